"""The example scenarios, and all that docs/replay.md and docs/scenarios.md show."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from closingcross.sources.scenario.columns import ACTIONS, COLUMNS
from closingcross.sources.scenario.expectations import ORDER_FACTS, SYMBOL_FACTS, TALLIES
from tests.closingcross.replay.samples import EXAMPLES
from tests.support.docs import ROOT, block, blocks

PAGE = "docs/replay.md"
SYNTAX = "docs/scenarios.md"
SCENARIOS = sorted(EXAMPLES.glob("*.csv"))


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_an_example_meets_its_expectations(replay, path):
    result = replay(path, "--json").json
    assert result["expectations_checked"] >= 3
    assert result["expectations_failed"] == 0


def test_the_same_orders_close_differently_under_the_later_rules(replay):
    result = replay(EXAMPLES / "both-rule-sets.csv", "--rules", "nasdaq-2021", "--json").json
    assert result["expectations_checked"] == 3
    assert result["symbols"] == {"ACME": {"official_close": "10.03", "cross_shares": 500}}


def test_the_page_names_every_column_action_fact_and_example():
    named = set(re.findall(r"`([\w.-]+)`", (ROOT / SYNTAX).read_text(encoding="utf-8")))
    wanted = {*COLUMNS, *ACTIONS, *ORDER_FACTS, *SYMBOL_FACTS, *TALLIES}
    wanted |= {path.name for path in SCENARIOS}
    assert wanted - named == set()


def test_the_pages_scenarios_and_commands_run(replay):
    shutil.copytree(EXAMPLES, "examples")
    for scenario in blocks(PAGE, "csv"):
        replay.holds(scenario)
    replay.file(blocks(PAGE, "csv")[0], "close.csv")
    for line in "".join(blocks(PAGE, "sh")).splitlines():
        words = shlex.split(line, comments=True)
        assert words[:2] == ["closingcross", "replay"]
        if "--to" not in words:  # test_remote.py runs those
            expanded = [match for word in words[2:] for match in _glob(word)]
            assert replay(*expanded).status == 0, line


def _glob(word):
    return sorted(Path().glob(word)) if "*" in word else [word]


def test_the_page_shows_what_is_printed(replay):
    scenario = blocks(PAGE, "csv")[0]
    printed = replay(replay.file(scenario, "close.csv")).out
    assert [line.rstrip() for line in printed.splitlines()] == block(
        PAGE, "text", "Official close"
    ).splitlines()
    failed = replay(replay.file(scenario.replace("close=10.03", "close=10.02"), "close.csv"))
    assert block(SYNTAX, "text", "--- expected") in failed.out
