"""Where an accepted order goes, now and when a cross or a new day releases it."""

from engine.continuous.pegs import arm
from engine.continuous.posting import enter
from engine.continuous.settling import move_orders
from engine.state.book import Book
from engine.state.events import Priced
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.state.symbol import Symbol
from engine.vocabulary.prices import format_price, unlimited
from engine.vocabulary.trading_states import Phase, State, is_stopped


def place(ledger: Ledger, order: Order, notice: Priced | None) -> None:
    """`notice` is the event that has just announced `order.price`, if one has."""
    book = _waits_in(ledger, order)
    if book is not None:
        ledger.rest(order, book, order.price or unlimited(order.is_buy))
        return
    if order.terms.peg is not None:
        arm(ledger, order, order.price)
    enter(ledger, order, notice)


def _waits_in(ledger: Ledger, order: Order) -> Book | None:
    symbol, terms, auction = order.symbol, order.terms, order.auction
    if auction is not None:
        return auction.imbalance_only if terms.imbalance_only else auction.orders
    if terms.latent:
        return symbol.latent
    if symbol.phase is not Phase.MARKET_HOURS and terms.waits_for_the_open():
        if symbol.phase is not Phase.PRE_MARKET:
            return symbol.dormant
        # Early Market Hours orders count as MOO or LOO, and later ones as OIO (Rule 4752).
        early = ledger.now < symbol.opening.timetable.market_until
        return symbol.opening.orders if early else symbol.opening.imbalance_only
    if is_stopped(symbol.state):
        return symbol.queued
    return symbol.supplemental if terms.supplemental else None


def release(ledger: Ledger, symbol: Symbol, orders: list[Order]) -> None:
    """Place waiting orders afresh, one by one, each at the limit it was entered with."""
    for order in orders:
        ledger.lift(order)
    trading = symbol.state is State.TRADING
    if trading:
        move_orders(ledger, symbol, True)
    for order in orders:
        order.auction = None
        notice = None
        if order.price != order.limit:
            text = f"the order returns to its entered limit of {format_price(order.limit)}"
            notice = ledger.reprice(order, order.limit, text)
        place(ledger, order, notice)
        if trading and symbol.pegs.live:
            move_orders(ledger, symbol, False)
