"""Supply and demand for a cross: the shares at each price, without the orders behind them."""

from bisect import bisect_left
from enum import Enum
from typing import final

from mypy_extensions import mypyc_attr

from engine.state.book import Book, Entry, Ladder
from engine.vocabulary.prices import NO_LIMIT, less_aggressive, reaches
from engine.vocabulary.terms import Side


class Kind(Enum):
    """How shares count. The rules call these C, B and I."""

    CROSS = "cross"  # MOC and LOC; and every order of a Halt or LULD cross
    BOOK = "book"
    IMBALANCE_ONLY = "imbalance_only"


@final
class Source:
    """A book that takes part, and the prices at which its orders work."""

    def __init__(self, book: Book, kind: Kind, bid: int = 0, ask: int = 0) -> None:
        self.book = book
        self.kind = kind
        self.bid = bid  # no buy works above this, nor a sell below `ask`
        self.ask = ask
        # If these are given, the two above bind only the orders that reach them.
        self.post_only_ask = 0
        self.post_only_bid = 0
        self.short_floor = 0  # no short sale works below this, unless it is on show
        self.by_display = False  # at every price, its undisplayed shares go last

    def capped(self, is_buy: bool, limit: int) -> int:
        cap = self.bid if is_buy else self.ask
        locking = self.post_only_ask if is_buy else self.post_only_bid
        if not cap or (locking and not reaches(is_buy, limit, locking)):
            return limit
        return less_aggressive(is_buy, limit, cap)

    def working_price(self, entry: Entry) -> int:
        return self._above_the_bid(entry, self.capped(entry.order.is_buy, entry.level.price))

    def holds_back(self) -> bool:
        """Whether a Post-Only order keeps hidden ones from working at their own price."""
        return self.post_only_ask != 0 or self.post_only_bid != 0

    def ranked_price(self, entry: Entry, working: int) -> int:
        """A hidden order that is held back keeps its own priority."""
        return self._above_the_bid(entry, entry.level.price) if self.holds_back() else working

    def _above_the_bid(self, entry: Entry, price: int) -> int:
        tested = price < self.short_floor and entry.order.side is Side.SHORT
        return self.short_floor if tested and not entry.shows_its_rank() else price


@final
@mypyc_attr(acyclic=True)
class Row:
    """The shares that work at exactly one price. Market orders lie at zero and at NO_LIMIT."""

    def __init__(self, price: int) -> None:
        self.price = price
        self.buy_cross = 0
        self.buy_book = 0
        self.buy_io = 0
        self.sell_cross = 0
        self.sell_book = 0
        self.sell_io = 0

    def shares(self, is_buy: bool, kind: Kind) -> int:
        if kind is Kind.CROSS:
            return self.buy_cross if is_buy else self.sell_cross
        if kind is Kind.BOOK:
            return self.buy_book if is_buy else self.sell_book
        return self.buy_io if is_buy else self.sell_io

    def add(self, is_buy: bool, kind: Kind, shares: int) -> None:
        if kind is Kind.CROSS:
            self.buy_cross += shares if is_buy else 0
            self.sell_cross += 0 if is_buy else shares
        elif kind is Kind.BOOK:
            self.buy_book += shares if is_buy else 0
            self.sell_book += 0 if is_buy else shares
        else:
            self.buy_io += shares if is_buy else 0
            self.sell_io += 0 if is_buy else shares


@final
class Curve:
    def __init__(self, sources: list[Source]) -> None:
        self.sources: list[Source] = []
        self.rows: list[Row] = []  # by rising price
        self.total = Row(0)
        self.lowest_limit = NO_LIMIT
        self.highest_limit = 0
        self.extend(sources)

    def extend(self, sources: list[Source]) -> None:
        for source in sources:
            self.sources.append(source)
            for ladder in (source.book.bids, source.book.asks):
                if (
                    source.post_only_ask
                    if ladder.is_bid
                    else source.post_only_bid or source.short_floor
                ):
                    self._insert_orders(source, ladder)
                else:
                    self._merge_levels(source, ladder)

    def short_floor(self) -> int:
        return max([0, *[source.short_floor for source in self.sources]])

    def willing(self, is_buy: bool, price: int, kind: Kind = Kind.CROSS) -> int:
        """The shares of one kind and side that would trade at `price`."""
        return sum(
            [row.shares(is_buy, kind) for row in self.rows if reaches(is_buy, row.price, price)]
        )

    def _merge_levels(self, source: Source, ladder: Ladder) -> None:
        is_buy, old = ladder.is_bid, self.rows
        level = ladder.worst if is_buy else ladder.best
        if level is None:
            return
        rows: list[Row] = []
        index = 0
        while level is not None:
            shares = level.shares - level.conditional
            if shares:
                price = source.capped(is_buy, level.price)
                while index < len(old) and old[index].price <= price:
                    rows.append(old[index])
                    index += 1
                if not rows or rows[-1].price != price:
                    rows.append(Row(price))
                self._count(rows[-1], is_buy, source.kind, shares, level.price)
            level = level.better if is_buy else level.worse
        self.rows = rows + old[index:]

    def _insert_orders(self, source: Source, ladder: Ladder) -> None:
        """The slow way, for a side whose orders do not work in the order of their limits."""
        for entry in ladder.entries():
            if not entry.order.terms.min_quantity:
                price = source.working_price(entry)
                place = bisect_left(self.rows, price, key=_price)
                if place == len(self.rows) or self.rows[place].price != price:
                    self.rows.insert(place, Row(price))
                self._count(
                    self.rows[place], ladder.is_bid, source.kind, entry.shares, entry.level.price
                )

    def _count(self, row: Row, is_buy: bool, kind: Kind, shares: int, limit: int) -> None:
        row.add(is_buy, kind, shares)
        self.total.add(is_buy, kind, shares)
        if 0 < limit < NO_LIMIT:
            self.lowest_limit = min(self.lowest_limit, limit)
            self.highest_limit = max(self.highest_limit, limit)


def _price(row: Row) -> int:
    return row.price
