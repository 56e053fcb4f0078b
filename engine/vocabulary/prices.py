"""Prices are integers in 1/10,000 dollar. Zero means "no price"."""

import re
from typing import Final, final

DOLLAR: Final = 10_000
CENT: Final = 100
NICKEL: Final = 500

# A percentage is kept to four decimals, like a price: 9.5% is 95,000.
PERCENT: Final = 10_000
WHOLE: Final = 1_000_000  # 100%

# Where an unpriced buy ranks. An unpriced sell ranks at zero.
NO_LIMIT: Final = 1 << 40

_DECIMAL: Final = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]{0,12})(?:\.([0-9]*))?")


def parse_price(text: str) -> int:
    """Read a decimal number of dollars exactly."""
    match = _DECIMAL.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not a price; write it like 10.05")
    decimals = (match[3] or "").rstrip("0")
    if len(decimals) > 4:
        raise ValueError(f"{text!r} has more than four decimals")
    price = int(match[2] or "0") * DOLLAR + int(decimals.ljust(4, "0"))
    return -price if match[1] == "-" else price


def format_price(price: int) -> str:
    """Write two to four decimals, as many as are needed; no price is "0"."""
    if price <= 0:
        return "-" + format_price(-price) if price else "0"
    decimals = str(DOLLAR + price % DOLLAR)
    end = 3 if price % CENT == 0 else 4 if price % 10 == 0 else 5
    return f"{price // DOLLAR}.{decimals[1:end]}"


@final
class Ticks:
    """The permitted price increments of a symbol."""

    def __init__(self, below_a_dollar: int, from_a_dollar: int) -> None:
        self.below_a_dollar = below_a_dollar
        self.from_a_dollar = from_a_dollar

    def size(self, price: int) -> int:
        return self.from_a_dollar if price >= DOLLAR else self.below_a_dollar

    def floor(self, price: int) -> int:
        return price - price % self.size(price)

    def ceil(self, price: int) -> int:
        return price + -price % self.size(price)

    def nearest(self, price: int) -> int:
        """Halves go up."""
        return self.floor(price + self.size(price) // 2)

    def passive(self, price: int, is_buy: bool) -> int:
        """Round away from the other side of the market."""
        return self.floor(price) if is_buy else self.ceil(price)

    def behind(self, price: int, is_buy: bool) -> int:
        """The next tick that is less aggressive than `price`."""
        return self.floor(price - 1) if is_buy else self.ceil(price + 1)


STANDARD_TICKS: Final = Ticks(1, CENT)
PILOT_TICKS: Final = Ticks(NICKEL, NICKEL)


def reaches(is_buy: bool, limit: int, price: int) -> bool:
    """Whether an order with this limit is willing to trade at `price`."""
    return limit >= price if is_buy else limit <= price


def less_aggressive(is_buy: bool, one: int, other: int) -> int:
    return other if reaches(is_buy, one, other) else one


def is_beyond(distance: int, price: int, percent: int, at_least: int) -> bool:
    """Whether a distance is more than both a share of `price` and a least amount."""
    return distance > at_least and distance * WHOLE > price * percent


def better_quote(is_bid: bool, one: int, other: int) -> int:
    """Of two prices on one side, either of which may be missing."""
    return max(one, other) if is_bid or not (one and other) else min(one, other)


def average_price(total: int, count: int) -> int:
    """Rounded half up; zero if there is nothing to average."""
    return (2 * total + count) // (2 * count) if count else 0


def unlimited(is_buy: bool) -> int:
    """The price that stands for a market order's missing limit."""
    return NO_LIMIT if is_buy else 0
