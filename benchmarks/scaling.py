"""How the engine's cost grows with ten times the work. Linear is 10; n log n is about 12.5.

Ten times the orders also outgrows the processor's caches. To see a data structure alone, the rows
marked "same" keep the work and change only the book's shape; there, 1 is constant time.
"""

import random
from collections.abc import Callable

from benchmarks.workloads import (
    MID,
    MIDDAY,
    SEED,
    closing_orders,
    crossing_limits,
    new_order,
    open_market,
    seconds,
)
from engine.market import Market
from engine.vocabulary.commands import Advance, AwayQuote, Cancel, Command
from engine.vocabulary.prices import CENT
from engine.vocabulary.times import parse_time

N = 10_000
ROUNDS = 5


def _time(market: Market, commands: list[Command], time: int = MIDDAY) -> float:
    def work() -> None:
        for command in commands:
            market.apply(time, command)

    return seconds(work)


def _orders(n: int) -> float:
    orders = [new_order(i, "X", "limit", order) for i, order in enumerate(crossing_limits(n))]
    return _time(open_market(), [*orders])


def _symbols(n: int) -> float:
    """Every indicator and the cross."""
    market = open_market()
    _time(market, [new_order(i, *order) for i, order in enumerate(closing_orders(n // 100, 100))])
    return _time(market, [Advance()], parse_time("16:00"))


def _add_and_cancel(prices: list[int]) -> tuple[float, float]:
    market = open_market()
    orders = [new_order(i, "X", "limit", (True, 100, price)) for i, price in enumerate(prices)]
    cancels: list[Command] = [Cancel("A", order.id) for order in orders]
    random.Random(SEED).shuffle(cancels)
    return _time(market, [*orders]), _time(market, cancels)


def _spread_over(levels: int) -> list[int]:
    prices = [MID + n % levels * CENT for n in range(10 * N)]
    random.Random(SEED).shuffle(prices)
    return prices


def _price_levels(n: int) -> float:
    return sum(_add_and_cancel(_spread_over(n)))


def _queue_depth(n: int) -> float:
    """Cancels all over queues of this depth."""
    return _add_and_cancel(_spread_over(10 * N // n))[1]


def _quote_changes(pegs: int, limit: int, changes: int) -> float:
    market = open_market()
    quotes: list[Command] = [
        AwayQuote("X", MID + i % 2 * CENT, MID + 5 * CENT) for i in range(changes + 1)
    ]
    orders = [new_order(i, "X", "primary_peg", (True, 100, limit)) for i in range(pegs)]
    _time(market, [quotes[0], *orders])
    return _time(market, quotes[1:])


def _pegs(n: int) -> float:
    return _quote_changes(n, 0, 4)


def _held_pegs(n: int) -> float:
    return _quote_changes(n, MID - CENT, N)


def _spread_of_limits(wide: int) -> float:
    """An indicator after each of N orders, with the outer limits far apart or near."""
    market = open_market()
    low, high = (CENT, 1_999_990_000) if wide else (MID - CENT, MID + CENT)
    outer = [(True, 100, high), (False, 100, low), (True, 100, low), (False, 100, high)]
    _time(market, [new_order(-i, "X", "loc", order) for i, order in enumerate(outer, 1)])
    start, interval = parse_time("15:50"), parse_time("00:00:05")
    orders = [new_order(i, "X", "io", (True, 100, MID)) for i in range(119)]
    return seconds(lambda: [market.apply(start + i * interval, o) for i, o in enumerate(orders)])


def _ratio(work: Callable[[int], float], small: int = N, large: int = 10 * N) -> float:
    times = [(work(small), work(large)) for _ in range(ROUNDS)]
    return min(large for _, large in times) / min(small for small, _ in times)


def run() -> dict[str, float]:
    return {
        "10x orders": _ratio(_orders),
        "10x symbols": _ratio(_symbols),
        "10x price levels, same orders": _ratio(_price_levels),
        "10x queue depth, same cancels": _ratio(_queue_depth),
        "10x pegs that move": _ratio(_pegs),
        "10x pegs that stay, same quotes": _ratio(_held_pegs),
        "limits of $0.01 and $199,999, same orders": _ratio(_spread_of_limits, 0, 1),
    }
