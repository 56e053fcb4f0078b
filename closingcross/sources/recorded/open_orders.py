"""The orders that are open on Nasdaq's book, by their reference numbers."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import mypyc_attr

_FEWEST_SLOTS: Final = 1_023


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Resting:
    def __init__(self, reference: int, symbol: str, is_buy: bool, shares: int, price: int) -> None:
        self.reference = reference
        self.id = ""  # the engine's, once it has been sent
        self.symbol = symbol
        self.is_buy = is_buy
        self.shares = shares
        self.price = price
        self.ends_at_the_close = False
        self.next: Resting | None = None  # in its slot


@final
class OpenOrders:
    """A hash table of its own, as a dict misses the cache several times for each message.
    References rise and most orders are short-lived, so here the slots in use lie side by side."""

    def __init__(self) -> None:
        self._slots: list[Resting | None] = [None] * _FEWEST_SLOTS
        self._count = 0

    def get(self, reference: int) -> Resting | None:
        resting = self._slots[reference % len(self._slots)]
        while resting is not None and resting.reference != reference:
            resting = resting.next
        return resting

    def add(self, resting: Resting) -> None:
        self._count += 1
        if 2 * self._count > len(self._slots):
            others = self.all()
            self._slots = [None] * (2 * len(self._slots) + 1)
            for other in reversed(others):
                self._link(other)
        self._link(resting)

    def remove(self, resting: Resting) -> None:
        self._count -= 1
        slot = resting.reference % len(self._slots)
        before = self._slots[slot]
        if before is resting:
            self._slots[slot] = resting.next
        while before is not None and before is not resting:
            if before.next is resting:
                before.next = resting.next
                return
            before = before.next

    def all(self) -> list[Resting]:
        found = []
        for resting in self._slots:
            while resting is not None:
                found.append(resting)
                resting = resting.next
        return found

    def _link(self, resting: Resting) -> None:
        slot = resting.reference % len(self._slots)
        resting.next = self._slots[slot]
        self._slots[slot] = resting
