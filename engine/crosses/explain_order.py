"""Why an order fared as it did."""

# build: plain, as no order waits for it

from engine.continuous.extended_close import JOINED, why_suspended
from engine.crosses.explain_price import coming_cross, expected_cross
from engine.crosses.interest import (
    Match,
)
from engine.state.order import Order
from engine.vocabulary.prices import average_price, format_price, reaches, unlimited
from engine.vocabulary.terms import Cross
from engine.vocabulary.trading_states import Phase, is_stopped


def explain_order(order: Order) -> str:
    """Where the order stands, and why."""
    sentences = []
    if order.filled:
        average = format_price(average_price(order.notional, order.filled))
        sentences.append(f"{order.filled:,} of {order.quantity:,} shares filled, at {average}")
        sentences.append(_why_filled(order))
    if order.leaves:
        sentences.append(f"{order.leaves:,} shares {_where_waiting(order)}")
    elif order.used() < order.quantity:
        sentences.append(f"{order.quantity - order.used():,} shares did not trade")
    if order.broken:
        sentences.append(f"{order.broken:,} shares were in a trade that was broken")
    sentences.append(order.note)
    return " ".join([f"{text[0].upper()}{text[1:]}." for text in sentences if text])


def _why_filled(order: Order) -> str:
    auction = order.auction
    if auction is None or not auction.shares:
        return ""
    if order.notional != order.filled * auction.price or order.note.startswith(JOINED):
        return ""  # it has traded outside the cross too
    if order.is_price_tested():
        return "as a short sale under the price test, it worked only above the bid"
    if order.terms.imbalance_only:
        return "an imbalance-only order trades against the imbalance, and there was one to offset"
    if not order.price:
        return "market orders come first in the cross, by time"
    if order.price == auction.price:
        return (
            "it was priced at the cross, so it came by time after market and better-priced orders"
        )
    return "it was priced better than the cross, so it came after market orders, by price and time"


def _where_waiting(order: Order) -> str:
    symbol, entry = order.symbol, order.entry
    at = f"at {format_price(order.price)}" if order.price else "unpriced"
    ladder = None if entry is None else entry.level.ladder
    session = symbol.extended_close
    if session is not None and order.is_in_extended_close():
        suspended = why_suspended(symbol, session.price)
        waiting = f"wait in the Extended Trading Close at {format_price(session.price)}"
        return f"{waiting}; it is suspended, as {suspended}" if suspended else waiting
    if ladder is symbol.dormant.side(order.is_buy) and symbol.phase is Phase.PRE_MARKET:
        return "wait for the open, and take no part in its cross"
    if ladder is symbol.latent.side(order.is_buy):
        return f"stand in for hidden orders {at}"
    if ladder is symbol.dormant.side(order.is_buy):
        return f"wait for the next trading day, {at}"
    if ladder is symbol.book.side(order.is_buy) and not is_stopped(symbol.state):
        return f"rest on the book {at}"
    if ladder is symbol.supplemental.side(order.is_buy):
        return f"rest as a Supplemental order {at}"
    if order.auction is not None:
        cross = order.auction.timetable.cross
    else:
        stopped = [symbol.queued.side(order.is_buy), symbol.book.side(order.is_buy)]
        cross = coming_cross(symbol) if ladder in stopped else Cross.OPENING
    if order.terms.min_quantity:
        return f"wait {at}, and take no part in the cross, as they have a minimum quantity"
    match, note = expected_cross(symbol, cross)
    if not match.price:
        return f"wait for the cross {at}; {note or 'it has no price yet'}"
    expected = f"it would now run at {format_price(match.price)}"
    working = _working_price(order, match)
    if working == unlimited(order.is_buy):
        return f"wait for the cross {at}; {expected}"
    verdict = "within" if reaches(order.is_buy, working, match.price) else "beyond"
    limit = "limit" if working == order.price else f"working price of {format_price(working)}"
    return f"wait for the cross {at}; {expected}, {verdict} the order's {limit}"


def _working_price(order: Order, match: Match) -> int:
    """The inside holds back an IO order, and the bid a short sale."""
    entry = order.entry
    for source in match.curve.sources:
        if entry is not None and entry.level.ladder is source.book.side(order.is_buy):
            return source.working_price(entry)
    return order.price or unlimited(order.is_buy)
