"""The trading day as a row of windows, each ended by a cut-off."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from engine.market import Market
from engine.state.symbol import Symbol
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import DAY, format_time
from engine.vocabulary.timetable import Day, Timetable


class _Names(NamedTuple):
    market: str
    limit: str
    imbalance_only: str


_NAMES = {Cross.OPENING: _Names("MOO", "LOO", "OIO"), Cross.CLOSING: _Names("MOC", "LOC", "IO")}


def windows(market: Market, symbol: Symbol | None) -> list[dict[str, str]]:
    """Auxiliary procedures move one symbol's cut-offs, so its own timetable comes first."""
    day, crosses = market.day, market.rules.crosses
    tables = [day.opening, symbol.closing.timetable if symbol else day.closing] if crosses else []
    ends: defaultdict[int, list[str]] = defaultdict(list)
    ends[day.system_open].append("System opens")
    ends[day.open].append("Opening Cross" if crosses else "Market opens")
    ends[day.close].append("Closing Cross" if crosses else "Market closes")
    ends[day.system_close].append("System closes")
    ends[DAY].append("Day ends")
    etc_until = day.etc_until if market.rules.extended_close.enabled else day.close
    if etc_until > day.close:
        ends[etc_until].append("Extended Trading Close ends")
    for table in tables:
        for time, name in cut_offs(table):
            ends[time].append(name)
    return [
        {"start": format_time(start), "end": format_time(end), "ended_by": ", ".join(ends[end])}
        | dict(zip(("name", "allows"), _describe(day, tables, etc_until, start), strict=True))
        for start, end in pairwise(sorted({0, *ends}))
    ]


def cut_offs(table: Timetable) -> list[tuple[int, str]]:
    """Each time before a cross at which something changes, under its most telling name."""
    names = _NAMES[table.cross]
    found = {
        table.indicator_start: "First indicator",
        table.legitimate_error_until: "Error correction cut-off",
        table.cancel_until: "Cancel cut-off",
        table.late_limit_until: f"Late {names.limit} cut-off",
        table.limit_until: f"{names.limit} cut-off",
    }
    both = f" and {names.limit}" if table.market_until == table.limit_until else ""
    found[table.market_until] = f"{names.market}{both} cut-off"
    return sorted((time, name) for time, name in found.items() if time < table.runs_at)


def _describe(day: Day, tables: list[Timetable], etc_until: int, time: int) -> tuple[str, str]:
    if not day.system_open <= time < day.system_close:
        return "Closed", "No orders"
    if day.close <= time < etc_until:
        return "Extended Trading Close", "ETC at the close, and continuous trading"
    if time >= day.close:
        return "After hours", "Continuous trading only"
    name = "Pre-market" if time < day.open else "Market hours"
    table = next((table for table in tables if time < table.runs_at), None)
    if table is None:
        return name, "Continuous trading only"
    names = _NAMES[table.cross]
    taken = [names.market] if time < table.market_until else []
    if time < table.limit_until:
        taken.append(names.limit)
        name = "Early indicator" if time >= table.indicator_start else name
    elif time < table.late_limit_until:
        taken.append(f"Late {names.limit}")
        name = f"Late {names.limit} window"
    elif not taken:
        name = f"{names.imbalance_only} only"
    return name, f"{', '.join([*taken, names.imbalance_only])} · {_cancels(table, time)}"


def _cancels(table: Timetable, time: int) -> str:
    if time < table.cancel_until:
        return "free to cancel"
    return "cancel for errors only" if time < table.legitimate_error_until else "no cancels"
