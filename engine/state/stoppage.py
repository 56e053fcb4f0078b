"""One pause or halt of a symbol."""

from typing import Final, final

ENDS_THE_DAY: Final = 3  # the level of circuit breaker that does


@final
class Stoppage:
    def __init__(self, orders_before: int) -> None:
        self.orders_before = orders_before  # the number of the last order before it began
        self.due = 0  # when its cross is next tried
        self.indicator_due = 0
        self.expected_prices: list[int] = []  # of its last three indicators
        self.closes = False  # it ends in the LULD or the Hybrid Closing Cross
        self.quoting = False  # a halt that is on its way to reopening
        self.breaker_level = 0

        # Under rules with collars. All are zero if there is no price to measure from.
        self.reference = 0
        self.lower = 0  # the collars; or the benchmarks, once it `closes`
        self.upper = 0
        self.extensions = 0
        self.pressed = 0  # 1 for the upper side, -1 for the lower, 0 for both
