"""Cuts each protocol's bytes into messages, and says of each what a fault needs to know."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from gateway.faults.cues import Harm, Subject
from protocol.fix.codec.wire import write
from protocol.itch.mold import END_OF_SESSION, HEADER
from protocol.ouch.describe import describe
from protocol.soup import packets

MOLD = "mold"
ORDER_ENTRY = ("fix", "ouch", "ouch5")

# SoupBinTCP has no checksum, and no number in a message by which to spot a repeat or a swap.
_ON_SOUP = frozenset(Harm) - {Harm.GARBLE, Harm.DUPLICATE, Harm.REORDER}
HARMS = {
    "fix": frozenset(Harm),
    "ouch": _ON_SOUP,
    "ouch5": _ON_SOUP,
    "itch": _ON_SOUP - {Harm.DELAY_REQUESTS},
    MOLD: frozenset(Harm) - {Harm.GARBLE, Harm.DISCONNECT, Harm.DELAY_REQUESTS},
}

_LONGEST_MESSAGE = 128 << 10  # beyond this the session layer has given up on it too

_FIX_TRAILER = re.compile(rb"\x0110=\d{3}\x01")
_FIX_SESSION_TYPES = frozenset("012345A")
_FIX_SUBJECTS = {
    "D": Subject.ORDER,
    "F": Subject.CANCEL,
    "G": Subject.REPLACE,
    "8": Subject.REPORT,
    "9": Subject.REPORT,
}
_OUCH_SESSION_TYPES = ("system_event", "account_query", "account_query_response")
_OUCH_SUBJECTS = {
    "enter": Subject.ORDER,
    "cancel": Subject.CANCEL,
    "replace": Subject.REPLACE,
    "modify": Subject.REPLACE,
    "executed": Subject.FILL,
}


@dataclass(slots=True)
class Message:
    raw: bytes
    type: str = ""  # FIX's MsgType, the name of an OUCH message, or a Soup packet's letter
    fields: dict[str, str] = field(default_factory=dict)  # by tag in FIX, and by name in OUCH
    number: int = 0  # zero if it has none, and so need not keep its place
    subject: Subject | None = None
    counts: bool = False  # an application message, on its first way

    def is_about(self, subject: Subject | None) -> bool:
        is_report = subject is Subject.REPORT and self.subject is Subject.FILL
        return is_report or subject in (None, self.subject)


class Framing:
    """One direction of a stream. `begun` is the start of a message that has passed already."""

    def __init__(self, begun: bytes) -> None:
        self._begun = begun

    def cut(self, data: bytes) -> Iterator[tuple[bytes, Message | None]]:
        """`data` in pieces, each with the message that it completes."""
        whole, passed, start = self._begun + data, len(self._begun), 0
        while (end := self._end_of(whole, start)) is not None:
            yield whole[passed:end], self._read(whole[start:end])
            passed = start = end
        self._begun = whole[start:] if len(whole) - start < _LONGEST_MESSAGE else b""
        if passed < len(whole):
            yield whole[passed:], None

    def repeated(self, raw: bytes) -> bytes:
        return raw

    def restamped(self, raw: bytes, wall_ns: int) -> bytes:
        """As if it had been sent just now."""
        return raw

    def _end_of(self, data: bytes, start: int) -> int | None:
        raise NotImplementedError

    def _read(self, raw: bytes) -> Message:
        raise NotImplementedError


class FixFraming(Framing):
    def repeated(self, raw: bytes) -> bytes:
        return _with_sending_time(raw, rb"\g<0>43=Y\001122=\1\001")

    def restamped(self, raw: bytes, wall_ns: int) -> bytes:
        return _with_sending_time(raw, write(b"|52=%t|", wall_ns))

    def _end_of(self, data: bytes, start: int) -> int | None:
        trailer = _FIX_TRAILER.search(data, start)
        return trailer.end() if trailer else None

    def _read(self, raw: bytes) -> Message:
        pairs = (each.partition("=") for each in reversed(raw.decode("latin-1").split("\x01")))
        fields = {tag: value for tag, _, value in pairs if tag}  # of repeated tags, the first
        type = fields.get("35", "")
        subject = _FIX_SUBJECTS.get(type)
        if type == "8" and fields.get("150") in ("1", "2", "F") and fields.get("20", "0") == "0":
            subject = Subject.FILL
        counts = type not in _FIX_SESSION_TYPES and fields.get("43") != "Y" and type != ""
        return Message(raw, type, fields, number_in(fields, "34"), subject, counts)


def number_in(fields: dict[str, str], key: str) -> int:
    text = fields.get(key, "")
    return int(text) if re.fullmatch("[0-9]{1,18}", text) else 0


def garbled(raw: bytes) -> bytes:
    return b"%b%03d\x01" % (raw[:-4], (int(raw[-4:-1]) + 1) % 256)


def _with_sending_time(raw: bytes, replacement: bytes) -> bytes:
    """A message that is garbled stays so."""
    begin, _, rest = raw.partition(b"\x01")
    body = rest[rest.find(b"\x01") + 1 : -7]
    if raw != _framed(begin, body):
        return raw
    return _framed(begin, re.sub(rb"\x0152=([^\x01]*)\x01", replacement, body, count=1))


def _framed(begin: bytes, body: bytes) -> bytes:
    message = b"%b\x019=%d\x01%b" % (begin, len(body), body)
    return b"%b10=%03d\x01" % (message, sum(message) % 256)


class SoupFraming(Framing):
    """Numbers are right once it has seen a Login Accepted, and until then only count."""

    def __init__(self, begun: bytes, protocol: str, incoming: bool) -> None:
        super().__init__(begun)
        self._protocol = protocol
        self._incoming = incoming
        self._next = 1

    def _end_of(self, data: bytes, start: int) -> int | None:
        end = start + 2 + int.from_bytes(data[start : start + 2], "big")
        return end if end <= len(data) else None

    def _read(self, raw: bytes) -> Message:
        message = Message(raw, raw[2:3].decode("latin-1"))
        if raw[2:3] == (packets.UNSEQUENCED if self._incoming else packets.SEQUENCED):
            message.number, message.counts = self._next, True
            self._next += 1
            if self._protocol in ORDER_ENTRY:
                self._read_ouch(message)
        elif not self._incoming and raw[2] == packets.LOGIN_ACCEPTED.code:
            self._next = int(packets.LOGIN_ACCEPTED.unpack(raw[2:])[1])
            message.fields["sequence"] = str(self._next)
        return message

    def _read_ouch(self, message: Message) -> None:
        if described := describe(self._protocol, self._incoming, message.raw[3:]):
            message.type = described[0]
            message.fields = {name: str(value) for name, value in described[1].items()}
            message.counts = message.type not in _OUCH_SESSION_TYPES
            is_report = not self._incoming and "id" in message.fields
            message.subject = _OUCH_SUBJECTS.get(
                message.type, Subject.REPORT if is_report else None
            )


class MoldFraming(Framing):
    """Gives each message a datagram of its own, so that a gap does not depend on their packing."""

    def cut(self, data: bytes) -> Iterator[tuple[bytes, Message | None]]:
        if not data:
            return
        session, first, count = HEADER.unpack_from(data)
        if count in (0, END_OF_SESSION):
            yield data, Message(data, number=first)
            return
        for number, block in enumerate(packets.Splitter().split(data[HEADER.size :]), first):
            raw = HEADER.pack(session, number, 1) + packets.frame(block)
            yield raw, Message(raw, number=number, counts=True)


def framing_of(protocol: str, incoming: bool, begun: bytes = b"") -> Framing:
    if protocol == "fix":
        return FixFraming(begun)
    return MoldFraming(b"") if protocol == MOLD else SoupFraming(begun, protocol, incoming)
