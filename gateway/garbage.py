"""Keeps Python's cycle collector from stalling the market.

Left alone, it would walk a million live orders again and again in search of garbage, for a second
each time. Here it looks at each object once, while it is young, and at the rest when a day ends.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_YOUNG = 10_000  # objects
_NEVER = 1 << 30
_WORTH_A_FULL_SEARCH = 8 << 20  # bytes of input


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


class Collector:
    def __init__(self) -> None:
        self._set_aside = 0

    def after_burst(self, size: int) -> None:
        """What a large read leaves behind is live orders, which need not be looked at."""
        gc.freeze()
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
