"""A venue in this process, with no sockets. The test supplies real time, so nothing sleeps."""

import datetime
from dataclasses import replace

from engine.vocabulary.times import SECOND, parse_time
from gateway.clock import HostClocks
from gateway.exchange import Exchange
from gateway.plan import Plan
from gateway.settings.rule_files import DEFAULT_RULES, load_rules
from protocol.accounts import Roster
from protocol.seam import Link

REAL_START_NS = 1_700_000_000 * SECOND  # 2023-11-14 22:13:20 UTC
TICK_NS = SECOND // 10


class Wire:
    """A client's end of one connection."""

    def __init__(self, bench, desk):
        self.bench = bench
        self.closed = False
        self.received = b""
        self.link = Link(bench.sequencer, f"client-{len(bench.wires) + 1}")
        bench.wires.append(self)
        bench.sequencer.outlets[self.link] = self._deliver
        with bench.exchange.batch():
            self.peer = desk.connect(self.link)

    def send(self, data):
        """One read by the venue, and all that follows from it. A closed wire loses the bytes."""
        if not self.closed:
            with self.bench.exchange.batch():
                self.peer.receive(data)
            self.bench.settle()

    def read(self):
        """What has arrived since the last call."""
        data, self.received = self.received, b""
        return data

    def drop(self):
        if not self.closed:
            self.closed = True
            del self.bench.sequencer.outlets[self.link]
            with self.bench.exchange.batch():
                self.peer.lost()

    def _deliver(self, data):
        self.received += data


class Bench:
    """`desks` maps a name to a desk's class. Further keywords are fields of `Plan`."""

    def __init__(
        self,
        folder,
        desks=None,
        *,
        date="2018-06-20",
        start="15:45",
        speed=0.0,
        rules=DEFAULT_RULES,
        real_ns=REAL_START_NS,
        comp_id="INET",
        dialect="closingcross",
        **plan,
    ):
        self.folder = folder
        self.real_ns = real_ns
        self.wall_step_ns = 0  # how far the host's wall clock has been set forward
        self._fix = comp_id, dialect
        self.logs = []  # (event, details)
        self.desk_types = desks or {}
        self.plan = Plan(
            load_rules(rules) if isinstance(rules, str) else rules,
            date and datetime.date.fromisoformat(date),
            start if start in ("now", None) else parse_time(start),
            speed,
            **plan,
        )
        self.exchange = None
        self._open()

    @property
    def sequencer(self):
        return self.exchange.sequencer

    @property
    def market(self):
        return self.sequencer.market

    def connect(self, desk):
        return Wire(self, self.desks[desk])

    def submit(self, command):
        with self.exchange.batch() as sequencer:
            events = sequencer.submit(command)
        self.settle()
        return events

    def wait(self, seconds):
        """Let real time pass, in the gateway's ticks."""
        end = self.real_ns + round(seconds * SECOND)
        while self.real_ns < end:
            self.real_ns = min(end, self.real_ns + TICK_NS)
            with self.exchange.batch():
                for wire in self._open_wires():
                    wire.peer.tick()
            self.settle()

    def jump(self, time):
        self.exchange.set_clock(parse_time(time))
        self.catch_up()

    def next_day(self, start=None):
        self.exchange.next_day(start and parse_time(start))
        self.catch_up()

    def reset(self):
        self.exchange.reset(self.exchange.plan)
        self.catch_up()

    def restart(self, **changes):
        """As after kill -9: nobody is told, and only the journal is left."""
        self.close()
        self.plan = replace(self.plan, **changes)
        self._open()

    def stop_and_start(self, **changes):
        """As after SIGTERM, which leaves a checkpoint."""
        self.sequencer.write_checkpoint()
        self.restart(**changes)

    def close(self):
        if self.exchange is not None:
            for wire in self.wires:
                wire.closed = True
            self.exchange.close()
            self.exchange = None

    def catch_up(self):
        for _ in self.exchange.catch_up():
            pass
        self.settle()

    def settle(self):
        """Finish resends, and close what the venue has asked to close."""
        for wire in self._open_wires():
            while wire.peer.is_behind() and not wire.link.closing:
                with self.exchange.batch():
                    wire.peer.catch_up()
        for wire in self._open_wires():
            if wire.link.closing:
                wire.drop()

    def info(self, event, **details):
        self.logs.append((event, details))

    warning = info

    def exception(self, event, **details):
        """The venue logs an exception and carries on. A test should fail."""
        raise

    def _open_wires(self):
        return [wire for wire in self.wires if not wire.closed]

    def _open(self):
        self.wires = []
        host = HostClocks(lambda: self.real_ns, lambda: self.real_ns + self.wall_step_ns)
        self.exchange = Exchange(self.folder, self.plan, host)
        self.sequencer.logger = self
        roster = Roster(self.plan.accounts, *self._fix)
        with self.exchange.preparing() as sequencer:
            self.desks = {name: make(sequencer, roster) for name, make in self.desk_types.items()}
            sequencer.desks.extend(self.desks.values())
        self.catch_up()
