"""Keeps Python's cycle collector from stalling the market.

Left alone, it would walk a million live orders again and again in search of garbage, for a second
each time. Here it looks at an object once, while it is young, and again only when a day ends. Even
that first look would hold up one order in fifty by milliseconds when they come fast, so then it is
skipped: nearly all that a busy venue allocates and keeps is live orders.
"""

# build: compiled

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final, final

_YOUNG: Final = 10_000  # objects
_NEVER: Final = 1 << 30
_FREEZE: Final = gc.freeze
_BUSY: Final = 4 << 10  # bytes of input in one tick
_WORTH_A_FULL_SEARCH: Final = 8 << 20  # bytes of input


@contextmanager
def young_collections_only() -> Iterator[None]:
    thresholds = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(_YOUNG, _NEVER, _NEVER)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        gc.unfreeze()


@final
class Collector:
    def __init__(self) -> None:
        self._read = 0  # in this tick
        self._set_aside = 0

    def tick(self) -> None:
        self._read = 0

    def after_read(self, size: int) -> None:
        self._read += size
        if self._read > _BUSY:
            _FREEZE()
            self._set_aside += size

    def after_day(self) -> None:
        """What was set aside lies among Python's own objects, which take 0.1 s to look through."""
        if self._set_aside <= _WORTH_A_FULL_SEARCH:
            gc.collect()
            return
        self._set_aside = 0
        gc.unfreeze()
        gc.collect()
        gc.freeze()
