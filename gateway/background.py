"""The venue's place in its background flow."""

# build: compiled

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Final, final

from engine.market import Market
from engine.vocabulary.commands import Advance, Command, NextDay, SetParticipant, SetSymbol
from engine.vocabulary.times import NEVER
from gateway.faults.cues import Cue
from protocol.errors import InputError

# Called at the start of each day. Times never fall. The next item is drawn straight after the last
# one was applied, so a flow may look at the market, and recovery can draw the same items again.
Flow = Callable[[Market], Iterator[tuple[int, Command]]]
CuedFlow = Callable[[Market], Iterator[tuple[int, Command | Cue]]]  # a scenario's

# Gives the flow for a day whose clock starts at this time. Generated flow begins shortly before.
FlowSource = Callable[[int], CuedFlow]

STAND_IN: Final = "flow:stand-in"  # owns every order that a recording's flow only models

_NO_ROW: Final[tuple[int, Command]] = (NEVER, Advance())


@dataclass(frozen=True)
class Supply:
    """What the caller hands a venue to trade. The gateway opens none of these files itself."""

    symbols: list[SetSymbol] = field(default_factory=list)
    flow: FlowSource | None = None
    day: date | None = None  # that the flow was recorded on
    warnings: list[str] = field(default_factory=list)
    flow_id: str = ""  # the same only for the same rows, such as a file's hash
    auto_rules: bool = False  # unless rules are given, it is played under those of its date
    # What a recording has shown of a symbol's crosses so far, ready for JSON.
    recorded: Callable[[str], dict[str, object] | None] | None = None
    # Opens it again with another flow or seed. None is as it was.
    reopen: Callable[[str | None, int | None], Supply] | None = None


@final
class FlowStart:
    """A day's flow as the journal knows it: which, from what time, and how far it has played."""

    def __init__(self, id: str, clock: int, played_until: int = -1, played_then: int = 0) -> None:
        self.id = id
        self.clock = clock
        self.played_until = played_until  # the time of the last row
        self.played_then = played_then  # how many rows had that time

    def copy(self) -> FlowStart:
        return FlowStart(self.id, self.clock, self.played_until, self.played_then)

    def note_played(self, time: int) -> None:
        self.played_then = self.played_then + 1 if time == self.played_until else 1
        self.played_until = time


@final
class Background:
    """Holds the next row of the flow, which is never due if there is none."""

    def __init__(self, source: FlowSource | None) -> None:
        self.source = source
        self.fault = ""  # why the rows ended early
        self.started = False
        self._rows: Iterator[tuple[int, Command | Cue]] = iter(())
        self.cue: Cue | None = None  # if the row is for a live session too
        self.time, self.command = _NO_ROW

    def start(self, market: Market, start: FlowStart) -> None:
        """Rows that have been played already are passed over."""
        if self.source is not None:
            self.started = True
            self._rows = _rows_of(self.source(start.clock), market, start.copy())
            self.draw()

    def stop(self) -> None:
        self.started = False
        self.time, self.command = _NO_ROW

    def holds(self, time: int, command: Command, market: Market) -> bool:
        """Whether the next row would be played at this time, and is of this kind."""
        return max(self.time, market.now) == time and type(self.command) is type(command)

    def draw(self) -> None:
        row: Command | Cue
        try:
            self.time, row = next(self._rows, _NO_ROW)
        except InputError as error:
            self.fault = str(error)
            self.time, row = _NO_ROW
        if isinstance(row, Command):
            self.command, self.cue = row, None
        else:
            self.command, self.cue = row.command, row


def _rows_of(
    flow: CuedFlow, market: Market, played: FlowStart
) -> Iterator[tuple[int, Command | Cue]]:
    for time, row in flow(market):
        if isinstance(row, NextDay):  # the venue's own calendar ends its days
            return
        if time == played.played_until:
            played.played_then -= 1
        is_played = time < played.played_until or (
            time == played.played_until and played.played_then >= 0
        )
        if not is_played or _introduces(row, market):
            yield time, row


def _introduces(row: Command | Cue, market: Market) -> bool:
    """A flow that takes over from another in mid-day still needs its participants and symbols."""
    if isinstance(row, SetParticipant):
        return row.name not in market.participants
    return isinstance(row, SetSymbol) and row.symbol not in market.symbols
