import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from junitparser import JUnitXml

from closingcross.replay import event_log, workers
from closingcross.replay.each import stem_of
from engine.state import events
from tests.closingcross.replay.samples import CLOSE, CLOSE_RESULT, EXAMPLES, HEADER


def table(name):
    with Path(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_events_are_the_same_bytes_in_another_process_zone_and_with_other_outputs(replay):
    example = EXAMPLES / "pause-at-155000.csv"
    assert replay(example, "--events", "here", "--itch", "feed", "--report", "page").status == 0
    subprocess.run(
        [sys.executable, "-m", "closingcross", "replay", "/dev/stdin", "--events", "there"],
        input=example.read_bytes(),
        env=os.environ | {"TZ": "Asia/Tokyo", "PYTHONHASHSEED": "7", "PYTHONIOENCODING": "ascii"},
        capture_output=True,
        check=True,
    )
    assert Path("here").read_bytes() == Path("there").read_bytes()
    assert "ACME" in Path("page").read_text(encoding="utf-8")


def test_a_replay_with_no_output_caps_late_orders_as_any_other(replay):
    orders = CLOSE + "15:51:00,new,late,NA,sell,900,9.00,loc\n15:56:00,new,later,NA,buy,50,11,loc\n"
    for rules in ("nasdaq-2018", "nasdaq-2021"):
        options = (replay.file(orders), "--rules", rules, "--json")
        assert replay(*options).json == replay(*options, "--noii", "noii.csv").json


def test_the_format_of_an_event(replay):
    replay(replay.file(CLOSE), "--events", "events")
    assert (
        '{"time":"16:00:00","event":"fill","symbol":"NA","order_id":4,"participant":"REPLAY",'
        '"id":"s2","side":"sell","quantity":300,"price":"9.95","filled":300,"leaves":0,'
        '"shares":300,"fill_price":"10.03","liquidity":"C","match":1}'
    ) in Path("events").read_text().splitlines()


def test_every_kind_of_event_can_be_logged():
    kinds = {
        kind
        for kind in vars(events).values()
        if isinstance(kind, type) and issubclass(kind, events.Event) and not kind.__subclasses__()
    }
    assert kinds - set(event_log.DETAILS) == {events.Shown, events.Withdrawn}


def test_tables_of_fills_and_indicators(replay):
    assert replay(replay.file(CLOSE), "--fills", "fills.csv", "--noii", "noii.csv").status == 0
    fills = {row["id"]: (row["shares"], row["fill_price"]) for row in table("fills.csv")}
    assert fills == {"b2": ("1000", "10.03"), "s2": ("300", "10.03"), "s1": ("700", "10.03")}
    indicators = table("noii.csv")
    assert len(indicators) == 120
    wanted = ("time", "paired_shares", "imbalance_shares", "imbalance_side", "near_price")
    assert [indicators[-1][name] for name in wanted] == ["15:59:55", "300", "700", "B", "10.03"]


@pytest.mark.parametrize(
    ("id", "saved"), [("=1+1", "'=1+1"), ("@x", "'@x"), ("-2", "'-2"), ("a;=b", "a;'=b")]
)
def test_an_id_never_becomes_a_formula(replay, id, saved):
    replay(replay.file(CLOSE.replace("b2", id)), "--fills", "fills.csv")
    assert saved in [row["id"] for row in table("fills.csv")]


@pytest.mark.parametrize("id", ["é", "注文"])
def test_an_id_from_the_wire_comes_out_as_it_went_in(replay, id):
    order = "8=FIX.4.2|35=D|52=20180601-19:40:00|11={}|55=A|54={}|38=100|40=2|44=10|10=0|\n"
    name = replay.file((order.format(id, 1) + order.format("s", 2)).encode())
    run = replay(name, "--fills", "fills.csv", "--report", "page", "--explain", id)
    assert [row["id"] for row in table("fills.csv")] == [id, "s"]
    assert f"REPLAY {id}" in run.out
    assert f'"client_order_id":{json.dumps(id)}' in Path("page").read_text("utf-8")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_is_blamed_on_the_right_output(replay):
    error = replay(replay.file(CLOSE), "--events", "/dev/full", "--noii", "noii.csv").error
    assert error == "cannot write /dev/full: No space left on device"
    assert os.listdir() == ["day.csv"]


def test_a_dash_is_standard_output_and_the_summary_makes_way(replay):
    replay(replay.file(CLOSE), "--fills", "fills.csv")
    run = replay("day.csv", "--fills", "-")
    assert run.out == Path("fills.csv").read_text()
    assert "5 rows, 0 rejected" in run.err
    assert not Path("-").exists()


def test_junit_has_each_expectation_and_each_file(replay):
    checked = CLOSE.replace("type\n", "type,expect\n")
    checked += "end,expect,,NA,,,,,close=10.03\nend,expect,b2,,,,,,filled=5\n"
    files = replay.file(checked), replay.file(CLOSE.replace("9.95", "\x01"), "bad.csv")
    assert replay(*files, "--each", "--junit", "junit.xml").status == 2
    good, bad = JUnitXml.fromfile("junit.xml")
    assert [(case.name, [result.message for result in case.result]) for case in good] == [
        ("replay", []),
        ("day.csv, line 7, at 16:00:00: NA official_close=10.03", []),
        ("day.csv, line 8, at 16:00:00: b2 filled=5", ["filled is 1000, not 5"]),
    ]
    assert (good.tests, good.failures, bad.name, bad.errors) == (3, 1, "bad.csv", 1)
    assert replay("missing.csv", "--junit", "junit.xml").status == 2
    assert JUnitXml.fromfile("junit.xml").errors == 1


def test_text_from_a_file_is_shown_as_text(replay):
    log = "8=FIX.4.2|35=F|52=20180601-19:40:00|11=c|41=[/bold]\x1b[2J|10=0|"
    assert r"there is no order [/bold]\x1b[2J" in replay(replay.file(log)).out


def test_a_replay_that_fails_leaves_earlier_output_alone(replay):
    replay.file("precious", "events")
    assert "line 5" in replay(replay.file(CLOSE.replace("9.95", "x")), "--events", "events").error
    assert Path("events").read_text() == "precious"
    assert sorted(path.name for path in Path().iterdir()) == ["day.csv", "events"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--fills day.csv", "--fills day.csv would overwrite an input"),
        ("--each --symbols a.txt --fills a.txt", "--fills a.txt would overwrite an input"),
        ("--fills a --noii a", "--noii a would overwrite --fills"),
        ("--events a --report no/b", "cannot write no/b: No such file or directory"),
        ("--fills - --json", "--fills and --json cannot both go to standard output"),
        ("--junit day.csv", "--junit day.csv would overwrite an input"),
        ("--jobs 2", "--jobs needs --each"),
        ("--http 1", "--http needs --to"),
        ("--to 127.0.0.1:1 --events a", "--events cannot go with --to"),
        ("--to 9878", "--to 9878: write it as HOST:PORT, like 127.0.0.1:9878"),
        ("--date soon", "--date: 'soon' is not a date; write it like 2018-06-01"),
        ("--explain b9", "--explain b9: the replay has no symbol or order of that name"),
    ],
)
def test_options_that_cannot_be_met(replay, options, message):
    assert replay(replay.file(CLOSE), *options.split()).error == message


def test_explain_a_cross_and_orders(replay):
    subjects = ("--explain", "acme", "--explain", "b2", "--explain", "b3")
    explained = replay(EXAMPLES / "ordinary-close.csv", *subjects, "--json").json["explain"]
    assert (explained["ACME"]["price"], explained["ACME"]["decided_by_step"]) == ("10.02", 1)
    assert explained["REPLAY b2"]["steps"][0].startswith("15:50:00 Refused, moc_cutoff: ")
    accepted, filled = explained["REPLAY b3"]["steps"][:2]
    assert accepted.startswith("15:51:00 Accepted to buy 100 ACME at 10.02: a late LOC at 10.10")
    assert filled == "16:00:00 Filled 100 at 10.02, liquidity C."
    shown = replay(EXAMPLES / "ordinary-close.csv", *subjects).out.splitlines()
    assert ["10.02", "600", "700", "600", "-100", "chosen"] in [line.split() for line in shown]


def test_compare(replay):
    options = (EXAMPLES / "both-rule-sets.csv", "--compare", "nasdaq-2021")
    changes = replay(*options, "--json").json["compare"]["changes"]
    assert {"about": "ACME", "fact": "cross_shares", "before": 200, "after": 500} in changes
    assert {
        "about": "REPLAY b2",
        "fact": "status",
        "before": "refused",
        "after": "filled",
    } in changes
    shown = [line.split() for line in replay(*options).out.splitlines()]
    assert ["ACME", "official_close", "10.02", "10.03"] in shown
    assert "0 changes under nasdaq-2018" in replay(options[0], "--compare", "nasdaq-2018").out


def three_days(replay):
    return [
        replay.file(CLOSE, "mon.csv"),
        replay.file(f"{HEADER}\nnoon,new,,,,,,\n", "tue.csv"),
        replay.file(CLOSE.replace("10.03", "10.04"), "wed.csv"),
    ]


def check_three_days(run):
    assert run.status == 2
    monday, tuesday, wednesday = json.loads(run.out)["files"]
    assert monday == {"file": "mon.csv", **CLOSE_RESULT}
    assert "tue.csv, line 2, column time" in tuesday["error"]
    assert wednesday["symbols"]["NA"]["official_close"] == "10.04"
    assert [table(f"{day}.fills")[0]["fill_price"] for day in ("mon", "wed")] == ["10.03", "10.04"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_file_apart(replay, jobs):
    days = three_days(replay)
    check_three_days(replay(*days, "--each", "--jobs", jobs, "--fills", "{}.fills", "--json"))
    assert "put {} in its name" in replay(*days, "--each", "--fills", "fills").error


def test_each_file_on_a_dask_cluster(replay, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        options = ("--each", "--scheduler", cluster.scheduler_address, "--fills", "{}.fills")
        check_three_days(replay(*three_days(replay), *options, "--json"))
        cluster.scale(0)
        cluster.sync(cluster._correct_state)
        monkeypatch.setattr(workers, "_PATIENCE_SECONDS", 1)
        assert "has no workers; start one with: dask worker" in replay("mon.csv", *options).error


@pytest.mark.parametrize("name", ["mon", "mon.csv", "mon.csv.gz", "mon.dbn.zst"])
def test_an_output_is_named_without_the_inputs_endings(name):
    assert stem_of(Path("days", name)) == "mon"
