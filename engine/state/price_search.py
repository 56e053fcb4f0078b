"""The one price search behind every indicator and cross (Rule 4754(a)(7) and (b)(2)).

Of the candidate prices it keeps those that (1) have the largest volume, (2) have the smallest
imbalance, (3) are an entered price at which shares are left, (4) are nearest the anchor, and
(5) are highest.

Between two neighbouring order prices every tick has the same volume and imbalance, and none passes
step 3, so only the ticks next to the anchor can win there. The search therefore costs by the number
of price levels, however wide the range. Prices are doubled inside it, to keep a midpoint exact.
"""

from typing import Final, final

from engine.state.curve import Curve, Row
from engine.vocabulary.prices import NO_LIMIT, Ticks

LOWEST: Final = 1

_NOTHING: Final = Row(0)


@final
class Outcome:
    """What would happen at one price."""

    def __init__(self) -> None:
        self.twice_price = 0
        self.volume = -1
        self.imbalance = 0  # positive on the buy side
        self.shares_left = False
        self.demand = 0
        self.supply = 0
        self.buy_io = 0  # usable
        self.sell_io = 0
        self.buy_book = 0  # usable
        self.sell_book = 0
        self.buy_better = 0  # on-close shares that are unpriced, or priced better than this
        self.sell_better = 0
        self.buy_ahead = 0  # all such shares
        self.sell_ahead = 0


@final
class Search:
    """Runs on construction. `trace`, if given, receives every candidate that was weighed."""

    def __init__(
        self,
        curve: Curve,
        ticks: Ticks,
        twice_anchor: int,
        low: int,
        high: int,
        fifth_decimal: bool = False,
        trace: list[Outcome] | None = None,
    ) -> None:
        self.curve = curve
        self.ticks = ticks
        self.twice_anchor = twice_anchor
        self.low = max(low, LOWEST)
        self.high = high
        self._anchor_counts = fifth_decimal or twice_anchor % 2 == 0
        self._trace = trace
        self._willing = Row(0)  # running totals at the price being weighed
        self.best = Outcome()
        self._run()
        # Market orders alone, with no anchor, have an imbalance but no price.
        self.volume = max(self.best.volume, 0) if twice_anchor else 0
        self.price = (self.best.twice_price + 1) // 2 if self.volume else 0

    def _run(self) -> None:
        willing, total = self._willing, self.curve.total
        willing.buy_cross, willing.buy_book = total.buy_cross, total.buy_book
        willing.buy_io = total.buy_io
        below = 0
        for row in self.curve.rows:
            self._between(below, row.price)
            willing.sell_cross += row.sell_cross
            willing.sell_book += row.sell_book
            willing.sell_io += row.sell_io
            if self.low <= row.price <= self.high and self._may_win():
                self._weigh(2 * row.price, row)
            willing.buy_cross -= row.buy_cross
            willing.buy_book -= row.buy_book
            willing.buy_io -= row.buy_io
            below = row.price
        self._between(below, NO_LIMIT)

    def _may_win(self) -> bool:
        """A quick bound on the volume, which rules out most prices."""
        willing = self._willing
        demand = willing.buy_cross + willing.buy_book + willing.buy_io
        supply = willing.sell_cross + willing.sell_book + willing.sell_io
        return min(demand, supply) >= self.best.volume or self._trace is not None

    def _between(self, below: int, above: int) -> None:
        if above < self.low or below > self.high or not self._may_win():
            return
        anchor, ticks = self.twice_anchor, self.ticks
        first, last = max(below + 1, self.low), min(above - 1, self.high)
        inside = 2 * below < anchor < 2 * above and 2 * self.low <= anchor <= 2 * self.high
        if inside and self._anchor_counts:
            self._weigh(anchor, _NOTHING)
        self._weigh_tick(ticks.floor(min(last, anchor // 2)), first, last)
        self._weigh_tick(ticks.ceil(max(first, (anchor + 1) // 2)), first, last)
        if self._trace is not None:  # these cannot win, but they complete the picture
            for price in (first, last, anchor // 2 - 1, anchor // 2 + 1):
                self._weigh_tick(ticks.floor(price), first, last)
                self._weigh_tick(ticks.ceil(price), first, last)

    def _weigh_tick(self, price: int, first: int, last: int) -> None:
        if first <= price <= last:
            self._weigh(2 * price, _NOTHING)

    def _weigh(self, twice_price: int, row: Row) -> None:
        """`row` holds the shares that work at exactly this price."""
        willing = self._willing
        excess = willing.buy_cross - willing.sell_cross
        buy_io = min(willing.buy_io, max(0, -excess))  # IO trades only against an imbalance
        sell_io = min(willing.sell_io, max(0, excess))
        demand = willing.buy_cross + willing.buy_book + buy_io
        supply = willing.sell_cross + willing.sell_book + sell_io
        volume = min(demand, supply)
        imbalance = max(0, willing.buy_cross - supply) - max(0, willing.sell_cross - demand)

        buy_better = willing.buy_cross - row.buy_cross
        sell_better = willing.sell_cross - row.sell_cross
        buy_book = min(willing.buy_book, supply - sell_io)  # the book never meets IO
        sell_book = min(willing.sell_book, demand - buy_io)
        buy_ahead = buy_better + min(buy_book, willing.buy_book - row.buy_book)
        buy_ahead += min(buy_io, willing.buy_io - row.buy_io)
        sell_ahead = sell_better + min(sell_book, willing.sell_book - row.sell_book)
        sell_ahead += min(sell_io, willing.sell_io - row.sell_io)
        left = _leaves_shares(volume - buy_ahead, row.buy_cross, row.buy_book + row.buy_io)
        left = left or _leaves_shares(
            volume - sell_ahead, row.sell_cross, row.sell_book + row.sell_io
        )

        wins = self._beats_best(twice_price, volume, abs(imbalance), left)
        if self._trace is not None:
            outcome = Outcome()
            self._trace.append(outcome)
            self.best = outcome if wins else self.best
        elif wins:
            outcome = self.best
        else:
            return
        outcome.twice_price, outcome.volume, outcome.imbalance = twice_price, volume, imbalance
        outcome.shares_left, outcome.demand, outcome.supply = left, demand, supply
        outcome.buy_book, outcome.sell_book = buy_book, sell_book
        outcome.buy_io, outcome.buy_better, outcome.buy_ahead = buy_io, buy_better, buy_ahead
        outcome.sell_io, outcome.sell_better, outcome.sell_ahead = sell_io, sell_better, sell_ahead

    def _beats_best(self, twice_price: int, volume: int, imbalance: int, left: bool) -> bool:
        best = self.best
        if volume != best.volume:
            return volume > best.volume
        if imbalance != abs(best.imbalance):
            return imbalance < abs(best.imbalance)
        if left != best.shares_left:
            return left
        nearer = abs(best.twice_price - self.twice_anchor) - abs(twice_price - self.twice_anchor)
        return nearer > 0 if nearer else twice_price > best.twice_price


def _leaves_shares(traded: int, on_close: int, others: int) -> bool:
    """Step 3, for one side: an LOC at this price is not filled, or the price trades in part."""
    return max(traded, 0) < on_close + others and (traded > 0 or on_close > 0)
