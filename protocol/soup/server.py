"""The server's side of SoupBinTCP.

A *session* is one day of one market, and messages are numbered from 1 in each. A connection logs
in at any number, is sent what is stored from there in slices, and then follows its channel live.
"""

from __future__ import annotations

from typing import Final, final

from engine.vocabulary.times import SECOND
from protocol.accounts import Account, Roster
from protocol.seam import Desk, Link, Peer, Venue
from protocol.soup import packets
from protocol.soup.channel import Sequenced
from protocol.soup.layout import text_of
from protocol.soup.logins import Logins
from protocol.soup.packets import Splitter, frame

HEARTBEAT_NS: Final = SECOND
LOGIN_TIMEOUT_NS: Final = 10 * SECOND
# Nasdaq allows about 15 s, but its own Python client is by default silent for up to 20.
SILENCE_TIMEOUT_NS: Final = 30 * SECOND

_HEARTBEAT: Final = frame(packets.CLIENT_HEARTBEAT.pack())


class SoupDesk(Desk):
    """What the protocols share. The notes of the stream called `protocol` name the session."""

    def __init__(self, venue: Venue, roster: Roster, protocol: str) -> None:
        self.venue = venue
        self.protocol = protocol
        self.logins = Logins(roster)
        self.session = venue.stream(protocol).notes
        self.connections: list[Connection] = []  # those logged in

    def connect(self, link: Link) -> Peer:
        return Connection(self, link)

    def admit(self, account: Account, wanted: int) -> Sequenced | str:
        """What to send a participant that asks for this number; or why it is not available."""
        raise NotImplementedError

    def handle(self, connection: Connection, message: bytes) -> None:
        """Take the payload of an Unsequenced Data packet."""
        raise NotImplementedError

    def left(self, account: Account) -> None:
        """A participant logged out, or its connection ended."""

    def end_session(self) -> None:
        for connection in list(self.connections):
            connection.end_session()

    def next_session(self) -> None:
        """A session is named by its date and a running count: 2018062001."""
        self.end_session()
        count = int(self.session[8:] or b"0") % 99 + 1
        self.session = f"{self.venue.market.day.date.replace('-', '')}{count:02d}".encode()
        stream = self.venue.stream(self.protocol)
        stream.restart()
        stream.notes = self.session

    def sessions(self) -> list[dict[str, object]]:
        return [connection.describe() for connection in self.connections]

    def disconnect(self, name: str) -> bool:
        found = [one for one in self.connections if one.name == name]
        for connection in found:
            connection.close("disconnected by the operator")
        return bool(found)


@final
class Connection(Peer):
    def __init__(self, desk: SoupDesk, link: Link) -> None:
        self.name = ""
        self._desk = desk
        self._venue = desk.venue
        self._link = link
        self._splitter = Splitter()
        self._account: Account | None = None
        self._channel: Sequenced | None = None
        self._wanted = 0  # the next stored message to send, or zero once it has caught up
        self._heard_ns = self._sent_ns = desk.venue.real_ns
        self._next_out_at_tick = 0

    def receive(self, data: bytes) -> None:
        for packet in self._splitter.split(data):
            if self._link.closing:
                return
            if self._account is not None:
                self.heard()
                self._packet(packet)
            elif not packet.startswith(packets.DEBUG):
                self._log_in(packet)

    def heard(self) -> None:
        self._heard_ns = self._venue.real_ns

    def unread(self) -> bytes:
        return self._splitter.rest

    def is_only_keeping_alive(self, data: bytes) -> bool:
        is_settled = self._account is not None and not self._splitter.rest and not self._wanted
        return is_settled and data == _HEARTBEAT * (len(data) // len(_HEARTBEAT))

    def _packet(self, packet: bytes) -> None:
        if packet.startswith(packets.UNSEQUENCED):
            self._desk.handle(self, packet[1:])
        elif packet == packets.LOGOUT_REQUEST.pack():
            self.close("logged out")
        elif packet != packets.CLIENT_HEARTBEAT.pack() and not packet.startswith(packets.DEBUG):
            self.fail(f"unexpected packet of type {packet[:1]!r} and length {len(packet)}")

    def _log_in(self, packet: bytes) -> None:
        request = packets.LOGIN_REQUEST
        if len(packet) != request.size or packet[0] != request.code:
            self.fail(f"the first packet must be a Login Request of length {request.size}")
            return
        user, password, session, sequence = request.unpack(packet)
        self.name = text_of(user)
        sequence = sequence.strip(packets.PADDING) or b"0"
        account = self._desk.logins.authenticate(user, password)
        if account is None:
            self._reject(packets.NOT_AUTHORIZED, "wrong user name or password")
        elif session.strip(packets.PADDING) not in (b"", self._desk.session):
            current = text_of(self._desk.session)
            self._reject(packets.SESSION_NOT_AVAILABLE, f"the only session is {current}")
        elif not sequence.isdigit():
            self._reject(packets.SESSION_NOT_AVAILABLE, "the sequence number is not a number")
        else:
            self._join(account, int(sequence))

    def _join(self, account: Account, wanted: int) -> None:
        channel = self._desk.admit(account, wanted)
        if isinstance(channel, str):
            self._reject(packets.SESSION_NOT_AVAILABLE, channel)
            return
        end = channel.next_number()
        self.name = self._link.name = account.name
        self._account = account
        self._channel = channel
        self._wanted = wanted if 0 < wanted < end else end
        self._heard_ns = self._sent_ns = self._venue.real_ns
        self._next_out_at_tick = end
        self._desk.connections.append(self)
        self._link.write(packets.login_accepted(self._desk.session, self._wanted))
        self._log("login", sequence=self._wanted)
        self.catch_up()

    def _reject(self, code: bytes, cause: str) -> None:
        self._write(packets.LOGIN_REJECTED.pack(code))
        self.close(f"login rejected: {cause}")

    def is_behind(self) -> bool:
        return self._wanted != 0

    def catch_up(self) -> bool:
        if self._channel is not None and self._wanted:
            self._wanted = self._channel.catch_up(self._link, self._wanted)
        return self.is_behind()

    def tick(self) -> None:
        now, channel = self._venue.real_ns, self._channel
        if self._link.closing:
            return
        if channel is None:
            if now - self._heard_ns >= LOGIN_TIMEOUT_NS:
                self.fail(f"no Login Request within {LOGIN_TIMEOUT_NS // SECOND} s")
        elif now - self._heard_ns >= SILENCE_TIMEOUT_NS:
            self.fail(f"no data or heartbeat for {SILENCE_TIMEOUT_NS // SECOND} s")
        elif channel.next_number() != self._next_out_at_tick:
            self._next_out_at_tick = channel.next_number()
            self._sent_ns = now
        else:
            self.keep_alive()

    def keep_alive(self) -> None:
        if self._channel is not None and self._venue.real_ns - self._sent_ns >= HEARTBEAT_NS:
            self._write(packets.SERVER_HEARTBEAT.pack())

    def end_session(self) -> None:
        """End of Session says that nothing was missed, so one that is behind does not get it."""
        if self.is_behind():
            self._say("the session ended before it had all been sent")
        else:
            self._write(packets.END_OF_SESSION.pack())
        self._hang_up("end of session")

    def stop(self, reason: str) -> None:
        """No End of Session: a venue that starts again on its journal continues this one."""
        self._say(reason)
        self._hang_up(reason)

    def lost(self) -> None:
        self.close("connection lost")

    def fail(self, cause: str) -> None:
        self._say(cause)
        self.close(cause)

    def close(self, cause: str) -> None:
        account = self._account
        self._hang_up(cause)
        if account is not None:
            self._desk.left(account)

    def _hang_up(self, cause: str) -> None:
        channel = self._channel
        if channel is not None:
            self._desk.connections.remove(self)
            if not self._wanted:
                channel.leave(self._link)
        if channel is not None or not self._link.closing:
            self._log("disconnect", cause=cause)
        self._account = None
        self._channel = None
        self._wanted = 0
        self._link.close()

    def describe(self) -> dict[str, object]:
        channel = self._channel
        return {
            "name": self.name,
            "connected": True,
            "address": self._link.address,
            "session": text_of(self._desk.session),
            "next_out": self._wanted or (channel.next_number() if channel else 0),
        }

    def _say(self, text: str) -> None:
        if not self._link.closing:
            self._write(packets.DEBUG + text.encode("ascii", "replace"))

    def _write(self, packet: bytes) -> None:
        self._link.write(frame(packet))
        self._sent_ns = self._venue.real_ns

    def _log(self, event: str, **details: object) -> None:
        event = f"{self._desk.protocol}_{event}"
        self._venue.log(event, name=self.name, address=self._link.address, **details)
