"""When each row of a scenario is due, and what it does."""

# build: compiled

import re
from collections.abc import Collection, Iterator
from datetime import date
from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from closingcross.sources.days import Calendar
from closingcross.sources.row import END, OVERNIGHT
from closingcross.sources.table import Table, Values
from engine.vocabulary.terms import Side
from gateway.text import cells
from protocol.errors import InputError

NEW_DATE: Final = "new_date"  # the action between two rows of different dates

_DATE_AND_TIME: Final = re.compile(r"([0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}),?[ T]+(.+)")
_NO_TIME: Final = -1


def read_moment(text: str, _: str) -> int | tuple[date, int]:
    """A `time` cell, which may have a date too. Raises ValueError."""
    time = _usual_time(text)
    if time != _NO_TIME:
        return time
    if both := _DATE_AND_TIME.fullmatch(text):
        return cells.day(both[1]), END if both[2].lower() == "end" else cells.time(both[2])
    return END if text.lower() == "end" else cells.time(text)


def _usual_time(text: str) -> int:
    """HH:MM:SS with up to nine decimals. Each row has a time of its own, so this must be quick."""
    size = len(text)
    if size < 8 or size == 9 or size > 18 or ord(text[2]) != ord(":") or ord(text[5]) != ord(":"):
        return _NO_TIME
    hour, minute, second = _digits(text, 0, 2), _digits(text, 3, 5), _digits(text, 6, 8)
    fraction = _digits(text, 9, 18) if size == 8 or ord(text[8]) == ord(".") else -1
    if 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60 and fraction >= 0:
        return ((hour * 60 + minute) * 60 + second) * 1_000_000_000 + fraction
    return _NO_TIME


def _digits(text: str, start: i64, end: i64) -> i64:
    """As a number, with zeros past the end of the text; or -1."""
    size: i64 = len(text)
    number: i64 = 0
    for index in range(start, end):
        digit: i64 = ord(text[index]) - ord("0") if index < size else 0
        if digit < 0 or digit > 9:
            return -1
        number = number * 10 + digit
    return number


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Timed:
    def __init__(self, day: int, time: int, line: int, action: str, values: Values) -> None:
        self.day = day  # from zero
        self.time = time
        self.line = line
        self.action = action
        self.values = values

    def due(self) -> tuple[int, int]:
        return self.day, self.time


def is_plainly_in_order(table: Table) -> bool:
    """A quick test, which most large files pass: each line has a usual time, and none goes back."""
    if "time" not in table.names.values():
        return False
    last = _NO_TIME
    for text in table.glance("time"):
        time = _usual_time(text)
        if time == _NO_TIME or time < last:
            return False
        last = time
    return last != _NO_TIME


def timed_rows(table: Table, calendar: Calendar, only: Collection[str] = ()) -> Iterator[Timed]:
    """In the file's order. A row with no time has that of the row above."""
    day, time = 0, _NO_TIME
    today: date | None = None
    for line, values in table.rows(only):
        try:
            action = _action(table, line, values)
            dated = _take_date(table, line, values)
            if dated is not None and (dated != today or action == "next_day"):
                _check_date(table, calendar, line, dated, today)
        except InputError as error:
            table.problems.add(error)
            continue
        if action == "next_day":
            yield Timed(day, OVERNIGHT, line, action, values)
            day, time, today = day + 1, _NO_TIME, dated
            continue
        if dated is not None and dated != today:
            if today is not None or day:
                yield Timed(day, OVERNIGHT, line, NEW_DATE, {"date": dated})
                day, time = day + 1, _NO_TIME
            today = dated
        if "time" in values:
            time = values["time"]
        elif action in ("day", "symbol", "participant"):  # settings hold from midnight
            yield Timed(day, 0, line, action, values)
            continue
        elif time == _NO_TIME and not table.problems.found:  # a bad row above may have had one
            table.problems.add(table.error(line, "time", "there is none, nor in a row above"))
        yield Timed(day, time, line, action, values)


def _action(table: Table, line: int, values: Values) -> str:
    action = values.get("action")
    if action is None:
        return "expect" if "expect" in values and "side" not in values else "new"
    if not isinstance(action, Side):
        return str(action)
    if values.setdefault("side", action) != action:
        raise table.error(line, "action", f"the side column has {values['side']}")
    return "new"


def _take_date(table: Table, line: int, values: Values) -> date | None:
    """A date in the time cell counts as if it were in the date column."""
    moment = values.get("time")
    if isinstance(moment, tuple):
        values["time"] = moment[1]
        if values.setdefault("date", moment[0]) != moment[0]:
            raise table.error(line, "date", f"the time column has {moment[0]}")
    dated: date | None = values.get("date")
    return dated


def _check_date(table: Table, calendar: Calendar, line: int, day: date, today: date | None) -> None:
    try:
        calendar.check_trading_day(day)
    except InputError as error:
        raise table.error(line, "date", str(error)) from None
    if today is not None and day <= today:
        raise table.error(line, "date", f"{day} is not later than {today}, above")
