"""FIX clients for tests, on simplefix. Fields are written as on the wire: "35=D|11=a"."""

import socket
import time
from datetime import UTC, datetime, timedelta
from functools import cache

import simplefix

from protocol.fix.dialect.dialects import OURS
from protocol.fix.dialect.layouts import TRAILER


def timestamp(real_ns):
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=real_ns // 1000)
    return moment.strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def framed(body, begin="FIX.4.2"):
    """Right in its length and checksum, whatever is wrong with the fields."""
    body = body.replace("|", "\x01").encode("latin-1") + b"\x01"
    data = b"8=%b\x019=%d\x01%b" % (begin.encode(), len(body), body)
    return b"%b10=%03d\x01" % (data, sum(data) % 256)


def split(fields):
    return [tuple(field.split("=", 1)) for field in fields.split("|") if field]


class Fields(dict):
    """A message by tag. `pairs` keeps the order and the repeats."""

    def __init__(self, message):
        self.pairs = [(int(tag), value.decode("latin-1")) for tag, value in message.pairs]
        super().__init__(self.pairs)

    def show(self, *tags):
        """These fields, wherever and however often they appear."""
        return "|".join(f"{tag}={value}" for tag, value in self.pairs if tag in tags)


def assert_messages(messages, *expected):
    """Exactly these messages, each with at least these fields. "58=" means no such field, and a
    value that ends in ... is the start of one."""
    found = []
    for message, fields in zip(messages, expected, strict=False):
        shown = []
        for tag, wanted in split(fields):
            value = message.get(int(tag), "")
            matches = wanted.endswith("...") and value.startswith(wanted[:-3])
            shown.append(f"{tag}={wanted if matches else value}")
        found.append("|".join(shown))
    found += [message.show(*message) for message in messages[len(expected) :]]
    assert found == list(expected), [message.show(*message) for message in messages]


@cache
def _layout(header, fields):
    words = f"{header} {fields} {TRAILER}".split()
    outside_groups = words[: words.index("[")] if "[" in words else words
    required = {int(word[:-1]) for word in outside_groups if word.endswith("*")}
    return required, {int(word.rstrip("*-")) for word in words if word not in "[]"}


def _check_dialect(message, dialect):
    layout = (dialect.requests | dialect.replies)[message[35]]
    required, allowed = _layout(dialect.header, layout.fields)
    assert required <= set(message) <= allowed, message
    assert {146, 268} & set(message) or len(message) == len(message.pairs), message.pairs
    for tag, value in message.pairs:
        values = dialect.values(tag)
        assert not values or set(value.split()) <= set(values), (tag, value)


class Client:
    """Checks the framing of all that it receives, and that it keeps to its dialect's dictionary."""

    dialect = OURS
    target = "INET"

    def __init__(self, name, begin="FIX.4.2"):
        self.name = name
        self.begin = begin
        self.next_out = 1
        self._rest = b""

    def encode(self, fields):
        """Header fields that are given replace the usual ones. Only the usual 34 uses a number."""
        type, _, body = fields.partition("|")
        given = {field.partition("=")[0] for field in body.split("|")}
        usual = {
            "34": self.next_out,
            "49": self.name,
            "52": timestamp(self.now()),
            "56": self.target,
        }
        self.next_out += "34" not in given
        header = [f"{tag}={value}" for tag, value in usual.items() if tag not in given]
        return framed("|".join(filter(None, [type, *header, body])), self.begin)

    def decode(self, data):
        data, messages = self._rest + data, []
        at = 0
        while (end := data.find(b"\x0110=", at) + 8) >= 8 and end <= len(data):
            parser = simplefix.FixParser()
            parser.append_buffer(data[at:end])
            message = parser.get_message()
            assert message.encode() == data[at:end]
            messages.append(Fields(message))
            _check_dialect(messages[-1], self.dialect)
            at = end
        self._rest = data[at:]
        return messages


class Trader(Client):
    """On a `Bench`: no socket, and the test supplies the time."""

    def __init__(self, bench, name="ANN", begin="FIX.4.2", dialect=OURS):
        super().__init__(name, begin)
        self.dialect = dialect
        self.bench = bench
        self.connect()

    @property
    def closed(self):
        return self.wire.closed

    def now(self):
        return self.bench.real_ns

    def connect(self):
        self.wire = self.bench.connect("fix")
        return self

    def reconnect(self):
        self.wire.drop()
        return self.connect()

    def log_on(self, fields="108=30|141=Y"):
        if "141=Y" in fields:
            self.next_out = 1
        self.send(f"35=A|98=0|{fields}").expect("35=A")
        return self

    def send(self, *messages):
        """In one read by the venue."""
        self.wire.send(b"".join(self.encode(fields) for fields in messages))
        return self

    def read(self):
        return self.decode(self.wire.read())

    def expect(self, *expected):
        messages = self.read()
        assert_messages(messages, *expected)
        return messages

    def order(self, id, side, quantity, price, fields=""):
        return self.send(new_order(id, side, quantity, price, fields))


class SocketTrader(Client):
    def __init__(self, port, name, begin="FIX.4.2"):
        super().__init__(name, begin)
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=60)

    def now(self):
        return time.time_ns()

    def send(self, *messages):
        self.socket.sendall(b"".join(self.encode(fields) for fields in messages))
        return self

    def sync(self):
        """All that the venue had to say by the time that it saw a TestRequest."""
        id = f"sync-{self.next_out}"
        self.send(f"35=1|112={id}")
        messages = []
        while not messages or messages[-1].get(112) != id:
            data = self.socket.recv(1 << 16)
            assert data, f"the venue closed {self.name}'s connection after {messages[-1:]}"
            messages += self.decode(data)
        return messages[:-1]


def new_order(id, side, quantity, price, fields=""):
    """A limit order in ACME, or with no price a market order, unless `fields` say otherwise."""
    usual = {"11": id, "55": "ACME", "54": {"buy": 1, "sell": 2}[side], "38": quantity}
    usual |= {"40": 1} if price is None else {"40": 2, "44": price}
    return "35=D|" + "|".join(
        f"{tag}={value}" for tag, value in (usual | dict(split(fields))).items()
    )
