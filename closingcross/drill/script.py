"""A drill's file: found by name or by path, and checked in full before any venue starts."""

import os
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from closingcross.sources.input_file import InputFile
from closingcross.sources.kinds import ORDINARY_DAY, open_input
from closingcross.sources.row import END, FILE_FLOW
from closingcross.sources.scenario.reader import Scenario
from engine.market import Market
from engine.vocabulary.commands import NextDay
from gateway.faults.cues import Arm, Await, Harm
from gateway.settings.rule_files import load_rules, rule_set_names
from gateway.text.cells import not_one_of
from protocol.errors import InputError

SHIPPED = Path(__file__).with_name("shipped")

_LINES_ABOVE_THE_HEADER = 5
_NEED_NUMBERS = {Harm.DROP, Harm.GARBLE, Harm.DUPLICATE, Harm.REORDER}


@dataclass
class Script:
    name: str
    proves: str
    scenario: Scenario
    is_shipped: bool
    rules: str = ""  # a name or a path, if it asks for any
    start: int | None = None  # the time of its first row that has one
    clients: list[str] = field(default_factory=list)  # as its rows name them; "" is unnamed
    needs_fix: bool = False  # it tests what only FIX's numbers let a client notice


def shipped() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in SHIPPED.glob("*.csv")))


def sentence_of(path: Path) -> str:
    """Its first comment, without the quotes and empty cells that a spreadsheet adds."""
    lines = islice(InputFile(path).lines(), _LINES_ABOVE_THE_HEADER)
    comment = next((line for line in lines if line.lstrip('" ').startswith("#")), "")
    return comment.strip('#,;" \t\r\n')


def open_script(given: str) -> Script:
    """Raises InputError."""
    ours = shipped()
    is_ours = given in ours and not os.path.isfile(given)
    path = ours[given] if is_ours else Path(given)
    if not os.path.lexists(path) and not path.suffix and path.name == given:
        raise InputError(not_one_of(given, "a file or a drill", ours))
    scenario = open_input(path, prefix=FILE_FLOW).source
    if not isinstance(scenario, Scenario):
        raise InputError(f"{path} is not a scenario; a recording goes after --flow")
    script = Script(path.name.partition(".")[0] or path.name, sentence_of(path), scenario, is_ours)
    if is_ours:
        scenario.file = given
    if rules := scenario.rules:
        is_built_in = rules.lower() in (*rule_set_names(), "auto")
        script.rules = rules.lower() if is_built_in else str(path.parent / rules)
    _survey(script)
    return script


def _survey(script: Script) -> None:
    scenario = script.scenario
    for row in scenario.rows(Market(load_rules(), str(scenario.date or ORDINARY_DAY))):
        if isinstance(row.command, NextDay):
            raise InputError(f"{scenario.file}, line {row.line}: a drill is one day")
        if script.start is None and 0 < row.time < END:
            script.start = row.time
        if isinstance(row.cue, Await | Arm) and row.cue.participant not in script.clients:
            script.clients.append(row.cue.participant)
        if script.is_shipped and isinstance(row.cue, Arm):
            script.needs_fix |= row.cue.fault.fault in _NEED_NUMBERS
