"""The seam between the protocols, which do no I/O, and the gateway, which does.

Work is done in batches: one read from a socket, one tick of the clock, or one API call. A protocol
submits commands and queues messages during a batch. When it ends the gateway writes one journal
record, and only then one chunk to each socket.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final, final

from mypy_extensions import mypyc_attr

from engine.market import Market
from engine.state.events import Event
from engine.state.pulse import PULSE
from engine.vocabulary.commands import Command

LAST_LOGON: Final = "logon:"  # with a name: the stream whose notes are the market's date then


@final
class Link:
    """One connection's outgoing side."""

    def __init__(self, venue: Venue, address: str) -> None:
        self.venue = venue
        self.address = address
        self.name = ""  # the participant, once its logon is accepted
        self.outgoing: list[bytes] = []
        self.closing = False

    def write(self, data: bytes) -> None:
        if not self.outgoing:
            self.venue.busy_links.append(self)
        self.outgoing.append(data)

    def close(self) -> None:
        """Close once what is queued has been written."""
        self.write(b"")
        self.closing = True


@final
class Stream:
    """Numbered messages that outlive connections and restarts: a session, or a feed.

    Everything here but `link` is journalled with the batch that changes it. A participant's is
    named `protocol:participant`.
    """

    def __init__(self, venue: Venue, name: str) -> None:
        self.venue = venue
        self.name = name
        self.link: Link | None = None
        self.next_out = 1
        self.next_in = 1
        self.delivered = 0  # the highest number that was ever handed to a link
        self.notes = b""  # the protocol's own durable state, such as subscriptions
        self.unsaved: list[bytes] = []
        self.restarted = False
        self.changed = False

    def send(self, message: bytes) -> None:
        """Store the message that carries number `next_out`, and queue it if anyone is there."""
        self.touch()
        self.unsaved.append(message)
        if self.link is not None:
            self.link.write(message)
            self.delivered = self.next_out
        self.next_out += 1
        PULSE.beat()

    def restart(self) -> None:
        """Number from 1 again in both directions. Earlier messages can no longer be read."""
        self.venue.save(self)
        self.next_out = self.next_in = 1
        self.delivered = 0
        self.restarted = True
        self.touch()

    def touch(self) -> None:
        """Call after setting `next_in`, `delivered` or `notes`."""
        if not self.changed:
            self.changed = True
            self.venue.changed_streams.append(self)


@mypyc_attr(allow_interpreted_subclasses=True)
class Venue:
    """What a protocol sees of the running venue."""

    def __init__(self, market: Market) -> None:
        self.market = market
        # When this batch began, by two clocks. The first never steps, and is for whatever measures
        # an interval. The second is the host's, for a time that is shown or compared with a peer's.
        self.real_ns = 0
        self.wall_ns = 0  # since the Unix epoch
        self.midnight_ns = 0  # the trading day's midnight in New York, since the Unix epoch
        self.streams: dict[str, Stream] = {}
        self.changed_streams: list[Stream] = []
        self.busy_links: list[Link] = []

    def stream(self, name: str) -> Stream:
        if name not in self.streams:
            self.streams[name] = Stream(self, name)
        return self.streams[name]

    def note_logon(self, name: str) -> None:
        """A name that has not logged on for long may be forgotten."""
        stream = self.stream(LAST_LOGON + name)
        stream.notes = self.market.day.date.encode()
        stream.touch()

    def submit(self, command: Command) -> list[Event]:
        """Journal a command, run it at the market's time, and publish its events to every desk.

        Timed work that was due has run before, so these events are the command's own.
        """
        raise NotImplementedError

    def save(self, stream: Stream) -> None:
        """Move a stream's unsaved messages and state into this batch's journal record."""
        raise NotImplementedError

    def stored(self, stream: Stream, first: int) -> Iterator[tuple[int, bytes]]:
        """Runs of whole messages, each with its first one's number, up to `next_out`.

        The first run holds message `first`, if that is kept, and may start before it.
        """
        raise NotImplementedError

    def log(self, event: str, **details: object) -> None:
        """One log line, for what is worth the cost: logons, garbled input, disconnects."""
        raise NotImplementedError


@mypyc_attr(allow_interpreted_subclasses=True)
class Peer:
    """One connection's state machine. The gateway calls each method inside a batch."""

    def receive(self, data: bytes) -> None:
        raise NotImplementedError

    def unread(self) -> bytes:
        """The start of a message whose rest has not come."""
        return b""

    def is_only_keeping_alive(self, data: bytes) -> bool:
        """Whether `receive` would take all of this without a look at the market."""
        return False

    def keep_alive(self) -> None:
        """Send a heartbeat if one is due. It may be called from inside another peer's command."""

    def tick(self) -> None:
        """Real time has passed: heartbeats and time-outs. Called about ten times a second."""

    def catch_up(self) -> bool:
        """Queue one more slice of a resend. While it returns True the gateway calls it again,
        whenever the socket has room, and lets other work run in between."""
        return False

    def is_behind(self) -> bool:
        """Whether `catch_up` has work to do."""
        return False

    def stop(self, reason: str) -> None:
        """The venue is shutting down: say goodbye, and close the link when that is done."""
        raise NotImplementedError

    def lost(self) -> None:
        """The connection is gone, for whatever reason."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Desk:
    """A protocol's side of the market. It is made after recovery, from `Venue.streams`."""

    def connect(self, link: Link) -> Peer:
        raise NotImplementedError

    def publish(self, events: list[Event]) -> None:
        """Turn one command's events into messages. Not called during recovery."""
        raise NotImplementedError

    def market_replaced(self) -> None:
        """`Venue.market` is a fresh market, and nothing stored before can be read."""

    def undelivered(self) -> dict[str, int]:
        """By stream, the first number that no connection was given. Messages from there on are
        carried into the new day's journal, so that the old one is not needed."""
        return {}

    def needs(self, name: str) -> bool:
        """Whether this participant is connected, or has a report waiting."""
        return False

    def forget(self, name: str) -> None:
        """No desk needs this participant, and its streams are gone."""
