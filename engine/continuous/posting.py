"""An order's way onto the continuous book: what it may take, and where the rest ranks and shows.

Order types differ only in those two answers (Rule 4702(b)(1) to (5)).
"""

from engine.continuous.matching import take
from engine.state.events import OrderEvent, Priced, Repriced
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.vocabulary.prices import (
    DOLLAR,
    WHOLE,
    format_price,
    less_aggressive,
    reaches,
    unlimited,
)
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Peg


def enter(ledger: Ledger, order: Order, notice: Priced | None) -> None:
    """Trade an order at `order.price` or better, and rest what is left.

    `notice` is the event that has just announced that price, if one has. It is corrected should
    the order end up ranked elsewhere.
    """
    symbol, terms, is_buy = order.symbol, order.terms, order.is_buy
    limit = order.price or unlimited(is_buy)
    if symbol.bands.passed_by(is_buy, limit):
        limit = symbol.band(is_buy)
        if order.price:
            _restate(ledger, order, notice, limit, "is through the LULD band")
    if order.is_price_tested():
        if symbol.short_sale_floor() > ledger.max_price:
            ledger.cancel(order, Reason.BAD_PRICE, "no price lies above the bid for a short sale")
            return
        limit = _above_the_bid(ledger, order, notice, limit)
    away = symbol.protected(not is_buy)
    locked = away if away and reaches(is_buy, limit, away) else 0
    # A sweep's sender has cleared the away quote as it stood on entry, and no later one.
    sweeps = terms.intermarket_sweep and notice is not None and not isinstance(notice, Repriced)
    reach = locked if locked and not sweeps else limit
    if terms.post_only:
        reach = _post_only_reach(ledger, order, reach, sweeps)
    take(ledger, order, reach)
    if not order.leaves:
        return
    if order.is_immediate():
        cancel_remainder(ledger, order)
    else:
        _post(ledger, order, notice, 0 if sweeps and not terms.is_hidden() else locked)


def _above_the_bid(ledger: Ledger, order: Order, notice: Priced | None, limit: int) -> int:
    """The short-sale price test (Rule 4763)."""
    symbol = order.symbol
    if limit > symbol.nbbo(True) or not symbol.nbbo(True):
        return limit
    floor = symbol.short_sale_floor()
    if order.price:
        _restate(ledger, order, notice, floor, "is a short sale at or below the national best bid")
        symbol.held_shorts[order] = None
        symbol.held_shorts_floor = max(symbol.held_shorts_floor, floor)
    return floor


def cancel_remainder(ledger: Ledger, order: Order) -> None:
    text = "an IOC or market order takes what it may at once, and the rest is cancelled"
    ledger.cancel(order, Reason.IMMEDIATE, text)


def trade_now(ledger: Ledger, order: Order) -> None:
    """Let a resting order take what locks it. It keeps its place for the rest (Rule 4703(m))."""
    away = order.symbol.protected(not order.is_buy)
    limit = less_aggressive(order.is_buy, order.price, away or order.price)
    take(
        ledger, order, max(limit, order.symbol.nbbo(True) + 1) if order.is_price_tested() else limit
    )
    ledger.replenish(order)


def _post_only_reach(ledger: Ledger, order: Order, reach: int, sweeps: bool) -> int:
    """A Post-Only order takes only what improves on its limit by enough to pay for taking."""
    rules, is_buy = ledger.rules.post_only, order.is_buy
    sign = 1 if is_buy else -1
    if order.terms.peg is Peg.MIDPOINT:
        worthwhile: int = order.price - sign * rules.midpoint_improvement
    elif order.limit >= DOLLAR:
        worthwhile = order.limit - sign * rules.improvement
    else:
        with_costs = max(1, WHOLE + sign * (rules.take_fee_percent + rules.rebate_percent))
        worthwhile = sign * (sign * order.limit * WHOLE // with_costs)
    if order.terms.is_attributable() and not sweeps and reach == order.symbol.protected(not is_buy):
        reach = order.symbol.ticks.behind(reach, is_buy)
    return less_aggressive(is_buy, reach, worthwhile)


def _post(ledger: Ledger, order: Order, notice: Priced | None, locked: int) -> None:
    """`locked` is the away price that the order would lock or cross, or zero."""
    symbol, terms, is_buy = order.symbol, order.terms, order.is_buy
    other_side = symbol.book.side(not is_buy)
    rank = shown = order.price
    cause = "would lock or cross the away quote"
    if locked:
        shown = symbol.ticks.behind(locked, is_buy)
        rank = shown if terms.is_attributable() and not terms.is_hidden() else locked
    shown_post_only = terms.post_only and not terms.is_hidden()
    if shown_post_only and _is_locked_by(order, rank, other_side.best_price()):
        if _is_locked_by(order, rank, other_side.best_shown()):
            rank = shown = symbol.ticks.behind(other_side.best_shown(), is_buy)
            cause = "is Post-Only, and would lock or cross a displayed order"
        else:
            rank = locked or rank  # against a hidden order it posts as Price to Comply
    if terms.is_hidden():
        shown = 0
    elif not 0 < shown <= ledger.max_price:
        ledger.cancel(order, Reason.BAD_PRICE, f"the order {cause}, and no price lies behind that")
        return
    if rank != order.price:
        _restate(ledger, order, notice, rank, cause)
    ledger.rest(order, symbol.book, rank, shown)
    if shown and _is_locked_by(order, rank, other_side.best_price()):
        _wake_trade_now(ledger, order)


def _is_locked_by(order: Order, rank: int, other_price: int) -> bool:
    return other_price != 0 and reaches(order.is_buy, rank, other_price)


def _wake_trade_now(ledger: Ledger, locking: Order) -> None:
    for entry in locking.symbol.book.side(not locking.is_buy).entries(locking.price):
        if locking.leaves and entry.shares and entry.order.terms.trade_now:
            trade_now(ledger, entry.order)


def _restate(ledger: Ledger, order: Order, notice: Priced | None, price: int, cause: str) -> None:
    text = f"at {format_price(order.price)} the order {cause}, so it ranks at {format_price(price)}"
    if notice is None:
        ledger.reprice(order, price, text)
        return
    order.price = price
    order.note = notice.text = text
    for event in reversed(ledger.events):
        if isinstance(event, OrderEvent) and event.order is order:
            event.price = price
        if event is notice:
            break
