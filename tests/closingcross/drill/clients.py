"""Order systems to drill: one for each protocol that behaves, to derive faulty ones from.

They run on the venue's own loop, and learn their tasks from the lines that the drill says.
"""

import asyncio
import re
import time
from contextlib import suppress
from itertools import count

from closingcross.drill.run import Options, run_drill
from closingcross.drill.script import open_script
from gateway.settings.config import Settings
from tests.protocol.fix.trader import framed, timestamp
from tests.protocol.ouch import wire50
from tests.protocol.soup import wire
from tests.support.process import PATIENCE

FIX_TYPES = {"LIMIT": "40=2", "MOC": "40=1|59=7", "LOC": "40=2|59=7", "IO": "40=2|59=7|9140=I"}


def drill(name, *clients, participant=None, timeout=PATIENCE, **settings):
    """The verdict."""

    def say(line):
        for client in clients:
            client.hear(line)

    async def play():
        ports = dict.fromkeys(["fix_port", "http_port", "ouch_port", "ouch5_port"], 0)
        options = Options(participant, timeout, None, say)
        return await run_drill(open_script(str(name)), Settings(**ports, **settings), options)

    return asyncio.run(play())


def failed(verdict):
    return [case.name.partition(":")[0] for case in verdict.failures()]


class Client:
    protocol = "fix"
    think_seconds = 0
    comes_back = True

    def __init__(self, name="OMS"):
        self.name = name
        self.ids = count(1)
        self.logons = 0
        self.reports = []
        self._tasks = asyncio.Queue()
        self._has_logged_on = asyncio.Event()
        self._running = []

    def hear(self, line):
        if port := re.search(rf"\b{self.protocol} (\d+)", line):
            work = [self._stay_connected(int(port[1])), self._work()]
            self._running = list(map(asyncio.create_task, work))
        elif task := re.search(rf"waiting for {self.name} to (?!log on)(.*)", line):
            self._tasks.put_nowait(task[1].split())

    async def _work(self):
        while words := await self._tasks.get():
            await self._has_logged_on.wait()
            await asyncio.sleep(self.think_seconds)
            if words[0] == "cancel":
                self.cancel()
            elif words[0] == "buy":
                self.task = words[3], words[5] if words[4:5] == ["at"] else None
                self.buy(next(self.ids))

    async def _stay_connected(self, port):
        with suppress(ConnectionError):
            while self.comes_back or not self.logons:
                reader, self.writer = await asyncio.open_connection("127.0.0.1", port)
                self.logons += 1
                self.log_on()
                self._has_logged_on.set()
                try:
                    with suppress(asyncio.IncompleteReadError):
                        while True:
                            await self.read(reader)
                finally:
                    self.writer.close()


class FixClient(Client):
    interval = 30

    def __init__(self, name="OMS"):
        super().__init__(name)
        self.next_in = self.next_out = 1

    def send(self, type, fields):
        header = f"35={type}|34={self.next_out}|49={self.name}|56=INET|52={self.now()}"
        self.writer.write(framed(f"{header}|{fields}"))
        self.next_out += 1

    def now(self):
        return timestamp(time.time_ns())

    def log_on(self):
        self.send("A", f"98=0|108={self.interval}|554=s3cret")

    def buy(self, id, quantity=500, more=""):
        type, price = self.task
        terms = FIX_TYPES[type] + (f"|44={price}" if price else "")
        self.send("D", f"{more}11={id}|55=ACME|54=1|38={quantity}|{terms}")

    def cancel(self):
        self.send("F", f"11={next(self.ids)}|41=1")

    async def read(self, reader):
        raw = await reader.readuntil(b"\x0110=")
        if int((await reader.readexactly(4))[:3]) != sum(raw[:-3]) % 256:
            return
        await asyncio.sleep(self.think_seconds)
        message = dict(field.split("=", 1) for field in raw.decode().split("\x01"))
        number = int(message["34"])
        if number > self.next_in:
            self.on_gap(message)
        elif number == self.next_in:
            self.take(message)
        else:
            self.on_repeat(message)

    def on_repeat(self, message):
        pass

    def on_gap(self, message):
        self.send("2", f"7={self.next_in}|16=0")

    def take(self, message):
        self.next_in = int(message.get("36", int(message["34"]) + 1))
        if message["35"] == "1":
            self.send("0", f"112={message['112']}")
        elif message["35"] == "5":
            self.comes_back = False
            self.send("5", "58=bye")
        elif message["35"] in "89":
            self.reports.append(message)
            self.on_report(message)

    def on_report(self, report):
        pass


class OuchClient(Client):
    protocol = "ouch"

    def send(self, message):
        self.writer.write(wire.packet(b"U" + message))

    def log_on(self):
        self.writer.write(wire.login(self.name, sequence=len(self.reports) + 1))

    def buy(self, id, quantity=500):
        type, price = self.task
        make = wire.enter if type == "LIMIT" else wire.on_close
        more = {"display": "I"} if type == "IO" else {}
        self.send(make(str(id), "B", quantity, price or wire.MARKET, **more))

    def cancel(self):
        self.send(wire.cancel("1"))

    async def read(self, reader):
        packet = await reader.readexactly(int.from_bytes(await reader.readexactly(2)))
        if packet[:1] == b"Z":
            self.comes_back = False
        elif packet[:1] == b"S":
            self.reports.append(packet[1:2].decode())
            self.on_report(self.reports[-1])

    def on_report(self, type):
        pass


class Ouch5Client(OuchClient):
    protocol = "ouch5"

    def buy(self, id, quantity=500):
        type, price = self.task
        make = wire50.enter if type == "LIMIT" else wire50.on_close
        more = {"handling": "I"} if type == "IO" else {}
        self.send(make(id, "B", quantity, price or wire.MARKET, **more))

    def cancel(self):
        self.send(wire50.cancel(1))
