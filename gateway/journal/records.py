"""A record is one batch: its commands, what each stream sent, and where the market then stood."""

import struct
import zlib
from typing import Final, final

from librt.strings import BytesWriter, read_u32_le, write_u32_le

from engine.vocabulary.commands import Advance, Command
from gateway.journal.codec import Decoder, Encoder
from gateway.journal.varint import Cursor, put_bytes, put_int, put_text
from protocol.seam import Stream

MAGIC: Final = b"CCJOURNL"
FORMAT_VERSION: Final = 1
PREAMBLE: Final = MAGIC + struct.pack("<I", FORMAT_VERSION)

MARKER: Final = b"\xccREC"
FRAME_SIZE: Final = 12  # the marker, then the payload's length and its CRC-32
_SECTOR: Final = 512
_BUFFER_KEPT: Final = 4 << 20  # growing one anew for each batch is slow, but a cross's is let go

# The kinds of entry. The first three are steps.
COMMAND: Final = 1
FLOW_ROW: Final = 2  # a command that the background flow gave
FLOW_START: Final = 3  # an Advance, after which the flow's first row was drawn
_TIME: Final = 4
_CLOCK: Final = 5
_STREAM: Final = 6
_RUN: Final = 7
_END: Final = 8

_RESTARTED: Final = 1
_HAS_NOTES: Final = 2


def frame(payload: bytes) -> bytes:
    out = BytesWriter()
    out.write(MARKER)
    write_u32_le(out, len(payload))
    write_u32_le(out, zlib.crc32(payload))
    return out.getvalue() + payload


def payload_length(head: bytes) -> int:
    """The length that a frame declares, or zero if this is no frame."""
    return int(read_u32_le(head, 4)) if len(head) == FRAME_SIZE and head.startswith(MARKER) else 0


def is_intact(head: bytes, payload: bytes) -> bool:
    return 0 < len(payload) == payload_length(head) and zlib.crc32(payload) == read_u32_le(head, 8)


def is_torn(tail: bytes) -> bool:
    """Whether a crash can have left this in place of a last record: one that stops short, or after
    a power loss has sectors of zeros. One that is all there was acknowledged, and then damaged."""
    head, rest = tail[:FRAME_SIZE], tail[FRAME_SIZE:]
    if not rest or rest.endswith(bytes(2)) or bytes(_SECTOR) in rest:
        return True
    framed = head.startswith(MARKER) or read_u32_le(head, 4) == len(rest)
    only_the_frame_is_bad = framed and zlib.crc32(rest) == read_u32_le(head, 8)
    return not (only_the_frame_is_bad or 0 < payload_length(head) <= len(rest))


@final
class RecordWriter:
    """Gathers one record after another."""

    def __init__(self) -> None:
        self.out = BytesWriter()
        self._encoder = Encoder()
        self._time = -1

    def step(self, kind: int, time: int, command: Command) -> None:
        out = self.out
        if time != self._time:
            self._time = time
            out.append(_TIME)
            put_int(out, time)
        length = len(out)
        try:
            out.append(kind)
            self._encoder.put(out, command)
        except Exception:
            out.truncate(length)
            self._encoder = Encoder()  # it may have filled slots whose definitions are now cut
            raise

    def flow_start(self, time: int, start: int) -> None:
        self.step(FLOW_START, time, Advance())
        put_int(self.out, start)

    def clock(self, time: int, speed: float) -> None:
        self.out.append(_CLOCK)
        put_int(self.out, time)
        put_text(self.out, repr(speed))

    def stream(self, stream: Stream, with_notes: bool) -> None:
        out = self.out
        out.append(_STREAM)
        self._encoder.put_name(out, stream.name)
        out.append((_RESTARTED if stream.restarted else 0) | (_HAS_NOTES if with_notes else 0))
        put_int(out, stream.next_out)
        put_int(out, stream.next_in)
        put_int(out, stream.delivered)
        if with_notes:
            put_bytes(out, stream.notes)

    def run(self, first: int, messages: list[bytes]) -> tuple[int, int]:
        """Add messages of the stream just written. Returns where in the payload they lie."""
        out, size = self.out, 0
        for message in messages:
            size += len(message)
        out.append(_RUN)
        put_int(out, first)
        put_int(out, size)
        for message in messages:
            out.write(message)
        return len(out) - size, len(out)

    def finish(self, real_ns: int, time: int, digest: int) -> bytes:
        """Returns the framed record, and begins the next."""
        out = self.out
        out.append(_END)
        put_int(out, real_ns)
        put_int(out, time)
        put_int(out, digest)
        payload = out.getvalue()
        out.truncate(0)
        if len(payload) > _BUFFER_KEPT:
            self.out = BytesWriter()
        return frame(payload)


@final
class Step:
    def __init__(self, kind: int, time: int, command: Command) -> None:
        self.kind = kind
        self.time = time
        self.command = command
        self.start = 0  # of FLOW_START: the time that the clock was set to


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
        self.runs: list[tuple[int, int, int]] = []  # first number; start and end in the payload


@final
class Record:
    def __init__(self, offset: int, payload: bytes) -> None:
        self.offset = offset  # of the payload, in its file
        self.payload = payload
        self.steps: list[Step] = []
        self.streams: list[SavedStream] = []
        self.clock: tuple[int, float] | None = None  # the time and speed that it was set to
        self.real_ns = 0
        self.time = 0
        self.digest = 0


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
            if COMMAND <= kind <= FLOW_START:
                step = Step(kind, self._time, self._decoder.command(cursor))
                step.start = cursor.integer() if kind == FLOW_START else 0
                record.steps.append(step)
            elif kind == _TIME:
                self._time = cursor.integer()
            elif kind == _STREAM:
                record.streams.append(SavedStream(self._decoder.name(cursor), cursor))
            elif kind == _RUN:
                first = cursor.integer()
                start = cursor.skip()
                record.streams[-1].runs.append((first, start, cursor.position))
            elif kind == _CLOCK:
                time = cursor.integer()
                record.clock = (time, float(cursor.text()))
            else:
                raise ValueError(f"entry kind {kind} is unknown")
            kind = cursor.byte()
        record.real_ns = cursor.integer()
        record.time = cursor.integer()
        record.digest = cursor.integer()
        return record
