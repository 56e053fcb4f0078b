"""What Nasdaq's specification asks of an order, cancel or replace, beyond its fields' formats."""

from dataclasses import replace
from typing import Final

from engine.state.order import Order
from engine.vocabulary.commands import Command, NewOrder, Replace
from engine.vocabulary.prices import DOLLAR
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Display, Peg
from protocol.fix.application.orders import SIDES
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message
from protocol.fix.counterparty import Session
from protocol.fix.dialect import nasdaq
from protocol.fix.dialect.definitions import parse
from protocol.fix.dialect.dialects import NASDAQ
from protocol.fix.dialect.fields import name_of

# Why a value that is not in the specification's list for its field is refused.
_LISTED: Final = {
    tags.HANDL_INST: Reason.UNSUPPORTED,
    tags.ORD_TYPE: Reason.BAD_ORDER_TYPE,
    tags.TIME_IN_FORCE: Reason.BAD_TIME_IN_FORCE,
    tags.CROSS_TRADE_FLAG: Reason.BAD_ORDER_TYPE,
}
_VALUES: Final = {tag: list(NASDAQ.values(tag)) for tag in _LISTED}

# A random shown size, and a shown price apart from the limit.
_NOT_SIMULATED: Final = (8020, 9391, 9392, 9396)
_ROUND_LOTS: Final = {tags.MIN_QTY: Reason.BAD_MIN_QUANTITY, tags.MAX_FLOOR: Reason.BAD_MAX_FLOOR}
_USUAL_ROUND_LOT: Final = 100


def check(session: Session, message: Message, order: Order | None) -> Refusal | None:
    """`order` is the one that a cancel or replace names."""
    if excess := nasdaq.describe_excess(message):
        return Refusal(Reason.BAD_REQUEST, excess)
    if message.get(tags.SIDE) not in SIDES:
        return Refusal(Reason.BAD_SIDE, "Side(54) must be 1, 2, 5 or 6")
    if message.type == b"F":
        return None
    symbol = session.venue.market.symbols.get(message.text(tags.SYMBOL))
    refusal = (
        _check_values(message)
        or _check_display(message)
        or _check_lots(message, _USUAL_ROUND_LOT if symbol is None else symbol.round_lot)
    )
    if order is not None:
        return refusal or _check_replace(message, order)
    return refusal or _check_entry(session, message) or _check_route(message)


def hide_offset_peg(session: Session, command: Command) -> None:
    """A primary peg with an offset is displayed only for a market maker."""
    if isinstance(command, NewOrder | Replace) and not session.account.market_maker:
        terms = command.terms
        if terms is not None and terms.peg is Peg.PRIMARY and terms.peg_offset:
            command.terms = replace(terms, display=Display.HIDDEN)


def owner_of(session: Session, fields: Message) -> list[str]:
    """An order's account and firm. One that names no firm is the session's own."""
    return [fields.text(tags.ACCOUNT), fields.text(tags.CLIENT_ID) or session.name]


def _check_values(message: Message) -> Refusal | None:
    for tag, reason in _LISTED.items():
        if message.has(tag) and message.text(tag) not in _VALUES[tag]:
            return Refusal(reason, f"at Nasdaq, {name_of(tag)} is one of {' '.join(_VALUES[tag])}")
    for tag in _NOT_SIMULATED:
        if message.get(tag).strip(b"0.N"):
            return Refusal(Reason.UNSUPPORTED, f"{name_of(tag)} is not simulated")
    if b"Q" in message.get(tags.EXEC_INST) and message.decimal(tags.PEG_DIFFERENCE):
        return Refusal(Reason.UNSUPPORTED, "a Market Maker Peg's own offset is not simulated")
    return None


def _check_display(message: Message) -> Refusal | None:
    display, instructions = message.text(tags.DISPLAY_INST), message.text(tags.EXEC_INST).split()
    if display == "M" and any(peg in instructions for peg in "MPQRI"):
        return Refusal(Reason.BAD_PEG, "with DisplayInst(9140) M, ExecInst(18) must be N")
    if "M" in instructions and display in ("Y", "A", "P", "L"):
        return Refusal(Reason.BAD_DISPLAY, "a midpoint order's DisplayInst(9140) must be N")
    return None


def _check_lots(message: Message, round_lot: int) -> Refusal | None:
    for tag, reason in _ROUND_LOTS.items():
        if message.decimal(tag) % (round_lot * DOLLAR):
            return Refusal(reason, f"{name_of(tag)} must be in round lots of {round_lot}")
    return None


def _check_entry(session: Session, message: Message) -> Refusal | None:
    if session.disabled and (owner := owner_of(session, message)) in session.disabled:
        text = f"a purge request disabled order entry for account {owner[0]} of {owner[1]}"
        return Refusal(Reason.ENTRY_DISABLED, text)
    if message.get(tags.SIDE) in (b"5", b"6") and message.get(tags.LOCATE_REQD) != b"N":
        return Refusal(Reason.NO_LOCATE, "a short sale needs LocateReqd(114) N")
    return None


def _check_route(message: Message) -> Refusal | None:
    """Nothing is routed here, but a route that Nasdaq would refuse is refused."""
    route = message.text(tags.EXEC_BROKER) or nasdaq.OWN_BOOK
    if route not in nasdaq.ROUTES:
        return Refusal(Reason.UNKNOWN_ROUTE, f"ExecBroker(76) {route[:16]} is no route of Nasdaq's")
    if route in nasdaq.DIRECTED_ROUTES and message.get(tags.TIME_IN_FORCE) != b"3":
        return Refusal(Reason.NOT_ROUTABLE, f"an order directed to {route} must be IOC")
    if route in nasdaq.ANONYMOUS_ROUTES and message.get(tags.DISPLAY_INST) in (b"A", b"L"):
        return Refusal(Reason.NOT_ROUTABLE, f"{route} takes no attributable order")
    if route != nasdaq.OWN_BOOK and b"Q" in message.get(tags.EXEC_INST):
        return Refusal(Reason.NOT_ROUTABLE, "a Market Maker Peg cannot be routed")
    return None


def _check_replace(message: Message, order: Order) -> Refusal | None:
    if SIDES[message.get(tags.SIDE)] is not order.side:
        return Refusal(Reason.BAD_SIDE, "a replace must repeat the order's Side(54)")
    entered = parse(order.terms.memo)
    for tag, usual in ((tags.ORD_TYPE, b""), (tags.DISPLAY_INST, b"Y")):
        if message.has(tag) and message.get(tag) != (entered.get(tag) or usual):
            return Refusal(Reason.REPLACE_NOT_ALLOWED, f"a replace cannot change {name_of(tag)}")
    is_limit = message.get(tags.ORD_TYPE) == b"2" and order.terms.peg is None
    if is_limit and not message.has(tags.PRICE):
        return Refusal(Reason.BAD_PRICE, "a replace of a limit order needs Price(44)")
    return None
