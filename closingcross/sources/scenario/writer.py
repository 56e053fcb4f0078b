"""Writes generated flow as the rows of a scenario file."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from functools import lru_cache

from closingcross.sources.scenario.columns import COLUMNS, TERMS, settled_by, unprefixed
from engine.vocabulary.commands import Cancel, Command, NewOrder, SetParticipant, SetSymbol
from engine.vocabulary.terms import ORDER_TYPES, UNPRICED_TYPES, Terms

Cells = dict[str, object]


def scenario_lines(timed: Iterable[tuple[int, Command]], columns: Sequence[str]) -> Iterator[str]:
    """The header and the rows. Raises ValueError for what `columns` cannot hold."""
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, columns, lineterminator="\n")
    yield ",".join(columns) + "\n"
    for time, command in timed:
        if isinstance(command, SetParticipant) and command == SetParticipant(
            command.name, keeps_history=command.keeps_history
        ):
            continue  # it would only set the defaults
        cells = {"time": time, **_cells(command)}
        writer.writerow(
            {name: COLUMNS[name].write(value) for name, value in cells.items() if value is not None}
        )
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()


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
    if isinstance(command, SetSymbol):
        return {"action": "symbol", **asdict(command)}
    raise ValueError(f"a scenario row cannot be written for {type(command).__name__}")


def _order_cells(command: NewOrder | Cancel) -> Cells:
    return {
        "participant": unprefixed(command.participant),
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
