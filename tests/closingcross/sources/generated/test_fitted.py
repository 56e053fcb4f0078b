"""Fitted closes."""

import sys
from collections import defaultdict
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from statistics import mean, median

import pytest

from closingcross.cli import main
from closingcross.sources.generated.crowd import made_up_symbols
from closingcross.sources.generated.fitted import Fitted
from closingcross.sources.kinds import open_input
from closingcross.sources.recorded.messages import Reading
from engine.market import Market
from engine.state.events import Accepted
from engine.vocabulary.commands import SetSymbol
from engine.vocabulary.prices import format_price
from engine.vocabulary.times import parse_time
from tests.closingcross.sources.recorded.days import RULES, Day

START = parse_time("15:45")


def readings(symbols, seed, start=START, rules="nasdaq-2021"):
    closes = defaultdict(dict)
    for message in Fitted(symbols, seed, start).messages(Market(RULES[rules], "2021-06-01")):
        if isinstance(message, Reading):
            closes[message.symbol][message.time] = message
    return list(closes.values())


@pytest.fixture(scope="module")
def closes():
    return readings(made_up_symbols(100), 1, parse_time("15:50"))


def imbalance(at, close):
    return at.imbalance / at.paired


def gap(at, close):
    return abs(at.near / at.reference - 1) * 10_000


def paired(at, close):
    return at.paired / close[parse_time("15:59")].paired


@pytest.mark.parametrize(
    ("figure", "real"),
    [
        (imbalance, {"15:50": 0.28, "15:55": 0.08, "15:59": 0.026}),
        (gap, {"15:55": 74, "15:57": 29, "15:58": 2.9}),
        (paired, {"15:50": 0.41, "15:54": 0.49, "15:55": 0.93}),
    ],
)
def test_the_medians_are_those_of_real_closes(closes, figure, real):
    for time, theirs in real.items():
        ours = median(figure(close[parse_time(time)], close) for close in closes)
        assert 1 / 1.5 < ours / theirs < 1.5, time


def test_sides_flip_just_before_the_cut_off(closes):
    times = [parse_time("15:54:50"), parse_time("15:55")]
    flips = mean({close[time].side for time in times} == {"B", "S"} for close in closes)
    assert 1 / 1.5 < flips / 0.16 < 1.5


def test_the_heavy_side_never_shrinks_and_stands_after_the_last_cut_off(closes):
    for close in closes:
        for before, after in pairwise(close.values()):
            growth = after.paired + after.imbalance - before.paired - before.imbalance
            assert growth == 0 if before.time >= parse_time("15:58") else growth >= 0


def test_a_close_depends_on_the_seed_and_not_on_the_start():
    def figures(seed, start):
        [close] = readings(["ACME"], seed, parse_time(start))
        return [(at.paired, at.near, at.quote.bid, at.quote.ask_shares) for at in close.values()]

    assert figures(1, "15:45") == figures(1, "15:57") != figures(2, "15:45")


@pytest.mark.parametrize("rules", ["nasdaq-2018", "nasdaq-2019", "nasdaq-2026"])
def test_the_engine_gives_every_indicator_and_the_print(rules):
    day = Day(Fitted(["ACME"], 3, START), "15:44:30 buy 1 market", rules=rules)
    seen = day.record.print_of("ACME")
    assert (day.unmatched, day.filled(), day.player.rejected) == ([], 1, 0)
    assert day.record.indicators_agreed >= 120
    assert day.close() == (format_price(seen.price), seen.shares)


def test_a_known_previous_close_sets_the_price():
    market = Market(RULES["nasdaq-2021"], "2021-06-01")
    market.apply(0, SetSymbol("ACME", previous_close=4_000))
    *_, printed = Fitted(["ACME"], 1, START).messages(market)
    assert 3_800 < printed.price < 4_200


def test_generate_writes_the_same_market_as_a_table(monkeypatch):
    command = "closingcross generate --flow fitted --symbols ACME --seed 5 -o close.csv.gz"
    monkeypatch.setattr(sys, "argv", command.split())
    with suppress(SystemExit):
        main()
    written, direct = Day(open_input(Path("close.csv.gz")).source), Day(Fitted(["ACME"], 5, START))
    orders = [
        [(e.time, e.quantity, e.price) for e in day.of(Accepted)] for day in (written, direct)
    ]
    assert orders[0] == orders[1] != []
