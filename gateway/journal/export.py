"""A record as plain data, one entry for each command and each message sent."""

from collections.abc import Iterator
from typing import Any, Final

from engine.vocabulary.commands import Cancel, Command, NewOrder, Replace
from engine.vocabulary.prices import format_price
from engine.vocabulary.terms import Terms
from engine.vocabulary.times import format_time
from gateway.journal.codec import fields_of
from gateway.journal.messages import is_fix, messages_in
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


def exported(record: Record) -> Iterator[dict[str, object]]:
    for step in record.steps:
        yield {
            "entry": "command" if step.kind == COMMAND else "flow",
            "time": format_time(step.time),
            "command": type(step.command).__name__,
            **command_fields(step.command),
        }
    if record.checkpoint:
        yield {"entry": "checkpoint", "time": format_time(record.time)}
    if record.clock is not None:
        to, speed = record.clock
        time = format_time(record.time)
        yield {"entry": "clock", "time": time, "to": format_time(to), "speed": speed}
    for stream in record.streams:
        for first, run in record.sent(stream):
            for number, message in enumerate(messages_in(run), first):
                yield {
                    "entry": "sent",
                    "time": format_time(record.time),
                    "stream": stream.name,
                    "number": number,
                    **(
                        {"fix": message.decode("latin-1")}
                        if is_fix(message)
                        else {"hex": message.hex()}
                    ),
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
