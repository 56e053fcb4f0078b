"""Lets whoever runs the engine attend to heartbeats, now and then, inside a long command."""

from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64


@final
class Pulse:
    def __init__(self) -> None:
        self.listener: Callable[[], None] | None = None  # it may neither read nor change a market
        self._beats: i64 = 0

    def beat(self) -> None:
        """Call for each order in a loop that may pass over very many."""
        self._beats += 1
        if self._beats & 0xFFF == 0:
            self.now()

    def now(self) -> None:
        """Call after a step that is long in itself."""
        if self.listener is not None:
            self.listener()


PULSE: Final = Pulse()
