"""Scenario files: a table of timed orders, operator's actions and expectations.

The file is read twice. The first pass finds its date and whether it is in time order; if it is,
the second pass streams it, and otherwise sorts it. After a bad row nothing more is played, and the
rest is only checked.
"""

# build: compiled

import re
from collections.abc import Iterator
from typing import Final, final

from closingcross.sources.days import Calendar, next_day
from closingcross.sources.row import ADVANCE, OVERNIGHT, Row, Source
from closingcross.sources.scenario.columns import COLUMNS, CellError
from closingcross.sources.scenario.commands import Author
from closingcross.sources.scenario.expectations import read_expectation
from closingcross.sources.scenario.timing import NEW_DATE, Timed, is_plainly_in_order, timed_rows
from closingcross.sources.table import Lines, Table, find_header, spellings
from engine.market import Market
from engine.vocabulary.times import format_time
from gateway.text.cells import key
from protocol.errors import InputError

_SURVEYED: Final = ("time", "date", "action", "rules", "expect")


def looks_like_scenario(lines: Lines) -> bool:
    names = spellings(COLUMNS)
    header = find_header(lines(), names)
    found = {names.get(key(title)) for title in header[2]} - {None} if header else set()
    return len(found) > 1 and not found.isdisjoint({"time", "action", "side"})


@final
class Scenario(Source):
    """`prefix` goes before its participants' names, and `name` before the ids that it makes up."""

    def __init__(
        self, file: str, name: str, lines: Lines, calendar: Calendar, prefix: str = ""
    ) -> None:
        super().__init__(file)
        self.live: dict[str, str] = {}  # in a drill, the client that each of its names stands for
        self._table = Table(file, lines, COLUMNS)
        self._calendar = calendar
        self._prefix = prefix
        self._id_stem: str = re.sub(r"[^\w-]", "", name.partition(".")[0], flags=re.ASCII)[:40]
        self._is_drill = False
        self._streams = True
        try:
            self._survey()
        except InputError:  # `rows` finds it again, with the errors in the other columns
            self._streams = False

    def rows(self, market: Market) -> Iterator[Row]:
        problems: list[str] = self._table.problems.found
        problems.clear()
        timed = self._timed()
        if not self._streams:
            self._check(market)
            timed = iter(sorted(timed, key=Timed.due))
        author = self._author(market)
        self.rows_read = 0
        for item in timed:
            if item.action != NEW_DATE:
                self.rows_read += 1
            if item.action == "break" and not problems:  # its trade may be in a cross yet to run
                yield Row(item.time, ADVANCE, item.line)
            row = self._checked_row(item, author, market)
            if row is not None and not problems:
                yield row
        self._table.problems.raise_any()

    def _timed(self) -> Iterator[Timed]:
        return timed_rows(self._table, self._calendar)

    def _author(self, market: Market) -> Author:
        return Author(market, list(self._table.names.values()), self._prefix, self.live)

    def _check(self, market: Market) -> None:
        """Find the errors in the file's order, which sorting would lose."""
        author, rows = self._author(market), 0
        for item in self._timed():
            self._checked_row(item, author, market)
            rows += 1
        if not rows:
            raise InputError(f"{self.file} has a header but no rows")

    def _survey(self) -> None:
        says_more = not {"date", "rules", "expect"}.isdisjoint(self._table.names.values())
        if not says_more and is_plainly_in_order(self._table):
            return
        last: Timed | None = None
        for item in timed_rows(self._table, self._calendar, _SURVEYED):
            self._note(item)
            if last is None or item.day > last.day or item.time >= last.time:
                last = item
                continue
            self._streams = False
            if "time" in item.values and not self.warnings:
                self.warnings.append(
                    f"{self.file}, line {item.line}: {format_time(item.time)} is earlier than"
                    f" line {last.line}; the rows are run in time order"
                )
        if last is None:
            self._streams = False

    def _note(self, item: Timed) -> None:
        values, action = item.values, item.action
        if "expect" in values:
            self.expects = True
        if item.day == 0 and "date" in values and item.time != OVERNIGHT:
            self.date = values["date"]
        if action == "day" and not self.rules:
            self.rules = values.get("rules", "")
        elif action == "await" or action == "fault":
            self._is_drill = True

    def _checked_row(self, item: Timed, author: Author, market: Market) -> Row | None:
        try:
            return self._row(item, author, market)
        except CellError as error:
            self._table.problems.add(self._table.error(item.line, error.column, str(error)))
        except InputError as error:
            self._table.problems.add(error)
        return None

    def _row(self, item: Timed, author: Author, market: Market) -> Row:
        action, values = item.action, item.values
        if action == NEW_DATE:
            if str(values["date"]) == market.day.date:  # `next_day` has already come to it
                return Row(0, ADVANCE, item.line)
            action = "next_day"
        author.check_columns(action, values)
        if action == "new" and "id" not in values:
            values["id"] = f"{self._id_stem}-{self.rows_read}"
        row = Row(item.time, ADVANCE, item.line)
        if action == "next_day":
            row.command = next_day(self._calendar, market, values.get("date"), self.file, item.line)
        elif action in ("await", "fault", "disconnect"):
            cue = row.cue = author.cue(action, values)
            row.command = cue.command
        elif action != "expect":
            row.command = author.command(action, values)
        if "expect" in values:
            owner = getattr(row.command, "participant", "") or author.owner(values)
            mark = self._table.decimal_mark
            row.expectation = read_expectation(action, values, owner, mark, self._is_drill)
        if "rules" in values:
            self._check_rules(action, values["rules"], "expect" in values)
        return row

    def _check_rules(self, action: str, rules: str, expects: bool) -> None:
        if action == "day" and self.rules not in ("", rules):
            raise CellError("rules", f"{self.rules} was chosen above")
        if action != "day" and not expects:
            raise CellError("rules", "only a day row, or one with an expectation, names a rule set")
