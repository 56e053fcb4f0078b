"""A generated scenario file through the engine, beside `csv.DictReader` only reading it."""

import csv
import gc
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from closingcross.replay.job import Job, Plan
from closingcross.replay.offline import replay_offline

ROUNDS = 7
SYMBOLS = 200


def _cpu_seconds(work: Callable[[], object]) -> float:
    gc.collect()  # the market of the round before
    start = time.process_time()
    work()
    return time.process_time() - start


def _read(path: Path) -> None:
    with path.open(newline="") as file:
        deque(csv.DictReader(file), maxlen=0)


def _replay(path: Path) -> None:
    replay_offline(Plan(Job([path])))


def _with_indicators(path: Path) -> None:
    """A replay leaves out those that no output or expectation would see."""
    plan = Plan(Job([path]))
    plan.play(plan.player(plan.rules))


def run() -> dict[str, float]:
    """From opening the file to the end of the close. They take turns."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "day.csv")
        generate = ["generate", "--symbols", str(SYMBOLS), "--output", str(path)]
        subprocess.run([sys.executable, "-m", "closingcross", *generate], check=True)
        rows = replay_offline(Plan(Job([path]))).rows
        rounds = [
            [_cpu_seconds(partial(work, path)) for work in (_read, _replay, _with_indicators)]
            for _ in range(ROUNDS)
        ]
    return {
        "rows": rows,
        "rows/s": rows / median(ours for _, ours, _ in rounds),
        "times what csv.DictReader takes": median(ours / peer for peer, ours, _ in rounds),
        "the same, working out every indicator": median(ours / peer for peer, _, ours in rounds),
    }
