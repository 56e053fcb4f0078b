"""A large close is run, journalled and reported a few symbols at a time."""

import pytest

from closingcross.sources.generated.crowd import made_up_symbols
from engine.state.events import Accepted, OfficialPrice
from engine.vocabulary.commands import NewOrder
from engine.vocabulary.terms import ORDER_TYPES, Side, Terms, TimeInForce
from engine.vocabulary.times import parse_time
from protocol.seam import Desk
from tests.support.bench import Bench

SYMBOLS = made_up_symbols(1500)


@pytest.fixture
def half_closed(tmp_path):
    """A bench after the first slice of its close, and the symbols reported closed, as they come."""
    closed = []

    class Closes(Desk):
        def publish(self, events):
            closed.extend(e.symbol.name for e in events if isinstance(e, OfficialPrice) and e.price)

    bench = Bench(tmp_path, {"closes": lambda venue, roster: Closes()}, start="15:49")
    with bench.exchange.batch() as sequencer:
        for name in SYMBOLS:
            for side in (Side.BUY, Side.SELL):
                loc = NewOrder("A", f"{name}-{side}", name, side, 100, 100_000, ORDER_TYPES["loc"])
                sequencer.submit(loc)
    bench.jump("15:59:59")
    bench.exchange.set_clock(parse_time("16:00"))
    with bench.exchange.batch():
        pass
    assert 0 < len(closed) < len(SYMBOLS)
    yield bench, closed
    bench.close()


def test_a_restart_reports_the_rest_of_the_close_once(half_closed):
    bench, closed = half_closed
    bench.restart()
    assert closed == SYMBOLS


def test_an_order_waits_for_the_rest_of_the_close(half_closed):
    bench, closed = half_closed
    order = NewOrder("A", "late", SYMBOLS[-1], Side.BUY, 100, 100_000, Terms(TimeInForce.SDAY))
    events = bench.sequencer.submit(order)
    assert [type(event) for event in events] == [Accepted]
    assert closed == SYMBOLS
