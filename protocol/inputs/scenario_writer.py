"""Writes commands as the rows of a scenario file."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from functools import lru_cache

from engine import commands
from engine.commands import Command, Procedure
from engine.terms import ORDER_TYPES, UNPRICED_TYPES, Terms
from protocol.inputs.columns import (
    ACTIONS,
    COLUMNS,
    DIRECT_ACTIONS,
    PROCEDURES,
    TERMS,
    settled_by,
    unprefixed,
)

Cells = dict[str, object]

COMMON_COLUMNS = (
    *("time", "action", "id", "participant", "symbol", "side", "qty", "price", "type"),
    *("time_in_force", "new_id", "previous_close", "luld_tier", "bid", "ask"),
)

_DIRECT = {kind: action for action, kind in DIRECT_ACTIONS.items()}
_PROCEDURES = {procedure: action for action, procedure in PROCEDURES.items()}


def scenario_lines(
    timed: Iterable[tuple[int, Command]], columns: Sequence[str] = COMMON_COLUMNS
) -> Iterator[str]:
    """The header and the rows. Raises ValueError for what `columns` cannot hold."""
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, columns, lineterminator="\n")
    yield ",".join(columns) + "\n"
    for time, command in timed:
        cells = {"time": time, **_cells(command)}
        if cells.keys() == {"time", "action", "participant"} and cells["action"] == "participant":
            continue  # it would only set the defaults
        writer.writerow(
            {name: COLUMNS[name].write(value) for name, value in cells.items() if value is not None}
        )
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()


def _cells(command: Command) -> Cells:
    cells = _order_cells(command) or _other_cells(command)
    if "participant" in cells:
        cells["participant"] = unprefixed(str(cells["participant"]))
    return cells


def _order_cells(command: Command) -> Cells:
    cells: Cells
    if isinstance(command, commands.NewOrder):
        cells = {"action": "new", "qty": command.quantity, "price": command.price or None}
        cells |= _terms_cells(command.terms, command.price != 0)
    elif isinstance(command, commands.Cancel):
        cells = {"action": "cancel", "qty": command.shares or None}
    elif isinstance(command, commands.Replace):
        cells = {"action": "replace", "qty": command.quantity, "price": command.price}
        cells["new_id"] = command.new_id or None
        if command.terms is not None:
            cells |= _terms_cells(command.terms, command.price != 0)
    else:
        return {}
    if not isinstance(command, commands.NewOrder) and command.legitimate_error:
        cells["legitimate_error"] = True
    return cells | {
        "participant": command.participant,
        "id": command.id,
        "symbol": command.symbol or None,
        "side": command.side,
    }


@lru_cache(maxsize=256)
def _terms_cells(terms: Terms, priced: bool) -> Cells:
    """The nearest order type, and the attributes that differ from it."""
    choices: list[Cells] = []
    for name, base in ORDER_TYPES.items():
        changes = {a: getattr(terms, a) for a in TERMS if getattr(terms, a) != getattr(base, a)}
        suits_price = (name in UNPRICED_TYPES) != priced or base.peg is not None
        if suits_price and changes.keys().isdisjoint(settled_by(name)):
            choices.append({"type": name, **changes})
    return min(choices, key=len)


def _other_cells(command: Command) -> Cells:
    if isinstance(command, commands.SetParticipant):
        usual = commands.SetParticipant("")
        settings = ACTIONS["participant"].takes.split()
        changed = {
            s: getattr(command, s) for s in settings if getattr(command, s) != getattr(usual, s)
        }
        return {"action": "participant", "participant": command.name, **changed}
    if isinstance(command, commands.AwayQuote):
        return {"action": "away_quote", **asdict(command)}
    if isinstance(command, commands.AwayTrade):
        cells = {"symbol": command.symbol, "price": command.price, "qty": command.shares}
        return {"action": "away_trade", **cells}
    if isinstance(command, commands.InvokeProcedure):
        given = {name: value for name, value in asdict(command).items() if value}
        return {"action": _PROCEDURES[Procedure(given.pop("procedure"))], **given}
    if type(command) in _DIRECT:
        action = _DIRECT[type(command)]
        names = f"{ACTIONS[action].needs} {ACTIONS[action].takes}".split()
        return {"action": action, **{name: getattr(command, name) for name in names}}
    raise ValueError(f"a scenario row cannot be written for {type(command).__name__}")
