"""A symbol's Limit Up-Limit Down bands, and the trades that move them."""

from collections import deque
from typing import final

from engine.vocabulary.prices import average_price


@final
class Bands:
    def __init__(self) -> None:
        self.lower = 0  # both zero while no bands apply
        self.upper = 0
        self.set_by_operator = (0, 0)
        self.straddling = False
        self.limit_price = 0  # the band that a Limit State is at
        self.limit_until = 0

        self.reference = 0  # zero until trading moves it off the opening price or previous close
        self.reference_since = 0
        self.review_at = 0
        self._trades: deque[tuple[int, int]] = deque()  # time and price
        self._total = 0

    def allow(self, price: int) -> bool:
        return self.upper == 0 or self.lower <= price <= self.upper

    def passed_by(self, is_buy: bool, price: int) -> bool:
        """Whether a bid is above the upper band, or an offer below the lower."""
        return self.upper != 0 and (price > self.upper if is_buy else price < self.lower)

    def record(self, time: int, price: int) -> None:
        self._trades.append((time, price))
        self._total += price

    def mean_after(self, time: int) -> int:
        """The mean price of the trades later than `time`, or zero. Earlier ones are dropped."""
        while self._trades and self._trades[0][0] <= time:
            self._total -= self._trades.popleft()[1]
        return average_price(self._total, len(self._trades))

    def oldest_trade(self) -> int:
        return self._trades[0][0]

    def restart(self, now: int, price: int) -> None:
        """A reopening price is the new reference, and trades before it no longer count."""
        self.reference, self.reference_since = price, now
        self.mean_after(now - 1)
