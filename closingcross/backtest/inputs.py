"""From the command's arguments to days, and from days to results."""

import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from closingcross.backtest.day import DayJob, Progress, play
from closingcross.backtest.results import Result
from closingcross.replay.each import stem_of
from closingcross.replay.workers import WorkerFailed, run_all
from closingcross.sources.supply import flow_paths
from gateway.settings.config import FITTED, GENERATED
from protocol.accounts import NAME
from protocol.errors import InputError

_SEEDS = re.compile(r"(?:([0-9]{1,18})-)?([0-9]{1,18})")
_MOST_SEEDS = 100_000


def check_algorithm(path: Path, participant: str) -> None:
    if not path.is_file():
        raise InputError(f"{path} is no file; the algorithm, a Python file, comes first")
    if path.suffix.lower() != ".py":
        raise InputError(f"{path} does not end in .py; the algorithm comes before its inputs")
    if not re.fullmatch(NAME, participant):
        raise InputError("--participant must be 1 to 64 ASCII characters, without a colon")


def days_of(pattern: DayJob, inputs: list[str], seeds: str | None) -> list[DayJob]:
    if seeds is not None and FITTED not in map(str.lower, inputs):
        raise InputError(f"--seeds needs the input {FITTED}")
    days = []
    for given in inputs:
        if given.lower() == FITTED:
            days += [replace(pattern, name=f"{FITTED}:{n}", seed=n) for n in _seeds(seeds or "1")]
        elif given.lower() == GENERATED and not Path(given).exists():
            raise InputError(f"{GENERATED} flow is not for measuring impact; give {FITTED}")
        else:
            job = replace(pattern.job, files=flow_paths(given))
            days.append(replace(pattern, name=given, job=job))
    return days


def _seeds(text: str) -> range:
    found = _SEEDS.fullmatch(text.strip())
    seeds = range(int(found[1] or 1), int(found[2]) + 1) if found else range(0)
    if not 0 < len(seeds) <= _MOST_SEEDS:
        raise InputError(f"--seeds {text}: write it like 20 or 5-9, for 1 to {_MOST_SEEDS:,} seeds")
    return seeds


def order_files(pattern: Path, days: list[DayJob]) -> list[Path]:
    """In the name, {} stands for the input's."""
    paths = [Path(str(pattern).replace("{}", _stem(day))) for day in days]
    if len(set(paths)) < len(paths):
        raise InputError(
            f"--orders {pattern} would be written twice; put {{}} in its name, and give the inputs"
            " different names"
        )
    return paths


def check_writable(path: Path) -> None:
    """So that a long run does not end in this."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def _stem(day: DayJob) -> str:
    if day.seed is not None:
        return f"{FITTED}-{day.seed}"
    return stem_of(day.job.files[0])


class Run:
    def __init__(self, days: list[DayJob], processes: int, scheduler: str | None) -> None:
        self._days = days
        self._processes = min(processes, len(days))
        self._scheduler = scheduler
        self._results: list[Result] = []
        self._progress = Progress()

    def fraction(self) -> float:
        return (len(self._results) + self._progress.fraction()) / len(self._days)

    def play(self) -> list[Result]:
        """In order, and up to the first on which the algorithm fails."""
        is_here = self._processes == 1 and not self._scheduler
        work = partial(play, progress=self._progress if is_here else None)
        sent = [day.with_full_paths() for day in self._days] if self._scheduler else self._days
        results = run_all(work, sent, self._processes, self._scheduler)
        for day, result in zip(self._days, results, strict=True):
            if isinstance(result, WorkerFailed):
                result = Result(day.name, error=f"{day.name}: {result.cause}")
            self._progress.playing = None
            self._results.append(result)
            if result.failure:
                break
        return self._results
