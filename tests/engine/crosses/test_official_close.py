"""Under nasdaq-2026: an ETP's threshold, and the official close when the cross does not give it."""

import pytest

from engine.crosses.explain_price import explain_cross
from engine.vocabulary.prices import format_price
from tests.engine.harness import NASDAQ, TODAY, play, today


@pytest.mark.parametrize(
    ("rules", "listing", "quote", "low", "high"),
    [
        (TODAY, "etp", "100.00", "97.00", "103.00"),
        (TODAY, "etp", "50.00", "47.50", "52.50"),
        (TODAY, "etp", "50.10", "48.597", "51.603"),
        (TODAY, "etp", "5.00", "4.50", "5.50"),
        (TODAY, "", "100.00", "90.00", "110.00"),
        ("nasdaq-2021", "etp", "100.00", "90.00", "110.00"),
    ],
)
def test_an_etps_threshold_is_3_percent_above_50_and_else_5_percent_or_50_cents(
    rules, listing, quote, low, high
):
    found = explain_cross(play(f"sale {quote}", rules=rules, listing=listing).symbol)
    assert (format_price(found.low), format_price(found.high)) == (low, high)


@pytest.mark.parametrize("rules", NASDAQ)
@pytest.mark.parametrize("ending", ["", "halt", "at 15:58 \n pause"])
def test_with_no_cross_it_is_the_last_sale_of_a_round_lot_or_more(rules, ending):
    script = f"""
        sale 10.00 100
        sale 10.05 99
        away_trade 100 10.10
        {ending}
        at 16:00
        ?close -> close {"10.00" if rules == TODAY else "10.05"} by last_sale
    """
    play(script, rules=rules)


def test_the_round_lot_is_the_symbols_own_and_a_broken_sale_does_not_count():
    script = """
        sale 300.00 40
        sale 301.00 40
        sale 302.00 39
        break 2
        at 16:00 -> close 300.00 by last_sale; state after_hours
    """
    today(script, listing="close=300")


def test_a_stocks_odd_lot_cross_stands():
    today("""
        sale 10.00
        b buy 50 10.05 loc
        s sell 50 10.05 loc
        at 16:00
        ?close -> close 10.05 by cross
    """)


class TestAnEtp:
    QUOTES = """
        away 9.00 9.02
        at 15:57:59
        away 10.00 10.02    # for 23 seconds that count
        at 15:58:23
        away 10.10 10.12    # for 92
        at 15:59:55
        away 11.00 11.02
    """

    def test_with_no_cross_it_is_the_time_weighted_midpoint_from_1558_to_155955(self):
        today(f"{self.QUOTES} at 16:00 \n ?close -> close 10.09 by midpoint", listing="etp")

    @pytest.mark.parametrize(
        ("shares", "close"), [(99, "10.09 by midpoint"), (100, "10.50 by cross")]
    )
    def test_so_it_is_with_a_cross_of_less_than_a_round_lot(self, shares, close):
        script = f"""
            b buy {shares} 10.50 loc
            s sell {shares} 10.50 loc
            {self.QUOTES}
            at 16:00 -> closing cross {shares} at 10.50: b {shares}, s {shares}; close {close}
                     -> state after_hours
        """
        today(script, listing="etp")

    @pytest.mark.parametrize("quote", ["9.00 10.01", "12.00 11.00", "12.00 0"])
    def test_a_wide_crossed_or_one_sided_quote_is_left_out(self, quote):
        script = f"""
            away 10.00 10.02
            at 15:59
            away {quote}
            at 16:00 -> close 10.01 by midpoint; state after_hours
        """
        today(script, listing="etp")

    def test_our_own_quote_counts_and_the_window_moves_on_a_half_day(self):
        script = """
            away 10.00 10.10
            at 12:58:57.5
            b buy 100 10.04 sday
            at 13:00 -> close 10.06 by midpoint; state after_hours
        """
        today(script, listing="etp", half_day=True, at="12:00")

    @pytest.mark.parametrize(
        ("scene", "close"),
        [
            ("sale 10.10 \n away_trade 1 10.20", "10.20 by last_trade"),
            ("", "10.00 by previous_close"),
        ],
    )
    def test_failing_that_it_is_the_last_trade_and_then_the_previous_close(self, scene, close):
        today(f"{scene} \n at 16:00 \n ?close -> close {close}", listing="etp close=10")

    def test_the_earlier_rules_take_no_notice_of_the_flag(self):
        script = f"sale 9.50 \n {self.QUOTES} at 16:00 \n ?close -> close 9.50 by last_sale"
        play(script, rules="nasdaq-2021", listing="etp")
