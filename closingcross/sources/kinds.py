"""Opens users' files, telling their kinds apart by content."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path

from closingcross.sources.fix_log import FixLog, looks_like_fix
from closingcross.sources.input_file import InputFile
from closingcross.sources.journal import Journal
from closingcross.sources.recorded import databento
from closingcross.sources.recorded.capture import first_second
from closingcross.sources.recorded.indicator_table import IndicatorTable, looks_like_indicator_table
from closingcross.sources.recorded.itch_file import ItchFile, looks_like_itch
from closingcross.sources.recorded.lobster import Lobster, find_first_row
from closingcross.sources.recorded.source import Recording
from closingcross.sources.row import Source
from closingcross.sources.scenario.reader import Scenario, looks_like_scenario
from engine.vocabulary.times import SECOND
from gateway import calendar
from gateway.journal.records import MAGIC
from protocol.errors import InputError

# For a file that names no date. It is fixed, so that a replay gives the same result on any day.
ORDINARY_DAY = date(2018, 6, 1)

_FIRST_LINES = 200
_BEFORE_ITCH = 2000


@dataclass
class Input:
    source: Source
    file: InputFile | None  # for progress; a data directory has none


def open_inputs(
    paths: Sequence[Path], symbols: frozenset[str] | None = None, prefix: str = ""
) -> list[Input]:
    """The stand-ins must know the displayed book and all that was seen of a cross. So where some
    recording has no book of its own, the first plays the others too."""
    books = {_order_book_beside(path) for path in paths}
    inputs = [open_input(path, symbols, prefix) for path in paths if path not in books]
    recordings = [each.source for each in inputs if isinstance(each.source, Recording)]
    if not all(recording.has_book for recording in recordings):
        for other in recordings[1:]:
            recordings[0].join(other)
    return inputs


def open_input(path: Path, symbols: frozenset[str] | None = None, prefix: str = "") -> Input:
    """A recording is cut down to `symbols`. `prefix` goes before participants' names."""
    if path.is_dir():
        return Input(Journal(str(path), path), None)
    file = InputFile(path)
    source: Source
    if file.head.startswith(MAGIC):
        source = Journal(file.name, file.unpacked())
    elif looks_like_itch(file.head):
        source = ItchFile(file.name, file.chunks, symbols)
        source.date = _date_in_name(path.name) or _date_of_capture(file.head)
    elif databento.is_dbn(file.head):
        records = partial(databento.dbn_records, file.name, file.chunks)
        source = databento.Databento(file.name, records, symbols)
    else:
        source = _market_data(file, path, symbols) or _orders(file, path.name, prefix)
    return Input(source, file)


def _market_data(file: InputFile, path: Path, symbols: frozenset[str] | None) -> Source | None:
    if not file.is_text():
        return None
    if databento.is_databento_csv(file.lines):
        records = partial(databento.csv_records, file.name, file.lines)
        return databento.Databento(file.name, records, symbols)
    if looks_like_indicator_table(file.lines):
        return IndicatorTable(file.name, file.lines, symbols)
    first_row = find_first_row(file.lines, path.name)
    if first_row is None:
        return None
    beside = _order_book_beside(path)
    book = None if beside is None else (str(beside), InputFile(beside).lines)
    return Lobster(file.name, path.name, file.lines, first_row, symbols or frozenset(), book)


def _orders(file: InputFile, name: str, prefix: str) -> Source:
    if file.is_text():
        is_table = looks_like_scenario(file.lines)
        if looks_like_fix(islice(file.lines(), _FIRST_LINES if is_table else None)):
            return FixLog(file.name, file.lines, calendar, prefix)
        if is_table:
            return Scenario(file.name, name, file.lines, calendar, prefix)
        if not any(map(str.strip, file.lines())):
            raise InputError(f"{file.name} is empty")
    elif looks_like_scenario(file.lines) or looks_like_indicator_table(file.lines):
        line = next(number for number, text in enumerate(file.lines(), 1) if "\0" in text)
        raise InputError(f"{file.name}, line {line}: it holds a NUL byte; is the file damaged?")
    if "_orderbook_" in name:
        raise InputError(
            f"{file.name} is a LOBSTER order book file. Give its message file, and leave this one"
            " beside that"
        )
    raise InputError(
        f"{file.name}, line 1: this is no scenario (with a header such as"
        " time,action,id,symbol,side,qty,price,type), indicator table (time,symbol,paired,"
        "imbalance,side,reference), FIX log, journal, or file of ITCH 5.0, Databento or LOBSTER"
        " messages. A list of symbols goes after --symbols"
    )


def _order_book_beside(path: Path) -> Path | None:
    """LOBSTER names the two files alike. Either may have been compressed since."""
    if "_message_" not in path.name:
        return None
    stem = path.name.replace("_message_", "_orderbook_").removesuffix(".gz").removesuffix(".zst")
    choices = [path.with_name(stem + suffix) for suffix in ("", ".gz", ".zst")]
    return next(filter(Path.is_file, choices), None)


def _date_of_capture(head: bytes) -> date | None:
    """None if it cannot be the feed's own: some tools blank it, and a replay runs on any day."""
    day = calendar.in_new_york(first_second(head) * SECOND)[0]
    return day if day.year > _BEFORE_ITCH and calendar.is_trading_day(day) else None


def _date_in_name(name: str) -> date | None:
    """Nasdaq's files are 01302020.NASDAQ_ITCH50 or S013020-v50.txt; others put the year first."""
    for pattern in (
        r"(?P<y>20\d\d)-?(?P<m>[01]\d)-?(?P<d>[0-3]\d)",
        r"(?P<m>[01]\d)(?P<d>[0-3]\d)(?P<y>20\d\d)",
        r"^S(?P<m>[01]\d)(?P<d>[0-3]\d)(?P<y>\d\d)",
    ):
        if found := re.search(rf"(?<!\d){pattern}(?!\d)", name):
            try:
                return date(2000 + int(found["y"]) % 100, int(found["m"]), int(found["d"]))
            except ValueError:
                continue
    return None
