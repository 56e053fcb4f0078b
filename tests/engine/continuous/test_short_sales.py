"""The short-sale price test, under nasdaq-2026."""

import pytest

from engine.crosses.explain_order import explain_order
from tests.engine.harness import NASDAQ, play, today

ON = "short-sale test on"


def restricted(script, **start):
    return today(script, listing="close=10 restricted=yes", **start)


class TestWhenItHolds:
    def test_a_trade_10_percent_or_more_below_the_previous_close_starts_it(self):
        script = f"""
            away_trade 100 9.01 -> nothing
            s sell 100 9.00
            b buy 1 9.00        -> b accepted 9.00; trade 1 at 9.00: s A, b R; {ON}
            away_trade 100 8.00 -> nothing
        """
        today(script, listing="close=10")

    @pytest.mark.parametrize(
        ("at", "caused"), [("09:29", "nothing"), ("09:30", ON), ("16:00", "nothing")]
    )
    def test_only_in_market_hours(self, at, caused):
        today(f"away_trade 100 9.00 -> {caused}", listing="close=10", at=at)

    def test_the_opening_cross_can_start_it(self):
        script = "b buy 100 9.00 loo \n s sell 100 9.00 loo \n at 09:30"
        assert today(script, listing="close=10", at="09:00").symbol.short_sale_restricted

    @pytest.mark.parametrize("start", ["away_trade 100 9.00", "list restricted=yes"])
    def test_it_lasts_that_day_and_the_next(self, start):
        sim = today(f"{start} -> {ON}", listing="close=10")
        days = [
            sim.do(f"next_day 2018-11-0{day}") and sim.symbol.short_sale_restricted
            for day in (2, 5)
        ]
        assert days == [True, False]

    def test_a_new_decline_on_the_second_day_starts_it_afresh(self):
        sim = restricted(
            f"next_day \n at 10:00 \n away_trade 100 9.00 -> {ON} \n next_day 2018-11-05"
        )
        assert sim.symbol.short_sale_restricted

    def test_it_begins_once_the_order_that_started_it_is_done(self):
        script = f"""
            first buy 100 9.00
            second buy 100 8.99
            s short 200 8.99 ioc -> s accepted 8.99; trade 100 at 9.00: first A, s R
                                 -> trade 100 at 8.99: second A, s R; {ON}
        """
        today(script, listing="close=10")

    @pytest.mark.parametrize("rules", [*NASDAQ[:-1], "bx-2016"])
    def test_the_earlier_rule_sets_have_none(self, rules):
        script = """
            away_trade 100 5.00 -> nothing
            list restricted=yes -> refused unsupported
        """
        play(script, rules=rules, listing="close=10")


class TestOnTheBook:
    @pytest.mark.parametrize("bid", ["away 10.00 10.10", "bid buy 100 10.00 sday"])
    @pytest.mark.parametrize("kind", ["limit", "hidden", "post_only", "iso", "show=100"])
    @pytest.mark.parametrize("at", ["08:00", "15:00", "17:00"])
    def test_with_a_bid_of_10_a_short_at_995_works_at_1001(self, at, bid, kind):
        restricted(f"{bid} \n s short 200 9.95 {kind} sday -> s accepted 10.01 (repriced)", at=at)

    def test_it_follows_the_bid_down_to_its_own_limit(self):
        restricted("""
            away 10.00 10.10
            s short 100 9.95
            away 9.97 10.10 -> s repriced 9.98
            away 9.90 10.10 -> s repriced 9.95
            away 9.80 10.10 -> nothing
        """)

    @pytest.mark.parametrize("ending", ["cancel bid", "list restricted=no"])
    def test_and_goes_there_when_the_bid_or_the_test_ends(self, ending):
        restricted(f"""
            bid buy 100 10.00
            s short 100 9.95
            {ending}
            ?price s -> 9.95
        """)

    @pytest.mark.parametrize("order", ["market", "9.95 ioc"])
    def test_an_order_that_cannot_rest_takes_only_what_is_above_the_bid(self, order):
        restricted(f"""
            bid buy 100 10.00
            hidden buy 100 10.01 hidden
            s short 300 {order}
            ?leaves hidden -> 0
            ?leaves bid -> 100
        """)

    def test_a_displayed_one_may_stay_and_trade_when_the_bid_rises_to_it(self):
        restricted("""
            away 10.00 10.10
            s short 100 10.02
            away 10.02 10.10 -> nothing
            b buy 100 10.02  -> b accepted 10.02; trade 100 at 10.02: s A, b R
        """)

    def test_a_hidden_one_moves_up(self):
        restricted("""
            away 10.00 10.10
            s short 100 10.02 hidden
            away 10.02 10.10 -> s repriced 10.03
            b buy 100 10.02  -> b accepted 10.02
        """)

    def test_the_hidden_shares_of_a_reserve_order_neither_trade_nor_show_at_the_bid(self):
        restricted("""
            away 10.00 10.10
            s short 500 10.02 show=100
            away 10.02 10.10
            b buy 300 10.02 ioc
            ?leaves s -> 400
            ?book -> - | 100 at 10.03
        """)

    def test_a_midpoint_peg_may_trade_above_the_bid_but_not_in_a_locked_market(self):
        restricted("""
            away 10.00 10.01
            s short 200 midpoint_peg -> s accepted 10.005
            a buy 100 10.01          -> a accepted 10.01; trade 100 at 10.005: s k, a m
            away 10.01 10.01
            b buy 100 10.01 ioc      -> b accepted 10.01; b cancelled 100 immediate
        """)

    def test_a_replace_that_marks_a_sale_short_meets_the_test(self):
        restricted("""
            away 10.00 10.10
            s sell 100 10.00 hidden
            replace s t - - short -> s now t leaves 100 10.01 (repriced)
        """)

    @pytest.mark.parametrize("side", ["sell", "short_exempt"])
    def test_other_sales_are_not_affected(self, side):
        restricted(f"""
            bid buy 100 10.00
            s {side} 100 9.95 -> s accepted 9.95; trade 100 at 10.00: bid A, s R
        """)

    def test_no_price_lies_above_the_highest_bid_there_can_be(self):
        restricted("""
            away 199999.99 0
            s short 100 199999.99 hidden
            ?leaves s -> 0
        """)


class TestInACross:
    @pytest.mark.parametrize(
        ("start", "kind", "buy", "due"),
        [
            ("15:00", "moc", "loc", "16:00"),
            ("15:00", "9.95 loc", "loc", "16:00"),
            ("09:00", "moo", "loo", "09:30"),
            ("09:00", "9.95 mday", "loo", "09:30"),
        ],
    )
    @pytest.mark.parametrize(("offer", "price"), [("10.10", "10.01"), ("10.01", "10.005")])
    def test_it_works_a_tick_above_the_bid_or_at_the_midpoint_of_a_one_tick_spread(
        self, start, kind, buy, due, offer, price
    ):
        script = f"""
            bid buy 100 10.00 sday
            ask sell 100 {offer} sday
            s short 500 {kind}
            b buy 100 10.05 {buy}
            at {due}
            ?last_sale -> {price}
            ?leaves bid -> 100
        """
        restricted(script, at=start)

    def test_so_it_comes_after_a_long_sale_at_the_bid(self):
        restricted("""
            bid buy 300 10.00 sday
            short short 100 moc
            exempt short_exempt 100 10.00 loc
            at 16:00 -> closing cross 100 at 10.00: bid 100, exempt 100; close 10.00 by cross
                     -> short cancelled 100 cross_leftover; state after_hours
        """)

    @pytest.mark.parametrize(("start", "due"), [("15:00", "15:05"), ("15:58", "16:00")])
    @pytest.mark.parametrize(
        "script", ["{order} \n pause", "pause \n {order}"], ids=["resting", "queued"]
    )
    def test_a_cross_that_ends_a_pause_obeys_the_bid_as_it_then_stands(self, start, due, script):
        scene = script.format(order="s short 200 10.01 hidden")
        restricted(
            f"{scene} \n away 10.05 10.10 \n b buy 100 10.10 \n at {due} \n ?last_sale -> 10.06",
            at=start,
        )

    def test_one_that_shows_in_a_pause_goes_ahead_of_a_hidden_one_in_the_luld_close(self):
        script = """
            away 10.00 10.10
            pause
            hidden short 100 9.95 hidden sday
            shown short 100 9.95 sday
            b buy 100 10.01
            at 16:00
            ?leaves shown -> 0
        """
        restricted(script, at="15:58")

    def test_one_that_the_bid_kept_out_is_told_so(self):
        sim = restricted("bid buy 300 10.00 \n short short 100 moc \n s sell 100 moc \n at 16:00")
        assert "the price test held a short sale to 10.01" in explain_order(sim.order("short"))
