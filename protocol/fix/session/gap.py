"""Incoming messages that are numbered too high, held until those before them have come."""

from typing import Final, final

from engine.vocabulary.times import SECOND
from protocol.fix.codec.wire import Message, write
from protocol.fix.counterparty import Session

MOST_HELD: Final = 100_000
MOST_HELD_BYTES: Final = 16 << 20
_PATIENCE_NS: Final = 30 * SECOND


@final
class Gap:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._held: dict[int, bytes] = {}
        self._bytes = 0
        self._asked_below = 0  # the number that made us ask
        self._progress_ns = 0

    def is_open(self) -> bool:
        return len(self._held) > 0

    def hold(self, number: int, message: Message | None) -> bool:
        """None keeps the place of a message that was served at once. False if there is no room."""
        if number not in self._held:
            raw = b"" if message is None else message.raw
            if len(self._held) >= MOST_HELD or self._bytes + len(raw) > MOST_HELD_BYTES:
                return False
            self._held[number] = raw
            self._bytes += len(raw)
        if self.session.stream.next_in >= self._asked_below:
            self._asked_below = number
            self._ask()
        return True

    def expect(self, number: int) -> None:
        """They were told where to resend from, so what is below `number` need not be asked for."""
        self._asked_below = number
        self._progress_ns = self.session.venue.real_ns

    def release(self) -> bytes | None:
        """The message whose turn it is, if that is here; empty if it was served already."""
        raw = self._held.pop(self.session.stream.next_in, None)
        self._bytes -= len(raw or b"")
        return raw

    def skip_to(self, number: int) -> None:
        stream = self.session.stream
        span = number - stream.next_in
        passed = list(self._held) if span > len(self._held) else list(range(stream.next_in, number))
        for each in passed:
            if each < number:
                self._bytes -= len(self._held.pop(each, b""))
        stream.next_in = number
        stream.touch()
        self._progress_ns = self.session.venue.real_ns

    def tick(self) -> None:
        """What was resent may itself have been garbled."""
        if self.is_open() and self.session.venue.real_ns - self._progress_ns >= _PATIENCE_NS:
            self._ask()

    def _ask(self) -> None:
        self._progress_ns = self.session.venue.real_ns
        self.session.send(b"2", write(b"7=%d|16=0|", self.session.stream.next_in))
