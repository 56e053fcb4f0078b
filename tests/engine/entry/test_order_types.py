"""Every order type, time in force, cross flag and window, against docs/order-types.md."""

import re
from dataclasses import replace
from itertools import product

import pytest

from engine.state.events import Refused
from engine.vocabulary.commands import NewOrder
from engine.vocabulary.terms import ORDER_TYPES, UNPRICED_TYPES, Cross, Side, TimeInForce
from engine.vocabulary.times import format_time, parse_time
from tests.engine.harness import SYMBOL, TRADER, Sim, play
from tests.engine.telling import tell
from tests.support.docs import ROOT

PAGE = (ROOT / "docs/order-types.md").read_text(encoding="utf-8")
FLAGS = {
    "Not flagged": None,
    "Flagged for the close": Cross.CLOSING,
    "Flagged for the open": Cross.OPENING,
}
SHORTHANDS = {"moc", "loc", "moo", "loo", "etc"}
SCENE = """
    sale 10.00
    away 9.90 11.00
    b buy 100 moc
    s sell 100 moc
"""


def table_under(heading):
    lines = re.search(rf"# {heading}\n.*?^(\|.*?)\n\n", PAGE, re.DOTALL | re.MULTILINE)[1]
    header, _, *rows = ([c.strip() for c in line.split("|")[1:-1]] for line in lines.splitlines())
    return header, rows


def documented():
    """The result in each window, by type, time in force and flag."""
    names = {group: re.findall(r"\w+", names) for group, names, _ in table_under("Types")[1]}
    found = {}
    for heading, flag in FLAGS.items():
        kinds = []
        for groups, tifs, *cells in table_under(heading)[1]:
            kinds = [k for group in groups.split(", ") for k in names[group]] if groups else kinds
            for index, cell in enumerate(cells):
                cells[index] = cells[index - 1] if cell == "→" else cell.strip("`")
            tifs = TimeInForce if tifs == "any" else map(TimeInForce, tifs.lower().split(", "))
            for key in product(kinds, tifs, [flag]):
                assert key not in found, f"{key} has two rows"
                found[key] = cells
    return found


STARTS = [parse_time(cell.removeprefix("From ")) for cell in table_under("Not flagged")[0][2:]]
ENDS = [start - 1 for start in [*STARTS[1:], parse_time("20:00")]]


def result_of(sim, kind, tif, flag):
    expire_time = parse_time("23:00") if tif is TimeInForce.SHEX else 0
    terms = replace(ORDER_TYPES[kind], time_in_force=tif, cross=flag, expire_time=expire_time)
    id, price = f"{kind} {tif} {flag}", 0 if kind in UNPRICED_TYPES else 105_000
    first, *others = sim.apply(NewOrder(TRADER, id, SYMBOL, Side.BUY, 100, price, terms))
    if isinstance(first, Refused):
        return first.reason
    if tell(others) == [f"{id} cancelled 100 immediate"]:
        return "now"
    symbol = sim.symbol
    places = {
        symbol.book.bids: "book",
        symbol.supplemental.bids: "book",
        symbol.dormant.bids: "next day",
        symbol.opening.orders.bids: "open",
        symbol.opening.imbalance_only.bids: "open IO",
        symbol.closing.orders.bids: "late" if first.text and first.price == 100_000 else "close",
        symbol.closing.imbalance_only.bids: "close IO",
    }
    return places[first.order.entry.level.ladder]


def test_the_tables_cover_every_combination():
    everything = product(ORDER_TYPES.keys() - SHORTHANDS, TimeInForce, FLAGS.values())
    assert documented().keys() == set(everything)


@pytest.mark.parametrize(
    ("window", "time"),
    [(window, format_time(time)) for ends in (STARTS, ENDS) for window, time in enumerate(ends)],
)
def test_each_combination_fares_as_the_tables_say(window, time):
    sim = play(f"{SCENE} at {time}", at="04:00")
    expected = {key: cells[window] for key, cells in documented().items()}
    assert {key: result_of(sim, *key) for key in expected} == expected


@pytest.mark.parametrize(
    ("time", "window"), [("15:54:59.999999999", 2), ("15:55", 3), ("15:57:59", 3), ("15:58", 4)]
)
def test_under_nasdaq_2019_the_closing_columns_begin_later(time, window):
    sim = play(f"{SCENE} at {time}", rules="nasdaq-2019", at="04:00")
    expected = {key: cells[window] for key, cells in documented().items()}
    assert {key: result_of(sim, *key) for key in expected} == expected


@pytest.mark.parametrize("time", ["03:59:59.999999999", "20:00"])
def test_outside_system_hours_every_combination_is_refused(time):
    sim = Sim(at=time)
    assert {result_of(sim, *key) for key in documented()} == {"system_closed"}
