"""A sheet of an .xlsx workbook as lines of CSV, one for each of its rows.

The libraries for this round times to milliseconds, which moves 15:49:59.9999 past a cut-off, and
read an error or an uncalculated formula as an empty cell. So the XML is streamed here.
"""

import posixpath
import re
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from xml.parsers import expat
from zipfile import BadZipFile, ZipFile

from protocol.errors import InputError

_MOST_COLUMNS = 16_384  # as in Excel
_MOST_ROWS = 1_048_576
_MOST_IN_A_SHEET = 512 << 20  # bytes of XML, and characters of text
_MOST_IN_OTHER_PARTS = 64 << 20  # which are held in memory
_LONGEST_ELEMENT = 1 << 20
_DEEPEST = 64
_TOP_ROWS = 50

_DAY_US = 86_400_000_000
_DATE_FORMATS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_PERCENT_FORMATS = {9, 10}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', re.IGNORECASE)
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")

_Element = tuple[str, dict[str, str], str]  # its name, attributes and text
_Rows = Iterator[tuple[int, list[str]]]


def sheet_lines(name: str, path: Path, warnings: list[str]) -> Iterator[str]:
    try:
        with ZipFile(path) as archive:
            yield from _Workbook(name, archive).lines(warnings)
    except (
        *(BadZipFile, zlib.error, EOFError, RuntimeError, expat.ExpatError),
        *(LookupError, ValueError, ArithmeticError),
    ):
        raise InputError(
            f"{name} is a workbook or a zip archive that cannot be read as .xlsx;"
            " save it as .xlsx or CSV with no password, or unpack it"
        ) from None


class _Workbook:
    def __init__(self, name: str, archive: ZipFile) -> None:
        self._name = name
        self._archive = archive
        self._epoch = datetime(1899, 12, 30)
        self._never_calculated = False
        self._sheets: dict[str, str] = {}  # the visible ones' parts, by title
        links = self._links()
        for tag, attributes, _ in self._elements("xl/workbook.xml"):
            if tag == "sheet" and attributes.get("state", "visible") == "visible":
                link = next(value for key, value in attributes.items() if key.endswith(":id"))
                self._sheets[attributes["name"]] = links[link]
            if attributes.get("date1904") in ("1", "true"):
                self._epoch = datetime(1904, 1, 1)
            self._never_calculated |= attributes.get("fullCalcOnLoad") in ("1", "true")
        self._strings = list(self._shared_strings(links.get("sharedStrings")))
        self._formats = list(self._formats_of_styles(links.get("styles")))

    def lines(self, warnings: list[str]) -> Iterator[str]:
        """Of the first sheet with a table in it, or else with anything."""
        tops = {
            title: [len(cells) for _, cells in islice(self._rows(title, True), _TOP_ROWS)]
            for title in self._sheets
        }
        filled = [title for title, widths in tops.items() if widths]
        if not filled:
            return
        title = next((t for t in filled if sum(width > 1 for width in tops[t]) > 1), filled[0])
        if len(filled) > 1:
            warnings.append(f"{self._name}: of its {len(filled)} sheets, only {title!r} is read")
        line, size, width = 1, 0, max(tops[title])
        for number, cells in self._rows(title):
            text = ",".join(map(_quoted, cells)) + "," * (width - len(cells))
            size = self._within(size + len(text), _MOST_IN_A_SHEET, "its text")
            yield "\n" * (number - line) + text + "\n"
            line = number + 1

    def _rows(self, title: str, glance: bool = False) -> _Rows:
        """Those with anything in them. A `glance` only tells which cells are filled."""
        number, column, size = 0, 0, 0
        cells: list[str] = []
        inside: dict[str, str] = {}
        for tag, attributes, text in self._elements(self._sheets[title], _MOST_IN_A_SHEET):
            if tag in ("v", "f", "t"):
                inside[tag] = inside.get(tag, "") + text
                self._within(len(inside[tag]), _LONGEST_ELEMENT, "a cell")
            elif tag == "c":
                column = _column(attributes.get("r", "").rstrip("0123456789")) or column + 1
                if inside and (value := "x" if glance else self._value(attributes, inside)):
                    size = self._within(size + len(value), _LONGEST_ELEMENT, "a row")
                    _check_place(len(cells), column, _MOST_COLUMNS)
                    cells += [""] * (column - 1 - len(cells)) + [value]
                inside = {}
            elif tag == "row":
                previous, number = number, int(attributes.get("r", number + 1))
                _check_place(previous, number, _MOST_ROWS)
                if cells:
                    yield number, cells
                column, size, cells = 0, 0, []

    def _value(self, attributes: dict[str, str], inside: dict[str, str]) -> str:
        kind, value = attributes.get("t", "n"), inside.get("v", "")
        # A program that writes a formula leaves its result out, or puts a zero there.
        unknown = value == "0" and self._never_calculated if value else kind != "str"
        if "f" in inside and unknown:
            raise InputError(
                f"{self._name}, cell {attributes.get('r', '')}: its formula was never calculated;"
                " open the workbook in a spreadsheet and save it"
            )
        if kind == "inlineStr" or not value:
            return inside.get("t", "")
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "FALSE" if value == "0" else "TRUE"
        if kind != "n":
            return value
        shown_as = self._formats[int(attributes.get("s", 0))] if self._formats else ""
        if shown_as == "date" and 0 <= float(value) < 2_000_000:
            return _moment(Decimal(value), self._epoch, "f" in inside)
        return _number(str(float(value) * 100)) + "%" if shown_as == "%" else _number(value)

    def _links(self) -> dict[str, str]:
        """The workbook's parts, by id and by kind."""
        links = {}
        for tag, attributes, _ in self._elements("xl/_rels/workbook.xml.rels"):
            if tag == "Relationship":
                part = posixpath.normpath(posixpath.join("/xl", attributes["Target"]))[1:]
                links[attributes["Id"]] = links[posixpath.basename(attributes["Type"])] = part
        return links

    def _shared_strings(self, part: str | None) -> Iterator[str]:
        runs: list[str] = []
        for tag, _, text in self._elements(part) if part else ():
            if tag == "t":
                runs.append(text)
            elif tag == "si":
                yield "".join(runs)
                runs = []

    def _formats_of_styles(self, part: str | None) -> Iterator[str]:
        """Only its format tells a date or a time from any other number."""
        formats = dict.fromkeys(_DATE_FORMATS, "date") | dict.fromkeys(_PERCENT_FORMATS, "%")
        for tag, attributes, _ in self._elements(part) if part else ():
            if tag == "numFmt":
                code = _LITERAL.sub("", attributes["formatCode"][:255]).lower()
                kind = "date" if re.search("[ymdhs]", code) else "%" if "%" in code else ""
                formats[int(attributes["numFmtId"])] = kind
            elif tag == "xf":
                yield formats.get(int(attributes.get("numFmtId", 0)), "")

    def _elements(self, part: str, most: int = _MOST_IN_OTHER_PARTS) -> Iterator[_Element]:
        """Each as it ends."""
        self._within(self._archive.getinfo(part).file_size, most, f"its part {part}")
        parser, since_last = _Parser(), 0
        with self._archive.open(part) as file:
            for chunk in chain(iter(lambda: file.read(1 << 16), b""), [b""]):
                ended = parser.feed(chunk)
                since_last = 0 if ended else since_last + len(chunk)
                self._within(since_last, _LONGEST_ELEMENT, "a cell")
                yield from ended

    def _within(self, size: int, most: int, what: str) -> int:
        if size > most:
            raise InputError(f"{self._name}: {what} is over the limit of {most >> 20} MiB")
        return size


class _Parser:
    """Keeps no tree, so memory does not grow with the sheet."""

    # Pronunciations, and styles that no cell has, use the same tags as what is wanted.
    _PASSED_OVER = frozenset({"rPh", "cellStyleXfs", "dxfs"})

    def __init__(self) -> None:
        self._expat = expat.ParserCreate()
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.StartDoctypeDeclHandler = self._refuse
        self._text: list[str] = []
        self._expat.CharacterDataHandler = self._text.append
        self._open: list[dict[str, str]] = []
        self._passing_over = 0
        self._ended: list[_Element] = []

    def feed(self, chunk: bytes) -> list[_Element]:
        self._ended = []
        self._expat.Parse(chunk, not chunk)
        return self._ended

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) == _DEEPEST:
            self._refuse()
        self._passing_over += name.rpartition(":")[2] in self._PASSED_OVER
        self._open.append(attributes)
        self._text.clear()

    def _end(self, name: str) -> None:
        tag, attributes = name.rpartition(":")[2], self._open.pop()
        if not self._passing_over:
            self._ended.append((tag, attributes, "".join(self._text)))
        self._passing_over -= tag in self._PASSED_OVER
        self._text.clear()

    def _refuse(self, *_: object) -> None:
        raise ValueError("no spreadsheet writes this")


def _check_place(previous: int, place: int, most: int) -> None:
    if not previous < place <= most:
        raise ValueError("out of order, or off the sheet")


@lru_cache(maxsize=256)
def _column(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(letters[:-5:-1]))


def _number(value: str) -> str:
    """To the 15 digits that a spreadsheet shows. Three decimals could pass for thousands."""
    if value.isdigit():
        return value
    text = f"{float(value):.15g}"
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def _moment(days: Decimal, epoch: datetime, calculated: bool) -> str:
    """A date, a time or both: to the microsecond, where the number holds that much."""
    exact = days * _DAY_US
    milliseconds = round(exact / 1000) * 1000
    # Beside a date, 15 digits are too few for microseconds. Sums drift by more than that.
    slack = 500 if calculated else 5 if days >= 1 and len(days.as_tuple().digits) <= 15 else 0.75
    microseconds = milliseconds if abs(exact - milliseconds) <= slack else round(exact)
    moment = epoch + timedelta(microseconds=microseconds)
    if microseconds < _DAY_US:
        return str(moment.time())
    return str(moment if microseconds % _DAY_US else moment.date())


def _quoted(cell: str) -> str:
    """A line break becomes a vertical tab, so that a row stays one line."""
    text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), cell).strip()
    text = text.replace("\r", "\v").replace("\n", "\v")
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text
