"""What each cross feeds to the brute force: the prices at which orders work, and the range."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

from tests.engine.oracles.brute_force import (
    BOOK,
    HIGHEST,
    IO,
    ON_CLOSE,
    Interest,
    Search,
    Ticks,
    halt_cross_at,
    scheduled_cross_at,
)


def best(is_buy, prices):
    return (max if is_buy else min)((price for price in prices if price), default=None)


class Collars:
    """Those of a pause, a halt or a circuit breaker, under nasdaq-2026."""

    def __init__(self, ticks, kind, reference, bands=(0, 0), pressed=0):
        """A Limit State has `pressed` the lower band (-1) or the upper (1)."""
        self.ticks, self.kind, self.reference = ticks, kind, reference
        self.bands, self.pressed, self.extensions = bands, pressed, 0
        self.lower, self.upper = bands if pressed else (reference, reference)
        self.widen(pressed, self.step())

    def step(self, percent=10):
        if self.kind == "halt":
            return self.percent_or_a_dollar(self.reference, percent)
        return 1_500 if self.kind == "pause" and self.reference <= 30_000 else self.reference // 20

    def percent_or_a_dollar(self, price, percent):
        return 5_000 if price <= 10_000 else max(10_000, price * percent // 100)

    def widen(self, side, step):
        if self.reference and side <= 0:
            self.lower = self.ticks.nearest(self.lower - step)
        if self.reference and side >= 0:
            self.upper = min(HIGHEST, self.ticks.nearest(self.upper + step))

    def extend(self, side):
        self.pressed = 0 if self.kind == "halt" else side
        self.widen(self.pressed, self.step(20 if self.extensions else 10))
        self.extensions += 1

    def into_benchmarks(self, began_late):
        if self.kind != "pause":
            self.widen(0, self.step())
            return self
        if began_late and self.bands[1]:
            self.lower, self.upper = self.bands
            self.reference = self.reference or sum(self.bands) // 2
        if self.pressed <= 0:
            self.widen(-1, self.percent_or_a_dollar(self.lower, 10))
        if self.pressed >= 0:
            self.widen(1, self.percent_or_a_dollar(self.upper, 10))
        return self

    def allow(self, price):
        return not self.upper or self.lower <= price <= self.upper


@dataclass
class Model:
    ticks: Ticks
    today: bool = False  # under nasdaq-2026
    orders: list[Interest] = field(default_factory=list)
    last_sale: int = 0
    previous_close: int = 0
    away: tuple[int, int] = (0, 0)  # as far as the bands let it count
    etp: bool = False
    restricted: bool = False

    def displayed(self, is_buy):
        book = [o for o in self.orders if o.kind == BOOK and o.shown and not o.apart]
        return best(is_buy, (o.price for o in book if o.is_buy == is_buy))

    def inside(self):
        book = [self.held_back(o) for o in self.orders if o.kind == BOOK]
        bid, ask = (best(buy, (o.price for o in book if o.is_buy == buy)) for buy in (True, False))
        if bid and ask and bid > ask:
            return self.displayed(True), self.displayed(False)
        return bid, ask

    def held_back(self, order):
        """A hidden order that a Post-Only order locks or crosses counts a tick behind it."""
        if not self.today or order.kind != BOOK or order.apart or order.supplemental:
            return order
        others = [o for o in self.orders if o.post_only and o.is_buy != order.is_buy]
        locking = best(not order.is_buy, (o.price for o in others if order.willing(o.price)))
        if not locking:
            return order
        return replace(
            order, price=self.ticks.step(locking, not order.is_buy), own_price=order.price
        )

    def short_floor(self):
        bid, ask = (best(buy, (self.displayed(buy), self.away[not buy])) for buy in (True, False))
        if not (self.restricted and bid):
            return 0
        above = self.ticks.step(bid, True)
        return -(-(bid + ask) // 2) if above == ask else above

    def price_tested(self, order):
        floor = self.short_floor()
        on_show = order.kind == BOOK and order.shown and not order.apart
        if order.short and not on_show and (order.price or 0) < floor:
            off_its_display = (
                order.kind == BOOK and order.price and floor != self.ticks.nearest(floor)
            )
            return replace(order, price=floor, shown=order.shown and not off_its_display)
        return order

    def working(self):
        """The orders, each at the price at which it works in a scheduled cross."""
        bid, ask = self.inside()

        def held_to_the_inside(o):
            if o.kind != IO:
                return o
            cap = (bid or ask if o.is_buy else ask or bid) or o.price
            return replace(o, price=(min if o.is_buy else max)(o.price, cap))

        return [self.price_tested(self.held_back(held_to_the_inside(o))) for o in self.orders]

    def fallback_anchor(self, *kinds):
        limits = [o.price for o in self.orders if o.kind in kinds and o.price and o.shares]
        middle = Fraction(min(limits) + max(limits), 2) if limits else None
        return self.last_sale or self.previous_close or middle

    def anchor(self, *kinds):
        bid, ask = self.inside()
        return Fraction(bid + ask, 2) if bid and ask else self.fallback_anchor(*kinds)

    def without_the_book(self, *bounds):
        orders = [o for o in self.working() if o.kind != BOOK]
        return Search(orders, scheduled_cross_at, self.ticks, self.anchor(ON_CLOSE, IO), *bounds)

    def reference(self):
        return self.without_the_book(*self.inside(), True).outcome()

    def far(self):
        return self.without_the_book().outcome()

    def near(self, closing=True):
        """Which is also the opening or closing cross itself."""
        anchor = self.anchor(ON_CLOSE, IO, BOOK)
        if anchor is None:
            return Search(self.working(), scheduled_cross_at, self.ticks, None).outcome()
        bid, ask = self.inside()
        if not (bid and ask):  # a lone quote that has passed the anchor takes its place
            held = min(max(anchor, bid or 0), ask or HIGHEST)
            (bid, ask), anchor = sorted((anchor, held)), held
        percent = 10
        if self.today and self.etp and closing:
            percent = 3 if anchor > 500_000 else 5
        threshold = max(5_000, Fraction(anchor * percent, 100))
        bounds = bid - threshold, ask + threshold
        return Search(self.working(), scheduled_cross_at, self.ticks, anchor, *bounds).outcome()

    def passes_opening_tests(self, price, sale_is_recent):
        quote = self.inside()[price <= self.previous_close]
        measures = self.previous_close, self.last_sale if sale_is_recent else 0, quote
        percent = 5 if self.etp else 10
        return not self.today or any(
            abs(price - at) <= max(5_000, Fraction(at * percent, 100)) for at in measures if at
        )

    def as_locs(self, *kinds):
        taking_part = [self.held_back(o) for o in self.orders if o.kind in kinds]
        return [replace(self.price_tested(o), kind=ON_CLOSE) for o in taking_part]

    def halt_cross(self):
        anchor = self.fallback_anchor(BOOK)
        return Search(self.as_locs(BOOK), halt_cross_at, self.ticks, anchor).outcome()

    def luld_search(self, benchmarks=None, bounded=True):
        orders = self.as_locs(BOOK, ON_CLOSE)
        search = partial(Search, orders, partial(halt_cross_at, by_display=self.today), self.ticks)
        if benchmarks is None or not benchmarks.upper:
            return search(self.fallback_anchor(BOOK, ON_CLOSE))
        bounds = benchmarks.lower, benchmarks.upper
        imbalance = search(benchmarks.reference, *bounds).best.imbalance
        anchor = bounds[imbalance > 0] if imbalance else benchmarks.reference
        return search(anchor, *(bounds if bounded else ()))

    def luld_cross(self, benchmarks=None):
        search = self.luld_search(benchmarks)
        first = search.outcome()
        if not first.volume or first.price != search.best.price:
            return first
        joining = [
            replace(o, kind=ON_CLOSE, price=first.price)
            for o in map(self.price_tested, self.orders)
            if o.kind == IO
            and o.willing(first.price)
            and (first.imbalance < 0 if o.is_buy else first.imbalance > 0)
        ]
        final = search.outcome(search.orders + joining)
        final.price = first.price
        if final.imbalance * first.imbalance < 0:  # spare IO shares are no imbalance
            final.imbalance = 0
        return final
