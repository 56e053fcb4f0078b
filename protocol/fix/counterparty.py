"""A participant's FIX session: what outlives a connection, and a restart of the venue."""

import json
from typing import Final, final

from protocol.accounts import Account, Roster
from protocol.fix.codec.wire import frame, write
from protocol.fix.dialect.definitions import COMP_ID, FIX_42
from protocol.fix.dialect.flavours import FLAVOURS
from protocol.seam import Link, Peer, Venue
from protocol.throttle import Throttle

_PREFIX: Final = "fix:"
_MOST_RECENT: Final = 100
_SNAPSHOTS_PER_SECOND: Final = 50_000  # symbols, since one short request may ask for them all


@final
class Seen:
    def __init__(self) -> None:
        self.real_ns = 0
        self.incoming = False
        self.raw = b""


@final
class Session:
    def __init__(self, venue: Venue, account: Account) -> None:
        self.venue = venue
        self.account = account
        self.name: str = account.name
        self.stream = venue.stream(_PREFIX + self.name)
        self.route = route_to(self.name)
        self.throttle = Throttle(account.max_messages_per_second or 0)
        self.snapshots = Throttle(_SNAPSHOTS_PER_SECOND)
        self.peer: Peer | None = None
        self.link: Link | None = None  # the stream has it too, except while it is behind
        self.sent_ns = 0
        self.sent = 0
        self.received = 0
        self.rejects = 0
        self._recent: list[Seen] = []  # a ring
        self._place = 0

        # These are journalled, as the stream's notes. Change them, and then `save`.
        notes = json.loads(self.stream.notes or b"{}")
        self.flavour = FLAVOURS[notes.get("begin", FIX_42.decode()).encode(), account.vendor_tags]
        self.logon_date: str = notes.get("date", "")  # the market's, at the last Logon
        self.owed: list[list[int]] = notes.get("owed", [])  # ranges that no connection was given
        self.statuses: dict[str, str] = {}  # subscribed symbol, or "*", to the request's id
        self.forget_subscriptions()
        self.statuses.update(notes.get("statuses", {}))
        self.unsaved = False

    def save(self) -> None:
        notes = {
            "begin": self.flavour.begin.decode(),
            "date": self.logon_date,
            "owed": self.owed,
            "statuses": {symbol: id for symbol, id in self.statuses.items() if id},
        }
        self.stream.notes = json.dumps(notes).encode()
        self.stream.touch()
        self.unsaved = False

    def forget_subscriptions(self) -> None:
        self.statuses = dict.fromkeys(self.account.noii, "")

    def send(self, type: bytes, body: bytes) -> bytes:
        """Number a message and store it. It goes out now, or when the participant can take it."""
        message = self.frame(type, self.stream.next_out, body)
        self.post(message)
        return message

    def post(self, message: bytes) -> None:
        """`send`, for a message that is already framed with the next number."""
        self.sent_ns = self.venue.real_ns
        self.stream.send(message)
        self.remember(False, message)

    def frame(self, type: bytes, number: int, body: bytes) -> bytes:
        self.sent_ns = self.venue.real_ns
        return frame(self.flavour.begin, self.route, type, number, self.sent_ns, b"%b", body)

    def reject(self, number: int, type: bytes, fault: int, tag: int, text: str) -> None:
        self.rejects += 1
        reason = self.flavour.reject_reason(fault)
        self.send(
            b"3", write(b"45=%d|371=%d|372=%s|373=%d|58=%s|", number, tag, type, reason, text)
        )

    def remember(self, incoming: bool, raw: bytes) -> None:
        place = self._place
        self._place = 0 if place == _MOST_RECENT - 1 else place + 1
        if place == len(self._recent):
            self._recent.append(Seen())
        seen = self._recent[place]
        seen.real_ns = self.venue.real_ns
        seen.incoming = incoming
        seen.raw = raw
        if incoming:
            self.received += 1
        else:
            self.sent += 1

    def recent(self) -> list[tuple[int, bool, bytes]]:
        """Oldest first."""
        ring = self._recent[self._place :] + self._recent[: self._place]
        return [(seen.real_ns, seen.incoming, seen.raw) for seen in ring]


@final
class Sessions:
    """Everyone who has logged on, or is due messages without asking."""

    def __init__(self, venue: Venue, roster: Roster) -> None:
        self.venue = venue
        self.roster = roster
        self.by_name: dict[str, Session] = {}
        self.garbled = 0
        self.logons_refused = 0
        for stream in list(venue.streams):
            if stream.startswith(_PREFIX):
                name = stream.removeprefix(_PREFIX)
                # One who has left the config cannot log on, but its orders' reports are kept.
                self.of(roster.find(name) or Account.model_validate({"name": name}))
        self.drop_copies = [self.of(each) for each in roster.accounts.values() if each.drop_copy]

    def of(self, account: Account) -> Session:
        if account.name not in self.by_name:
            self.by_name[account.name] = Session(self.venue, account)
        return self.by_name[account.name]


def route_to(name: str) -> bytes:
    return write(b"49=%s|56=%s|", COMP_ID, name)
