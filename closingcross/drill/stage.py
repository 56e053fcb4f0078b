"""A running venue as a drill uses it: a clock to move, and clients to wait for.

A real client is slow, and a jump takes milliseconds. So that the outcome does not hang on which
wins, clients' messages wait at a gate while the clock jumps. The gate is open only where the clock
stands: at an `await`, and after the last row.
"""

import asyncio
from collections.abc import Callable
from itertools import count
from time import monotonic

from closingcross.drill.observer import Observer
from closingcross.replay.player import close_is_over
from gateway.faults.framing import ORDER_ENTRY
from gateway.faults.line import Passage
from gateway.server import Server

QUIET_SECONDS = 0.2  # a burst of messages is over after this long with none
GRACE_SECONDS = 5.0  # for what a client need not do at all

_POLL_SECONDS = 0.01
_MOST_RECOVERIES = 3  # a client may answer a gap by connecting again


class Stage:
    """`is_hopeless` says that no client will come, so that there is no use in waiting."""

    def __init__(
        self, server: Server, speed: float, timeout: float, is_hopeless: Callable[[], bool]
    ) -> None:
        self.server = server
        self.market = server.sequencer.market
        self.timeout = timeout
        self.grace = min(GRACE_SECONDS, timeout)
        self.observer = Observer(self.market, sees_the_clock=speed > 0)
        self._speed = speed
        self.is_hopeless = is_hopeless
        self._shut_if: Callable[[], bool] | None = None
        self._probes = (f"drill-{number}" for number in count(1))
        server.sequencer.desks.append(self.observer)
        server.faults.watch(self._see)
        server.faults.gate_is_open = False

    def logged_on(self) -> dict[str, set[str]]:
        """The protocols by which each participant can enter orders now."""
        found: dict[str, set[str]] = {}
        for each in self.server.switchboard.connections:
            if each.link.name and not each.link.closing and each.peer is not None:
                found.setdefault(each.link.name, set()).add(each.protocol)
        return {name: some for name, every in found.items() if (some := every & {*ORDER_ENTRY})}

    async def reach(self, time: int) -> None:
        if time <= self.market.now:
            return
        if not self._speed:
            await self.server.set_clock(time)
            return
        sequencer = self.server.sequencer
        sequencer.at(time, lambda: sequencer.set_clock(time, 0.0))
        await self.server.set_clock(speed=self._speed)
        self._open_gate()
        while sequencer.clock.speed:
            await asyncio.sleep(_POLL_SECONDS)
        self.server.faults.gate_is_open = False

    async def finish_the_close(self) -> None:
        market = self.market
        await self.reach(market.day.close)
        while not close_is_over(market):
            await self.reach(max(market.next_due, market.now + 1))

    async def hold_for_logon(self, has_come: Callable[[], bool]) -> bool:
        """What is sent straight after the logon waits, as the next rows may prepare for it."""
        if has_come():
            return True
        self._shut_if = has_come
        self._open_gate()
        await self.wait(lambda: not self.server.faults.gate_is_open, self.timeout)
        self._shut_if = None
        return not self.server.faults.gate_is_open

    async def hold(self, is_so: Callable[[], bool]) -> bool:
        self._open_gate()
        if not await self.wait(is_so, self.timeout):
            return False
        self.observer.wanted = None
        await self._until_quiet()
        self.server.faults.gate_is_open = False
        return True

    async def play_out(self) -> list[str]:
        """Run the close, and have the faults let go. Names those that never struck."""
        faults, self._speed = self.server.faults, 0
        await self.finish_the_close()
        self._open_gate()
        await self._until_quiet()
        unspent = [
            f"the fault {each.fault.fault} on {name}"
            for name, armed in faults.armed.items()
            for each in armed
            if each.count == each.fault.count and not each.silence
        ]
        with self.server.exchange.batch():
            faults.clear_all()
        return unspent

    async def hear_out(self, name: str) -> bool:
        """Give a client the time to act on all that it was sent. False if it made no answer."""
        await self._until_recovered(name)
        await self._until_quiet()  # or a resend might fill the TestRequest's place
        has_answered = await self._until_answered(name, lambda: False, self.grace)
        await self._until_quiet()
        return has_answered

    async def wait(self, is_so: Callable[[], bool], seconds: float) -> bool:
        deadline = monotonic() + seconds
        while not is_so():
            if self.is_hopeless():  # but its last words may be on their way
                deadline = min(deadline, monotonic() + QUIET_SECONDS)
            if monotonic() >= deadline:
                return False
            await asyncio.sleep(_POLL_SECONDS)
        return True

    async def _until_recovered(self, name: str) -> None:
        def has_all() -> bool:
            return not any(each.is_behind() for each in self.observer.conducts_of(name))

        for _ in range(_MOST_RECOVERIES):
            is_back = await self.wait(lambda: has_all() or name in self.logged_on(), self.timeout)
            if has_all() or not is_back:
                return
            if not await self._until_answered(name, has_all, self.timeout):
                return
            if name in self.logged_on():
                await self.wait(has_all, self.grace)
                return

    async def _until_answered(self, name: str, will_do: Callable[[], bool], seconds: float) -> bool:
        """A TestRequest shows a FIX client any gap before it, and is answered once the client has
        read that far. Returns False if the client is still there, and has not answered."""
        probe = next(self._probes)
        with self.server.exchange.batch():
            was_sent = self.server.fix_desk.test(name, probe)
        echoes = self.observer.echoes
        return not was_sent or await self.wait(
            lambda: probe in echoes or will_do() or name not in self.logged_on(), seconds
        )

    async def _until_quiet(self) -> None:
        """A silence of the venue's own making does not count."""
        observer = self.observer
        await self.wait(lambda: not self.server.faults.silent(), self.timeout)
        await self.wait(lambda: monotonic() - observer.stirred_at >= QUIET_SECONDS, self.grace)

    def _open_gate(self) -> None:
        with self.server.exchange.batch():
            self.server.faults.open_gate()

    def _see(self, passage: Passage) -> None:
        self.observer.see(passage)
        if self._shut_if is not None and self._shut_if():
            self.server.faults.gate_is_open = False
