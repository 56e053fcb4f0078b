"""A displayed book as the recording has it, which the user's orders never touch."""

from bisect import bisect_left, insort
from typing import Final, final

from engine.vocabulary.prices import NO_LIMIT

NOWHERE: Final = NO_LIMIT  # the place of what does not exist, behind every other


@final
class Levels:
    """One side. It goes by *places*, which rise away from the other side: an offer's place is its
    price, and a bid's is minus its price. So one piece of code serves for both."""

    def __init__(self, is_buy: bool) -> None:
        self.sign = -1 if is_buy else 1
        self.places: list[int] = []  # best first
        self.shares: dict[int, int] = {}

    def add(self, price: int, shares: int) -> None:
        """Negative `shares` are taken off."""
        place = self.sign * price
        before = self.shares.get(place, 0)
        if before + shares > 0:
            self.shares[place] = before + shares
            if not before:
                insort(self.places, place)
        elif before:
            del self.shares[place]
            self.places.pop(bisect_left(self.places, place))

    def best(self) -> int:
        return self.places[0] if self.places else NOWHERE

    def at(self, place: int) -> int:
        return self.shares.get(place, 0)

    def before(self, place: int) -> int:
        """The shares at better places."""
        total = 0
        for better in self.places:
            if better >= place:
                break
            total += self.shares[better]
        return total


@final
class Depth:
    def __init__(self) -> None:
        self.bids = Levels(True)
        self.asks = Levels(False)

    def side(self, is_buy: bool) -> Levels:
        return self.bids if is_buy else self.asks

    def is_crossed(self) -> bool:
        """Or locked. Only a halt leaves a book so."""
        return self.bids.best() + self.asks.best() <= 0

    def spans(self, price: int) -> bool:
        """Whether the price is at or within the quote."""
        return -self.bids.best() <= price <= self.asks.best()
