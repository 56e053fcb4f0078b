"""The seeded order flows that the benchmarks share."""

import gc
import random
import time
from collections.abc import Callable, Iterator

from closingcross.sources.generated.crowd import made_up_symbols
from engine.market import Market
from engine.vocabulary.commands import Advance, NewOrder
from engine.vocabulary.prices import CENT, DOLLAR
from engine.vocabulary.terms import ORDER_TYPES, Side
from engine.vocabulary.times import parse_time
from gateway.settings.rule_files import load_rules

DATE = "2018-06-20"
MIDDAY = parse_time("11:00")
MID = 100 * DOLLAR
SEED = 1

# Whether it buys, shares, and price.
Limit = tuple[bool, int, int]


def side(is_buy: bool) -> Side:
    return Side.BUY if is_buy else Side.SELL


def open_market(rules: str = "nasdaq-2018") -> Market:
    market = Market(load_rules(rules), DATE)
    market.apply(MIDDAY, Advance())
    return market


def seconds(work: Callable[[], object]) -> float:
    """As in the venue, the cycle collector does not walk the live orders meanwhile."""
    gc.collect()
    gc.disable()
    try:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start
    finally:
        gc.enable()


def crossing_limits(count: int, crossing: float = 0.3) -> list[Limit]:
    """Orders within ten ticks of the middle. The `crossing` share is priced through the spread."""
    rng = random.Random(SEED)
    orders = []
    for _ in range(count):
        is_buy = rng.random() < 0.5
        ticks = 10 if rng.random() < crossing else -rng.randint(1, 10)
        orders.append((is_buy, 100 * rng.randint(1, 5), MID + (ticks if is_buy else -ticks) * CENT))
    return orders


def resting_limits(count: int) -> list[Limit]:
    """Orders on a hundred prices, none of which trade."""
    return [
        (n % 2 == 0, 100, MID + (n % 100 + 1) * (CENT if n % 2 else -CENT)) for n in range(count)
    ]


def closing_orders(symbols: int, each: int) -> Iterator[tuple[str, str, Limit]]:
    """A symbol, a type and an order: ten resting orders a symbol, and `each` on-close ones.

    Of those 30% are MOC, 60% LOC and 10% IO, with limits within 25 ticks of the middle.
    """
    rng = random.Random(SEED)
    names = made_up_symbols(symbols)
    for name in names:
        for ticks in (-5, -4, -3, -2, -1, 1, 2, 3, 4, 5):
            yield name, "limit", (ticks < 0, 500, MID + ticks * CENT)
    for _ in range(each):
        for name in names:
            kind = rng.choices(("moc", "loc", "io"), (3, 6, 1))[0]
            price = 0 if kind == "moc" else MID + rng.randint(-25, 25) * CENT
            yield name, kind, (rng.random() < 0.5, 100 * rng.randint(1, 20), price)


def new_order(number: int, symbol: str, kind: str, order: Limit) -> NewOrder:
    is_buy, shares, price = order
    return NewOrder("A", f"order-{number}", symbol, side(is_buy), shares, price, ORDER_TYPES[kind])
