"""A venue's journal, as the commands that it holds."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from pathlib import Path

from closingcross.sources.row import Row, Source
from engine.market import Market
from engine.vocabulary.commands import Advance


class Journal(Source):
    """`path` is that of `file`, or of its unpacked copy."""

    def __init__(self, file: str, path: Path) -> None:
        from gateway.journal.playback import Playback  # slow to import, and few replays need it

        super().__init__(file)
        self._path = path
        self.playback = Playback(path)
        self.header = self.playback.header
        self.date = date.fromisoformat(self.header.date)

    def rows(self, market: Market) -> Iterator[Row]:
        for number, (time, command) in enumerate(self.playback.commands(), 1):
            self.rows_read += not isinstance(command, Advance)
            yield Row(time, command, number)

    @cached_property
    def partings(self) -> list[str]:
        """Where its commands, under its own rules, now give something other than was sent."""
        return [text.replace(str(self._path), self.file, 1) for text in self.playback.partings()]
