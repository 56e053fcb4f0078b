"""FIX messages, decoded for people."""

from datetime import UTC, datetime
from typing import Any

from engine.vocabulary.times import SECOND
from gateway.text.encodings import readable
from protocol.fix.codec import tags
from protocol.fix.dialect import definitions
from protocol.fix.dialect.fields import FIELDS
from protocol.fix.dialect.layouts import MESSAGES

MOST_BYTES = 2_048  # of one message: far above any order or report, and it bounds a poll's work


def is_idle(raw: bytes) -> bool:
    """Whether it is a Heartbeat or a TestRequest."""
    return raw.partition(b"\x0135=")[2][:2] in (b"0\x01", b"1\x01")


def message_view(real_ns: int, incoming: bool, raw: bytes) -> dict[str, Any]:
    """Each field is its tag, name, value and the value's meaning."""
    whole_fields = raw[: raw.rfind(b"\x01", 0, MOST_BYTES) + 1]
    fields = [
        _field(tag, readable(value.decode("latin-1")))
        for tag, value in definitions.parse(whole_fields).fields()
    ]
    moment = datetime.fromtimestamp(real_ns // 1_000_000 * 1_000_000 / SECOND, UTC)
    return {
        "time": moment.time().isoformat("milliseconds"),
        "incoming": incoming,
        "fields": fields,
        "bytes_left_out": len(raw) - len(whole_fields),
    }


def _field(tag: int, value: str) -> tuple[int, str, str, str]:
    field = FIELDS.get(tag)
    if field is None:
        return tag, "", value, ""
    if tag == tags.MSG_TYPE:
        layout = MESSAGES.get(value)
        return tag, field.name, value, layout.name if layout else ""
    codes = value.split() if field.values else []
    meaning = ", ".join(field.values[code] for code in codes if code in field.values)
    return tag, field.name, value, meaning.lower().replace("_", " ")
