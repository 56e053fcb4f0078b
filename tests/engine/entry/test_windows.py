"""Every cut-off, a nanosecond before it and at it, and when the indicators come."""

import pytest

from engine.state.events import Indicator
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import HOUR, SECOND, format_time, parse_time
from tests.engine.harness import Sim, play
from tests.engine.telling import tell

# Each command is tried on these orders, which also give both crosses a reference price of 10.00.
SCENE = """
    sale 10.00
    away 9.99 10.01
    moc buy 500 moc
    loc sell 500 10.00 loc
    io buy 100 10.00 io
    extended buy 100 9.00 sday +close
    moo buy 500 moo
    loo sell 500 10.00 loo
    oio buy 100 10.00 oio
"""
ENTERED, CAPPED, LATE = "n accepted 12.00", "n accepted 10.00 (repriced)", "refused cancel_cutoff"

# The command, its cut-off under nasdaq-2018 and nasdaq-2021, and the results before and from it.
WINDOWS = [
    ("n buy 100 moc", "15:50", "15:55", "n accepted", "refused moc_cutoff"),
    ("n buy 100 12.00 loc", "15:50", "15:55", ENTERED, CAPPED),
    ("n buy 100 12.00 loc", "15:55", "15:58", CAPPED, "refused loc_cutoff"),
    ("n buy 100 12.00 sday +close", "15:50", "15:55", ENTERED, CAPPED),
    ("n buy 100 12.00 sday +close", "15:55", "15:58", CAPPED, "refused loc_cutoff"),
    ("n buy 100 12.00 io", "16:00", "16:00", ENTERED, "refused io_cutoff"),
    ("cancel moc", "15:50", "15:50", "moc cancelled 500 requested", LATE),
    ("cancel loc", "15:50", "15:50", "loc cancelled 500 requested", LATE),
    ("cancel loc 100", "15:50", "15:50", "loc cancelled 100 requested", LATE),
    ("cancel io", "15:50", "15:50", "io cancelled 100 requested", LATE),
    ("cancel extended", "15:50", "15:50", "extended cancelled 100 requested", LATE),
    ("cancel moc error", "15:55", "15:58", "moc cancelled 500 requested", LATE),
    ("cancel loc error", "15:55", "15:58", "loc cancelled 500 requested", LATE),
    ("cancel io error", "15:55", "15:58", "io cancelled 100 requested", LATE),
    ("replace moc n 600", "15:50", "15:50", "moc now n leaves 600", LATE),
    ("replace io n 600", "15:50", "15:50", "io now n leaves 600 10.00", LATE),
    ("replace loc n 400", "15:50", "15:50", "loc now n leaves 400 10.00", LATE),
    ("replace moc n 600 - error", "15:55", "15:58", "moc now n leaves 600", LATE),
    ("replace io n 600 - error", "15:55", "15:58", "io now n leaves 600 10.00", LATE),
    ("replace loc n 400 - error", "15:50", "15:50", "loc now n leaves 400 10.00", LATE),
    ("n buy 100 moo", "09:28", "09:28", "n accepted", "refused moo_cutoff"),
    ("n buy 100 12.00 loo", "09:28", None, ENTERED, "refused loo_cutoff"),
    ("n buy 100 12.00 loo", None, "09:28", ENTERED, CAPPED),
    ("n buy 100 12.00 loo", None, "09:29:30", CAPPED, "refused loo_cutoff"),
    ("n buy 100 12.00 oio", "09:30", "09:30", ENTERED, "refused oio_cutoff"),
    ("cancel moo", "09:28", "09:25", "moo cancelled 500 requested", LATE),
    ("cancel loo error", "09:28", "09:25", "loo cancelled 500 requested", LATE),
    ("cancel oio", "09:28", "09:25", "oio cancelled 100 requested", LATE),
]
CASES = [
    pytest.param(rules, command, cutoff, before, after, id=f"{rules} {cutoff} {command}")
    for command, *cutoffs, before, after in WINDOWS
    for rules, cutoff in zip(("nasdaq-2018", "nasdaq-2021"), cutoffs, strict=True)
    if cutoff
]


def on_the_day(time, half_day):
    """A half day's afternoon comes three hours sooner."""
    time = parse_time(time)
    return time - 3 * HOUR if half_day and time > 12 * HOUR else time


@pytest.mark.parametrize("half_day", [False, True], ids=["full day", "half day"])
@pytest.mark.parametrize(("rules", "command", "cutoff", "before", "after"), CASES)
def test_a_cutoff_is_exclusive(rules, half_day, command, cutoff, before, after):
    cutoff = on_the_day(cutoff, half_day)
    for time, result in ((cutoff - 1, before), (cutoff, after)):
        sim = Sim(rules, "09:00", half_day).play(SCENE)
        sim.play(f"at {format_time(time)} \n {command} -> {result}")


@pytest.mark.parametrize(
    ("half_day", "time", "order", "result"),
    [
        (False, "03:59:59.999999999", "10.00 loc", "refused system_closed"),
        (False, "04:00", "10.00 loc", "n accepted 10.00"),
        (False, "19:59:59.999999999", "10.00 sday", "n accepted 10.00"),
        (False, "20:00", "10.00 sday", "refused system_closed"),
        (True, "16:59:59.999999999", "10.00 sday", "n accepted 10.00"),
        (True, "17:00", "10.00 sday", "refused system_closed"),
        (False, "15:59:59.999999999", "10.00 mday", "n accepted 10.00"),
        (False, "16:00", "10.00 mday", "refused market_closed"),
        (True, "12:59:59.999999999", "10.00 mday", "n accepted 10.00"),
        (True, "13:00", "10.00 mday", "refused market_closed"),
    ],
)
def test_system_and_market_hours(half_day, time, order, result):
    play(f"n buy 100 {order} -> {result}", at=time, half_day=half_day)


def test_what_is_due_runs_before_an_order_stamped_with_the_same_time():
    sim = play("s sell 100 10.00 sday \n m buy 100 moc \n at 15:59:59")
    sim.time = parse_time("16:00")
    assert tell(sim.do("b buy 100 10.00 sday")) == [
        "closing cross 100 at 10.00: s 100, m 100",
        "close 10.00 by cross",
        "state after_hours",
        "b accepted 10.00",
    ]


def test_a_pending_cancel_takes_what_the_cross_leaves():
    play("""
        b buy 300 10.00 sday +close
        s sell 100 moc
        at 15:56
        cancel b pend -> refused cancel_cutoff
        at 16:00 -> closing cross 100 at 10.00: b 100, s 100; close 10.00 by cross
                 -> b cancelled 200 requested; state after_hours
    """)


def test_a_mass_cancel_obeys_the_windows_and_an_operator_need_not():
    play("""
        m buy 100 moc
        b buy 100 10.00
        at 15:50
        mass_cancel -> refused cancel_cutoff; b cancelled 100 mass_cancel
        at 15:59
        operator_cancel m -> m cancelled 100 operator
        operator_cancel m -> refused too_late
    """)


@pytest.mark.parametrize("half_day", [False, True], ids=["full day", "half day"])
@pytest.mark.parametrize(
    ("rules", "cross", "spans"),
    [
        ("nasdaq-2018", Cross.OPENING, [("09:28", "09:30", 5, True)]),
        ("nasdaq-2018", Cross.CLOSING, [("15:50", "16:00", 5, True)]),
        (
            "nasdaq-2021",
            Cross.OPENING,
            [("09:25", "09:28", 10, False), ("09:28", "09:30", 1, True)],
        ),
        (
            "nasdaq-2021",
            Cross.CLOSING,
            [("15:50", "15:55", 10, False), ("15:55", "16:00", 1, True)],
        ),
        ("bx-2016", Cross.OPENING, []),
        ("bx-2016", Cross.CLOSING, []),
    ],
)
def test_when_indicators_come_and_whether_they_give_near_and_far(rules, half_day, cross, spans):
    sim = Sim(rules, "09:00", half_day)
    for line in SCENE.strip().splitlines():
        sim.do(line)
    sim.do("at 20:00")
    found = [
        (e.time, e.noii.near, e.noii.far) for e in sim.seen(Indicator) if e.noii.cross is cross
    ]
    assert found == [
        (time, 100_000 * full, 100_000 * full)
        for start, end, seconds, full in spans
        for time in range(on_the_day(start, half_day), on_the_day(end, half_day), seconds * SECOND)
    ]


def test_every_listed_symbol_gets_each_indicator():
    sim = play("list in=IDLE \n at 15:49")
    assert [(e.symbol.name, e.noii.side) for e in sim.do("at 15:50:05")] == [
        ("ACME", "O"),
        ("IDLE", "O"),
    ] * 2


def test_bx_has_no_crosses():
    script = """
        early buy 100 10.00 mday
        s sell 100 10.00 sday
        o buy 100 moo       -> refused not_allowed_on_open
        m buy 100 moc       -> refused not_allowed_on_close
        l buy 100 10.00 loc -> refused not_allowed_on_close
        at 09:30 -> open 0 by none; state trading; trade 100 at 10.00: s A, early R
        at 16:00 -> close 10.00 by last_sale; state after_hours
    """
    play(script, rules="bx-2016", at="09:00")
