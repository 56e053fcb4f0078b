"""A running venue: its desks, its timer and its end. `gateway.startup` makes one."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import date
from typing import Any

from engine.vocabulary.times import SECOND, format_time
from gateway.background import Supply
from gateway.exchange import Exchange, VenueStoppingError
from gateway.faults.board import Faults
from gateway.network.connection import Switchboard
from gateway.plan import Plan, plan_for
from gateway.settings.config import FITTED, GENERATED, Settings
from gateway.settings.rule_files import era_notice
from protocol.errors import InputError
from protocol.fix.desk import FixDesk
from protocol.soup.server import SoupDesk

_TICK_NS = SECOND // 10
_GOODBYE_SECONDS = 2.5  # FIX waits two for the answer to a Logout


class Server:
    def __init__(
        self,
        exchange: Exchange,
        fix_desk: FixDesk,
        soup_desks: dict[str, SoupDesk],
        settings: Settings,
        supply: Supply,
    ) -> None:
        self.exchange = exchange
        self.sequencer = exchange.sequencer
        self.fix_desk = fix_desk
        self.desks: dict[str, FixDesk | SoupDesk] = {"fix": fix_desk, **soup_desks}
        self.switchboard = Switchboard(self.sequencer, settings.max_connections)
        self.settings = settings
        self.supply = self._first_supply = supply
        self.drill: Any = None  # while one is running, the clock is its alone
        self.ports: dict[str, int | None] = {}  # as in the ready file: "fix_port" and so on
        self.stopping = asyncio.Event()
        self._is_hurried = False
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.Handle | None = None
        self._ticked_ns = 0
        self._stopped = False
        self._moving = asyncio.Lock()  # one jump at a time
        self._day = self.sequencer.market.day
        self.faults = Faults(self)

    @property
    def notice(self) -> str:
        """A sentence if Nasdaq had other rules on the market's date."""
        if self.supply.auto_rules and "rules" not in self.settings.model_fields_set:
            return ""  # they go with the flow, which may have no date
        market = self.sequencer.market
        return era_notice(market.rules, date.fromisoformat(market.day.date))

    def stop(self) -> None:
        """Asked a second time, it waits for nobody."""
        self._is_hurried = self.stopping.is_set()
        self.stopping.set()

    def leave_checkpoint(self) -> None:
        if not self._is_hurried:
            self.sequencer.write_checkpoint()

    async def wait(self) -> None:
        """Until SIGINT or SIGTERM, or a failure."""
        await self.stopping.wait()

    async def set_clock(self, time: int | None = None, speed: float | None = None) -> None:
        async with self._move():
            self.exchange.set_clock(time, speed)

    async def next_day(self, start: int | None) -> None:
        async with self._move():
            self.exchange.next_day(start)

    async def reset(self, plan: Plan, flow: str | None = None, seed: int | None = None) -> None:
        """A `flow` or `seed` of None is as the venue was started."""
        async with self._move():
            supply = self._first_supply
            if flow is not None or seed is not None:
                supply = self._reopened(flow, seed)
                fresh = plan_for(self.settings, supply)
                plan = replace(fresh, day=plan.day, start=plan.start, speed=plan.speed)
            plan.header(self.sequencer.wall_ns)  # so that a refusal comes before any change
            with self.exchange.batch():
                self.faults.clear_all()
            self.exchange.reset(plan)
            self.supply = supply

    async def catch_up(self) -> None:
        for _ in self.exchange.catch_up():
            await asyncio.sleep(0)
            self._check_not_stopping()
        self._wake()

    async def say_goodbye(self, for_good: bool) -> None:
        """`for_good` if the journal will be gone, so that no client should come back for more."""
        connections = self.switchboard.connections
        if not self.sequencer.failure:
            self.sequencer.read_host_clocks()
            self.sequencer.halt_clock()
            self.sequencer.time_due_ns = 0
            for desk in self.desks.values():
                if for_good and isinstance(desk, SoupDesk):
                    desk.end_session()
            for connection in list(connections):
                connection.stop("the venue is shutting down")
            self.sequencer.commit()
        deadline = self._loop.time() + _GOODBYE_SECONDS
        while self._loop.time() < deadline and not (self.sequencer.failure or self._is_hurried):
            if all(connection.is_finished() for connection in connections):
                break
            await asyncio.sleep(0.01)
        self._stopped = True
        for connection in list(connections):
            connection.transport.abort()
        while connections:
            await asyncio.sleep(0)

    @asynccontextmanager
    async def _move(self) -> AsyncIterator[None]:
        async with self._moving:
            self._check_not_stopping()
            yield
            await self.catch_up()

    def _check_not_stopping(self) -> None:
        if self.stopping.is_set():
            self.exchange.check()
            self.sequencer.halt_clock()
            now = format_time(self.sequencer.market.now)
            raise VenueStoppingError(f"the venue is stopping, with its clock at {now}")

    def _reopened(self, flow: str | None, seed: int | None) -> Supply:
        reopen = self._first_supply.reopen
        if seed is not None and (flow or self.settings.flow) not in (GENERATED, FITTED):
            raise InputError(f"seed: only {GENERATED} and {FITTED} flow have one")
        if reopen is None:
            raise InputError("this venue's flow cannot be changed")
        return reopen(flow, seed)

    def _wake(self) -> None:
        """The one timer. It may fire early: `begin` goes by the clock, and this waits again."""
        if self._stopped:
            return
        sequencer = self.sequencer
        arrived = sequencer.begin()
        now = sequencer.real_ns
        if now - self._ticked_ns >= _TICK_NS:
            self._ticked_ns = now
            self.switchboard.tick()
        sequencer.commit()
        self._housekeep()

        wait_ns: float = self._ticked_ns + _TICK_NS - sequencer.host.real_ns()
        if not arrived:
            wait_ns = 0
        elif sequencer.clock.is_running() and sequencer.clock.read(now) < sequencer.next_wake():
            wait_ns = min(
                wait_ns,
                sequencer.clock.real_ns_until(sequencer.next_wake(), sequencer.host.real_ns()),
            )
        if self._timer is not None:
            self._timer.cancel()
        # uvloop rounds to the millisecond, and would spin through a shorter wait.
        delay = max(wait_ns / SECOND, 0.001) if wait_ns > 0 else 0
        self._timer = self._loop.call_later(delay, self._wake)

    def _housekeep(self) -> None:
        sequencer = self.sequencer
        if sequencer.failure:
            self.stopping.set()
        if sequencer.background.fault:
            sequencer.logger.error("flow_stopped", cause=sequencer.background.fault)
            sequencer.background.fault = ""
        if sequencer.market.day is not self._day:
            self._day = sequencer.market.day
            self.switchboard.collector.after_day()
