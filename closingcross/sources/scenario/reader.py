"""Scenario files: a table of timed orders, operator's actions and expectations.

The file is read twice. The first pass finds its date and whether it is in time order; if it is,
the second pass streams it, and otherwise sorts it.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from closingcross.sources.days import Calendar, next_day
from closingcross.sources.row import ADVANCE, END, OVERNIGHT, Row, Source
from closingcross.sources.scenario.columns import COLUMNS
from closingcross.sources.scenario.commands import Author, CellError, Values, check_columns
from closingcross.sources.scenario.expectations import (
    ORDER_FACTS,
    OUTCOME,
    SYMBOL_FACTS,
    Expectation,
    read_facts,
)
from closingcross.sources.table import Lines, Table, find_header, spellings
from engine.market import Market
from engine.vocabulary.commands import Command
from engine.vocabulary.times import format_time
from gateway.text.cells import key
from protocol.errors import InputError

_SETTINGS = ("day", "symbol", "participant")  # with no time, these hold from midnight
_DATE_AND_TIME = re.compile(r"([0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}),?[ T]+(.+)")


class _Timed(NamedTuple):
    day: int  # from zero
    time: int
    line: int
    action: str
    record: dict[str, str]


def looks_like_scenario(lines: Lines) -> bool:
    names = spellings(COLUMNS)
    header = find_header(lines(), names)
    found = {names.get(key(title)) for title in header[2]} - {None} if header else set()
    return len(found) > 1 and not found.isdisjoint({"time", "action", "side"})


class Scenario(Source):
    """`prefix` goes before its participants' names, and `name` before the ids that it makes up."""

    def __init__(
        self, file: str, name: str, lines: Lines, calendar: Calendar, prefix: str = ""
    ) -> None:
        super().__init__(file)
        self._table = Table(file, lines, COLUMNS)
        self._calendar = calendar
        self._prefix = prefix
        self._id_stem = re.sub(r"[^\w-]", "", name.partition(".")[0], flags=re.ASCII)[:40]
        self._in_order = True
        self._survey()

    def rows(self, market: Market) -> Iterator[Row]:
        author = Author(market, self._prefix)
        self.rows_read = 0
        timed: Iterable[_Timed] = self._timed() if self._in_order else sorted(self._timed())
        for item in timed:
            self.rows_read += item.action != "new_date"
            if item.action == "break":  # its trade may be in a cross that is yet to run
                yield Row(item.time, ADVANCE, item.line)
            try:
                yield self._row(item, author, market)
            except CellError as error:
                raise self._table.error(item.line, error.column, str(error)) from None

    def _survey(self) -> None:
        last: _Timed | None = None
        for item in self._timed():
            record = item.record
            self.expects |= "expect" in record
            if item.day == 0 and "date" in record and item.time != OVERNIGHT:
                self.date = self._date(item.line, record["date"])
            if item.action == "day" and "rules" in record:
                if self.rules not in ("", record["rules"]):
                    raise self._table.error(item.line, "rules", f"{self.rules} was chosen above")
                self.rules = record["rules"]
            if last is None or item[:2] >= last[:2]:
                last = item
                continue
            self._in_order = False
            if "time" in record and not self.warnings:
                self.warnings.append(
                    f"{self.file}, line {item.line}: {format_time(item.time)} is earlier than"
                    f" line {last.line}; the rows are run in time order"
                )
        if last is None:
            raise InputError(f"{self.file} has a header but no rows")

    def _timed(self) -> Iterator[_Timed]:
        """In the file's order. A row with no time has that of the row above."""
        day, time = 0, -1
        today: date | None = None
        for line, record in self._table.records():
            action = self._action(line, record)
            dated = self._take_date(line, record)
            if today and dated and (dated < today or (dated == today and action == "next_day")):
                raise self._table.error(line, "date", f"{dated} is not later than {today}, above")
            if action == "next_day":
                yield _Timed(day, OVERNIGHT, line, action, record)
                day, time, today = day + 1, -1, dated
                continue
            if dated and dated != today and (today or day):
                yield _Timed(day, OVERNIGHT, line, "new_date", {"date": record["date"]})
                day, time = day + 1, -1
            today = dated or today
            if "time" in record:
                text = record["time"]
                time = END if text.lower() == "end" else self._table.value(line, "time", text)
            elif action in _SETTINGS:
                yield _Timed(day, 0, line, action, record)
                continue
            elif time < 0:
                raise self._table.error(line, "time", "there is none, nor in a row above")
            yield _Timed(day, time, line, action, record)

    def _action(self, line: int, record: dict[str, str]) -> str:
        if "action" not in record:
            return "expect" if "expect" in record and "side" not in record else "new"
        if key(record["action"]) in ("buy", "sell", "short") and "side" not in record:
            record["side"] = record.pop("action")
            return "new"
        action: str = self._table.value(line, "action", record["action"])
        return action

    def _take_date(self, line: int, record: dict[str, str]) -> date | None:
        """A date in the time cell counts as if it were in the date column."""
        if both := _DATE_AND_TIME.fullmatch(record.get("time", "")):
            record["time"] = both[2]
            if self._date(line, record.setdefault("date", both[1])) != self._date(line, both[1]):
                raise self._table.error(line, "date", f"the time column has {both[1]}")
        return self._date(line, record["date"]) if "date" in record else None

    def _date(self, line: int, text: str) -> date:
        day = self._table.value(line, "date", text)
        try:
            return self._calendar.check_trading_day(day)
        except InputError as error:
            raise self._table.error(line, "date", str(error)) from None

    def _row(self, item: _Timed, author: Author, market: Market) -> Row:
        action = item.action
        item.record.pop("time", None)
        values = self._table.values(item.line, item.record)
        command: Command = ADVANCE
        if action == "new_date":
            if str(values["date"]) == market.day.date:  # `next_day` has already come to it
                return Row(0, ADVANCE, item.line)
            action = "next_day"
        check_columns(action, values)
        if action == "new":
            values.setdefault("id", f"{self._id_stem}-{self.rows_read}")
        if action == "next_day":
            command = next_day(self._calendar, market, values.get("date"), self.file, item.line)
        elif action != "expect":
            command = author.command(action, values)
        row = Row(item.time, command, item.line)
        if "expect" in values:
            owner = getattr(command, "participant", "") or author.owner(values)
            row.expectation = self._expectation(action, values, owner)
        elif "rules" in values and action != "day":
            raise CellError("rules", "only a day row, or one with an expectation, names a rule set")
        return row

    def _expectation(self, action: str, values: Values, owner: str) -> Expectation:
        id, symbol = values.get("id", ""), values.get("symbol", "")
        try:
            facts = read_facts(values["expect"], self._table.decimal_mark, bool(id))
        except ValueError as error:
            raise CellError("expect", str(error)) from None
        for name in facts:
            if not id and (name in ORDER_FACTS or (name in OUTCOME and action == "expect")):
                raise CellError("id", f"an expected {name} needs the id of an order")
            if not symbol and name in SYMBOL_FACTS:
                raise CellError("symbol", f"an expected {name} needs a symbol")
        return Expectation(facts, owner, id, symbol, values.get("rules", ""))
