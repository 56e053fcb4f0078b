"""The faults that are armed, by session, and the lines that they act on."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gateway.faults.cues import Arm, Cue, Disconnect, Fault, FaultError, Harm
from gateway.faults.framing import HARMS, MOLD, ORDER_ENTRY, Message
from gateway.faults.line import Line, Passage

if TYPE_CHECKING:
    from gateway.server import Server

MOST_ARMED = 1_000


@dataclass(eq=False)
class Armed:
    """`after` and `count` are what is left of the fault's."""

    fault: Fault
    protocol: str | None  # None is every protocol that enters orders
    after: int
    count: int
    silence: asyncio.TimerHandle | None = None  # once that has begun

    def covers(self, protocol: str) -> bool:
        protocols = ORDER_ENTRY if self.protocol is None else (self.protocol,)
        return protocol in protocols and self.fault.fault in HARMS[protocol]

    def view(self) -> dict[str, Any]:
        left = {"after": self.after, "count": self.count, "protocol": self.protocol}
        return vars(self.fault) | left


class Faults:
    """But for `outgoing` and `lost`, whatever changes anything is called inside a batch."""

    def __init__(self, server: Server) -> None:
        self.sequencer = server.sequencer
        self.armed: dict[str, list[Armed]] = {}
        self.gate_is_open = True  # a drill lets clients' messages in only while its clock stands
        self._server = server
        self._lines: dict[object, Line] = {}
        self._listener: Callable[[Passage], None] | None = None
        self.sequencer.on_cue = self._follow

    def arm(self, name: str, fault: Fault, protocol: str | None = None) -> None:
        """The session need not be there yet. Raises FaultError."""
        if sum(map(len, self.armed.values())) >= MOST_ARMED:
            raise FaultError("fault", f"{MOST_ARMED} are armed already")
        protocols = [protocol] if protocol else self._protocols_of(name)
        if protocols and protocols[0] not in HARMS:
            raise FaultError("fault", f"{name} is there by {protocols[0]} alone, which takes none")
        if protocols and not any(fault.fault in HARMS[each] for each in protocols):
            takes = ", ".join(harm for harm in Harm if harm in HARMS[protocols[0]])
            raise FaultError("fault", f"{protocols[0]} has no {fault.fault}; it takes {takes}")
        if protocols and set(protocols).isdisjoint(ORDER_ENTRY):
            protocol = protocols[0]
            if fault.only is not None:
                raise FaultError("only", f"{protocol} carries no reports of a session's own")
        armed = Armed(fault, protocol, fault.after, fault.count)
        self.armed.setdefault(name, []).append(armed)
        self.sequencer.tap = self
        if fault.fault is Harm.SILENCE and not fault.after and fault.only is None:
            self._fall_silent(name, armed)

    def clear(self, name: str) -> None:
        """Disarm a session's faults, and let go of what they hold."""
        for armed in self.armed.pop(name, []):
            if armed.silence is not None:
                armed.silence.cancel()
        for line in self.lines_of(name):
            line.release()
        self._retire()

    def clear_all(self) -> None:
        for name in self.names():
            self.clear(name)

    def names(self) -> list[str]:
        """Of the sessions that have a fault armed, or something held."""
        holding = [line.name for line in self._lines.values() if not line.is_clear()]
        return sorted({*self.armed, *holding})

    def lines_of(self, name: str) -> list[Line]:
        return [line for line in self._lines.values() if line.name == name]

    def has_mold(self) -> bool:
        return any(link.address == MOLD for link in self.sequencer.outlets)

    def disconnect(self, name: str) -> list[str]:
        """Drop a participant's connections with no goodbye. Gives their protocols."""
        for line in self.lines_of(name):
            line.lose_what_is_held()
        return [protocol for protocol, desk in self._server.desks.items() if desk.disconnect(name)]

    def watch(self, listener: Callable[[Passage], None]) -> None:
        """From now on, tell it of every message of the protocols that enter orders."""
        self._listener = listener
        self.sequencer.tap = self

    def open_gate(self) -> None:
        self.gate_is_open = True
        for line in list(self._lines.values()):
            line.move()

    def incoming(self, connection: Any, data: bytes) -> None:
        if line := self._line(connection):
            line.incoming(data)
        else:
            connection.feed(data)

    def outgoing(self, ends: Any, data: bytes) -> list[bytes]:
        line = self._line(ends)
        if line is None:
            return [data] if data else []
        written = line.outgoing(data)
        self._retire()
        return written

    def lost(self, connection: Any) -> None:
        if line := self._lines.pop(connection, None):
            line.lost()
            self._retire()

    def tell(self, passage: Passage) -> None:
        if self._listener is not None and passage.line.protocol in ORDER_ENTRY:
            self._listener(passage)

    def silent(self) -> bool:
        return any(each.silence for armed in self.armed.values() for each in armed)

    def is_silent(self, line: Line) -> bool:
        armed = self.armed.get(line.name, ())
        return any(each.silence and each.covers(line.protocol) for each in armed)

    def strike(self, line: Line, message: Message, incoming: bool) -> Fault | None:
        """Count a message against each fault. Of those whose turn has come, the first harms it."""
        if not message.counts:
            return None
        struck = None
        for armed in list(self.armed.get(line.name, ())):
            fault = armed.fault
            applies = fault.is_incoming() == incoming and message.is_about(fault.only)
            if not applies or not armed.covers(line.protocol) or armed.silence:
                continue
            if armed.after:
                armed.after -= 1
            elif fault.fault is Harm.SILENCE:
                self._fall_silent(line.name, armed)
            elif struck is None:
                struck = fault
                self._spend(line.name, armed)
        if struck is not None:
            self.sequencer.log("fault", participant=line.name, fault=struck.fault.value)
        return struck

    def _follow(self, cue: Cue) -> None:
        """A row of the background flow."""
        if isinstance(cue, Disconnect):
            self.disconnect(cue.participant)
        elif isinstance(cue, Arm):
            try:
                self.arm(cue.participant, cue.fault)
            except FaultError as error:
                self.sequencer.logger.warning(
                    "fault_refused", participant=cue.participant, cause=error.cause
                )

    def _protocols_of(self, name: str) -> list[str]:
        """By which it is connected now."""
        connections = self._server.switchboard.connections
        live = {each.protocol for each in connections if each.link.name == name and each.peer}
        if name == MOLD and not live:
            return [MOLD]
        return [protocol for protocol in HARMS if protocol in live] or sorted(live)

    def _line(self, ends: Any) -> Line | None:
        """A connection with no name yet may be about to give one that has faults."""
        line, name = self._lines.get(ends), ends.link.name
        is_watched = self._listener is not None and ends.protocol in ORDER_ENTRY
        is_open = ends.protocol == MOLD or ends.peer is not None
        is_wanted = is_watched or not name or name in self.armed
        if line is None and is_wanted and is_open and ends.protocol in HARMS:
            line = self._lines[ends] = Line(self, ends)
        return line

    def _spend(self, name: str, armed: Armed) -> None:
        armed.count -= 1
        if not armed.count:
            self.armed[name].remove(armed)
            if not self.armed[name]:
                del self.armed[name]

    def _fall_silent(self, name: str, armed: Armed) -> None:
        loop = asyncio.get_running_loop()
        armed.silence = loop.call_later(armed.fault.seconds or 0, self._speak_again, name, armed)
        self.sequencer.log("fault", participant=name, fault=Harm.SILENCE.value)

    def _speak_again(self, name: str, armed: Armed) -> None:
        if self._server.stopping.is_set():
            return
        with self._server.exchange.batch():
            self._spend(name, armed)
            for line in self.lines_of(name):
                line.move()
            self._retire()

    def _retire(self) -> None:
        """Leave the path of the bytes once there is nothing to do there."""
        is_idle = not self.armed and self._listener is None
        if is_idle and all(line.is_clear() for line in self._lines.values()):
            self._lines.clear()
            self.sequencer.tap = None
