"""Clients that recover as real ones do, and hand on each message once, in order."""

import re
import select
import socket
import time
from collections import Counter

from tests.protocol.fix.trader import framed
from tests.protocol.soup import wire
from tests.support.process import PATIENCE

_MESSAGE = re.compile(rb"8=FIX.*?\x0110=\d{3}\x01", re.DOTALL)


def parse(message):
    return dict(field.split("=", 1) for field in message.split("\x01")[:-1])


class Trader:
    port = "fix_port"

    def __init__(self, name):
        self.name = name
        self.sent = []  # (type, fields, time); the number is the place in this list, from 1
        self.received = []
        self.socket = None
        self._next_in = 1

    def connect(self, port, fields="", tls=None):
        self.close()
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="localhost")
        self._unparsed, self._asked = b"", False
        self.send("A", f"98=0|108=0|{fields}{'' if self.sent else '141=Y|'}")
        return self

    def close(self):
        if self.socket is not None:
            self.socket.close()

    def send(self, type, *bodies):
        now, data = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime()), b""
        for body in bodies:
            self.sent.append((type, body, now))
            data += self._frame(len(self.sent), type, body, now)
        self.socket.sendall(data)

    def order(self, id, side, quantity, price=None, more="59=0|", symbol="ACME"):
        kind = f"40=2|44={price}" if price else "40=1"
        return f"11={id}|55={symbol}|54={side}|38={quantity}|{kind}|{more}"

    def reports(self):
        return [message for message in self.received if message["35"] == "8"]

    def read(self):
        """Wait for some bytes. Returns False once the connection has ended."""
        try:
            data = self.socket.recv(1 << 16)
        except ConnectionError:
            return False
        self._unparsed += data
        end = 0
        for match in _MESSAGE.finditer(self._unparsed):
            self._take(parse(match[0].decode()))
            end = match.end()
        self._unparsed = self._unparsed[end:]
        return bool(data)

    def is_readable(self, seconds=0):
        return bool(select.select([self.socket], [], [], seconds)[0])

    def wait_for(self, type):
        while not any(message["35"] == type for message in self.received):
            assert self.read(), self.received[-1:]
        return next(message for message in self.received if message["35"] == type)

    def sync(self):
        """Read until the venue has taken all we sent, and we have all it sent."""
        id, deadline = f"sync-{len(self.sent)}", time.monotonic() + PATIENCE
        self.send("1", f"112={id}|")
        while not any(message.get("112") == id for message in self.received[-9:]):
            assert time.monotonic() < deadline
            if self.is_readable(0.05):
                assert self.read(), self.received[-1:]
            else:
                self.send("1", f"112={id}|")  # it or its answer may have been gap-filled

    def _take(self, message):
        number = int(message["34"])
        if message["35"] == "2":
            self._resend(int(message["7"]))
        if number > self._next_in and not self._asked:
            self._asked = True
            self.send("2", f"7={self._next_in}|16=0|")
        elif number == self._next_in:
            self._next_in = int(message["36"]) if message["35"] == "4" else number + 1
            self.received.append(message)
        elif number < self._next_in:
            assert message.get("43") == "Y", f"number {number} was used twice: {message}"

    def _resend(self, first):
        data = b""
        for number, (type, body, then) in enumerate(self.sent[first - 1 :], first):
            if type != "D":
                type, body = "4", f"123=Y|36={number + 1}|"
            data += self._frame(number, type, f"43=Y|122={then}|{body}", then)
        self.socket.sendall(data)

    def _frame(self, number, type, fields, now):
        return framed(f"35={type}|34={number}|49={self.name}|56=INET|52={now}|{fields}".rstrip("|"))


class OuchTrader(Trader):
    """After a lost connection it asks for what it has not seen, and sends every order again."""

    port = "ouch_port"

    def connect(self, port):
        self.close()
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE)
        self._unparsed = b""
        self.socket.sendall(wire.login(self.name, sequence=len(self.received) + 1))
        self.socket.sendall(b"".join(self.sent))
        return self

    def send(self, *messages):
        self.sent += [wire.packet(b"U" + message) for message in messages]
        self.socket.sendall(b"".join(self.sent[-len(messages) :]))

    def read(self):
        try:
            data = self.socket.recv(1 << 16)
        except ConnectionError:
            return False
        self._unparsed += data
        while 2 < (end := 2 + int.from_bytes(self._unparsed[:2], "big")) <= len(self._unparsed):
            self.received += [self._unparsed[3:end]] if self._unparsed[2:3] == b"S" else []
            self._unparsed = self._unparsed[end:]
        return bool(data)

    def sync(self):
        """OUCH has no test request, so this waits for the refusal of an order."""
        token = f"sync-{len(self.sent)}"
        self.send(wire.enter(token, "B", 0, "1"))
        while not any(wire.pad(token, 14) in message for message in self.received):
            assert self.read()

    def shares_traded(self, liquidity=""):
        """By FIX's code for the side. Each order must have been accepted once, and have ended."""
        reports = [wire.parse_report(message) for message in self.received]
        accepted = [each for each in reports if each.kind == "A"]
        sides = {each.token: "1" if each.side == "B" else "2" for each in accepted}
        assert len(accepted) == len(sides) == sum(b"sync" not in each for each in self.sent)
        assert sum(each.shares for each in reports if each.kind in "EC") == 100 * len(sides)
        traded = Counter()
        for each in reports:
            if each.kind == "E" and liquidity in each.liquidity:
                traded[sides[each.token]] += each.shares
        return traded
