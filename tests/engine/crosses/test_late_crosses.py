"""An LULD Closing Cross that has had to wait (SR-NASDAQ-2014-004), under the rules that let it."""

import pytest

from tests.engine.harness import NASDAQ, TODAY, both_ways, play

pytestmark = pytest.mark.parametrize("rules", [name for name in NASDAQ if name != TODAY])
WAITING = """
    s0 sell 100 10.00
    b buy 1000 moc
    at {}
    pause
"""


@pytest.mark.parametrize(("half_day", "hour"), [(False, 16), (True, 13)])
def test_it_is_tried_once_more_before_it_is_given_up(rules, half_day, hour):
    script = f"""{WAITING.format(f"{hour - 1}:58")}
        at {hour}:59:01
        s1 sell 900 10.00
        at {hour + 1}:00 -> luld cross 1000 at 10.00: s0 100, b 1000, s1 900
                         -> close 10.00 by luld_cross; state after_hours
    """
    both_ways(script, rules=rules, half_day=half_day, at="12:00")


@pytest.mark.parametrize("until", ["16:00", "16:00:00.000000001", "16:01", "16:05"])
def test_a_flagged_shex_order_lives_until_the_cross_and_no_longer(rules, until):
    script = f"""
        shex sell 300 10.00 shex until={until} +close
        {WAITING.format("15:58")}
        at 16:04:30
        s1 sell 700 9.99
        at 16:05 -> luld cross 1000 at 10.00: shex 300, b 1000, s1 700; close 10.00 by luld_cross
                 -> s0 cancelled 100 expired; state after_hours
    """
    both_ways(script, rules=rules)


def test_what_it_leaves_of_a_shex_order_whose_time_has_passed_is_cancelled(rules):
    script = f"""
        shex sell 300 10.50 shex until=16:01 +close
        {WAITING.format("15:58")}
        at 16:04:30
        ?leaves shex -> 300
        s2 sell 900 10.00
        at 16:05
        ?leaves shex -> 0
        ?book -> - | -
    """
    play(script, rules=rules)


def test_a_shex_order_without_the_flag_expires_on_time(rules):
    script = f"""
        shex sell 300 10.00 shex until=16:00:30
        {WAITING.format("15:58")}
        at 16:00:30 -> extended to 16:01:00; shex cancelled 300 expired
    """
    play(script, rules=rules)
