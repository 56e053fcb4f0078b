"""When the stand-ins are laid, and the check of what the engine then publishes.

The engine publishes its indicators and runs its crosses on the second, and Nasdaq stamps them a
little later. So just before each such moment the recording is read ahead for them. If the displayed
book as it stands cannot give one, that symbol's changes up to its stamp are played early, one at a
time, until it can.
"""

from collections.abc import Callable, Iterator
from typing import Final, final

from closingcross.sources.recorded import messages as said
from closingcross.sources.recorded.feed_orders import FeedOrders
from closingcross.sources.recorded.lookahead import Lookahead
from closingcross.sources.recorded.messages import Observation, Print, Quote, Reading
from closingcross.sources.recorded.record import QUOTES, Record, agree
from closingcross.sources.recorded.stand_in.keeper import Keeper
from closingcross.sources.recorded.stand_in.model import allows_indicator, allows_print
from closingcross.sources.row import ADVANCE, Row
from engine.crosses.interest import scheduled_indicator
from engine.market import Market
from engine.state.events import Noii
from engine.vocabulary.commands import AwayTrade, Command, SetParticipant, SetSymbol
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import HOUR, NEVER, SECOND, format_time
from engine.vocabulary.timetable import Timetable
from engine.vocabulary.trading_states import is_stopped
from gateway.background import STAND_IN

LATEST_INDICATOR: Final = SECOND  # after its round
LATEST_PRINT: Final = 10 * SECOND


@final
class Crosses:
    """At `due`, and before any message of that time or later, `meet` must be run."""

    def __init__(
        self,
        market: Market,
        ahead: Lookahead,
        orders: FeedOrders,
        record: Record,
        warn: Callable[[str], None],
    ) -> None:
        self._market = market
        self._ahead = ahead
        self._orders = orders
        self._record = record
        self._warn = warn
        self._warned = False
        self._timetable = market.day.opening
        self.due = self._timetable.indicator_start if self._timetable.runs else NEVER
        self._keepers: dict[str, Keeper] = {}
        self._unchecked: dict[str, Reading] = {}  # laid, and to be published in the next round

    def meet(self) -> Iterator[Row]:
        timetable, time = self._timetable, self.due
        if time < timetable.runs_at:
            self.due = min(timetable.next_indicator(time), timetable.runs_at)
            return self._round(time, self.due == timetable.runs_at)
        if timetable.cross is Cross.OPENING:
            self._timetable = self._market.day.closing
            self.due = self._timetable.indicator_start
        else:
            self.due = NEVER
        return self._cross(time, timetable)

    def in_its_turn(self, seen: Observation | Quote) -> list[Command]:
        """For what no round and no cross has taken."""
        if isinstance(seen, Observation):
            self._warn_if_misplaced(seen)
        if isinstance(seen, Print):
            self._record.note_print(seen)
            traded = seen.price and seen.shares
            return [AwayTrade(seen.symbol, seen.price, seen.shares)] if traded else []
        coming = None if self.due == NEVER else self._timetable.cross
        if isinstance(seen, Reading) and seen.cross is not coming:
            self._record.note_indicator(seen, None, self._none_then())
            return []
        commands: list[Command] = []
        keeper = self._keeper(seen.symbol, commands)
        if isinstance(seen, Reading):
            self._expect(keeper, seen)
        elif isinstance(seen, Quote):
            keeper.quote = seen
            if seen.time >= self._market.day.close or self._orders.depth(seen.symbol) is not None:
                return commands
        return commands + self._lay(keeper, self.due, self.due == self._timetable.runs_at)

    def stop(self, symbol: str) -> list[Command]:
        keeper = self._keepers.get(symbol)
        return [] if keeper is None else keeper.without_hidden()

    def _round(self, time: int, is_last: bool) -> Iterator[Row]:
        until = time + LATEST_INDICATOR
        if is_last:
            until = self._timetable.runs_at + LATEST_PRINT
        found = self._ahead.find(until, self._timetable.cross, prints=False)
        printed = self._ahead.find(until, self._timetable.cross, prints=True) if is_last else {}
        for symbol, position in found.items():
            reading = self._ahead.take(position)
            assert isinstance(reading, Reading)
            commands: list[Command] = []
            keeper = self._keeper(symbol, commands)
            self._expect(keeper, reading)
            if not self._allows(keeper, reading):
                yield from self._catch_up(keeper, reading, position, time - 1)
            commands += self._lay(keeper, time, is_last and symbol not in printed)
            for command in commands:
                yield Row(time - 1, command, reading.line)
        if is_last:  # with no print to come, the cross is of these
            for symbol, keeper in self._keepers.items():
                if keeper.last is not None and symbol not in found and symbol not in printed:
                    for command in self._lay(keeper, time, True):
                        yield Row(time - 1, command, keeper.last.line)
        if self._unchecked:
            yield Row(time, ADVANCE, 0)
            for reading in self._unchecked.values():
                self._check(reading, self._published(reading.symbol, time))
            self._unchecked = {}

    def _published(self, symbol: str, time: int) -> Noii | None:
        listed = self._market.symbols.get(symbol)
        indicator = None if listed is None else listed.indicator
        return indicator.noii if indicator is not None and indicator.time == time else None

    def _cross(self, time: int, timetable: Timetable) -> Iterator[Row]:
        """Nasdaq publishes one more indicator as it runs a cross, and the engine does not. That
        one is checked against what the engine would publish."""
        printed = self._ahead.find(time + LATEST_PRINT, timetable.cross, prints=True)
        indicated = self._ahead.find(time + LATEST_PRINT, timetable.cross, prints=False)
        for symbol, position in indicated.items():
            yield from self._lay_early(position, time - 1, symbol not in printed)
        for reading in self._unchecked.values():
            self._record.note_indicator(reading, None, self._none_then())
        self._unchecked = {}
        for position in printed.values():
            yield from self._lay_early(position, time - 1, True)
        self._orders.forget_depths()
        if self._keepers:  # so that what comes next sees what the cross has left
            yield Row(time, ADVANCE, 0)
        if timetable.cross is Cross.OPENING:
            for keeper in self._keepers.values():
                keeper.last = None
                for command in keeper.for_quote():
                    yield Row(time, command, 0)

    def _lay_early(self, position: int, time: int, fine: bool) -> Iterator[Row]:
        seen = self._ahead.take(position)
        assert isinstance(seen, Observation)
        commands: list[Command] = []
        keeper = self._keeper(seen.symbol, commands)
        keeper.observe(seen)
        if not self._allows(keeper, seen):
            yield from self._catch_up(keeper, seen, position, time)
        book = self._orders.depth(seen.symbol)
        if isinstance(seen, Print):
            self._record.note_print(seen)
            commands += keeper.for_print(seen, book, 0 if book is None else self._taken(seen))
        else:
            commands += keeper.for_indicator(book, True, fine)
        for command in commands or [ADVANCE]:
            yield Row(time, command, seen.line)
        listed = self._market.symbols.get(seen.symbol)
        if isinstance(seen, Reading):
            ours = None
            if listed is not None and not is_stopped(listed.state):
                ours = scheduled_indicator(listed, listed.auction(seen.cross), True)
            self._check(seen, ours)

    def _keeper(self, symbol: str, commands: list[Command]) -> Keeper:
        keeper = self._keepers.get(symbol)
        if keeper is None:
            if not self._keepers:
                for name in (STAND_IN, QUOTES):
                    commands.append(SetParticipant(name, keeps_history=False, recorded=True))
            if symbol not in self._market.symbols:
                commands.append(SetSymbol(symbol))
            keeper = self._keepers[symbol] = Keeper(self._market, symbol)
        return keeper

    def _expect(self, keeper: Keeper, reading: Reading) -> None:
        overtaken = self._unchecked.get(reading.symbol)
        if overtaken is not None:
            self._record.note_indicator(overtaken, None, self._none_then())
        self._unchecked[reading.symbol] = reading
        keeper.observe(reading)

    def _lay(self, keeper: Keeper, published_at: int, fine: bool) -> list[Command]:
        full = self._timetable.gives_near_and_far(published_at)
        return keeper.for_indicator(self._orders.depth(keeper.symbol), full, fine)

    def _allows(self, keeper: Keeper, seen: Observation) -> bool:
        book = self._orders.depth(seen.symbol)
        if book is None:
            return True
        if isinstance(seen, Reading):
            return allows_indicator(book, seen)
        assert isinstance(seen, Print)
        return not seen.price or allows_print(book, seen.price, keeper.shares_of(seen))

    def _catch_up(self, keeper: Keeper, seen: Observation, until: int, time: int) -> Iterator[Row]:
        for position, change in self._ahead.changes(seen.symbol, self._orders.open):
            if position > until or change.kind == said.CROSSED or self._allows(keeper, seen):
                return
            self._ahead.take(position)
            self._orders.play(change, time)
            yield from iter(self._orders.next_row, None)

    def _taken(self, seen: Print) -> int:
        """The displayed shares that Nasdaq's cross filled at its own price."""
        shares = 0
        for _, change in self._ahead.changes(seen.symbol, self._orders.open):
            resting = self._orders.open.get(change.reference)
            if change.kind == said.CROSSED and resting is not None and resting.price == seen.price:
                shares += change.shares
        return shares

    def _warn_if_misplaced(self, seen: Observation) -> None:
        """Once. Most often the whole file is of another day's hours, or another time zone's."""
        day = self._market.day
        times = day.opening if seen.cross is Cross.OPENING else day.closing
        what = "print" if isinstance(seen, Print) else "indicator"
        in_the_run_up = times.indicator_start - HOUR < seen.time < times.runs_at
        misplaced = seen.price > 0 if isinstance(seen, Print) else not in_the_run_up
        if misplaced and times.runs and not self._warned:
            self._warned = True
            self._warn(
                f"the {what} of {seen.symbol} at {format_time(seen.time)} does not fit the cross at"
                f" {format_time(times.runs_at)}, and is not matched. Are the times New York's, and"
                " is it a half day that needs --date?"
            )

    def _check(self, reading: Reading, ours: Noii | None) -> None:
        agreed = ours is not None and agree(reading, ours)
        self._record.note_indicator(reading, ours, "" if agreed else self._cause(reading, ours))

    def _cause(self, reading: Reading, ours: Noii | None) -> str:
        book = self._orders.depth(reading.symbol)
        if ours is None or ours.cross is not reading.cross:
            return "the symbol was paused or halted here, or not listed"
        if ours.near_and_far != bool(reading.near) and reading.paired:
            gives = "gives" if ours.near_and_far else "does not give"
            return f"{self._market.rules.name} {gives} near and far prices at this time"
        if book is not None and not allows_indicator(book, reading):
            return "the recorded book contradicts it"
        if reading.reference and not reading.paired:
            return "the engine gives no reference price while nothing pairs"
        if any(not each.settings.recorded for each in self._market.participants.values()):
            return "your orders may have changed it"
        return "no stand-in gives it"

    def _none_then(self) -> str:
        return f"{self._market.rules.name} publishes no indicator then"
