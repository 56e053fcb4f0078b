"""Where a cross's price may lie when the book has one side, or prices are at their highest."""

import pytest

from engine.crosses.explain_price import explain_cross
from tests.engine.harness import NASDAQ, both_ways, play

pytestmark = pytest.mark.parametrize("rules", NASDAQ)


@pytest.mark.parametrize("kind", ["limit", "hidden", "supplemental", "limit show=100"])
@pytest.mark.parametrize(
    ("order", "start", "due"), [("moc", "15:40", "16:00"), ("moo", "09:00", "09:30")]
)
def test_a_one_sided_book_does_not_cross_through_its_quote(rules, kind, order, start, due):
    script = f"""
        at 09:20
        sale 11.50   # near enough for the opening price tests
        bid buy 5000 12.00 {kind} sday
        s sell 100 {order}
        at {due}
        ?last_sale -> 12.00
    """
    both_ways(script, rules=rules, at=start)


def test_the_lone_quote_is_the_anchor_and_the_range_reaches_past_it_and_the_last_sale(rules):
    found = explain_cross(play("sale 10.00 \n bid buy 100 12.00", rules=rules).symbol)
    assert (found.anchor, found.low, found.high) == (120_000, 88_000, 132_000)


def test_two_market_orders_that_pair_without_it_do_not_cross_through_it_either(rules):
    script = """
        sale 10.00
        bid buy 100 12.00 sday
        b buy 100 moc
        s sell 100 moc
        at 16:00 -> closing cross 100 at 12.00: b 100, s 100; close 12.00 by cross
                 -> state after_hours
    """
    both_ways(script, rules=rules)


def test_a_lone_quote_that_has_not_passed_the_anchor_leaves_it_where_it_is(rules):
    script = """
        sale 10.00
        bid buy 100 5.00 sday
        b buy 100 moc
        s sell 100 moc
        at 16:00 -> closing cross 100 at 10.00: b 100, s 100; close 10.00 by cross
                 -> state after_hours
    """
    both_ways(script, rules=rules)


@pytest.mark.parametrize(
    ("start", "orders", "due"),
    [
        ("15:40", "l buy 100 199999.99 loc \n b buy 1000 moc", "16:00"),
        ("09:00", "l buy 100 199999.99 loo \n b buy 1000 moo", "09:30"),
        ("12:00", "pause \n l buy 100 199999.99 \n b buy 250 market", "12:05"),
        ("15:49", "l buy 100 199999.99 loc \n b buy 250 moc \n at 15:58 \n pause", "16:00"),
    ],
    ids=["closing", "opening", "halt", "luld"],
)
def test_no_cross_is_above_the_highest_price(rules, start, orders, due):
    script = f"""
        s sell 250 199999.99 sday
        {orders}
        at {due}
        ?last_sale -> 199999.99
    """
    play(script, rules=rules, at=start, listing="close=199999.99")
