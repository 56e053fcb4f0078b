"""One blocking client, shared by threads."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from closingcross import VenueError


@pytest.fixture
def pool():
    with ThreadPoolExecutor(6) as pool:
        yield pool


def waiting(pool, client, condition):
    """A thread that has begun to wait."""
    began = threading.Event()
    future = pool.submit(client.wait_until, lambda: began.set() or condition())
    assert began.wait(30)
    return future


def test_each_thread_gets_its_own_answers(venue, pool):
    algo = venue.connect("ALGO")

    def trade(quantity):
        order = algo.buy("ACME", quantity, "10.00")
        return order.replace(quantity + 1).quantity, order.cancel().kind, order.quantity

    sizes = range(100, 220)
    assert list(pool.map(trade, sizes)) == [(n + 1, "cancelled", n + 1) for n in sizes]
    assert len(algo.reports) == 3 * len(sizes)


def test_a_reject_goes_to_the_thread_that_caused_it(venue, pool):
    algo = venue.connect("ALGO")
    sides = ["1", "Z"] * 30
    futures = [pool.submit(algo.buy, "ACME", 100, "10", tags={54: side}) for side in sides]
    assert [future.exception() is not None for future in futures] == [s == "Z" for s in sides]


def test_threads_that_wait_block_no_other(venue, pool):
    algo = venue.connect("ALGO")
    order, flag = algo.buy("ACME", 100, "10.00"), threading.Event()
    waiters = [waiting(pool, algo, lambda: order.filled), waiting(pool, algo, flag.is_set)]
    assert algo.buy("BOLT", 100, "9.00").status == "open"
    assert not any(waiter.done() for waiter in waiters)
    algo.sell("ACME", 100)
    flag.set()
    assert [waiter.result(30) for waiter in waiters] == [None, None]


def test_closing_wakes_a_thread_that_waits(venue, pool):
    algo = venue.connect("ALGO")
    waiter = waiting(pool, algo, lambda: False)
    algo.close()
    with pytest.raises(VenueError, match="session of ALGO ended"):
        waiter.result(30)
    algo.reconnect()
    assert algo.buy("ACME", 100, "9.00").status == "open"
