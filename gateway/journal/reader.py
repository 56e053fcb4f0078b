"""Reads one journal. Nothing here changes a file."""

import gzip
import json
import mmap
import os
import shutil
import zlib
from collections.abc import Iterator
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, Final, final

from engine.market import Market
from gateway.journal import checkpoint
from gateway.journal.header import Header
from gateway.journal.packing import unpack
from gateway.journal.records import (
    CHECKPOINT,
    FORMAT_VERSION,
    FRAME_SIZE,
    MAGIC,
    MARKER,
    MID_FLOW_CHECKPOINT,
    PREAMBLE_SIZE,
    Record,
    RecordReader,
    is_intact,
    is_torn,
    payload_length,
)
from protocol.errors import InputError

_BUFFER: Final = 1 << 16
_GZIP: Final = b"\x1f\x8b"


@final
class JournalReader:
    """One journal, as far as it went at first. Raises InputError for damage."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._unpacked = _unpacked(path)
        self._plain = path if self._unpacked is None else Path(self._unpacked.name)
        with _open(self._plain) as file:
            self.size: int = os.fstat(file.fileno()).st_size
            self.version = _version_in(path, file.read(PREAMBLE_SIZE))
            payload = self._payload_at(file, PREAMBLE_SIZE)
        if not payload:
            raise InputError(f"{path} is damaged: its header fails its checksum")
        self.table: dict[str, Any] = json.loads(payload)  # the header, as it was written
        self.continues: bool = self.table.get("continues", False)
        self._header: Header | None = None
        self._start = PREAMBLE_SIZE + FRAME_SIZE + len(payload)
        # The end of the records read so far. What is left after the last is a torn tail.
        self.end = self._start
        self.commands = 0  # in those records

    @property
    def header(self) -> Header:
        if self._header is None:
            self._header = Header.from_table(self.table, str(self.path))
        return self._header

    def records(self) -> Iterator[Record]:
        reader = RecordReader()
        self.end, self.commands = self._start, 0
        with _open(self._plain) as file:
            file.seek(self.end)
            while payload := self._payload_at(file, self.end):
                try:
                    record = reader.read(self.end, payload)
                except (ValueError, LookupError, TypeError) as error:
                    raise self._unreadable("record", self.end, error) from None
                self.end += FRAME_SIZE + len(payload)
                self.commands += len(record.steps)
                yield record
            self._check_tail(file)

    def starts(self) -> list[tuple[int, bool]]:
        """Where a market can be taken up: the offset of each checkpoint, with whether the day's
        flow had begun before it; and zero, if the file begins with an empty market."""
        found = [*([] if self.continues else [(0, False)]), *self._checkpoints()]
        if not found:
            for _ in self.records():  # to name the damage, if it is that
                pass
            raise InputError(f"{self.path} is damaged: it ends before its first checkpoint")
        return found

    def _checkpoints(self) -> list[tuple[int, bool]]:
        found: list[tuple[int, bool]] = []
        offset = self._start
        with _open(self._plain) as file:
            while True:
                file.seek(offset)
                head: bytes = file.read(FRAME_SIZE + 1)
                length = payload_length(head)
                if length == 0 or offset + FRAME_SIZE + length > self.size:
                    return found
                if head[FRAME_SIZE] in (CHECKPOINT, MID_FLOW_CHECKPOINT):
                    file.seek(offset)
                    if self._payload_at(file, offset):
                        found.append((offset, head[FRAME_SIZE] == MID_FLOW_CHECKPOINT))
                offset += FRAME_SIZE + length

    def market_in(self, record: Record) -> Market:
        """That of a record which is a checkpoint."""
        rules = self.header.rules
        try:
            return checkpoint.load(unpack(record.checkpoint), rules)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise self._unreadable("checkpoint", record.offset, error) from None

    def _unreadable(self, what: str, offset: int, error: Exception) -> InputError:
        return InputError(
            f"{self.path}: the {what} at byte {offset} cannot be read ({error}); "
            "a later release of closingcross may have written it"
        )

    def _payload_at(self, file: Any, offset: int) -> bytes:
        """Read the record at which the file stands. Empty unless it is whole and intact."""
        head: bytes = file.read(FRAME_SIZE)
        length = payload_length(head)
        if offset + FRAME_SIZE + length > self.size:
            return b""
        payload: bytes = file.read(length)
        return payload if is_intact(head, payload) else b""

    def _check_tail(self, file: Any) -> None:
        if self.end == self.size:
            return
        with mmap.mmap(file.fileno(), self.size, access=mmap.ACCESS_READ) as data:
            offset = self.end
            while (offset := data.find(MARKER, offset + 1)) >= 0:
                file.seek(offset)
                if self._payload_at(file, offset):
                    break  # a crash can only tear the last record
            if offset >= 0 or not is_torn(data[self.end :]):
                raise InputError(
                    f"{self.path} is damaged: the record at byte {self.end} fails its checksum, "
                    "and was not merely cut short by a crash"
                )


def _open(path: Path) -> Any:
    try:
        return path.open("rb", buffering=_BUFFER)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _unpacked(path: Path) -> Any:
    """A temporary copy of a file that gzip has compressed; else None."""
    with _open(path) as file:
        if not file.peek().startswith(_GZIP):
            return None
        copy = NamedTemporaryFile()  # noqa: SIM115
        try:
            shutil.copyfileobj(gzip.GzipFile(fileobj=file), copy)
            copy.flush()
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"cannot unpack {path}: {error}") from None
    return copy


def _version_in(path: Path, preamble: bytes) -> int:
    if len(preamble) < PREAMBLE_SIZE or not preamble.startswith(MAGIC):
        raise InputError(f"{path} is not a closingcross journal, or its start is damaged")
    version = int.from_bytes(preamble[len(MAGIC) :], "little")
    if not 0 < version <= FORMAT_VERSION:
        why = "a newer format; upgrade closingcross" if version else "damaged"
        raise InputError(
            f"{path} has format version {version} and this release reads up to version "
            f"{FORMAT_VERSION}: it is {why}"
        )
    return version
