"""An IO order executes only against MOC and LOC orders: SR-NASDAQ-2017-061, note 7."""

import pytest

from tests.engine.harness import NASDAQ, both_ways, play

pytestmark = pytest.mark.parametrize("rules", NASDAQ)
# The words for each cross's orders, its name, a time before it, and its own.
CLOSE = "moc", "loc", "io", "closing", "15:40", "16:00"
OPEN = "moo", "loo", "oio", "opening", "09:00", "09:30"
both_crosses = pytest.mark.parametrize("cross", [CLOSE, OPEN], ids=["close", "open"])


@both_crosses
def test_with_no_quote_on_its_side_it_does_not_trade_with_the_book(rules, cross):
    _, limit, io, _, start, due = cross
    script = f"""
        book sell 100 10.00 sday
        s sell 100 10.05 {limit} stays_out
        i buy 100 10.05 {io}
        at {due}
        ?leaves book -> 100
    """
    both_ways(script, rules=rules, at=start, listing="close=10")


@both_crosses
def test_in_a_locked_book_its_shares_go_to_the_loc_and_not_to_the_older_offer(rules, cross):
    _, limit, io, _, start, due = cross
    script = f"""
        hidden buy 100 10.00 hidden min=100 sday
        book sell 100 10.00 post_only sday
        s sell 100 10.00 {limit}
        i buy 100 10.00 {io}
        at {due}
        ?leaves book -> 100
    """
    both_ways(script, rules=rules, at=start, listing="close=10")


@both_crosses
def test_it_does_not_take_the_cross_through_a_lone_quote(rules, cross):
    market, _, io, _, start, due = cross
    script = f"""
        bid buy 100 10.00 sday
        b buy 100 {market}
        i sell 300 9.50 {io}
        at {due}
        ?last_sale -> 10.00
        ?leaves bid -> 100
    """
    both_ways(script, rules=rules, at=start, listing="close=10")


def test_a_market_hours_order_that_came_too_late_for_the_open_is_bound_likewise(rules):
    script = """
        book sell 100 10.00 sday
        s sell 100 10.05 loo
        at 09:29:45
        late buy 100 10.05
        at 09:30 -> open 0 by none; s cancelled 100 no_cross; state trading
                 -> trade 100 at 10.00: book A, late R
    """
    both_ways(script, rules=rules, at="09:00", listing="close=10")


def test_in_the_luld_closing_cross_it_may_take_any_excess_as_2014_004_says(rules):
    script = """
        sale 10.00
        book sell 200 10.00 sday
        b buy 100 moc
        i buy 100 10.00 io
        at 15:58
        pause
        at 16:00 -> luld cross 200 at 10.00: book 200, b 100, i 100; close 10.00 by luld_cross
                 -> state after_hours
    """
    play(script, rules=rules)
