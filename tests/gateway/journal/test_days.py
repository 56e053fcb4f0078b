"""A file a day: what a restart needs, what is deleted, and what is carried or forgotten."""

import gzip

import pytest
from structlog.testing import capture_logs

from closingcross.sources.generated.crowd import generated_flow, made_up_symbols
from engine.vocabulary.commands import SetSymbol
from engine.vocabulary.terms import Terms, TimeInForce
from engine.vocabulary.times import DAY, SECOND
from gateway.journal.directory import journals_in, number_of
from gateway.journal.playback import Playback
from gateway.settings.rule_files import load_rules, rules_from_table
from protocol.accounts import Account
from protocol.errors import InputError
from protocol.fix.desk import FixDesk
from protocol.ouch.desk import OuchDesk
from tests.gateway.helpers import ToyDesk, Watcher, order
from tests.protocol.fix.trader import Trader
from tests.protocol.soup import wire as ouch

DESKS = {"fix": FixDesk, "ouch": OuchDesk}
GTC = Terms(TimeInForce.SGTC)
BUY = "35=D|55=ACME|54=1|38=100|40=2|44=10"


def files(bench):
    return [number_of(path) for path in journals_in(bench.folder)]


def commands_run(restart):
    with capture_logs() as logs:
        restart()
    [resumed] = [log for log in logs if log["event"] == "resumed"]
    return resumed["commands"]


def test_a_restart_needs_no_finished_day_and_runs_only_what_follows_the_checkpoint(make_bench):
    bench = make_bench()
    bench.submit(order("gtc", "buy", 100, "10", terms=GTC))
    counts = []
    for _ in range(3):
        bench.next_day("04:00")
        for path in journals_in(bench.folder)[:-1]:
            path.unlink()
        counts.append(commands_run(bench.restart))
    assert counts[0] == counts[1] == counts[2] < 5
    assert commands_run(bench.stop_and_start) == 0
    assert (files(bench), bench.market.day.date) == ([4], "2018-06-25")
    assert bench.market.participants["ann"].ids["gtc"].leaves == 100


def test_a_flow_that_looks_at_the_market_goes_on_as_if_never_stopped(make_bench):
    def flow(start):
        return generated_flow(["ACME"], 7, start)

    def day(bench, stops):
        lines = []
        for time, stop in zip(["15:41", "15:42", "15:43"], stops, strict=True):
            bench.jump(time)
            lines += bench.desks["watch"].lines
            bench.desks["watch"].lines.clear()
            stop()
        return lines

    living, bench = (
        make_bench({"watch": Watcher}, name=name, flow=flow, start="15:40") for name in "ab"
    )
    lived = day(living, [list] * 3)
    assert len(lived) > 200
    assert day(bench, [bench.stop_and_start, bench.restart, bench.stop_and_start]) == lived


@pytest.mark.parametrize(("keep", "kept"), [(None, [1, 2, 3, 4]), (2, [2, 3, 4]), (0, [4])])
def test_keep_days(make_bench, keep, kept):
    bench = make_bench(keep_days=keep)
    for _ in range(3):
        bench.next_day()
    assert files(bench) == kept
    bench.restart(keep_days=1)
    assert files(bench) == kept[-2:]


def test_messages_of_earlier_days_are_resent_while_their_files_are_there(make_bench):
    bench = make_bench({"toy": ToyDesk})
    for text in "abcd":
        with bench.exchange.batch():
            bench.desks["toy"].say(text)
        resend = bench.sequencer.stored(bench.desks["toy"].stream, 1)
        next(resend)
        bench.next_day()
    assert [first for first, _ in resend] == [2, 3, 4]
    bench.restart()
    assert bench.desks["toy"].stored(2) == ["2 b", "3 c", "4 d"]
    journals_in(bench.folder)[2].unlink()
    assert bench.desks["toy"].stored(1) == ["1 a", "2 b", "4 d"]


def test_a_report_that_was_never_delivered_outlives_its_days_file(make_bench):
    bench = make_bench(DESKS, keep_days=0)
    ann = Trader(bench).log_on()
    ann.send(f"{BUY}|11=b").expect("150=0")
    ann.wire.drop()
    bench.submit(order("s", "sell", 100, "10"))
    for _ in range(2):
        bench.next_day()
        bench.restart()
    ann.connect().send("35=A|98=0|108=0").expect("35=A|34=4")
    ann.send("35=2|7=1|16=3").expect("35=4|34=1|36=3", "35=8|34=3|11=b|150=2")


def test_indicators_are_stored_compactly_and_can_be_resent(make_bench):
    symbols = [SetSymbol(name) for name in made_up_symbols(300)]
    bench = make_bench(DESKS, symbols=symbols, start="15:49:59")
    ann = Trader(bench).log_on("108=0|141=Y").send("35=e|324=all|55=*|263=1")
    size = bench.sequencer.journal.size
    bench.jump("15:50")
    sent = ann.wire.read()
    assert bench.sequencer.journal.size - size < len(sent) / 8
    bench.restart()
    ann.connect().send("35=A|98=0|108=0").expect("35=A")
    again = ann.send("35=2|7=290|16=292").read()
    assert [each.show(35, 43, 55) for each in again] == [
        f"35=f|43=Y|55={each.symbol}" for each in symbols[288:291]
    ]


def test_a_market_that_lags_its_clock_comes_back_where_it_was(make_bench):
    bench = make_bench(speed=1e6)
    bench.real_ns += 60 * SECOND
    assert not bench.sequencer.begin()
    bench.sequencer.commit()
    stopped = bench.market.day.date, bench.market.now
    assert bench.sequencer.clock.read(bench.real_ns) > 100 * DAY
    bench.restart()
    assert (bench.market.day.date, bench.market.now) == stopped


def test_a_directory_keeps_the_values_of_its_rules(make_bench):
    bench = make_bench(rules="nasdaq-2021")
    began_with = bench.market.rules
    changes = {"extends": "nasdaq-2021", "name": "nasdaq-2021", "orders": {"max_shares": 5}}
    with capture_logs() as logs:
        bench.restart(rules=rules_from_table(changes, ""))
    assert logs[0]["text"].startswith("nasdaq-2021 has changed in orders.max_shares; this")
    bench.restart(rules=load_rules(), rules_given=False)
    bench.next_day()
    bench.reset()
    assert bench.market.rules == began_with


def test_a_playback_begins_with_the_oldest_day_that_is_kept(make_bench):
    bench = make_bench(keep_days=1)
    bench.submit(order("gtc", "buy", 300, "10", terms=GTC))
    for id in "abc":
        bench.next_day("10:00")
        bench.submit(order(id, "sell", 50, "10"))
    playback = Playback(bench.folder)
    market = playback.market()
    gtc = market.participants["ann"].ids["gtc"]
    assert (market.day.date, gtc.leaves, playback.partings()) == ("2018-06-22", 250, [])
    for time, command in playback.commands():
        market.apply(time, command)
    assert (market.day.date, gtc.leaves) == ("2018-06-25", 150)
    with pytest.raises(InputError, match="begins with a market that ran under nasdaq-2018"):
        playback.market(load_rules("nasdaq-2021"))


def test_a_finished_day_may_be_compressed_but_the_current_one_may_not(make_bench):
    def compress(path):
        path.with_suffix(".ccj.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()

    bench = make_bench()
    bench.submit(order("a", "buy", 100, "10"))
    bench.next_day()
    compress(journals_in(bench.folder)[0])
    bench.restart(keep_days=0)
    assert "a" in [getattr(command, "id", "") for _, command in Playback(bench.folder).commands()]
    compress(journals_in(bench.folder)[0])
    with pytest.raises(InputError, match=r"2\.ccj\.gz is the current journal, and is compressed"):
        bench.restart()


def known(bench):
    names = {name.partition(":")[2] for name in bench.sequencer.streams} - {""}
    assert names == set(bench.market.participants)
    return names


def test_a_name_is_forgotten_after_30_days_with_nothing_to_come_back_for(make_bench):
    bench = make_bench(DESKS)
    for name, sent in {"IDLE": [], "OPEN": [f"{BUY}|11=a|59=M"], "OWED": [f"{BUY}|11=a"]}.items():
        Trader(bench, name).log_on().send(*sent).wire.drop()
    ouch.Trader(bench, "OUCH").wire.drop()
    Trader(bench, "STAYS").log_on("108=0|141=Y")
    while bench.market.day.date < "2018-07-20":
        bench.next_day()
    ouch.Trader(bench, "LATE").wire.drop()
    assert known(bench) == {"IDLE", "OPEN", "OWED", "OUCH", "STAYS", "LATE"}
    bench.next_day()
    assert known(bench) == {"OPEN", "OWED", "STAYS", "LATE"}
    assert {each["name"] for each in bench.desks["fix"].sessions()} == {"OPEN", "OWED", "STAYS"}
    bench.restart()
    assert known(bench) == {"OPEN", "OWED", "STAYS", "LATE"}
    Trader(bench, "IDLE").send("35=A|98=0|108=0").expect("35=A|34=1")


def test_a_configured_participant_is_never_forgotten(make_bench):
    bench = make_bench(DESKS, accounts=[Account(name="ANN")])
    Trader(bench).log_on().wire.drop()
    while bench.market.day.date < "2018-07-25":
        bench.next_day()
    assert known(bench) == {"ANN"}
