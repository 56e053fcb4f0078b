"""The market clock: a straight line through one point of real time and market time."""

# build: compiled

from typing import final


@final
class MarketClock:
    """Says what time it should be. The market follows, and is behind while it has work to do."""

    def __init__(self) -> None:
        self.speed = 0.0
        self.held = True  # during a jump, so that the time spent on it does not count
        self.follows_wall = False  # it keeps step with New York, and so waits out weekends
        self._time = 0
        self._real_ns = 0
        self._latest_ns = 0

    def set(self, time: int, real_ns: int) -> None:
        self._time = time
        self._real_ns = self._latest_ns = real_ns

    def release(self, real_ns: int) -> None:
        self.set(self.read(real_ns), real_ns)
        self.held = False

    def is_running(self) -> bool:
        return self.speed > 0 and not self.held

    def read(self, real_ns: int) -> int:
        if not self.is_running():
            return self._time
        if real_ns < self._latest_ns and not self.follows_wall:  # the host's clock was set back
            self._real_ns -= self._latest_ns - real_ns
        self._latest_ns = real_ns
        return self._time + int((real_ns - self._real_ns) * self.speed)

    def real_ns_until(self, time: int, real_ns: int) -> float:
        """Negative once it has passed. Only for a running clock."""
        return (time - self.read(real_ns)) / self.speed
