"""The market clock: a straight line through one point of real time and market time."""

# build: compiled

from collections.abc import Callable
from heapq import heappop, heappush
from time import monotonic_ns, time_ns
from typing import final

from engine.vocabulary.times import NEVER


@final
class HostClocks:
    """Where real time comes from. Only the wall clock can step."""

    def __init__(
        self, real_ns: Callable[[], int] = monotonic_ns, wall_ns: Callable[[], int] = time_ns
    ) -> None:
        self.real_ns = real_ns
        self.wall_ns = wall_ns


@final
class MarketClock:
    """Says what time it should be. The market follows, and is behind while it has work to do."""

    def __init__(self) -> None:
        self.speed = 0.0
        self.held = True  # during a jump, so that the time spent on it does not count
        self.halted = False  # for good, as the venue is stopping
        self.follows_wall = False  # it keeps step with New York, and so waits out weekends
        self._time = 0
        self._real_ns = 0

    def set(self, time: int, real_ns: int) -> None:
        self._time = time
        self._real_ns = real_ns

    def release(self, real_ns: int) -> None:
        self.set(self.read(real_ns), real_ns)
        self.held = False

    def shift(self, by_ns: int) -> None:
        self._time += by_ns

    def is_running(self) -> bool:
        return self.speed > 0 and not (self.held or self.halted)

    def read(self, real_ns: int) -> int:
        if not self.is_running():
            return self._time
        return self._time + int((real_ns - self._real_ns) * self.speed)

    def real_ns_until(self, time: int, real_ns: int) -> float:
        """Negative once it has passed. Only for a running clock."""
        return (time - self.read(real_ns)) / self.speed


@final
class Alarms:
    """Work that is due at a market time, and is no command. Within an instant, first come first."""

    def __init__(self) -> None:
        self.next_due = NEVER
        self._heap: list[tuple[int, int, Callable[[], None]]] = []
        self._added = 0

    def add(self, time: int, work: Callable[[], None]) -> None:
        self._added += 1
        heappush(self._heap, (time, self._added, work))
        self.next_due = self._heap[0][0]

    def pop(self) -> Callable[[], None]:
        work = heappop(self._heap)[2]
        self.next_due = self._heap[0][0] if self._heap else NEVER
        return work
