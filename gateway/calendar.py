"""Nasdaq's trading days and New York's clock, whatever the host's time zone."""

from datetime import date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import holidays

from engine.vocabulary.times import SECOND
from protocol.errors import InputError

NEW_YORK = ZoneInfo("America/New_York")

_ONE_DAY = timedelta(days=1)
_YEARS = range(1971, 2101)  # those for which the holidays are known


@cache
def _days(category: str) -> holidays.HolidayBase:
    return holidays.financial_holidays("XNAS", categories=(category,))


def is_trading_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _days("public")


def is_half_day(day: date) -> bool:
    return day in _days("half_day")


def next_trading_day(day: date) -> date:
    day += _ONE_DAY
    return day if is_trading_day(day) else next_trading_day(day)


def latest_trading_day(day: date) -> date:
    """`day` itself if the market opens on it, else the last one before."""
    return day if is_trading_day(day) else latest_trading_day(day - _ONE_DAY)


def latest_full_day(day: date) -> date:
    """The default date. It passes over half days, on which 15:45 is after the close."""
    day = latest_trading_day(day)
    return latest_full_day(day - _ONE_DAY) if is_half_day(day) else day


def check_trading_day(day: date) -> date:
    """Raises InputError, saying why the market is closed."""
    if day.year not in _YEARS:
        raise InputError(f"{day} is outside the calendar, {_YEARS[0]} to {_YEARS[-1]}")
    if not is_trading_day(day):
        why = _days("public").get(day) or f"a {day:%A}"
        raise InputError(f"{day} is not a trading day ({why}); the next is {next_trading_day(day)}")
    return day


def midnight_ns(day: date) -> int:
    """Midnight in New York, since the Unix epoch.

    Clocks change on Sundays, so on a trading day a market time is simply added to this.
    """
    return int(datetime.combine(day, time(), NEW_YORK).timestamp()) * SECOND


def in_new_york(real_ns: int) -> tuple[date, int]:
    """The date and the time of day that a clock in New York shows at a Unix time."""
    seconds, nanoseconds = divmod(real_ns, SECOND)
    local = datetime.fromtimestamp(seconds, NEW_YORK)
    return local.date(), (
        local.hour * 3600 + local.minute * 60 + local.second
    ) * SECOND + nanoseconds
