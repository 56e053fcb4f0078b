"""The stand-ins that one side of a cross should have, and the ladders that model what is unseen."""

from typing import Final, final

from closingcross.sources.recorded.depth import NOWHERE, Levels
from engine.vocabulary.prices import DOLLAR, Ticks

# The kinds of stand-in.
ON_CROSS: Final = 0
IMBALANCE_ONLY: Final = 1
HIDDEN: Final = 2
SHOWN: Final = 3

MARKET: Final = 0  # the place of an order with no limit

# The shares wanted, by `slot`.
Wanted = dict[int, int]

BASIS_POINTS: Final = 10_000

# Where a tail has its rungs, in basis points. A coarse one is cheap to move with each indicator.
_COARSE: Final = [3, 10, 30, 90, 270, 810]
_FINE: Final = sorted({round(1.25**step) for step in range(52)})
_MARKED: Final = 50  # displayed prices, at most


def slot(price: int, kind: int, is_buy: bool) -> int:
    return price << 3 | kind << 1 | int(is_buy)


def price_of(slot: int) -> int:
    return slot >> 3


def kind_of(slot: int) -> int:
    return slot >> 1 & 3


def is_a_buy(slot: int) -> bool:
    return slot & 1 == 1


@final
class Slope:
    """How many shares typically lie within a distance of a price: `shares` within `reach` basis
    points, by a square-root law up to there and a straight line beyond."""

    def __init__(self, shares: int, reach: int) -> None:
        self.shares = shares
        self.reach = reach

    def within(self, distance: int, price: int) -> int:
        part = distance * BASIS_POINTS / (price * self.reach)
        return int(self.shares * min(part, part * part)) + 1


@final
class Half:
    """The buys or the sells. It goes by places, as `Levels` does."""

    def __init__(self, wanted: Wanted, shown: Levels, ticks: Ticks) -> None:
        self.shown = shown
        self.sign = shown.sign
        self._wanted = wanted
        self._ticks = ticks

    def put(self, kind: int, place: int, shares: int) -> None:
        if shares > 0 and self.sign * place >= 0:
            key = slot(self.sign * place, kind, self.sign < 0)
            self._wanted[key] = self._wanted.get(key, 0) + shares

    def put_on_cross(self, shares: int, place: int, limited: int) -> None:
        """Of `shares`, so many have their limit at `place`, and the others have none."""
        self.put(ON_CROSS, MARKET, shares - limited)
        self.put(ON_CROSS, place, min(shares, limited))

    def tick(self, place: int) -> int:
        return self._ticks.size(abs(place))

    def on_a_tick(self, place: int) -> int:
        return place + -place % self.tick(place)

    def exists(self, place: int) -> bool:
        return self.sign * place > 0

    def rungs(self, start: int, end: int, most: int) -> list[int]:
        """Evenly spaced ticks, after `start` and before `end`."""
        places: list[int] = []
        for step in range(1, most):
            place = self.on_a_tick(start + max(1, (end - start) * step // most))
            if place < end and (not places or place > places[-1]):
                places.append(place)
        return places

    def put_tail(self, start: int, slope: Slope, on_cross_from: int, fine: bool) -> None:
        """Typical interest beyond `start`, as far as a cross can go. A fine tail leaves room for
        the displayed orders. The rungs of a coarse one keep to a grid, so most of them stay put."""
        price, tick = abs(start), self.tick(start)
        farthest = max(price // 8, DOLLAR * 5 // 8)  # a little past the widest usual threshold
        passed = self.shown.before(start + 1) if fine else 0
        placed = 0
        for basis_points in _FINE if fine else _COARSE:
            distance = max(1, price * basis_points // BASIS_POINTS)
            if fine:
                place = self.on_a_tick(start + distance)
                total = slope.within(place - start, price) + passed - self.shown.before(place + 1)
            else:
                grid = tick << max(0, (distance // tick).bit_length() - 1)
                place = start + distance // 2 + 1
                place = self.on_a_tick(place + -place % grid)
                total = slope.within(basis_points * 3 // 2, BASIS_POINTS)
            if distance > farthest or not self.exists(place):
                return
            self.put(HIDDEN if place < on_cross_from else ON_CROSS, place, total - placed)
            placed = max(placed, total)

    def mark(self, start: int, near: int, far: int, room: int, spare: int) -> None:
        """Give each of the book's prices beyond `start` a share for the cross.

        Where the book fills an imbalance to the share, the rules go on to the first limit for the
        cross, however far out, so a larger order could close nearer than a smaller one. Before
        `near` there is `room` for more shares, and before `far` only `spare` may be for the cross.
        """
        places = self._places(HIDDEN) | set(self.shown.places[:_MARKED])
        unmarked = 0
        for place in sorted(places - self._places(ON_CROSS)):
            hidden = self._at(HIDDEN, place)
            if place <= start:
                continue
            if place < far and (spare <= 0 or (place < near and not hidden and room <= 0)):
                unmarked += 1
                continue
            spare -= 1
            room -= 0 if hidden else 1
            self._take(HIDDEN, place, min(hidden, 1))
            self.put(ON_CROSS, place, 1)
        if unmarked and near < far < NOWHERE:  # then far must lose by its imbalance instead
            hidden = sum([self._at(HIDDEN, place) for place in places if place < far])
            self.put(ON_CROSS, far, hidden + self.shown.before(far))

    def _take(self, kind: int, place: int, shares: int) -> None:
        if shares:
            self._wanted[slot(self.sign * place, kind, self.sign < 0)] -= shares

    def _at(self, kind: int, place: int) -> int:
        return self._wanted.get(slot(self.sign * place, kind, self.sign < 0), 0)

    def _places(self, kind: int) -> set[int]:
        tag = slot(0, kind, self.sign < 0)
        return {self.sign * price_of(key) for key in self._wanted if key & 7 == tag and key > 7}

    def stand_behind(self, place: int) -> None:
        """A hidden share for a missing quote, since a cross's range is measured from the quote."""
        behind = self.on_a_tick(place + 1)
        if self.shown.best() == NOWHERE and self.exists(behind):
            self.put(HIDDEN, behind, 1)


def rounded(shares: int) -> int:
    """Down to its first two binary digits, so that it seldom changes."""
    spare = max(0, shares.bit_length() - 2)
    return shares >> spare << spare
