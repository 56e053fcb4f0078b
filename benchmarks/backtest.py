"""The example algorithm over many closes on one core, beside a plain replay of the same inputs.

A backtest plays each close twice, with the algorithm and without; a close is counted once.
"""

import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from closingcross.backtest.day import DayJob, plan_of, play
from closingcross.backtest.inputs import days_of
from closingcross.replay.job import Job
from closingcross.replay.offline import replay_offline

ALGORITHM = Path(__file__).parents[1] / "examples" / "offset_imbalances.py"
FITTED_SEEDS = "20"
ROUNDS = 3


def run(tables: list[Path] | None = None) -> dict[str, float]:
    """Over indicator tables, each a day; by default, over fitted closes."""
    pattern = DayJob("", ALGORITHM, Job([]), "BACKTEST")
    if tables:
        days = days_of(pattern, list(map(str, tables)), None)
    else:
        days = days_of(pattern, ["fitted"], FITTED_SEEDS)
    results = [play(day) for day in days]
    if problems := [result.error or result.failure for result in results if not result.closes]:
        raise SystemExit(problems[0])
    closes = [close for result in results for close in result.closes]
    backtest = _cpu_seconds(lambda: [play(day) for day in days])
    replay = _cpu_seconds(lambda: [replay_offline(plan_of(day)) for day in days])
    return {
        "closes": len(closes),
        "closes traded in": sum(close.filled > 0 for close in closes),
        "closes/s, with and without the algorithm": len(closes) / backtest,
        "closes/s, in one plain replay": len(closes) / replay,
        "time, as a multiple of one plain replay": backtest / replay,
    }


def _cpu_seconds(work: Callable[[], object]) -> float:
    taken = []
    for _ in range(ROUNDS):
        start = time.process_time()
        work()
        taken.append(time.process_time() - start)
    return median(taken)
