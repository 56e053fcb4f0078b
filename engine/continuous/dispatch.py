"""Where an accepted order goes, now and when a cross or a new day releases it."""

from engine.continuous.pegs import arm
from engine.continuous.posting import enter
from engine.continuous.settling import move_orders
from engine.state.book import Book
from engine.state.events import Priced
from engine.state.ledger import Ledger
from engine.state.order import Order, Participant
from engine.state.symbol import Auction, Symbol
from engine.vocabulary.prices import format_price, unlimited
from engine.vocabulary.terms import Cross, Terms, TimeInForce
from engine.vocabulary.trading_states import Phase, State, is_stopped


def place(ledger: Ledger, order: Order, notice: Priced | None) -> None:
    """`notice` is the event that has just announced `order.price`, if one has."""
    session = order.symbol.extended_close
    if session is not None and order.is_in_extended_close():
        ledger.rest(order, session.orders, session.price)
        return
    book = waits_in(ledger, order)
    if book is not None:
        shown = _shown_in_a_pause(ledger, order) if book is order.symbol.queued else 0
        ledger.rest(order, book, order.price or unlimited(order.is_buy), shown)
        return
    if order.terms.peg is not None:
        arm(ledger, order, order.price)
    enter(ledger, order, notice)


def waits_in(ledger: Ledger, order: Order) -> Book | None:
    symbol, terms, auction = order.symbol, order.terms, order.auction
    if auction is not None:
        as_io = terms.imbalance_only or is_late_loo(ledger, order.participant, auction, terms)
        return auction.imbalance_only if as_io else auction.orders
    if terms.latent:
        return symbol.latent
    if not order.price and holds_market_orders(ledger, symbol):
        return symbol.dormant
    if symbol.phase is not Phase.MARKET_HOURS and terms.waits_for_the_open():
        if symbol.phase is not Phase.PRE_MARKET:
            return symbol.dormant
        # Early Market Hours orders count as MOO or LOO, and later ones as OIO (Rule 4752).
        early = ledger.now < symbol.opening.timetable.market_until
        return symbol.opening.orders if early else symbol.opening.imbalance_only
    if is_stopped(symbol.state):
        return symbol.queued
    return symbol.supplemental if terms.supplemental else None


def is_late_loo(ledger: Ledger, participant: Participant, auction: Auction, terms: Terms) -> bool:
    """Whether an order for the open is too late to be an LOO, and is taken as imbalance-only."""
    times = auction.timetable
    if times.cross is not Cross.OPENING or ledger.now < times.late_limit_until:
        return False
    goes_on = terms.time_in_force is not TimeInForce.IOC and not participant.settings.recorded
    return goes_on and bool(ledger.rules.late_opening_orders.loo_becomes_imbalance_only)


def holds_market_orders(ledger: Ledger, symbol: Symbol) -> bool:
    """Whether a market order now waits for the open, and takes no part in its cross."""
    late = symbol.phase is Phase.PRE_MARKET and ledger.now >= symbol.opening.timetable.market_until
    return late and bool(ledger.rules.late_opening_orders.market_orders_wait)


def _shown_in_a_pause(ledger: Ledger, order: Order) -> int:
    terms = order.terms
    if not ledger.rules.pauses.shows_orders or terms.is_hidden() or order.is_immediate():
        return 0
    return max(order.price, order.symbol.short_sale_floor() if order.is_price_tested() else 0)


def release(ledger: Ledger, symbol: Symbol, orders: list[Order]) -> None:
    """Place waiting orders afresh, one by one, each at the limit it was entered with."""
    for order in orders:
        ledger.lift(order)
        if order.shown_price:  # in a pause. The feed never uses one name twice.
            order.reference = ledger.next_sequence()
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
