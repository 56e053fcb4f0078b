"""What the first release wrote opens whole. `released/README.md` describes the directories."""

import json
import os
import shutil
from collections import defaultdict
from pathlib import Path

import pytest
from structlog.testing import capture_logs
from typer.testing import CliRunner

from closingcross.cli.journal import journal
from closingcross.sources.supply import open_supply
from engine.vocabulary.prices import format_price
from engine.vocabulary.times import format_time
from gateway.journal.directory import journals_in
from gateway.journal.export import exported
from gateway.journal.reader import JournalReader
from gateway.journal.records import frame, preamble
from gateway.plan import plan_for
from gateway.settings.config import load_settings
from gateway.settings.rule_files import load_rules
from protocol.errors import InputError
from protocol.fix.desk import FixDesk
from protocol.itch.desk import ItchDesk
from protocol.ouch.desk import OuchDesk
from tests.gateway.helpers import files_in, order
from tests.gateway.journal.states import orders_in
from tests.gateway.trader import parse
from tests.protocol.fix.trader import Trader
from tests.protocol.soup import wire as ouch

RELEASED = Path(__file__).with_name("released")
DESKS = {"fix": FixDesk, "ouch": OuchDesk}
CORRECTED = sorted(path.stem for path in (RELEASED / "corrected").iterdir())


@pytest.fixture
def resume(tmp_path, make_bench, monkeypatch):
    """Opens a copy of a directory with the options that it was written with."""

    def resume(name, desks=DESKS, **changes):
        shutil.copytree(RELEASED / name, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        expected = json.loads(Path("expected.json").read_text())
        options = dict(
            each[2:].replace("-port", "_port").split("=") for each in expected["options"]
        )
        config = options.pop("config", None)
        settings = load_settings(config and Path(config), options)
        plan = vars(plan_for(settings, open_supply(settings))) | changes
        plan = {key: value for key, value in plan.items() if key not in ("day", "start", "speed")}
        return make_bench(desks, **plan), expected

    return resume


def sent_in(path):
    """By stream, the messages of its latest numbering."""
    sent = defaultdict(list)
    for record in JournalReader(path).records():
        for entry in [each for each in exported(record) if each["entry"] == "sent"]:
            if entry["number"] == 1:
                sent[entry["stream"]].clear()
            text = entry.get("fix")
            sent[entry["stream"]].append(text.encode() if text else bytes.fromhex(entry["hex"]))
    return sent


def closes(bench):
    bench.jump("16:00")
    return {
        name: [format_price(each.closing.official_price), each.closing.shares, each.tape.volume]
        for name, each in bench.market.symbols.items()
    }


@pytest.mark.parametrize("name", ["mid-close", "generated", "across-days"])
@pytest.mark.parametrize("restarts", [0, 2])
def test_it_keeps_its_clock_and_every_message_and_closes_as_it_would_have(resume, name, restarts):
    bench, expected = resume(name, DESKS | {"itch": ItchDesk})
    for _ in range(restarts):
        bench.stop_and_start()
    old = files_in(RELEASED / name / "data")
    assert old.items() < files_in(bench.folder).items()
    assert (bench.market.day.date, format_time(bench.market.now)) == (
        expected["date"],
        expected["time"],
    )
    sent = sent_in(bench.folder / max(old))
    assert len(sent["fix:OMS"]) > 1
    for file in old:  # the new file has it all
        (bench.folder / file).rename(bench.folder / f"{file}.old")
    for stream, messages in sent.items():
        runs = bench.sequencer.stored(bench.sequencer.streams[stream], 1)
        assert b"".join(run for _, run in runs) == b"".join(messages)
    assert closes(bench) == expected["closes"]


def test_a_client_that_was_away_gets_its_reports_of_an_earlier_day(resume):
    bench, _ = resume("across-days")
    oms = Trader(bench, "OMS", "FIX.4.4").send("35=A|98=0|108=0|141=Y")
    assert [each.show(11, 150, 32) for each in oms.read()[1:]] == [
        "11=gtc2|150=F|32=100",
        "11=moc|150=F|32=100",
    ]
    assert bench.market.participants["OMS"].ids["gtc2"].leaves == 400


def test_it_finishes_its_day_with_any_flow_that_it_is_given(resume):
    rows = [(15 * 3600 * 10**9, "early"), (57_400 * 10**9, "late")]
    bench, _ = resume(
        "mid-close",
        flow=lambda _: lambda _: ((time, order(id, "buy", 100, "10")) for time, id in rows),
        flow_id="another",
    )
    bench.restart()
    bench.jump("15:57")
    assert list(bench.market.participants["ann"].ids) == ["late"]


def test_a_market_that_lagged_its_clock_comes_back_where_it_was(tmp_path, make_bench):
    shutil.copytree(RELEASED / "lagging" / "data", tmp_path / "data")
    market = make_bench().market
    assert (market.day.date, format_time(market.now)) == ("2018-12-11", "09:29:55")


@pytest.mark.parametrize(("owner", "step"), [(os, "writev"), (os, "pread"), (Path, "replace")])
def test_a_migration_that_is_cut_short_is_done_again(resume, make_bench, monkeypatch, owner, step):
    def killed(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(owner, step, killed)
        resume("across-days")
    assert [path.name[-5:] for path in journals_in(Path("data"))] == ["1.ccj", "2.ccj"]
    bench, expected = resume("across-days")
    assert closes(bench) == expected["closes"]


@pytest.mark.parametrize("name", CORRECTED)
def test_after_a_correction_each_fix_order_is_as_last_reported(tmp_path, make_bench, name):
    (tmp_path / "data").mkdir()
    path = shutil.copy(RELEASED / "corrected" / f"{name}.ccj", tmp_path / "data/journal-000001.ccj")
    last = {}
    for record in JournalReader(path).records():
        for entry in exported(record):
            if "\x0135=8\x01" in entry.get("fix", ""):
                report = parse(entry["fix"])
                last[report["37"]] = report
    last.pop("NONE", None)
    with capture_logs() as logs:
        market = make_bench(DESKS).market
    assert [log["event"] for log in logs if log["log_level"] == "warning"] == ["reports_stand"]
    today = market.day.date.replace("-", "") + "-04:00"  # in UTC
    last = {n: each for n, each in last.items() if each["151"] != "0" or each["60"] >= today}
    assert last
    for number, report in last.items():
        found = market.find_order(int(number))
        ours = (found.participant.name, found.quantity, found.filled, found.leaves)
        assert ours == (report["56"], *(int(report[tag]) for tag in ("38", "14", "151")))
        assert not found.leaves or format_price(found.price) == report.get("44", "0")
    live = [each for each in orders_in(market).values() if each[3]]
    assert len(live) == sum(report["151"] != "0" for report in last.values())


def test_after_a_corrected_close_ouch_orders_stand_and_trade_on(resume):
    bench, _ = resume("corrected-ouch")
    assert orders_in(bench.market) == {
        ("ALGO", "ouch:book"): ("ouch:book", 300, 300, 0, 100 * 100_500 + 200 * 100_000),
        ("ALGO", "ouch:io"): ("ouch:io", 100, 100, 0, 100 * 100_500),
        ("ALGO", "ouch:more"): ("ouch:more", 40, 0, 40, 0),
        ("OMS", "loc"): ("loc", 100, 0, 0, 0),
        ("OMS", "after"): ("after", 250, 200, 50, 200 * 100_000),
    }
    assert bench.market.symbols["ACME"].closing.official_price == 100_500
    algo = ouch.Trader(bench, "ALGO")
    reports = algo.do(ouch.enter("again", "S", 100, "10.00", tif=99_999))
    assert reports == ["A again 100 100000", "E again 50 100000 R"]


def test_after_a_corrected_close_the_feed_keeps_its_session(resume):
    bench, _ = resume("corrected-ouch", {"itch": ItchDesk})
    sent = b"".join(sent_in(bench.folder / "journal-000001.ccj")["itch"])
    bench.restart()
    runs = bench.sequencer.stored(bench.sequencer.streams["itch"], 1)
    assert b"".join(run for _, run in runs).startswith(sent)


def test_verify_says_where_and_export_needs_no_rule(tmp_path):
    path = RELEASED / "corrected" / "io-trades-with-book.ccj"
    done = CliRunner().invoke(journal, ["verify", str(path)])
    assert isinstance(done.exception, InputError)
    assert done.stdout.splitlines()[1].startswith(
        f"{path}: on 2018-06-04 between 15:50:00 and 16:00:00, today's rules part from what was "
        "sent: REPLAY's book (sent: 100 of 100 filled at 10.05 and 0 open; today: 0 of 100 filled"
    )
    strange = with_rules(path, tmp_path / "strange.ccj", lambda rules: rules.update(hours=None))
    lines = CliRunner().invoke(journal, ["export", str(strange)]).stdout.splitlines()
    assert json.loads(lines[0])["rules"]["hours"] is None
    assert sum('"sent"' in line for line in lines) > 6


def with_rules(source, target, change):
    reader = JournalReader(source)
    change(reader.table["rules"])
    header = preamble(1) + frame(json.dumps(reader.table).encode())
    target.write_bytes(header + source.read_bytes()[reader.end :])
    return target


def test_its_rules_keep_their_values_whatever_keys_have_come_and_gone(tmp_path):
    def change(rules):
        rules["closing"]["of_another_release"] = 1
        del rules["closing"]["late_limit_until"]

    source = RELEASED / "mid-close/data/journal-000001.ccj"
    rules = JournalReader(with_rules(source, tmp_path / "j.ccj", change)).header.rules
    assert rules == load_rules(str(RELEASED / "mid-close/house.toml"))
