"""The journal that a running venue appends to. It is also where resends are read from."""

from __future__ import annotations

import os
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import Final, final

from gateway.journal.records import FRAME_SIZE, Record, RecordWriter
from protocol.seam import Stream

# A resend reads a run at a time, so a cross's reports are stored in runs of this many.
_RUN_MESSAGES: Final = 256


@final
class Shelf:
    """Where one stream's runs of messages lie in the file: 24 bytes of memory for each run."""

    def __init__(self) -> None:
        self.notes = b""  # as last written
        self.clear()

    def clear(self) -> None:
        self.firsts = array("q")
        self.starts = array("q")
        self.ends = array("q")

    def add(self, first: int, start: int, end: int) -> None:
        self.firsts.append(first)
        self.starts.append(start)
        self.ends.append(end)


@final
class JournalFile:
    """Records gather in `writer` until `write`. The methods that touch the disk raise OSError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._fsync = False
        self.writer = RecordWriter()
        self.size = 0
        self._fd = -1
        self._shelves: dict[str, Shelf] = {}

    def create(self, contents: bytes, fsync: bool) -> None:
        """The file appears whole or not at all."""
        self._fsync = fsync
        draft = self.path.with_suffix(".new")
        self._fd = os.open(draft, os.O_RDWR | os.O_APPEND | os.O_CREAT | os.O_TRUNC, 0o600)
        self.append(contents)
        draft.replace(self.path)
        if self._fsync:
            folder = os.open(self.path.parent, os.O_RDONLY)
            os.fsync(folder)
            os.close(folder)

    def reopen(self, size: int, fsync: bool) -> None:
        """Carry on after the last whole record."""
        self._fsync = fsync
        self._fd = os.open(self.path, os.O_RDWR | os.O_APPEND)
        os.ftruncate(self._fd, size)
        self.size = size

    def close(self) -> None:
        if self._fd >= 0:
            os.close(self._fd)
            self._fd = -1

    def append(self, data: bytes) -> None:
        written = os.write(self._fd, data)
        while written < len(data):  # the disk is filling up, and the next write will say so
            written += os.write(self._fd, data[written:])
        if self._fsync:
            os.fsync(self._fd)
        self.size += written

    def save(self, stream: Stream) -> None:
        """Move a stream's state and unsaved messages into the record being gathered."""
        shelf = self._shelf(stream.name, stream.restarted)
        self.writer.stream(stream, stream.notes is not shelf.notes)
        shelf.notes = stream.notes
        stream.restarted = False
        unsaved = stream.unsaved
        first = stream.next_out - len(unsaved)
        for index in range(0, len(unsaved), _RUN_MESSAGES):
            start, end = self.writer.run(first + index, unsaved[index : index + _RUN_MESSAGES])
            shelf.add(first + index, self.size + FRAME_SIZE + start, self.size + FRAME_SIZE + end)
        unsaved.clear()

    def restore(self, record: Record, streams: list[Stream]) -> None:
        """Undo `save`: `streams` are the live ones that the record's saved streams name."""
        for saved, stream in zip(record.streams, streams, strict=True):
            shelf = self._shelf(saved.name, saved.restarted)
            stream.next_out = saved.next_out
            stream.next_in = saved.next_in
            stream.delivered = saved.delivered
            if saved.notes is not None:
                stream.notes = shelf.notes = saved.notes
            for first, start, end in saved.runs:
                shelf.add(first, record.offset + start, record.offset + end)

    def stored(self, stream: Stream, first: int) -> Iterator[tuple[int, bytes]]:
        """May be drawn from over several batches, and then includes what was sent meanwhile."""
        if first >= stream.next_out or self._fd < 0:
            return
        shelf = self._saved_shelf(stream)
        firsts = shelf.firsts
        index = max(0, bisect_right(firsts, first) - 1)
        # A reset closes the file, and a restart of the stream empties its shelf.
        while self._fd >= 0 and self._saved_shelf(stream).firsts is firsts and index < len(firsts):
            yield firsts[index], self._read(shelf.starts[index], shelf.ends[index])
            index += 1

    def _saved_shelf(self, stream: Stream) -> Shelf:
        if stream.unsaved or stream.restarted:
            self.save(stream)
        return self._shelf(stream.name, False)

    def _shelf(self, name: str, restarted: bool) -> Shelf:
        shelf = self._shelves.get(name)
        if shelf is None:
            shelf = self._shelves[name] = Shelf()
        elif restarted:
            shelf.clear()
        return shelf

    def _read(self, start: int, end: int) -> bytes:
        if start < self.size:
            return os.pread(self._fd, end - start, start)
        payload = self.size + FRAME_SIZE
        return self.writer.out.getvalue()[start - payload : end - payload]
