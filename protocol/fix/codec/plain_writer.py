"""Writing FIX bytes. `_writer.pyx` is the same in C, and tests hold the two equal."""

# build: plain, as a compiled build uses its Cython twin

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache, lru_cache
from typing import Any, Final

from engine.vocabulary.prices import format_price

_EPOCH: Final = datetime(1970, 1, 1)


def _write_text(value: str | bytes) -> bytes:
    data = value.encode("latin-1", "replace") if isinstance(value, str) else value
    return data.replace(b"\x01", b"?")


def _write_millionths(value: int) -> bytes:
    whole, part = divmod(abs(value), 1_000_000)
    decimals = (b"%06d" % part).rstrip(b"0").ljust(2, b"0")
    return b"%b%d.%b" % (b"-" if value < 0 else b"", whole, decimals) if value else b"0"


@lru_cache(maxsize=64)
def _write_time(time_ns: int) -> bytes:
    moment = _EPOCH + timedelta(microseconds=time_ns // 1000)
    return moment.strftime("%Y%m%d-%H:%M:%S.%f")[:-3].encode()


_CONVERSIONS: Final[dict[bytes, Callable[[Any], bytes]]] = {
    b"b": bytes,
    b"d": b"%d".__mod__,
    b"m": _write_millionths,
    b"p": lambda price: format_price(price).encode(),
    b"q": lambda price: format_price(price).encode() if price else b"",
    b"s": _write_text,
    b"t": _write_time,
}


@cache
def _compile(template: bytes) -> tuple[bytes, list[Callable[[Any], bytes]]]:
    def optional(name: bytes, convert: Callable[[Any], bytes]) -> Callable[[Any], bytes]:
        return lambda value: name + data + b"\x01" if (data := convert(value)) else b""

    places = re.compile(rb"([0-9]+=)%([qs])\||%(.)")
    converters = [
        optional(name, _CONVERSIONS[whole]) if name else _CONVERSIONS[part]
        for name, whole, part in places.findall(template)
    ]
    return places.sub(b"%b", template).replace(b"|", b"\x01"), converters


def write(template: bytes, *values: int | str | bytes) -> bytes:
    """Fill in a template, in which "|" stands for the field separator.

    %d is an integer, %p a price, %m millionths, %t nanoseconds since the epoch as a timestamp, and
    %b ready-made fields. %s (text) and %q (a price) are a field's whole value, and leave the field
    out when they are empty or zero.
    """
    layout, converters = _compile(template)
    return layout % tuple(
        [convert(value) for convert, value in zip(converters, values, strict=True)]
    )


class Head:
    """What one session's messages start with. `route` is the CompID fields."""

    def __init__(self, begin: bytes, route: bytes) -> None:
        self.begin = begin
        self.route = route
        self.stamp(0)

    def stamp(self, now_ns: int) -> None:
        """Set SendingTime(52)."""
        self.rest = b"%b52=%b\x01" % (self.route, _write_time(now_ns))


def frame(
    head: Head, type: bytes, number: int, template: bytes, *values: int | str | bytes
) -> bytes:
    """A whole message, in which the template follows SendingTime(52)."""
    rest = b"35=%b\x0134=%d\x01%b%b" % (type, number, head.rest, write(template, *values))
    message = b"8=%b\x019=%d\x01%b" % (head.begin, len(rest), rest)
    return b"%b10=%03d\x01" % (message, sum(message) % 256)
