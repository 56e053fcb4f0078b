"""Questions that are answered once: all orders' status (35=AF), and the symbol list (35=x)."""

from typing import Final

from engine.state.order import Order
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Side
from protocol.fix.application.mass_cancel import scope_of
from protocol.fix.application.orders import side_of, symbol_of
from protocol.fix.application.refusals import EVERY_SYMBOL
from protocol.fix.application.reports import Reports
from protocol.fix.application.terms import ORIGIN
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, write
from protocol.fix.counterparty import Session
from protocol.fix.dialect.definitions import parse
from protocol.fix.dialect.flavours import SYMBOL_TAGS

_SYMBOLS_PER_MESSAGE: Final = 100

# SecurityRequestResult(560)
_VALID: Final = 0
_UNSUPPORTED: Final = 1
_NONE_FOUND: Final = 2


def tell_of_orders(reports: Reports, session: Session, message: Message) -> None:
    id, orders = message.get(tags.MASS_STATUS_REQ_ID), _orders_named(session, message)
    if isinstance(orders, Refusal):
        reports.tell_of_none(session, message, orders, write(b"584=%s|911=0|912=Y|", id))
        return
    for order in orders:
        last = b"Y" if order is orders[-1] else b"N"
        reports.tell_status(
            session, message, order, write(b"584=%s|911=%d|912=%s|", id, len(orders), last)
        )


def list_symbols(reports: Reports, session: Session, message: Message) -> None:
    listed, kind = session.venue.market.symbols, message.get(tags.SECURITY_LIST_REQUEST_TYPE)
    wanted = symbol_asked_for(message)
    names = sorted(listed) if not wanted else [wanted] if wanted in listed else []
    result = _VALID if names else _NONE_FOUND
    if kind not in (b"0", b"4") or message.get(tags.SUBSCRIPTION_REQUEST_TYPE) not in (b"", b"0"):
        names, result = [], _UNSUPPORTED
    for first in range(0, len(names) or 1, _SYMBOLS_PER_MESSAGE):
        entries = [
            (message.pick(SYMBOL_TAGS) if wanted else write(b"55=%s|", name))
            + write(b"561=%d|", listed[name].round_lot)
            for name in names[first : first + _SYMBOLS_PER_MESSAGE]
        ]
        body = write(
            b"320=%s|322=L%d|560=%d|393=%d|893=%s|146=%s|%b",
            *(message.get(tags.SECURITY_REQ_ID), reports.next_id(), result, len(names)),
            b"Y" if first + _SYMBOLS_PER_MESSAGE >= len(names) else b"N",
            *(str(len(entries) or ""), b"".join(entries)),
        )
        session.reply(message, b"y", body)


def symbol_asked_for(message: Message) -> str:
    """By a 35=x. Empty if it asks for all."""
    symbol = symbol_of(message) if message.get(tags.SECURITY_LIST_REQUEST_TYPE) == b"0" else ""
    return "" if symbol == EVERY_SYMBOL else symbol


def _orders_named(session: Session, message: Message) -> list[Order] | Refusal:
    symbol, side = scope_of(message, tags.MASS_STATUS_REQ_TYPE), side_of(message)
    if isinstance(symbol, Refusal):
        return symbol
    if isinstance(side, Refusal):
        return side
    account = message.get(tags.ACCOUNT)
    orders = [
        order
        for order in session.venue.market.participants[session.name].live_orders()
        if order.terms.origin == ORIGIN
        and symbol in (EVERY_SYMBOL, order.symbol.name)
        and side in (None, order.side, Side.BUY if order.is_buy else Side.SELL)
        and (not account or parse(order.terms.memo).get(tags.ACCOUNT) == account)
    ]
    return orders or Refusal(Reason.UNKNOWN_ORDER, "no open order matches the request")
