"""What must hold of each event. An `on_` method sees the account as it was before its event."""

from collections import Counter
from copy import copy
from fractions import Fraction
from math import floor

from engine.state.events import Liquidity
from engine.vocabulary.commands import Procedure
from engine.vocabulary.terms import Cross, Peg, SelfMatch, TimeInForce
from engine.vocabulary.times import HOUR, MINUTE, SECOND
from engine.vocabulary.trading_states import Phase, State
from tests.engine.oracles.account import CONTINUOUS, MARKET_HOURS, STOPPED, within
from tests.engine.oracles.brute_force import HIGHEST
from tests.engine.oracles.model import Collars

IMBALANCE_ONLY = (Liquidity.CLOSING_IMBALANCE_ONLY, Liquidity.OPENING_IMBALANCE_ONLY)


class Checks:
    def __init__(self, account):
        self.account, self.symbol, self.market = account, account.symbol, account.sim.market
        self.start_day()

    def start_day(self):
        pass

    def on_phase_changed(self, event):
        if event.phase is Phase.BEFORE_SYSTEM_HOURS:
            self.start_day()


class Orders(Checks):
    """Entry, and what may become of an order that waits for a cross."""

    def start_day(self):
        self.flagged = {}  # each with its cross
        self.unmoved = set()  # orders that have had one place on the book since they came
        self.published = set()  # reference prices

    def waiting_for(self, order):
        cross = self.flagged.get(order)
        return None if cross in self.account.official else cross

    def is_through_protection(self, is_buy, limit):
        far = self.account.nbbo(not is_buy)
        return far > 0 and (limit - far if is_buy else far - limit) > max(5_000, Fraction(far, 10))

    def on_refused(self, event):
        if event.reason == "limit_order_protection" and event.order is None:
            assert self.account.today
            assert self.is_through_protection(event.command.side == "buy", event.command.price)

    def on_accepted(self, event):
        account, order, terms = self.account, event.order, event.order.terms
        if order.auction is not None:
            self.flagged[order] = terms.cross
        elif account.state in MARKET_HOURS and not terms.max_floor:
            self.unmoved.add(order)
        self.check_price(event)
        if terms.peg_offset and not event.text and event.price != order.limit:
            assert terms.peg_offset % account.ticks.size(event.price) == 0, "an offset off the tick"
        if not account.today or order.participant.settings.recorded:
            return
        assert terms.time_in_force not in (TimeInForce.MGTC, TimeInForce.SGTC)
        if account.state in MARKET_HOURS and terms.cross is None and terms.peg is None:
            through = order.limit and self.is_through_protection(order.is_buy, order.limit)
            assert not through or terms.intermarket_sweep

    def on_repriced(self, event):
        self.unmoved.discard(event.order)
        self.check_price(event)

    def on_replaced(self, event):
        self.check_may_change(event)
        self.unmoved.discard(event.order)

    def check_price(self, event):
        terms, price = event.order.terms, event.price
        if price and terms.cross is not Cross.EXTENDED_CLOSE:
            halves = 2 if terms.peg is Peg.MIDPOINT else 1
            tick = self.account.ticks.size(price)
            fine = halves == 2 and min(price, self.account.nbbo(True)) < 11_000  # a sub-dollar bid
            assert price * halves % tick == 0 or fine, "off the tick"
        if event.text.startswith("a late LOC"):
            on_a_tick = {self.account.ticks.nearest(p) for p in self.published} & self.published
            near = [p for p in self.published - on_a_tick if abs(p - price) < tick]
            assert price in on_a_tick or near, "capped by a price that was never published"

    def on_indicator(self, event):
        self.published.add(event.noii.reference)

    def check_may_change(self, event):
        order, cross = event.order, self.waiting_for(event.order)
        if cross and order.limit and not order.terms.imbalance_only:
            locked = event.time >= self.symbol.auction(cross).timetable.cancel_until
            assert not locked or order.participant.settings.recorded, "a locked LOC was modified"

    def on_cancelled(self, event):
        order, terms = event.order, event.order.terms
        if event.leaves and event.reason == "requested":
            self.check_may_change(event)
        if event.reason == "expired":
            assert not self.waiting_for(order), "it expired before its cross"
        if event.reason == "cross_leftover" and order.limit and not terms.imbalance_only:
            goes_on = terms.time_in_force in (TimeInForce.MGTC, TimeInForce.SGTC, TimeInForce.SDAY)
            assert not goes_on or terms.peg
        if event.reason == "self_match":
            self.check_self_match(event)

    def check_self_match(self, event):
        words, owner = event.text.replace(",", "").split(), event.order.participant
        pair = sorted((owner.ids[words[0]], owner.ids[words[5]]), key=lambda order: order.number)
        mode = owner.settings.self_match
        if mode is not SelfMatch.DECREMENT and self.unmoved.issuperset(pair):
            assert event.order is pair[mode is SelfMatch.CANCEL_NEWEST]

    def on_shown(self, event):
        account = self.account
        if account.is_tested(event.order):
            assert event.price > account.nbbo(True), "a short sale shows at or below the bid"


class Trades(Checks):
    def start_day(self):
        self.procedures = set()
        self.breakers = set()
        self.matched = 0  # in the Extended Trading Close

    def on_procedure_invoked(self, event):
        self.procedures.add(event.procedure)

    def on_breaker_tripped(self, event):
        assert event.level not in self.breakers
        assert event.level == 3 or event.time < self.market.day.close - 35 * MINUTE
        self.breakers.add(event.level)

    def on_trade(self, trade):
        account = self.account
        assert 0 < trade.price <= HIGHEST
        assert 3 not in self.breakers
        for is_buy in (True, False):
            assert sum(f.shares for f in trade.fills if f.order.is_buy == is_buy) == trade.shares
        assert {(fill.at, fill.match) for fill in trade.fills} == {(trade.price, trade.match)}
        assert len({fill.order for fill in trade.fills}) == len(trade.fills)
        for fill in trade.fills:
            self.check_fill(fill, trade)
        if trade.cross is None:
            assert account.state in CONTINUOUS
            one, other = (fill.order.participant for fill in trade.fills)
            assert one is not other or one.settings.self_match is None
        if trade.fills[0].liquidity is Liquidity.EXTENDED_CLOSE:
            self.check_extended_close(trade)
        elif trade.cross is None:
            self.check_continuous(trade)
        elif trade.cross is not Cross.HALT:
            self.check_open_or_close(trade)

    def check_fill(self, fill, trade):
        account, order = self.account, fill.order
        assert not order.limit or within(order.is_buy, order.limit, fill.at), "beyond its limit"
        if order.terms.peg is Peg.MIDPOINT and order.terms.cross is None:
            assert not account.is_crossed(), "a midpoint order traded in a crossed NBBO"
        if account.is_tested(order) and fill.at <= account.nbbo(True):
            quotes = [q for q in account.shown.values() if q.order is order]
            on_show = sum(quote.shares for quote in quotes if quote.price <= fill.at)
            assert fill.shares <= on_show, "a short sale traded at or below the bid"
            account.tally["a displayed short sale stood"] += 1
        if trade.cross is not None:
            assert not order.terms.min_quantity

    def check_continuous(self, trade):
        account = self.account
        resting, taker = (fill.order for fill in trade.fills)
        assert account.in_bands(trade.price), "outside the bands"
        for order, price, _, _ in account.shown.values():
            passed = price != trade.price and within(order.is_buy, price, trade.price)
            may_cross = order.terms.post_only and not resting.terms.min_quantity  # a hidden order
            assert may_cross or not passed, "through our own quote"
        for terms in (resting.terms, taker.terms):
            assert not terms.imbalance_only
            assert not terms.latent
            assert terms.cross is None or terms.time_in_force is not TimeInForce.IOC
        if account.state in MARKET_HOURS and not taker.terms.intermarket_sweep:
            bid, ask = (price if account.in_bands(price) else 0 for price in account.away)
            if account.shown_at.get(resting) == trade.price:
                # An away quote that crosses a price we already display does not protect against it.
                bid, ask = (bid, 0) if resting.is_buy else (0, ask)
            assert bid <= trade.price <= (ask or trade.price), "through the away quote"

    def check_open_or_close(self, trade):
        if trade.cross is not Cross.OPENING:
            assert Procedure.SECONDARY_CONTINGENCY not in self.procedures
        if trade.cross is Cross.LULD:
            return
        io, waited = Counter(), Counter()
        for fill in trade.fills:
            terms = fill.order.terms
            if fill.liquidity in IMBALANCE_ONLY:
                io[fill.order.is_buy] += fill.shares
            elif terms.cross is trade.cross or (
                trade.cross is Cross.OPENING and terms.waits_for_the_open()
            ):
                waited[fill.order.is_buy] += fill.shares
        assert all(io[buy] <= waited[not buy] for buy in io), "IO shares traded with the book"
        if Procedure.PRIMARY_CONTINGENCY not in self.procedures or trade.cross is Cross.OPENING:
            filled = {fill.order for fill in trade.fills}
            left = [o for o in self.account.leaves if o not in filled and o.limit == trade.price]
            for order, price, _, _ in [] if left else self.account.shown.values():  # but by step 3
                passed = price != trade.price and within(order.is_buy, price, trade.price)
                assert order in filled or not passed, "a cross through our standing quote"

    def check_extended_close(self, trade):
        account, close = self.account, self.account.official[Cross.CLOSING]
        assert account.today
        assert close.shares
        assert (trade.price, trade.displayed) == (close.price, False)
        assert trade.time < close.time + 5 * MINUTE
        assert account.displayed(True) <= trade.price <= (account.displayed(False) or HIGHEST)
        assert not has_moved_away(account, trade.price)
        for fill in trade.fills:
            terms = fill.order.terms
            assert fill.liquidity is Liquidity.EXTENDED_CLOSE
            if terms.cross is not Cross.EXTENDED_CLOSE:
                assert (terms.cross, terms.imbalance_only) == (Cross.CLOSING, False)
                assert fill.order.limit
                assert not terms.outlasts_the_close()
        self.matched += trade.shares

    def on_indicator(self, event):
        noii = event.noii
        if noii.cross is Cross.EXTENDED_CLOSE:
            close = self.account.official[Cross.CLOSING]
            assert (event.time - close.time) % (5 * SECOND) == 0
            assert (noii.reference, noii.paired) == (close.price, self.matched)


def has_moved_away(account, close):
    bid, ask = account.nbbo(True), account.nbbo(False) or close
    through = max(abs((account.last_trade() or close) - close), bid - close, close - ask)
    return through > max(100, Fraction(close, 200))


class Stoppages(Checks):
    """Collars, benchmarks, indicators and extensions."""

    def start_day(self):
        self.collars = None
        self.closes = False  # they are benchmarks
        self.indicators = []  # of this pause or quoting period

    def reference(self):
        return self.account.last_sale() or self.account.previous_close

    def on_state_changed(self, event):
        if event.state is State.HALTED or event.state not in STOPPED:
            self.collars, self.closes, self.indicators = None, False, []

    def on_quoting_changed(self, event):
        assert self.account.today
        self.collars, self.closes, self.indicators = None, False, []
        if event.quoting:
            kind, minutes = ("breaker", 15) if event.breaker_level else ("halt", 5)
            assert event.until in (event.time + minutes * MINUTE, self.market.day.close)
            self.collars = Collars(self.account.ticks, kind, self.reference())

    def on_collars_changed(self, event):
        account, ticks, began = self.account, self.account.ticks, self.collars is None
        assert account.today
        if began:
            lower, upper = account.bands
            bands = upper and (ticks.step(lower - 1, True), ticks.step(upper + 1, False))
            if account.line == "pause":
                self.collars = Collars(ticks, "pause", self.reference(), bands or (0, 0))
            else:
                pressed = 1 if event.reference == bands[1] else -1
                self.collars = Collars(ticks, "pause", bands[pressed > 0], bands, pressed)
        options = [self.collars]
        if event.closes:
            assert event.time >= self.market.day.close - 10 * MINUTE
            self.collars.into_benchmarks(began)
        elif event.extensions:
            options = [copy(self.collars), copy(self.collars)]
            options[0].extend(-1)
            options[1].extend(1)
        found = event.reference, event.lower, event.upper, event.extensions
        right = [c for c in options if (c.reference, c.lower, c.upper, c.extensions) == found]
        assert right, f"{found} is not {[vars(c) for c in options]}"
        self.collars, self.closes = right[0], event.closes
        if len(right) > 1:  # at the lowest price, a side that is pressed cannot show it
            self.collars.pressed = self.symbol.stoppage.pressed if self.symbol.stoppage else -1
        account.tally[f"{self.collars.kind} {'benchmarks' if event.closes else 'collars'}"] += 1

    def on_indicator(self, event):
        if event.noii.cross in (Cross.HALT, Cross.LULD):
            interval = SECOND if self.account.today else 5 * SECOND
            assert not self.indicators or event.time == self.indicators[-1].time + interval
            self.indicators = [*self.indicators[-2:], event]
            if self.closes and event.noii.near:
                assert self.collars.allow(event.noii.near)

    def on_cross_extended(self, event):
        assert not (self.account.today and event.cross is Cross.LULD)

    def on_trade(self, trade):
        if trade.cross in (Cross.HALT, Cross.LULD) and self.account.line != "resume at_once":
            assert self.collars is None or self.collars.allow(trade.price), "beyond the collars"
        if trade.cross is Cross.LULD:
            assert 0 <= trade.time - self.market.day.close <= (0 if self.account.today else HOUR)

    def on_official_price(self, event):
        """An LULD Closing Cross that could have run was not given up."""
        quiet = len(self.indicators) == 3 and self.account.commanded_at < self.indicators[0].time
        if quiet and event.time == self.market.day.close + HOUR:
            noii = self.indicators[-1].noii
            assert bool(event.shares) == bool(noii.paired and not noii.near_flag)


class OfficialCloses(Checks):
    def start_day(self):
        self.weights = Counter()  # for how long each doubled midpoint stood
        self.weighed_until = 0
        self.ended = False  # by a level 3 circuit breaker

    def before_any_change(self, time):
        account, close = self.account, self.market.day.close
        stood = min(time, close - 5 * SECOND) - max(self.weighed_until, close - 2 * MINUTE)
        self.weighed_until = time
        if stood > 0 and account.state not in STOPPED:
            bid, ask = account.nbbo(True), account.nbbo(False)
            if 0 < bid <= ask and ask - bid <= Fraction(bid + ask, 20):
                self.weights[bid + ask] += stood

    def on_breaker_tripped(self, event):
        self.ended = self.ended or event.level == 3

    def on_official_price(self, event):
        account, lot = self.account, self.symbol.round_lot if self.account.today else 1
        if event.cross is Cross.OPENING or self.symbol.contingency:
            return
        etp = account.today and self.symbol.etp and not self.ended
        if event.shares >= (lot if etp else 1):
            expected = account.last_sale()
        elif etp and self.weights:
            total = sum(twice * time for twice, time in self.weights.items())
            expected = floor(Fraction(total, 2 * self.weights.total()) + Fraction(1, 2))
        elif etp:
            expected = account.last_trade() or account.previous_close
        else:
            expected = account.last_sale(lot)
        assert event.price == expected, f"the official close, by {event.source}"
