"""Price bands, Limit and Straddle States, pauses, halts and the Halt Cross."""

import pytest

from engine.state.events import Indicator
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import SECOND, parse_time
from tests.engine.harness import Sim, play


def tier_1(script, at="12:00"):
    """Bands of 95.00 and 105.00."""
    __tracebackhide__ = True
    return play(script, at=at, listing="close=100 tier=1")


class TestBands:
    @pytest.mark.parametrize(
        ("listing", "bands"),
        [
            ("close=100", "0 0"),
            ("close=100 tier=1", "95.00 105.00"),
            ("close=100 tier=2", "90.00 110.00"),
            ("close=3.01 tier=1", "2.86 3.16"),
            ("close=3.00 tier=1", "2.40 3.60"),
            ("close=0.75 tier=2", "0.60 0.90"),
            ("close=0.74 tier=2", "0.59 0.89"),
            ("close=0.12 tier=2", "0.03 0.21"),
        ],
    )
    def test_their_width_goes_by_tier_and_previous_close(self, listing, bands):
        play(f"?bands -> {bands}", at="12:00", listing=listing)

    @pytest.mark.parametrize(
        ("rules", "listing", "single", "morning", "afternoon"),
        [
            ("nasdaq-2018", "close=100 tier=1", "95.00 105.00", *["90.00 110.00"] * 2),
            ("nasdaq-2018", "close=100 tier=2", "90.00 110.00", *["80.00 120.00"] * 2),
            ("nasdaq-2021", "close=100 tier=1", *["95.00 105.00"] * 2, "90.00 110.00"),
            ("nasdaq-2021", "close=100 tier=2", *["90.00 110.00"] * 3),
            ("nasdaq-2021", "close=3.00 tier=2", *["2.40 3.60"] * 2, "1.80 4.20"),
        ],
    )
    @pytest.mark.parametrize("hour", [15, 12], ids=["full day", "half day"])
    def test_they_apply_in_market_hours_and_double_at_its_ends(
        self, hour, rules, listing, single, morning, afternoon
    ):
        sim = Sim(rules, "09:00", hour == 12, listing)
        for time, bands in (
            ("09:29:59.999999999", "0 0"),
            ("09:30", morning),
            ("09:44:59.999999999", morning),
            ("09:45", single),
            (f"{hour}:34:59.999999999", single),
            (f"{hour}:35", afternoon),
            (f"{hour}:59:59.999999999", afternoon),
            (f"{hour + 1}:00", "0 0"),
        ):
            sim.play(f"at {time} \n ?bands -> {bands}")

    def test_the_reference_starts_at_the_opening_price(self):
        script = """
            b buy 100 102.00 loo
            s sell 100 102.00 loo
            at 09:30
            ?bands -> 91.80 112.20
        """
        tier_1(script, at="09:00")

    def test_the_reference_becomes_the_five_minute_mean_when_that_is_one_percent_away(self):
        tier_1("""
            away_trade 100 100.99 -> nothing
            away_trade 900 101.01 -> bands 95.95 106.05   # the mean of prices, not of shares
        """)

    def test_a_reference_stands_for_thirty_seconds(self):
        tier_1("""
            sale 102.00
            ?bands -> 96.90 107.10
            sale 106.00
            at 12:00:29.999999999 -> nothing
            at 12:00:30 -> bands 98.80 109.20
        """)

    def test_trades_leave_the_mean_after_five_minutes(self):
        tier_1("""
            away_trade 100 100.00
            at 12:01
            away_trade 100 101.50 -> nothing
            at 12:04:59.999999999 -> nothing
            at 12:05:00.000000001 -> bands 96.43 106.58
        """)

    def test_the_operator_can_set_them_and_hand_them_back(self):
        tier_1("""
            bands 99.00 101.00 -> bands 99.00 101.00
            bands 101.00 99.00 -> refused bad_request
            at 15:40 -> nothing
            bands 0 0 -> bands 90.00 110.00
        """)

    def test_an_order_priced_through_a_band_is_repriced_to_it(self):
        tier_1("""
            s1 sell 100 105.00
            s2 sell 100 105.01 hidden
            b buy 200 110.00 ioc -> b accepted 105.00 (repriced); trade 100 at 105.00: s1 A, b R
                -> b cancelled 100 immediate; bands 99.75 110.25
        """)

    def test_no_trade_occurs_outside_them(self):
        tier_1("""
            b buy 100 94.99
            m sell 100 market -> m accepted; m cancelled 100 immediate
            i sell 100 94.00 iso ioc -> i accepted 95.00 (repriced); i cancelled 100 immediate
        """)

    def test_a_resting_order_that_a_band_passes_is_repriced_to_it(self):
        tier_1("""
            h buy 100 104.00 hidden
            bands 92.00 102.00 -> bands 92.00 102.00; h repriced 102.00
        """)

    def test_quotes_outside_them_are_left_out_of_the_nbbo(self):
        tier_1("""
            away 94.99 105.00
            ?nbbo -> 0 x 105.00
        """)


class TestLimitAndStraddleStates:
    @pytest.mark.parametrize("quote", ["away 105.00 0", "away 0 95.00"])
    def test_a_limit_state_begins_when_the_nbbo_equals_the_far_band(self, quote):
        tier_1(f"{quote} -> state limit_state")

    def test_a_quote_that_crosses_the_band_is_no_limit_state(self):
        tier_1("away 105.01 0 -> nothing")

    @pytest.mark.parametrize(
        ("clear", "result"),
        [
            ("cancel s", "s cancelled 200 requested"),
            (
                "b2 buy 200 95.00",
                "b2 accepted 95.00; trade 200 at 95.00: s A, b2 R",
            ),
        ],
    )
    def test_it_ends_if_all_its_quotes_are_executed_or_cancelled_in_15_seconds(self, clear, result):
        tier_1(f"""
            s sell 300 90.00 -> s accepted 95.00 (repriced); state limit_state
            b1 buy 100 95.00 -> b1 accepted 95.00
                             -> trade 100 at 95.00: s A, b1 R   # bands are frozen
            at 12:00:14.999999999 -> nothing
            {clear} -> {result}; state trading; bands 90.25 99.75
            at 12:10 -> nothing
        """)

    def test_otherwise_it_becomes_a_five_minute_pause(self):
        tier_1("""
            s sell 100 95.00
            at 12:00:15 -> state paused
            cancel s
            at 12:05:14.999999999 -> nothing
            at 12:05:15 -> state trading
        """)

    def test_a_straddle_state_is_reported_and_the_operator_may_pause(self):
        tier_1("""
            away 94.99 96.00   -> straddle
            at 12:10           -> nothing
            away 95.00 96.00   -> straddle over
            away 104.00 105.01 -> straddle
            pause              -> straddle over; state paused
        """)

    def test_a_limit_state_is_no_straddle_state(self):
        tier_1("away 94.00 95.00 -> state limit_state")


class TestPausesAndHalts:
    def test_nothing_trades_in_a_pause_and_queued_orders_meet_in_the_halt_cross(self):
        play("""
            sale 10.00
            resting sell 100 10.10
            moc sell 900 moc
            pause -> state paused
            b buy 300 10.20    -> b accepted 10.20
            s sell 100 market  -> s accepted
            at 15:04:59.999999999 -> nothing
            ?noii -> ref 10.20 paired 200 imbalance 100 B near 10.20 far 10.20
            at 15:05 -> halt cross 200 at 10.20: resting 100, b 200, s 100; state trading
            ?flags -> resting K, b K, s K
            ?book -> 100 at 10.20 | -
        """)

    def test_its_indicator_comes_every_five_seconds(self):
        sim = play("pause \n at 15:10")
        times = [e.time for e in sim.seen(Indicator) if e.noii.cross is Cross.HALT]
        assert times == list(range(parse_time("15:00:05"), parse_time("15:05"), 5 * SECOND))

    def test_the_halt_cross_has_no_range_and_is_nearest_the_last_sale(self):
        play("""
            sale 10.00
            pause
            b buy 100 31.00
            s sell 100 30.00
            at 15:05 -> halt cross 100 at 30.00: b 100, s 100; state trading
        """)

    def test_market_orders_that_would_be_left_extend_it_a_minute_at_a_time(self):
        play("""
            sale 10.00
            pause
            b buy 200 market
            s1 sell 100 10.00
            at 15:06 -> extended to 15:06:00; extended to 15:07:00
            s2 sell 100 10.00
            at 15:07 -> halt cross 200 at 10.00: b 200, s1 100, s2 100; state trading
        """)

    def test_a_moving_price_extends_it(self):
        play("""
            pause
            b buy 100 10.00
            s sell 100 10.00
            at 15:04:58
            up buy 200 10.51
            at 15:05 -> extended to 15:06:00
            at 15:06 -> halt cross 100 at 10.51: s 100, up 100; state trading
        """)

    def test_an_operators_halt_lasts_until_it_is_resumed(self):
        play("""
            resume -> refused wrong_state
            halt   -> state halted
            pause  -> refused wrong_state
            b buy 100 10.00
            s sell 100 10.00
            at 15:30 -> nothing
            resume -> halt cross 100 at 10.00: b 100, s 100; state trading
        """)

    def test_a_symbol_halted_at_the_close_has_no_cross(self):
        play("""
            sale 10.00
            b buy 100 moc
            s sell 100 moc
            halt
            at 16:00 -> close 10.00 by last_sale
                     -> b cancelled 100 no_cross; s cancelled 100 no_cross
            ?state -> halted
            resume -> state after_hours
        """)

    @pytest.mark.parametrize("time", ["09:29:59.999999999", "16:00"])
    def test_a_pause_is_for_market_hours(self, time):
        play("pause -> refused wrong_state", at=time)
