"""Chance that is the same on every platform and build.

Its users keep to integers, and it draws only on `Random.random`, whose sequence Python promises to
keep.
"""

# build: compiled

from random import Random
from typing import final


@final
class Dice:
    def __init__(self, seed: str) -> None:
        self._random = Random(seed).random

    def below(self, limit: int) -> int:
        return int(self._random() * limit)

    def between(self, low: int, high: int) -> int:
        return low + self.below(high - low + 1)

    def chance(self, percent: int) -> bool:
        return self.below(100) < percent

    def mostly_small(self, limit: int) -> int:
        return min(self.below(limit), self.below(limit))
