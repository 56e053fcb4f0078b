"""An initiator's FIX 4.2 session on a blocking socket.

It asks for no heartbeats, so it needs no thread and outlasts a breakpoint. The venue answers in
order, so once a TestRequest has been answered, all that the venue had to say before it has come.
"""

import socket
import ssl
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime

from simplefix import FixMessage, FixParser

from closingcross.client.errors import VenueError

Fields = Mapping[int, object]  # by tag; a value of None is left out
Message = dict[int, str]

_READ_BYTES = 4096  # simplefix copies what is left of its buffer after every field


def utc_timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


class Session:
    def __init__(
        self,
        address: tuple[str, int],
        name: str,
        password: str | None,
        tls: ssl.SSLContext | None,
        timeout: float,
        deliver: Callable[[Message], None],
    ) -> None:
        self._address = address
        self._name = name
        self._password = password
        self._tls = tls
        self._timeout = timeout
        self._deliver = deliver
        self._socket: socket.socket | None = None
        self._parser = FixParser()
        self._next_out = 1
        self._next_in = 1
        self._answered = ""  # the TestReqID(112) of the latest Heartbeat
        self._rejects: list[str] = []

    @property
    def connected(self) -> bool:
        return self._socket is not None

    def log_on(self) -> None:
        """Start numbering at 1 the first time. Later, carry on and fetch what was missed."""
        self.drop()
        self._connect()
        reset = "Y" if self._next_in == 1 else None
        self.send("A", {98: 0, 108: 0, 141: reset, 554: self._password})
        answer = self._read(self._timeout)
        if answer is None or answer[35] != "A":
            raise self._ended((answer or {}).get(58, "no answer to its Logon"))
        number = int(answer[34])
        if number < self._next_in:
            raise self._ended("the venue has lost its sequence numbers; connect a new client")
        if number == self._next_in:
            self._next_in += 1
        else:
            self.send("2", {7: self._next_in, 16: 0})
            self._receive_until(lambda: self._next_in > number)

    def log_out(self) -> None:
        """Read up to the venue's Logout, which ends the session like any other."""
        with suppress(VenueError):
            self.send("5", {})
            self._receive_until(lambda: False)

    def drop(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def send(self, msg_type: str, fields: Fields) -> None:
        self._write(msg_type, self._next_out, fields)
        self._next_out += 1

    def sync(self) -> None:
        request = str(self._next_out)
        self.send("1", {112: request})
        self._receive_until(lambda: self._answered == request)
        if self._rejects:
            causes, self._rejects = self._rejects, []
            raise VenueError(f"the venue rejected a message of {self._name}: {'; '.join(causes)}")

    def receive(self, timeout: float) -> bool:
        """Handle one message. False if none came in time."""
        message = self._read(timeout)
        if message is None:
            return False
        in_turn = int(message[34]) == self._next_in  # any other comes again, in the resend
        if in_turn:
            self._next_in = int(message[36]) if message[35] == "4" else self._next_in + 1
        if message[35] == "5":
            raise self._ended(message.get(58, "it was logged out"))
        if message[35] == "2":
            # An order that never arrived is stale by now, so it is skipped rather than resent.
            gap_fill = {43: "Y", 122: utc_timestamp(datetime.now(UTC)), 123: "Y"}
            self._write("4", int(message[7]), {**gap_fill, 36: self._next_out})
        elif in_turn:
            self._handle(message)
        return True

    def _handle(self, message: Message) -> None:
        match message[35]:
            case "0":
                self._answered = message.get(112, "")
            case "1":
                self.send("0", {112: message[112]})
            case "3" | "j":
                self._rejects.append(message.get(58, "no cause was given"))
            case "4":
                pass
            case _:
                self._deliver(message)

    def _receive_until(self, done: Callable[[], bool]) -> None:
        while not done():
            if not self.receive(self._timeout):
                raise self._ended(f"the venue said nothing for {self._timeout:g} s")

    def _connect(self) -> None:
        host, port = self._address
        try:
            connection = socket.create_connection(self._address, self._timeout)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._tls is not None:
                connection = self._tls.wrap_socket(connection, server_hostname=host)
        except OSError as error:
            raise VenueError(f"cannot reach FIX at {host}:{port}: {error}") from None
        self._socket = connection
        self._parser.reset()

    def _write(self, msg_type: str, number: int, fields: Fields) -> None:
        now = utc_timestamp(datetime.now(UTC))
        header = {8: "FIX.4.2", 35: msg_type, 49: self._name, 56: "INET", 34: number, 52: now}
        message = FixMessage()
        for tag, value in (*header.items(), *fields.items()):
            if "\x01" in str(value):
                raise ValueError(f"the value of tag {tag} holds FIX's separator, SOH")
            message.append_pair(tag, value)
        try:
            self._live_socket(self._timeout).sendall(message.encode())
        except OSError as error:
            raise self._ended(str(error)) from None

    def _read(self, timeout: float) -> Message | None:
        while (message := self._parser.get_message()) is None:
            try:
                data = self._live_socket(timeout).recv(_READ_BYTES)
            except TimeoutError:
                return None
            except OSError as error:
                raise self._ended(str(error)) from None
            if not data:
                raise self._ended("the venue closed the connection")
            self._parser.append_buffer(data)
        return {int(tag): value.decode(errors="replace") for tag, value in message.pairs}

    def _live_socket(self, timeout: float) -> socket.socket:
        if self._socket is None:
            raise VenueError(f"{self._name} is not logged on; call reconnect()")
        self._socket.settimeout(timeout)
        return self._socket

    def _ended(self, cause: str) -> VenueError:
        self.drop()
        return VenueError(f"the FIX session of {self._name} ended: {cause}")
