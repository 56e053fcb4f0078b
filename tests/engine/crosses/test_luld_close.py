"""The LULD Closing Cross: SR-NASDAQ-2014-004, as SR-NASDAQ-2017-061 amends it."""

import pytest

from engine.state.events import Indicator
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import SECOND, parse_time
from tests.engine.harness import Sim, play

PAIR = """
    sale 10.00
    mb buy 100 moc
    ms sell 100 moc
"""
CROSSED = "luld cross 100 at 10.00: mb 100, ms 100; close 10.00 by luld_cross; state after_hours"


class TestTiming:
    @pytest.mark.parametrize("time", ["15:50", "15:50:01", "15:59:59", "15:59:59.999999999"])
    def test_a_pause_between_1550_and_1600_closes_by_it_at_1600(self, time):
        play(f"""{PAIR}
            at {time}
            pause -> state awaiting_luld_close
            at 15:59:59.999999999 -> nothing
            at 16:00 -> {CROSSED}
        """)

    def test_a_limit_state_that_lasts_into_the_last_ten_minutes_leads_to_it(self):
        play("""
            bands 9.00 11.00
            at 15:49:45
            b buy 100 11.00 -> b accepted 11.00; state limit_state
            at 15:50 -> state awaiting_luld_close
        """)

    def test_a_pause_at_154959_reopens_by_halt_cross_at_155459_and_closes_as_usual(self):
        play(f"""{PAIR}
            at 15:49:59
            pause -> state paused
            b buy 100 10.20
            s sell 100 10.20
            at 15:54:58.999999999 -> nothing
            at 15:54:59 -> halt cross 100 at 10.20: b 100, s 100; state trading
            ?first_reference -> 0
            at 15:55
            ?first_reference -> 10.20
            at 16:00 -> closing cross 100 at 10.20: mb 100, ms 100; close 10.20 by cross
                     -> state after_hours
        """)

    def test_under_nasdaq_2021_a_pause_that_exists_at_1550_closes_by_it(self):
        script = f"""{PAIR}
            at 15:45:00.000000001
            pause -> state paused
            at 15:50 -> state awaiting_luld_close
            at 16:00 -> {CROSSED}
        """
        play(script, rules="nasdaq-2021")

    def test_an_earlier_pause_that_is_extended_after_1550_closes_by_it(self):
        play("""
            at 15:46
            pause
            b buy 100 market
            at 15:51
            ?state -> awaiting_luld_close
            s sell 100 10.00
            at 16:00 -> luld cross 100 at 10.00: b 100, s 100; close 10.00 by luld_cross
                     -> state after_hours
        """)

    def test_on_a_half_day_it_runs_from_1250_and_is_given_up_at_1400(self):
        script = """
            at 12:50
            pause -> state awaiting_luld_close
            b buy 200 market
            s sell 100 10.00
            at 13:59:59.999999999
            ?state -> awaiting_luld_close
            at 14:00
            ?state -> after_hours
        """
        play(script, at="12:00", half_day=True)

    def test_with_a_bid_of_1_and_an_offer_of_5_the_last_sale_is_the_official_close(self):
        play("""
            sale 3.00
            b buy 100 1.00 loc
            s sell 100 5.00 sday
            at 15:58
            pause
            at 16:00 -> close 3.00 by last_sale; b cancelled 100 no_cross; state after_hours
        """)

    def test_trading_interest_is_tested_first_and_without_io(self):
        play("""
            sale 10.00
            b buy 100 moc
            i sell 100 10.00 io
            at 15:58
            pause
            at 16:00 -> close 10.00 by last_sale
                     -> b cancelled 100 no_cross; i cancelled 100 no_cross; state after_hours
        """)


class TestExtensions:
    @pytest.mark.parametrize(
        ("first", "then", "time", "waits"),
        [
            ("5.00", "5.50", "15:59:58", False),
            ("5.00", "5.51", "15:59:58", True),
            ("100.00", "105.00", "15:59:58", False),
            ("100.00", "105.30", "15:59:58", True),
            ("100.00", "110.00", "15:59:44.999999999", False),
            ("100.00", "110.00", "15:59:45", True),
        ],
    )
    def test_it_waits_if_the_price_moved_over_5_percent_and_50_cents_in_15_seconds(
        self, first, then, time, waits
    ):
        cross = f"luld cross 100 at {then}: s 100, up 100; close {then} by luld_cross"
        wait = "at 16:00 -> extended to 16:01:00 \n at 16:01"
        play(f"""
            at 15:58
            pause
            b buy 100 {first} sday
            s sell 100 {first} sday
            at {time}
            up buy 200 {then} sday
            {wait if waits else "at 16:00"} -> {cross}; state after_hours
        """)

    def test_a_market_order_imbalance_extends_it_in_one_minute_increments(self):
        play(f"""{PAIR}
            more buy 200 moc
            day buy 100 9.00 mday
            at 15:58
            pause
            at 16:00 -> extended to 16:01:00
            at 16:01:30 -> extended to 16:02:00
            s sell 200 10.00 mday -> s accepted 10.00   # market hours last until the cross
            at 16:02 -> luld cross 300 at 10.00: mb 100, ms 100, more 200, s 200
                     -> close 10.00 by luld_cross; day cancelled 100 expired; state after_hours
        """)

    def test_io_orders_can_eliminate_a_market_order_imbalance(self):
        play(f"""{PAIR}
            more buy 200 moc
            at 15:58
            pause
            at 16:00:30
            i sell 200 9.00 io -> i accepted 9.00
            at 16:01 -> luld cross 300 at 10.00: mb 100, ms 100, more 200, i 200
                     -> close 10.00 by luld_cross; state after_hours
        """)

    def test_once_waiting_it_goes_on_until_there_is_sufficient_trading_interest(self):
        play("""
            at 15:58
            pause
            b buy 200 market
            s sell 100 10.00
            at 16:00
            cancel b
            at 16:01 -> extended to 16:02:00
        """)

    def test_a_halt_while_it_waits_ends_the_day_without_a_cross(self):
        play(f"""{PAIR}
            more buy 200 moc
            at 15:58
            pause
            at 16:00:30
            halt -> state halted; close 10.00 by last_sale; mb cancelled 100 no_cross
                 -> ms cancelled 100 no_cross; more cancelled 200 no_cross
        """)

    def test_at_1700_all_orders_are_cancelled_and_after_hours_trading_begins(self):
        play(f"""{PAIR}
            more buy 200 moc
            gtc buy 100 9.00 sgtc
            at 15:58
            pause
            at 16:59:59.999999999
            at 17:00 -> mb cancelled 100 no_cross; ms cancelled 100 no_cross
                     -> more cancelled 200 no_cross; gtc cancelled 100 no_cross
                     -> close 10.00 by last_sale; state after_hours
            s sell 100 10.00 sday
            b buy 100 10.00 sday -> b accepted 10.00; trade 100 at 10.00: s A, b R
        """)


class TestIndicator:
    def test_it_continues_every_five_seconds_until_the_cross_or_1700(self):
        sim = play(f"{PAIR} more buy 200 moc \n at 15:58 \n pause \n at 20:00")
        times = [e.time for e in sim.seen(Indicator) if e.noii.cross is Cross.LULD]
        assert times == list(range(parse_time("15:58:05"), parse_time("17:00"), 5 * SECOND))

    def test_near_far_and_reference_are_the_expected_price_with_the_shares_unpaired_at_it(self):
        play("""
            bid buy 300 9.00
            l sell 200 8.00 loc
            at 15:58
            pause
            at 15:58:05
            ?noii -> ref 9.00 paired 200 imbalance 100 B near 9.00 far 9.00
        """)


class TestParticipation:
    def paused(self, at="15:52", rules="nasdaq-2018"):
        return Sim(rules).play(f"""{PAIR}
            loc buy 100 9.00 loc
            old buy 100 9.00 io
            at {at}
            pause
        """)

    @pytest.mark.parametrize("rules", ["nasdaq-2018", "nasdaq-2021"])
    def test_no_loc_is_accepted_during_the_pause(self, rules):
        self.paused(rules=rules).play("""
            l buy 100 10.00 loc -> refused paused
            e buy 100 10.00 sday +close -> refused paused
        """)

    @pytest.mark.parametrize(
        ("rules", "reason"), [("nasdaq-2018", "moc_cutoff"), ("nasdaq-2021", "paused")]
    )
    def test_no_moc_is_accepted_during_the_pause(self, rules, reason):
        self.paused(rules=rules).play(f"m buy 100 moc -> refused {reason}")

    def test_moc_and_loc_can_be_cancelled_only_for_a_legitimate_error_and_until_1555(self):
        self.paused().play("""
            cancel mb -> refused cancel_cutoff
            at 15:54:59.999999999
            cancel mb error  -> mb cancelled 100 requested
            cancel old error -> old cancelled 100 requested
            at 15:55
            cancel ms error  -> refused cancel_cutoff
            cancel loc error -> refused cancel_cutoff
        """)

    def test_new_io_orders_can_be_entered_and_enlarged_but_not_cancelled(self):
        self.paused().play("""
            i buy 100 10.00 io -> i accepted 10.00
            cancel i error -> refused cancel_cutoff
            at 15:59:59
            replace i i2 200 -> i now i2 leaves 200 10.00
            replace i2 i3 100 -> refused cancel_cutoff
            replace i2 i4 300 10.01 -> refused cancel_cutoff
        """)

    def test_an_io_order_from_before_the_pause_cannot_be_modified(self):
        self.paused("15:56").play("replace old o2 200 -> refused cancel_cutoff")

    def test_market_and_limit_orders_can_be_entered_modified_and_cancelled_up_to_the_cross(self):
        self.paused("15:59:59.999999999").play("""
            m buy 100 market -> m accepted
            l sell 100 10.00 -> l accepted 10.00
            replace l l2 300 9.99 -> l now l2 leaves 300 9.99
            cancel l2 -> l2 cancelled 300 requested
            cancel m -> m cancelled 100 requested
        """)

    def test_late_loc_and_io_orders_entered_before_the_pause_participate(self):
        play(f"""{PAIR}
            more sell 100 moc
            at 15:54
            late buy 300 10.50 loc -> late accepted 10.00 (repriced)
            at 15:57
            i sell 200 9.00 io
            pause
            at 16:00 -> luld cross 400 at 10.00: mb 100, ms 100, more 100, late 300, i 200
                     -> close 10.00 by luld_cross; state after_hours
        """)

    @pytest.mark.parametrize("tif", ["mgtc", "mday", "shex until=17:00", "sday", "sgtc", "gtmc"])
    def test_resting_and_new_orders_of_every_time_in_force_participate(self, tif):
        play(f"""
            resting buy 100 10.00 {tif}
            at 15:58
            pause
            fresh sell 100 10.00 {tif}
            at 16:00 -> luld cross 100 at 10.00: resting 100, fresh 100
                     -> close 10.00 by luld_cross; state after_hours
        """)

    def test_a_new_ioc_order_participates_and_what_is_left_is_cancelled(self):
        play("""
            at 15:58
            pause
            b buy 300 10.00 ioc -> b accepted 10.00
            s sell 100 10.00
            at 16:00 -> luld cross 100 at 10.00: b 100, s 100; close 10.00 by luld_cross
                     -> b cancelled 200 immediate; state after_hours
        """)


class TestExecution:
    def test_the_price_is_found_without_io(self):
        play("""
            b buy 500 10.50 loc
            s sell 100 10.00 loc
            i1 sell 300 10.20 io
            i2 sell 900 10.60 io
            same_side buy 900 11.00 io
            at 15:58
            pause
            at 16:00 -> luld cross 400 at 10.50: b 400, s 100, i1 300; close 10.50 by luld_cross
                     -> b cancelled 100 cross_leftover; i2 cancelled 900 cross_leftover
                     -> same_side cancelled 900 cross_leftover; state after_hours
        """)

    def test_priority_is_strictly_price_then_time_with_no_preference_for_displayed_shares(self):
        play("""
            hidden buy 100 10.00 hidden sday
            shown buy 100 10.00 sday
            s sell 150 moc
            at 15:58
            pause
            at 16:00 -> luld cross 150 at 10.00: hidden 100, shown 50, s 150
                     -> close 10.00 by luld_cross; state after_hours
        """)

    def test_an_aggressive_io_is_repriced_to_the_cross_and_keeps_its_time_priority(self):
        play("""
            first sell 200 10.00 io
            aggressive sell 200 9.00 io
            last sell 200 10.00 sday
            b buy 300 10.00 loc
            at 15:58
            pause
            at 16:00 -> luld cross 300 at 10.00: first 200, aggressive 100, b 300
                     -> close 10.00 by luld_cross; aggressive cancelled 100 cross_leftover
                     -> state after_hours
        """)

    def test_after_hours_trading_begins_at_once_with_what_each_orders_instructions_keep(self):
        play(f"""{PAIR}
            day buy 100 9.90 mday
            at 15:58
            pause
            stays buy 100 9.80 sday
            goes buy 100 9.80 gtmc
            at 16:00 -> luld cross 100 at 10.00: mb 100, ms 100; close 10.00 by luld_cross
                     -> day cancelled 100 expired; goes cancelled 100 expired; state after_hours
            s sell 100 9.00 sday -> s accepted 9.00; trade 100 at 9.80: stays A, s R
        """)
