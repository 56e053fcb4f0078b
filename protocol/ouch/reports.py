"""The engine's events on an order as OUCH messages."""

from typing import Final

from engine.state.events import (
    Accepted,
    Cancelled,
    Fill,
    FillBroken,
    Liquidity,
    OrderEvent,
    Priced,
    Replaced,
    Repriced,
)
from engine.state.order import Order
from protocol.ouch import messages as ouch
from protocol.ouch.orders import MEMO, token_of
from protocol.soup.layout import alpha

_NO_BBO_WEIGHT: Final = b" "
_SUPERVISORY: Final = b"S"


def report(event: OrderEvent) -> bytes:
    time, token = event.time, token_of(event.id)
    if isinstance(event, Accepted):
        return ouch.ACCEPTED.pack(time, token, *_order_fields(event), _NO_BBO_WEIGHT)
    if isinstance(event, Fill):
        flag = _liquidity(event.order, event.liquidity)
        return ouch.EXECUTED.pack(time, token, event.shares, event.at, flag, event.match)
    if isinstance(event, Cancelled):
        return _canceled(event, token)
    if isinstance(event, Replaced):
        if event.previous_id == event.id:
            return ouch.MODIFIED.pack(time, token, ouch.SIDE_CODES[event.order.side], event.leaves)
        previous = token_of(event.previous_id)
        return ouch.REPLACED.pack(time, token, *_order_fields(event), previous, _NO_BBO_WEIGHT)
    if isinstance(event, Repriced):
        display = _display(event.order, MEMO.unpack(event.order.terms.memo)[2])
        return ouch.PRIORITY_UPDATE.pack(time, token, _price(event), display, event.reference)
    assert isinstance(event, FillBroken)
    token = token_of(event.fill.id)  # the execution's, though the order has been replaced since
    return ouch.BROKEN_TRADE.pack(time, token, event.fill.match, _SUPERVISORY)


def _canceled(event: Cancelled, token: bytes) -> bytes:
    code, fill = ouch.CANCEL_CODES.get(event.reason, ouch.SYSTEM_CANCEL), event.prevented
    if fill is None:
        return ouch.CANCELED.pack(event.time, token, event.shares, code)
    flag = _liquidity(event.order, fill.liquidity)
    return ouch.AIQ_CANCELED.pack(event.time, token, event.shares, code, fill.shares, fill.at, flag)


def _order_fields(event: Priced) -> tuple[object, ...]:
    order = event.order
    seconds, firm, display, capacity, sweep, least, cross, _ = MEMO.unpack(order.terms.memo)
    return (
        ouch.SIDE_CODES[order.side],
        event.leaves,
        alpha(order.symbol.name, 8),
        _price(event),
        seconds,
        firm,
        _display(order, display),
        event.reference,
        capacity,
        sweep,
        least,
        cross,
        b"L" if event.leaves else b"D",
    )


def _price(event: Priced) -> int:
    return event.price or ouch.MARKET_PRICE


def _display(order: Order, entered: bytes) -> bytes:
    if order.entry is not None and order.shown_price and order.shown_price != order.price:
        return b"Z"  # priced to comply
    if order.terms.is_hidden() and entered in b"YAPL":
        return b"N"
    return entered


def _liquidity(order: Order, liquidity: Liquidity) -> bytes:
    """OUCH has two flags that FIX does not."""
    terms = order.terms
    if liquidity is Liquidity.HIDDEN_ADDED and terms.supplemental:
        return b"0"
    if liquidity is Liquidity.ADDED and terms.memo.endswith(b"R"):  # retail designated
        return b"e"
    return liquidity.encode()
