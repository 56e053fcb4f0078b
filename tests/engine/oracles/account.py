"""One symbol as its events alone tell it. The auditor's checks read this, and not the engine."""

from collections import Counter, namedtuple

from engine.vocabulary.terms import Side
from engine.vocabulary.trading_states import TRANSITIONS, Phase, State
from tests.engine.harness import TODAY
from tests.engine.oracles.brute_force import HIGHEST, Ticks

CONTINUOUS = (State.PRE_OPEN, State.TRADING, State.LIMIT_STATE, State.AFTER_HOURS)
MARKET_HOURS = (State.TRADING, State.LIMIT_STATE)
STOPPED = (State.PAUSED, State.HALTED, State.AWAITING_LULD_CLOSE)

Quote = namedtuple("Quote", "order price shares queued")
Print = namedtuple("Print", "price shares match")  # an away trade has no match


def within(is_buy, limit, price):
    return limit >= price if is_buy else limit <= price


class Account:
    """Each `on_` method takes the events that it is named for."""

    def __init__(self, sim):
        self.sim, self.symbol = sim, sim.symbol
        self.today = sim.market.rules.name == TODAY
        self.ticks = Ticks(sim.symbol.is_tick_pilot())
        self.line = ""  # the command that is running
        self.time = 0
        self.state, self.phase = sim.symbol.state, sim.market.phase
        self.previous_close = sim.symbol.previous_close
        self.bands = (0, 0)
        self.has_had_bands = False
        self.restricted = False
        self.leaves = {}  # of live orders
        self.filled, self.broken = Counter(), Counter()
        self.prices, self.references = {}, {}  # each order's latest
        self.shown = {}  # by reference
        self.on_book = set()  # of the orders on show, those that did not come in a pause
        self.shown_at = {}  # each order's latest displayed price
        self.tally = Counter()  # what the workload reached
        self.start_day()

    def start_day(self):
        self.away = (0, 0)
        self.commanded_at = 0  # when a command last did more than move the clock
        self.prints = []
        self.official = {}  # by cross
        self.on_book.clear()

    def in_bands(self, price):
        lower, upper = self.bands
        return not upper or lower <= price <= upper

    def displayed(self, is_bid):
        quotes = [q for q in self.shown.values() if q.order.is_buy == is_bid and not q.queued]
        return (max if is_bid else min)((quote.price for quote in quotes), default=0)

    def nbbo(self, is_bid):
        prices = self.displayed(is_bid), self.away[not is_bid]
        if self.bands[1] and prices[0] and not within(not is_bid, prices[0], self.bands[is_bid]):
            return 0  # the operator moved the bands through a book that a pause holds still
        return (max if is_bid else min)((p for p in prices if p and self.in_bands(p)), default=0)

    def is_crossed(self):
        return 0 < self.nbbo(False) < self.nbbo(True)

    def is_tested(self, order):
        return self.restricted and order.side is Side.SHORT

    def last_sale(self, shares=1):
        return next((p.price for p in self.prints[::-1] if p.match and p.shares >= shares), 0)

    def last_trade(self):
        return self.prints[-1].price if self.prints else 0

    def volume(self):
        return sum(each.shares for each in self.prints if each.match)

    def count(self, event, leaves, filled=0):
        order = event.order
        self.filled[order] += filled
        assert (event.leaves, event.filled) == (leaves, self.filled[order]), "shares are conserved"
        assert leaves >= 0
        self.leaves[order] = leaves
        if not leaves:
            del self.leaves[order]

    def priced(self, event, leaves):
        self.count(event, leaves)
        assert 0 <= event.price <= HIGHEST
        if self.references.get(event.order) != event.reference:
            self.on_book.discard(event.order)
        self.prices[event.order], self.references[event.order] = event.price, event.reference

    def on_accepted(self, event):
        assert event.order not in self.filled
        self.priced(event, event.quantity)

    def on_repriced(self, event):
        self.priced(event, self.leaves[event.order])

    def on_replaced(self, event):
        order = event.order
        assert order in self.leaves
        self.priced(event, max(0, event.quantity - self.filled[order] - self.broken[order]))

    def on_cancelled(self, event):
        assert event.shares > 0
        assert event.text or event.reason == "requested"
        self.count(event, self.leaves[event.order] - event.shares)
        self.tally[event.reason] += 1

    def on_refused(self, event):
        assert event.text
        self.tally[event.reason] += 1

    def on_fill(self, event):
        assert event.shares > 0
        self.count(event, self.leaves[event.order] - event.shares, event.shares)
        self.tally[event.liquidity] += 1

    def on_fill_broken(self, event):
        self.broken[event.order] += event.fill.shares
        self.count(event, self.leaves.get(event.order, 0), -event.fill.shares)

    def on_trade(self, trade):
        self.prints.append(Print(trade.price, trade.shares, trade.match))
        self.tally[f"cross {trade.cross}"] += 1

    def on_trade_broken(self, event):
        self.prints = [each for each in self.prints if each.match != event.trade.match]

    def on_state_changed(self, event):
        assert event.previous is self.state
        assert event.state in TRANSITIONS[self.state]
        self.state = event.state
        self.tally[event.state] += 1

    def on_bands_changed(self, event):
        self.bands = event.lower, event.upper
        self.has_had_bands = True

    def on_short_sale_test_changed(self, event):
        self.restricted = event.restricted

    def on_official_price(self, event):
        assert event.cross not in self.official
        self.official[event.cross] = event
        self.phase = Phase.MARKET_HOURS if event.cross == "O" else Phase.POST_MARKET
        self.tally[event.source] += 1

    def on_phase_changed(self, event):
        """The symbol's own market hours begin and end with its official prices."""
        if event.phase not in (Phase.MARKET_HOURS, Phase.POST_MARKET):
            self.phase = event.phase
        if event.phase is Phase.BEFORE_SYSTEM_HOURS:
            assert set(self.official) == {"O", "C"}, "a day has one open and one close"
            self.previous_close = self.official["C"].price or self.previous_close
            self.start_day()

    def on_shown(self, event):
        order = event.order
        assert event.reference not in self.shown
        assert not order.terms.is_hidden()
        assert event.price == self.ticks.nearest(event.price) <= HIGHEST
        if self.state not in STOPPED:
            self.on_book.add(order)
        queued = order not in self.on_book
        self.shown[event.reference] = Quote(order, event.price, event.shares, queued)
        self.shown_at[order] = event.price

    def on_withdrawn(self, event):
        quote = self.shown.pop(event.reference)
        assert (event.price, event.left) == (quote.price, quote.shares - event.shares)
        if event.left:
            self.shown[event.reference] = quote._replace(shares=event.left)
