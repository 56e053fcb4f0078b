"""Keeps its own account of one symbol from the events, and holds the engine's state to it."""

from collections import Counter
from functools import singledispatchmethod

from engine.state import events
from engine.vocabulary.terms import Cross, Peg, TimeInForce
from engine.vocabulary.trading_states import TRANSITIONS, Phase, State

CONTINUOUS = (State.PRE_OPEN, State.TRADING, State.LIMIT_STATE, State.AFTER_HOURS)
MARKET_HOURS = (State.TRADING, State.LIMIT_STATE)
GOOD_TILL_CANCELLED = (TimeInForce.MGTC, TimeInForce.SGTC)


def within(is_buy, limit, price):
    return limit >= price if is_buy else limit <= price


def levels_of(ladder):
    level = ladder.best
    while level is not None:
        yield level
        level = level.worse


def entries_of(level):
    entry = level.first
    while entry is not None:
        yield entry
        entry = entry.behind


class Auditor:
    def __init__(self, sim):
        self.sim = sim
        self.symbol = sim.symbol
        self.time = 0
        self.state = sim.symbol.state
        self.bands = (0, 0)
        self.away = (0, 0)
        self.leaves = {}  # of live orders
        self.filled = Counter()
        self.shown = {}  # by reference: side, price and shares
        self.shown_at = {}  # each order's latest displayed price
        self.volume = 0
        self.closes = 0
        self.tally = Counter()  # what the workload reached
        sim.market.report_depth = True

    def run(self, line):
        happened = self.sim.do(line)
        if line.startswith("away "):
            self.away = self.symbol.away_bid, self.symbol.away_ask
        if any(isinstance(event, events.Refused) for event in happened):
            assert len(happened) == 1 or line.startswith("mass_cancel"), (
                "a refused command changed something"
            )
        for event in happened:
            assert event.time >= self.time or line.startswith("next_day")
            self.time = event.time
            self.note(event)
        assert (self.state, self.volume) == (self.symbol.state, self.symbol.tape.volume)
        assert self.bands == (self.symbol.bands.lower, self.symbol.bands.upper)
        self.check_levels()
        self.check_displayed_book()
        self.check_times_in_force()
        if self.state in CONTINUOUS:
            self.check_nothing_could_trade()
        if self.state in MARKET_HOURS:
            self.check_pegs()

    @singledispatchmethod
    def note(self, event):
        self.tally[type(event).__name__] += 1

    def account(self, event, leaves, filled=0):
        order = event.order
        self.filled[order] += filled
        assert (event.leaves, event.filled) == (leaves, self.filled[order]), "shares are conserved"
        assert leaves >= 0
        self.leaves[order] = leaves
        if not leaves:
            del self.leaves[order]

    @note.register
    def _(self, event: events.Accepted):
        assert event.order not in self.filled
        self.account(event, event.quantity)

    @note.register
    def _(self, event: events.Repriced):
        self.account(event, self.leaves[event.order])
        self.tally["Repriced"] += 1

    @note.register
    def _(self, event: events.Replaced):
        assert event.order in self.leaves
        self.account(event, max(0, event.quantity - self.filled[event.order]))

    @note.register
    def _(self, event: events.Cancelled):
        assert event.shares > 0
        assert event.text or event.reason == "requested"
        self.account(event, self.leaves[event.order] - event.shares)
        self.tally[event.reason] += 1

    @note.register
    def _(self, event: events.Fill):
        order = event.order
        assert event.shares > 0
        self.account(event, self.leaves[order] - event.shares, event.shares)
        assert not order.limit or within(order.is_buy, order.limit, event.at), "beyond its limit"
        self.tally[event.liquidity] += 1

    @note.register
    def _(self, event: events.FillBroken):
        self.account(event, self.leaves.get(event.order, 0), -event.fill.shares)

    @note.register
    def _(self, event: events.TradeBroken):
        self.volume -= event.trade.shares
        self.tally["TradeBroken"] += 1

    @note.register
    def _(self, trade: events.Trade):
        assert trade.price > 0
        self.volume += trade.shares
        for is_buy in (True, False):
            assert sum(f.shares for f in trade.fills if f.order.is_buy == is_buy) == trade.shares
        assert {(fill.at, fill.match) for fill in trade.fills} == {(trade.price, trade.match)}
        assert len({fill.order for fill in trade.fills}) == len(trade.fills)
        self.tally[f"cross {trade.cross}"] += 1
        if trade.cross is None:
            self.check_continuous_trade(trade)

    def check_continuous_trade(self, trade):
        resting, taker = (fill.order for fill in trade.fills)
        assert self.state in CONTINUOUS
        assert self.in_bands(trade.price), "outside the bands"
        if resting.participant is taker.participant:
            assert taker.participant.settings.self_match is None
        for terms in (resting.terms, taker.terms):
            assert not terms.imbalance_only
            assert terms.cross is None or terms.time_in_force is not TimeInForce.IOC
        if self.state in MARKET_HOURS and not taker.terms.intermarket_sweep:
            bid, ask = (price if self.in_bands(price) else 0 for price in self.away)
            if self.shown_at.get(resting) == trade.price:
                # An away quote that crosses a price we already display does not protect against it.
                bid, ask = (bid, 0) if resting.is_buy else (0, ask)
            assert bid <= trade.price <= (ask or trade.price), "through the away quote"

    @note.register
    def _(self, event: events.StateChanged):
        assert event.previous is self.state
        assert event.state in TRANSITIONS[self.state]
        self.state = event.state
        self.tally[event.state] += 1

    @note.register
    def _(self, event: events.BandsChanged):
        self.bands = event.lower, event.upper

    @note.register
    def _(self, event: events.OfficialPrice):
        self.closes += event.cross is Cross.CLOSING
        self.tally[event.source] += 1

    @note.register
    def _(self, event: events.PhaseChanged):
        if event.phase is Phase.BEFORE_SYSTEM_HOURS:
            assert self.closes == 1, "a day has one official close"
            self.closes, self.volume, self.away = 0, 0, (0, 0)

    @note.register
    def _(self, event: events.Shown):
        assert event.reference not in self.shown
        assert not event.order.terms.is_hidden()
        assert event.price == self.symbol.ticks.floor(event.price) > 0
        self.shown[event.reference] = event.order.is_buy, event.price, event.shares
        self.shown_at[event.order] = event.price

    @note.register
    def _(self, event: events.Withdrawn):
        is_buy, price, shares = self.shown.pop(event.reference)
        assert (event.price, event.left) == (price, shares - event.shares)
        if event.left:
            self.shown[event.reference] = is_buy, price, event.left

    def in_bands(self, price):
        lower, upper = self.bands
        return not upper or lower <= price <= upper

    def check_levels(self):
        queued = Counter()
        for book in self.symbol.books():
            for ladder in (book.bids, book.asks):
                levels = list(levels_of(ladder))
                prices = [level.price for level in levels]
                assert prices == sorted(set(prices), reverse=ladder.is_bid)
                for level in levels:
                    entries = list(entries_of(level))
                    self.check_level(level, entries)
                    for entry in entries:
                        queued[entry.order] += entry.shares
        assert queued == self.leaves, "each live share has one place"
        assert all(order.leaves == leaves for order, leaves in self.leaves.items())
        owners = Counter(order.participant for order in self.leaves)
        assert all(p.open_orders == owners[p] for p in self.sim.market.participants.values())

    def check_level(self, level, entries):
        assert min(entry.shares for entry in entries) > 0
        assert level.shares == sum(entry.shares for entry in entries)
        shown = [entry for entry in entries if entry.shown_price]
        assert level.shown == sum(e.shares for e in shown if e.shown_price == level.price)
        assert level.shown + level.shown_back == sum(entry.shares for entry in shown)
        assert level.conditional == sum(e.shares for e in entries if e.order.terms.min_quantity)

    def check_displayed_book(self):
        depth = {True: Counter(), False: Counter()}
        for is_buy, price, shares in self.shown.values():
            depth[is_buy][price] += shares
        for is_buy, rebuilt in depth.items():
            expected = sorted(rebuilt.items(), reverse=is_buy)
            assert self.symbol.book.side(is_buy).depth(1_000) == expected, "depth events"
        if depth[True] and depth[False]:
            assert max(depth[True]) < min(depth[False]), "the displayed book is locked or crossed"

    def check_times_in_force(self):
        for order in self.leaves:
            terms = order.terms
            assert not terms.expire_time or terms.expire_time > self.sim.market.now
            if self.state is State.CLOSED:
                assert terms.time_in_force in GOOD_TILL_CANCELLED
            elif self.state is State.AFTER_HOURS:
                assert terms.outlasts_the_close() or terms.time_in_force is TimeInForce.MGTC

    def check_nothing_could_trade(self):
        """Only Post-Only and minimum-quantity orders leave the ranked book locked or crossed."""
        bid, ask = (
            next(
                (
                    entry.level.price
                    for entry in ladder.entries()
                    if not (entry.order.terms.post_only or entry.order.terms.min_quantity)
                ),
                0,
            )
            for ladder in (self.symbol.book.bids, self.symbol.book.asks)
        )
        assert not (bid and ask and bid >= ask), "orders that could trade are resting"

    def quote_for_pegs(self, is_bid):
        entries = self.symbol.book.side(is_bid).entries()
        prices = [entry.shown_price for entry in entries if entry.order.terms.peg is None]
        prices.append(self.away[not is_bid])
        return (max if is_bid else min)((p for p in prices if p and self.in_bands(p)), default=0)

    def check_pegs(self):
        quote = {is_bid: self.quote_for_pegs(is_bid) for is_bid in (True, False)}
        for entry in self.symbol.book.bids.entries() + self.symbol.book.asks.entries():
            order = entry.order
            if order.terms.peg is Peg.MARKET_MAKER:
                if not 0 < quote[False] < quote[True]:  # a crossed quote may hold it back
                    self.check_market_maker_peg(order, quote[order.is_buy])
            elif order.terms.peg is not None:
                target = self.pegged_price(order, quote)
                held = self.held_back(order, target)
                # A displayed price stands when the away quote crosses it.
                stands = order.shown_price == order.price and within(
                    order.is_buy, order.price, held
                )
                stands = stands and within(order.is_buy, target, order.price)
                assert stands or order.price == held, f"{order.id} is off its peg"
                self.tally["pegs checked"] += 1

    def check_market_maker_peg(self, order, followed):
        behind = followed - order.price if order.is_buy else order.price - followed
        if followed >= 25 * self.symbol.ticks.size(followed):  # else 4% is less than a tick
            assert 0.04 < behind / followed < 0.315, f"{order.id} is off"

    def pegged_price(self, order, quote):
        is_buy, terms = order.is_buy, order.terms
        if terms.peg is Peg.MIDPOINT:
            assert 0 < quote[True] <= quote[False], "a midpoint peg with no midpoint"
            price = (quote[True] + quote[False] + (not is_buy)) // 2
        else:
            followed = quote[is_buy == (terms.peg is Peg.PRIMARY)]
            assert followed, "a peg with nothing to follow"
            price = self.symbol.ticks.passive(followed + terms.peg_offset, is_buy)
        return (min if is_buy else max)(price, order.limit or price)

    def held_back(self, order, price):
        is_buy, ticks = order.is_buy, self.symbol.ticks
        away = self.away[is_buy] if self.in_bands(self.away[is_buy]) else 0
        caps = [price, away, ticks.passive(self.bands[is_buy], is_buy)]
        return (min if is_buy else max)(cap for cap in caps if cap)
