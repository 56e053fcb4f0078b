"""A venue without its sockets: opens a data directory, and starts, moves and resets its day."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from engine.state.events import Refused
from engine.vocabulary.times import DAY, format_time
from gateway import calendar
from gateway.clock import HostClocks
from gateway.journal.appender import Journal
from gateway.journal.directory import journals_in, lock
from gateway.journal.header import Header
from gateway.plan import Plan
from gateway.resuming import resume
from gateway.sequencer import Sequencer
from protocol.errors import InputError


class VenueFailedError(Exception):
    """The venue had to stop, with nothing acknowledged that is not in the journal."""


class VenueStoppingError(Exception):
    """The venue was told to stop before the clock had arrived."""


class Exchange:
    """Make one, add desks to its sequencer inside `preparing`, and then `catch_up`.

    Whatever sets the clock forward leaves it held, and is followed by `catch_up` in the same way.
    """

    def __init__(self, folder: Path, plan: Plan, host: HostClocks) -> None:
        self.folder = folder
        self.plan = plan
        self.host = host
        header = plan.header(host.wall_ns())
        self._lock = lock(folder)
        journal = Journal(folder, plan.fsync, plan.keep_days)
        try:
            if journals := journals_in(folder, compressed_too=True):
                self.sequencer = resume(journals[-1], journal, plan, host)
                self._resume_clock()
                # A reset keeps the directory's rules too.
                self.plan = replace(plan, rules=self.sequencer.market.rules)
            else:
                self.sequencer = Sequencer(header.market(), journal, host)
                self._begin_market(header, plan)
            self.check()
        except BaseException:
            journal.close()
            os.close(self._lock)
            raise
        self.sequencer.forgets_names = not plan.accounts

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
        sequencer.market = header.market()
        sequencer.digest = 0
        self._begin_market(header, plan)
        with self.preparing(plan):
            for desk in sequencer.desks:
                desk.market_replaced()

    def _begin_market(self, header: Header, plan: Plan) -> None:
        sequencer = self.sequencer
        sequencer.read_host_clocks()
        sequencer.end_day()
        sequencer.background.source, sequencer.flow_id = plan.flow, plan.flow_id
        sequencer.begin_file(header, {})
        sequencer.clock.held, sequencer.clock.follows_wall = True, plan.follows_wall()
        start = plan.start_time(sequencer.market.day.close, sequencer.wall_ns)
        sequencer.set_clock(start, 1.0 if plan.speed is None else plan.speed)
        sequencer.publish_file(with_checkpoint=False)
        self.check()

    def _resume_clock(self) -> None:
        sequencer, plan, clock = self.sequencer, self.plan, self.sequencer.clock
        time = clock.read(sequencer.real_ns)
        speed = clock.speed if plan.speed is None else plan.speed
        if plan.follows_wall():
            clock.follows_wall, speed = True, 1.0
            today, wall = calendar.in_new_york(sequencer.wall_ns)
            day_is_over = calendar.latest_trading_day(today).isoformat() > sequencer.market.day.date
            time = max(time, DAY if day_is_over else wall)
        sequencer.set_clock(time, speed)
