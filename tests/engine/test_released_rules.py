"""The rule sets that were released first give the events that they gave before nasdaq-2026 came.

The digests were made by the engine of that time, with its corrections. A new rule must not change
one. If a further correction does, check that it is the cause, and drop that day.
"""

import json
from hashlib import sha256
from pathlib import Path

import pytest

from tests.engine.harness import Sim
from tests.engine.oracles.workload import Workload
from tests.engine.telling import story
from tests.support.docs import ROOT

DIGESTS = json.loads((Path(__file__).parent / "cases/released-digests.json").read_text())
FIGURES = """
    time event symbol id side price quantity filled leaves shares fill_price liquidity reason
    state source cross until reference_price paired_shares imbalance_shares imbalance_side
    near_price far_price near_flag far_flag
"""


def digest(told):
    return sha256(json.dumps(told).encode()).hexdigest()[:16]


@pytest.mark.parametrize(("seed", "expected"), DIGESTS["days"].items())
def test_a_random_day(seed, expected):
    workload = Workload(seed)
    sim = Sim(workload.rules, "00:00", workload.half_day, workload.listing())
    sim.market.report_depth = True
    assert digest([story(sim.do(line)) for line in workload.lines()]) == expected


@pytest.mark.parametrize(("run", "expected"), DIGESTS["examples"].items())
def test_an_example(replay, tmp_path, run, expected):
    name, rules = run.split()
    log = tmp_path / "events.jsonl"
    replay(ROOT / "examples" / name, "--rules", rules, "--events", log)
    events = map(json.loads, log.read_text().splitlines())
    assert digest([[event.get(key) for key in FIGURES.split()] for event in events]) == expected
