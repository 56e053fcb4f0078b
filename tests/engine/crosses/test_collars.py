"""Reopening after a pause or a halt, under nasdaq-2026."""

import pytest

from engine.state.events import CollarsChanged, Indicator
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import SECOND, parse_time
from tests.engine.harness import NASDAQ, TODAY, Sim, both_ways, play, today

LIMIT_DOWN = """
    bands 95.00 105.00
    at 14:59:45
    away 0 95.00
    at 15:00
    away 0 0
"""


def pair_at(price):
    return f"b buy 100 {price} \n s sell 100 {price}"


class TestAfterAPause:
    def test_with_bands_of_95_and_105_the_lower_collar_is_9025_then_8550_then_8075(self):
        sim = today(
            f"""{LIMIT_DOWN}
            ?collars -> 90.25 105.00
            {pair_at("60.00")}
            at 15:05 -> extended to 15:10:00; collars 85.50 105.00
            at 15:10 -> extended to 15:15:00; collars 80.75 105.00
            """,
            at="14:00",
        )
        published = [(c.reference, c.extensions) for c in sim.seen(CollarsChanged)]
        assert published == [(950_000, 0), (950_000, 1), (950_000, 2)]

    @pytest.mark.parametrize(
        ("bands", "quote", "collars"),
        [
            ("95.00 105.00", "105.00 0", "95.00 110.25"),
            ("3.00 4.00", "0 3.00", "2.85 4.00"),
            ("2.00 3.00", "0 2.00", "1.85 3.00"),
            ("0.10 0.50", "0.50 0", "0.10 0.65"),
            ("0.10 0.50", "0 0.10", "0.0001 0.50"),
            ("10.11 11.00", "0 10.11", "9.60 11.00"),  # 9.6045
            ("10.09 11.00", "0 10.09", "9.59 11.00"),  # 9.5855
        ],
    )
    def test_a_step_is_5_percent_or_15_cents_rounded_to_the_tick(self, bands, quote, collars):
        today(f"bands {bands} \n away {quote} \n at 15:00:15 -> state paused; collars {collars}")

    @pytest.mark.parametrize(
        ("scene", "collars"), [("sale 104.00", "98.80 109.20"), ("", "95.00 105.00")]
    )
    def test_the_operators_lie_about_the_last_sale_or_the_previous_close(self, scene, collars):
        today(f"{scene} \n pause -> state paused; collars {collars}", listing="close=100")

    def test_a_collar_stops_at_the_lowest_tick(self):
        script = "bands 0 0.10 \n away 0.10 0 \n at 15:00:15 -> state paused; collars 0.05 0.25"
        today(script, listing="nickels")

    def test_with_neither_there_are_none(self):
        today(f"pause -> state paused \n {pair_at('60.00')} \n at 15:05 \n ?last_sale -> 60.00")

    @pytest.mark.parametrize(
        ("price", "state"),
        [("90.25", "trading"), ("90.24", "paused"), ("105.00", "trading"), ("105.01", "paused")],
    )
    def test_it_reopens_at_or_within_the_collars(self, price, state):
        today(f"{LIMIT_DOWN} {pair_at(price)} \n at 15:05 \n ?state -> {state}", at="14:00")

    def test_with_nothing_to_pair_it_reopens_without_a_cross(self):
        today(f"{LIMIT_DOWN} at 15:05 -> state trading", at="14:00")

    def test_market_orders_that_would_be_left_press_their_own_side(self):
        script = """
            sale 100.00
            pause
            b buy 200 market
            s sell 100 100.00
            at 15:05 -> extended to 15:10:00; collars 95.00 110.00
        """
        both_ways(script, "100.00", rules=TODAY)

    def test_the_side_that_moves_is_the_one_that_is_pressed_now(self):
        script = f"""{LIMIT_DOWN} {pair_at("120.00")}
            at 15:05 -> extended to 15:10:00; collars 90.25 109.75
        """
        today(script, at="14:00")

    def test_the_first_extension_runs_in_full(self):
        script = f"""{LIMIT_DOWN} {pair_at("88.00")}
            at 15:05 -> extended to 15:10:00; collars 85.50 105.00
            at 15:09:59.999999999 -> nothing
            at 15:10 -> halt cross 100 at 88.00: b 100, s 100; state trading
        """
        today(script, at="14:00")

    def test_in_later_ones_it_reopens_as_soon_as_it_can(self):
        script = f"""sale 96.00 {LIMIT_DOWN} {pair_at("60.00")}
            at 15:11
            b2 buy 100 81.00
            at 15:11:01 -> halt cross 100 at 81.00: s 100, b2 100; state trading; straddle
        """
        today(script, at="14:00")

    def test_under_the_earlier_rules_it_reopens_at_any_price(self):
        script = f"{LIMIT_DOWN} {pair_at('60.00')} \n at 15:05 \n ?last_sale -> 60.00"
        play(script, rules="nasdaq-2021", at="14:00")


class TestAfterAHalt:
    @pytest.mark.parametrize("at", ["08", "12", "17"])
    def test_resuming_starts_five_minutes_of_quoting(self, at):
        script = f"""
            sale 100.00
            halt
            b buy 100 101.00 sday
            s sell 100 101.00 sday
            at {at}:10
            resume -> quoting until {at}:15:00; collars 90.00 110.00
            ?state -> halted
            at {at}:14:59.999999999 -> nothing
            at {at}:15
            ?last_sale -> 101.00
        """
        today(script, at=f"{at}:00")

    @pytest.mark.parametrize("price", ["10.00", "300.00"])
    def test_from_100_the_collars_are_90_110_then_80_120_then_60_140(self, price):
        script = f"""
            halt
            {pair_at(price)}
            resume   -> quoting until 15:05:00; collars 90.00 110.00
            at 15:05 -> extended to 15:10:00; collars 80.00 120.00
            at 15:10 -> extended to 15:15:00; collars 60.00 140.00
            at 15:15 -> extended to 15:20:00; collars 40.00 160.00
        """
        today(script, listing="close=100")

    @pytest.mark.parametrize(
        ("sale", "collars"),
        [
            ("5.00", "4.00 6.00"),
            ("1.01", "0.01 2.01"),
            ("1.00", "0.50 1.50"),
            ("0.30", "0.0001 0.80"),
        ],
    )
    def test_they_are_at_least_a_dollar_away_or_50_cents_at_a_dollar_or_less(self, sale, collars):
        today(f"sale {sale} \n halt \n resume \n ?collars -> {collars}", listing="close=0.10")

    def test_the_operator_can_halt_it_outright_again_but_not_resume_it_twice(self):
        today("""
            sale 100.00
            halt
            resume
            resume   -> refused wrong_state
            halt     -> quoting over
            ?collars -> 0 0
            at 15:30 -> nothing
        """)

    def test_a_recording_reopens_at_once_and_at_any_price(self):
        today(f"""
            sale 100.00
            halt
            {pair_at("160.00")}
            resume at_once -> halt cross 100 at 160.00: b 100, s 100; state trading
        """)


@pytest.mark.parametrize(
    ("stop", "start"), [("pause", "15:00"), ("halt \n at 15:01 \n resume", "15:01")]
)
def test_a_symbol_that_is_quoting_has_an_indicator_each_second(stop, start):
    sim = today(f"sale 10.00 \n {stop} \n at 15:10")
    times = [each.time for each in sim.seen(Indicator) if each.noii.cross is Cross.HALT]
    assert times == [parse_time(start) + second * SECOND for second in range(1, 300)]


@pytest.mark.parametrize("rules", NASDAQ)
@pytest.mark.parametrize("stop", ["pause", "halt"])
def test_displayable_orders_entered_in_a_pause_appear_on_the_depth_feed_at_once(rules, stop):
    sim = Sim(rules)
    sim.market.report_depth = True
    sim.play(f"""
        {stop}
        b buy 300 10.05 show=100 -> b accepted 10.05{"; b shows 100 at 10.05" * (rules == TODAY)}
        s sell 100 10.00         -> s accepted 10.00{"; s shows 100 at 10.00" * (rules == TODAY)}
        h sell 100 10.00 hidden  -> h accepted 10.00
        m sell 100 market        -> m accepted
    """)


@pytest.mark.parametrize("at", ["15:00", "15:46", "15:55"])
@pytest.mark.parametrize("stop", ["pause", "halt"])
def test_midpoint_orders_are_cancelled_even_before_the_luld_close(at, stop):
    script = f"""
        away 10.00 10.10
        old buy 100 midpoint_peg
        {stop}
        ?leaves old -> 0
        fresh buy 100 midpoint_peg -> refused paused
    """
    today(script, at=at)
