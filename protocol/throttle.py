"""A participant's limit on messages per second."""

from typing import final

from engine.vocabulary.times import SECOND


@final
class Throttle:
    """A token bucket that holds one second's worth, so a burst of that many passes at once."""

    def __init__(self, per_second: int) -> None:
        self.per_second = per_second  # zero is no limit
        self._cost_ns = SECOND // per_second if per_second else 0
        self._spent_until_ns = 0

    def allows(self, real_ns: int, count: int = 1) -> bool:
        """Whether `count` more may pass now. What may not costs nothing."""
        if self.per_second == 0:
            return True
        spent_until_ns = max(self._spent_until_ns, real_ns) + min(count * self._cost_ns, SECOND)
        if spent_until_ns > real_ns + SECOND:
            return False
        self._spent_until_ns = spent_until_ns
        return True
