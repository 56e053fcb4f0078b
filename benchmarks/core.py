"""The engine alone, beside liquibook's Python binding."""

import random
from statistics import median

from benchmarks.workloads import MID, MIDDAY, SEED, crossing_limits, open_market, seconds, side
from engine.vocabulary.commands import Cancel, NewOrder
from engine.vocabulary.terms import Terms

ORDERS = 150_000
RESTING = 200
ROUNDS = 5

# An id, and then an order, or zeros to cancel the order of that id.
Step = tuple[str, bool, int, int]


def _steps() -> list[Step]:
    """The book is kept shallow, since liquibook searches a queue for the order to cancel."""
    rng = random.Random(SEED)
    steps: list[Step] = []
    passive: list[str] = []
    for number, (is_buy, shares, price) in enumerate(crossing_limits(ORDERS, crossing=0.1)):
        steps.append((str(number), is_buy, shares, price))
        if is_buy == (price < MID):
            passive.append(str(number))
        if len(passive) > RESTING:
            steps.append((passive.pop(rng.randrange(RESTING)), False, 0, 0))
    return steps


def _ours(steps: list[Step]) -> tuple[float, int]:
    market, terms = open_market(), Terms()
    apply, buy, sell = market.apply, side(True), side(False)

    def work() -> None:
        for id, is_buy, shares, price in steps:
            if shares:
                apply(MIDDAY, NewOrder("A", id, "X", buy if is_buy else sell, shares, price, terms))
            else:
                apply(MIDDAY, Cancel("A", id))

    return seconds(work), market.symbols["X"].book.bids.best_price()


def _liquibook(steps: list[Step]) -> tuple[float, int]:
    from liquibook import DepthOrderBook, SimpleOrder

    book, orders = DepthOrderBook(), {}
    add, cancel = book.add, book.cancel

    def work() -> None:
        for id, is_buy, shares, price in steps:
            if shares:
                order = orders[id] = SimpleOrder(is_buy, price, shares)
                add(order)
            else:
                cancel(orders[id])

    return seconds(work), book.depth().bids().price()


def run() -> dict[str, float]:
    steps = _steps()
    ours, theirs = [], []
    for _ in range(ROUNDS):
        (our_time, our_bid), (their_time, their_bid) = _ours(steps), _liquibook(steps)
        assert our_bid == their_bid, "the two books ended differently"
        ours.append(len(steps) / our_time)
        theirs.append(len(steps) / their_time)
    return {
        "operations/s": median(ours),
        "liquibook operations/s": median(theirs),
        "ratio": median(ours) / median(theirs),
    }
