"""Who gets the shares of a cross (Rule 4754(b)(3) and (b)(6)), and the trade itself."""

from typing import Final

from engine.state.book import Entry
from engine.state.curve import Kind, Source
from engine.state.events import Liquidity
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.state.pulse import PULSE
from engine.state.symbol import Symbol
from engine.vocabulary.prices import reaches
from engine.vocabulary.terms import Cross

Allotment = list[tuple[Entry, int]]

# For an order, and for an imbalance-only order.
_LIQUIDITY: Final = {
    Cross.OPENING: (Liquidity.OPENING, Liquidity.OPENING_IMBALANCE_ONLY),
    Cross.CLOSING: (Liquidity.CLOSING, Liquidity.CLOSING_IMBALANCE_ONLY),
    Cross.LULD: (Liquidity.CLOSING, Liquidity.CLOSING_IMBALANCE_ONLY),
    Cross.HALT: (Liquidity.HALT, Liquidity.HALT),
}


def allot(
    sources: list[Source], is_buy: bool, price: int, volume: int, usable_io: int, usable_book: int
) -> Allotment:
    """One side's shares go by price, then time; market orders rank as the best price.

    At the cross price itself the book's undisplayed shares go last. A strict price and time cross
    has no BOOK source, and so no such class; a source that goes `by_display` has it at every price.
    """
    claims: dict[tuple[int, int, int], tuple[Entry, Kind]] = {}
    for source in sources:
        for entry in source.book.side(is_buy).entries(price):
            PULSE.beat()
            working = source.working_price(entry)
            if entry.order.terms.min_quantity or not reaches(is_buy, working, price):
                continue
            # A hidden order that a Post-Only order holds back keeps its own priority.
            ranked = entry.level.price if source.book is entry.order.symbol.book else working
            last = 0
            by_display = source.by_display or (ranked == price and source.kind is Kind.BOOK)
            if by_display and entry.order.price and not entry.shows_its_rank():
                last = 2 if entry.order.terms.supplemental else 1
            key = (-ranked if is_buy else ranked, last, entry.sequence)
            claims[key] = (entry, source.kind)
    allotment = []
    for key in sorted(claims):
        PULSE.beat()
        entry, kind = claims[key]
        is_io, is_book = kind is Kind.IMBALANCE_ONLY, kind is Kind.BOOK
        shares = min(
            entry.shares, volume, usable_io if is_io else usable_book if is_book else volume
        )
        if shares:
            allotment.append((entry, shares))
            volume -= shares
            usable_io -= shares if is_io else 0
            usable_book -= shares if is_book else 0
    return allotment


def execute(
    ledger: Ledger, symbol: Symbol, cross: Cross, price: int, buys: Allotment, sells: Allotment
) -> None:
    """Print the cross once, and give each order one fill."""
    trade = ledger.print_trade(symbol, price, sum([shares for _, shares in buys]), cross, False)
    usual, imbalance_only = _LIQUIDITY[cross]
    filled: dict[Order, int] = {}
    as_io: set[Order] = set()
    for entry, shares in buys + sells:
        order = entry.order
        filled[order] = filled.get(order, 0) + shares
        if entry.level.ladder is symbol.opening.imbalance_only.side(order.is_buy):
            as_io.add(order)
        ledger.take_from(entry, shares, trade)
    for order, shares in filled.items():
        is_io = order.terms.imbalance_only or order in as_io
        ledger.fill(order, shares, imbalance_only if is_io else usual, trade)
        if order.terms.max_floor:
            ledger.replenish(order)
