"""Finds journals and reads them. Nothing here changes a file."""

# build: plain, as no order waits for it

import json
import mmap
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from engine.market import Market
from engine.vocabulary.commands import Advance, Command
from engine.vocabulary.rule_set import RuleSet
from gateway.journal.records import (
    FORMAT_VERSION,
    FRAME_SIZE,
    MAGIC,
    MARKER,
    PREAMBLE,
    Record,
    RecordReader,
    frame,
    is_intact,
    is_torn,
    payload_length,
)
from gateway.settings.rule_files import rules_from_table
from protocol.errors import InputError


@dataclass
class Header:
    """What it takes to make the market that a journal starts from."""

    rules: RuleSet
    date: str
    half_day: bool

    def market(self) -> Market:
        return Market(self.rules, self.date, self.half_day)

    def table(self) -> dict[str, object]:
        rules = self.rules.model_dump(mode="json")
        return {"date": self.date, "half_day": self.half_day, "rules": rules}

    def encode(self) -> bytes:
        """The first bytes of a journal."""
        return PREAMBLE + frame(json.dumps(self.table()).encode())


def journals_in(folder: Path) -> list[Path]:
    """Oldest first. The last is the current one; each of the others was ended by a reset."""
    try:
        found = [path for path in folder.iterdir() if re.fullmatch(r"journal-\d+\.ccj", path.name)]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    return sorted(found, key=_number)


def next_journal_in(folder: Path) -> Path:
    number = max(map(_number, journals_in(folder)), default=0) + 1
    return folder / f"journal-{number:06d}.ccj"


def _number(path: Path) -> int:
    return int(path.stem.removeprefix("journal-"))


def journals_at(path: Path) -> list[Path]:
    """The file itself, or those of a data directory."""
    if not path.exists():
        raise InputError(f"{path} does not exist")
    found = journals_in(path) if path.is_dir() else [path]
    if not found:
        raise InputError(f"{path} holds no journal")
    return found


class JournalReader:
    """One journal, read once, as far as it went at first. Raises InputError for damage."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.size = path.stat().st_size
            with path.open("rb") as file:
                self._check_preamble(file.read(len(PREAMBLE)))
                payload = self._payload_at(file, len(PREAMBLE))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        if not payload:
            raise InputError(f"{path} is damaged: its header fails its checksum")
        table = json.loads(payload)
        rules = rules_from_table(table["rules"], str(path))
        self.header = Header(rules, table["date"], table["half_day"])
        # The end of the records read so far. What is left after the last is a torn tail.
        self.end = len(PREAMBLE) + FRAME_SIZE + len(payload)
        self.commands = 0  # in those records

    def records(self) -> Iterator[Record]:
        reader = RecordReader()
        with self.path.open("rb", buffering=1 << 16) as file:
            file.seek(self.end)
            while payload := self._payload_at(file, self.end):
                try:
                    record = reader.read(self.end + FRAME_SIZE, payload)
                except (ValueError, LookupError, TypeError) as error:
                    raise InputError(
                        f"{self.path}: the record at byte {self.end} cannot be read ({error}); "
                        "a later release of closingcross may have written it"
                    ) from None
                self.end += FRAME_SIZE + len(payload)
                self.commands += len(record.steps)
                yield record
            self._check_tail(file)

    def _check_preamble(self, preamble: bytes) -> None:
        if len(preamble) < len(PREAMBLE) or not preamble.startswith(MAGIC):
            raise InputError(f"{self.path} is not a closingcross journal, or its start is damaged")
        version = int.from_bytes(preamble[len(MAGIC) :], "little")
        if version != FORMAT_VERSION:
            why = "a newer format; upgrade closingcross" if version else "damaged"
            raise InputError(
                f"{self.path} has format version {version} and this release reads version "
                f"{FORMAT_VERSION}: it is {why}"
            )

    def _payload_at(self, file: BinaryIO, offset: int) -> bytes:
        """Read the record at which the file stands. Empty unless it is whole and intact."""
        head = file.read(FRAME_SIZE)
        length = payload_length(head)
        if offset + FRAME_SIZE + length > self.size:
            return b""
        payload = file.read(length)
        return payload if is_intact(head, payload) else b""

    def _check_tail(self, file: BinaryIO) -> None:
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


def read_commands(path: Path) -> tuple[Header, Iterator[tuple[int, Command]]]:
    """The header and the commands of a journal, or of a data directory's current one."""
    reader = JournalReader(journals_at(path)[-1])

    def commands() -> Iterator[tuple[int, Command]]:
        time = 0
        for record in reader.records():
            time = record.time
            for step in record.steps:
                yield step.time, step.command
        yield time, Advance()

    return reader.header, commands()
