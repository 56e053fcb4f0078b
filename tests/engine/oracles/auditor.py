"""Runs commands, checks each event, and then holds the engine's state to its own account."""

import re
from collections import Counter
from functools import cache, partial

from engine.state import events
from engine.vocabulary.prices import parse_price
from engine.vocabulary.terms import Peg, TimeInForce
from engine.vocabulary.times import MINUTE
from engine.vocabulary.trading_states import Phase, State
from tests.engine.oracles.account import CONTINUOUS, MARKET_HOURS, Account, Print, within
from tests.engine.oracles.event_checks import (
    OfficialCloses,
    Orders,
    Stoppages,
    Trades,
    has_moved_away,
)

GOOD_TILL_CANCELLED = (TimeInForce.MGTC, TimeInForce.SGTC)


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


def orders_of(*books):
    return {e.order for book in books for side in (book.bids, book.asks) for e in side.entries()}


def handlers_of(readers, event_type):
    name = "on" + re.sub("[A-Z]", r"_\g<0>", event_type).lower()
    return [getattr(reader, name) for reader in readers if hasattr(reader, name)]


class Auditor(Account):
    def __init__(self, sim):
        super().__init__(sim)
        self.orders, self.closes = Orders(self), OfficialCloses(self)
        readers = self.orders, Trades(self), Stoppages(self), self.closes, self
        self.handlers = cache(partial(handlers_of, readers))
        self.test_days = 0  # for which the short-sale price test should hold
        self.sleepers = []  # yesterday's GTC orders that had kept their first place
        sim.market.report_depth = True

    def run(self, line):
        self.line, happened = line, self.sim.do(line)
        if any(isinstance(event, events.Refused) for event in happened):
            assert len(happened) == 1 or line.startswith("mass_cancel"), (
                "a refused command changed something"
            )
        elif not line.startswith(("at ", "next_day")):
            self.take_command(*line.split())
        for event in happened:
            assert event.time >= self.time or line.startswith("next_day")
            self.time, name = event.time, type(event).__name__
            self.closes.before_any_change(event.time)
            self.tally[name] += 1
            for handle in self.handlers(name):
                handle(event)
        self.check_state()

    def take_command(self, name, *words):
        """What the away markets and the operator say has no event of its own."""
        self.commanded_at = self.sim.market.now
        self.closes.before_any_change(self.commanded_at)
        if name == "away":
            self.away = tuple(map(parse_price, words))
        elif name == "away_trade":
            self.prints.append(Print(parse_price(words[1]), int(words[0]), 0))
            self.watch_for_a_decline()
        elif name == "list":
            self.test_days = 2 * (words == ("restricted=yes",))

    def watch_for_a_decline(self):
        declined = 10 * self.last_trade() <= 9 * self.previous_close
        if declined and self.today and self.phase is Phase.MARKET_HOURS:
            self.test_days = 2

    def on_trade(self, trade):
        super().on_trade(trade)
        opens = trade.cross == "O" and self.today and 10 * trade.price <= 9 * self.previous_close
        self.test_days = 2 if opens else self.test_days
        self.watch_for_a_decline()

    def on_phase_changed(self, event):
        super().on_phase_changed(event)
        if event.phase is Phase.AFTER_SYSTEM_HOURS:
            self.sleepers = sorted(self.orders.unmoved, key=lambda order: order.number)
        elif event.phase is Phase.BEFORE_SYSTEM_HOURS:
            self.test_days = max(0, self.test_days - 1)

    def check_state(self):
        symbol = self.symbol
        assert (self.state, self.volume()) == (symbol.state, symbol.tape.volume)
        assert (self.last_sale(), self.last_trade()) == (
            symbol.tape.last_sale,
            symbol.tape.last_trade(),
        )
        assert self.bands == (symbol.bands.lower, symbol.bands.upper)
        assert self.restricted == symbol.short_sale_restricted == (self.test_days > 0)
        self.check_levels()
        self.check_displayed_book()
        self.check_times_in_force()
        self.check_gtc_orders_return_oldest_first()
        if self.phase is Phase.MARKET_HOURS and self.is_crossed():
            pegs = {order.terms.peg for order in orders_of(symbol.book, symbol.queued)}
            assert Peg.MIDPOINT not in pegs, "a midpoint order lives in a crossed NBBO"
        if self.state in CONTINUOUS:
            self.check_nothing_could_trade()
            self.check_short_sales()
            self.check_extended_close()
        if self.state in MARKET_HOURS:
            self.check_pegs()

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
        for order, leaves in self.leaves.items():
            assert (order.leaves, order.price) == (leaves, self.prices[order])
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
        for order, price, shares, queued in self.shown.values():
            if not queued:
                depth[order.is_buy][price] += shares
        for is_buy, rebuilt in depth.items():
            expected = sorted(rebuilt.items(), reverse=is_buy)
            assert self.symbol.book.side(is_buy).depth(1_000) == expected, "depth events"
        if depth[True] and depth[False]:
            assert max(depth[True]) < min(depth[False]), "the displayed book is locked or crossed"
        displayable = {
            order
            for order in orders_of(self.symbol.queued)
            if self.today and not (order.terms.is_hidden() or order.is_immediate())
        }
        assert {quote.order for quote in self.shown.values() if quote.queued} == displayable

    def check_times_in_force(self):
        now = self.sim.market.now
        extended = self.today and now < self.sim.market.day.close + 5 * MINUTE
        for order in self.leaves:
            terms, tif = order.terms, order.terms.time_in_force
            assert not 0 < terms.expire_time <= now or self.orders.waiting_for(order)
            if self.state is State.CLOSED:
                assert tif in GOOD_TILL_CANCELLED
                assert order.limit or tif is TimeInForce.MGTC, "a market order sleeps overnight"
            elif self.state is State.AFTER_HOURS:
                goes_on = terms.outlasts_the_close() or tif is TimeInForce.MGTC
                assert goes_on or (extended and order.is_in_extended_close())

    def check_gtc_orders_return_oldest_first(self):
        if self.sleepers and self.state is State.PRE_OPEN:
            times = [order.entry.sequence for order in self.sleepers if order.leaves]
            assert times == sorted(times), "GTC orders return oldest first"
            self.tally["GTC orders returned"] += len(times) > 1
            self.sleepers = []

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

    def short_sale_floor(self):
        bid = self.nbbo(True) if self.restricted else 0
        return bid and self.ticks.step(bid, True)

    def check_short_sales(self):
        for order in {entry.order for entry in self.symbol.book.asks.entries()}:
            if self.is_tested(order) and order.shown_price != order.price:
                assert order.price > self.nbbo(True), "a hidden short sale is at or below the bid"
            held = "short sale" in order.note and order.terms.peg is None
            if held and not (order.terms.post_only or self.has_had_bands):
                assert order.price <= max(order.limit, self.short_sale_floor()), "left behind"
                self.tally["held short sales checked"] += 1

    def check_extended_close(self):
        """Orders on both sides wait only while matching is suspended."""
        session, book = self.symbol.extended_close, self.symbol.book
        if session is None:
            return
        close, orders = session.price, orders_of(session.orders)
        sides = {o.is_buy for o in orders if not (self.is_tested(o) and close <= self.nbbo(True))}
        if len(sides) == 2:
            better = book.bids.best_price() > close or 0 < book.asks.best_price() < close
            assert better or has_moved_away(self, close), "ETC orders that could trade are resting"
            self.tally["suspended"] += 1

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
        if self.is_tested(order) and price <= self.nbbo(True):
            caps.append(self.short_sale_floor())
        return (min if is_buy else max)(cap for cap in caps if cap)
