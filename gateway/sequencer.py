"""Puts everything that happens into one order, and into the journal before anyone hears of it.

A batch is `begin`, any number of `submit`s, and `commit`, with nothing awaited between. `begin`
brings the market up to the clock, step by step, so a jump is the same as living through the time.
`commit` makes one write to the journal, and only then one to each connection.
"""

# build: compiled

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any, Final, final

import structlog

from engine.market import Market
from engine.state.events import Event, Indicator, OfficialPrice, Refused, Trade
from engine.state.pulse import PULSE
from engine.vocabulary.commands import Advance, Command, NextDay
from engine.vocabulary.times import DAY, SECOND
from gateway import calendar
from gateway.background import Background, FlowStart
from gateway.clock import Alarms, HostClocks, MarketClock
from gateway.faults.cues import Cue
from gateway.forgetting import forget_idle
from gateway.journal import checkpoint
from gateway.journal.appender import Journal
from gateway.journal.digest import digest_events, digest_fault
from gateway.journal.header import Header
from gateway.journal.records import COMMAND, FLOW_ROW
from gateway.telemetry.histogram import Histogram
from protocol.seam import Desk, Link, Stream, Venue

_ADVANCE: Final = Advance()
# So few symbols close in a step that their orders are still in the cache when they are reported.
_STEP: Final = Advance(tasks=4)
_LAST_MOMENT: Final = DAY - 1

# A batch stops catching up after about this many events. That bounds a record, and lets sockets
# and heartbeats be served during a long jump.
_SLICE: Final = 1_000
_WRITTEN_AT_ONCE: Final = 2 << 20  # bytes


@final
class Sequencer(Venue):
    def __init__(self, market: Market, journal: Journal, host: HostClocks) -> None:
        super().__init__(market)
        self.journal = journal
        self.digest = 0
        self.host = host
        self.clock = MarketClock()
        self.alarms = Alarms()
        self.background = Background(None)
        self.flow_id = ""  # of the background's source
        self.flow_start: FlowStart | None = None  # today's, once it has begun
        self.forgets_names = False
        self.desks: list[Desk] = []
        self.outlets: dict[Link, Callable[[bytes], None]] = {}  # where each link's bytes go
        self.tap: Any = None  # stands between connections and their peers while a fault is armed
        self.on_cue: Callable[[Cue], None] | None = None
        self.in_batch = False
        self.after_batch: Callable[[], None] | None = None  # called once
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
        self.in_batch = True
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
        moved = self.real_ns >= self.time_due_ns and self.market.now != self.time_written
        self.write_record(moved)
        for link in self.busy_links:
            outlet = None if self.failure else self.outlets.get(link)
            _deliver(link, outlet)
        self.busy_links.clear()
        self.in_batch = False
        work = self.after_batch
        if work is not None:
            self.after_batch = None
            work()

    def write_record(self, even_if_empty: bool = False) -> None:
        journal = self.journal
        for stream in self.changed_streams:
            journal.save(stream)
            stream.changed = False
        self.changed_streams.clear()
        journal.packs = False
        if (even_if_empty or journal.writer.size() > 0) and not self.failure:
            self._append()

    def write_checkpoint(self, flow_begins: bool = False) -> None:
        """`flow_begins` if the flow is about to be started again, from this market."""
        self.write_record()
        if not self.failure:
            self.journal.writer.checkpoint(
                checkpoint.dump(self.market), None if flow_begins else self.flow_start
            )
            self._append()

    def begin_file(self, header: Header, carried: dict[str, int]) -> None:
        """`carried` names streams, and the number from which their messages are to be copied."""
        try:
            self.journal.begin_file(header, list(self.streams.values()))
            for name, first in carried.items():
                for _ in self.journal.carry(self.streams[name], first):
                    if self.journal.writer.size() > _WRITTEN_AT_ONCE:
                        self._append()
        except OSError as error:
            self.cannot_write(error)

    def publish_file(self, with_checkpoint: bool) -> None:
        self.write_record(True)
        if with_checkpoint:
            self.write_checkpoint()
        try:
            if not self.failure:
                self.journal.publish()
        except OSError as error:
            self.cannot_write(error)

    def cannot_write(self, error: OSError) -> None:
        self.fail(f"cannot write to {self.journal.path}: {error.strerror}")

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
        return min(min(self.market.next_due, self.background.time), min(self.alarms.next_due, DAY))

    def at(self, time: int, work: Callable[[], None]) -> None:
        """Call `work` in a batch, after all else of that market time. It is not journalled, and is
        dropped if the day ends first."""
        self.alarms.add(time, work)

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
        """Begin the day's flow, or go on from where `flow_start` says that it was."""
        if self.background.source is not None and not self.background.started:
            flow = self.flow_start or FlowStart(
                "", min(self.clock.read(self.real_ns), _LAST_MOMENT)
            )
            self.flow_start = FlowStart(
                self.flow_id, flow.clock, flow.played_until, flow.played_then
            )
            self.journal.writer.flow_start(self.market.now, self.flow_start)
            self.background.start(self.market, self.flow_start)

    def end_day(self) -> None:
        self.alarms, self.flow_start = Alarms(), None
        self.background.stop()

    def _append(self) -> None:
        self.time_written = self.market.now
        self.time_due_ns = self.real_ns + SECOND
        try:
            self.journal.append(
                self.journal.writer.finish(self.wall_ns, self.market.now, self.digest)
            )
        except OSError as error:
            self.cannot_write(error)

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
        work = 0
        while work < _SLICE:
            clock = self.clock.read(self.real_ns)
            time = min(clock, _LAST_MOMENT)
            due, row = self.market.next_due, self.background.time
            step = min(min(due, row), min(self.alarms.next_due, time))
            if self.tap is not None and self.busy_links and step > self.market.now:
                return False  # the tap is to see each message at the time that it was made
            if due == step:
                events = self._run(COMMAND, max(due, self.market.now), _STEP)
                self._note_lateness(events, due)
                if events and isinstance(events[-1], Indicator):
                    self.journal.packs = True
                work += 1 + len(events)
            elif row == step:
                work += 1 + len(self._play_row())
            elif self.alarms.next_due == step:
                self._idle_until(step)
                self.alarms.pop()()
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
        if self.flow_start is not None:
            self.flow_start.note_played(self.market.now)
        background.draw()
        if cue is not None and self.on_cue is not None:
            self.on_cue(cue)
        return events

    def _roll(self, clock: int) -> bool:
        """Begin the next trading day, unless the clock follows the wall and it is not here yet."""
        day = calendar.next_trading_day(date.fromisoformat(self.market.day.date))
        time = clock - DAY
        if self.clock.follows_wall:
            latest = calendar.latest_trading_day(calendar.in_new_york(self.wall_ns)[0])
            if latest < day:
                return False
            day, time = latest, self.wall_ns - calendar.midnight_ns(latest)
        self.commit()
        self.in_batch = True
        if not self.failure:
            self._begin_day(day, time)
        return not self.failure

    def _begin_day(self, day: date, time: int) -> None:
        """In a new file, which ends up with all that is needed of the old."""
        forgotten = forget_idle(self, self.desks, day) if self.forgets_names else []
        command = NextDay(day.isoformat(), calendar.is_half_day(day))
        undelivered = {name: n for desk in self.desks for name, n in desk.undelivered().items()}
        self.begin_file(
            Header(self.market.rules, command.date, command.half_day, True), undelivered
        )
        self.midnight_ns = calendar.midnight_ns(day)
        self._run(COMMAND, self.market.now, command)
        self.clock.set(time, self.real_ns)
        # A jump is finished after a restart. What a running clock is ahead by is not owed.
        self.journal.writer.clock(0 if self.clock.is_running() else time, self.clock.speed)
        self.end_day()
        self.publish_file(True)
        self.start_flow()
        self.log("new_day", date=command.date)
        if forgotten:
            self.log("names_forgotten", count=len(forgotten), names=forgotten)

    def _note_lateness(self, events: list[Event], due: int) -> None:
        if not self.clock.is_running():
            return
        indicated = crossed = False
        for event in events:
            PULSE.beat()
            indicated = indicated or isinstance(event, Indicator)
            crossed = crossed or isinstance(event, OfficialPrice)
            crossed = crossed or (isinstance(event, Trade) and event.cross is not None)
        late_ns = -int(self.clock.real_ns_until(due, self.host.real_ns()))
        if indicated:
            self.indicator_lateness.observe(late_ns)
        if crossed:
            self.cross_lateness.observe(late_ns)


def _deliver(link: Link, outlet: Callable[[bytes], None] | None) -> None:
    outgoing, start = link.outgoing, 0
    pieces = 1 + _WRITTEN_AT_ONCE // (1 + len(outgoing[0])) if outgoing else 1
    while outlet is not None and len(outgoing) - start > pieces and not link.closing:
        outlet(b"".join(outgoing[start : start + pieces]))
        start += pieces
        PULSE.now()
    data = b"".join(outgoing[start:] if start else outgoing)
    outgoing.clear()
    if outlet is not None:
        outlet(data)
