"""A participant's FIX session: what outlives a connection, and a restart of the venue."""

import json
from typing import Final, final

from mypy_extensions import i64

from protocol.accounts import Account, Roster
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Head, Message, frame, write
from protocol.fix.dialect.flavours import Echo, Flavour, flavour_of
from protocol.fix.dialect.versions import FIX_42
from protocol.seam import Link, Peer, Venue
from protocol.throttle import Throttle

_PREFIX: Final = "fix:"
_MOST_RECENT: Final = 100
_SNAPSHOTS_PER_SECOND: Final = 50_000  # symbols, since one short request may ask for them all


@final
class Seen:
    def __init__(self) -> None:
        self.wall_ns = 0
        self.incoming = False
        self.raw = b""


@final
class Session:
    def __init__(self, venue: Venue, roster: Roster, account: Account) -> None:
        self.venue = venue
        self.account = account
        self.name: str = account.name
        self.stream = venue.stream(_PREFIX + self.name)
        self.comp_id: str = roster.comp_id
        self.throttle = Throttle(account.max_messages_per_second or 0)
        self.snapshots = Throttle(_SNAPSHOTS_PER_SECOND)
        self.peer: Peer | None = None
        self.link: Link | None = None  # the stream has it too, except while it is behind
        self.sent_ns = 0
        self.sent = 0
        self.received = 0
        self.rejects = 0
        self._recent: list[Seen] = []  # a ring
        self._place: i64 = 0

        # These are journalled, as the stream's notes. Change them, and then `save`.
        notes = json.loads(self.stream.notes or b"{}")
        self.asked_dialect: str = notes.get("dialect", "")  # by its Logon
        begin = notes.get("begin", FIX_42.decode()).encode()
        self.flavour = flavour_for(roster, account, self.asked_dialect, begin)
        self.logon_date: str = notes.get("date", "")  # the market's, at the last Logon
        self.owed: list[list[int]] = notes.get("owed", [])  # ranges that no connection was given
        self.statuses: dict[str, str] = {}  # subscribed symbol, or "*", to the request's id
        self.memos: dict[str, str] = {}  # to echo with those statuses
        self.phases: list[str] = []  # the id and the memo of a subscription to the day's phases
        self.forget_subscriptions()
        self.statuses.update(notes.get("statuses", {}))
        self.memos, self.phases = notes.get("memos", {}), notes.get("phases", [])
        self.disabled: list[list[str]] = notes.get("disabled", [])  # each an account and a firm
        self.unsaved = False

        self._head = head_to(self.comp_id, self.name, begin)
        self._stamped_ns = 0

    def save(self) -> None:
        notes = {
            "begin": self.flavour.begin.decode(),
            "dialect": self.asked_dialect,
            "date": self.logon_date,
            "owed": self.owed,
            "statuses": {symbol: id for symbol, id in self.statuses.items() if id},
            "memos": {name: it for name, it in self.memos.items() if it},
            "phases": self.phases,
            "disabled": self.disabled,
        }
        self.stream.notes = json.dumps({key: it for key, it in notes.items() if it}).encode()
        self.stream.touch()
        self.unsaved = False

    def forget_subscriptions(self) -> None:
        self.statuses = dict.fromkeys(self.account.noii, "")
        self.memos, self.phases = {}, []

    def speak(self, flavour: Flavour) -> None:
        self.flavour = flavour
        self._head, self._stamped_ns = head_to(self.comp_id, self.name, flavour.begin), 0

    def head(self) -> Head:
        """What a message starts with if it is sent now."""
        if self._stamped_ns != self.venue.wall_ns:
            self._stamped_ns = self.venue.wall_ns
            self._head.stamp(self._stamped_ns)
        return self._head

    def echo(self, memo: str) -> Echo:
        return self.flavour.echo(memo.encode("latin-1"))

    def send(self, type: bytes, body: bytes) -> bytes:
        """Number a message and store it. It goes out now, or when the participant can take it."""
        message = self.frame(type, self.stream.next_out, body)
        self.post(message)
        return message

    def reply(self, request: Message, type: bytes, body: bytes) -> bytes:
        return self.send(type, self.flavour.route_back(request) + body)

    def post(self, message: bytes) -> None:
        """`send`, for a message that is already framed with the next number."""
        self.sent_ns = self.venue.real_ns
        self.stream.send(message)
        self.remember(False, message)

    def frame(self, type: bytes, number: int, body: bytes) -> bytes:
        self.sent_ns = self.venue.real_ns
        return frame(self.head(), type, number, b"%b", body)

    def reject(self, message: Message, fault: int, tag: int, text: str) -> None:
        self.rejects += 1
        number, reason = message.integer(tags.MSG_SEQ_NUM), self.flavour.reject_reason(fault)
        fields = b"45=%d|371=%d|372=%s|373=%s|58=%s|"
        self.reply(message, b"3", write(fields, number, tag, message.type, reason, text))

    def remember(self, incoming: bool, raw: bytes) -> None:
        place = self._place
        self._place = (place + 1) % _MOST_RECENT
        if place == len(self._recent):
            self._recent.append(Seen())
        seen = self._recent[place]
        seen.wall_ns = self.venue.wall_ns
        seen.incoming = incoming
        seen.raw = raw
        if incoming:
            self.received += 1
        else:
            self.sent += 1

    def recent(self) -> list[tuple[int, bool, bytes]]:
        """Oldest first."""
        ring = self._recent[self._place :] + self._recent[: self._place]
        return [(seen.wall_ns, seen.incoming, seen.raw) for seen in ring]


@final
class Sessions:
    """Everyone who has logged on, or is due messages without asking."""

    def __init__(self, venue: Venue, roster: Roster) -> None:
        self.venue = venue
        self.roster = roster
        self.by_name: dict[str, Session] = {}
        self._last_name = ""
        self._last: Session | None = None
        self.garbled = 0
        self.logons_refused = 0
        for stream in list(venue.streams):
            if stream.startswith(_PREFIX):
                name = stream.removeprefix(_PREFIX)
                # One who has left the config cannot log on, but its orders' reports are kept.
                self.of(roster.find(name) or Account.model_validate({"name": name}))
        self.drop_copies = [self.of(each) for each in roster.accounts.values() if each.drop_copy]

    def find(self, name: str) -> Session | None:
        """Reports come in runs for one participant, so the last is kept."""
        if name is not self._last_name or self._last is None:
            self._last_name, self._last = name, self.by_name.get(name)
        return self._last

    def forget(self, name: str) -> None:
        self.by_name.pop(name, None)
        self._last = None

    def of(self, account: Account) -> Session:
        if account.name not in self.by_name:
            self.by_name[account.name] = Session(self.venue, self.roster, account)
        return self.by_name[account.name]


def flavour_for(roster: Roster, account: Account, asked: str, begin: bytes) -> Flavour:
    """A participant's own dialect comes before one that its Logon asked for, then the venue's."""
    dialect = account.dialect or asked or roster.dialect_of(account)
    return flavour_of(dialect, begin, account.vendor_tags)


def head_to(comp_id: str, name: str, begin: bytes) -> Head:
    return Head(begin, write(b"49=%s|56=%s|", comp_id, name))
