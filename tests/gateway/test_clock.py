"""The market clock, the day's end, and background flow."""

import json
from functools import partial

import pytest

from closingcross.replay.event_log import event_lines
from closingcross.sources.generated.crowd import generated_flow
from engine.vocabulary.commands import NextDay
from engine.vocabulary.prices import parse_price
from engine.vocabulary.terms import Terms, TimeInForce
from engine.vocabulary.times import HOUR, SECOND, format_time, parse_time
from gateway.calendar import midnight_ns
from gateway.journal.playback import Playback
from gateway.journal.reader import JournalReader
from protocol.errors import InputError
from protocol.fix.desk import FixDesk
from tests.gateway.helpers import Watcher, order
from tests.gateway.test_calendar import day, unix_ns
from tests.protocol.fix.trader import Trader, timestamp

GENERATED = partial(generated_flow, ["ACME"], 7)


def when(bench):
    return f"{bench.market.day.date} {format_time(bench.market.now)}"


def pass_time(bench, nanoseconds):
    """In one step, where `wait` would take ten ticks a second."""
    bench.real_ns += nanoseconds
    while not bench.sequencer.begin():
        bench.sequencer.commit()
    bench.sequencer.commit()


def recorded(*rows):
    return lambda start: lambda market: ((parse_time(time), command) for time, command in rows)


def test_speed_is_market_seconds_per_real_second(make_bench):
    bench = make_bench(speed=60.0)
    bench.wait(1.5)
    assert when(bench) == "2018-06-20 15:46:30"
    bench.exchange.set_clock(speed=0.0)
    bench.catch_up()
    bench.wait(1)
    assert when(bench) == "2018-06-20 15:46:30"


def test_the_cross_runs_on_the_nanosecond_and_not_before(make_bench):
    bench = make_bench(start="15:49", speed=1.0)
    bench.submit(order("b", "buy", 100, "10", "loc"))
    bench.submit(order("s", "sell", 100, "10", "loc"))
    closing = bench.market.symbols["ACME"].closing
    pass_time(bench, 660 * SECOND - 1)
    assert closing.official_price == 0
    pass_time(bench, 1)
    assert closing.official_price == parse_price("10")


def test_what_is_due_runs_before_an_order_and_is_not_among_its_events(make_bench):
    bench = make_bench(start="15:49:59", speed=1.0)
    bench.submit(order("b", "buy", 100, "10"))
    bench.real_ns += SECOND
    assert [event.reason for event in bench.submit(order("m", "buy", 1, type="moc"))] == [
        "moc_cutoff"
    ]
    assert bench.market.symbols["ACME"].indicator.time == parse_time("15:50")


def test_the_clock_never_goes_back(make_bench):
    bench = make_bench(speed=1.0)
    bench.wait(1)
    with pytest.raises(InputError, match="15:45:00 is before 15:45:01"):
        bench.jump("15:45")
    bench.wall_step_ns = -60 * SECOND
    pass_time(bench, 0)
    bench.wait(1)
    assert when(bench) == "2018-06-20 15:45:02"


def test_lateness_is_measured_when_the_clock_runs_and_not_in_a_jump(make_bench):
    bench = make_bench(start="15:49", speed=2.0)
    bench.submit(order("b", "buy", 100, "10", "loc"))
    bench.jump("15:59:50")
    lateness = bench.sequencer.indicator_lateness
    assert sum(lateness.counts) == 0
    pass_time(bench, 6 * SECOND)  # 16:00:02
    assert sum(lateness.counts) == sum(bench.sequencer.cross_lateness.counts) == 1
    assert lateness.total_ns >= 3.5 * SECOND
    assert bench.sequencer.cross_lateness.total_ns >= SECOND


def test_a_jump_living_through_it_a_restart_and_a_replay_all_agree(make_bench):
    living = make_bench({"watch": Watcher}, name="lived", flow=GENERATED, speed=100.0)
    living.submit(order("m", "buy", 5_000, type="moc"))
    living.wait(9.1)
    lived = living.desks["watch"].lines
    assert sum('"indicator"' in line for line in lived) == 120

    bench = make_bench({"watch": Watcher}, flow=GENERATED)
    bench.submit(order("m", "buy", 5_000, type="moc"))
    bench.jump("15:52:01.5")
    before = bench.desks["watch"].lines
    bench.restart(start=parse_time("11:00"))
    bench.jump("16:00:10")
    assert before + bench.desks["watch"].lines == lived

    playback = Playback(bench.folder)
    market, commands = playback.market(), playback.commands()
    replayed = "".join(event_lines(market.apply(*item)) for item in commands).splitlines()
    assert replayed == lived
    assert when(bench) == f"{market.day.date} {format_time(market.now)}"


def test_a_long_jump_is_written_in_bounded_records_and_finished_after_a_crash(make_bench):
    rows = [("15:46", order(str(n), "buy", 1, "1")) for n in range(6_000)]
    bench = make_bench(flow=recorded(*rows))
    bench.exchange.set_clock(parse_time("15:47"))
    next(bench.exchange.catch_up())
    assert 0 < bench.market.participants["ann"].open_orders < 6_000
    bench.restart()
    assert bench.market.participants["ann"].open_orders == 6_000
    assert when(bench) == "2018-06-20 15:47:00"
    records = JournalReader(bench.sequencer.journal.path).records()
    assert max(len(record.steps) for record in records) <= 2_000


def test_a_recorded_flow_is_run_up_to_the_start_and_again_the_next_day(make_bench):
    flow = recorded(("10:00", order("a", "buy", 1, "1")), ("15:46", order("b", "buy", 1, "1")))
    bench = make_bench(flow=flow)
    assert list(bench.market.participants["ann"].ids) == ["a"]
    bench.next_day("09:59")
    bench.restart()
    assert bench.market.participants["ann"].open_orders == 0
    bench.jump("10:00")
    assert list(bench.market.participants["ann"].ids) == ["a"]


def test_a_restart_with_another_flow_is_refused_and_with_none_it_ends(make_bench):
    rows = [("10:00", order("a", "buy", 1, "1")), ("15:46", order("b", "buy", 1, "1"))]
    bench = make_bench(flow=recorded(*rows), flow_id="one")
    alike = [(time, order(command.id, "sell", 9, "2")) for time, command in rows]
    with pytest.raises(InputError, match=r"another background flow \(one\) than this one \(two\)"):
        bench.restart(flow=recorded(*alike), flow_id="two")
    bench.restart(flow=None)
    bench.jump("15:47")
    assert list(bench.market.participants["ann"].ids) == ["a"]
    bench.restart(flow=recorded(*rows), flow_id="one")  # what it missed meanwhile comes at once
    bench.restart()
    assert list(bench.market.participants["ann"].ids) == ["a", "b"]


def test_a_flow_ends_at_a_bad_row_or_at_its_own_next_day(make_bench):
    def broken(market):
        yield parse_time("15:46"), order("a", "buy", 1, "1")
        raise InputError("day.csv, line 2: bad")

    bench = make_bench(flow=lambda start: broken)
    bench.jump("15:47")
    assert bench.sequencer.background.fault == "day.csv, line 2: bad"
    bench.restart()
    assert list(bench.market.participants["ann"].ids) == ["a"]

    bench = make_bench(name="other", flow=recorded(("10:00", NextDay("2018-06-21"))))
    assert when(bench) == "2018-06-20 15:45:00"


def test_a_running_venue_rolls_into_the_next_trading_day(make_bench):
    bench = make_bench({"watch": Watcher}, date="2018-03-09", speed=1.0)
    for id, time_in_force in (("gtc", TimeInForce.SGTC), ("day", TimeInForce.SDAY)):
        bench.submit(order(id, "buy", 100, "9", terms=Terms(time_in_force)))
    bench.submit(order("b", "buy", 100, "10", "loc"))
    bench.submit(order("s", "sell", 100, "10", "loc"))
    pass_time(bench, 18 * HOUR)
    lines = bench.desks["watch"].lines
    bench.restart()
    assert when(bench) == "2018-03-12 09:45:00"
    assert bench.sequencer.midnight_ns == unix_ns("2018-03-12T04:00")  # summer time has begun
    assert [each.id for each in bench.market.participants["ann"].live_orders()] == ["gtc"]
    assert bench.market.symbols["ACME"].previous_close == parse_price("10")
    phases = [json.loads(line).get("phase") for line in lines]
    assert phases.count("before_system_hours") == 1


def test_a_half_day_starts_a_quarter_of_an_hour_before_its_close(make_bench):
    bench = make_bench(date="2018-07-02", start=None)
    assert when(bench) == "2018-07-02 15:45:00"
    bench.next_day()
    assert (when(bench), bench.market.day.close) == ("2018-07-03 04:00:00", parse_time("13:00"))
    assert when(make_bench(name="half", date="2018-07-03", start=None)) == "2018-07-03 12:45:00"


def test_start_now_keeps_step_with_new_york_over_a_weekend_and_a_restart(make_bench):
    friday = midnight_ns(day("2018-11-02"))
    bench = make_bench(date=None, start="now", speed=None, real_ns=friday + 11 * HOUR)
    assert when(bench) == "2018-11-02 11:00:00"
    bench.real_ns += HOUR
    bench.restart()
    assert when(bench) == "2018-11-02 12:00:00"
    pass_time(bench, 24 * HOUR)
    assert when(bench) == "2018-11-02 23:59:59.999999999"
    pass_time(bench, 48 * HOUR)
    assert when(bench) == "2018-11-05 11:00:00"  # the clocks went back
    bench.real_ns += 47 * HOUR
    bench.restart()
    assert when(bench) == "2018-11-07 10:00:00"


def test_a_restart_resumes_the_clock_and_its_speed_unless_one_is_given(make_bench):
    bench = make_bench(speed=10.0)
    bench.wait(3.5)  # an idle clock is written once a second
    bench.real_ns += HOUR
    bench.restart(speed=None)
    assert (when(bench), bench.sequencer.clock.speed) == ("2018-06-20 15:45:30", 10)
    bench.restart(speed=0.0)
    size = bench.sequencer.journal.size
    bench.wait(3)
    assert (when(bench), bench.sequencer.journal.size) == ("2018-06-20 15:45:30", size)


@pytest.mark.parametrize("step", [40, -40])
def test_a_step_of_the_hosts_clock_moves_only_sending_times(make_bench, step):
    bench = make_bench({"fix": FixDesk}, speed=1.0)
    ann = Trader(bench).log_on("108=10|141=Y")
    bench.wall_step_ns = step * SECOND
    bench.wait(9.9)
    assert (ann.read(), ann.closed, when(bench)) == ([], False, "2018-06-20 15:45:09.900")
    bench.wait(0.1)
    [heartbeat] = ann.read()
    assert (heartbeat[35], heartbeat[52]) == ("0", timestamp(bench.real_ns + step * SECOND))


def test_start_now_follows_a_step_of_the_hosts_clock_but_never_backwards(make_bench):
    real_ns = midnight_ns(day("2018-11-02")) + 11 * HOUR
    bench = make_bench(date=None, start="now", speed=None, real_ns=real_ns)
    for step, passed, time in [(40, 0, "11:00:40"), (0, 10, "11:00:40"), (0, 50, "11:01:00")]:
        bench.wall_step_ns = step * SECOND
        pass_time(bench, passed * SECOND)
        assert when(bench) == f"2018-11-02 {time}"
