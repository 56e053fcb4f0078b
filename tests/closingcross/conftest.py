import json
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest

from closingcross.cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def error(self):
        """The one line of a run that was given bad input."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self.out + self.err
        return self.err.removeprefix("closingcross: ").strip()


class Harness:
    """`closingcross replay` in this process, in a folder of its own."""

    def __init__(self, monkeypatch, capsys, command="replay"):
        self._monkeypatch, self._capsys, self._command = monkeypatch, capsys, command

    def __call__(self, *arguments):
        self._monkeypatch.setattr(
            sys, "argv", ["closingcross", self._command, *map(str, arguments)]
        )
        try:
            main()
            status = 0
        except SystemExit as exit:
            status = exit.code or 0
        return Run(status, *self._capsys.readouterr())

    def file(self, content, name="day.csv"):
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        Path(name).write_bytes(content)
        return name

    def events(self, *arguments, kind=None):
        run = self(*arguments, "--json", "--events", "events.jsonl")
        assert run.status == 0, run.err
        events = map(json.loads, Path("events.jsonl").read_text().splitlines())
        return [event for event in events if kind in (None, event["event"])]

    def holds(self, scenario, *arguments):
        """Run a scenario whose expectations must all be met."""
        result = self(self.file(scenario), "--json", *arguments).json
        assert result["expectations_checked"] > 0
        return result


@pytest.fixture
def replay(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    return Harness(monkeypatch, capsys)


@pytest.fixture(autouse=True)
def _away_from_the_tree(tmp_path, monkeypatch):
    """Users run the product from a folder of their own."""
    monkeypatch.chdir(tmp_path)
