"""What the readers need of a calendar. The gateway passes in its own, which reads files."""

from datetime import date
from typing import Protocol

from engine.market import Market
from engine.vocabulary.commands import NextDay
from protocol.errors import InputError


class Calendar(Protocol):
    def is_half_day(self, day: date) -> bool: ...
    def next_trading_day(self, day: date) -> date: ...
    def check_trading_day(self, day: date) -> date: ...
    def in_new_york(self, real_ns: int) -> tuple[date, int]: ...
    def midnight_ns(self, day: date) -> int: ...


def next_day(calendar: Calendar, market: Market, day: date | None, file: str, line: int) -> NextDay:
    """To `day`, or else to the next trading day."""
    today = date.fromisoformat(market.day.date)
    day = day or calendar.next_trading_day(today)
    if day <= today:
        raise InputError(f"{file}, line {line}: {day} is not later than the market's date, {today}")
    return NextDay(day.isoformat(), calendar.is_half_day(day))
