"""LOBSTER message files: seconds, type, order id, shares, price and side, with no header."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Final, final

from closingcross.sources.problems import Problems
from closingcross.sources.recorded import messages as said
from closingcross.sources.recorded.feed_orders import LEVELS_KEPT
from closingcross.sources.recorded.lobster_book import OrderBookFile
from closingcross.sources.recorded.messages import Action, Change, Message, Print
from closingcross.sources.recorded.source import Recording
from closingcross.sources.recorded.stand_in.crosses import LATEST_PRINT
from closingcross.sources.table import Lines, clean, is_comment
from engine.market import Market
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import DAY, SECOND, format_time
from engine.vocabulary.timetable import Day
from gateway.text import cells
from protocol.errors import InputError

_ADD: Final = 1
_REDUCE: Final = 2
_DELETE: Final = 3
_EXECUTION: Final = 4
_CROSS: Final = 6
_HALT: Final = 7

_COLUMNS: Final = ("time", "type", "order id", "shares", "price", "side")
_NUMERIC: Final = re.compile(r"[-+(\u2212]?\d[-+\d.,eE\s]*\)?")
_SECONDS: Final = re.compile(r"([0-9]{1,2})[\s,.]?([0-9]{3})(?:[.,]([0-9]+))?")
_WHOLE: Final = re.compile(r"([-(\u2212])?([0-9]{1,15}(?:[\s,.][0-9]{3})*)(?:[.,]00?)?\)?")
_NAME: Final = re.compile(
    r"(?i)([A-Z][A-Z.]{0,7})(?![A-Z])(?:_([0-9]{4}-[0-9]{2}-[0-9]{2}))?(?:.*_message_([0-9]+))?"
)
_NANOSECONDS: Final = [10 ** (9 - digits) for digits in range(10)]
_TITLE_LINES: Final = 10
_SAMPLE_LINES: Final = 2000
_MOST_CROSSED: Final = 100_000  # displayed orders
_CLOSING_CROSS: Final = -2  # in place of an order id
_KINDS: Final = [said.ADD_UNTIL_THE_CLOSE, said.REDUCE, said.DELETE, said.EXECUTE, said.TRADE]


def find_first_row(lines: Lines, name: str) -> tuple[int, str] | None:
    """Its index and delimiter, if this is a LOBSTER file: it is named as one, or an early row is
    plainly one's. A row with one bad cell is no title."""
    top = list(islice(lines(), 2 * _TITLE_LINES))
    for index, line in enumerate(top[:_TITLE_LINES]):
        for delimiter in ";\t|,":
            cells_given = [cell for cell in _split(line[:200], delimiter)[:7] if cell]
            numbers = len([cell for cell in cells_given if _NUMERIC.fullmatch(cell)])
            if numbers >= max(5, len(cells_given) - 1):
                plainly = any(_is_a_row(text, delimiter) for text in top[index:])
                return (index, delimiter) if plainly or "_message_" in name.lower() else None
    return None


def _is_a_row(text: str, delimiter: str) -> bool:
    try:
        return _Line("", delimiter).read(text[:200])
    except InputError:
        return False


def _split(line: str, delimiter: str) -> list[str]:
    cell = rf' *("[^"]*"|[^{delimiter}]*)[^{delimiter}]*[{delimiter}]'
    return [clean(text) for text in re.findall(cell, line + delimiter)]


def _seconds(cell: str) -> str:
    match = _SECONDS.fullmatch(cell)
    if match is None:
        raise ValueError(f"{cell!r} is not a number of seconds after midnight")
    return f"{match[1]}{match[2]}.{match[3] or 0}"


def _whole(cell: str) -> str:
    match = _WHOLE.fullmatch(cell)
    if match is None:
        raise ValueError(f"{cell!r} is not a whole number")
    return ("-" if match[1] else "") + re.sub("[^0-9]", "", match[2])


@final
class _Line:
    """The same object is read into again and again."""

    def __init__(self, file: str, delimiter: str) -> None:
        self.file = file
        self.delimiter = delimiter
        self.line = 0
        self.time = 0
        self.kind = 0
        self.id = 0
        self.shares = 0
        self.price = 0
        self.side = 0

    def read(self, text: str) -> bool:
        """False for a line with nothing on it."""
        self.line += 1
        before = self.time
        try:
            self._read_fields(text.split(self.delimiter))
        except ValueError:
            fields = self._tidy(text)
            if not fields:
                return False
            self._read_fields(fields)
        self._check(before)
        return True

    def _read_fields(self, fields: list[str]) -> None:
        if len(fields) < 6:
            raise ValueError
        clock = fields[0]
        point = clock.find(".")
        if point < 0:
            self.time = int(clock) * SECOND
        else:
            decimals = clock[point + 1 :]
            if not decimals.isdigit():
                raise ValueError
            if len(decimals) > 9:
                decimals = decimals[:9]
            self.time = int(clock[:point]) * SECOND + int(decimals) * _NANOSECONDS[len(decimals)]
        self.kind = int(fields[1])
        self.id = int(fields[2])
        self.shares = int(fields[3])
        self.price = int(fields[4])
        self.side = int(fields[5])

    def _tidy(self, text: str) -> list[str]:
        """The fields of a line that has been through a spreadsheet."""
        fields = _split(text, self.delimiter)
        if not any(fields) or is_comment(fields):
            return []
        if len(fields) < 6:
            raise self._error(len(fields), "it is missing; a LOBSTER row has six columns")
        tidied: list[str] = []
        for index in range(6):
            try:
                tidied.append(_whole(fields[index]) if index else _seconds(fields[0]))
            except ValueError as error:
                raise self._error(index, str(error)) from None
        return tidied

    def _check(self, before: int) -> None:
        if self.time < before:
            raise self._error(0, f"it is earlier than the row above, at {format_time(before)}")
        if self.time >= DAY:
            self.time = before
            raise self._error(0, "it is past the end of the day; is this the orderbook file?")
        if self.kind < _ADD or self.kind > _HALT:
            raise self._error(1, f"{self.kind} is not a LOBSTER type, 1 to 7")
        if self.kind < _CROSS:
            if self.id < 0:
                raise self._error(2, f"{self.id} is below zero, as only a cross's is")
            if self.shares <= 0:
                raise self._error(3, f"{self.shares} is not above zero")
            if self.price <= 0:
                raise self._error(4, f"{self.price} is not above zero")
            if self.side != 1 and self.side != -1:
                raise self._error(5, f"{self.side} is neither 1 (buy) nor -1 (sell)")

    def _error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.file}, line {self.line}, column {_COLUMNS[index]}: {cause}")


@final
class Lobster(Recording):
    """The symbol, the date and the number of levels are in `name`, as LOBSTER gives it. `book`
    is the name and the lines of its order book file."""

    def __init__(
        self,
        file: str,
        name: str,
        lines: Lines,
        first_row: tuple[int, str],
        listed: frozenset[str],
        book: tuple[str, Lines] | None,
    ) -> None:
        named = _NAME.search(name.removesuffix(".gz").removesuffix(".zst").rsplit(".", 1)[0])
        symbol = named[1].upper() if named else "LOBSTER"
        if len(listed) == 1 and not (named and named[2]):
            symbol = min(listed)
        super().__init__(file, symbol, True)
        self.symbol: str = symbol
        self._lines = lines
        self._above, self._delimiter = first_row
        self._book = book
        if named and named[2]:
            try:
                self.date = cells.day(named[2])
            except ValueError as error:
                raise InputError(f"{file}: in its name, {error}") from None
        elif len(listed) != 1:
            self.warnings.append(
                f"{file} is not named SYMBOL_DATE_..., so its symbol is taken to be {self.symbol};"
                " --symbols NAME gives another"
            )
        if listed and self.symbol not in listed:
            raise InputError(f"{file} is of {self.symbol}, which is not among the --symbols")
        one_level = named[3] == "1" if named and named[3] else self._shows_one_level()
        self._one_level: bool = one_level and book is None
        if self._one_level:
            self.warnings.append(
                f"{file} shows one level, so its book is partial: orders leave it unseen. Those"
                f" that it disproves, or that fall behind {LEVELS_KEPT} prices, are cancelled."
                " Put its order book file beside it for true quotes"
            )
        elif book is None:
            self.warnings.append(
                f"{file} has no order book file beside it, so quotes may be wrong: orders come and"
                " go unseen beyond its levels"
            )

    def messages(self, market: Market) -> Iterator[Message]:
        """What a cross took of the book is given as executions, just before it and at its time.
        So executions are held back until a row shows whether they were a cross's."""
        line, problems = self._first_line(), Problems()
        book = None if self._book is None else OrderBookFile(self.symbol, *self._book)
        held: list[Message] = []
        for text in islice(self._lines(), self._above, None):
            try:
                if not line.read(text) or problems.found:
                    continue
            except InputError as error:
                problems.add(error)
                continue
            self.rows_read += 1
            if held and line.kind == _CROSS:
                held = [_as_crossed(message, line.time) for message in held]
            if held and (
                line.kind != _EXECUTION or line.time != held[0].time or len(held) > _MOST_CROSSED
            ):
                yield from held
                held = []
            message = self._message(line, market.day)
            if line.kind == _EXECUTION or book is not None or self._one_level:
                held += self._with_corrections(line, message, book)
            elif message is not None:
                yield message
        yield from held
        problems.raise_any()
        if book is not None:
            book.check_end(self.rows_read)

    def _first_line(self) -> _Line:
        line = _Line(self.file, self._delimiter)
        line.line = self._above
        return line

    def _message(self, line: _Line, day: Day) -> Message | None:
        time, symbol = line.time, self.symbol
        if line.kind == _HALT:  # a price of zero only starts the quoting before a resumption
            state = "H" if line.price < 0 else "T"
            return Action(time, line.line, symbol, state) if line.price else None
        if line.kind == _CROSS:
            closes = line.id == _CLOSING_CROSS or 0 <= time - day.close < LATEST_PRINT
            if closes or 0 <= time - day.open < LATEST_PRINT:
                price = line.price if line.shares > 0 < line.price else 0
                cross = Cross.CLOSING if closes else Cross.OPENING
                return Print(time, line.line, symbol, cross, price, line.shares if price else 0)
        kind = said.TRADE if line.kind == _CROSS else _KINDS[line.kind - 1]
        is_buy = line.side == 1
        return Change(time, line.line, kind, line.id, line.shares, line.price, symbol, is_buy)

    def _with_corrections(
        self, line: _Line, message: Message | None, book: OrderBookFile | None
    ) -> list[Message]:
        found = [] if message is None else [message]
        if book is not None:
            return found + book.corrections(line.time, line.line, message)
        if self._one_level and line.kind <= _EXECUTION:  # it is at the best price of its side
            is_buy = line.side == 1
            best = Change(line.time, line.line, said.AT_BEST, 0, 0, line.price, self.symbol, is_buy)
            return [best, *found]
        return found

    def _shows_one_level(self) -> bool:
        """A deeper file soon names an order that rests behind a better one which it names later."""
        message = self._first_line()
        ranks: dict[int, tuple[int, int]] = {}
        passed: set[int] = set()
        for text in islice(self._lines(), self._above, _SAMPLE_LINES):
            try:
                if not message.read(text) or message.kind > _EXECUTION:
                    continue
            except InputError:  # `messages` gives it, with the others
                return False
            if message.id in passed:
                return False
            rank = message.side * message.price
            for id, (side, its_rank) in list(ranks.items()):
                if side == message.side and its_rank > rank:
                    passed.add(id)
                    del ranks[id]
            if message.kind == _ADD:
                ranks[message.id] = (message.side, rank)
        return message.line == _SAMPLE_LINES  # a short file proves nothing


def _as_crossed(message: Message, time: int) -> Message:
    if isinstance(message, Change) and message.kind == said.EXECUTE and message.time == time:
        message.kind = said.CROSSED
    return message
