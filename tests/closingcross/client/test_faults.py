"""The client arms faults, and survives them."""

import pytest

from closingcross import VenueError


@pytest.fixture
def algo(venue):
    return venue.connect("ALGO")


def kinds(order):
    return [report.kind for report in order.reports]


@pytest.mark.parametrize("fault", ["drop", "garble", "duplicate", "reorder"])
def test_each_report_comes_once_and_in_order(venue, algo, fault):
    venue.connect("STREET").sell("ACME", 100, "10")
    venue.fault(algo, fault, count=2)
    assert kinds(algo.buy("ACME", 300, "10", time_in_force="ioc")) == [
        "accepted",
        "fill",
        "cancelled",
    ]


def test_a_disconnect_among_the_fills(venue, algo):
    order = algo.buy("ACME", 200, "10")
    venue.fault("ALGO", "disconnect", only="fill", after=1)
    street = venue.connect("STREET")
    street.sell("ACME", 100)
    street.sell("ACME", 100)
    with pytest.raises(VenueError, match="session of ALGO ended"):
        algo.sync()
    algo.reconnect()
    assert kinds(order) == ["accepted", "fill", "fill"]


def test_a_slow_line_makes_an_moc_miss_its_cut_off(venue, algo):
    venue.advance("15:49:59")
    venue.fault(algo, "delay_requests", seconds=2)
    order = algo.buy("ACME", 100, type="moc", id="slow")
    assert (order.status, order.leaves, venue.orders("ALGO")) == ("pending", 100, [])
    venue.advance("15:50:01")
    assert (order.status, order.reason) == ("refused", "moc_cutoff")
    assert algo.buy("ACME", 100, "10").status == "open"


def test_clearing_a_delay_lets_its_reports_go(venue, algo):
    venue.fault(algo, "delay_reports", seconds=60, count=5)
    order = algo.buy("ACME", 100, "10", id="held")
    assert order.status == "pending"
    assert [each["leaves"] for each in venue.orders("ALGO", "held")] == [100]
    assert [(each["fault"], each["count"]) for each in venue.faults(algo)] == [("delay_reports", 4)]
    venue.clear_faults(algo)
    assert (order.status, venue.faults(algo)) == ("open", [])
