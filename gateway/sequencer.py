"""Puts everything that happens into one order, and into the journal before anyone hears of it.

A batch is `begin`, any number of `submit`s, and `commit`, with nothing awaited between. `begin`
brings the market up to the clock, step by step, so a jump is the same as living through the time.
`commit` makes one write to the journal, and only then one to each connection.
"""

# build: compiled

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import date
from heapq import heappop, heappush
from time import perf_counter_ns
from typing import Any, Final, final

import structlog

from engine.market import Market
from engine.state.events import Event, Indicator, OfficialPrice, Refused, Trade
from engine.vocabulary.commands import Advance, Command, NextDay
from engine.vocabulary.times import DAY, NEVER, SECOND
from gateway import calendar
from gateway.background import Background, FlowSource
from gateway.clock import HostClocks, MarketClock
from gateway.faults.cues import Cue
from gateway.journal.appender import JournalFile
from gateway.journal.digest import digest_events, digest_fault
from gateway.journal.records import COMMAND, FLOW_ROW
from gateway.telemetry.histogram import Histogram
from protocol.seam import Desk, Link, Stream, Venue

_ADVANCE: Final = Advance()
_STEP: Final = Advance(tasks=16)
_LAST_MOMENT: Final = DAY - 1

# A batch stops catching up after about this many events. That bounds a record, and lets sockets
# and heartbeats be served during a long jump.
_SLICE: Final = 4_000


@final
class Sequencer(Venue):
    def __init__(self, market: Market, journal: JournalFile, flow: FlowSource | None) -> None:
        super().__init__(market)
        self.journal = journal
        self.digest = 0
        self.host = HostClocks()
        self.clock = MarketClock()
        self.background = Background(flow)
        self.desks: list[Desk] = []
        self.outlets: dict[Link, Callable[[bytes], None]] = {}  # where each link's bytes go
        self.tap: Any = None  # stands between connections and their peers while a fault is armed
        self.on_cue: Callable[[Cue], None] | None = None
        self._alarms: list[tuple[int, int, Callable[[], None]]] = []
        self._alarms_set = 0
        self._next_alarm = NEVER
        self.logger: Any = structlog.get_logger()
        self.failure = ""  # once set, nothing more is written or sent
        self.time_written = 0
        self.time_due_ns = 0  # when a clock that moved is next worth a record of its own

        self.commands = 0
        self.refusals: dict[str, int] = {}
        self.indicator_lateness = Histogram()
        self.cross_lateness = Histogram()

    def read_host_clocks(self) -> None:
        real_ns, wall_ns = self.host.real_ns(), self.host.wall_ns()
        if self.clock.follows_wall and self.clock.is_running():
            self.clock.shift(wall_ns - self.wall_ns - (real_ns - self.real_ns))
        self.real_ns, self.wall_ns = real_ns, wall_ns

    def begin(self) -> bool:
        """Start a batch. Returns False if the market is still behind the clock."""
        self.read_host_clocks()
        time = self.clock.read(self.real_ns)
        if time < self.next_wake():
            self._idle_until(time)
            return True
        try:
            return bool(self.failure) or self._catch_up()
        except Exception as error:
            # Timed work cannot be skipped, and would only fail again.
            self.logger.exception("timed_work_failed")
            self.fail(f"the market failed at its timed work: {error!r}")
            return True

    def submit(self, command: Command) -> list[Event]:
        if self.market.next_due <= self.market.now:  # a close is part done, and comes first
            self._run(COMMAND, self.market.now, _ADVANCE)
        events = self._run(COMMAND, self.market.now, command)
        self.commands += 1
        if events:
            last = events[-1]
            if isinstance(last, Refused):
                self.refusals[last.reason] = self.refusals.get(last.reason, 0) + 1
        return events

    def commit(self) -> None:
        """End the batch."""
        for stream in self.changed_streams:
            self.journal.save(stream)
            stream.changed = False
        self.changed_streams.clear()
        moved = self.real_ns >= self.time_due_ns and self.market.now != self.time_written
        if (moved or len(self.journal.writer.out) > 0) and not self.failure:
            try:
                self.journal.append(self.finish_record())
            except OSError as error:
                self.fail(f"cannot write to {self.journal.path}: {error.strerror}")
        for link in self.busy_links:
            data = b"".join(link.outgoing)
            link.outgoing.clear()
            outlet = self.outlets.get(link)
            if outlet is not None and not self.failure:
                outlet(data)
        self.busy_links.clear()

    def finish_record(self) -> bytes:
        self.time_written = self.market.now
        self.time_due_ns = self.real_ns + SECOND
        return self.journal.writer.finish(self.wall_ns, self.market.now, self.digest)

    def save(self, stream: Stream) -> None:
        self.journal.save(stream)

    def stored(self, stream: Stream, first: int) -> Iterator[tuple[int, bytes]]:
        return self.journal.stored(stream, first)

    def log(self, event: str, **details: object) -> None:
        self.logger.info(event, **details)

    def fail(self, why: str) -> None:
        self.failure = self.failure or why

    def next_wake(self) -> int:
        """The market time at which there is next something to do."""
        return min(min(self.market.next_due, self.background.time), min(self._next_alarm, DAY))

    def at(self, time: int, work: Callable[[], None]) -> None:
        """Call `work` in a batch, after all else of that market time. It is not journalled, and is
        dropped if the day ends first."""
        self._alarms_set += 1
        heappush(self._alarms, (time, self._alarms_set, work))
        self._next_alarm = self._alarms[0][0]

    def drop_alarms(self) -> None:
        self._alarms.clear()
        self._next_alarm = NEVER

    def set_clock(self, time: int, speed: float) -> None:
        """A time past midnight is one of the next trading day."""
        self.clock.speed = speed
        self.clock.set(time, self.real_ns)
        self.journal.writer.clock(time, speed)

    def halt_clock(self) -> None:
        """Hold the market where it is, for a venue that is stopping. The speed is kept."""
        self.clock.halted = True
        self.set_clock(self.market.now, self.clock.speed)

    def start_flow(self) -> None:
        if self.background.source is not None and not self.background.started:
            start = min(self.clock.read(self.real_ns), _LAST_MOMENT)
            self.journal.writer.flow_start(self.market.now, start)
            self.background.start(self.market, start)

    def _run(self, kind: int, time: int, command: Command) -> list[Event]:
        self.journal.writer.step(kind, time, command)
        try:
            events = self.market.apply(time, command)
        except Exception:
            # The command stays in the journal, so that recovery leaves the market just as it is.
            self.digest = digest_fault(self.digest)
            raise
        self.digest = digest_events(self.digest, events)
        for desk in self.desks:
            try:
                desk.publish(events)
            except Exception:
                self.logger.exception("publish_failed", desk=type(desk).__name__)
        return events

    def _idle_until(self, time: int) -> None:
        """Nothing is due by then, so there is nothing to journal but the record's own time."""
        if time > self.market.now:
            self.market.apply(time, _ADVANCE)

    def _catch_up(self) -> bool:
        began_ns = perf_counter_ns()
        work = 0
        while work < _SLICE:
            clock = self.clock.read(self.real_ns)
            time = min(clock, _LAST_MOMENT)
            due, row = self.market.next_due, self.background.time
            step = min(min(due, row), min(self._next_alarm, time))
            if self.tap is not None and self.busy_links and step > self.market.now:
                return False  # the tap is to see each message at the time that it was made
            if due == step:
                events = self._run(COMMAND, max(due, self.market.now), _STEP)
                self._note_lateness(events, due, perf_counter_ns() - began_ns)
                work += 1 + len(events)
            elif row == step:
                work += 1 + len(self._play_row())
            elif self._next_alarm == step:
                self._ring()
                work += 1
            else:
                self._idle_until(time)
                if clock < DAY or not self._roll(clock):
                    return True
        return False

    def _play_row(self) -> list[Event]:
        background = self.background
        cue = background.cue
        events = self._run(FLOW_ROW, max(background.time, self.market.now), background.command)
        background.draw()
        if cue is not None and self.on_cue is not None:
            self.on_cue(cue)
        return events

    def _ring(self) -> None:
        time, _, work = heappop(self._alarms)
        self._next_alarm = self._alarms[0][0] if self._alarms else NEVER
        self._idle_until(time)
        work()

    def _roll(self, clock: int) -> bool:
        """Begin the next trading day, unless the clock follows the wall and it is not here yet."""
        day = calendar.next_trading_day(date.fromisoformat(self.market.day.date))
        time = clock - DAY
        if self.clock.follows_wall:
            latest = calendar.latest_trading_day(calendar.in_new_york(self.wall_ns)[0])
            if latest < day:
                return False
            day, time = latest, self.wall_ns - calendar.midnight_ns(latest)
        self.midnight_ns = calendar.midnight_ns(day)
        self._run(COMMAND, self.market.now, NextDay(day.isoformat(), calendar.is_half_day(day)))
        self.set_clock(time, self.clock.speed)
        self.drop_alarms()
        self.background.stop()
        self.start_flow()
        self.log("new_day", date=day.isoformat())
        return True

    def _note_lateness(self, events: list[Event], due: int, spent_ns: int) -> None:
        if not self.clock.is_running():
            return
        indicated = crossed = False
        for event in events:
            indicated = indicated or isinstance(event, Indicator)
            crossed = crossed or isinstance(event, OfficialPrice)
            crossed = crossed or (isinstance(event, Trade) and event.cross is not None)
        late_ns = spent_ns - int(self.clock.real_ns_until(due, self.real_ns))
        if indicated:
            self.indicator_lateness.observe(late_ns)
        if crossed:
            self.cross_lateness.observe(late_ns)
