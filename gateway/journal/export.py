"""A record as plain data, one entry for each command and each message sent."""

import re
from collections.abc import Iterator
from typing import Any, Final

from engine.vocabulary.commands import Cancel, Command, NewOrder, Replace
from engine.vocabulary.prices import format_price
from engine.vocabulary.terms import Terms
from engine.vocabulary.times import format_time
from gateway.journal.codec import fields_of
from gateway.journal.records import COMMAND, Record

_FIELDS: Final[dict[type, str]] = {
    NewOrder: "participant id symbol side quantity price terms",
    Cancel: "participant id shares request_id legitimate_error symbol side pend",
    Replace: "participant id new_id quantity price terms legitimate_error symbol side new_time "
    "or_cancel",
}
_DECIMALS: Final = {
    "ask",
    "bid",
    "lower",
    "peg_offset",
    "previous_close",
    "price",
    "threshold_percent",
    "upper",
}
_TIMES: Final = {"expire_time", "start"}
_PLAIN_TERMS: Final = fields_of(Terms())
_FIX_HEAD: Final = re.compile(rb"8=[^\x01]+\x019=(\d+)\x01")
_FIX_TRAILER: Final = len(b"10=000\x01")


def exported(record: Record) -> Iterator[dict[str, object]]:
    for step in record.steps:
        yield {
            "entry": "command" if step.kind == COMMAND else "flow",
            "time": format_time(step.time),
            "command": type(step.command).__name__,
            **command_fields(step.command),
        }
    if record.clock is not None:
        to, speed = record.clock
        time = format_time(record.time)
        yield {"entry": "clock", "time": time, "to": format_time(to), "speed": speed}
    for stream in record.streams:
        for first, start, end in stream.runs:
            for number, message in enumerate(_messages(record.payload[start:end]), first):
                yield {
                    "entry": "sent",
                    "time": format_time(record.time),
                    "stream": stream.name,
                    "number": number,
                    **message,
                }


def command_fields(command: Command) -> dict[str, object]:
    names = _FIELDS.get(type(command))
    fields = {n: getattr(command, n) for n in names.split()} if names else fields_of(command)
    return {name: _plain(name, value) for name, value in fields.items()}


def _plain(name: str, value: Any) -> object:
    if isinstance(value, Terms):
        return {n: _plain(n, v) for n, v in fields_of(value).items() if v != _PLAIN_TERMS[n]}
    if isinstance(value, bytes):
        return value.decode("latin-1")
    if value is not None and name in _DECIMALS:
        return format_price(value)
    return format_time(value) if value and name in _TIMES else value


def _messages(run: bytes) -> Iterator[dict[str, str]]:
    """FIX messages as text, and SoupBinTCP packets in hexadecimal."""
    start = 0
    while start < len(run):
        if head := _FIX_HEAD.match(run, start):
            end = head.end() + int(head[1]) + _FIX_TRAILER
            yield {"fix": run[start:end].decode("latin-1")}
        else:
            end = start + 2 + int.from_bytes(run[start : start + 2], "big")
            yield {"hex": run[start:end].hex()}
        start = end
