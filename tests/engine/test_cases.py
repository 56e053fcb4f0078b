"""Scenarios that once gave a wrong result or a false explanation, replayed as a user would."""

from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize("path", sorted(CASES.glob("rules/*.csv")), ids=lambda path: path.stem)
def test_a_case_meets_its_expectations(replay, path):
    result = replay(path, "--json").json
    assert result["expectations_checked"] > 0
    assert result["expectations_failed"] == 0


@pytest.mark.parametrize(
    ("name", "true", "false"),
    [
        (
            "step2-side",
            "100 to buy, at prices from 9.95 to 10.00, and 100 to sell, at prices from 10.01 to",
            "100 to buy, at prices from 9.95 to 10.05",
        ),
        ("nothing-paired", "500 shares paired at 12.00, outside the threshold", "nothing paired"),
        ("no-bid-marketable", "only market orders paired, with no quote", "no bid was marketable"),
        ("luld-step", "Step 4. The anchor is 10.00", "are 500, at 10.00"),
    ],
)
def test_a_case_is_explained_truly(replay, name, true, false):
    printed = " ".join(replay(CASES / f"explain/{name}.csv", "--explain", "ACME").out.split())
    assert true in printed
    assert false not in printed


def test_a_cutoff_that_never_opens_is_not_given_as_a_time(replay, tmp_path):
    log = tmp_path / "events.jsonl"
    replay(CASES / "explain/negative-time-in-refusal.csv", "--events", log)
    assert "a pegged order is never taken for the closing cross" in log.read_text()
