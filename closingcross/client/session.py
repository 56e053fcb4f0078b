"""An initiator's FIX 4.2 session, with no I/O: bytes go in at `receive`, and out of `outgoing`.

It asks for no heartbeats, so it needs no timer and outlasts a breakpoint. The venue answers in
order, so once a TestRequest has been answered, all that the venue had to say before it has come.
"""

from collections.abc import Callable

from closingcross.client.errors import VenueError
from closingcross.client.wire import Fields, Message, Reader, encode, utc_timestamp

COMP_ID = "INET"  # the venue's, unless it was started with another


class Session:
    def __init__(
        self, name: str, comp_id: str, password: str | None, deliver: Callable[[Message], None]
    ) -> None:
        self.name = name
        self.connected = False
        self.logged_on = False  # and has fetched what it missed
        self.cause = "it has not logged on"  # why it is not connected
        self.answered = 0  # the number of the latest TestRequest to be answered
        self._comp_id = comp_id
        self._password = password
        self._deliver = deliver
        self._reader = Reader()
        self._outgoing: list[bytes] = []
        self._next_out = 1
        self._next_in = 1
        self._logon_number = 0
        self._early: dict[int, Message] = {}  # by number, until the gap before them is filled
        self._asked_from = 0  # in the latest ResendRequest

    @property
    def last_sent(self) -> int:
        return self._next_out - 1

    def has_seen(self, number: int) -> bool:
        return number < self._next_in or number in self._early

    def log_on(self) -> None:
        """On a new connection. Numbering starts at 1 the first time, and later carries on."""
        self.connected = True
        self._reader, self._outgoing, self._early, self._asked_from = Reader(), [], {}, 0
        reset = "Y" if self._next_in == 1 else None
        # 9902 asks for our own dialect, whichever one the venue speaks to users' engines.
        logon = {98: 0, 108: 0, 141: reset, 554: self._password, 9902: "closingcross"}
        self._logon_number = self.send("A", logon)

    def end(self, cause: str) -> None:
        if self.connected:
            self.connected, self.logged_on, self.cause = False, False, cause

    def ending(self) -> VenueError:
        return VenueError(f"the FIX session of {self.name} ended: {self.cause}")

    def send(self, msg_type: str, fields: Fields) -> int:
        """Returns the message's number."""
        if not self.connected:
            raise VenueError(f"{self.name} is not logged on; call reconnect() ({self.cause})")
        self._write(msg_type, self._next_out, fields)
        self._next_out += 1
        return self.last_sent

    def ping(self) -> int:
        """Send a TestRequest. `answered` reaches the number returned when its answer comes."""
        return self.send("1", {112: self._next_out})

    def outgoing(self) -> bytes:
        data, self._outgoing = b"".join(self._outgoing), []
        return data

    def receive(self, data: bytes) -> None:
        for message in self._reader.feed(data):
            if self.connected:
                self._examine(message)

    def _examine(self, message: Message) -> None:
        """A Logout and a ResendRequest act as they come, and the rest in their turn."""
        number, msg_type = int(message[34]), message[35]
        if number == self._next_in:
            self._take(message)
            while self._next_in in self._early:
                self._take(self._early.pop(self._next_in))
        elif number > self._next_in:
            self._hold(number, message)
        elif msg_type == "A":
            self.end("the venue has lost its sequence numbers; connect a new client")
        if msg_type == "5":
            self.end(message.get(58, "it was logged out"))
        elif msg_type == "2":
            self._skip_from(int(message[7]))

    def _hold(self, number: int, message: Message) -> None:
        self._early.setdefault(number, message)
        # A resent message out of turn means that the resend itself has a gap.
        if len(self._early) == 1 or (message.get(43) == "Y" and self._asked_from != self._next_in):
            self._asked_from = self._next_in
            self.send("2", {7: self._next_in, 16: 0})

    def _take(self, message: Message) -> None:
        if message[35] != "4":
            self._next_in += 1
            self._handle(message)
            return
        # The session's own messages are skipped in a resend, but some may have come already.
        self._next_in = int(message[36])
        for number in sorted(number for number in self._early if number < self._next_in):
            self._handle(self._early.pop(number))

    def _handle(self, message: Message) -> None:
        match message[35]:
            case "A":
                self.logged_on = True
            case "0":
                request = message.get(112, "")
                if request.isdecimal() and int(request) < self._next_out:
                    self.answered = max(self.answered, int(request))
            case "1":
                self.send("0", {112: message[112]})
            case "2" | "4" | "5":
                pass
            case _:
                self._deliver(message)

    def _skip_from(self, first: int) -> None:
        """An order that never arrived is stale by now, so it is skipped rather than resent."""
        if self.connected:
            until = self._logon_number + 1 if first <= self._logon_number else self._next_out
            self._write("4", first, {43: "Y", 122: utc_timestamp(), 123: "Y", 36: until})

    def _write(self, msg_type: str, number: int, fields: Fields) -> None:
        header = {8: "FIX.4.2", 35: msg_type, 49: self.name, 56: self._comp_id, 34: number}
        self._outgoing.append(encode({**header, 52: utc_timestamp()}, fields))
