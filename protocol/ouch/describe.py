"""An OUCH message in words, for those who watch a session."""

# build: plain, as no order waits for it

from protocol.ouch.v42 import messages as v42
from protocol.ouch.v42.codec import Version42
from protocol.ouch.v50 import messages as v50
from protocol.ouch.v50.codec import Version50
from protocol.soup.layout import text_of

_REQUESTS = {
    b"O": "enter",
    b"U": "replace",
    b"X": "cancel",
    b"M": "modify",
    b"N": "trade_now",
    b"Q": "account_query",
}
_REPORTS = {
    b"S": "system_event",
    b"A": "accepted",
    b"U": "replaced",
    b"C": "canceled",
    b"D": "aiq_canceled",
    b"E": "executed",
    b"B": "broken_trade",
    b"J": "rejected",
    b"P": "cancel_pending",
    b"I": "cancel_reject",
    b"T": "priority_update",
    b"M": "modified",
    b"N": "traded_now",
    b"R": "restated",
    b"Q": "account_query_response",
}
_KEYS = {"token": "id", "previous_token": "previous_id", "stock": "symbol"}
_VERSIONS = {
    version.origin: (version, outbound)
    for version, outbound in [(Version42(""), v42.OUTBOUND), (Version50(""), v50.OUTBOUND)]
}


def describe(protocol: str, incoming: bool, message: bytes) -> tuple[str, dict[str, object]] | None:
    """Its name and its fields, or None if it is malformed. `protocol` is "ouch" or "ouch5".

    A token is given as the engine's id: `id`, and in a replace `previous_id` too.
    """
    version, outbound = _VERSIONS[protocol]
    layout = (version.inbound if incoming else outbound).get(message[0]) if message else None
    if layout is None or len(message) != version.size_of(layout, message):
        return None
    fields: dict[str, object] = {}
    values = layout.unpack_start(message.ljust(layout.size))
    for name, value in zip(layout.fields, values, strict=True):
        if name.endswith("token"):
            value = version.id_of(value)
        fields[_KEYS.get(name, name)] = text_of(value) if isinstance(value, bytes) else value
    return (_REQUESTS if incoming else _REPORTS)[message[:1]], fields
