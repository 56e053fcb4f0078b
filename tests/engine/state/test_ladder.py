"""A side of the book stays in order with thousands of levels, and with a long queue."""

from collections import Counter
from random import Random

import pytest

from engine.state.events import Trade
from engine.vocabulary.prices import format_price
from tests.engine.harness import Sim, play


@pytest.mark.parametrize(("side", "taker"), [("buy", "sell"), ("sell", "buy")])
def test_thousands_of_levels_added_and_dropped_at_random(side, taker):
    random, sim, live = Random(side), Sim(), {}
    for number in range(9_000):
        live[f"o{number}"] = price = 10_000 + 100 * random.randrange(6_000)
        sim.do(f"o{number} {side} 1 {format_price(price)}")
        if number % 3_000 == 2_999:  # empty a whole stretch, and thin out the rest
            gap = range(start := random.randrange(10_000, 400_000), start + 150_000)
            for id in [id for id, price in live.items() if price in gap or random.random() < 0.2]:
                sim.do(f"cancel {id}")
                del live[id]

    levels = sorted(Counter(live.values()).items(), reverse=side == "buy")
    assert len(levels) > 2_000
    assert sim.symbol.book.side(side == "buy").depth(10_000) == levels

    sweep = sim.do(f"sweep {taker} {len(live)} market")
    by_priority = sorted(live, key=live.get, reverse=side == "buy")
    assert [e.fills[0].id for e in sweep if isinstance(e, Trade)] == by_priority
    sim.play("?book -> - | -")


def test_cancels_anywhere_in_a_long_queue_keep_the_order_of_the_rest():
    random, sim = Random(1), Sim()
    ids = [f"o{number}" for number in range(2_000)]
    hidden = set(random.sample(ids, 700))
    for id in ids:
        sim.do(f"{id} buy 1 10.00 {'hidden' if id in hidden else 'limit'}")
    for id in random.sample(ids, 1_200):
        sim.do(f"cancel {id}")
        ids.remove(id)
    sweep = sim.do("sweep sell 800 10.00")
    filled = [event.fills[0].id for event in sweep if isinstance(event, Trade)]
    assert filled == sorted(ids, key=hidden.__contains__)


def test_the_lowest_and_highest_limits_in_one_cross():
    play("""
        b buy 100 199999.99 loc
        s sell 100 0.0001 loc
        sale 50.00
        at 15:50
        ?noii -> ref 50.00 paired 100 imbalance 0 N near 50.00 far 50.00
    """)
