"""A running venue: its desks, its timer and its end. `gateway.startup` makes one."""

import asyncio
import gc
from time import time_ns

from engine.vocabulary.times import SECOND
from gateway.exchange import Exchange, Plan
from gateway.network.connection import Switchboard
from protocol.fix.desk import FixDesk
from protocol.soup.server import SoupDesk

_TICK_NS = SECOND // 10
_GOODBYE_SECONDS = 2.5  # FIX waits two for the answer to a Logout


class Server:
    def __init__(
        self, exchange: Exchange, fix_desk: FixDesk, soup_desks: dict[str, SoupDesk], limit: int
    ) -> None:
        self.exchange = exchange
        self.sequencer = exchange.sequencer
        self.fix_desk = fix_desk
        self.desks: dict[str, FixDesk | SoupDesk] = {"fix": fix_desk, **soup_desks}
        self.switchboard = Switchboard(self.sequencer, limit)
        self.ports: dict[str, int | None] = {}  # as in the ready file: "fix_port" and so on
        self.stopping = asyncio.Event()
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.Handle | None = None
        self._ticked_ns = 0
        self._stopped = False
        self._moving = asyncio.Lock()  # one jump at a time
        self._day = self.sequencer.market.day

    async def wait(self) -> None:
        """Until SIGINT or SIGTERM, or a failure."""
        await self.stopping.wait()

    async def set_clock(self, time: int | None = None, speed: float | None = None) -> None:
        async with self._moving:
            self.exchange.set_clock(time, speed)
            await self.catch_up()

    async def next_day(self, start: int | None) -> None:
        async with self._moving:
            self.exchange.next_day(start)
            await self.catch_up()

    async def reset(self, plan: Plan) -> None:
        async with self._moving:
            self.exchange.reset(plan)
            await self.catch_up()

    async def catch_up(self) -> None:
        for _ in self.exchange.catch_up():
            await asyncio.sleep(0)
        self._wake()

    async def say_goodbye(self, for_good: bool) -> None:
        """`for_good` if the journal will be gone, so that no client should come back for more."""
        connections = self.switchboard.connections
        if not self.sequencer.failure:
            self.sequencer.begin(time_ns())
            self.sequencer.time_due_ns = 0
            for desk in self.desks.values():
                if for_good and isinstance(desk, SoupDesk):
                    desk.end_session()
            for connection in list(connections):
                connection.stop("the venue is shutting down")
            self.sequencer.commit()
        deadline = self._loop.time() + _GOODBYE_SECONDS
        while self._loop.time() < deadline and not self.sequencer.failure:
            if all(connection.is_finished() for connection in connections):
                break
            await asyncio.sleep(0.01)
        self._stopped = True
        for connection in list(connections):
            connection.transport.abort()
        while connections:
            await asyncio.sleep(0)

    def _wake(self) -> None:
        """The one timer. It may fire early: `begin` goes by the clock, and this waits again."""
        if self._stopped:
            return
        sequencer, now = self.sequencer, time_ns()
        arrived = sequencer.begin(now)
        if abs(now - self._ticked_ns) >= _TICK_NS:
            self._ticked_ns = now
            self.switchboard.tick()
        sequencer.commit()
        self._housekeep()

        wait_ns: float = self._ticked_ns + _TICK_NS - time_ns()
        if not arrived:
            wait_ns = 0
        elif sequencer.clock.is_running() and sequencer.clock.read(now) < sequencer.next_wake():
            wait_ns = min(wait_ns, sequencer.clock.real_ns_until(sequencer.next_wake(), time_ns()))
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
            gc.unfreeze()
            gc.collect()  # the old day's orders; see `startup._young_collections_only`
