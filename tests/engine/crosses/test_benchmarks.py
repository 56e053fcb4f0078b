"""The LULD Closing Cross of 2022, and the Hybrid Closing Cross."""

import pytest

from tests.engine.harness import TODAY, both_ways, play, today


def limit_state(at, quote="0 95.00", bands="95.00 105.00"):
    """It becomes a pause at that minute."""
    return f"""
        bands {bands}
        at 15:{int(at[3:]) - 1}:45
        away {quote}
        at {at}
        away 0 0
    """


class TestTheBenchmarks:
    @pytest.mark.parametrize(
        ("bands", "quote", "benchmarks"),
        [
            ("95.00 105.00", "0 95.00", "85.50 105.00"),
            ("95.00 105.00", "105.00 0", "95.00 115.50"),
            ("4.00 6.00", "0 4.00", "3.00 6.00"),
            ("0.80 1.00", "1.00 0", "0.80 1.50"),
        ],
    )
    @pytest.mark.parametrize("at", ["15:50", "15:52"])
    def test_from_1550_the_band_that_is_pressed_moves_out(self, at, bands, quote, benchmarks):
        today(f"{limit_state(at, quote, bands)} ?collars -> {benchmarks}")

    def test_a_pause_from_1544_that_is_extended_at_1549_gives_7695_and_105(self):
        today(f"""{limit_state("15:44")}
            s sell 100 market
            at 15:49 -> extended to 15:54:00; collars 85.50 105.00
            at 15:50 -> state awaiting_luld_close; benchmarks 76.95 105.00
        """)

    def test_one_that_was_not_extended_goes_by_its_first_collar(self):
        today(f"{limit_state('15:47')} at 15:50 \n ?collars -> 81.23 105.00")

    def test_the_operators_pause_presses_both_sides(self):
        today("bands 95.00 105.00 \n pause \n ?collars -> 85.50 115.50", at="15:52")


class TestTheLuldClose:
    def test_it_runs_at_1600_whatever_is_left_and_cancels_that(self):
        today(f"""
            moc sell 500 moc
            loc sell 100 85.00 loc
            io sell 100 90.00 io
            {limit_state("15:52")}
            b buy 100 90.00
            at 16:00 -> luld cross 100 at 85.50: moc 100, b 100; close 85.50 by luld_cross
                     -> moc cancelled 400 cross_leftover; loc cancelled 100 cross_leftover
                     -> io cancelled 100 cross_leftover; bands 0 0; state after_hours
        """)

    def test_near_is_the_best_price_within_the_benchmarks_and_far_the_best_without(self):
        today(f"""{limit_state("15:52")}
            s sell 500 70.00
            low buy 400 70.00
            high buy 100 88.00
            at 15:53
            ?noii -> ref 85.50 paired 100 imbalance 400 S near 85.50 far 70.00
            at 16:00
            ?close -> close 85.50 by luld_cross
        """)

    def test_with_nothing_to_pair_within_them_there_is_no_cross(self):
        today(f"""
            sale 96.00
            {limit_state("15:52")}
            b buy 100 70.00
            s sell 100 70.00
            at 16:00
            ?close -> close 96.00 by last_sale
        """)

    @pytest.mark.parametrize(
        ("bought", "sold", "price"),
        [(200, 100, "105.00"), (100, 200, "85.50"), (100, 100, "95.00")],
    )
    def test_a_tie_goes_to_the_imbalances_benchmark_or_else_the_band(self, bought, sold, price):
        today(f"""
            sale 100.00
            b buy {bought} moc
            s sell {sold} moc
            {limit_state("15:52")}
            at 16:00
            ?close -> close {price} by luld_cross
        """)

    def test_unless_an_entered_price_decides_it(self):
        today(f"""
            b buy 100 moc
            s sell 200 99.00 loc
            {limit_state("15:52")}
            at 16:00
            ?close -> close 99.00 by luld_cross
        """)

    def test_moc_loc_and_io_follow_the_ordinary_timetable(self):
        today(f"""
            b buy 100 moc
            s sell 100 moc
            {limit_state("15:52")}
            moc buy 100 moc                -> moc accepted
            loc sell 100 90.00 loc         -> loc accepted 90.00
            io sell 100 90.00 io
            cancel io                      -> refused cancel_cutoff
            cancel io error                -> io cancelled 100 requested
            at 15:55
            moc2 buy 100 moc               -> refused moc_cutoff
            late buy 100 104.00 loc        -> late accepted 95.00 (repriced)
            at 15:58
            later buy 100 90.00 loc        -> refused loc_cutoff
            io2 sell 100 90.00 io
            replace io2 io3 200            -> refused cancel_cutoff
        """)

    @pytest.mark.parametrize(("rules", "first"), [(TODAY, "shown"), ("nasdaq-2021", "hidden")])
    def test_priority_is_by_price_display_and_time(self, rules, first):
        script = f"""
            sale 10.00
            hidden buy 100 10.00 hidden sday
            shown buy 100 10.00 sday
            best buy 100 10.01 hidden sday
            s sell 200 moc
            at 15:58
            pause
            at 16:00
            ?leaves best -> 0
            ?leaves {first} -> 0
        """
        both_ways(script, rules=rules)


class TestTheHybridClose:
    @pytest.mark.parametrize("resumed", ["15:45:01", "15:50", "15:59:59"])
    def test_a_halt_that_is_quoting_from_1550_closes_by_it_within_80_and_120(self, resumed):
        script = f"""
            sale 100.00
            b buy 200 moc
            s sell 100 moc
            halt
            at {resumed}
            resume
            at 15:59:59.999999999
            ?collars -> 80.00 120.00
            ?state -> halted
            at 16:00 -> luld cross 100 at 120.00: b 100, s 100; close 120.00 by hybrid_cross
                     -> b cancelled 100 cross_leftover; state after_hours
        """
        both_ways(script, "100.00", rules=TODAY, listing="close=1")

    def test_the_last_collars_move_out_by_the_first_amount(self):
        today("""
            sale 100.00
            halt
            b buy 100 market
            at 15:37
            resume
            at 15:49 -> extended to 15:47:00; collars 80.00 120.00
                     -> extended to 15:52:00; collars 60.00 140.00
            at 15:50 -> benchmarks 50.00 150.00
        """)

    def test_one_that_reopens_at_1550_closes_as_usual(self):
        today("halt \n at 15:45 \n resume \n at 15:50 -> state trading", listing="close=100")

    @pytest.mark.parametrize("scene", ["", "at 15:52 \n resume \n halt"])
    def test_a_halt_that_is_not_quoting_by_1600_has_no_cross(self, scene):
        today(f"""
            sale 100.00
            b buy 100 moc
            s sell 100 moc
            halt
            {scene}
            at 16:00 -> close 100.00 by last_sale; b cancelled 100 no_cross
                     -> s cancelled 100 no_cross
        """)

    def test_under_the_earlier_rules_resuming_then_reopens_at_once(self):
        play("halt \n at 15:55 \n resume -> state trading", rules="nasdaq-2021")
