"""Heartbeats: ours when we have been idle, and a test of the line when they have."""

from typing import final

from protocol.fix.codec.wire import write
from protocol.fix.counterparty import Session
from protocol.fix.session.outbox import Outbox


@final
class Heartbeats:
    def __init__(self, session: Session, outbox: Outbox) -> None:
        self.session = session
        self.outbox = outbox
        self.interval_ns = 0  # zero turns heartbeats off
        self._heard_ns = session.venue.real_ns
        self._is_testing = False  # a TestRequest of ours is unanswered, and nothing follows it

    def heard(self) -> None:
        self._heard_ns = self.session.venue.real_ns
        if self._is_testing:
            self._is_testing = False
            self.outbox.resume()

    def tick(self) -> bool:
        """False once the line is dead."""
        session, interval_ns = self.session, self.interval_ns
        if interval_ns == 0:
            return True
        silence_ns = session.venue.real_ns - self._heard_ns
        # Always test first: if the venue itself was busy, their heartbeats are waiting to be read.
        if self._is_testing:
            return 5 * silence_ns < 12 * interval_ns
        if 5 * silence_ns >= 6 * interval_ns:
            session.send(b"1", write(b"112=%t|", session.venue.wall_ns))
            self._is_testing = True
            self.outbox.pause()
        self.beat_if_idle()
        return True

    def beat_if_idle(self) -> None:
        idle_ns = self.session.venue.real_ns - self.session.sent_ns
        if 0 < self.interval_ns <= idle_ns and not self._is_testing:
            self.session.send(b"0", b"")
