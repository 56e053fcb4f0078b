"""The venue's place in its background flow."""

# build: compiled

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Final, final

from engine.market import Market
from engine.vocabulary.commands import Advance, Command, NextDay, SetSymbol
from engine.vocabulary.times import NEVER
from protocol.errors import InputError

# Called at the start of each day. Times never fall. The next item is drawn straight after the last
# one was applied, so a flow may look at the market, and recovery can draw the same items again.
Flow = Callable[[Market], Iterator[tuple[int, Command]]]

# Gives the flow for a day whose clock starts at this time. Generated flow begins shortly before.
FlowSource = Callable[[int], Flow]

_NO_ROW: Final[tuple[int, Command]] = (NEVER, Advance())


@dataclass(frozen=True)
class Supply:
    """What the caller hands a venue to trade. The gateway opens none of these files itself."""

    symbols: list[SetSymbol] = field(default_factory=list)
    flow: FlowSource | None = None
    day: date | None = None  # that the flow was recorded on
    warnings: list[str] = field(default_factory=list)


@final
class Background:
    """Holds the next row of the flow, which is never due if there is none."""

    def __init__(self, source: FlowSource | None) -> None:
        self.source = source
        self.fault = ""  # why the rows ended early
        self.started = False
        self._rows: Iterator[tuple[int, Command]] = iter(())
        self.time, self.command = _NO_ROW

    def start(self, market: Market, start: int) -> None:
        if self.source is not None:
            self.started = True
            self._rows = _rows_of(self.source(start), market)
            self.draw()

    def stop(self) -> None:
        self.started = False
        self.time, self.command = _NO_ROW

    def draw(self) -> None:
        try:
            self.time, self.command = next(self._rows, _NO_ROW)
        except InputError as error:
            self.fault = str(error)
            self.time, self.command = _NO_ROW


def _rows_of(flow: Flow, market: Market) -> Iterator[tuple[int, Command]]:
    for row in flow(market):
        if isinstance(row[1], NextDay):  # the venue's own calendar ends its days
            return
        yield row
