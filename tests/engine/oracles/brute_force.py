"""The crosses, worked out the slow way: every tick is tried, and every order is handed its shares.

This follows docs/rules.md and shares no code with the engine. Prices are in 1/10,000 dollar, and
a midpoint is an exact fraction.
"""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor

ON_CLOSE, IO, BOOK = "on close", "imbalance only", "book"


@dataclass(frozen=True)
class Interest:
    """An order, or the shown or the hidden part of a reserve order."""

    id: str
    kind: str
    is_buy: bool
    shares: int  # zero for a minimum-quantity order, which counts only in the inside
    price: int | None  # None is a market order
    time: int
    shown: bool = True
    supplemental: bool = False

    def willing(self, price):
        return self.price is None or (self.price >= price if self.is_buy else self.price <= price)


@dataclass
class Outcome:
    price: Fraction | int = 0
    volume: int = 0
    imbalance: int = 0  # positive on the buy side
    fills: tuple = ()  # (interest, shares) for each one that is willing

    def published(self):
        return floor(self.price + Fraction(1, 2)) if self.volume else 0

    def shares_by_id(self):
        total = Counter()
        for order, shares in self.fills if self.volume else ():
            total[order.id] += shares
        return dict(+total)

    def market_flag(self):
        for order, shares in self.fills:
            if order.kind == ON_CLOSE and order.price != self.price and shares < order.shares:
                return "B" if order.is_buy else "S"
        return ""

    def side(self):
        if self.imbalance:
            return "B" if self.imbalance > 0 else "S"
        return "N" if self.volume else "O"


def shares_of(orders, is_buy, *kinds):
    return sum(o.shares for o in orders if o.is_buy == is_buy and o.kind in kinds)


def hand_out(orders, price, volume, io_allowed, strict=False):
    """One side's fills: market orders, better prices, then shown before hidden, each by time."""

    def priority(order):
        if order.price is None:
            return (0, 0, 0, order.time)
        in_classes = order.price == price and not strict
        waits = (not order.shown) + order.supplemental if in_classes else 0
        return (1, -order.price if order.is_buy else order.price, waits, order.time)

    fills = []
    for order in sorted(orders, key=priority):
        shares = min(order.shares, volume)
        if order.kind == IO:
            shares = min(shares, io_allowed)
            io_allowed -= shares
        volume -= shares
        fills.append((order, shares))
    return fills


def scheduled_cross_at(orders, price):
    willing = [o for o in orders if o.willing(price)]
    close = {buy: shares_of(willing, buy, ON_CLOSE) for buy in (True, False)}
    usable = {
        buy: min(shares_of(willing, buy, IO), max(0, close[not buy] - close[buy])) for buy in close
    }
    total = {buy: close[buy] + shares_of(willing, buy, BOOK) + usable[buy] for buy in close}
    volume = min(total.values())
    imbalance = max(0, close[True] - total[False]) - max(0, close[False] - total[True])
    fills = []
    for buy in close:
        fills += hand_out([o for o in willing if o.is_buy == buy], price, volume, usable[buy])
    return Outcome(price, volume, imbalance, tuple(fills))


def halt_cross_at(orders, price):
    willing = [o for o in orders if o.willing(price)]
    demand, supply = (shares_of(willing, buy, ON_CLOSE) for buy in (True, False))
    volume = min(demand, supply)
    fills = []
    for buy in (True, False):
        fills += hand_out([o for o in willing if o.is_buy == buy], price, volume, 0, strict=True)
    return Outcome(price, volume, demand - supply, tuple(fills))


def leaves_shares(outcome):
    """Step 3."""
    here = [(order, shares) for order, shares in outcome.fills if order.price == outcome.price]
    if any(order.kind == ON_CLOSE and shares < order.shares for order, shares in here):
        return True
    return any(
        0
        < sum(shares for order, shares in here if order.is_buy == buy)
        < sum(order.shares for order, _ in here if order.is_buy == buy)
        for buy in (True, False)
    )


@dataclass
class Model:
    orders: list[Interest]
    nickels: bool = False
    last_sale: int = 0
    previous_close: int = 0
    threshold_percent: int = 10

    def inside(self):
        book = [o for o in self.orders if o.kind == BOOK]
        bid = max((o.price for o in book if o.is_buy), default=None)
        ask = min((o.price for o in book if not o.is_buy), default=None)
        return bid, ask

    def fallback_anchor(self, orders):
        limits = [o.price for o in orders if o.price is not None and o.shares]
        middle = Fraction(min(limits) + max(limits), 2) if limits else None
        return self.last_sale or self.previous_close or middle

    def working(self):
        """The orders, with each IO held to the inside."""
        bid, ask = self.inside()
        return [
            replace(o, price=min(o.price, bid or o.price) if o.is_buy else max(o.price, ask or 0))
            if o.kind == IO
            else o
            for o in self.orders
        ]

    def anchor(self, *kinds):
        bid, ask = self.inside()
        taking_part = [o for o in self.orders if o.kind in kinds]
        return Fraction(bid + ask, 2) if bid and ask else self.fallback_anchor(taking_part)

    def tick(self, price):
        return 500 if self.nickels else 100 if price >= 10_000 else 1

    def ticks(self, low, high):
        low = max(1, ceil(low))
        if self.nickels:
            return range(low + -low % 500, floor(high) + 1, 500)
        cents = range(max(10_000, low + -low % 100), floor(high) + 1, 100)
        return [*range(low, min(10_000, floor(high) + 1)), *cents]

    def choose(self, orders, cross_at, anchor, low=None, high=None, fifth_decimal=False):
        if anchor is None:
            return replace(cross_at(orders, 1), volume=0, price=0)  # market orders alone
        # More than two ticks beyond every price, nothing changes but the distance from the anchor.
        marks = [anchor, *(o.price for o in self.orders + orders if o.price is not None)]
        low = max(min(marks) - 2 * self.tick(min(marks)), low or 0)
        high = min(max(marks) + 2 * self.tick(max(marks)), high or 1 << 40)
        prices = {*self.ticks(low, high), *(o.price for o in orders if o.price is not None)}
        if fifth_decimal or anchor == floor(anchor):
            prices.add(anchor)
        outcomes = (cross_at(orders, price) for price in prices if low <= price <= high)
        return max(
            outcomes,
            key=lambda o: (
                o.volume,
                -abs(o.imbalance),
                leaves_shares(o),
                -abs(o.price - anchor),
                o.price,
            ),
            default=Outcome(),
        )

    def reference(self):
        orders = [o for o in self.working() if o.kind != BOOK]
        return self.choose(
            orders, scheduled_cross_at, self.anchor(ON_CLOSE, IO), *self.inside(), True
        )

    def far(self):
        orders = [o for o in self.working() if o.kind != BOOK]
        return self.choose(orders, scheduled_cross_at, self.anchor(ON_CLOSE, IO))

    def near(self):
        """Which is also the opening or closing cross itself."""
        orders = self.working()
        anchor = self.anchor(ON_CLOSE, IO, BOOK)
        if anchor is None:
            return self.far()
        bid, ask = self.inside()
        if not (bid and ask):
            bid = ask = anchor
        threshold = max(5_000, Fraction(anchor * self.threshold_percent, 100))
        return self.choose(orders, scheduled_cross_at, anchor, bid - threshold, ask + threshold)

    def halt_cross(self):
        orders = [replace(o, kind=ON_CLOSE) for o in self.orders if o.kind == BOOK]
        return self.choose(orders, halt_cross_at, self.fallback_anchor(orders))

    def luld_cross(self):
        orders = [replace(o, kind=ON_CLOSE) for o in self.orders if o.kind != IO]
        first = self.choose(orders, halt_cross_at, self.fallback_anchor(orders))
        if not first.volume:
            return first
        joining = [
            replace(o, kind=ON_CLOSE, price=first.price)
            for o in self.orders
            if o.kind == IO
            and o.willing(first.price)
            and (first.imbalance < 0 if o.is_buy else first.imbalance > 0)
        ]
        final = halt_cross_at(orders + joining, first.price)
        if final.imbalance * first.imbalance < 0:  # spare IO shares are no imbalance
            final.imbalance = 0
        return final
