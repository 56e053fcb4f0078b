"""Offline replay of a recorded file, from opening it to the end of the close."""

from pathlib import Path
from statistics import median

from benchmarks.workloads import seconds
from closingcross.replay.job import Job, Plan
from closingcross.replay.offline import replay_offline

ROUNDS = 7


def run(recording: Path | None) -> dict[str, float]:
    if recording is None:
        return {}
    job = Job([recording])
    rows = replay_offline(Plan(job)).rows
    taken = median(seconds(lambda: replay_offline(Plan(job))) for _ in range(ROUNDS))
    return {"rows": rows, "rows/s": rows / taken}
