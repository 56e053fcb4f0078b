"""A venue without its sockets: opens a data directory, and starts, moves and resets its day."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal

from engine.state.events import Refused
from engine.vocabulary.commands import SetListing, SetSymbol
from engine.vocabulary.rule_set import RuleSet
from engine.vocabulary.times import DAY, MINUTE, format_time
from gateway import calendar
from gateway.background import FlowSource
from gateway.clock import HostClocks
from gateway.journal.appender import JournalFile
from gateway.journal.reader import Header, JournalReader, journals_in, next_journal_in
from gateway.journal.recovery import recover
from gateway.sequencer import Sequencer
from gateway.settings.rule_files import AUTO, differences, load_rules
from protocol.accounts import Account
from protocol.errors import InputError

Start = int | Literal["now"]


class VenueFailedError(Exception):
    """The venue had to stop, with nothing acknowledged that is not in the journal."""


class VenueStoppingError(Exception):
    """The venue was told to stop before the clock had arrived."""


@dataclass(frozen=True)
class Plan:
    """How a fresh market begins. What is None has its default."""

    rules: RuleSet
    day: date | None = None
    start: Start | None = None
    speed: float | None = None
    listing: SetListing = field(default_factory=SetListing)
    symbols: list[SetSymbol] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)
    flow: FlowSource | None = None
    fsync: bool = False
    keep_days: int | None = None
    flow_id: str = ""
    flow_day: date | None = None
    auto_rules: bool = False  # those of the first day take the place of `rules`
    rules_given: bool = True  # by name, so that a directory with others is a mistake

    def follows_wall(self) -> bool:
        return self.start == "now" and not (self.day or self.flow_day) and self.speed in (None, 1)

    def first_day(self, wall_ns: int) -> date:
        today, _ = calendar.in_new_york(wall_ns)
        latest = calendar.latest_trading_day if self.start == "now" else calendar.latest_full_day
        return calendar.check_trading_day(self.day or self.flow_day or latest(today))

    def header(self, wall_ns: int) -> Header:
        day = self.first_day(wall_ns)
        rules = load_rules(AUTO, day) if self.auto_rules else self.rules
        return Header(rules, day.isoformat(), calendar.is_half_day(day))

    def start_time(self, close: int, wall_ns: int) -> int:
        if self.start == "now":
            return calendar.in_new_york(wall_ns)[1]
        return max(0, close - 15 * MINUTE) if self.start is None else self.start


class Exchange:
    """Make one, add desks to its sequencer inside `preparing`, and then `catch_up`.

    Whatever sets the clock forward leaves it held, and is followed by `catch_up` in the same way.
    """

    def __init__(self, folder: Path, plan: Plan, host: HostClocks) -> None:
        self.folder = folder
        self.plan = plan
        self.host = host
        header = plan.header(host.wall_ns())
        self._lock = _lock(folder)
        try:
            journals = journals_in(folder)
            self.sequencer = self._resume(journals[-1]) if journals else self._create(header)
        except BaseException:
            os.close(self._lock)
            raise

    def close(self) -> None:
        self.sequencer.journal.close()
        os.close(self._lock)

    @contextmanager
    def batch(self) -> Iterator[Sequencer]:
        self.sequencer.begin()
        try:
            yield self.sequencer
        finally:
            self.sequencer.commit()
        self.check()

    def check(self) -> None:
        if self.sequencer.failure:
            raise VenueFailedError(self.sequencer.failure)

    @contextmanager
    def preparing(self, plan: Plan | None = None) -> Iterator[Sequencer]:
        """The first batch of a market, in which desks are made. The market does not move in it."""
        sequencer, plan = self.sequencer, plan or self.plan
        market = sequencer.market
        sequencer.read_host_clocks()
        sequencer.midnight_ns = calendar.midnight_ns(date.fromisoformat(market.day.date))
        yield sequencer
        sequencer.submit(plan.listing)
        for account in plan.accounts:
            sequencer.submit(account.command())
        # A symbol that is already listed keeps what the API or an earlier day has changed.
        for command in [each for each in plan.symbols if each.symbol not in market.symbols]:
            for event in sequencer.submit(command):
                if isinstance(event, Refused):
                    raise InputError(f"symbols: {command.symbol}: {event.text}")
        sequencer.start_flow()
        sequencer.commit()
        self.check()

    def catch_up(self) -> Iterator[None]:
        """Bring the market to a held clock, yielding between slices, and let the clock run on."""
        sequencer = self.sequencer
        try:
            while True:
                arrived = sequencer.begin()
                sequencer.time_due_ns = 0
                sequencer.commit()
                self.check()
                if arrived:
                    return
                yield
        finally:
            sequencer.clock.release(self.host.real_ns())

    def set_clock(self, time: int | None = None, speed: float | None = None) -> None:
        """A time past midnight is one of the next trading day."""
        with self.batch() as sequencer:
            clock, now = sequencer.clock, sequencer.market.now
            if time is not None and time < now:
                raise InputError(
                    f"the clock only moves forward, and {format_time(time)} is before "
                    f"{format_time(now)}; /api/next-day and /api/reset start another day"
                )
            clock.held, clock.follows_wall = True, False
            sequencer.set_clock(
                now if time is None else time, clock.speed if speed is None else speed
            )

    def next_day(self, start: int | None = None) -> None:
        self.set_clock(DAY + (self.sequencer.market.day.system_open if start is None else start))

    def reset(self, plan: Plan) -> None:
        """A fresh market in a new journal. Streams keep their numbers, but not their messages."""
        header = plan.header(self.host.wall_ns())
        self.check()
        sequencer = self.sequencer
        sequencer.journal.close()
        sequencer.journal = JournalFile(next_journal_in(self.folder))
        sequencer.market = header.market()
        sequencer.digest = 0
        sequencer.drop_alarms()
        sequencer.background.stop()
        sequencer.background.source = plan.flow
        for stream in sequencer.streams.values():
            sequencer.save(stream)
        self._begin_journal(sequencer, header, plan)
        with self.preparing(plan):
            for desk in sequencer.desks:
                desk.market_replaced()

    def _create(self, header: Header) -> Sequencer:
        journal = JournalFile(next_journal_in(self.folder))
        sequencer = Sequencer(header.market(), journal, self.plan.flow)
        sequencer.host = self.host
        self._begin_journal(sequencer, header, self.plan)
        return sequencer

    def _begin_journal(self, sequencer: Sequencer, header: Header, plan: Plan) -> None:
        sequencer.read_host_clocks()
        sequencer.clock.held, sequencer.clock.follows_wall = True, plan.follows_wall()
        start = plan.start_time(sequencer.market.day.close, sequencer.wall_ns)
        sequencer.set_clock(start, 1.0 if plan.speed is None else plan.speed)
        try:
            sequencer.journal.create(header.encode() + sequencer.finish_record(), plan.fsync)
        except OSError as error:
            sequencer.fail(f"cannot write to {sequencer.journal.path}: {error.strerror}")
            raise VenueFailedError(sequencer.failure) from None

    def _resume(self, path: Path) -> Sequencer:
        plan, reader = self.plan, JournalReader(path)
        if plan.rules_given and (changed := differences(reader.header.rules, plan.rules)):
            raise InputError(
                f"{path} was written under the rules {reader.header.rules.name}, and these "
                f"({plan.rules.name}) differ in {', '.join(changed[:3])}"
                f"{' and more' if changed[3:] else ''}: give the same --rules, or a new --data-dir"
            )
        sequencer = recover(reader, plan.flow)
        try:
            sequencer.journal.reopen(reader.end, plan.fsync)
        except OSError as error:
            raise InputError(f"cannot write to {path}: {error.strerror}") from None
        if reader.end < reader.size:
            sequencer.log("torn_record_dropped", file=str(path), bytes=reader.size - reader.end)
        day, now = sequencer.market.day.date, format_time(sequencer.market.now)
        sequencer.log("resumed", file=str(path), date=day, time=now, commands=reader.commands)
        self._resume_clock(sequencer)
        return sequencer

    def _resume_clock(self, sequencer: Sequencer) -> None:
        plan, clock = self.plan, sequencer.clock
        sequencer.host = self.host
        sequencer.read_host_clocks()
        time = clock.read(sequencer.real_ns)
        speed = clock.speed if plan.speed is None else plan.speed
        if plan.follows_wall():
            clock.follows_wall, speed = True, 1.0
            today, wall = calendar.in_new_york(sequencer.wall_ns)
            day_is_over = calendar.latest_trading_day(today).isoformat() > sequencer.market.day.date
            time = max(time, DAY if day_is_over else wall)
        sequencer.set_clock(time, speed)


def _lock(folder: Path) -> int:
    """Lock the directory itself: no file is left behind, and the lock dies with the process."""
    import fcntl  # here, so that all but the venue can be imported on Windows

    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError as error:
        why = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot use {folder} as the data directory: {why}") from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise InputError(f"{folder} is in use: another venue is running on it") from None
    return descriptor
