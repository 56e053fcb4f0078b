"""Delimited text with a header, wherever the header is and whatever the delimiter."""

# build: compiled

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Final, final

from closingcross.sources.input_file import LONGEST_LINE
from closingcross.sources.problems import Problems
from gateway.text.cells import Reader, key, not_one_of
from protocol.errors import InputError

Lines = Callable[[], Iterable[str]]  # a file's lines, from the top at each call
Values = dict[str, Any]  # of a row's cells that are filled in, by column

_MOST_CELLS: Final = 16_384  # in a row, as in Excel
_LONGEST_VALUE: Final = 4_096
_VALUES_KEPT: Final = 50_000  # for each column
_LONGEST_KEPT: Final = 40

_DELIMITERS: Final = ",;\t|"
_TITLE_LINES: Final = 50
_SAMPLE_LINES: Final = 1000
_NOTES: Final = ("note", "notes", "comment", "comments", "description", "remark", "remarks")
_NOTHING: Final = frozenset({"-", "\u2013", "\u2014", "n/a", "\\n"})
_NOTHING_UNLESS_A_NAME: Final = _NOTHING | {"na", "nan", "null", "none"}
_MARGINS: Final = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"
_DECIMALS: Final = re.compile(r"[-+$\s]*[0-9][0-9.,]*([.,])([0-9]{1,2}|[0-9]{4,})[$\s]*")
# Neither a spreadsheet's error, such as #N/A or #####, nor an id such as #12.
_COMMENT: Final = re.compile(r"#(?!(N/A|[A-Z/0]+[!?]|#+|[0-9]+)$)")
_LAST_LINE: Final = "\x1a"  # ends up inside a cell if a quote is never closed
_EMPTY: Final = object()


@dataclass(frozen=True)
class Column:
    read: Reader[Any]
    aliases: str = ""
    write: Callable[[Any], str] = str
    is_name: bool = False  # `NA` and `NULL` are values here, not gaps
    repeats: bool = True  # so a value that has been read is worth keeping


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
            if line.count(delimiter) >= _MOST_CELLS:
                continue
            try:
                cells = [clean(cell) for cell in next(_csv_rows([line], delimiter), [])]
            except csv.Error:
                continue
            found = len(keys.intersection(map(key, cells)))
            if found > most:
                best, most = (index, delimiter, cells), found
    return best


def _csv_rows(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


@final
class _Field:
    """A column as one file has it. Most cells repeat an earlier one, and are only looked up."""

    def __init__(self, index: int, name: str, column: Column) -> None:
        self.index = index
        self.name = name
        self.is_name = column.is_name
        self._read = column.read
        self._repeats = column.repeats
        self._known: dict[str, object] = {}

    def text(self, cell: str) -> str:
        text = clean(cell)
        gaps = _NOTHING if self.is_name else _NOTHING_UNLESS_A_NAME
        return "" if len(text) <= 4 and text.lower() in gaps else text

    def value(self, cell: str, decimal_mark: str) -> object:
        """Raises ValueError."""
        value = self._known.get(cell) if self._repeats else None
        if value is None:
            text = self.text(cell)
            if len(text) > _LONGEST_VALUE:
                raise ValueError(f"it is longer than the limit of {_LONGEST_VALUE:,} characters")
            value = self._read(text, decimal_mark) if text else _EMPTY
            if self._repeats and len(cell) <= _LONGEST_KEPT:
                if len(self._known) == _VALUES_KEPT:
                    self._known.clear()
                self._known[cell] = value
        return value


@final
class Table:
    """Rows by column name. Columns in `unused`, and notes, are passed over; no other is.

    A bad row is noted in `problems` and left out. Those are raised once the last row has been read.
    """

    def __init__(
        self, file: str, lines: Lines, columns: Mapping[str, Column], unused: str = ""
    ) -> None:
        self.file = file
        self.problems = Problems()
        self._lines = lines
        self._columns = columns
        header = find_header(lines(), spellings(columns))
        if header is None:
            raise InputError(f"{file}: no header line; the columns are {', '.join(columns)}")
        self.header_line = header[0] + 1
        self._delimiter = header[1]
        self._titles = header[2]
        self.names: dict[int, str] = {}
        self._fields: list[_Field] = []
        self._unheaded: list[int] = []
        self.decimal_mark = ""
        self._check_title()
        self._read_header(unused)
        self.problems.raise_any()
        self._find_decimal_mark()

    def error(self, line: int, column: str | int, cause: str) -> InputError:
        return InputError(f"{self.file}, line {line}, column {column}: {cause}")

    def rows(self, only: Collection[str] = ()) -> Iterator[tuple[int, Values]]:
        """Each row's line number and values: of all its columns, or `only` of some."""
        fields = [field for field in self._fields if not only or field.name in only]
        for line, cells in self._rows_of_cells():
            values: Values = {}
            sound = True
            for field in fields:
                if field.index < len(cells) and cells[field.index]:
                    try:
                        value = field.value(cells[field.index], self.decimal_mark)
                    except ValueError as error:
                        self.problems.add(self.error(line, field.name, str(error)))
                        sound = False
                    else:
                        if value is not _EMPTY:
                            values[field.name] = value
            if values and sound:
                yield line, values

    def glance(self, name: str) -> Iterator[str]:
        """One column's text in every line, unchecked; empty where a quote could hide it."""
        index: int = next(field.index for field in self._fields if field.name == name)
        for text in islice(self._lines(), self.header_line, None):
            cells = text.split(self._delimiter, index + 1)
            yield cells[index] if index < len(cells) and (not index or '"' not in text) else ""

    def records(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line number and the text of the cells that are filled in."""
        for line, cells in self._rows_of_cells():
            texts = [(f.name, f.text(cells[f.index])) for f in self._fields if f.index < len(cells)]
            if record := {name: text for name, text in texts if text}:
                yield line, record

    def value(self, line: int, name: str, text: str) -> Any:
        try:
            return self._columns[name].read(text, self.decimal_mark)
        except ValueError as error:
            raise self.error(line, name, str(error)) from None

    def values(self, line: int, record: dict[str, str]) -> Values:
        return {name: self.value(line, name, text) for name, text in record.items()}

    def _rows_of_cells(self) -> Iterator[tuple[int, list[str]]]:
        lines = islice(self._lines(), self.header_line, None)
        line = self.header_line
        try:
            for text in lines:
                line += 1
                first = line
                if '"' in text:
                    cells, more = self._split_quoted(line, text, lines)
                    line += more
                else:
                    cells = text.split(self._delimiter)
                if self._is_a_row(first, cells):
                    yield first, cells
        except InputError as error:  # nothing after it can be read
            self.problems.add(error)
        self.problems.raise_any()

    def _split_quoted(self, line: int, text: str, lines: Iterator[str]) -> tuple[list[str], int]:
        """The cells, and how many more lines they took."""
        reader = _csv_rows(chain([text], _up_to_the_limit(lines), [_LAST_LINE]), self._delimiter)
        try:
            cells: list[str] = next(reader)
        except csv.Error as error:
            raise InputError(f"{self.file}, line {line}: {error}; is a quote left open?") from None
        if cells[-1].endswith("\n" + _LAST_LINE):
            raise self.error(line, len(cells), "this cell's quote is never closed")
        return cells, reader.line_num - 1

    def _is_a_row(self, line: int, cells: list[str]) -> bool:
        """Neither a comment, nor the header again, nor a row with a cell outside the table."""
        if len(cells) > _MOST_CELLS:
            raise self.error(line, _MOST_CELLS + 1, f"a row has at most {_MOST_CELLS:,} cells")
        probe = self._fields[0].index
        if "#" in cells[0] or (probe < len(cells) and self._titles[probe] in cells[probe]):
            cleaned = [clean(cell) for cell in cells]
            if is_comment(cleaned) or cleaned == self._titles:
                return False
        if not self._unheaded and len(cells) <= len(self._titles):
            return True
        for index in [*self._unheaded, *range(len(self._titles), len(cells))]:
            cell = clean(cells[index]) if index < len(cells) else ""
            if cell and cell.lower() not in _NOTHING:
                hint = "; is a comma in a number unquoted?" if self._delimiter == "," else ""
                cause = f"{cell[:_LONGEST_KEPT]!r} has no heading above it{hint}"
                self.problems.add(self.error(line, index + 1, cause))
                return False
        return True

    def _read_header(self, unused: str) -> None:
        names = spellings(self._columns)
        for index, title in enumerate(self._titles):
            name = names.get(key(title))
            if name in self.names.values():
                cause = f"it is a second {name} column"
                self.problems.add(self.error(self.header_line, title, cause))
            elif name is not None and not (index and title.startswith("#")):
                self.names[index] = name
                self._fields.append(_Field(index, name, self._columns[name]))
            elif _is_aside(index, title) or key(title) in map(key, unused.split()):
                continue
            elif title:
                cause = f"{not_one_of(title, 'a column', self._columns)} (# marks one to skip)"
                self.problems.add(self.error(self.header_line, index + 1, cause))
            else:
                self._unheaded.append(index)
        if not self._fields:
            self.problems.add(self.error(self.header_line, 1, "every column is marked with #"))

    def _check_title(self) -> None:
        """Sorting a sheet can leave its header among the rows. Those above it are no title."""
        for line, text in enumerate(islice(self._lines(), self.header_line - 1), 1):
            cells = [clean(cell) for cell in text.split(self._delimiter)]
            filled = len(cells) - cells.count("")
            if len(cells) == len(self._titles) and filled > 2 and not is_comment(cells):
                cause = f"this row is above the header, on line {self.header_line}"
                raise self.error(line, 1, cause)

    def _find_decimal_mark(self) -> None:
        """What the numbers that can be read only one way show; else a comma file has points."""
        marks: set[str] = set()
        try:
            for _, record in islice(self.records(), _SAMPLE_LINES):
                for name, text in record.items():
                    match = _DECIMALS.fullmatch(text[:_LONGEST_VALUE])
                    if match and not self._columns[name].is_name:
                        marks.add(match[1])
        except InputError:
            pass  # it comes again, in its turn, when the rows are read
        self.problems.found.clear()
        if len(marks) == 1 or (not marks and self._delimiter != ";"):
            self.decimal_mark = min(marks, default=".")


def _up_to_the_limit(lines: Iterator[str]) -> Iterator[str]:
    """A row that runs over several lines is held to the length of one."""
    size = 0
    for text in lines:
        size += len(text)
        if size > LONGEST_LINE:
            raise csv.Error(f"its row is longer than the limit of {LONGEST_LINE:,} characters")
        yield text


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and bool(_COMMENT.match(cells[0]) or not any(cells[1:]))


def _is_aside(index: int, title: str) -> bool:
    """A column of notes, or the row numbers that a data frame writes first."""
    numbering = index == 0 and key(title) in ("", "unnamed0", "index", "row")
    return numbering or title.startswith("#") or key(title) in _NOTES
