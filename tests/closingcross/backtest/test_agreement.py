"""A backtest, a replay of its orders and a live run of the same file all agree."""

import csv
import shlex
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import pytest

from closingcross import AlgorithmError, VenueError, run_algorithm
from tests.support.docs import ROOT, block

EXAMPLE = ROOT / "examples/offset_imbalances.py"
FITTED = pytest.mark.venue(
    flow="fitted", seed=3, rules="nasdaq-2021", date="2018-06-01", start="15:55", symbols=["ACME"]
)

# It trades on the book and in the cross, replaces, cancels, and acts on its own reports.
BUSY = """
def on_indicator(client, noii):
    time, price = f"{noii.time:%H:%M:%S}", round(noii.reference or 1, 2)
    if time == "15:57:10":
        client.buy(noii.symbol, 300, price + 1, time_in_force="ioc")
        client.sell(noii.symbol, 100, price * 2).cancel()
        client.sell(noii.symbol, 100, price * 2)
        client.cancel_all(noii.symbol)
        client.buy(noii.symbol.lower(), 100)
    elif time == "15:57:30":
        client.buy(noii.symbol, 100, price, type="io").replace(noii.imbalance + 200)
        client.buy(noii.symbol, 100, type="moc")

def on_report(client, report):
    if report.reason == "moc_cutoff":
        client.sell(report.symbol, 5000, "1.00", type="loc")
"""
TELLS_ALL = """
trade, react = on_indicator, on_report

def on_indicator(client, noii):
    print(noii)
    trade(client, noii)

def on_report(client, report):
    print(report.kind, report.time, report.last_shares, report.last_price, report.reason)
    react(client, report)
"""


def fills_of_a_replay(replay, *files):
    """The closes, and the algorithm's net shares in each symbol."""
    symbols = replay(*files, "--json", "--fills", "fills.csv").json["symbols"]
    shares = Counter()
    with Path("fills.csv").open(newline="") as file:
        for fill in csv.DictReader(file):
            if fill["participant"] == "BACKTEST":
                shares[fill["symbol"]] += int(fill["shares"]) * (1 if fill["side"] == "buy" else -1)
    return {name: (symbol["official_close"], shares[name]) for name, symbol in symbols.items()}


def assert_equals_its_replay(backtest, replay, algo, day, *options):
    closes = backtest(algo, day, "--json", "--orders", "orders.csv", *options).json["closes"]
    listed = [close for close in closes if "unknown_symbol" not in close["refusals"]]
    assert fills_of_a_replay(replay, day, "orders.csv") == {
        close["symbol"]: (close["close"], close["shares"]) for close in listed
    }
    assert fills_of_a_replay(replay, day) == {
        close["symbol"]: (close["close_without"], 0) for close in listed
    }
    return closes


@pytest.mark.parametrize("latency", ["0", "1500us"])
def test_a_replay_of_its_orders(backtest, replay, latency):
    algo = backtest.file(BUSY, "algo.py")
    acme, *_ = assert_equals_its_replay(backtest, replay, algo, "day.csv", "--latency", latency)
    assert acme["close"] != acme["close_without"]
    with Path("orders.csv").open(newline="") as file:
        assert {row["action"] for row in csv.DictReader(file)} == {
            "new",
            "cancel",
            "replace",
            "mass_cancel",
        }


def test_the_example_on_real_closes(backtest, replay, shared_data):
    lines = (shared_data / "closes/optiver-day-a.csv").read_text().splitlines(keepends=True)
    backtest.file(
        "".join(lines[:1] + [line for line in lines if ",S002," in line or ",S018," in line]),
        "real.csv",
    )
    closes = assert_equals_its_replay(backtest, replay, EXAMPLE, "real.csv")
    assert any(close["impact_bp"] for close in closes)
    assert all(close["estimate"] and close["shares"] * close["impact_bp"] >= 0 for close in closes)


def test_a_recorded_print_is_the_close_without_it(backtest):
    table = """
        date,time,symbol,paired,imbalance,side,reference,near,far,cross_price,cross_shares
        2022-03-01,15:55:00,ACME,9000,4000,B,10.00,10.10,10.30,,
        2022-03-01,16:00:00,ACME,,,,,,,10.10,13000
        """
    acme = backtest.acme(EXAMPLE, backtest.file(table, "table.csv"))
    assert (acme["date"], acme["shares"], acme["estimate"]) == ("2022-03-01", -1000, False)
    assert Decimal(acme["close"]) < Decimal(acme["close_without"])
    assert acme["close_without"] == acme["recorded_close"] == "10.10"


@FITTED
def test_the_same_file_gets_the_same_fills_over_fix(backtest, venue):
    def facts(*arguments):
        keys = ("symbol", "shares", "average_price", "close", "filled", "cross_shares", "refusals")
        run = backtest("algo.py", *arguments, "--json")
        close = run.json["closes"][0]
        return [close[key] for key in keys], run.err.splitlines()

    backtest.file(BUSY + TELLS_ALL, "algo.py")
    close, told = facts("fitted", "--seeds", "3-3", "--symbols", "ACME", "--start", "15:55")
    live, heard = facts("--to", f"127.0.0.1:{venue.fix_port}", "--http", venue.http_port)
    assert live == close
    assert heard == told
    assert sum(line.startswith("Noii") for line in told) == 299
    assert sum(line.startswith("fill") for line in told) > 1
    with pytest.raises(VenueError, match="after its close"):
        run_algorithm("algo.py", venue.connect("LATE"), venue)


@pytest.mark.parametrize("with_api", [False, True])
def test_a_live_run_ends_with_a_close_that_another_brings(venue, with_api):
    started, seen = Event(), []

    def on_start(client):
        client.buy("ACME", 100, type="moc")
        started.set()

    algorithm = SimpleNamespace(on_start=on_start, on_indicator=lambda _, noii: seen.append(noii))
    venue.connect("STREET").sell("ACME", 100, "10.00", type="loc")
    venue.set_speed(1)
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(run_algorithm, algorithm, venue.connect(), venue if with_api else None)
        assert started.wait(30)
        venue.advance("16:01")
        assert [report.kind for report in run.result(30)] == ["accepted", "fill"]
    assert len(seen) == 120


def test_a_live_run_raises_from_the_algorithms_exception(backtest, venue):
    venue.advance("15:49:59")
    venue.connect("STREET").buy("ACME", 100, type="moc")
    with pytest.raises(AlgorithmError, match="for ACME at 15:50:00") as failure:
        run_algorithm(backtest.at("15:50:00", "1 / 0"), venue.connect(), venue)
    assert isinstance(failure.value.__cause__, ZeroDivisionError)


@FITTED
def test_the_manuals_examples(backtest, venue):
    page = "docs/backtest.md"
    backtest.file(block(page, "python", "on_indicator"), "algo.py")
    run = backtest(*shlex.split(block(page, "sh", "backtest"))[2:], "--seeds=1", "--symbols=ACME")
    assert (run.status, Path("results.html").exists()) == (0, True)
    names = {}
    exec(block(page, "python", "run_algorithm"), names)
    names["test_its_orders_are_in_time"](venue)
