"""Which rule set is in force when, and their timetables."""

from datetime import date
from operator import attrgetter

import pytest

from engine.state.events import Indicator
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import SECOND, parse_time
from gateway.settings.rule_files import load_rules
from tests.engine.harness import NASDAQ, play
from tests.support.docs import ROOT


@pytest.mark.parametrize(
    ("day", "name"),
    [
        ("2018-10-28", "nasdaq-2018"),
        ("2018-10-29", "nasdaq-2019"),
        ("2019-11-03", "nasdaq-2019"),
        ("2019-11-04", "nasdaq-2021"),
        ("2022-04-24", "nasdaq-2021"),
        ("2022-04-25", "nasdaq-2026"),
    ],
)
def test_auto_goes_by_the_day_and_the_default_does_not(day, name):
    assert load_rules("auto", date.fromisoformat(day)).name == name
    assert load_rules(day=date.fromisoformat(day)).name == "nasdaq-2018"


@pytest.mark.parametrize(
    ("row", "key"),
    [
        ("MOC, and LOC at its own limit, until", "closing.market_until"),
        ("Late LOC until", "closing.late_limit_until"),
        ("Cancel or replace an on-close order until", "closing.cancel_until"),
        ("Cancel one for a legitimate error until", "closing.legitimate_error_until"),
        ("Cancel an on-open order until", "opening.cancel_until"),
    ],
)
def test_the_manuals_table_gives_each_rule_sets_cutoffs(row, key):
    page = (ROOT / "docs/rules.md").read_text(encoding="utf-8")
    cells = page.split(f"\n| {row} | ")[1].split(" | ")
    time = 0
    for name, cell in zip(NASDAQ, cells, strict=False):
        time = time if cell == "→" else parse_time(cell)
        assert attrgetter(key)(load_rules(name)) == time, name


def test_nasdaq_2019_has_its_cutoffs_at_1555_and_1558_and_its_first_indicator_gives_the_cap():
    script = """
        sale 10.00
        at 15:54:59.999999999
        b buy 100 moc
        s sell 100 moc
        free buy 100 12.00 loc -> free accepted 12.00
        cancel free            -> free cancelled 100 requested
        at 15:55
        moc buy 100 moc        -> refused moc_cutoff
        sale 10.50
        at 15:57:59.999999999
        late buy 100 12.00 loc -> late accepted 10.00 (repriced)
        cancel late            -> refused cancel_cutoff
        cancel late error      -> late cancelled 100 requested
        at 15:58
        loc buy 100 10.00 loc  -> refused loc_cutoff
        cancel b error         -> refused cancel_cutoff
        at 16:00
    """
    sim = play(script, rules="nasdaq-2019")
    closing = [each for each in sim.seen(Indicator) if each.noii.cross is Cross.CLOSING]
    every_second = range(parse_time("15:55"), parse_time("16:00"), SECOND)
    assert [(each.time, each.noii.near > 0) for each in closing] == [
        (time, True) for time in every_second
    ]
