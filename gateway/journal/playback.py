"""A journal's market from as far back as its files go, for `replay` and `journal verify`."""

# build: plain, as no order waits for it

from collections.abc import Iterator
from pathlib import Path

from engine.market import Market
from engine.vocabulary.commands import Advance, Command
from engine.vocabulary.rule_set import RuleSet
from gateway.journal.directory import journals_at, number_of
from gateway.journal.reader import JournalReader
from gateway.journal.recovery.rerun import Rerun
from gateway.settings.rule_files import differences
from protocol.errors import InputError


class Playback:
    """One file; or of a data directory, the days that are kept since the last reset."""

    def __init__(self, path: Path) -> None:
        *earlier, last = journals_at(path)
        self._readers = [JournalReader(last)]
        while self._readers[0].continues and earlier:
            if number_of(earlier[-1]) != number_of(self._readers[0].path) - 1:
                break
            self._readers.insert(0, JournalReader(earlier.pop()))
        self.header = self._readers[0].header

    def market(self, rules: RuleSet | None = None) -> Market:
        """What `commands` are to be given to. If `header.continues`, it is no empty market."""
        first, header = self._readers[0], self.header
        if not first.continues:
            return Market(rules or header.rules, header.date, header.half_day)
        if rules is not None and differences(rules, header.rules):
            raise InputError(
                f"{first.path} begins with a market that ran under {header.rules.name}; to try "
                "other rules, replay a data directory that still has its first day"
            )
        return first.market_in(next(record for record in first.records() if record.checkpoint))

    def commands(self) -> Iterator[tuple[int, Command]]:
        time, has_begun = 0, not self.header.continues
        for reader in self._readers:
            for record in reader.records():
                time = record.time
                if has_begun:
                    yield from ((step.time, step.command) for step in record.steps)
                has_begun = has_begun or bool(record.checkpoint)
        yield time, Advance()

    def partings(self) -> list[str]:
        """A sentence for each place where the commands now give something other than was sent."""
        return [f"{each.path}: {text}" for each in self._readers for text in run_again(each)[1]]


def run_again(reader: JournalReader) -> tuple[Market, list[str]]:
    """The market at the end of one file, and where it parted from what was sent."""
    for reads_reports in (False, True):  # that is slow, and only needed to name the orders
        rerun = Rerun(reader, None, reads_reports)
        rerun.follow(reader.records(), reader.starts()[0][0])
        partings = list(filter(None, [*rerun.earlier_partings, rerun.parting]))
        if not partings:
            break
    return rerun.market, partings
