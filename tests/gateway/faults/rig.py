"""A bench with the gateway's own connections, whose sockets are lists."""

import asyncio

import simplefix

from engine.vocabulary.times import parse_time
from gateway.background import Supply
from gateway.faults.cues import Fault, Harm, Subject
from gateway.network.connection import Connection
from gateway.server import Server
from gateway.settings.config import Settings
from protocol.fix.desk import FixDesk
from protocol.itch.desk import ItchDesk
from protocol.ouch.desk import Ouch5Desk, OuchDesk
from tests.protocol.fix.trader import Fields, framed, timestamp
from tests.protocol.soup import wire

DESKS = {"fix": FixDesk, "ouch": OuchDesk, "ouch5": Ouch5Desk, "itch": ItchDesk}


class Rig:
    def __init__(self, bench):
        self.bench = bench
        soup = {name: desk for name, desk in bench.desks.items() if name != "fix"}
        self.server = Server(bench.exchange, bench.desks["fix"], soup, Settings(), Supply())

    def arm(self, harm, name="ANN", only=None, protocol=None, **figures):
        fault = Fault(Harm(harm), only=only and Subject(only), **figures)
        with self.bench.exchange.batch():
            self.server.faults.arm(name, fault, protocol)

    def clear(self, name="ANN"):
        with self.bench.exchange.batch():
            self.server.faults.clear(name)

    def is_idle(self):
        return self.bench.sequencer.tap is None

    def wait(self, seconds):
        for _ in range(seconds):
            self.bench.real_ns += parse_time("00:00:01")
            with self.bench.exchange.batch():
                self.server.switchboard.tick()


class Socket:
    def __init__(self, rig, protocol):
        self.rig = rig
        self.received = b""
        self.closed = False
        self.connection = Connection(rig.server.switchboard, rig.server.desks[protocol], protocol)
        self.connection.connection_made(self)

    def send_bytes(self, data):
        self.connection.data_received(data)

    def read_bytes(self):
        data, self.received = self.received, b""
        return data

    # What a connection needs of a transport

    def write(self, data):
        self.received += data

    def write_eof(self):
        self.closed = True

    def can_write_eof(self):
        return True

    def is_closing(self):
        return False

    def get_write_buffer_size(self):
        return 0

    def get_extra_info(self, _):
        return "127.0.0.1", id(self) % 65_536


class Fix(Socket):
    def __init__(self, rig, name="ANN", number=1, interval=0, first=""):
        super().__init__(rig, "fix")
        self.name, self.number = name, number
        logon = self.frame("A", f"98=0|108={interval}")
        self.send_bytes(logon + (self.frame("D", first) if first else b""))
        self.greeting = self.read()

    def frame(self, type, fields):
        now = timestamp(self.rig.bench.sequencer.host.wall_ns())
        self.number += 1
        return framed(f"35={type}|34={self.number - 1}|49={self.name}|56=INET|52={now}|{fields}")

    def send(self, type, fields):
        self.send_bytes(self.frame(type, fields))

    def buy(self, *ids, terms="40=2|44=10.00"):
        self.send_bytes(b"".join(self.frame("D", order(id, terms)) for id in ids))

    def read(self):
        parser = simplefix.FixParser()
        parser.append_buffer(self.read_bytes())
        return [Fields(message) for message in iter(parser.get_message, None)]

    async def resend(self, first):
        self.send("2", f"7={first}|16=0")
        await settle()
        return self.read()


class Soup(Socket):
    def __init__(self, rig, protocol="ouch", sequence=1):
        super().__init__(rig, protocol)
        self.send_bytes(wire.login("ANN", sequence=sequence))
        self.greeting = self.read()

    def send(self, *messages):
        self.send_bytes(b"".join(wire.packet(b"U" + each) for each in messages))

    def read(self):
        """The type of each packet; for a sequenced one, that of its message too."""
        blocks = wire.blocks(self.read_bytes())
        return [block[: 2 if block[:1] == b"S" else 1].decode() for block in blocks]


def order(id, terms="40=2|44=10.00"):
    return f"11={id}|55=ACME|54=1|38=100|{terms}"


async def settle():
    for _ in range(3):
        await asyncio.sleep(0)
