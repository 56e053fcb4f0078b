"""One connection's messages, each way, on a line that may lose, spoil or hold them.

A line keeps order: whatever is numbered after a message that it holds waits too.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from engine.vocabulary.times import DAY, SECOND
from gateway.faults.cues import Fault, Harm
from gateway.faults.framing import MOLD, Message, framing_of, garbled

if TYPE_CHECKING:
    from gateway.faults.board import Faults

MOST_HELD_BYTES = 64 << 20  # each way; beyond it the line is cut, and a resend has the rest

# FIX engines, ours too, refuse a SendingTime that is two minutes old. A stopped clock can hold a
# message for longer than that.
_STALE_NS = 60 * SECOND


class Fate(StrEnum):
    PASSED = "passed"
    DELAYED = "delayed"  # of a request: the venue has yet to get it
    DROPPED = "dropped"
    GARBLED = "garbled"
    CUT_OFF = "cut off"


@dataclass(slots=True)
class Passage:
    """A message at the client's end of the line. With no message, the connection's end."""

    line: Line
    incoming: bool
    message: Message | None
    time: int  # the market's
    wall_ns: int
    fate: Fate = Fate.PASSED


@dataclass(slots=True)
class _Piece:
    data: bytes
    message: Message | None  # that it completes
    wall_ns: int
    due: int = 0
    fate: Fate = Fate.PASSED


class _Queue:
    def __init__(self) -> None:
        self.pieces: deque[_Piece] = deque()
        self.size = 0

    def add(self, piece: _Piece) -> None:
        self.pieces.append(piece)
        self.size += len(piece.data)

    def take(self, now: int) -> _Piece | None:
        if not self.pieces or self.pieces[0].due > now:
            return None
        self.size -= len(self.pieces[0].data)
        return self.pieces.popleft()

    def hurry(self) -> None:
        for piece in self.pieces:
            piece.due = 0


class Line:
    """`ends` is a `Connection`, or the sender of MoldUDP64."""

    def __init__(self, faults: Faults, ends: Any) -> None:
        self.protocol: str = ends.protocol
        self.link = ends.link
        self.last_in = self.last_out = 0  # the highest numbers that have reached the client's end
        self._faults = faults
        self._sequencer = faults.sequencer
        self._ends = ends
        peer = getattr(ends, "peer", None)
        self._in = framing_of(self.protocol, True, b"" if peer is None else peer.unread())
        self._out = framing_of(self.protocol, False)
        self._at_the_gate = _Queue()
        self._requests = _Queue()
        self._reports = _Queue()
        self._overtaken: list[_Piece] = []

    @property
    def name(self) -> str:
        name: str = self.link.name
        return name

    def held_requests(self) -> list[Message]:
        return _application(list(self._requests.pieces))

    def held_reports(self) -> list[Message]:
        return _application([*self._reports.pieces, *self._overtaken])

    def is_clear(self) -> bool:
        queues = (self._at_the_gate, self._requests, self._reports)
        return not self._overtaken and not any(queue.pieces for queue in queues)

    def incoming(self, data: bytes) -> None:
        """Call inside a batch."""
        for piece, message in self._in.cut(data):
            self._at_the_gate.add(_Piece(piece, message, self._sequencer.wall_ns))
        self.move()
        waiting = self._at_the_gate.size + self._requests.size
        if waiting > MOST_HELD_BYTES:
            self.link.close()
        elif waiting and self._ends.peer is not None:
            self._ends.peer.heard()

    def outgoing(self, data: bytes) -> list[bytes]:
        """What is to be written now, given these bytes from the journal."""
        is_silent = self._faults.is_silent(self)
        written, cut = [], False
        for raw, message in self._out.cut(data):
            piece = _Piece(raw, message, self._sequencer.wall_ns)
            if cut:
                piece.fate = Fate.CUT_OFF
                self._reports.add(piece)
            elif message is not None and message.type == "H" and not message.number:
                written += [] if is_silent else [raw]  # SoupBinTCP's heartbeat
            else:
                cut = self._queue_report(piece)
        if self.link.closing and not cut:  # a goodbye does not wait
            self._let_go()
        while not self._faults.is_silent(self) and (due := self._reports.take(self._now())):
            written.append(self._leave(due))
        if self._reports.size > MOST_HELD_BYTES and self.protocol == MOLD:
            self._reports = _Queue()  # it has no connection to cut
        if cut or self._reports.size > MOST_HELD_BYTES:
            self.link.closing = True
        return [each for each in written if each]

    def move(self) -> None:
        """Pass on what is due, in both directions. Call inside a batch."""
        while True:
            while piece := self._requests.take(self._now()):
                self._ends.feed(self._fresh(piece))
            if not self._faults.gate_is_open or not (piece := self._at_the_gate.take(0)):
                break
            self._admit(piece)
        if self._reports.pieces:
            self.link.write(b"")  # so that the batch ends with a call of `outgoing`

    def release(self) -> None:
        """Call inside a batch."""
        self._requests.hurry()
        self._let_go()
        self.move()

    def lose_what_is_held(self) -> None:
        for piece in (*self._reports.pieces, *self._overtaken):
            self._tell(False, piece.message, self._sequencer.wall_ns, Fate.CUT_OFF)
        self._at_the_gate, self._requests, self._reports = _Queue(), _Queue(), _Queue()
        self._overtaken.clear()

    def lost(self) -> None:
        self.lose_what_is_held()
        self._faults.tell(Passage(self, True, None, self._now(), self._sequencer.wall_ns))

    def _admit(self, piece: _Piece) -> None:
        message = piece.message
        if message is not None and (fault := self._faults.strike(self, message, incoming=True)):
            self._delay(piece, fault)
        if piece.due or self._requests.pieces:
            piece.fate = Fate.DELAYED
            self._requests.add(piece)
        else:
            self._ends.feed(piece.data)
        if message is not None:
            self.last_in = max(self.last_in, message.number)
            self._tell(True, message, piece.wall_ns, piece.fate)

    def _queue_report(self, piece: _Piece) -> bool:
        """Returns whether the line is cut here."""
        fault = piece.message and self._faults.strike(self, piece.message, incoming=False)
        pieces = [piece]
        match fault:
            case Fault(Harm.REORDER):
                self._overtaken.append(piece)
                return False
            case Fault(Harm.DROP):
                piece.fate = Fate.DROPPED
            case Fault(Harm.DISCONNECT):
                piece.fate = Fate.CUT_OFF
            case Fault(Harm.GARBLE):
                piece.data, piece.fate = garbled(piece.data), Fate.GARBLED
            case Fault(Harm.DUPLICATE):
                pieces += [_Piece(*cut, piece.wall_ns) for cut in self._again(piece.data)]
            case Fault(Harm.DELAY_REPORTS):
                self._delay(piece, fault)
        for each in (*pieces, *reversed(self._overtaken)):
            self._reports.add(each)
        self._overtaken.clear()
        return piece.fate is Fate.CUT_OFF

    def _again(self, raw: bytes) -> list[tuple[bytes, Message | None]]:
        return list(framing_of(self.protocol, False).cut(self._out.repeated(raw)))

    def _delay(self, piece: _Piece, fault: Fault) -> None:
        piece.due = min(self._now() + max(1, round((fault.seconds or 0) * SECOND)), DAY - 1)
        self._sequencer.at(piece.due, self.move)

    def _let_go(self) -> None:
        while self._overtaken:
            self._reports.add(self._overtaken.pop())
        self._reports.hurry()

    def _leave(self, piece: _Piece) -> bytes:
        self._tell(False, piece.message, self._sequencer.wall_ns, piece.fate)
        if piece.message is not None:
            self.last_out = max(self.last_out, piece.message.number)
        return b"" if piece.fate in (Fate.DROPPED, Fate.CUT_OFF) else self._fresh(piece)

    def _fresh(self, piece: _Piece) -> bytes:
        wall_ns = self._sequencer.wall_ns
        is_stale = wall_ns - piece.wall_ns > _STALE_NS
        return self._out.restamped(piece.data, wall_ns) if is_stale else piece.data

    def _tell(self, incoming: bool, message: Message | None, wall_ns: int, fate: Fate) -> None:
        if message is not None:
            self._faults.tell(Passage(self, incoming, message, self._now(), wall_ns, fate))

    def _now(self) -> int:
        return self._sequencer.market.now


def _application(pieces: list[_Piece]) -> list[Message]:
    return [piece.message for piece in pieces if piece.message and piece.message.counts]
