"""Sending stored messages: resends, and whatever had to wait behind one.

A resend may be millions of messages, so it goes out a slice at a time. Meanwhile the stream is off
its link: new messages are only stored, and follow in order once the resend is done.
"""

from collections.abc import Iterator
from typing import Final, final

from protocol.fix.codec.wire import write
from protocol.fix.counterparty import Session
from protocol.fix.dialect.flavours import Flavour
from protocol.seam import Link

_SLICE: Final = 500  # messages read from the store, whether or not they are sent
_MOST_RESENDS: Final = 100

_SESSION_TYPES: Final = frozenset({b"0", b"1", b"2", b"3", b"4", b"5", b"A"})
_REPORT_TYPES: Final = frozenset({b"8", b"9", b"PR", b"r"})


@final
class _Stored:
    """The message of ours that starts at `at`. Its header is as `wire.frame` writes it."""

    def __init__(self, number: int, run: bytes, at: int) -> None:
        length_end = run.find(b"\x01", at + 12)
        trailer = length_end + 1 + int(run[at + 12 : length_end])
        time = run.find(b"\x0152=", length_end) + 4
        self.number = number
        self.type = run[length_end + 4 : run.find(b"\x01", length_end + 4)]
        self.sending_time = run[time : time + 21]
        self.body = run[time + 22 : trailer]
        self.end = trailer + 7


def _read(session: Session, first: int, last: int) -> Iterator[_Stored]:
    """May start before `first`, so that the caller can pause while those are skipped."""
    for number, run in session.venue.stored(session.stream, first):
        at = 0
        while at < len(run):
            if number > last:
                return
            stored = _Stored(number, run, at)
            yield stored
            number, at = number + 1, stored.end


def _undelivered_reports(session: Session) -> Iterator[_Stored]:
    stream = session.stream
    for first, last in [*session.owed, [stream.delivered + 1, stream.next_out - 1]]:
        for stored in _read(session, first, last):
            if stored.number >= first and stored.type in _REPORT_TYPES:
                yield stored


def first_undelivered(session: Session) -> int:
    return min([session.stream.delivered + 1] + [first for first, _ in session.owed])


def owes_reports(session: Session) -> bool:
    return next(_undelivered_reports(session), None) is not None


def restart_numbers(session: Session, flavour: Flavour) -> list[tuple[bytes, bytes]]:
    """Go back to 1. Returns the type and body of each report that no connection was ever given."""
    is_foreign = flavour.begin != session.flavour.begin
    reports = [
        (it.type, flavour.translate(it.body) if is_foreign and it.type == b"8" else it.body)
        for it in _undelivered_reports(session)
        if flavour.sends(it.type)
    ]
    session.owed = []
    session.stream.restart()
    return reports


@final
class Outbox:
    def __init__(self, session: Session, link: Link) -> None:
        self.session = session
        self.link = link
        self._resends: list[Iterator[bytes]] = []
        self._backlog: Iterator[bytes] | None = None
        self._final_number = 0  # of our Logout or TestRequest, after which nothing goes out

    def open(self) -> None:
        """Send new messages straight away. Any that were waiting are left for a ResendRequest."""
        stream = self.session.stream
        if stream.delivered < stream.next_out - 1:
            self.session.owed.append([stream.delivered + 1, stream.next_out - 1])
        self._resends, self._backlog, self._final_number = [], None, 0
        stream.link = self.link

    def hold(self) -> None:
        """Leave new messages to `catch_up`."""
        self.session.stream.link = None

    def pause(self) -> None:
        """What is numbered from now on waits, for `resume` or the next Logon."""
        self._final_number = self.session.stream.next_out - 1
        self.hold()

    def resume(self) -> None:
        self._final_number = 0
        if not self.is_behind():
            self.session.stream.link = self.link

    def resend(self, first: int, last: int) -> bool:
        """A `last` of zero means all. False if too many requests are waiting already."""
        if len(self._resends) >= _MOST_RESENDS:
            return False
        delivered = self.session.stream.delivered
        self._resends.append(self._resend(first, min(last or delivered, delivered)))
        self.hold()
        return True

    def is_behind(self) -> bool:
        return len(self._resends) > 0 or self.session.stream.delivered < self._last_due()

    def catch_up(self) -> bool:
        for _ in range(_SLICE):
            if not self.is_behind():
                break
            message = self._draw()
            if message:
                self.link.write(message)
        if self.is_behind():
            return True
        self._backlog = None
        if not self._final_number:
            self.session.stream.link = self.link
        return False

    def _last_due(self) -> int:
        return self._final_number or self.session.stream.next_out - 1

    def _draw(self) -> bytes | None:
        if self._resends:
            message = next(self._resends[0], None)
            if message is None:
                self._resends.pop(0)
            return message
        if self._backlog is None:
            self._backlog = self._deliver(self._last_due())
        message = next(self._backlog, None)
        if message is None:
            self._backlog = None
        return message

    def _deliver(self, last: int) -> Iterator[bytes]:
        """Messages going out for the first time, with a SendingTime that is not stale."""
        stream = self.session.stream
        for stored in _read(self.session, stream.delivered + 1, last):
            if stored.number > stream.delivered:
                stream.delivered = stored.number
                stream.touch()
                yield self.session.frame(stored.type, stored.number, stored.body)
            else:
                yield b""
        stream.delivered = last  # a reset of the market may have taken the rest
        stream.touch()

    def _resend(self, first: int, last: int) -> Iterator[bytes]:
        due = first
        for stored in _read(self.session, first, last):
            if stored.number < first or stored.type in _SESSION_TYPES:
                yield b""
                continue
            if stored.number > due:
                yield self._gap_fill(due, stored.number)
            body = write(b"43=Y|122=%s|%b", stored.sending_time, stored.body)
            yield self._repeat(stored.type, stored.number, body)
            due = stored.number + 1
        if due <= last:
            yield self._gap_fill(due, last + 1)
        self._settle(first, last)

    def _gap_fill(self, number: int, next_number: int) -> bytes:
        body = write(b"43=Y|122=%t|123=Y|36=%d|", self.session.venue.wall_ns, next_number)
        return self._repeat(b"4", number, body)

    def _repeat(self, type: bytes, number: int, body: bytes) -> bytes:
        message = self.session.frame(type, number, body)
        self.session.remember(False, message)
        return message

    def _settle(self, first: int, last: int) -> None:
        session = self.session
        if session.owed and first <= last:
            before = [[start, min(end, first - 1)] for start, end in session.owed if start < first]
            after = [[max(start, last + 1), end] for start, end in session.owed if end > last]
            session.owed = before + after
            session.save()
