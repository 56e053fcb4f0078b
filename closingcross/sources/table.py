"""Delimited text with a header, wherever the header is and whatever the delimiter."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from gateway.text.cells import Reader, key, not_one_of
from protocol.errors import InputError

if TYPE_CHECKING:
    import _csv

Lines = Callable[[], Iterable[str]]  # a file's lines, from the top at each call

_DELIMITERS = ",;\t|"
_TITLE_LINES = 50
_SAMPLE_LINES = 1000
_NOTES = frozenset({"note", "notes", "comment", "comments", "description", "remark", "remarks"})
_NOTHING = frozenset({"-", "\u2013", "\u2014", "n/a", "\\n"})
_NOTHING_UNLESS_A_NAME = frozenset({"na", "nan", "null", "none"})
_MARGINS = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"
_DECIMALS = re.compile(r"[-+$\s]*[0-9][0-9.,]*([.,])([0-9]{1,2}|[0-9]{4,})[$\s]*")
# Neither a spreadsheet's error, such as #N/A or #####, nor an id such as #12.
_COMMENT = re.compile(r"#(?!(N/A|[A-Z/0]+[!?]|#+|[0-9]+)$)")
_LAST_LINE = "\x1a"  # ends up inside a cell if a quote is never closed


@dataclass(frozen=True)
class Column:
    read: Reader[Any]
    aliases: str = ""
    write: Callable[[Any], str] = str
    is_name: bool = False  # `NA` and `NULL` are values here, not gaps


def clean(cell: str) -> str:
    cell = cell.strip(_MARGINS)
    if not cell or cell[0] not in "='\"":
        return cell
    if cell.startswith('="') and cell.endswith('"'):  # how a spreadsheet is told to keep text
        return cell[2:-1]
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] != "=":
        return cell[1:-1]
    return cell.removeprefix("'")


def spellings(columns: Mapping[str, Column]) -> dict[str, str]:
    return {
        key(spelling): name
        for name, column in columns.items()
        for spelling in (name, *column.aliases.split())
    }


def find_header(lines: Iterable[str], known: Iterable[str]) -> tuple[int, str, list[str]] | None:
    """The line near the top that has the most known names: its index, delimiter and cells."""
    keys = frozenset(known)
    best, most = None, 0
    for index, line in enumerate(islice(lines, _TITLE_LINES)):
        for delimiter in _DELIMITERS:
            try:
                cells = [clean(cell) for cell in next(_split([line], delimiter), [])]
            except csv.Error:
                continue
            found = len(keys.intersection(map(key, cells)))
            if found > most:
                best, most = (index, delimiter, cells), found
    return best


def _split(lines: Iterable[str], delimiter: str) -> "_csv.Reader":
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


class Table:
    """Rows by column name. Columns in `unused`, and notes, are passed over; no other is."""

    def __init__(
        self,
        file: str,
        lines: Lines,
        columns: Mapping[str, Column],
        unused: str = "",
    ) -> None:
        self.file = file
        self._lines = lines
        self._columns = columns
        names = spellings(columns)
        header = find_header(lines(), names)
        if header is None:
            raise InputError(f"{file}: no header line; the columns are {', '.join(columns)}")
        self._above, self._delimiter, self._titles = header
        self.header_line = self._above + 1
        self.names: dict[int, str] = {}
        self._passed_over: set[int] = set()
        for index, title in enumerate(self._titles):
            name = names.get(key(title))
            if name in self.names.values():
                raise self.error(self.header_line, title, f"it is a second {name} column")
            if name is not None and not (index and title.startswith("#")):
                self.names[index] = name
            elif _is_aside(index, title) or key(title) in map(key, unused.split()):
                self._passed_over.add(index)
            elif title:
                fault = not_one_of(title, "a column", columns)
                raise self.error(self.header_line, index + 1, f"{fault} (# marks one to skip)")
        self._check_title()
        self.decimal_mark = self._find_decimal_mark()

    def error(self, line: int, column: str | int, cause: str) -> InputError:
        return InputError(f"{self.file}, line {line}, column {column}: {cause}")

    def records(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line number and the text of the cells that are filled in."""
        reader = _split(
            chain(islice(self._lines(), self.header_line, None), [_LAST_LINE]), self._delimiter
        )
        line = self.header_line + 1
        try:
            for raw in reader:
                if raw and raw != [_LAST_LINE] and raw[-1].endswith("\n" + _LAST_LINE):
                    raise self.error(line, len(raw), "this cell's quote is never closed")
                cells = [clean(cell) for cell in raw]
                if any(cells) and not is_comment(cells) and cells != self._titles:
                    record = self._name(line, cells)
                    if record:
                        yield line, record
                line = self.header_line + reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.file}, line {line}: {error}; is a quote left open?") from None

    def value(self, line: int, name: str, text: str) -> Any:
        try:
            return _read(self._columns[name].read, text, self.decimal_mark)
        except ValueError as error:
            raise self.error(line, name, str(error)) from None

    def values(self, line: int, record: dict[str, str]) -> dict[str, Any]:
        return {name: self.value(line, name, text) for name, text in record.items()}

    def _name(self, line: int, cells: list[str]) -> dict[str, str]:
        record = {}
        for index, cell in enumerate(cells):
            if not cell or index in self._passed_over or cell.lower() in _NOTHING:
                continue
            name = self.names.get(index)
            if name is None:
                hint = "; is a comma in a number unquoted?" if self._delimiter == "," else ""
                raise self.error(line, index + 1, f"{cell!r} has no heading above it{hint}")
            if self._columns[name].is_name or cell.lower() not in _NOTHING_UNLESS_A_NAME:
                record[name] = cell
        return record

    def _check_title(self) -> None:
        """Sorting a sheet can leave its header among the rows. Those above it are no title."""
        for line, text in enumerate(islice(self._lines(), self._above), 1):
            cells = [clean(cell) for cell in text.split(self._delimiter)]
            filled = len(cells) - cells.count("")
            if len(cells) == len(self._titles) and filled > 2 and not is_comment(cells):
                raise self.error(
                    line, 1, f"this row is above the header, on line {self.header_line}"
                )

    def _find_decimal_mark(self) -> str:
        """What the numbers that can be read only one way show; else a comma file has points."""
        marks = {
            match[1]
            for _, record in islice(self.records(), _SAMPLE_LINES)
            for name, text in record.items()
            if not self._columns[name].is_name and (match := _DECIMALS.fullmatch(text))
        }
        if marks:
            return marks.pop() if len(marks) == 1 else ""
        return "" if self._delimiter == ";" else "."


@lru_cache(maxsize=4096)
def _read(read: Reader[Any], text: str, decimal_mark: str) -> Any:
    return read(text, decimal_mark)


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and bool(_COMMENT.match(cells[0]) or not any(cells[1:]))


def _is_aside(index: int, title: str) -> bool:
    """A column of notes, or the row numbers that a data frame writes first."""
    numbering = index == 0 and key(title) in ("", "unnamed0", "index", "row")
    return numbering or title.startswith("#") or key(title) in _NOTES
