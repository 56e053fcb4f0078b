"""Orders in price and time order, with totals for each price.

A `Ladder` is one side of a book: a linked list of levels, best first, each a linked queue of
entries. Cancelling is constant time anywhere in a queue. Removing an entry or a level leaves its
forward link in place, so a sweep may remove what it is standing on, or what lies ahead.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from engine.state.order import Order
from engine.state.pulse import PULSE

# Levels are found by bisecting short sorted runs, so that adding one never shifts a long list.
_LONGEST_RUN: Final = 256


@final
class Entry:
    """Shares with one place in a queue. A reserve order has several, linked by `sibling`."""

    def __init__(
        self, order: Order, level: Level, shares: int, sequence: int, shown_price: int
    ) -> None:
        self.order = order
        self.level = level
        self.shares = shares
        self.sequence = sequence  # its time priority, unique in the market
        self.reference = sequence  # the feed's name for it
        self.shown_price = shown_price  # zero if hidden
        self.ahead: Entry | None = None
        self.behind: Entry | None = None
        self.sibling: Entry | None = None

    def shows_its_rank(self) -> bool:
        return self.shown_price != 0 and self.shown_price == self.level.price


@final
class Level:
    """The queue at one ranked price: entries displayed at that price, then the others."""

    def __init__(self, ladder: Ladder, price: int) -> None:
        self.ladder = ladder
        self.price = price
        self.rank = price if ladder.is_bid else -price  # higher is better on either side
        self.shares = 0
        self.conditional = 0  # of minimum-quantity orders, which no cross counts
        self.shown = 0
        self.shown_by_pegs = 0
        self.shown_back = 0  # Price to Comply: ranked here, displayed at `back_price`
        self.shown_back_by_pegs = 0
        self.back_price = 0
        self.first: Entry | None = None
        self.last_shown: Entry | None = None
        self.last: Entry | None = None
        self.better: Level | None = None
        self.worse: Level | None = None

    def add(self, entry: Entry) -> None:
        ahead = self.last
        if entry.shows_its_rank():
            ahead = self.last_shown
            self.last_shown = entry
        behind = self.first if ahead is None else ahead.behind
        self._join(ahead, entry)
        self._join(entry, behind)
        self._count(entry, entry.shares)

    def reduce(self, entry: Entry, shares: int) -> None:
        entry.shares -= shares
        self._count(entry, -shares)
        if entry.shares == 0:
            if self.last_shown is entry:
                self.last_shown = entry.ahead
            self._join(entry.ahead, entry.behind)
            entry.ahead = None
            if self.first is None:
                self.ladder.drop(self)

    def _join(self, ahead: Entry | None, behind: Entry | None) -> None:
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead

    def _count(self, entry: Entry, shares: int) -> None:
        terms = entry.order.terms
        self.shares += shares
        if entry.shown_price == 0:
            self.conditional += shares if terms.min_quantity else 0
        elif entry.shown_price == self.price:
            self.shown += shares
            self.shown_by_pegs += 0 if terms.peg is None else shares
        else:
            self.back_price = entry.shown_price
            self.shown_back += shares
            self.shown_back_by_pegs += 0 if terms.peg is None else shares


@final
class Ladder:
    def __init__(self, is_bid: bool) -> None:
        self.is_bid = is_bid
        self.best: Level | None = None
        self.worst: Level | None = None
        self._runs: list[list[Level]] = []  # worst first

    def level_at(self, price: int) -> Level:
        """Find the level, or make it. The caller adds an entry at once."""
        rank = price if self.is_bid else -price
        if not self._runs:
            self._runs.append([])
        index = self._run_for(rank)
        run = self._runs[index]
        place = _place_in(run, rank)
        better = run[place] if place < len(run) else None
        if better is not None and better.rank == rank:
            return better
        level = Level(self, price)
        self._join(level, self.best if better is None else better.worse)
        self._join(better, level)
        run.insert(place, level)
        if len(run) > _LONGEST_RUN:
            self._runs[index : index + 1] = [run[: len(run) // 2], run[len(run) // 2 :]]
        return level

    def drop(self, level: Level) -> None:
        was_best = level.better is None  # as most are, and then no search is needed
        self._join(level.better, level.worse)
        level.better = None
        index: i64 = len(self._runs) - 1 if was_best else self._run_for(level.rank)
        run = self._runs[index]
        if was_best:
            run.pop()
        else:
            run.pop(_place_in(run, level.rank))
        if not run:
            self._runs.pop(index)

    def best_price(self) -> int:
        return 0 if self.best is None else self.best.price

    def best_unconditional(self) -> int:
        """The best price of an order without a minimum quantity, or zero."""
        level = self.best
        while level is not None and level.shares == level.conditional:
            level = level.worse
        return 0 if level is None else level.price

    def best_shown(self, with_pegs: bool = True) -> int:
        """The best displayed price, or zero."""
        level = self.best
        while level is not None:
            if level.shown > (0 if with_pegs else level.shown_by_pegs):
                return level.price
            if level.shown_back > (0 if with_pegs else level.shown_back_by_pegs):
                return level.back_price
            level = level.worse
        return 0

    def depth(self, most: int) -> list[tuple[int, int]]:
        """The best `most` displayed prices, each with its shares."""
        shown: dict[int, int] = {}
        level = self.best
        while level is not None and len(shown) <= most:
            if level.shown:
                shown[level.price] = shown.get(level.price, 0) + level.shown
            if level.shown_back:
                shown[level.back_price] = shown.get(level.back_price, 0) + level.shown_back
            level = level.worse
        return list(shown.items())[:most]

    def entries(self, limit: int | None = None) -> list[Entry]:
        """In priority order, and only those willing to trade at `limit` if it is given."""
        found = []
        level = self.best
        while level is not None:
            if limit is not None and level.rank < (limit if self.is_bid else -limit):
                break
            entry = level.first
            while entry is not None:
                PULSE.beat()
                found.append(entry)
                entry = entry.behind
            level = level.worse
        return found

    def _join(self, better: Level | None, worse: Level | None) -> None:
        if better is None:
            self.best = worse
        else:
            better.worse = worse
        if worse is None:
            self.worst = better
        else:
            worse.better = better

    def _run_for(self, rank: int) -> i64:
        """The first run that reaches `rank`, or else the last."""
        low: i64 = 0
        high: i64 = len(self._runs) - 1
        while low < high:
            middle = (low + high) >> 1
            if self._runs[middle][-1].rank < rank:
                low = middle + 1
            else:
                high = middle
        return low


def _place_in(run: list[Level], rank: int) -> i64:
    """`bisect_left` by rank, without calling a key function at each step."""
    low: i64 = 0
    high: i64 = len(run)
    while low < high:
        middle = (low + high) >> 1
        if run[middle].rank < rank:
            low = middle + 1
        else:
            high = middle
    return low


@final
class Book:
    def __init__(self) -> None:
        self.bids = Ladder(True)
        self.asks = Ladder(False)

    def side(self, is_buy: bool) -> Ladder:
        return self.bids if is_buy else self.asks


def oldest_first(orders: list[Order]) -> list[Order]:
    """Each of these queued orders once, by time priority."""
    if len(orders) < 2:
        return [order for order in orders if order.entry is not None]
    by_time: dict[int, Order] = {}
    for order in orders:
        PULSE.beat()
        if order.entry is not None:
            by_time[order.entry.sequence] = order
    in_order = []
    for sequence in sorted(by_time):
        PULSE.beat()
        in_order.append(by_time[sequence])
    return in_order


def orders_in(books: list[Book]) -> list[Order]:
    """Each order of these books once, oldest first."""
    orders = []
    for book in books:
        for entry in book.bids.entries() + book.asks.entries():
            PULSE.beat()
            orders.append(entry.order)
    return oldest_first(orders)
