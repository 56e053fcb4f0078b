"""Writes orders and requests as the rows of a scenario file."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from functools import lru_cache

from closingcross.sources.scenario.columns import COLUMNS, TERMS, settled_by, unprefixed
from engine.vocabulary.commands import (
    Cancel,
    Command,
    MassCancel,
    NewOrder,
    NextDay,
    Replace,
    SetParticipant,
    SetSymbol,
)
from engine.vocabulary.terms import ORDER_TYPES, UNPRICED_TYPES, Terms

Cells = dict[str, object]


def scenario_lines(
    timed: Iterable[tuple[int, Command]], columns: Sequence[str] | None = None
) -> Iterator[str]:
    """The header and the rows. Raises ValueError for what `columns` cannot hold.

    With no `columns`, the rows are held in memory to find those that they use.
    """
    rows: Iterable[dict[str, str]] = _rows(timed)
    if columns is None:
        rows = list(rows)
        used = {"time", "action"}.union(*rows)
        columns = [name for name in COLUMNS if name in used]
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, columns, lineterminator="\n")
    yield ",".join(columns) + "\n"
    for row in rows:
        writer.writerow(row)
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()


def _rows(timed: Iterable[tuple[int, Command]]) -> Iterator[dict[str, str]]:
    for time, command in timed:
        if isinstance(command, SetParticipant) and command == SetParticipant(
            command.name, keeps_history=command.keeps_history
        ):
            continue  # it would only set the defaults
        cells = {"time": None if isinstance(command, NextDay) else time, **_cells(command)}
        yield {name: COLUMNS[name].write(v) for name, v in cells.items() if v is not None}


def _cells(command: Command) -> Cells:
    if isinstance(command, NewOrder):
        cells = {"action": "new", "qty": command.quantity, "price": command.price or None}
        return cells | _order_cells(command) | _terms_cells(command.terms, command.price != 0)
    if isinstance(command, Cancel):
        return _order_cells(command) | {
            "action": "cancel",
            "qty": command.shares or None,
            "legitimate_error": command.legitimate_error or None,
        }
    if isinstance(command, Replace):
        terms = command.terms
        return _order_cells(command) | {
            "action": "replace",
            "new_id": command.new_id or None,
            "qty": command.quantity,
            "price": command.price,  # zero drops a peg's limit
            "legitimate_error": command.legitimate_error or None,
            **({} if terms is None else _terms_cells(terms, command.price != 0)),
        }
    if isinstance(command, MassCancel):
        return _order_cells(command) | {"action": "mass_cancel"}
    if isinstance(command, NextDay):
        return {"action": "next_day", "date": command.date}
    if isinstance(command, SetSymbol):
        return {"action": "symbol", **asdict(command)}
    raise ValueError(f"a scenario row cannot be written for {type(command).__name__}")


def _order_cells(command: NewOrder | Cancel | Replace | MassCancel) -> Cells:
    return {
        "participant": unprefixed(command.participant),
        "id": getattr(command, "id", None),
        "symbol": command.symbol or None,
        "side": command.side,
    }


@lru_cache(maxsize=256)
def _terms_cells(terms: Terms, priced: bool) -> Cells:
    """The nearest order type, and the attributes that differ from it."""
    choices: list[Cells] = []
    for name, base in ORDER_TYPES.items():
        changes = {a: getattr(terms, a) for a in TERMS if getattr(terms, a) != getattr(base, a)}
        suits_price = (name in UNPRICED_TYPES) != priced or base.peg is not None or name == "etc"
        if suits_price and changes.keys().isdisjoint(settled_by(name)):
            choices.append({"type": name, **changes})
    return min(choices, key=len)
