"""Scanning FIX bytes. `_scanner.pyx` is the same in C, and tests hold the two equal.

A call from compiled Python into C costs about as much as scanning fifty bytes, so the calls are
few and coarse: one frames, indexes and validates a message, or a whole run of orders.
"""

# build: plain, as a compiled build uses its Cython twin

import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from functools import lru_cache
from typing import Final

from engine.vocabulary.prices import DOLLAR, parse_price
from engine.vocabulary.times import SECOND
from protocol.fix.codec import tags

Formats = dict[int, tuple[str, bytes]]
Layouts = dict[bytes, dict[int, str]]
# The whole message, its id and symbol, its side as a byte, its shares or -1 if they are not whole
# or are negative, its price, and its memo.
RoutineOrder = tuple[bytes, str, str, int, int, int, bytes]

_LONGEST_RUN: Final = 32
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
    tags, each as "*" required, "?" optional or "-" ignored; b"" stands for any other type. The
    tags of `header` must come before all others.
    """

    def __init__(
        self,
        formats: Formats,
        lengths: dict[int, int],
        layouts: Layouts,
        header: tuple[int, ...] = (),
    ) -> None:
        self.formats = formats
        self.blanks = dict.fromkeys(formats, b"")
        self.lengths = lengths
        self.layouts = {
            type: (
                [(tag, role == "*") for tag, role in roles.items() if role != "-"],
                {tag for tag, role in roles.items() if role == "-"},
            )
            for type, roles in layouts.items()
        }
        self.header = header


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
        checked, ignored = schema.layouts.get(self.type) or schema.layouts[b""]
        for tag in ignored.intersection(found):
            self._values[tag] = b""
        for tag, required in checked:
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
        in_body = False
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
            if tag not in self._schema.header:
                in_body = True
            elif in_body:
                self._note(tags.OUT_OF_ORDER, tag)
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
        if not self._schema.header and _WELL_FORMED.fullmatch(self.raw):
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


class Scanner:
    """Cuts a stream into messages, with the same result wherever the stream was split."""

    def __init__(self, schema: Schema) -> None:
        self.expect(schema, (), b"", ())
        self._buffer = b""
        self._at = 0
        self._lost = False  # after garbled bytes, until the next "8=FIX"

    def expect(
        self,
        schema: Schema,
        envelope_tags: tuple[int, ...],
        envelope: bytes,
        memo_tags: tuple[int, ...],
    ) -> None:
        """Picking `envelope_tags` from a routine message gives `envelope`."""
        self._schema = schema
        self._envelope_tags = envelope_tags
        self._envelope = envelope
        self._memo_tags = memo_tags

    def feed(self, data: bytes) -> None:
        self._buffer = self._buffer[self._at :] + data
        self._at = 0

    def unread(self) -> bytes:
        return self._buffer[self._at :]

    def next(self) -> Message | None:
        """None until more is fed. A run of garbled bytes gives one empty message with a fault."""
        if self._lost:
            found = self._buffer.find(b"8=FIX", self._at)
            if found < 0:
                self._at = max(self._at, len(self._buffer) - 4)
                return None
            self._at, self._lost = found, False
        fault, size = _read_frame(self._buffer, self._at)
        if size == 0:
            return None
        self._at += size
        self._lost = size == 1
        if fault == tags.NO_FAULT:
            return Message(self._schema, self._buffer[self._at - size : self._at])
        message = Message(self._schema, b"")
        message.fault, message.fault_tag = fault, 0
        return message

    def is_routine(self, message: Message, number: int, now_ns: int) -> bool:
        """All that the session layer asks of nearly every message, in one call."""
        return (
            message.fault == tags.NO_FAULT
            and message.integer(tags.MSG_SEQ_NUM) == number
            and abs(message.time(tags.SENDING_TIME) - now_ns) <= tags.MOST_SKEW_NS
            and message.pick(self._envelope_tags) == self._envelope
        )

    def orders(self, number: int, now_ns: int) -> list[RoutineOrder]:
        """Take some of the routine NewOrderSingles that come next, numbered from `number`."""
        found: list[RoutineOrder] = []
        while len(found) < _LONGEST_RUN and not self._lost:
            start = _START.match(self._buffer, self._at)
            if start is None or not self._buffer.startswith(b"35=D\x01", start.end()):
                break
            fault, size = _read_frame(self._buffer, self._at)
            order = Message(self._schema, self._buffer[self._at : self._at + size])
            if fault != tags.NO_FAULT or not self.is_routine(order, number + len(found), now_ns):
                break
            id, symbol = order.text(tags.CL_ORD_ID), order.text(tags.SYMBOL)
            shares, part = divmod(order.decimal(tags.ORDER_QTY), DOLLAR)
            shares = -1 if part or shares < 0 else shares
            price, memo = order.decimal(tags.PRICE), order.pick(self._memo_tags)
            found.append((order.raw, id, symbol, order.get(tags.SIDE)[0], shares, price, memo))
            self._at += size
        return found


def _read_frame(buffer: bytes, at: int) -> tuple[int, int]:
    """Any fault, and the message's size, or how much to drop, or zero to wait for more."""
    start = _START.match(buffer, at)
    if start is None:
        return (tags.NO_FAULT, 0) if _PART_OF_START.fullmatch(buffer, at) else (tags.GARBLED, 1)
    if int(start[1]) > tags.MAX_BODY_LENGTH:
        return tags.TOO_LONG, 1
    end = start.end() + int(start[1])
    if len(buffer) < end + 7:
        return tags.NO_FAULT, 0
    trailer = _TRAILER.match(buffer, end - 1)
    if trailer is None:
        return tags.BAD_BODY_LENGTH, 1
    if int(trailer[1]) != sum(buffer[at:end]) % 256:
        return tags.BAD_CHECKSUM, end + 7 - at
    has_type = buffer.startswith(b"35=", start.end())
    return tags.NO_FAULT if has_type else tags.NO_MSG_TYPE, end + 7 - at
