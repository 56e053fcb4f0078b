"""How a drill came out: a table for people, and cases for CI."""

import re
from dataclasses import dataclass, field

from rich.console import Console
from rich.table import Table
from rich.text import Text

from closingcross.drill.conduct import KINDS, Finding
from closingcross.replay.junit import Case
from engine.vocabulary.times import format_time
from gateway.faults.line import Fate, Passage

_MOST_FINDINGS = 5  # shown of one kind
_MOST_MESSAGES = 6  # shown of one finding
_LONGEST_MESSAGE = 600
_LEFT_OUT = ("8", "9", "10", "49", "56", "95", "96", "554", "925")  # the envelope, and passwords


@dataclass
class Verdict:
    name: str
    cases: list[Case] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: str = ""  # why it was not played

    def failures(self) -> list[Case]:
        return [case for case in self.cases if case.failure]

    def summary(self) -> Text:
        if self.skipped:
            return Text(f"{self.name}: skipped, as {self.skipped}", "yellow")
        if failed := len(self.failures()):
            return Text(f"{self.name}: FAILED {failed} of {len(self.cases)} checks", "bold red")
        return Text(f"{self.name}: passed {len(self.cases)} checks", "green")


def conduct_cases(name: str, findings: list[Finding]) -> list[Case]:
    cases = []
    for kind, rule in KINDS.items():
        found = [each for each in findings if each.kind == kind]
        lines = [line for each in found[:_MOST_FINDINGS] for line in _lines_of(each)]
        more = f" (and {len(found) - 1} more)" if found[1:] else ""
        failure = found[0].text + more if found else ""
        cases.append(Case(f"{kind}: {name} {rule}", failure, "\n".join(lines)))
    return cases


def _lines_of(finding: Finding) -> list[str]:
    evidence = finding.evidence
    if len(evidence) > _MOST_MESSAGES:
        evidence = [*evidence[: _MOST_MESSAGES - 1], evidence[-1]]
    return [finding.text, *(f"  {_line_of(passage)}" for passage in evidence)]


def _line_of(passage: Passage) -> str:
    """`>` is from the client, and `<` to it."""
    message, time = passage.message, format_time(passage.time)
    if message is None:
        return f"{time}   the connection ended"
    if passage.line.protocol == "fix":
        pairs = message.raw.decode("latin-1").split("\x01")[:-1]
        text = "|".join(pair for pair in pairs if pair.partition("=")[0] not in _LEFT_OUT)
    else:
        shown = (f"{k}={v}" for k, v in message.fields.items() if k not in ("time", "appendage"))
        text = " ".join([message.type, *shown])
    fate = "" if passage.fate is Fate.PASSED else f"({passage.fate}) "
    return _plain(f"{time} {'>' if passage.incoming else '<'} {fate}{text[:_LONGEST_MESSAGE]}")


def _plain(text: str) -> str:
    """A client's text must not steer a terminal."""
    return re.sub("[\0-\x1f\x7f-\x9f]", lambda found: ascii(found[0])[1:-1], text)


def show(verdict: Verdict, console: Console) -> None:
    table = Table("Result", "Check", box=None, pad_edge=False)
    for case in verdict.cases:
        result = Text("FAILED", "bold red") if case.failure else Text("ok", "green")
        lines = filter(None, (case.name, case.failure))
        table.add_row(result, Text("\n".join(map(_plain, lines))))
    if verdict.cases:
        console.print(table)
    for case in verdict.failures():
        if case.detail:
            text = "\n".join(map(_plain, ("", case.name, *case.detail.split("\n"))))
            console.print(Text(text), soft_wrap=True)
    for warning in verdict.warnings:
        console.print(Text(f"warning: {_plain(warning)}", "yellow"), soft_wrap=True)
    console.print(verdict.summary(), soft_wrap=True)
