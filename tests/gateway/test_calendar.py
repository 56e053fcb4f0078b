import os
import subprocess
import sys
from datetime import UTC, date, datetime

import pytest

from engine.vocabulary.times import SECOND, parse_time
from gateway import calendar
from protocol.errors import InputError

day = date.fromisoformat


def unix_ns(utc):
    return int(datetime.fromisoformat(utc).replace(tzinfo=UTC).timestamp()) * SECOND


@pytest.mark.parametrize(
    ("today", "following"),
    [
        ("2018-06-20", "2018-06-21"),
        ("2018-06-22", "2018-06-25"),  # a weekend
        ("2018-03-29", "2018-04-02"),  # Good Friday
        ("2018-07-03", "2018-07-05"),
        ("2018-12-04", "2018-12-06"),  # a day of mourning
        ("2012-10-26", "2012-10-31"),  # Hurricane Sandy
        ("2021-12-30", "2021-12-31"),  # New Year's Day on a Saturday is not made up for
        ("2022-06-17", "2022-06-21"),  # Juneteenth, observed
    ],
)
def test_the_next_trading_day(today, following):
    assert calendar.next_trading_day(day(today)) == day(following)


def test_the_half_days_of_a_year():
    year = map(
        date.fromordinal, range(day("2018-01-01").toordinal(), day("2019-01-01").toordinal())
    )
    assert list(map(str, filter(calendar.is_half_day, year))) == [
        "2018-07-03",
        "2018-11-23",
        "2018-12-24",
    ]


def test_the_default_date_is_a_full_day():
    assert calendar.latest_trading_day(day("2018-11-25")) == day("2018-11-23")
    assert calendar.latest_full_day(day("2018-11-25")) == day("2018-11-21")


@pytest.mark.parametrize(
    ("trading_day", "close_in_utc"),
    [("2018-03-09", "21"), ("2018-03-12", "20"), ("2018-11-02", "20"), ("2018-11-05", "21")],
)
def test_the_close_either_side_of_both_clock_changes(trading_day, close_in_utc):
    close = unix_ns(f"{trading_day}T{close_in_utc}:00")
    assert calendar.midnight_ns(day(trading_day)) + parse_time("16:00") == close
    assert calendar.in_new_york(close + 1) == (day(trading_day), parse_time("16:00") + 1)


def test_the_hosts_zone_does_not_matter():
    real_ns = unix_ns("2018-06-21T03:00")
    code = f"from gateway.calendar import *\nd, t = in_new_york({real_ns})\n"
    code += "print(d, t, midnight_ns(d))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"TZ": "Asia/Kathmandu"}, text=True
    )
    assert printed == f"2018-06-20 {parse_time('23:00')} {unix_ns('2018-06-20T04:00')}\n"


@pytest.mark.parametrize(
    ("closed", "message"),
    [
        ("2018-07-04", r"\(Independence Day\); the next is 2018-07-05"),
        ("2018-06-23", r"\(a Saturday\); the next is 2018-06-25"),
        ("9999-12-31", "outside the calendar"),
    ],
)
def test_a_closed_day_is_refused_with_the_cause(closed, message):
    with pytest.raises(InputError, match=message):
        calendar.check_trading_day(day(closed))
