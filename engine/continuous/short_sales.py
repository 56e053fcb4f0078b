"""The short-sale price test (Rule 4763): when it holds, and how resting short sales follow the bid.

`posting.enter` keeps a new short sale above the bid, and `crosses.interest` one in a cross.
"""

from engine.continuous.posting import enter
from engine.state.book import oldest_first
from engine.state.events import ShortSaleTestChanged
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.state.symbol import SHORT_SALE_DAYS, Symbol
from engine.vocabulary.prices import format_price


def restrict(ledger: Ledger, symbol: Symbol, restricted: bool) -> None:
    """Start the test, or start it afresh on its second day; or end it."""
    days = SHORT_SALE_DAYS if restricted else 0
    symbol.short_sale_triggered = False
    if days != symbol.short_sale_days:
        symbol.short_sale_days, symbol.noii = days, None
        symbol.apply_rule_set()
        ledger.events.append(ShortSaleTestChanged(ledger.now, symbol, False))


def raise_shorts(ledger: Ledger, symbol: Symbol) -> bool:
    """Move up those that the bid has reached, but for any on show. Returns whether one moved."""
    bid = symbol.nbbo(True) if symbol.short_sale_restricted else 0
    reached = symbol.book.asks.entries(bid) if bid else []
    on_show = {entry.order for entry in reached if entry.shows_its_rank()}
    moving = [e.order for e in reached if e.order.is_price_tested() and e.order not in on_show]
    for order in oldest_first(moving):
        symbol.held_shorts[order] = None
        _move(ledger, order, min(symbol.short_sale_floor(), ledger.max_price))
    symbol.held_shorts_floor = max(symbol.held_shorts_floor, symbol.short_sale_floor())
    return bool(moving)


def lower_shorts(ledger: Ledger, symbol: Symbol) -> bool:
    """Let those that the test holds follow the bid down. Returns whether one moved."""
    floor = symbol.short_sale_floor()
    if floor >= symbol.held_shorts_floor:
        return False
    held, symbol.held_shorts, symbol.held_shorts_floor = symbol.held_shorts, {}, floor
    lowest = max(floor, symbol.band(False) if symbol.bands.upper else 0)
    moved = False
    for order in oldest_first(list(held)):
        if order.entry is None or order.entry.level.ladder is not symbol.book.asks:
            continue
        wanted = order.limit if order.tripwire is None else order.tripwire.price
        if wanted < floor:
            symbol.held_shorts[order] = None
        if max(wanted, lowest) < order.price:
            _move(ledger, order, max(wanted, lowest))
            moved = True
    return moved


def _move(ledger: Ledger, order: Order, price: int) -> None:
    move = f"from {format_price(order.price)} to {format_price(price)}"
    ledger.lift(order)
    enter(
        ledger,
        order,
        ledger.reprice(order, price, f"the short sale follows the bid, {move} (Rule 4763)"),
    )
