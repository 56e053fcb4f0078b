"""The crosses, worked out the slow way: every tick is tried, and every order is handed its shares.

This follows docs/rules/ and shares no code with the engine. Prices are in 1/10,000 dollar, and a
midpoint is an exact fraction.
"""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, floor

ON_CLOSE, IO, BOOK = "on close", "imbalance only", "book"
HIGHEST = 1_999_999_900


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
    short: bool = False
    post_only: bool = False
    apart: bool = False  # from the continuous book: latent, or entered in a pause
    own_price: int = 0  # of a hidden order that a Post-Only order holds back

    def willing(self, price):
        return self.price is None or (self.price >= price if self.is_buy else self.price <= price)


@dataclass
class Outcome:
    price: Fraction | int = 0
    volume: int = 0
    imbalance: int = 0  # positive on the buy side
    fills: tuple = ()  # (interest, shares) for each one that is willing
    search: "Search | None" = None  # that chose it

    def published(self):
        return floor(self.price + Fraction(1, 2)) if self.volume else 0

    def shares_by_id(self):
        total = Counter()
        for order, shares in self.fills if self.volume else ():
            total[order.id] += shares
        return dict(+total)

    def market_flag(self):
        if self.search.best is None:
            return ""
        price = self.price or self.search.best.price
        given = dict(self.fills)
        for order in sorted(self.search.orders, key=lambda order: not order.is_buy):
            better = order.price != price and order.willing(price)
            if order.kind == ON_CLOSE and better and given.get(order, 0) < order.shares:
                return "B" if order.is_buy else "S"
        return ""

    def leaves_market_orders(self):
        return any(order.price is None and shares < order.shares for order, shares in self.fills)

    def side(self):
        if self.imbalance:
            return "B" if self.imbalance > 0 else "S"
        return "N" if self.volume else "O"


def shares_of(orders, is_buy, *kinds):
    return sum(o.shares for o in orders if o.is_buy == is_buy and o.kind in kinds)


def hand_out(orders, volume, allowed, shown_first, own_prices):
    """One side's fills: market orders, better prices, then shown before hidden, each by time.

    `allowed` holds the most that a kind may have, and `shown_first` says at which prices the
    display counts.
    """

    def priority(order):
        if order.price is None:
            return (0, 0, 0, order.time)
        price = (own_prices and order.own_price) or order.price
        waits = (not order.shown) + order.supplemental if shown_first(price) else 0
        return (1, -price if order.is_buy else price, waits, order.time)

    fills = []
    for order in sorted(orders, key=priority):
        shares = min(order.shares, volume, allowed.get(order.kind, volume))
        if order.kind in allowed:
            allowed[order.kind] -= shares
        volume -= shares
        fills.append((order, shares))
    return fills


def scheduled_cross_at(orders, price, own_prices=False):
    """IO meets only on-close shares, so the book can meet everything but IO."""
    willing = [o for o in orders if o.willing(price)]
    close = {buy: shares_of(willing, buy, ON_CLOSE) for buy in (True, False)}
    book = {buy: shares_of(willing, buy, BOOK) for buy in close}
    usable = {
        buy: min(shares_of(willing, buy, IO), max(0, close[not buy] - close[buy])) for buy in close
    }
    allowed = {
        buy: {IO: usable[buy], BOOK: min(book[buy], close[not buy] + book[not buy])}
        for buy in close
    }
    total = {buy: close[buy] + book[buy] + usable[buy] for buy in close}
    volume = min(close[buy] + sum(allowed[buy].values()) for buy in close)
    imbalance = max(0, close[True] - total[False]) - max(0, close[False] - total[True])
    fills = []
    for buy in close:
        side = [o for o in willing if o.is_buy == buy]
        fills += hand_out(side, volume, allowed[buy], lambda at: at == price, own_prices)
    return Outcome(price, volume, imbalance, tuple(fills))


def halt_cross_at(orders, price, own_prices=False, by_display=False):
    willing = [o for o in orders if o.willing(price)]
    demand, supply = (shares_of(willing, buy, ON_CLOSE) for buy in (True, False))
    volume = min(demand, supply)
    fills = []
    for buy in (True, False):
        side = [o for o in willing if o.is_buy == buy]
        fills += hand_out(side, volume, {}, lambda _: by_display, own_prices)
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


class Ticks:
    def __init__(self, nickels):
        self.nickels = nickels

    def size(self, price):
        return 500 if self.nickels else 100 if price >= 10_000 else 1

    def between(self, low, high):
        low, high = max(1, ceil(low)), floor(high)
        if self.nickels:
            return range(low + -low % 500, high + 1, 500)
        cents = range(max(10_000, low + -low % 100), high + 1, 100)
        return [*range(low, min(10_000, high + 1)), *cents]

    def around(self, low, high):
        return self.between(low - 2 * self.size(low), high + 2 * self.size(high))

    def step(self, price, up):
        near = self.around(price, price)
        return min(p for p in near if p > price) if up else max(p for p in [0, *near] if p < price)

    def nearest(self, price):
        price = max(price, 1)
        return min(self.around(price, price), key=lambda tick: (abs(tick - price), -tick))


class Search:
    """Every tick among the orders' prices. Beyond them only the distance from the anchor changes,
    so there it tries the ticks around the anchor and at the ends of the range."""

    def __init__(self, orders, cross_at, ticks, anchor, low=None, high=None, fifth_decimal=False):
        self.orders, self.cross_at, self.anchor = orders, cross_at, anchor
        self.low, self.high = max(1, ceil(low or 1)), min(HIGHEST, floor(high or HIGHEST))
        limits = [o.price for o in orders if o.price is not None and o.shares]
        prices = {*limits, *(ticks.around(min(limits), max(limits)) if limits else ())}
        for mark in (anchor or 1, self.low, self.high):
            prices.update(ticks.around(mark, mark))
        if anchor and (fifth_decimal or anchor == floor(anchor)):
            prices.add(anchor)
        self.outcomes = [cross_at(orders, p) for p in sorted(prices) if self.low <= p <= self.high]

    def merits(self, o):
        """What each of the five steps wants the most of."""
        distance = abs(o.price - (self.anchor or 0))
        return o.volume, -abs(o.imbalance), leaves_shares(o), -distance, o.price

    @cached_property
    def best(self):
        most = max((o.volume for o in self.outcomes), default=0)
        return max((o for o in self.outcomes if o.volume == most), key=self.merits, default=None)

    def kept_by(self, step):
        best = self.merits(self.best)[:step]
        most = [o for o in self.outcomes if o.volume == best[0]]
        return most if step == 1 else [o for o in most if self.merits(o)[:step] == best]

    def outcome(self, orders=None):
        """With the shares handed out by each order's own priority."""
        if self.best is None:
            return Outcome(search=self)
        found = self.cross_at(orders or self.orders, self.best.price, own_prices=True)
        found.search = self
        if self.anchor is None:  # market orders alone
            found.price = found.volume = 0
        for order, shares in found.fills:
            if order.own_price and order.price == self.best.price and 0 < shares < order.shares:
                found.price = order.own_price
        return found
