"""A histogram of durations that is cheap enough for every batch."""

# build: compiled

from typing import Final, final

# From 10 microseconds to 5 seconds.
BOUNDS_NS: Final = [step * 10**power for power in range(4, 10) for step in (1, 2, 5)]


@final
class Histogram:
    def __init__(self) -> None:
        self.counts = [0] * (len(BOUNDS_NS) + 1)
        self.total_ns = 0

    def observe(self, duration_ns: int) -> None:
        index = 0
        while index < len(BOUNDS_NS) and duration_ns > BOUNDS_NS[index]:
            index += 1
        self.counts[index] += 1
        self.total_ns += duration_ns
