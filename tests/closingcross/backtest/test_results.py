"""What a backtest finds, and the forms that it gives it in."""

import csv
from pathlib import Path

import pytest

from tests.support.browser import browser, visit  # noqa: F401

SELL = "client.sell('ACME', 200, type='moc')"


def test_each_close_and_the_total(backtest):
    result = backtest(backtest.at("15:51:00", SELL), "day.csv", "--json").json
    acme, bolt = result["closes"]
    assert acme == {
        "file": "day.csv",
        "symbol": "ACME",
        "date": "2018-06-01",
        "shares": -200,
        "average_price": "10.02",
        "close": "10.02",
        "close_without": "10.04",
        "impact_bp": pytest.approx((10.02 / 10.04 - 1) * 10_000),
        "cost": "4.00",
        "cost_bp": pytest.approx(4 / (200 * 10.04) * 10_000),
        "orders": 1,
        "ordered": 200,
        "filled": 200,
        "cross_shares": 900,
        "recorded_close": None,
        "estimate": False,
        "refusals": {},
    }
    assert (bolt["shares"], bolt["average_price"], bolt["cost"]) == (0, None, None)
    assert (bolt["close"], bolt["close_without"], bolt["impact_bp"]) == ("20.00", "20.00", 0)
    total = result["total"]
    assert (total["closes"], total["traded"], total["fill_rate"]) == (2, 1, 1)
    assert set(total["cost_distribution"].values()) == {acme["cost_bp"]}


def test_refusals_both_sides_and_the_fill_rate(backtest):
    algo = backtest.at(
        "15:56:00",
        SELL,
        "client.buy('ACME', 100, '10.02')",
        "client.sell('ACME', 50, '10.00')",
        "client.sell('ACME', 100, '11.00', type='loc').cancel()",
        "client.buy('ACME', 10, '9.00').replace(550)",
    )
    result = backtest(algo, "day.csv", "--json").json
    acme, total = result["closes"][0], result["total"]
    assert (acme["shares"], acme["filled"], acme["average_price"]) == (50, 150, "10.0133")
    assert acme["cost"] == "0.00"  # 100 at two cents under the close, and 50 sold at four under
    assert acme["refusals"] == total["refusals"] == {"moc_cutoff": 1, "cancel_cutoff": 1}
    assert (total["orders"], total["ordered"], total["fill_rate"]) == (5, 1000, 0.15)


def test_each_day_of_a_file_has_its_own_closes(backtest, replay):
    rows = "15:46,{0},ACME,buy,{1},loc\n15:46,{0},ACME,sell,{1},loc\n"
    days = rows.format("2018-06-04", "100,10.00") + rows.format("2018-06-05", "300,11.00")
    backtest.file("time,date,symbol,side,qty,price,type\n" + days, "days.csv")
    algo = backtest.at("15:51:00", "client.buy('ACME', 100, type='io', price=noii.reference)")
    closes = backtest(algo, "days.csv", "--json", "--orders", "orders.csv").json["closes"]
    assert [(c["date"], c["close"], c["close_without"], c["orders"]) for c in closes] == [
        ("2018-06-04", "10.00", "10.00", 1),
        ("2018-06-05", "11.00", "11.00", 1),
    ]
    accepted = replay.events("days.csv", "orders.csv", kind="accepted")
    assert [event["participant"] for event in accepted] == ["REPLAY", "REPLAY", "BACKTEST"] * 2


def test_the_table_and_the_csv(backtest):
    algo = backtest.at("15:51:00", "client.buy('ACME', 100, '10.02')", "client.buy('=1+1', 1)")
    run = backtest(algo, "day.csv", "--csv", "closes.csv")
    assert "3 closes, traded in 1; 2 orders filled 100 of 101 shares (99.0%)" in run.out
    assert "-$2.00, or -19.92 bp" in run.out
    assert "Refused: 1 unknown_symbol" in run.out
    assert "day.csv ACME 100 10.02 10.04 10.04 0.00 -19.92" in " ".join(run.out.split())
    with Path("closes.csv").open(newline="") as file:
        odd, acme, _ = csv.DictReader(file)
    assert (odd["symbol"], odd["refusals"]) == ("'=1+1", "unknown_symbol=1")
    assert (acme["shares"], acme["cost"], acme["estimate"]) == ("100", "-2.00", "no")


def test_the_page(backtest, visit):  # noqa: F811
    algo = backtest.at("15:51:00", SELL, "client.buy('<b>', 1)")
    assert backtest(algo, "day.csv", "--report", "page.html").status == 0
    page = visit(Path("page.html").absolute().as_uri())
    assert "$4.00" in page.inner_text("#totals")
    page.locator("#costs rect.area").wait_for()
    page.locator("#impacts circle").wait_for()
    symbols = page.locator("#close-table td:nth-child(3)")
    assert symbols.all_inner_texts() == ["ACME", "<b>"]
    page.get_by_role("button", name="All").click()
    page.get_by_role("button", name="Symbol").click()
    assert symbols.all_inner_texts() == ["<b>", "ACME", "BOLT"]


def test_a_bad_file_does_not_stop_the_others(backtest):
    run = backtest(backtest.at("15:51:00", SELL), "missing.csv", "day.csv")
    assert (run.status, "missing.csv" in run.err) == (2, True)
    assert "2 closes, traded in 1" in run.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("algo.py", "either inputs"),
        ("day.csv algo.py", "the algorithm comes before its inputs"),
        ("nothing.py day.csv", "nothing.py is no file"),
        ("algo.py missing.csv", "missing.csv"),
        ("algo.py generated", "not for measuring impact"),
        ("algo.py day.csv --seeds 3", "--seeds needs the input fitted"),
        ("algo.py fitted --seeds 9-5", "write it like 20 or 5-9"),
        ("algo.py day.csv --latency soon", "--latency: 'soon' is not a delay"),
        ("algo.py day.csv --start late", "--start: "),
        ("algo.py day.csv --participant a:b", "without a colon"),
        ("algo.py day.csv --participant REPLAY", "has a participant named REPLAY already"),
        ("algo.py day.csv --csv algo.py", "would overwrite an input"),
        ("algo.py day.csv --orders day.csv", "would overwrite an input"),
        ("algo.py day.csv --json --csv -", "cannot both go to standard output"),
        ("algo.py day.csv day.csv --orders o.csv", "would be written twice"),
        ("algo.py day.csv --report no/page.html", "cannot write no/page.html"),
        ("algo.py day.csv --http 8080", "--http needs --to"),
        ("algo.py --to 127.0.0.1:9878 --latency 1", "--latency cannot go with --to"),
    ],
)
def test_bad_input(backtest, arguments, cause):
    backtest.at("15:51:00", SELL)
    assert cause in backtest(*arguments.split()).error


def test_processes_and_a_dask_cluster_give_the_same(backtest):
    backtest.file("SIZE = 200", "engine.py")
    algo = backtest.at("15:51:00", "import engine", "client.sell('ACME', engine.SIZE, type='moc')")
    arguments = algo, "day.csv", "day.csv", "--json"
    here = backtest(*arguments).json
    assert here["total"]["filled"] == 400
    assert backtest(*arguments, "--jobs", 2).json == here
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    local |= {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        assert backtest(*arguments, "--scheduler", cluster.scheduler_address).json == here
