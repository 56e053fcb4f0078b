"""What the user asked for, and the market that it calls for."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from closingcross.replay.player import Player
from closingcross.replay.written_files import Outputs
from closingcross.sources.journal import Journal
from closingcross.sources.kinds import ORDINARY_DAY, Input, open_inputs
from closingcross.sources.row import Source
from closingcross.sources.symbol_lists import listed
from engine.market import Market
from engine.vocabulary.commands import SetListing
from engine.vocabulary.rule_set import RuleSet
from gateway import calendar
from gateway.settings.rule_files import AUTO, differences, era_notice, load_rules, rule_set_names
from protocol.errors import InputError

_MOST_SYMBOLS = 65_535  # that an ITCH feed can number


@dataclass(frozen=True)
class Job:
    files: list[Path]
    rules: str | None = None
    day: date | None = None
    symbols: list[str] = field(default_factory=list)
    explain: list[str] = field(default_factory=list)
    compare: str | None = None
    outputs: Outputs = field(default_factory=Outputs)

    def paths_read(self) -> list[Path]:
        return [*self.files, *map(Path, filter(None, [self.rules, self.compare, *self.symbols]))]

    def with_full_paths(self) -> "Job":
        """For a worker, which has a working directory of its own."""

        def full(name: str) -> str:
            return os.path.abspath(name) if os.path.isfile(name) else name

        return replace(
            self,
            files=[path.absolute() for path in self.files],
            rules=self.rules and full(self.rules),
            compare=self.compare and full(self.compare),
            symbols=list(map(full, self.symbols)),
            outputs=Outputs(**{n: path.absolute() for n, path in self.outputs.chosen().items()}),
        )


class Plan:
    """A job with its files open. `sources` are played with them, and go first."""

    def __init__(self, job: Job, sources: list[Source] | None = None) -> None:
        self.job = job
        self.listing = [setting for given in job.symbols for setting in listed(given)]
        names = frozenset(setting.symbol for setting in self.listing) or None
        self.inputs: list[Input] = open_inputs(job.files, names)
        self.sources = [*(sources or []), *(opened.source for opened in self.inputs)]
        self._journal = next((s for s in self.sources if isinstance(s, Journal)), None)
        self._warnings = [text for each in self.inputs if each.file for text in each.file.warnings]
        self._dated = calendar.check_trading_day(job.day) if job.day else self._day_of_the_files()
        self.day = self._dated or ORDINARY_DAY
        self.rules_by_default = False  # nobody chose them
        self.rules = self.load_rules(job.rules) if job.rules else self._rules_of_the_files()

    def load_rules(self, name: str) -> RuleSet:
        return load_rules(name, self._dated)

    def warnings(self) -> list[str]:
        texts = self._warnings + [text for source in self.sources for text in source.warnings]
        notice = era_notice(self.rules, self.day) if self.rules_by_default else ""
        recordings = [source for source in self.sources if source.recorded and source.date]
        if notice and recordings:
            texts.append(f"{recordings[0].file}: {notice}")
        journal = self._journal
        if (
            journal
            and journal.date == self.day
            and not differences(self.rules, journal.header.rules)
        ):
            texts += journal.partings
        return list(dict.fromkeys(texts))  # a file may have been played twice

    def fraction_read(self) -> float:
        files = [opened.file for opened in self.inputs if opened.file is not None]
        return sum(file.position for file in files) / (sum(file.size for file in files) or 1)

    def player(self, rules: RuleSet) -> Player:
        journal = self._journal
        if journal is not None and journal.date == self.day:
            return Player(journal.playback.market(rules))
        if journal is not None and journal.header.continues:
            raise InputError(
                f"{journal.file} begins with the market that an earlier day left, so it cannot be"
                f" played on {self.day}"
            )
        return Player(Market(rules, self.day.isoformat(), calendar.is_half_day(self.day)))

    def play(self, player: Player, only: list[Source] | None = None) -> None:
        for source in self.sources:
            source.rows_read = 0
        if self.listing:
            player.apply(0, SetListing(on_first_use=False, max_symbols=_MOST_SYMBOLS))
        for setting in self.listing:
            if refused := player.apply(0, setting):
                raise InputError(f"--symbols: {setting.symbol}: {refused.text}")
        with _few_collections():
            player.play(only or self.sources)

    def _day_of_the_files(self) -> date | None:
        """Orders are laid over a recording, so its date comes first."""
        dated = [source for source in self.sources if source.date]
        dated.sort(key=lambda source: not (source.recorded or source is self._journal))
        day = dated[0].date if dated else None
        self._warnings += [
            f"{source.file} is of {source.date}, and is played on {day} with {dated[0].file};"
            " --each would replay them apart"
            for source in dated
            if source.date != day
        ]
        return day

    def _rules_of_the_files(self) -> RuleSet:
        asked = {source.rules: source.file for source in self.sources if source.rules}
        if len(asked) > 1:
            raise InputError(f"the files ask for {' and '.join(asked)}; choose one with --rules")
        for name, file in asked.items():
            built_in = name.lower() in (*rule_set_names(), AUTO)
            return self.load_rules(name if built_in else str(Path(file).parent / name))
        if self._journal is not None:
            return self._journal.header.rules
        self.rules_by_default = not any(source.auto_rules for source in self.sources)
        return load_rules() if self.rules_by_default else self.load_rules(AUTO)


@contextmanager
def _few_collections() -> Iterator[None]:
    """Orders stay to the end of the day, and Python would search them for garbage all along."""
    usual = gc.get_threshold()
    gc.set_threshold(500_000, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
