"""The last minutes before the open, under nasdaq-2026."""

import pytest

from engine.state.events import Cancelled
from engine.vocabulary.commands import Cancel
from tests.engine.harness import TODAY, TRADER, both_ways, play, today
from tests.engine.telling import tell

START = {"at": "09:00", "listing": "close=10"}


@pytest.mark.parametrize("tif", ["mday", "sday", "gtmc"])
def test_after_092930_an_loo_that_is_not_ioc_becomes_imbalance_only(tif):
    script = f"""
        s sell 100 10.00 loo
        at 09:29:30
        ioc buy 100 10.00 loo          -> refused loo_cutoff
        b buy 300 10.00 {tif} +open    -> b accepted 10.00
        at 09:29:31
        ?noii -> ref 10.00 paired 100 imbalance 0 N near 10.00 far 10.00
        at 09:30
        ?flags -> s O, b M
        ?leaves b -> 200
    """
    both_ways(script, rules=TODAY, **START)


def test_until_then_it_is_a_late_loo():
    script = """
        at 09:29:29.999999999
        b buy 100 10.50 sday +open -> b accepted 10.00 (repriced)
    """
    today(script, **START)


@pytest.mark.parametrize("tif", ["mday", "ioc", "sday"])
def test_a_market_order_from_0928_waits_for_the_open_and_takes_no_part_in_the_cross(tif):
    script = f"""
        ask sell 100 10.05 sday
        s sell 100 10.00 loo
        at 09:28
        b buy 100 market {tif} -> b accepted
        at 09:30 -> open 0 by none; s cancelled 100 no_cross; state trading
                 -> trade 100 at 10.05: ask A, b R
    """
    both_ways(script, rules=TODAY, **START)


def test_one_from_before_then_takes_part():
    script = """
        s sell 100 10.00 loo
        at 09:27:59.999999999
        b buy 100 market
        at 09:30
        ?flags -> s O, b O
    """
    today(script, **START)


def test_from_0925_a_cancel_of_an_early_market_hours_order_is_held_until_after_the_cross():
    script = """
        s sell 100 moo
        a buy 100 10.00
        b buy 300 10.00
        at 09:24:59.999999999
        cancel a -> a cancelled 100 requested
        at 09:25
        cancel b -> b cancel held
        at 09:30 -> opening cross 100 at 10.00: s 100, b 100; open 10.00 by cross
                 -> b cancelled 200 requested; state trading
    """
    both_ways(script, rules=TODAY, **START)


def test_the_held_cancel_keeps_its_id_and_a_second_one_is_refused():
    sim = today("b buy 100 10.00 \n at 09:26", **START)
    assert tell(sim.apply(Cancel(TRADER, "b", request_id="first"))) == ["b cancel held"]
    assert tell(sim.apply(Cancel(TRADER, "b", request_id="second"))) == ["refused wrong_state"]
    sim.do("at 09:30")
    assert [event.request_id for event in sim.seen(Cancelled)] == ["first"]


def test_nor_can_the_order_be_changed_then():
    script = """
        b buy 300 10.00
        at 09:25
        replace b c 100   -> refused cancel_cutoff
        cancel b 100      -> refused cancel_cutoff
        mass_cancel       -> b cancel held
        operator_cancel b -> b cancelled 300 operator
    """
    today(script, **START)


def test_other_orders_are_cancelled_at_once():
    script = """
        book buy 100 10.00 sday
        at 09:28
        late buy 100 10.00
        cancel book -> book cancelled 100 requested
        cancel late -> late cancelled 100 requested
    """
    today(script, **START)


def test_nasdaq_2021_has_none_of_these():
    script = """
        a buy 100 10.00
        at 09:29:30
        cancel a                   -> a cancelled 100 requested
        b buy 100 10.00 sday +open -> refused loo_cutoff
        c buy 100 market ioc       -> c accepted; c cancelled 100 immediate
    """
    play(script, rules="nasdaq-2021", **START)
