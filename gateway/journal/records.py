"""A record is one batch: its commands, what each stream sent, and where the market then stood.

Format 2 only adds to format 1, so one reader serves both.
"""

import struct
from typing import Final, final

from librt.strings import BytesWriter, read_u32_le, write_u32_le

from engine.vocabulary.commands import Advance, Command
from gateway.background import FlowStart
from gateway.journal.codec import Decoder, Encoder
from gateway.journal.packing import crc32, pack, unpack
from gateway.journal.varint import Cursor, put_bytes, put_int, put_text
from protocol.seam import Stream

MAGIC: Final = b"CCJOURNL"
FORMAT_VERSION: Final = 2
PREAMBLE_SIZE: Final = 12

MARKER: Final = b"\xccREC"
FRAME_SIZE: Final = 12  # the marker, then the payload's length and its CRC-32
_SECTOR: Final = 512
_LARGE: Final = 8 << 10  # bytes that are worth a place of their own in a write, to save a copy

# The kinds of entry.
COMMAND: Final = 1
FLOW_ROW: Final = 2  # a command that the background flow gave
_NAMELESS_FLOW_START: Final = 3  # format 1
_TIME: Final = 4
_CLOCK: Final = 5
_STREAM: Final = 6
RUN: Final = 7
_END: Final = 8
PACKED_RUN: Final = 9
CARRIED_RUN: Final = 10  # a packed copy of a run in an earlier file
_EARLIER: Final = 11
FLOW_START: Final = 12
CHECKPOINT: Final = 13  # alone in its record, like the next, so that its first byte finds it
MID_FLOW_CHECKPOINT: Final = 14  # the day's flow had begun before it

_RESTARTED: Final = 1
_HAS_NOTES: Final = 2


def preamble(version: int = FORMAT_VERSION) -> bytes:
    return MAGIC + struct.pack("<I", version)


def frame(payload: bytes) -> bytes:
    return _head(len(payload), crc32(payload)) + payload


def _head(length: int, crc: int) -> bytes:
    out = BytesWriter()
    out.write(MARKER)
    write_u32_le(out, length)
    out.write(crc.to_bytes(4, "little"))
    return out.getvalue()


def payload_length(head: bytes) -> int:
    """The length that a frame declares, or zero if this is no frame."""
    return int(read_u32_le(head, 4)) if len(head) >= FRAME_SIZE and head.startswith(MARKER) else 0


def is_intact(head: bytes, payload: bytes) -> bool:
    return 0 < len(payload) == payload_length(head) and crc32(payload) == read_u32_le(head, 8)


def is_torn(tail: bytes) -> bool:
    """Whether a crash can have left this in place of a last record: one that stops short, or after
    a power loss has sectors of zeros. One that is all there was acknowledged, and then damaged."""
    head, rest = tail[:FRAME_SIZE], tail[FRAME_SIZE:]
    if not rest or rest.endswith(bytes(2)) or bytes(_SECTOR) in rest:
        return True
    framed = head.startswith(MARKER) or read_u32_le(head, 4) == len(rest)
    only_the_frame_is_bad = framed and crc32(rest) == read_u32_le(head, 8)
    return not (only_the_frame_is_bad or 0 < payload_length(head) <= len(rest))


@final
class RecordWriter:
    """Gathers one record after another. The payload so far is `_parts`, and then `_out`."""

    def __init__(self) -> None:
        self._out = BytesWriter()
        self._parts: list[bytes] = []
        self._parts_size = 0
        self._parts_crc = 0
        self._encoder = Encoder()
        self._time = -1

    def size(self) -> int:
        return self._parts_size + len(self._out)

    def step(self, kind: int, time: int, command: Command) -> None:
        self._at(time)
        out = self._out
        length = len(out)
        try:
            out.append(kind)
            self._encoder.put(out, command)
        except Exception:
            out.truncate(length)
            self._encoder = Encoder()  # it may have filled slots whose definitions are now cut
            raise

    def flow_start(self, time: int, start: FlowStart) -> None:
        self._at(time)
        self._out.append(FLOW_START)
        self._put_flow(start)

    def clock(self, time: int, speed: float) -> None:
        self._out.append(_CLOCK)
        put_int(self._out, time)
        put_text(self._out, repr(speed))

    def checkpoint(self, state: bytes, flow: FlowStart | None) -> None:
        """`flow` is the day's, if it has begun."""
        self._out.append(CHECKPOINT if flow is None else MID_FLOW_CHECKPOINT)
        self._counted(pack(state))
        if flow is not None:
            self._put_flow(flow)

    def stream(self, stream: Stream, with_notes: bool) -> None:
        out = self._out
        out.append(_STREAM)
        self._encoder.put_name(out, stream.name)
        out.append((_RESTARTED if stream.restarted else 0) | (_HAS_NOTES if with_notes else 0))
        put_int(out, stream.next_out)
        put_int(out, stream.next_in)
        put_int(out, stream.delivered)
        if with_notes:
            put_bytes(out, stream.notes)

    def earlier(self, file: int, first: int) -> None:
        """The stream just written has messages in an earlier file, from this number."""
        self._out.append(_EARLIER)
        put_int(self._out, file)
        put_int(self._out, first)

    def run(self, kind: int, first: int, messages: bytes) -> tuple[int, int]:
        """Add messages of the stream just written. Returns where in the payload they lie."""
        data = messages if kind == RUN else pack(messages)
        self._out.append(kind)
        put_int(self._out, first)
        self._counted(data)
        return self.size() - len(data), self.size()

    def read(self, start: int, end: int) -> bytes:
        """What `run` has added to the record that is still being gathered."""
        for part in self._parts:
            if start < len(part):
                return part[start:end]
            start, end = start - len(part), end - len(part)
        return self._out.getvalue()[start:end]

    def finish(self, wall_ns: int, time: int, digest: int) -> list[bytes]:
        """Returns the framed record in pieces, and begins the next."""
        out = self._out
        out.append(_END)
        put_int(out, wall_ns)
        put_int(out, time)
        put_int(out, digest)
        self._close_part()
        pieces = self._parts
        pieces.insert(0, _head(self._parts_size, self._parts_crc))
        self._parts, self._parts_size, self._parts_crc = [], 0, 0
        return pieces

    def _at(self, time: int) -> None:
        if time != self._time:
            self._time = time
            self._out.append(_TIME)
            put_int(self._out, time)

    def _put_flow(self, flow: FlowStart) -> None:
        put_text(self._out, flow.id)
        for number in (flow.clock, flow.played_until, flow.played_then):
            put_int(self._out, number)

    def _counted(self, data: bytes) -> None:
        put_int(self._out, len(data))
        if len(data) < _LARGE:
            self._out.write(data)
        else:
            self._close_part()
            self._add_part(data)

    def _close_part(self) -> None:
        self._add_part(self._out.getvalue())
        self._out.truncate(0)

    def _add_part(self, part: bytes) -> None:
        self._parts.append(part)
        self._parts_size += len(part)
        self._parts_crc = crc32(part, self._parts_crc)


@final
class Step:
    def __init__(self, kind: int, time: int, command: Command) -> None:
        self.kind = kind
        self.time = time
        self.command = command
        self.flow_start: FlowStart | None = None


@final
class Run:
    """Messages of one stream, and where they lie in their record's payload."""

    def __init__(self, kind: int, cursor: Cursor) -> None:
        self.kind = kind
        self.first = cursor.integer()
        self.start = cursor.skip()
        self.end = cursor.position


@final
class SavedStream:
    def __init__(self, name: str, cursor: Cursor) -> None:
        self.name = name
        flags = cursor.byte()
        self.restarted = flags & _RESTARTED != 0
        self.next_out = cursor.integer()
        self.next_in = cursor.integer()
        self.delivered = cursor.integer()
        self.notes = cursor.counted() if flags & _HAS_NOTES else None
        self.earlier: list[tuple[int, int]] = []  # a file's number, and its first message's
        self.runs: list[Run] = []


@final
class Record:
    def __init__(self, offset: int, payload: bytes) -> None:
        self.offset = offset  # of its frame, in its file
        self.payload = payload
        self.steps: list[Step] = []
        self.streams: list[SavedStream] = []
        self.clock: tuple[int, float] | None = None  # the time and speed that it was set to
        self.checkpoint = b""  # packed
        self.flow: FlowStart | None = None  # of a checkpoint
        self.wall_ns = 0
        self.time = 0
        self.digest = 0

    def sent(self, stream: SavedStream) -> list[tuple[int, bytes]]:
        """The runs that this batch made, each with its first number."""
        return [
            (run.first, messages_of(run.kind, self.payload[run.start : run.end]))
            for run in stream.runs
            if run.kind != CARRIED_RUN
        ]


def messages_of(kind: int, stored: bytes) -> bytes:
    return stored if kind == RUN else unpack(stored)


@final
class RecordReader:
    """Must be given a journal's records in order."""

    def __init__(self) -> None:
        self._decoder = Decoder()
        self._time = 0

    def read(self, offset: int, payload: bytes) -> Record:
        """Raises ValueError, LookupError or TypeError if this release did not write the payload."""
        record = Record(offset, payload)
        cursor = Cursor(payload)
        kind = cursor.byte()
        while kind != _END:
            if COMMAND <= kind <= FLOW_ROW:
                record.steps.append(Step(kind, self._time, self._decoder.command(cursor)))
            elif kind == _TIME:
                self._time = cursor.integer()
            elif kind == _STREAM:
                record.streams.append(SavedStream(self._decoder.name(cursor), cursor))
            elif kind in (RUN, PACKED_RUN, CARRIED_RUN):
                record.streams[-1].runs.append(Run(kind, cursor))
            else:
                self._read_rare(kind, cursor, record)
            kind = cursor.byte()
        record.wall_ns = cursor.integer()
        record.time = cursor.integer()
        record.digest = cursor.integer()
        return record

    def _read_rare(self, kind: int, cursor: Cursor, record: Record) -> None:
        if kind == _CLOCK:
            record.clock = (cursor.integer(), float(cursor.text()))
        elif kind == _EARLIER:
            record.streams[-1].earlier.append((cursor.integer(), cursor.integer()))
        elif kind in (CHECKPOINT, MID_FLOW_CHECKPOINT):
            record.checkpoint = cursor.counted()
            record.flow = None if kind == CHECKPOINT else _flow_at(cursor)
        elif kind in (FLOW_START, _NAMELESS_FLOW_START):
            record.steps.append(Step(FLOW_START, self._time, Advance()))
            record.steps[-1].flow_start = self._flow_start(kind, cursor)
        else:
            raise ValueError(f"entry kind {kind} is unknown")

    def _flow_start(self, kind: int, cursor: Cursor) -> FlowStart:
        if kind == FLOW_START:
            return _flow_at(cursor)
        self._decoder.command(cursor)
        return FlowStart("", cursor.integer())


def _flow_at(cursor: Cursor) -> FlowStart:
    return FlowStart(cursor.text(), cursor.integer(), cursor.integer(), cursor.integer())
