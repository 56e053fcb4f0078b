"""Under nasdaq-2026, a hidden order that a Post-Only order locks counts one tick behind it."""

import pytest

from tests.engine.harness import TODAY, both_ways, today

LOCKED = """
    hidden buy 500 10.00 hidden sday
    post sell 100 10.00 post_only sday
"""


def test_the_two_do_not_make_a_cross_between_them():
    both_ways(f"{LOCKED} at 16:00 -> close 0 by none; state after_hours", rules=TODAY)


def test_as_they_do_under_the_earlier_rules():
    both_ways(f"{LOCKED} at 16:00 \n ?close -> close 10.00 by cross", rules="nasdaq-2021")


def test_if_it_fills_whole_the_cross_is_a_tick_behind():
    script = f"""{LOCKED}
        s sell 500 moc
        at 16:00 -> closing cross 500 at 9.99: hidden 500, s 500; close 9.99 by cross
                 -> state after_hours
    """
    both_ways(script, rules=TODAY)


@pytest.mark.parametrize(
    ("start", "order", "due"),
    [
        ("15:00", "s sell 300 moc", "16:00"),
        ("09:00", "s sell 300 moo", "09:30"),
        ("15:00", "pause \n s sell 300 market", "15:05"),
        ("15:00", "s sell 300 moc \n at 15:58 \n pause", "16:00"),
    ],
    ids=["closing", "opening", "halt", "luld"],
)
def test_if_it_would_fill_only_in_part_there_the_cross_moves_to_its_own_price(start, order, due):
    script = f"""{LOCKED}
        {order}
        at {due}
        ?last_sale -> 10.00
        ?leaves hidden -> 200
        ?leaves post -> 100
    """
    both_ways(script, rules=TODAY, at=start, listing="close=10")


def test_it_keeps_its_own_priority():
    script = f"""
        shown buy 500 9.99 sday
        {LOCKED}
        s sell 600 moc
        at 16:00 -> closing cross 600 at 9.99: shown 100, hidden 500, s 600; close 9.99 by cross
                 -> state after_hours
    """
    both_ways(script, rules=TODAY)


def test_one_that_is_crossed_counts_behind_the_post_only_order_and_moves_to_its_own_price():
    for sold, price in ((500, "0.4999"), (300, "0.501")):
        today(f"""
            hidden buy 500 0.5010 hidden
            post sell 100 0.5000 post_only
            s sell {sold} moc
            at 16:00
            ?close -> close {price} by cross
        """)


def test_an_loc_that_it_keeps_from_a_better_price_sets_the_near_flag():
    today(f"""{LOCKED}
        loc buy 500 10.00 loc
        s sell 700 9.95 loc
        at 15:55
        ?noii -> ref 9.995 paired 500 imbalance 200 S near 9.99 B far 9.95
    """)
