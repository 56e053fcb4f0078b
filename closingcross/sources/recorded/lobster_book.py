"""LOBSTER's order book files, which give the best levels after each row of the message file.

The message file says nothing of an order while it is beyond those levels. So orders come into view
that it never added, and others are gone that it never deleted. This file shows both.
"""

import re
from collections.abc import Iterator
from typing import Final, final

from closingcross.sources.recorded import messages as said
from closingcross.sources.recorded.depth import NOWHERE, Depth, Levels
from closingcross.sources.recorded.messages import Change, Message
from closingcross.sources.table import Lines, clean
from protocol.errors import InputError

_CELLS: Final = 4  # of a level: the ask's price and shares, then the bid's
_WHOLE: Final = re.compile(r"(-?[0-9]{1,12}(?:[ ,.][0-9]{3})*)(?:[.,]00?)?")


@final
class _Order:
    def __init__(self, is_buy: bool, price: int, shares: int) -> None:
        self.is_buy = is_buy
        self.price = price
        self.shares = shares


@final
class OrderBookFile:
    def __init__(self, symbol: str, file: str, lines: Lines) -> None:
        self._symbol = symbol
        self._file = file
        self._lines: Iterator[str] = iter(lines())
        self._line = 0
        self._rows = 0
        self._orders: dict[int, _Order] = {}
        self._depth = Depth()
        self._unnamed = 0  # orders that we add have references below zero

    def corrections(self, time: int, line: int, message: Message | None) -> list[Message]:
        """What must follow the message, for our book to have this file's next row."""
        row = self._next_row()
        if not row:
            raise self._mismatch(f"it ends after {self._rows:,} rows")
        if isinstance(message, Change):
            self._apply(message)
        found: list[Message] = []
        differences = self._differences(row, True) + self._differences(row, False)
        for is_buy, price, shares in sorted(differences, key=_lack):
            for change in self._mend(time, line, is_buy, price, shares):
                self._apply(change)
                found.append(change)
        return found

    def check_end(self, rows: int) -> None:
        if self._next_row():
            raise self._mismatch(f"it has more than {rows:,} rows")

    def _mismatch(self, cause: str) -> InputError:
        return InputError(
            f"{self._file} must have a row for each of its message file's, and {cause}"
        )

    def _next_row(self) -> list[int]:
        """Empty at the end."""
        for text in self._lines:
            self._line += 1
            try:
                row = [int(cell) for cell in text.split(",")]
            except ValueError:
                row = self._tidy(text)
            if len(row) % _CELLS:
                raise self._error(f"it has {len(row)} cells, and each level has {_CELLS}")
            if row:
                self._rows += 1
                return row
        return []

    def _tidy(self, text: str) -> list[int]:
        """A row that has been through a spreadsheet. A title or an empty line gives nothing."""
        delimiter = next((mark for mark in ";\t|" if mark in text), ",")
        texts = [clean(cell) for cell in re.findall(f' *"[^"]*"|[^{delimiter}]+', text)]
        texts = [cell for cell in texts if cell]
        matches = [_WHOLE.fullmatch(cell) for cell in texts]
        if not self._rows and not any(matches):
            return []
        if None in matches:
            raise self._error(f"{texts[matches.index(None)][:40]!r} is not a whole number")
        return [int(re.sub("[ ,.]", "", match[1])) for match in matches if match]

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._file}, line {self._line}: {cause}")

    def _apply(self, change: Change) -> None:
        order = self._orders.get(change.reference)
        if change.kind == said.ADD_UNTIL_THE_CLOSE:
            self._orders[change.reference] = _Order(change.is_buy, change.price, change.shares)
            self._depth.side(change.is_buy).add(change.price, change.shares)
        elif order is not None and change.kind != said.TRADE:
            shares = (
                order.shares if change.kind == said.DELETE else min(change.shares, order.shares)
            )
            order.shares -= shares
            self._depth.side(order.is_buy).add(order.price, -shares)
            if not order.shares:
                del self._orders[change.reference]

    def _differences(self, row: list[int], is_buy: bool) -> list[tuple[bool, int, int]]:
        """Each price on one side where we differ, with the shares that we lack."""
        ours, first = self._depth.side(is_buy), 2 if is_buy else 0
        if _agrees(ours, row, first):
            return []
        theirs = {ours.sign * row[i]: row[i + 1] for i in range(first, len(row), _CELLS)}
        theirs = {place: shares for place, shares in theirs.items() if shares > 0}
        last = max(theirs) if len(theirs) * _CELLS == len(row) else NOWHERE
        places = sorted({place for place in ours.places if place <= last} | theirs.keys())
        lacks = [(is_buy, abs(place), theirs.get(place, 0) - ours.at(place)) for place in places]
        return [lack for lack in lacks if lack[2]]

    def _mend(self, time: int, line: int, is_buy: bool, price: int, shares: int) -> list[Change]:
        """Which orders are gone is not known. Ours go first, and then the oldest."""
        if shares > 0:
            self._unnamed -= 1
            kind = said.ADD_UNTIL_THE_CLOSE
            return [Change(time, line, kind, self._unnamed, shares, price, self._symbol, is_buy)]
        changes = []
        there = [r for r, o in self._orders.items() if o.price == price and o.is_buy == is_buy]
        for reference in sorted(there):
            gone = min(-shares, self._orders[reference].shares)
            shares += gone
            if gone:
                changes.append(Change(time, line, said.REDUCE, reference, gone))
        return changes


def _agrees(ours: Levels, row: list[int], first: int) -> bool:
    for level in range(len(row) // _CELLS):
        price, shares = row[first + _CELLS * level], row[first + _CELLS * level + 1]
        if level == len(ours.places):
            return shares == 0
        if ours.places[level] != ours.sign * price or ours.at(ours.sign * price) != shares:
            return False
    return True


def _lack(difference: tuple[bool, int, int]) -> int:
    return difference[2]
