"""Orders flagged for the close: SR-NASDAQ-2017-061 and SR-NASDAQ-2017-107."""

import pytest

from engine.vocabulary.terms import TimeInForce
from tests.engine.harness import NASDAQ, both_ways, play

QUOTE = "away 9.99 10.01"


@pytest.mark.parametrize("tif", TimeInForce)
def test_every_market_maker_peg_flagged_for_the_close_is_rejected_regardless_of_tif(tif):
    until = "until=17:00" if tif is TimeInForce.SHEX else ""
    play(f"""
        {QUOTE}
        m buy 100 10.00 market_maker_peg {tif} {until} +close -> refused not_allowed_on_close
    """)


def test_a_market_maker_peg_without_the_flag_participates_as_a_resting_order():
    play(f"""
        {QUOTE}
        m buy 100 10.00 market_maker_peg -> m accepted 7.20
        s sell 100 moc
        at 16:00 -> closing cross 100 at 7.20: m 100, s 100; close 7.20 by cross; state after_hours
    """)


@pytest.mark.parametrize("kind", ["post_only", "midpoint_peg_post_only", "supplemental", "retail"])
def test_these_types_cannot_be_entered_with_an_on_close_flag(kind):
    play(f"""
        {QUOTE}
        o buy 100 10.00 {kind} +close -> refused not_allowed_on_close
    """)


@pytest.mark.parametrize("kind", ["post_only", "midpoint_peg_post_only", "supplemental"])
def test_but_they_are_eligible_for_the_cross_from_the_continuous_book(kind):
    play(f"""
        {QUOTE}
        o buy 100 10.00 {kind}
        s sell 100 moc
        at 16:00 -> closing cross 100 at 10.00: o 100, s 100; close 10.00 by cross
                 -> state after_hours
    """)


@pytest.mark.parametrize("tif", ["ioc", "mday", "gtmc"])
def test_with_ioc_or_a_tif_that_ends_at_the_close_it_participates_solely_in_the_cross(tif):
    play(f"""
        s sell 100 10.00 sday
        b buy 300 10.00 {tif} +close -> b accepted 10.00
        at 16:00 -> closing cross 100 at 10.00: s 100, b 100; close 10.00 by cross
                 -> b cancelled 200 cross_leftover; state after_hours
    """)


@pytest.mark.parametrize("tif", ["sday", "sgtc", "shex until=17:00"])
def test_an_extended_hours_order_is_an_loc_and_then_operates_as_its_own_type(tif):
    play(f"""
        s sell 100 10.00 sday
        b buy 300 10.00 {tif} +close -> b accepted 10.00
        h buy 300 9.99 hidden {tif} +close
        ?book -> - | 100 at 10.00
        at 16:00 -> closing cross 100 at 10.00: s 100, b 100; close 10.00 by cross
                 -> state after_hours
        ?book -> 200 at 10.00 | -
        t sell 300 9.99 ioc -> t accepted 9.99
            -> trade 200 at 10.00: b A, t R; trade 100 at 9.99: h J, t R
    """)


def test_a_late_extended_hours_order_is_capped_and_afterwards_returns_to_its_entered_limit():
    play("""
        sale 10.00
        mb buy 100 moc
        ms sell 100 moc
        at 15:52
        b buy 100 10.50 sday +close -> b accepted 10.00 (repriced)
        cancel b -> refused cancel_cutoff
        at 16:00
        ?book -> 100 at 10.50 | -
        cancel b -> b cancelled 100 requested
    """)


def test_an_extended_hours_order_is_rejected_like_an_loc_and_not_converted_to_an_io():
    play("""
        at 15:50
        a buy 100 10.00 sday +close -> refused no_first_reference_price
        at 15:55
        b buy 100 10.00 sday +close -> refused loc_cutoff
    """)


def test_with_a_pegging_attribute_it_is_rejected_from_1550():
    play(f"""
        {QUOTE}
        at 15:49:59.999999999
        a buy 100 primary_peg sday +close -> a accepted 9.99
        at 15:50
        b buy 100 primary_peg sday +close -> refused pegged_after_cutoff
    """)


def test_a_pegged_one_has_its_price_fixed_on_entry_and_ends_at_the_close():
    play(f"""
        {QUOTE}
        p buy 300 primary_peg sday +close -> p accepted 9.99
        away 10.05 10.07 -> nothing
        s sell 100 moc
        at 16:00 -> closing cross 100 at 9.99: p 100, s 100; close 9.99 by cross
                 -> p cancelled 200 cross_leftover; state after_hours
    """)


def test_after_the_cross_it_is_accepted_with_the_flag_ignored_unless_it_is_ioc():
    script = """
        s sell 100 10.00 sday
        a buy 100 10.00 loc         -> refused loc_cutoff
        m buy 100 moc               -> refused moc_cutoff
        i buy 100 10.00 io          -> refused io_cutoff
        b buy 100 10.00 sday +close -> b accepted 10.00; trade 100 at 10.00: s A, b R
    """
    play(script, at="16:00")


@pytest.mark.parametrize("ending", ["", "halt", "at 15:58 \n pause", "contingency secondary"])
def test_a_flagged_mgtc_order_goes_on_to_the_next_day_however_this_one_ends(ending):
    both_ways(f"""
        b buy 100 9.00 mgtc +close
        {ending}
        next_day
        at 09:30
        s sell 100 9.00 -> s accepted 9.00; trade 100 at 9.00: b A, s R
    """)


@pytest.mark.parametrize("rules", NASDAQ)
@pytest.mark.parametrize("kind", ["loc", "limit sday +close"])
def test_in_the_error_window_an_loc_can_be_cancelled_but_not_in_part(rules, kind):
    script = f"""
        b buy 1000 10.00 {kind}
        at {"15:52" if rules == "nasdaq-2018" else "15:56"}
        replace b c 400 - error -> refused cancel_cutoff
        cancel b 600 error      -> refused cancel_cutoff
        cancel b 1000 error     -> b cancelled 1000 requested
    """
    both_ways(script, rules=rules)
