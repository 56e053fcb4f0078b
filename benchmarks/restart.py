"""A restart on day 100 of generated flow beside one on day 1, and the stall of a checkpoint."""

import shutil
import time
from pathlib import Path
from statistics import median

from benchmarks import servers
from benchmarks.load import LoadClient
from benchmarks.stalls import watched
from closingcross import Venue

DAYS = 100
ROUNDS = 5

_COMMAND = servers.venue("--flow=generated", "--speed=0")


def _seconds_to_log_on(folder: Path) -> float:
    began = time.perf_counter()
    with servers.running(_COMMAND, folder):
        LoadClient(servers.FIX_PORT).socket.close()
        return time.perf_counter() - began


def run() -> dict[str, float]:
    """Both are restarts after a kill at 15:45."""
    with servers.scratch() as first, servers.scratch() as last:
        _seconds_to_log_on(first)
        shutil.copytree(first / "data", last / "data")
        with servers.running(_COMMAND, last):
            LoadClient(servers.FIX_PORT).socket.close()
            with Venue("127.0.0.1", servers.FIX_PORT, servers.HTTP_PORT) as api, watched() as wait:
                for _ in range(DAYS - 1):
                    api.next_day("15:45")
                longest_wait = wait()
        rounds = [(_seconds_to_log_on(first), _seconds_to_log_on(last)) for _ in range(ROUNDS)]
    day_1, day_100 = map(median, zip(*rounds, strict=True))
    return {
        "on day 1, s": day_1,
        f"on day {DAYS}, s": day_100,
        f"day {DAYS} over day 1": day_100 / day_1,
        "a client's longest wait in those days, checkpoints included, ms": longest_wait,
    }
