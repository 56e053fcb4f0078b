"""Whatever is wrong with a file, a replay ends in a result or in one InputError.

Set FUZZ_ROUNDS for a longer run.
"""

import os
import random
import re

import pytest

from closingcross.replay.job import Job, Plan
from closingcross.replay.offline import replay_offline
from closingcross.replay.written_files import Outputs
from closingcross.sources.scenario.columns import ACTIONS, COLUMNS
from protocol.errors import InputError
from tests.closingcross.replay.samples import EXAMPLES
from tests.closingcross.sources.recorded.test_feeds import FEED
from tests.closingcross.sources.test_fix_logs import LOG

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "40"))
SAMPLES = {
    "scenario": (EXAMPLES / "pause-at-155000.csv").read_text(),
    "dated": (EXAMPLES / "half-day.csv").read_text(),
    "fix": LOG,
    "lobster": FEED,
}
PIECES = [
    *("", "0", "-1", "1e99", "9" * 30, "9" * 5000, ".", ",", ";", "|", '"', "\n", "\r", "\0", "="),
    *("end", "23:59:59.999999999", "0001-01-01", "9999-12-31", "00010101", "99991231", "²", "é"),
    *ACTIONS,
    *COLUMNS,
]


@pytest.mark.parametrize("kind", SAMPLES)
def test_no_damage_gives_a_traceback(tmp_path, kind):
    chance = random.Random(kind)
    path, endings = tmp_path / "day", set()
    for _ in range(ROUNDS):
        words = re.split(r"([,|=\n-])", SAMPLES[kind])
        for _ in range(chance.randint(1, 2)):
            pool = chance.choice([words, PIECES[:24], PIECES])
            words[chance.randrange(len(words))] = chance.choice(pool)
        path.write_text("".join(words), "utf-8")
        try:
            replay_offline(Plan(Job([path], outputs=Outputs(fills=tmp_path / "fills"))))
            endings.add("result")
        except InputError as error:
            assert str(error).startswith(str(path))  # noqa: PT017
            endings.add("error")
    assert endings == {"result", "error"}
