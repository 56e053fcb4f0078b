import csv
import gzip
import hashlib
import json
import subprocess
import sys
from collections import Counter
from itertools import pairwise, takewhile
from pathlib import Path

import pytest

from closingcross.cli.generate import generate
from closingcross.sources.generated.crowd import generated_flow, made_up_symbols
from engine.market import Market
from engine.state.events import Accepted, Indicator, OfficialPrice, Refused, Trade
from engine.vocabulary.commands import Halt, Pause, SetSymbol
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import parse_time
from gateway.settings.rule_files import load_rules
from protocol.errors import InputError


def play(symbols, start="15:45", end="16:01", rules="nasdaq-2018", half_day=False, first=()):
    market = Market(load_rules(rules), "2018-06-15", half_day)
    events = [event for command in first for event in market.apply(0, command)]
    flow = generated_flow(symbols, 1, parse_time(start))(market)
    for time, command in takewhile(lambda item: item[0] < parse_time(end), flow):
        assert time >= market.now
        events += market.apply(time, command)
    return market, events


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def crosses(events, cross=Cross.CLOSING):
    return [event for event in of(OfficialPrice, events) if event.cross is cross and event.shares]


@pytest.fixture(scope="module")
def close():
    return play(["ACME", "BOLT", "CRUX"])


def test_nothing_is_refused_and_every_symbol_crosses(close):
    _, events = close
    assert of(Refused, events) == []
    assert [event.symbol.name for event in crosses(events)] == ["ACME", "BOLT", "CRUX"]


def test_the_price_drifts_in_small_steps(close):
    prices = [trade.price for trade in of(Trade, close[1]) if trade.symbol.name == "ACME"]
    assert len(set(prices)) > 20
    assert max(abs(later / earlier - 1) for earlier, later in pairwise(prices)) < 0.005


def test_late_orders_oppose_the_imbalance_and_shrink_it(close):
    latest, imbalances, kinds = {}, Counter(), set()
    for event in close[1]:
        if isinstance(event, Indicator) and event.noii.cross is Cross.CLOSING:
            latest[event.symbol.name] = event.noii
            imbalances[event.time] += event.noii.imbalance
        elif isinstance(event, Accepted) and event.order.terms.cross and latest:
            assert latest[event.order.symbol.name].side == ("S" if event.order.is_buy else "B")
            kinds.add("io" if event.order.terms.imbalance_only else "loc")
    assert kinds == {"io", "loc"}
    assert imbalances[parse_time("15:59:55")] < imbalances[parse_time("15:50")] / 4


def test_the_books_are_two_sided_and_stay_small():
    market, _ = play(made_up_symbols(40), start="15:41", end="15:41")
    assert len(market.symbols) == 40
    for symbol in market.symbols.values():
        assert 0 < symbol.book.bids.best_price() < symbol.book.asks.best_price()
        assert len(symbol.book.bids.entries()) <= 13


@pytest.mark.parametrize(
    "how",
    [
        {"rules": "nasdaq-2021"},
        {"start": "15:58"},
        {"half_day": True, "start": "12:45", "end": "13:01"},
        {"first": [SetSymbol("ACME", previous_close=4_321)]},
        {"first": [SetSymbol("ACME", previous_close=10_000)]},
        {"first": [SetSymbol("ACME", previous_close=1_999_999_900, round_lot=1)]},
        {"first": [SetSymbol("ACME", tick_pilot=True, luld_tier=1)]},
    ],
    ids=["2021", "late start", "half day", "43 cents", "a dollar", "the top price", "nickel ticks"],
)
def test_other_markets(how):
    _, events = play(["ACME"], **how)
    assert of(Refused, events) == []
    assert len(crosses(events)) == 1


def test_the_open():
    _, events = play(["ACME"], start="09:25", end="09:31")
    assert of(Refused, events) == []
    assert len(crosses(events, Cross.OPENING)) == 1


@pytest.mark.parametrize("stop", [Halt("ACME"), Pause("ACME")])
def test_the_flow_outlives_a_stop(stop):
    market = Market(load_rules(), "2018-06-15")
    for time, command in generated_flow(["ACME"], 1, parse_time("15:45"))(market):
        if stop and time > parse_time("15:57"):
            market.apply(time, stop)
            stop = None
        market.apply(time, command)
    assert market.now > parse_time("19:50")


def test_made_up_symbols_differ():
    assert len(set(made_up_symbols(20_000))) == 20_000


def closingcross(*arguments):
    command = [sys.executable, "-m", "closingcross", *arguments]
    return subprocess.run(command, capture_output=True, timeout=300)


def test_a_generated_file_is_the_same_everywhere_and_replays_to_the_same_close(close, tmp_path):
    assert closingcross("generate", "--symbols=3", "-o", "day.csv.gz").returncode == 0
    text = gzip.decompress((tmp_path / "day.csv.gz").read_bytes())
    # Users keep seeds in their tests. This changes only if the flow or the market's rules do.
    assert hashlib.sha256(text).hexdigest()[:16] == "f9c579374427a405"

    summary = json.loads(closingcross("replay", "day.csv.gz", "--json").stdout)
    assert summary["rejected"] == 0
    assert {name: each["cross_shares"] for name, each in summary["symbols"].items()} == {
        event.symbol.name: event.shares for event in crosses(close[1])
    }


def test_another_seed_is_another_day():
    first, second = (
        next(c for _, c in generated_flow(["ACME"], seed, 0)(market) if isinstance(c, SetSymbol))
        for seed, market in enumerate([Market(load_rules(), "2018-06-15")] * 2)
    )
    assert first.previous_close != second.previous_close


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"symbols": "0"}, "from 1 to 20000"),
        ({"symbols": "missing.txt"}, "neither a file nor symbols"),
        ({"symbols": "ACME,1"}, "--symbols: .*1"),
        ({"start": "16:30"}, "not before the close"),
        ({"output": Path("no/such/folder.csv")}, "cannot write"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        generate(**options)


def test_reference_data_goes_into_the_file(tmp_path):
    (tmp_path / "listed.csv").write_text("symbol,previous_close,tick_pilot\nNA,7.05,true\n")
    generate(tmp_path / "day.csv", symbols="listed.csv")
    with (tmp_path / "day.csv").open() as file:
        listing, *orders = csv.DictReader(file)
    assert (listing["symbol"], listing["previous_close"]) == ("NA", "7.05")
    assert listing["tick_pilot"]
    assert {order["price"][-1] for order in orders if order["price"]} == {"0", "5"}


def test_an_unknown_option_gets_one_line():
    done = closingcross("generate", "--sead=1")
    assert (done.returncode, done.stdout) == (2, b"")
    (line,) = done.stderr.decode().splitlines()
    assert "--seed" in line
