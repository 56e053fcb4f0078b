"""The replay loop: files merged by time, through the engine, and on to the end of the close."""

# build: compiled

from collections.abc import Callable
from typing import Final, final

from closingcross.sources.row import ADVANCE, END, OVERNIGHT, Row, Source
from engine.market import Market
from engine.state.events import Event, Refused, Trade
from engine.vocabulary.commands import Advance, Cancel, Command, NextDay
from engine.vocabulary.times import NEVER
from engine.vocabulary.trading_states import Phase
from protocol.errors import InputError

REFUSALS_KEPT: Final = 10
_EXHAUSTED: Final = -1


@final
class _Cursor:
    """A file's next row."""

    def __init__(self, source: Source, market: Market) -> None:
        self.source = source
        self._rows = source.rows(market)
        self._midnight = 0
        self.row = Row(0, ADVANCE, 0)
        self.due = 0  # across days
        self.draw()

    def draw(self) -> None:
        row = next(self._rows, None)
        if row is None:
            self.due = _EXHAUSTED
        elif isinstance(row.command, NextDay):
            self.row = row
            self.due = self._midnight + OVERNIGHT
            self._midnight += NEVER
        else:
            self.row = row
            self.due = self._midnight + row.time


@final
class Player:
    """An output that nobody asked for costs nothing: it is a listener that is not there."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.listeners: list[Callable[[list[Event]], object]] = []
        self.before_moving: Callable[[int], None] | None = None  # told where the clock will go
        self.before_row: Callable[[Source, Row], None] | None = None
        self.check: Callable[[Source, Row, Refused | None], None] | None = None
        self.trades = 0
        self.rejected = 0
        self.refusals: list[tuple[str, int, Refused]] = []  # the first few, with file and line
        self.executions_checked = 0
        self.executions_agreed = 0
        self._events: list[Event] = []  # of the latest command

    def play(self, sources: list[Source]) -> None:
        """At equal times, the file that is named first goes first."""
        cursors = [_Cursor(source, self.market) for source in sources]
        while True:
            first: _Cursor | None = None
            for cursor in cursors:
                if cursor.due != _EXHAUSTED and (first is None or cursor.due < first.due):
                    first = cursor
            if first is None:
                break
            self._play_row(first.source, first.row)
            first.draw()
        self._finish_the_close()

    def apply(self, time: int, command: Command) -> Refused | None:
        if self.before_moving is not None and time > self.market.now:
            self.before_moving(time)
        refused: Refused | None = None
        self._events = events = self.market.apply(time, command)
        for event in events:
            if isinstance(event, Trade):
                self.trades += 1
            elif isinstance(event, Refused):
                refused = event
        for listener in self.listeners:
            listener(events)
        return refused

    def _play_row(self, source: Source, row: Row) -> None:
        market, command, time = self.market, row.command, row.time
        if row.cue is not None and isinstance(command, Advance):
            raise InputError(
                f"{source.file}, line {row.line}: await and fault rows need a live client;"
                f" run it with: closingcross drill {source.file}"
            )
        if isinstance(command, NextDay) and command.date == market.day.date:
            return  # another file has turned the day already
        if time >= END:
            self._finish_the_close()
            time = market.now
        elif market.next_due <= time:
            self._run_until(time)
        if self.before_row is not None:
            self.before_row(source, row)
        refused = self.apply(time, command)
        if refused is not None and not self._is_stale(command):
            self.rejected += 1
            if len(self.refusals) < REFUSALS_KEPT:
                self.refusals.append((source.file, row.line, refused))
        if row.executes:
            self.executions_checked += 1
            self.executions_agreed += _fills_exactly(self._events, row.executes)
        if row.expectation is not None and self.check is not None:
            self.check(source, row, refused)

    def _is_stale(self, command: Command) -> bool:
        """A feed's cancel is no mistake if, here, another file's order has just filled it."""
        if not isinstance(command, Cancel):
            return False
        participant = self.market.participants.get(command.participant)
        return participant is not None and not participant.settings.keeps_history

    def _run_until(self, time: int) -> None:
        """One round of timed work at a time, so that a long gap makes no long list of events."""
        while self.market.next_due <= time:
            self.apply(max(self.market.now, self.market.next_due), ADVANCE)

    def _finish_the_close(self) -> None:
        market = self.market
        self._run_until(market.day.close)
        while not close_is_over(market):
            self._run_until(market.next_due)


def close_is_over(market: Market) -> bool:
    """From the time of the close on: no cross waits, and no Extended Trading Close is on."""
    return market.next_due >= NEVER or not any(
        symbol.phase is Phase.MARKET_HOURS or symbol.extended_close is not None
        for symbol in market.symbols.values()
    )


def _fills_exactly(events: list[Event], id: str) -> bool:
    """Whether an IOC traded in full with that order and no other."""
    for event in events:
        if isinstance(event, Trade):
            return event.fills[0].id == id and event.fills[1].leaves == 0
    return False
