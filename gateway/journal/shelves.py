"""Where each stream's messages lie in the journals, so that they can be sent again."""

from array import array
from bisect import bisect_right
from pathlib import Path
from typing import final

import structlog

from gateway.journal.reader import JournalReader
from gateway.journal.records import FRAME_SIZE, Record, SavedStream
from protocol.errors import InputError


@final
class Shelf:
    """One stream's runs of messages in one file: 25 bytes of memory for each run."""

    def __init__(self) -> None:
        self.firsts = array("q")
        self.starts = array("q")
        self.ends = array("q")
        self.kinds = bytearray()
        # The earlier files that have some too: the number of each, and of its first message.
        self.earlier: list[tuple[int, int]] = []

    def add(self, kind: int, first: int, start: int, end: int) -> None:
        self.kinds.append(kind)
        self.firsts.append(first)
        self.starts.append(start)
        self.ends.append(end)

    def files(self, own: int) -> list[tuple[int, int]]:
        """`earlier`, and then its own file, which may hold copies of all of another's."""
        if not self.firsts:
            return self.earlier
        first: int = self.firsts[0]
        return [*[each for each in self.earlier if each[1] < first], (own, first)]

    def place_after(self, number: int) -> int:
        return bisect_right(self.firsts, number)


def shelve(shelves: dict[str, Shelf], record: Record, saved: SavedStream) -> None:
    shelf = shelves.get(saved.name)
    if shelf is None or saved.restarted:
        shelf = shelves[saved.name] = Shelf()
    shelf.earlier += saved.earlier
    payload = record.offset + FRAME_SIZE
    for run in saved.runs:
        shelf.add(run.kind, run.first, payload + run.start, payload + run.end)


def shelves_in(path: Path) -> dict[str, Shelf]:
    """Of a finished journal, as far as it can still be read."""
    shelves: dict[str, Shelf] = {}
    try:
        for record in JournalReader(path).records():
            for saved in record.streams:
                shelve(shelves, record, saved)
    except InputError as error:
        structlog.get_logger().warning("cannot_resend", cause=str(error))
    return shelves
