"""What every reader gives: commands with their times."""

# build: compiled

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Final, final

from mypy_extensions import mypyc_attr

from engine.market import Market
from engine.vocabulary.commands import Advance, Command
from engine.vocabulary.times import DAY

if TYPE_CHECKING:
    from closingcross.sources.recorded.record import Record
    from closingcross.sources.scenario.expectations import Expectation
    from gateway.faults.cues import Cue

# The time of a row that is due once the close has run, however long that is extended.
END: Final = DAY
# The time of a `NextDay`, which follows every other row of its day.
OVERNIGHT: Final = DAY + 1

ADVANCE: Final = Advance()

# Goes before the names of a file's participants when it plays beside a venue's clients.
FILE_FLOW: Final = "flow:file:"


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Row:
    def __init__(self, time: int, command: Command, line: int) -> None:
        self.time = time
        self.command = command
        self.line = line
        self.executes = ""  # in a recording: the id of the order that Nasdaq filled with this one
        self.expectation: Expectation | None = None
        self.cue: Cue | None = None  # what a live venue is to do about a client's session


@mypyc_attr(allow_interpreted_subclasses=True)
class Source:
    """One file. What it says about itself is known as soon as it is opened."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.date: date | None = None
        self.rules = ""  # the rule set that it asks for, if any
        self.auto_rules = False  # unless others are asked for, its rules are those of its date
        self.recorded = False  # market data
        self.record: Record | None = None  # of its crosses, as far as it has been played
        self.stands_in = True  # for the unseen orders of those crosses
        self.watched = True  # by an output or by other files' orders; if not, only results count
        self.expects = False  # some of its rows have expectations
        self.warnings: list[str] = []
        self.rows_read = 0

    def rows(self, market: Market) -> Iterator[Row]:
        """In time order. Each is drawn after the last was applied, so it may look at the market."""
        raise NotImplementedError
