import asyncio
from decimal import Decimal

import pytest

from closingcross import AsyncClient, Noii, Report, VenueError

pytestmark = pytest.mark.asyncio


async def all_of(messages):
    return [message async for message in messages]


async def test_loops_over_indicators_and_reports_end_when_it_closes(venue):
    venue.connect("STREET").sell("ACME", 300, "10.00", type="loc")
    async with venue.connect_async("ALGO") as algo:
        await algo.subscribe("ACME")
        loops = asyncio.gather(all_of(algo.indicators()), all_of(algo.reports()))
        order = await algo.buy("ACME", 500, type="moc")
        await asyncio.to_thread(venue.advance, "16:00")
        await algo.wait_until(lambda: order.status != "open")
    indicators, reports = await loops
    assert (len(indicators), indicators[-1].paired, indicators[-1].imbalance) == (120, 300, 200)
    assert [(report.kind, report.side) for report in reports] == [
        ("accepted", "buy"),
        ("fill", "buy"),
        ("cancelled", "buy"),
    ]
    assert (order.symbol, order.quantity, order.average_price) == ("ACME", 500, Decimal("10.00"))


async def test_what_came_before_a_loop_is_given_once_and_in_order(venue):
    algo = await venue.connect_async("ALGO")
    await algo.subscribe()
    await algo.buy("ACME", 100, type="moc")
    venue.advance("15:50")
    await algo.buy("ACME", 100, type="moc")
    await algo.close()
    assert [type(item) for item in await all_of(algo)] == [Report, Noii, Report]
    assert await all_of(algo.reports()) == []


async def test_requests_can_be_in_flight_together(venue):
    async with venue.connect_async("ALGO") as algo:
        sent = [algo.buy("ACME", size, "10") for size in range(100, 150)]
        bad, *orders = await asyncio.gather(
            algo.buy("ACME", 1, "10", tags={54: "Z"}), *sent, return_exceptions=True
        )
        assert "Side(54)" in str(bad)
        assert [order.leaves for order in orders] == list(range(100, 150))
        answers = await asyncio.gather(orders[0].replace(price="9.99"), orders[0].cancel())
        assert [answer.kind for answer in answers] == ["replaced", "cancelled"]
        await algo.cancel_all()
        assert {order.status for order in orders} == {"cancelled"}


async def test_a_lost_line_ends_a_loop_with_its_cause_and_loses_no_report(venue):
    async with venue.connect_async("ALGO") as algo:
        order = await algo.buy("ACME", 100, "10")
        venue.disconnect("ALGO")
        with pytest.raises(VenueError, match="session of ALGO ended"):
            await all_of(algo.indicators())
        venue.connect("STREET").sell("ACME", 100)
        await algo.reconnect()
        assert [report.kind for report in order.reports] == ["accepted", "fill"]
        with pytest.raises(TimeoutError, match="what ALGO waited for"):
            await algo.wait_until(lambda: False, timeout=0.01)


async def test_a_client_that_is_not_logged_on_says_so(venue):
    venue.connect("ALGO")
    with pytest.raises(VenueError, match="session of ALGO ended"):
        await venue.connect_async("ALGO")
    with pytest.raises(VenueError, match="has not logged on"):
        await AsyncClient(port=venue.fix_port).buy("ACME", 100)
