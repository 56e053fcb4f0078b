"""The few ways in which orders and symbols change. Each keeps the totals and reports itself.

Every rule is written in terms of these, so none can forget an event or leave a total stale.
"""

from __future__ import annotations

from heapq import heappush

from engine.state.book import Book, Entry, Level
from engine.state.events import (
    Cancelled,
    Event,
    Fill,
    Indicator,
    Liquidity,
    Noii,
    Repriced,
    Shown,
    StateChanged,
    Trade,
    Withdrawn,
)
from engine.state.order import Order
from engine.state.pulse import PULSE
from engine.state.stoppage import ENDS_THE_DAY
from engine.state.symbol import Symbol
from engine.state.tasks import Task, Timer
from engine.vocabulary.commands import Procedure
from engine.vocabulary.reasons import Reason
from engine.vocabulary.rule_set import RuleSet
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import NEVER
from engine.vocabulary.timetable import Day, Timetable
from engine.vocabulary.trading_states import TRANSITIONS, Phase, State


class Ledger:
    def __init__(self, rules: RuleSet, day: Day) -> None:
        self.rules = rules
        self.max_shares: int = rules.orders.max_shares
        self.max_price: int = rules.orders.max_price
        self.protection_percent: int = rules.orders.protection_percent
        self.protection_at_least: int = rules.orders.protection_at_least
        self.takes_gtc: bool = rules.orders.good_till_cancelled
        self.day = day
        self.phase = Phase.BEFORE_SYSTEM_HOURS
        self.now = 0
        self.next_due = NEVER
        self.timers: list[tuple[int, Task, int, Timer]] = []
        self.events: list[Event] = []
        self.report_depth = False  # set it to get Shown and Withdrawn events
        self.report_indicators = True  # clear it to work out only those that cap late orders

        self.symbols: dict[str, Symbol] = {}
        self.closing = day.closing  # the timetable and procedure that a new listing gets
        self.contingency: Procedure | None = None
        self.breakers: dict[int, int] = {}  # when each level of circuit breaker tripped today
        self.trades: dict[int, Trade] = {}  # those that can be broken, by match number

        self.last_order = 0
        self.last_match = 0
        self._last_sequence = 0
        self._last_timer = 0

    def schedule(
        self, time: int, task: Task, subject: Order | Symbol | Timetable | None = None
    ) -> None:
        if time < NEVER:
            self._last_timer += 1
            heappush(self.timers, (time, task, self._last_timer, Timer(task, subject)))
            self.next_due = min(self.next_due, time)

    def has_ended_the_day(self) -> bool:
        """Whether a level 3 circuit breaker has."""
        return ENDS_THE_DAY in self.breakers

    def next_sequence(self) -> int:
        self._last_sequence += 1
        return self._last_sequence

    def set_state(self, symbol: Symbol, state: State, text: str) -> None:
        previous = symbol.state
        if state is not previous:
            assert state in TRANSITIONS[previous], f"{previous} cannot become {state}"
            symbol.state = state
            symbol.noii = None
            self.events.append(StateChanged(self.now, symbol, previous, text))

    def indicate(self, symbol: Symbol, noii: Noii) -> None:
        symbol.indicator = Indicator(self.now, symbol, noii)
        self.events.append(symbol.indicator)

    def rest(self, order: Order, book: Book, price: int, shown_price: int = 0) -> None:
        """Queue what is left of an order, with a new time."""
        level = book.side(order.is_buy).level_at(price)
        order.shown_price = shown_price
        if order.tripwire is not None and order.tripwire.price != price:
            order.symbol.pegs.held[order] = None
        floor = order.terms.max_floor
        first = floor if shown_price and 0 < floor < order.leaves else order.leaves
        self._add_entry(order, level, first, shown_price)
        if first < order.leaves:
            self._add_entry(order, level, order.leaves - first, 0)

    def replenish(self, order: Order) -> None:
        """Show more of a reserve order once less than a round lot is on show."""
        reserve = order.entry
        while reserve is not None and reserve.shown_price:
            reserve = reserve.sibling
        if reserve is None or not order.shown_price:
            return
        if order.is_price_tested() and order.shown_price <= order.symbol.nbbo(True):
            return  # it moves up once nothing of it is on show
        if order.leaves - reserve.shares < order.symbol.round_lot:
            shares = min(order.terms.max_floor, reserve.shares)
            self._add_entry(order, reserve.level, shares, order.shown_price)
            self.take_from(reserve, shares)

    def take_from(self, entry: Entry, shares: int, trade: Trade | None = None) -> None:
        order = entry.order
        PULSE.beat()
        entry.level.reduce(entry, shares)
        order.symbol.noii = None
        if self.report_depth and entry.shown_price:
            self.events.append(Withdrawn(self.now, entry, shares, trade))
        if entry.shares == 0:
            _forget(order, entry)

    def lift(self, order: Order) -> None:
        """Take an order out of its queues. It stays live, to be placed again."""
        while order.entry is not None:
            self.take_from(order.entry, order.entry.shares)

    def shrink(self, order: Order, shares: int) -> None:
        """Take shares out of an order's queues: hidden ones first, then the newest."""
        for hidden in (True, False):
            entry = order.entry
            while entry is not None and shares:
                if hidden == (entry.shown_price == 0):
                    taken = min(shares, entry.shares)
                    self.take_from(entry, taken)
                    shares -= taken
                entry = entry.sibling

    def reduce(self, order: Order, shares: int) -> None:
        if shares == order.leaves:
            self.lift(order)
            _retire(order)
        else:
            self.shrink(order, shares)
        order.leaves -= shares

    def cancel(
        self, order: Order, reason: Reason, text: str, shares: int = 0, request_id: str = ""
    ) -> Cancelled:
        """Cancel `shares`, or all that is left."""
        if 0 < shares < order.leaves:
            order.quantity -= shares
        else:
            shares = order.leaves
        self.reduce(order, shares)
        order.note = text or order.note
        event = Cancelled(self.now, order, shares, reason, text, request_id)
        self.events.append(event)
        return event

    def reprice(self, order: Order, price: int, text: str) -> Repriced:
        order.price = price
        order.note = text
        order.reference = self.next_sequence()
        event = Repriced(self.now, order, text)
        self.events.append(event)
        return event

    def print_trade(
        self, symbol: Symbol, price: int, shares: int, cross: Cross | None, displayed: bool
    ) -> Trade:
        self.last_match += 1
        trade = Trade(self.now, symbol, self.last_match, price, shares, cross, displayed)
        self.events.append(trade)
        symbol.tape.last_sale = price
        symbol.tape.last_sale_time = self.now
        symbol.tape.last_match = trade.match
        if shares >= symbol.round_lot:
            symbol.tape.last_round_lot_sale = price
        symbol.tape.volume += shares
        self.record_trade(symbol, price, shares)
        return trade

    def record_trade(self, symbol: Symbol, price: int, shares: int) -> None:
        """Ours or away: both move the bands and the closing VWAP, and can start the price test."""
        symbol.tape.record(self.now, price, shares)
        if price <= symbol.short_sale_trigger and symbol.phase is Phase.MARKET_HOURS:
            symbol.short_sale_triggered = symbol.has_rare_rules = True
        if symbol.luld_tier and symbol.phase is Phase.MARKET_HOURS:
            symbol.bands.record(self.now, price)

    def fill(self, order: Order, shares: int, liquidity: Liquidity, trade: Trade) -> None:
        """The caller has taken the shares out of the order's queues, if it is in any."""
        PULSE.beat()
        order.filled += shares
        order.leaves -= shares
        order.notional += shares * trade.price
        if order.leaves == 0:
            _retire(order)
        fill = Fill(self.now, order, shares, trade.price, liquidity, trade.match)
        self.events.append(fill)
        trade.fills.append(fill)
        if order.participant.settings.keeps_history and not trade.kept:
            self.trades[trade.match] = trade
            trade.kept = True

    def _add_entry(self, order: Order, level: Level, shares: int, shown_price: int) -> None:
        entry = Entry(order, level, shares, self.next_sequence(), shown_price)
        if order.entry is None:
            entry.reference = order.reference
        level.add(entry)
        entry.sibling = order.entry
        order.entry = entry
        order.symbol.noii = None
        if self.report_depth and shown_price:
            self.events.append(Shown(self.now, entry, shares))


def _forget(order: Order, entry: Entry) -> None:
    if order.entry is entry:
        order.entry = entry.sibling
        return
    newer = order.entry
    while newer is not None:
        if newer.sibling is entry:
            newer.sibling = entry.sibling
        newer = newer.sibling


def _retire(order: Order) -> None:
    participant = order.participant
    participant.open_orders -= 1
    if order.tripwire is not None:
        order.symbol.pegs.disarm(order)
        order.symbol.pegs.held.pop(order, None)
    if not participant.settings.keeps_history:
        participant.ids.pop(order.id, None)
