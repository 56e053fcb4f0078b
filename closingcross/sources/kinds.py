"""Opens users' files, telling their kinds apart by content."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path

from closingcross.sources.fix_log import FixLog, looks_like_fix
from closingcross.sources.input_file import InputFile
from closingcross.sources.recorded.itch_file import ItchFile, looks_like_itch
from closingcross.sources.recorded.lobster import Lobster, find_first_row
from closingcross.sources.row import ADVANCE, END, FILE_FLOW, Row, Source
from closingcross.sources.scenario.reader import Scenario, looks_like_scenario
from closingcross.sources.symbol_lists import read_symbols
from engine.market import Market
from engine.vocabulary.commands import Advance, Command, NextDay, SetSymbol
from gateway import calendar
from gateway.background import Flow
from gateway.journal import reader
from gateway.journal.records import MAGIC
from gateway.settings.rule_files import load_rules
from protocol.errors import InputError

# For a file that names no date. It is fixed, so that a replay gives the same result on any day.
ORDINARY_DAY = date(2018, 6, 1)

_FIRST_LINES = 200


class Journal(Source):
    """What a venue's journal holds of its commands."""

    def __init__(self, file: str, path: Path) -> None:
        super().__init__(file)
        self._path = path
        self.header = reader.read_commands(path)[0]
        self.date = date.fromisoformat(self.header.date)

    def rows(self, market: Market) -> Iterator[Row]:
        for number, (time, command) in enumerate(reader.read_commands(self._path)[1], 1):
            self.rows_read += not isinstance(command, Advance)
            yield Row(time, command, number)


@dataclass
class Input:
    source: Source
    file: InputFile | None  # for progress; a data directory has none


@dataclass
class FileFlow:
    flow: Flow
    date: date | None
    warnings: list[str]


def load_symbols(path: Path) -> list[SetSymbol]:
    file = InputFile(path)
    if not file.is_text():
        raise InputError(f"{path} is not a text file")
    return read_symbols(file.name, file.lines)


def open_input(path: Path, symbols: frozenset[str] | None = None, prefix: str = "") -> Input:
    """A recorded feed is cut down to `symbols`. `prefix` goes before participants' names."""
    if path.is_dir():
        return Input(Journal(str(path), path), None)
    file = InputFile(path)
    source: Source
    if file.head.startswith(MAGIC):
        source = Journal(file.name, file.unpacked())
    elif looks_like_itch(file.head):
        source = ItchFile(file.name, file.chunks, symbols)
        source.date = _date_in_name(path.name)
    else:
        source = _text_source(file, path.name, symbols or frozenset(), prefix)
    return Input(source, file)


def _text_source(file: InputFile, name: str, symbols: frozenset[str], prefix: str) -> Source:
    if file.is_text():
        if first_row := find_first_row(file.lines):
            return Lobster(file.name, name, file.lines, *first_row, symbols)
        is_table = looks_like_scenario(file.lines)
        if looks_like_fix(islice(file.lines(), _FIRST_LINES if is_table else None)):
            return FixLog(file.name, file.lines, calendar, prefix)
        if is_table:
            return Scenario(file.name, name, file.lines, calendar, prefix)
        if not any(map(str.strip, file.lines())):
            raise InputError(f"{file.name} is empty")
    elif looks_like_scenario(file.lines):
        line = next(number for number, text in enumerate(file.lines(), 1) if "\0" in text)
        raise InputError(f"{file.name}, line {line}: it holds a NUL byte; is the file damaged?")
    raise InputError(
        f"{file.name}, line 1: this is no scenario (with a header such as"
        " time,action,id,symbol,side,qty,price,type), FIX log, LOBSTER message file, ITCH 5.0 file"
        " or journal. A list of symbols goes after --symbols"
    )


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


def open_flow(path: Path, symbols: frozenset[str] | None = None) -> FileFlow:
    """A file as background orders. All but a recorded feed are checked in full first."""
    opened = open_input(path, symbols, FILE_FLOW)
    source = opened.source
    if isinstance(source, Journal):
        raise InputError(f"{path} is a journal: resume it with --data-dir, or run it with replay")
    if not source.recorded:
        for row in source.rows(Market(load_rules(), str(source.date or ORDINARY_DAY))):
            if isinstance(row.command, NextDay):
                raise InputError(f"{path}, line {row.line}: a flow is one day; this starts another")
            if row.time == END and row.command is not ADVANCE:
                raise InputError(f"{path}, line {row.line}: in a flow, give a time rather than end")
    if source.expects:
        source.warnings.append(f"{path}: only replay checks expectations, not a flow")
    if source.rules:
        source.warnings.append(f"{path} is written for the rules {source.rules}; see --rules")

    def flow(market: Market) -> Iterator[tuple[int, Command]]:
        return ((row.time, row.command) for row in source.rows(market) if row.time < END)

    return FileFlow(flow, source.date, source.warnings)
