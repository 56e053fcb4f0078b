"""Who gets the shares of a cross (Rule 4754(b)(3) and (b)(6)), and the trade itself."""

from typing import Final, final

from mypy_extensions import mypyc_attr

from engine.state.book import Entry
from engine.state.curve import Kind, Source
from engine.state.events import Liquidity
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.state.pulse import PULSE
from engine.state.symbol import Symbol
from engine.vocabulary.prices import reaches
from engine.vocabulary.terms import Cross

_LATER: Final = 1 << 56  # than any entry's time


@final
@mypyc_attr(acyclic=True)
class Claim:
    """An entry that is willing to trade in a cross, and the shares that it is given."""

    def __init__(self, entry: Entry, kind: Kind, turn: int) -> None:
        self.entry = entry
        self.kind = kind
        self.turn = turn  # among those at its price
        self.shares = 0


Allotment = list[Claim]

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
    by_price = _claims(sources, is_buy, price)
    allotment: Allotment = []
    for ranked in sorted(by_price, reverse=is_buy):
        for claim in _in_turn(by_price[ranked]):
            PULSE.beat()
            is_io, is_book = claim.kind is Kind.IMBALANCE_ONLY, claim.kind is Kind.BOOK
            usable = usable_io if is_io else usable_book if is_book else volume
            claim.shares = shares = min(min(claim.entry.shares, volume), usable)
            if shares:
                allotment.append(claim)
                volume -= shares
                usable_io -= shares if is_io else 0
                usable_book -= shares if is_book else 0
            if not volume:
                return allotment
    return allotment


def _claims(sources: list[Source], is_buy: bool, price: int) -> dict[int, list[Claim]]:
    """The entries that are willing at `price`, by the price at which they rank."""
    by_price: dict[int, list[Claim]] = {}
    claims: list[Claim] = []
    claims_price = -1
    for source in sources:
        for entry in source.book.side(is_buy).entries(price):
            PULSE.beat()
            order, working = entry.order, source.working_price(entry)
            if order.terms.min_quantity or not reaches(is_buy, working, price):
                continue
            ranked, turn = source.ranked_price(entry, working), entry.sequence
            by_display = source.by_display or (ranked == price and source.kind is Kind.BOOK)
            if by_display and order.price and entry.shown_price != ranked:
                turn += 2 * _LATER if order.terms.supplemental else _LATER
            if ranked != claims_price:
                claims, claims_price = by_price.setdefault(ranked, []), ranked
            claims.append(Claim(entry, source.kind, turn))
    return by_price


def _in_turn(claims: list[Claim]) -> list[Claim]:
    """Most prices have one queue, which is in turn as it is."""
    for place in range(1, len(claims)):
        if claims[place].turn < claims[place - 1].turn:
            return sorted(claims, key=_turn)
    return claims


def _turn(claim: Claim) -> int:
    PULSE.beat()
    return claim.turn


def execute(
    ledger: Ledger, symbol: Symbol, cross: Cross, price: int, buys: Allotment, sells: Allotment
) -> None:
    """Print the cross once, and give each order one fill. It uses up the allotments."""
    shares = 0
    for claim in buys:
        shares += claim.shares
    trade = ledger.print_trade(symbol, price, shares, cross, False)
    usual, imbalance_only = _LIQUIDITY[cross]
    claims: list[Claim] = []
    reserves: dict[Order, Claim] = {}  # only a reserve order has several entries
    for claim in buys + sells:
        order = claim.entry.order
        ledger.take_from(claim.entry, claim.shares, trade)
        first = reserves.setdefault(order, claim) if order.terms.max_floor else claim
        if first is claim:
            claims.append(claim)
        else:
            first.shares += claim.shares
    # Each is let go as it is filled: freeing a large cross's all at once would stall the pulse.
    buys.clear()
    sells.clear()
    claims.reverse()
    while claims:
        claim = claims.pop()
        order, is_io = claim.entry.order, claim.kind is Kind.IMBALANCE_ONLY
        ledger.fill(order, claim.shares, imbalance_only if is_io else usual, trade)
        if order.terms.max_floor:
            ledger.replenish(order)
