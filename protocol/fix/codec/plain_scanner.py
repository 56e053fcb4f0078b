"""Scanning FIX bytes. `_scanner.pyx` is the same in C, and tests hold the two equal.

A call from compiled Python into C costs about as much as scanning fifty bytes, so the calls are
few and coarse: one frames, indexes and validates a message.
"""

# build: plain, as a compiled build uses its Cython twin

import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from functools import lru_cache
from typing import Final

from engine.vocabulary.prices import parse_price
from engine.vocabulary.times import SECOND
from protocol.fix.codec import tags

Formats = dict[int, tuple[str, bytes]]
Layouts = dict[bytes, list[tuple[int, bool]]]

_EPOCH: Final = date(1970, 1, 1)
_MOST_SECONDS: Final = 9_000_000_000  # either side of the epoch, so that nanoseconds fit 64 bits

_FIELD: Final = re.compile(rb"([1-9][0-9]{0,8})=([^\x01]+)\x01")
_WELL_FORMED: Final = re.compile(b"(?:%b)*+" % _FIELD.pattern)
_TAG: Final = re.compile(rb"-?[0-9]{1,9}")
_INTEGER: Final = re.compile(rb"-?[0-9]{1,18}")
_TIMESTAMP: Final = re.compile(
    rb"(\d{4})(\d\d)(\d\d)-([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.((?:\d{3}){1,3}))?"
)
_START: Final = re.compile(rb"8=[^\x01]{0,16}\x019=([0-9]{1,12})\x01")
_PART_OF_START: Final = re.compile(rb"(8(=[^\x01]{0,16}(\x01(9(=[0-9]{0,12})?)?)?)?)?")
_TRAILER: Final = re.compile(rb"\x0110=([0-9]{3})\x01")


@lru_cache(maxsize=64)
def _read_time(value: bytes) -> int | None:
    match = _TIMESTAMP.fullmatch(value)
    if match is None:
        return None
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    try:
        days = (date(year, month, day) - _EPOCH).days
    except ValueError:
        return None
    seconds = ((days * 24 + hour) * 60 + minute) * 60 + second
    seconds = max(-_MOST_SECONDS, min(seconds, _MOST_SECONDS))
    return seconds * SECOND + int((match[7] or b"").ljust(9, b"0"))


_FORMATS: Final[dict[str, Callable[[bytes], object]]] = {
    "b": re.compile(rb"[YN]").fullmatch,  # boolean
    "c": re.compile(rb"[^ ]").fullmatch,  # character
    "m": re.compile(rb"[^ ]( [^ ])*").fullmatch,  # multiple characters
    "i": _INTEGER.fullmatch,
    "d": re.compile(rb"-?([0-9]+(\.[0-9]*)?|\.[0-9]+)").fullmatch,  # decimal
    "t": _read_time,
}


class Schema:
    """What to index and check.

    `formats` gives each tag a key of `_FORMATS` or "s" for any string, and any permitted values.
    `lengths` maps a length tag to the data tag that it measures. `layouts` lists each MsgType's
    tags, each with whether it is required; b"" stands for any other type.
    """

    def __init__(
        self,
        formats: Formats,
        lengths: dict[int, int],
        layouts: Layouts,
    ) -> None:
        self.formats = formats
        self.blanks = dict.fromkeys(formats, b"")
        self.lengths = lengths
        self.layouts = layouts


class Message:
    """Indexed fields, and the first fault among them. A getter's tag must be in the schema."""

    def __init__(self, schema: Schema, raw: bytes) -> None:
        self.raw = raw
        self.fault = tags.NO_FAULT
        self.fault_tag = 0
        self._schema = schema
        fields = self.fields()
        found = dict(reversed(fields))
        counts = Counter([tag for tag, _ in fields]) if len(found) < len(fields) else None
        self._values = schema.blanks | found
        self.type = self.get(tags.MSG_TYPE)
        for tag, required in schema.layouts.get(self.type) or schema.layouts[b""]:
            if tag not in found:
                if required:
                    self._note(tags.MISSING_TAG, tag)
            elif counts and counts[tag] > 1:
                self._note(tags.REPEATED_TAG, tag)
            elif schema.formats[tag][0] != "s":
                self._check(tag)

    def _note(self, fault: int, tag: int) -> None:
        if self.fault == tags.NO_FAULT:
            self.fault, self.fault_tag = fault, tag

    def _check(self, tag: int) -> None:
        kind, permitted = self._schema.formats[tag]
        value = self._values[tag]
        if _FORMATS[kind](value) is None:
            self._note(tags.BAD_FORMAT, tag)
        elif permitted and value[::2].strip(permitted):
            self._note(tags.BAD_VALUE, tag)

    def _split(self) -> Iterator[tuple[int, bytes]]:
        raw = self.raw if self.raw.endswith(b"\x01") or not self.raw else self.raw + b"\x01"
        at = data_tag = data_length = 0
        while at < len(raw):
            end = raw.index(b"\x01", at)
            name, equals, value = raw[at:end].partition(b"=")
            tag = int(name) if equals and _TAG.fullmatch(name) else 0
            if tag <= 0 or name.startswith(b"0"):
                self._note(tags.INVALID_TAG, tag)
                at, data_tag = end + 1, 0
                continue
            if tag == data_tag:
                start = end - len(value)
                if data_length >= 0 and raw.startswith(b"\x01", start + data_length):
                    end = start + data_length
                    value = raw[start:end]
                else:
                    self._note(tags.BAD_FORMAT, tag)
            if value:
                yield tag, value
            else:
                self._note(tags.EMPTY_VALUE, tag)
            data_tag = self._schema.lengths.get(tag, 0)
            if data_tag:
                data_length = int(value) if _INTEGER.fullmatch(value) else -1
            at = end + 1

    def fields(self) -> list[tuple[int, bytes]]:
        """Every well-formed field in order, whether or not the schema knows it."""
        if _WELL_FORMED.fullmatch(self.raw):
            fields = [(int(name), value) for name, value in _FIELD.findall(self.raw)]
            if self._schema.lengths.keys().isdisjoint(dict(fields)):
                return fields
        return list(self._split())

    def has(self, tag: int) -> bool:
        return self._values[tag] != b""

    def get(self, tag: int) -> bytes:
        return self._values[tag]

    def text(self, tag: int) -> str:
        """Latin-1, so that any bytes go back out as they came."""
        return self._values[tag].decode("latin-1")

    def integer(self, tag: int) -> int:
        """Zero if absent or misformatted, as with `decimal` and `time`."""
        value = self._values[tag]
        return int(value) if _INTEGER.fullmatch(value) else 0

    def decimal(self, tag: int) -> int:
        """In ten-thousandths, or INEXACT, or HUGE."""
        value = self._values[tag]
        if _FORMATS["d"](value) is None:
            return 0
        if len(value.lstrip(b"-").partition(b".")[0]) > 12:
            return tags.HUGE
        try:
            return parse_price(self.text(tag))
        except ValueError:
            return tags.INEXACT

    def time(self, tag: int) -> int:
        """In nanoseconds since the Unix epoch."""
        return _read_time(self._values[tag]) or 0

    def pick(self, wanted: tuple[int, ...]) -> bytes:
        """Those of the wanted fields that are present, as they would be on the wire."""
        values = self._values
        return b"".join([b"%d=%b\x01" % (tag, values[tag]) for tag in wanted if values[tag]])

    def order(self, wanted: tuple[int, ...]) -> tuple[str, str, bytes, int, int, bytes]:
        """An order's id, symbol, side, quantity and price, and `pick`, in one call."""
        id, symbol, side = self.text(tags.CL_ORD_ID), self.text(tags.SYMBOL), self.get(tags.SIDE)
        quantity, price = self.decimal(tags.ORDER_QTY), self.decimal(tags.PRICE)
        return id, symbol, side, quantity, price, self.pick(wanted)

    def is_routine(self, number: int, now_ns: int, wanted: tuple[int, ...], picked: bytes) -> bool:
        """All that the session layer asks of nearly every message, in one call."""
        return (
            self.fault == tags.NO_FAULT
            and self.integer(tags.MSG_SEQ_NUM) == number
            and abs(self.time(tags.SENDING_TIME) - now_ns) <= tags.MOST_SKEW_NS
            and self.pick(wanted) == picked
        )


class Scanner:
    """Cuts a stream into messages, with the same result wherever the stream was split."""

    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._buffer = b""
        self._at = 0
        self._lost = False  # after garbled bytes, until the next "8=FIX"

    def feed(self, data: bytes) -> None:
        self._buffer = self._buffer[self._at :] + data
        self._at = 0

    def next(self) -> Message | None:
        """None until more is fed. A run of garbled bytes gives one empty message with a fault."""
        buffer = self._buffer
        if self._lost:
            found = buffer.find(b"8=FIX", self._at)
            if found < 0:
                self._at = max(self._at, len(buffer) - 4)
                return None
            self._at, self._lost = found, False
        at = self._at
        start = _START.match(buffer, at)
        if start is None:
            return None if _PART_OF_START.fullmatch(buffer, at) else self._drop(tags.GARBLED, 1)
        if int(start[1]) > tags.MAX_BODY_LENGTH:
            return self._drop(tags.TOO_LONG, 1)
        end = start.end() + int(start[1])
        if len(buffer) < end + 7:
            return None
        trailer = _TRAILER.match(buffer, end - 1)
        if trailer is None:
            return self._drop(tags.BAD_BODY_LENGTH, 1)
        if int(trailer[1]) != sum(buffer[at:end]) % 256:
            return self._drop(tags.BAD_CHECKSUM, end + 7 - at)
        if not buffer.startswith(b"35=", start.end()):
            return self._drop(tags.NO_MSG_TYPE, end + 7 - at)
        self._at = end + 7
        return Message(self._schema, buffer[at : self._at])

    def _drop(self, fault: int, length: int) -> Message:
        self._at += length
        self._lost = length == 1
        message = Message(self._schema, b"")
        message.fault, message.fault_tag = fault, 0
        return message
