"""What a symbol's trades, ours and away, leave behind for the close."""

from typing import Final, final

from engine.vocabulary.prices import average_price
from engine.vocabulary.times import MINUTE

_VWAP_WINDOW: Final = 5 * MINUTE


@final
class Tape:
    def __init__(self, close: int, earlier: int) -> None:
        self.close = close
        self.earlier = earlier  # than on a full day
        self.last_sale = 0  # on our own book
        self.last_sale_time = 0
        self.last_match = 0
        self.last_round_lot_sale = 0
        self.volume = 0
        self.last_away = 0
        self.last_away_match = 0  # our last match before it, to tell which came later
        self._closing_shares = 0
        self._closing_notional = 0
        self._twice_midpoint = 0  # as it has stood since `_quoted_at`; zero if it does not count
        self._quoted_at = 0
        self._quoted_ns = 0
        self._twice_midpoint_ns = 0

    def record(self, time: int, price: int, shares: int) -> None:
        """Count a trade towards the closing VWAP. Negative shares take a broken one back."""
        if self.close - _VWAP_WINDOW <= time < self.close:
            self._closing_shares += shares
            self._closing_notional += shares * price

    def last_trade(self) -> int:
        """The last consolidated trade, or zero."""
        if self.last_away and self.last_away_match >= self.last_match:
            return self.last_away
        return self.last_sale

    def closing_vwap(self) -> int:
        return average_price(self._closing_notional, self._closing_shares)

    def record_midpoint(self, time: int, twice_midpoint: int, start: int, end: int) -> None:
        """Weigh the midpoint that stood until now by its time between `start` and `end`."""
        stood_ns = min(time, end - self.earlier) - max(self._quoted_at, start - self.earlier)
        if self._twice_midpoint and stood_ns > 0:
            self._quoted_ns += stood_ns
            self._twice_midpoint_ns += stood_ns * self._twice_midpoint
        self._twice_midpoint, self._quoted_at = twice_midpoint, time

    def time_weighted_midpoint(self) -> int:
        return average_price(self._twice_midpoint_ns, 2 * self._quoted_ns)
