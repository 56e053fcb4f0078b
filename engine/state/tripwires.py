"""Finds the pegs that a quote change moves, without looking at the others.

Each peg stays put while the value it follows lies in some range: a single value if it floats, an
open range if its limit holds it, a wide one for a Market Maker Peg. The ends of the ranges are kept
in two heaps. A disarmed wire is left in its heaps until they are mostly such.
"""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from typing import TYPE_CHECKING, Final, final

from engine.vocabulary.terms import Peg

if TYPE_CHECKING:
    from engine.state.order import Order

_SLACK: Final = 32


@final
class Tripwire:
    def __init__(self, order: Order, watch: Watch, price: int) -> None:
        self.order = order
        self.watch = watch
        self.price = price  # where the peg put the order, before bands and the away quote

    def is_armed(self) -> bool:
        return self.order.tripwire is self


@final
class Watch:
    """The pegs of one kind and side, which all follow the same value."""

    def __init__(self, peg: Peg, is_buy: bool) -> None:
        self.peg = peg
        self.is_buy = is_buy
        self.live = 0
        self._added = 0
        self._lows: list[tuple[int, int, Tripwire]] = []  # negated, so the highest is on top
        self._highs: list[tuple[int, int, Tripwire]] = []

    def add(self, wire: Tripwire, low: int, high: int) -> None:
        self.live += 1
        self._added += 1
        for heap, bound in ((self._lows, -low), (self._highs, high)):
            if len(heap) > 2 * self.live + _SLACK:
                heap[:] = [item for item in heap if item[2].is_armed()]
                heapify(heap)
            heappush(heap, (bound, self._added, wire))

    def tripped(self, value: int) -> list[Tripwire]:
        """The caller disarms or re-arms each."""
        wires: list[Tripwire] = []
        for heap, passed in ((self._lows, -value), (self._highs, value)):
            while heap and heap[0][0] < passed:
                wires.append(heappop(heap)[2])
        return [wire for wire in wires if wire.is_armed()]


@final
class Tripwires:
    def __init__(self) -> None:
        self.live = 0
        self.watches: dict[tuple[Peg, bool], Watch] = {}
        self.held: dict[Order, None] = {}  # kept from their price by a band or the away quote

    def arm(self, order: Order, peg: Peg, price: int, low: int, high: int) -> None:
        self.disarm(order)
        key = (peg, order.is_buy)
        if key not in self.watches:
            self.watches[key] = Watch(peg, order.is_buy)
        wire = order.tripwire = Tripwire(order, self.watches[key], price)
        wire.watch.add(wire, low, high)
        self.live += 1

    def has_midpoints(self) -> bool:
        return any(watch.live and watch.peg is Peg.MIDPOINT for watch in self.watches.values())

    def disarm(self, order: Order) -> None:
        if order.tripwire is not None:
            order.tripwire.watch.live -= 1
            order.tripwire = None
            self.live -= 1
