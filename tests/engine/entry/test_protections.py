"""What nasdaq-2026 refuses on entry, and the earlier rule sets take."""

import pytest

from tests.engine.harness import NASDAQ, TODAY, Sim, both_ways, play, today

REFUSED = "refused limit_order_protection"


class TestLimitOrderProtection:
    @pytest.mark.parametrize(
        ("quote", "side", "furthest", "too_far"),
        [
            ("0 10.00", "buy", "11.00", "11.01"),
            ("10.00 0", "sell", "9.00", "8.99"),
            ("10.00 0", "short", "9.00", "8.99"),
            ("0 2.00", "buy", "2.50", "2.51"),
            ("2.00 0", "sell", "1.50", "1.49"),
            ("0.51 0", "sell", "0.01", "0.0099"),
        ],
    )
    @pytest.mark.parametrize("at", ["08:00", "12:00", "17:00"])
    def test_an_order_may_be_through_by_the_greater_of_10_percent_and_50_cents(
        self, at, quote, side, furthest, too_far
    ):
        script = f"""
            away {quote}
            a {side} 100 {furthest} ioc
            b {side} 100 {too_far} ioc -> {REFUSED}
        """
        today(script, at=at)

    @pytest.mark.parametrize(
        "kind", ["limit", "hidden", "post_only", "supplemental", "retail", "midpoint_peg"]
    )
    def test_our_own_quote_counts_and_every_type_with_a_limit_is_bound(self, kind):
        script = f"""
            bid buy 100 9.90
            ask sell 100 10.00
            b buy 100 11.01 {kind} -> {REFUSED}
        """
        both_ways(script, rules=TODAY)

    def test_a_replace_is_bound_and_leaves_the_order_as_it_was(self):
        today(f"""
            away 9.90 10.00
            b buy 100 9.90
            replace b c - 11.01 -> {REFUSED}
            ?book -> 100 at 9.90 | -
        """)

    @pytest.mark.parametrize(
        "kind",
        ["iso", "loc", "io", "sday +close", "market_peg", "primary_peg", "market_maker_peg"],
    )
    def test_sweeps_orders_for_a_cross_and_three_pegs_are_not(self, kind):
        today(f"away 9.90 10.00 \n b buy 100 20.00 {kind}")

    @pytest.mark.parametrize("kind", ["loo", "oio", "mday"])
    def test_nor_are_orders_for_the_open(self, kind):
        today(f"away 9.90 10.00 \n b buy 100 20.00 {kind}", at="09:00")

    @pytest.mark.parametrize("stop", ["pause", "halt", "halt \n resume", "breaker 1"])
    def test_it_does_not_apply_in_a_halt_or_pause(self, stop):
        today(f"away 9.90 10.00 \n {stop} \n b buy 100 20.00 -> b accepted 20.00")

    def test_nor_to_a_sell_when_the_bid_is_50_cents_or_less(self):
        today("away 0.50 0.60 \n s sell 100 0.0001 ioc")

    def test_a_hidden_order_is_no_quote_to_measure_from(self):
        today("ask sell 100 10.00 hidden \n b buy 100 20.00")


@pytest.mark.parametrize("at", ["04:00", "09:27:59.999999999", "16:00", "19:59"])
@pytest.mark.parametrize("tif", ["ioc", "sday"])
def test_there_are_no_market_orders_outside_market_hours(at, tif):
    today(f"b buy 100 market {tif} -> refused market_hours_only", at=at)


@pytest.mark.parametrize("kind", ["moo", "moc", "market mday", "market sday +open"])
def test_other_than_those_that_wait_for_a_cross(kind):
    today(f"b buy 100 {kind} -> b accepted", at="08:00")


@pytest.mark.parametrize("tif", ["mgtc", "sgtc"])
@pytest.mark.parametrize("at", ["08:00", "12:00", "17:00"])
def test_good_till_cancelled_is_discontinued(tif, at):
    script = f"""
        a buy 100 10.00 {tif}        -> refused bad_time_in_force
        b buy 100 10.00 {tif} +close -> refused bad_time_in_force
        c buy 100 10.00 sday
        replace c d - - {tif}        -> refused bad_time_in_force
    """
    today(script, at=at)


class TestRoundLots:
    @pytest.mark.parametrize(
        ("listing", "lot"),
        [
            ("", 100),
            ("close=250.00", 100),
            ("close=250.01", 40),
            ("close=1000.00", 40),
            ("close=1000.01", 10),
            ("close=10000.00", 10),
            ("close=10000.01", 1),
            ("close=10000.01 lot=100", 100),
        ],
    )
    def test_a_round_lot_goes_by_the_previous_close_unless_one_was_given(self, listing, lot):
        assert Sim(TODAY, listing=listing).symbol.round_lot == lot

    def test_it_follows_the_close_to_the_next_day(self):
        assert today("sale 260.00 \n next_day", listing="close=250").symbol.round_lot == 40

    def test_a_minimum_and_a_shown_size_are_whole_round_lots(self):
        script = """
            a buy 400 300.00 hidden min=100 -> refused bad_min_quantity
            b buy 400 300.00 show=100       -> refused bad_max_floor
            c buy 400 300.00 hidden min=80
            d buy 400 300.00 show=40
            replace d e - - show=50         -> refused bad_max_floor
            ?book -> 40 at 300.00 | -
        """
        today(script, listing="close=300")


@pytest.mark.parametrize("rules", [*NASDAQ[:-1], "bx-2016"])
def test_the_earlier_rule_sets_have_none_of_these(rules):
    script = """
        away 290.00 300.00
        a buy 100 400.00 ioc
        b buy 100 market ioc
        c buy 400 280.00 sgtc show=150
        d buy 400 280.00 mgtc hidden min=50
        e buy 400 280.00 sday show=40 -> refused bad_max_floor
    """
    play(script, rules=rules, at="08:00", listing="close=300")
