"""Auxiliary, primary contingency and secondary contingency procedures."""

import pytest

from engine.vocabulary.commands import InvokeProcedure, Procedure
from tests.engine.harness import play, today
from tests.engine.telling import tell


class TestAuxiliary:
    def test_the_threshold_can_be_raised_to_no_more_than_20_percent(self):
        play("""
            sale 10.00
            b buy 300 moc
            in sell 100 12.00 loc
            out sell 200 12.01 loc
            auxiliary 21 -> refused bad_request
            auxiliary 20 -> procedure auxiliary
            at 16:00 -> closing cross 100 at 12.00: b 100, in 100; close 12.00 by cross
                     -> b cancelled 200 cross_leftover; out cancelled 200 cross_leftover
                     -> state after_hours
        """)

    def test_the_cutoffs_and_the_indicator_can_move_as_early_as_1540(self):
        play("""
            sale 10.00
            auxiliary 0 15:39:59.999999999 -> refused bad_request
            auxiliary 0 15:40 -> procedure auxiliary
            at 15:39:59.999999999
            b buy 100 moc
            s sell 100 moc
            at 15:40
            ?noii -> ref 10.00 paired 100 imbalance 0 N near 10.00 far 10.00
            m buy 100 moc -> refused moc_cutoff
            cancel b -> refused cancel_cutoff
            l buy 100 11.00 loc -> l accepted 10.00 (repriced)
            list in=OTHER
            o buy 100 moc in=OTHER -> o accepted
        """)


class TestPrimaryContingency:
    def test_moc_late_loc_and_io_orders_cross_at_the_last_consolidated_trade_without_the_book(self):
        play("""
            sale 10.00
            book sell 900 9.00 sday
            mb buy 300 moc
            ms sell 100 moc
            low buy 100 8.49 loc
            at 15:54:59.999999999
            late buy 100 8.60 loc
            contingency primary -> procedure primary
            at 15:59:59.999999999
            i sell 900 8.50 io
            away_trade 100 8.50
            at 16:00 -> closing cross 400 at 8.50: mb 300, ms 100, late 100, i 300
                     -> close 8.50 by primary_contingency
                     -> low cancelled 100 cross_leftover; i cancelled 600 cross_leftover
                     -> state after_hours
        """)

    def test_orders_pair_by_price_and_time_at_our_own_trade_if_that_came_last(self):
        play("""
            away_trade 100 9.00
            sale 10.00
            first buy 100 10.00 loc
            second buy 100 10.00 loc
            better buy 100 10.05 loc
            s sell 200 moc
            contingency primary
            at 16:00 -> closing cross 200 at 10.00: first 100, better 100, s 200
                     -> close 10.00 by primary_contingency
                     -> second cancelled 100 cross_leftover; state after_hours
        """)

    def test_io_only_fills_in_on_the_light_side(self):
        play("""
            sale 10.00
            i sell 300 9.00 io
            l sell 200 10.00 loc
            b buy 300 moc
            contingency primary
            at 16:00 -> closing cross 300 at 10.00: i 100, l 200, b 300
                     -> close 10.00 by primary_contingency; i cancelled 200 cross_leftover
                     -> state after_hours
        """)

    def test_with_no_trade_there_is_no_cross(self):
        play("""
            b buy 100 10.00 loc
            s sell 100 10.00 loc
            contingency primary
            at 16:00 -> close 0 by none
                     -> b cancelled 100 no_cross; s cancelled 100 no_cross; state after_hours
        """)


@pytest.mark.parametrize(
    ("scene", "backup", "close"),
    [
        ("at 15:56 \n sale 10.00", "10.25", "10.25 by backup_exchange"),
        (
            "at 15:54:59.999999999 \n sale 5.00 \n at 15:55 \n sale 10.00 \n away_trade 300 10.10",
            "0",
            "10.075 by vwap",
        ),
        ("sale 10.00 \n away_trade 100 10.10", "0", "10.10 by last_trade"),
        ("", "0", "9.00 by previous_close"),
    ],
)
def test_under_secondary_contingency_no_closing_trades_happen_here(scene, backup, close):
    script = f"""
        b buy 100 moc
        s sell 100 moc
        {scene}
        contingency secondary {backup} -> procedure secondary
        at 16:00 -> close {close}; b cancelled 100 no_cross; s cancelled 100 no_cross
                 -> state after_hours
    """
    play(script, listing="close=9.00")


def test_a_procedure_can_be_invoked_for_every_symbol_but_not_after_the_close():
    sim = play("list in=OTHER")
    everywhere = InvokeProcedure(Procedure.PRIMARY_CONTINGENCY)
    assert [event.symbol.name for event in sim.apply(everywhere)] == ["ACME", "OTHER"]
    sim.do("at 16:00")
    assert tell(sim.apply(everywhere)) == ["refused too_late"]


@pytest.mark.parametrize("order", [("secondary", "primary"), ("primary", "secondary")], ids=str)
@pytest.mark.parametrize("for_all", [0, 1], ids=["first for all", "second for all"])
def test_secondary_contingency_stands_whichever_is_invoked_first(order, for_all):
    sim = play("away_trade 100 10.00 \n b buy 100 moc \n s sell 100 moc")
    for place, which in enumerate(order):
        sim.do(f"contingency {which} in={'' if place == for_all else 'ACME'}")
    sim.play("""
        at 16:00 -> close 10.00 by last_trade; b cancelled 100 no_cross; s cancelled 100 no_cross
                 -> state after_hours
    """)


def test_under_nasdaq_2026_there_is_no_primary_contingency_procedure():
    today("""
        contingency primary   -> refused unsupported
        contingency secondary -> procedure secondary
    """)
