"""The journal that a running venue appends to. It is also where resends are read from."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Final, final

from engine.state.pulse import PULSE
from gateway.journal.directory import delete_finished, flush, journal_path, journals_in, number_of
from gateway.journal.header import Header
from gateway.journal.records import (
    CARRIED_RUN,
    FRAME_SIZE,
    PACKED_RUN,
    RUN,
    RecordWriter,
    messages_of,
)
from gateway.journal.shelves import Shelf, shelves_in
from protocol.seam import Stream

# A resend reads a run at a time, so a cross's reports are stored in runs of this many.
_RUN_MESSAGES: Final = 256
_WORTH_PACKING: Final = 400  # bytes
_HEARTBEATS: Final = "heartbeats.json"
_FREED_AT_ONCE: Final = 65_536  # messages
_PIECES_AT_ONCE: Final = 64
_FINISHED_KEPT: Final = 2  # files whose shelves stay in memory


@final
class Journal:
    """Records gather in `writer` until `append`. The methods that touch the disk raise OSError.

    A new file is a draft from `begin_file` until `publish`, so it appears whole or not at all.
    """

    def __init__(self, folder: Path, fsync: bool, keep_days: int | None) -> None:
        self.folder = folder
        self.path = folder
        self.number = 0
        self.size = 0
        self.writer = RecordWriter()
        self.packs = False  # whether the messages being saved are mostly indicators
        self.shelves: dict[str, Shelf] = {}
        self._fsync = fsync
        self._keep_days = keep_days
        self._fd = -1
        self._notes: dict[str, bytes] = {}  # as last written to this file
        self._numberings: dict[str, int] = {}  # counts the times that each stream has restarted
        self._market = 0  # counts resets
        self._finished: dict[int, dict[str, Shelf]] = {}

    def reopen(self, path: Path, size: int, shelves: dict[str, Shelf]) -> None:
        """Carry on after the last whole record."""
        self.adopt(path, size, shelves)
        self._fd = os.open(path, os.O_RDWR | os.O_APPEND)
        os.ftruncate(self._fd, size)
        self._prune()

    def adopt(self, path: Path, size: int, shelves: dict[str, Shelf]) -> None:
        """Take a file as the current one without touching it. `begin_file` must follow."""
        self.path, self.number, self.size, self.shelves = path, number_of(path), size, shelves

    def begin_file(self, header: Header, streams: list[Stream]) -> None:
        """The streams keep their numbers; and their messages, if the market continues."""
        self.close()
        old, old_number = self.shelves, self.number
        self._remember(old_number, old)
        self._numberings = {each.name: self._numberings.get(each.name, 0) for each in streams}
        self._market += 0 if header.continues else 1
        self.adopt(journal_path(self.folder, old_number + 1), 0, {})
        self.writer, self._notes = RecordWriter(), {}
        flags = os.O_RDWR | os.O_APPEND | os.O_CREAT | os.O_TRUNC
        self._fd = os.open(self._draft(), flags, 0o600)
        self.append([header.encode()], False)
        kept = {number_of(path) for path in journals_in(self.folder)}
        for stream in streams:
            self.save(stream)
            if header.continues and stream.name in old:
                earlier = [each for each in old[stream.name].files(old_number) if each[0] in kept]
                self.shelves[stream.name].earlier = earlier
                for file, first in earlier:
                    self.writer.earlier(file, first)

    def carry(self, stream: Stream, first: int) -> Iterator[None]:
        """Copy messages from earlier files into this one, yielding after each run."""
        copies = Shelf()
        for number, messages in self.stored(stream, first):
            self.writer.stream(stream, False)
            self._put_run(copies, CARRIED_RUN, number, messages)
            yield
        copies.earlier = self.shelves[stream.name].earlier
        self.shelves[stream.name] = copies

    def publish(self) -> None:
        if self._fsync:
            os.fsync(self._fd)
        self._draft().replace(self.path)
        if self._fsync:
            flush(self.folder)
        self._prune()

    def close(self) -> None:
        if self._fd >= 0:
            os.close(self._fd)
            self._fd = -1

    def append(self, pieces: list[bytes], durable: bool = True) -> None:
        for start in range(0, len(pieces), _PIECES_AT_ONCE):
            if start:
                PULSE.now()
            self._write(pieces[start : start + _PIECES_AT_ONCE])
        if durable and self._fsync:
            os.fsync(self._fd)

    def save(self, stream: Stream) -> None:
        """Move a stream's state and unsaved messages into the record being gathered."""
        name = stream.name
        shelf = self.shelves.get(name)
        if shelf is None or stream.restarted:
            shelf = self.shelves[name] = Shelf()
        if stream.restarted:
            self._numberings[name] = self._numberings.get(name, 0) + 1
        has_new_notes = stream.notes is not self._notes.get(name)
        self.writer.stream(stream, has_new_notes)
        if has_new_notes:
            self._notes[name] = stream.notes
        stream.restarted = False
        if stream.unsaved:
            self._save_messages(stream, shelf)

    def _save_messages(self, stream: Stream, shelf: Shelf) -> None:
        unsaved, link, runs = stream.unsaved, stream.link, []
        first = stream.next_out - len(unsaved)
        for index in range(0, len(unsaved), _RUN_MESSAGES):
            if index:
                PULSE.now()
            messages = b"".join(unsaved[index : index + _RUN_MESSAGES])
            kind = PACKED_RUN if self.packs and len(messages) >= _WORTH_PACKING else RUN
            self._put_run(shelf, kind, first + index, messages)
            runs.append(messages)
        if len(unsaved) > 1 and link is not None and link.outgoing == unsaved:
            singly, link.outgoing = link.outgoing, runs  # so that they need not be joined again
            _empty(singly)
        _empty(unsaved)

    def note_heartbeats(self, streams: list[Stream]) -> None:
        """Keep the numbers that heartbeats have used while a batch is still under way."""
        numbers = {stream.name: [stream.next_out, stream.next_in] for stream in streams}
        draft = self.folder / "heartbeats.new"
        draft.write_text(json.dumps(numbers))
        if self._fsync:
            flush(draft)
        draft.replace(self.folder / _HEARTBEATS)
        if self._fsync:
            flush(self.folder)

    def noted_heartbeats(self) -> dict[str, list[int]]:
        try:
            numbers: dict[str, list[int]] = json.loads((self.folder / _HEARTBEATS).read_text())
        except (FileNotFoundError, ValueError):
            return {}
        return numbers

    def drop_heartbeats(self) -> None:
        (self.folder / _HEARTBEATS).unlink(missing_ok=True)

    def stored(self, stream: Stream, first: int) -> Iterator[tuple[int, bytes]]:
        """May be drawn from over several batches, and then includes what was sent meanwhile."""
        return self._runs(stream, first, self._numbering(stream))

    def _runs(
        self, stream: Stream, number: int, numbering: tuple[int, int]
    ) -> Iterator[tuple[int, bytes]]:
        is_first = True
        while self._fd >= 0 and self._numbering(stream) == numbering and number < stream.next_out:
            run = self._run_near(stream.name, number, is_first)
            if run is None:
                return
            yield run
            number, is_first = run[0], False

    def _numbering(self, stream: Stream) -> tuple[int, int]:
        """What changes when stored messages cease to be the stream's."""
        if stream.unsaved or stream.restarted:
            self.save(stream)
        return self._market, self._numberings.get(stream.name, 0)

    def _run_near(self, name: str, number: int, holding: bool) -> tuple[int, bytes] | None:
        """The run that holds this number, if asked and it is kept; else the first one after."""
        files = self.shelves[name].files(self.number) if name in self.shelves else []
        earliest = max(0, len([first for _, first in files if first <= number]) - 1)
        for file, _ in files[earliest:]:
            shelf = self._shelves_of(file).get(name)
            if shelf is not None:
                place = shelf.place_after(number)
                place -= 1 if holding and place else 0
                data = self._read(file, shelf, place) if place < len(shelf.firsts) else b""
                if data:
                    return shelf.firsts[place], messages_of(shelf.kinds[place], data)
        return None

    def _shelves_of(self, file: int) -> dict[str, Shelf]:
        if file == self.number:
            return self.shelves
        if file not in self._finished:
            self._remember(file, shelves_in(journal_path(self.folder, file)))
        return self._finished[file]

    def _remember(self, file: int, shelves: dict[str, Shelf]) -> None:
        self._finished[file] = shelves
        if len(self._finished) > _FINISHED_KEPT:
            del self._finished[next(iter(self._finished))]

    def _read(self, file: int, shelf: Shelf, place: int) -> bytes:
        start, end = shelf.starts[place], shelf.ends[place]
        if file != self.number:
            try:
                with journal_path(self.folder, file).open("rb", buffering=0) as finished:
                    return os.pread(finished.fileno(), end - start, start)
            except FileNotFoundError:  # it may be deleted at any time
                return b""
        if start < self.size:
            return os.pread(self._fd, end - start, start) if self._fd >= 0 else b""
        payload = self.size + FRAME_SIZE
        return self.writer.read(start - payload, end - payload)

    def _put_run(self, shelf: Shelf, kind: int, first: int, messages: bytes) -> None:
        start, end = self.writer.run(kind, first, messages)
        shelf.add(kind, first, self.size + FRAME_SIZE + start, self.size + FRAME_SIZE + end)

    def _write(self, pieces: list[bytes]) -> None:
        size = 0
        for piece in pieces:
            size += len(piece)
        written = os.writev(self._fd, pieces)
        while written < size:  # the disk is filling up, and the next write will say so
            written += os.write(self._fd, b"".join(pieces)[written:])
        self.size += size

    def _prune(self) -> None:
        if self._keep_days is not None:
            delete_finished(self.folder, self._keep_days)

    def _draft(self) -> Path:
        return self.path.with_suffix(".new")


def _empty(messages: list[bytes]) -> None:
    while len(messages) > _FREED_AT_ONCE:
        del messages[-_FREED_AT_ONCE:]
        PULSE.now()
    messages.clear()
