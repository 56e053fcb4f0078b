"""LOBSTER message files: seconds, type, order id, shares, price and side, with no header."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Final, final

from closingcross.sources.recorded.recording import ALL_DAY, MARKET_HOURS, Recording
from closingcross.sources.row import Row, Source
from closingcross.sources.table import Lines, clean, is_comment
from engine.market import Market
from engine.vocabulary.commands import Halt, Resume
from engine.vocabulary.times import DAY, SECOND, format_time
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

# A one-level file says nothing more of an order once a better price hides it. Most such orders
# are still there when the price comes back, so the nearest are kept until the feed disproves them.
_LEVELS_KEPT: Final = 6


def find_first_row(lines: Lines) -> tuple[int, str] | None:
    """Its index and delimiter, if this is a LOBSTER file. A row with one bad cell is no title."""
    for index, line in enumerate(islice(lines(), _TITLE_LINES)):
        for delimiter in ";\t|,":
            cells_given = [cell for cell in _split(line[:200], delimiter)[:7] if cell]
            numbers = len([cell for cell in cells_given if _NUMERIC.fullmatch(cell)])
            if numbers >= max(5, len(cells_given) - 1):
                return index, delimiter
    return None


def _split(line: str, delimiter: str) -> list[str]:
    cell = rf' *("[^"]*"|[^{delimiter}]*)[^{delimiter}]*[{delimiter}]'
    return [clean(text) for text in re.findall(cell, line + delimiter)]


def _seconds(cell: str) -> str:
    match = _SECONDS.fullmatch(cell)
    if match is None:
        raise ValueError(f"{cell!r} is not a number of seconds after midnight")
    return f"{match[1]}{match[2]}.{match[3] or 0}"


def _whole(cell: str, signed: bool) -> str:
    match = _WHOLE.fullmatch(cell)
    if match is None or (match[1] and not signed):
        raise ValueError(f"{cell!r} is not a whole number")
    return ("-" if match[1] else "") + re.sub("[^0-9]", "", match[2])


@final
class Message:
    """One line. The same object is read into again and again."""

    def __init__(self, file: str, delimiter: str) -> None:
        self.file = file
        self.delimiter = delimiter
        self.line = 0
        self.time = 0
        self.kind = 0
        self.id = ""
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
        if len(fields) < 6 or not fields[2].isdigit():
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
        self.id = fields[2]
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
                tidied.append(_whole(fields[index], index != 2) if index else _seconds(fields[0]))
            except ValueError as error:
                raise self._error(index, str(error)) from None
        return tidied

    def _check(self, before: int) -> None:
        if self.time < before:
            raise self._error(0, f"it is earlier than the row above, at {format_time(before)}")
        if self.time >= DAY:
            raise self._error(0, "it is past the end of the day; is this the orderbook file?")
        if self.kind < _ADD or self.kind > _HALT:
            raise self._error(1, f"{self.kind} is not a LOBSTER type, 1 to 7")
        if self.kind < _CROSS:
            if self.shares <= 0:
                raise self._error(3, f"{self.shares} is not above zero")
            if self.price <= 0:
                raise self._error(4, f"{self.price} is not above zero")
            if self.side != 1 and self.side != -1:
                raise self._error(5, f"{self.side} is neither 1 (buy) nor -1 (sell)")

    def _error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.file}, line {self.line}, column {_COLUMNS[index]}: {cause}")


@final
class Lobster(Source):
    """The symbol, the date and the number of levels are in `name`, as LOBSTER gives it."""

    def __init__(
        self, file: str, name: str, lines: Lines, above: int, delimiter: str, listed: frozenset[str]
    ) -> None:
        super().__init__(file)
        self.recorded = True
        self._lines = lines
        self._above = above
        self._delimiter = delimiter
        named = _NAME.search(name.removesuffix(".gz").rsplit(".", 1)[0])
        self.symbol: str = named[1].upper() if named else "LOBSTER"
        if named and named[2]:
            try:
                self.date = cells.day(named[2])
            except ValueError as error:
                raise InputError(f"{file}: in its name, {error}") from None
        elif len(listed) == 1:
            self.symbol = min(listed)
        else:
            self.warnings.append(
                f"{file} is not named SYMBOL_DATE_..., so its symbol is taken to be {self.symbol};"
                " --symbols NAME gives another"
            )
        if listed and self.symbol not in listed:
            raise InputError(f"{file} is of {self.symbol}, which is not among the --symbols")
        self._one_level = named[3] == "1" if named and named[3] else self._shows_one_level()
        if self._one_level:
            self.warnings.append(
                f"{file} shows one level, so its book is partial: orders leave it unseen. Those"
                f" that it disproves, or that fall behind {_LEVELS_KEPT} prices, are cancelled"
            )

    def rows(self, market: Market) -> Iterator[Row]:
        recording = Recording(market, self.symbol)
        message = Message(self.file, self._delimiter)
        message.line = self._above
        for text in islice(self._lines(), self._above, None):
            if message.read(text):
                self.rows_read += 1
                self._record(message, recording)
                row = recording.next_row()
                while row is not None:
                    yield row
                    row = recording.next_row()

    def _record(self, message: Message, recording: Recording) -> None:
        recording.at(message.time, message.line)
        kind = message.kind
        is_buy = message.side == 1
        if self._one_level and kind <= _EXECUTION:  # the message is at the best price of its side
            recording.drop_better(self.symbol, is_buy, message.price)
            recording.drop_deeper(self.symbol, is_buy, _LEVELS_KEPT)
        if kind == _ADD:
            day = recording.market.day
            terms = MARKET_HOURS if day.open <= message.time < day.close else ALL_DAY
            recording.add(message.id, self.symbol, is_buy, message.shares, message.price, terms)
        elif kind == _DELETE:
            recording.delete(message.id)
        elif kind == _REDUCE:
            recording.reduce(message.id, message.shares)
        elif kind == _HALT:
            if message.price != 0:  # zero only starts the quoting before a resumption
                recording.command(Halt(self.symbol) if message.price < 0 else Resume(self.symbol))
        elif kind != _EXECUTION or not recording.execute(message.id, message.shares):
            recording.trade(self.symbol, message.shares, message.price)

    def _shows_one_level(self) -> bool:
        """A deeper file soon names an order that rests behind a better one which it names later."""
        message = Message(self.file, self._delimiter)
        message.line = self._above
        ranks: dict[str, tuple[int, int]] = {}
        passed: set[str] = set()
        for text in islice(self._lines(), self._above, _SAMPLE_LINES):
            if not message.read(text) or message.kind > _EXECUTION:
                continue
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
