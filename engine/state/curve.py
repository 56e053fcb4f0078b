"""Supply and demand for a cross: the shares at each price, without the orders behind them."""

from enum import Enum
from typing import final

from mypy_extensions import mypyc_attr

from engine.state.book import Book, Ladder
from engine.vocabulary.prices import NO_LIMIT, less_aggressive


class Kind(Enum):
    """How shares count. The rules call these C, B and I."""

    CROSS = "cross"  # MOC and LOC; and every order of a Halt or LULD cross
    BOOK = "book"
    IMBALANCE_ONLY = "imbalance_only"


@final
class Source:
    """A book that takes part. No buy in it works above `bid`, nor a sell below `ask`."""

    def __init__(self, book: Book, kind: Kind, bid: int = 0, ask: int = 0) -> None:
        self.book = book
        self.kind = kind
        self.bid = bid
        self.ask = ask

    def working_price(self, is_buy: bool, limit: int) -> int:
        cap = self.bid if is_buy else self.ask
        return less_aggressive(is_buy, limit, cap) if cap else limit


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
            self._merge(source, source.book.bids)
            self._merge(source, source.book.asks)

    def _merge(self, source: Source, ladder: Ladder) -> None:
        is_buy, old = ladder.is_bid, self.rows
        level = ladder.worst if is_buy else ladder.best
        if level is None:
            return
        rows: list[Row] = []
        index = 0
        while level is not None:
            shares = level.shares - level.conditional
            if shares:
                price = source.working_price(is_buy, level.price)
                while index < len(old) and old[index].price <= price:
                    rows.append(old[index])
                    index += 1
                if not rows or rows[-1].price != price:
                    rows.append(Row(price))
                rows[-1].add(is_buy, source.kind, shares)
                self.total.add(is_buy, source.kind, shares)
                if 0 < level.price < NO_LIMIT:
                    self.lowest_limit = min(self.lowest_limit, level.price)
                    self.highest_limit = max(self.highest_limit, level.price)
            level = level.better if is_buy else level.worse
        self.rows = rows + old[index:]
