"""What the client shows of nasdaq-2026."""

from decimal import Decimal

import pytest

pytestmark = pytest.mark.venue(rules="nasdaq-2026", date="2026-06-15", dialect="nasdaq")


@pytest.fixture
def algo(venue):
    """Its venue speaks Nasdaq's dialect to others."""
    algo = venue.connect("ALGO")
    algo.subscribe()
    algo.buy("ACME", 100, "10.00")
    algo.sell("ACME", 100, "10.00")
    return algo


def test_the_extended_trading_close(venue, algo):
    algo.buy("ACME", 100, type="moc")
    algo.sell("ACME", 100, "10.00", type="loc")
    venue.advance("16:00")
    seller = algo.sell("ACME", 300, type="etc")
    assert algo.buy("ACME", 100, "10.00", type="etc").fills[0].liquidity == "i"
    venue.advance("16:00:05")
    noii = algo.indicators[-1]
    assert (noii.cross, noii.paired, noii.imbalance, noii.side) == ("A", 100, 200, "S")
    assert (seller.filled, seller.average_price) == (100, Decimal("10.00"))


def test_a_halt_quotes_within_collars(venue, algo):
    venue.halt("ACME")
    venue.resume("ACME")
    symbol, collars = venue.symbol("ACME"), algo.statuses[-1]
    assert [status.kind for status in algo.statuses] == ["halted", "quoting", "collars"]
    assert (symbol.quoting, collars.halted) == (True, True)
    assert collars.lower_collar == symbol.lower_collar < 10 < symbol.upper_collar
    assert collars.upper_collar == symbol.upper_collar


def test_the_price_test_and_an_etp(venue, algo):
    venue.set_symbol("ACME", etp=True, short_sale_restricted=True)
    symbol = venue.symbol("ACME")
    assert (symbol.etp, symbol.short_sale_restricted) == (True, True)
    assert [(each.kind, each.halted) for each in algo.statuses] == [
        ("short_sale_restricted", False)
    ]
    algo.buy("ACME", 100, "10.00")
    assert algo.order("ACME", "short", 100, "10.00").price == Decimal("10.01")


def test_a_circuit_breaker(venue, algo):
    venue.circuit_breaker(3)
    assert venue.symbol("ACME").state == "halted"
    assert algo.statuses[-1].halted


def test_a_cancel_that_is_held_for_the_opening_cross(venue):
    venue.next_day("09:00")
    order = venue.connect("ALGO").buy("ACME", 100, "10.00")
    venue.advance("09:26")
    assert (order.cancel().kind, order.status) == ("cancel_held", "open")
    venue.advance("09:30")
    assert order.status == "cancelled"
