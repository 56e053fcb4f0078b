"""Values as people type them and spreadsheets save them. Each reader raises ValueError."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from difflib import get_close_matches
from enum import StrEnum
from typing import TypeVar

from engine.vocabulary.prices import CENT, parse_price
from engine.vocabulary.times import parse_time

T = TypeVar("T")

# Takes a cell's text and the file's decimal mark, which is empty where the file does not show it.
Reader = Callable[[str, str], T]

_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}({re.escape(mark)}[0-9]{{3}})+") for mark in ".,"
}
_SPACED_GROUP = re.compile(r"(?<=[0-9])[\s'\u2019_](?=[0-9]{3}(?![0-9]))")
_CURRENCY = re.compile(r"(?i)\s*(US\$|\$|USD)\s*")
_CENTS = re.compile(r"([0-9]{1,9})\.([0-9]{2})")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_SCIENTIFIC = re.compile(r"[+-]?[0-9](?:[.,]([0-9]+))?[eE]([+-]?[0-9]{1,2})")
_FLOAT_NOISE = re.compile(r".*\.[0-9]{4}(0{6}|9{6})[0-9]+")  # 10.030000000000001
_CLOCK = re.compile(
    r"(?i)([0-9]{1,2})(:[0-9:.,]+)?\s*(?:([ap])\.?\s?m\.?)?(?:\s*(?:ET|EST|EDT))?",
)
_WITHOUT_THE_HOUR = re.compile(r"[0-5][0-9]:[0-5][0-9][.,][0-9]+")
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.]?)([0-9]{1,2})\2([0-9]{1,2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4})")
_WITH_MONTH_NAME = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_SHARE_CLASS = re.compile(r"[ /](?=[A-Z]$)")  # BRK A and BRK/A are BRK.A
_SYMBOL = re.compile(r"[A-Z][A-Z0-9.$+=^#*~!%@-]{0,7}(?<!\.)")
_TYPED_SYMBOL = r"([A-Za-z]{1,6}|[A-Z][A-Z0-9]{1,7})(\.[A-Za-z]{1,2})?"
_SHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def key(text: str) -> str:
    """A name without its case, spaces and punctuation: `Limit-on-Close` is `limitonclose`."""
    return "".join(filter(str.isalnum, text)).lower()


def not_one_of(text: str, what: str, names: Iterable[str]) -> str:
    names = list(names)
    swapped = [name for name in names if sorted(name) == sorted(text[:100].lower())]  # lco
    near = swapped or get_close_matches(text.lower(), names, n=1, cutoff=0.75)
    hint = f"did you mean {near[0]}?" if near else f"use one of {', '.join(names)}"
    return f"{text[:100]!r} is not {what}; {hint}"


def choice(what: str, values: Mapping[str, T], **aliases: str) -> Reader[T]:
    """A reader of one of `values`. Each of `aliases` lists other spellings of a name."""
    spellings = {key(name): value for name, value in values.items()}
    for name, others in aliases.items():
        spellings |= {key(other): values[name] for other in others.split()}

    def read(text: str, _: str) -> T:
        spelling = key(text.removesuffix(".0"))  # a data frame makes 1 into 1.0
        if spelling not in spellings or text.startswith("-"):
            raise ValueError(not_one_of(text, what, values))
        return spellings[spelling]

    return read


def members(enum: type[StrEnum]) -> dict[str, StrEnum]:
    return {member.name.lower(): member for member in enum}


def _plain_number(text: str, decimal_mark: str) -> str:
    """Take out the thousands separators, and make the decimal mark a point."""
    number = _SPACED_GROUP.sub("", text).replace("\u2212", "-")
    if scientific := _SCIENTIFIC.fullmatch(number):
        exact = Decimal(number.replace(",", "."))
        if int(scientific[2]) > len(scientific[1] or ""):
            raise ValueError(f"{text!r} may have been rounded; write all its digits")
        return f"{exact:f}"
    marks = [mark for mark in number if mark in ".,"]
    if marks:
        last = marks[-1]
        whole, _, decimals = number.rpartition(last)
        if _GROUPED[last].fullmatch(number) and (len(marks) > 1 or last != decimal_mark):
            if len(marks) == 1 and not decimal_mark:
                raise ValueError(
                    f"{text!r} could be thousands or decimals; write {whole}{decimals} or {number}0"
                )
            number = whole.replace(last, "") + decimals
        elif _GROUPED[marks[0]].fullmatch(whole):
            number = f"{whole.replace(marks[0], '')}.{decimals}"
        else:
            number = f"{whole}.{decimals}"
    if not _NUMBER.fullmatch(number):
        raise ValueError(f"{text!r} is not a number")
    return number


def offset(text: str, decimal_mark: str) -> int:
    """A price that may be negative."""
    if cents := _CENTS.fullmatch(text):  # most are, and need none of what follows
        return int(cents[1] + cents[2]) * CENT
    bare = _CURRENCY.sub("", text)
    if bare.startswith("(") and bare.endswith(")"):  # as accountants write it
        bare = "-" + bare[1:-1]
    number = _plain_number(bare, decimal_mark)
    return parse_price(f"{Decimal(number):.4f}" if _FLOAT_NOISE.fullmatch(number) else number)


def price(text: str, decimal_mark: str) -> int:
    value = offset(text, decimal_mark)
    if value < 0:
        raise ValueError(f"{text!r} is negative")
    return value


def percent(text: str, decimal_mark: str) -> int:
    return count(text.removesuffix("%").strip(), decimal_mark)


def seconds(text: str, decimal_mark: str) -> float:
    return float(_plain_number(text.removesuffix("s").strip(), decimal_mark))


def count(text: str, decimal_mark: str) -> int:
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    if not decimal_mark and _GROUPED[","].fullmatch(text):
        decimal_mark = "."  # nobody writes one share as 1,000
    whole, _, decimals = _plain_number(text, decimal_mark).partition(".")
    if decimals.strip("0") or whole.startswith("-") or len(whole) >= 16:
        raise ValueError(f"{text!r} is not a whole number from 0 up, of at most 15 digits")
    if _GROUPED["."].fullmatch(text) and decimal_mark == ".":
        raise ValueError(f"{text!r} could be thousands or decimals; write {whole}000 or {whole}")
    return int(whole.lstrip("+") or "0")


flag = choice(
    "yes or no",
    {"yes": True, "no": False},
    yes="y true t 1 x on wahr vrai verdadero",
    no="n false f 0 off falsch faux falso",
)


def time(text: str, _: str = "") -> int:
    match = _CLOCK.fullmatch(text)
    try:
        if match is None or (match[3] and not 1 <= int(match[1]) <= 12):
            raise ValueError
        hour = int(match[1])
        if match[3]:
            hour = hour % 12 + (12 if match[3] in "pP" else 0)
        return parse_time(f"{hour}{match[2] or (':00' if match[3] else '')}".replace(",", "."))
    except ValueError:
        if _WITHOUT_THE_HOUR.fullmatch(text):
            raise ValueError(
                f"{text!r} is minutes and seconds: a spreadsheet dropped the hour when it saved"
                " this; give the .xlsx itself, or format the column as hh:mm:ss.000"
            ) from None
        raise ValueError(
            f"{text!r} is not a New York time of day; write it like 15:45, 15:45:30.25 or 3:45 PM"
        ) from None


def day(text: str, _: str = "") -> date:
    text = re.sub(r"[ T]00:00(:00)?$", "", text)
    for layout in _WITH_MONTH_NAME:
        with suppress(ValueError):
            return datetime.strptime(re.sub(r"[-, ]+", " ", text), layout).date()
    if match := _YEAR_FIRST.fullmatch(text):
        readings = [(match[1], match[3], match[4])]
    elif match := _YEAR_LAST.fullmatch(text):
        readings = [(match[4], match[3], match[1])]
        if match[2] != ".":  # only the day comes first with points
            readings.append((match[4], match[1], match[3]))
    else:
        readings = []
    dates = sorted({found for reading in readings if (found := _date(*map(int, reading)))})
    if len(dates) > 1:
        raise ValueError(f"{text!r} could be {dates[0]} or {dates[1]}; write it as one of those")
    if not dates:
        raise ValueError(f"{text!r} is not a date; write it like 2018-06-01")
    return dates[0]


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def symbol(text: str, _: str = "") -> str:
    spelt = _SHARE_CLASS.sub(".", text.upper())
    if not _SYMBOL.fullmatch(spelt):
        raise ValueError(f"{text!r} is not a symbol, of up to 8 characters like ACME or BRK.A")
    return spelt


def are_symbols(text: str) -> bool:
    """In place of a file's name: AAPL,MSFT or brk.a or S017, but not symbols.txt."""
    return bool(re.fullmatch(rf"{_TYPED_SYMBOL}(, *{_TYPED_SYMBOL})*", text))


def name(text: str, _: str = "") -> str:
    if not text.isprintable():
        raise ValueError(f"{text!r} has a line break or a control character")
    if text[:1] == "#" and _SHEET_ERROR.fullmatch(text):
        raise ValueError(f"{text!r} is a spreadsheet's error")
    return text
