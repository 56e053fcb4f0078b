"""NewOrderSingle, OrderCancelRequest and OrderCancelReplaceRequest as engine commands.

An order's type is spread over a dozen tags, which seldom differ from one order to the next. Their
raw bytes are the key of a cache of `Terms`, and, as `Terms.memo`, what each report echoes.
"""

from typing import Final, final

from engine.vocabulary.commands import Cancel, Command, Invalid, NewOrder, Replace
from engine.vocabulary.prices import DOLLAR, format_price
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross, Side, Terms
from protocol.fix.application.terms import not_shares, read_terms
from protocol.fix.codec import tags
from protocol.fix.codec.plain_scanner import RoutineOrder
from protocol.fix.codec.wire import Message
from protocol.fix.dialect.definitions import join_fields, parse

SIDES: Final = {b"1": Side.BUY, b"2": Side.SELL, b"5": Side.SHORT, b"6": Side.SHORT_EXEMPT}
_SIDES_BY_BYTE: Final = [SIDES.get(bytes([byte])) for byte in range(256)]
SIDE_CODES: Final = {side: code for code, side in SIDES.items()}

_CHANGEABLE_TAGS: Final[tuple[int, ...]] = (
    tags.ORD_TYPE,
    tags.TIME_IN_FORCE,
    tags.EXEC_INST,
    tags.DISPLAY_INST,
    tags.CROSS_TRADE_FLAG,
    tags.MIN_QTY,
    tags.MAX_FLOOR,
    tags.PEG_DIFFERENCE,
    tags.EXPIRE_TIME,
    tags.REFUSE_REPRICE,
    tags.ACCOUNT,
    tags.CAPACITY,
    tags.CLIENT_ID,
    tags.EXEC_BROKER,
    tags.GROUP_ID,
    tags.CUSTOMER_TYPE,
)
MEMO_TAGS: Final[tuple[int, ...]] = (*_CHANGEABLE_TAGS, tags.SYMBOL_SFX)

_MARKET_TYPES: Final = (b"1", b"5")
_LIMIT_TYPES: Final = (b"2", b"B")
_MOST_KINDS: Final = 4096


@final
class _Kind:
    """What a set of order-type tags comes to."""

    def __init__(self, fields: Message, midnight_ns: int) -> None:
        read, ord_type = read_terms(fields, midnight_ns), fields.get(tags.ORD_TYPE)
        self.memo: bytes = fields.raw
        self.refusal = read if isinstance(read, Refusal) else None
        self.terms = read if isinstance(read, Terms) else Terms()
        self.is_market: bool = ord_type in _MARKET_TYPES and self.terms.peg is None
        is_given_a_price = self.terms.peg is not None or self.terms.cross is Cross.EXTENDED_CLOSE
        self.is_limit: bool = ord_type in _LIMIT_TYPES and not is_given_a_price
        self.is_routine: bool = self.refusal is None and not fields.has(tags.SYMBOL_SFX)


@final
class OrderReader:
    def __init__(self) -> None:
        self._kinds: dict[bytes, _Kind] = {}
        self._midnight_ns = 0

    def routine(self, order: RoutineOrder, participant: str, midnight_ns: int) -> NewOrder | None:
        """None if it takes `command` to read or to refuse it."""
        _, id, symbol, code, shares, price, memo = order
        kind, side = self._kind(memo, midnight_ns), _SIDES_BY_BYTE[code]
        if not kind.is_routine or side is None or shares < 0 or _check_price(kind, price):
            return None
        return NewOrder(participant, id, symbol, side, shares, price, kind.terms)

    def command(
        self,
        message: Message,
        participant: str,
        midnight_ns: int,
        current: Terms | None = None,
        routing: tuple[int, ...] = (),
    ) -> Command:
        """For a 35=D, F or G with no fault. `current` belongs to the order that a 35=G names, and
        `routing` are the header tags that its reports are to send back."""
        side = side_of(message)
        if isinstance(side, Refusal):
            return invalid(message, participant, side)
        if message.type == b"D" and side is not None:
            spelling = (tags.SYMBOL,) if message.has(tags.SYMBOL_SFX) else ()
            memo = message.pick(spelling + MEMO_TAGS + routing)
            return _new_order(message, participant, side, self._kind(memo, midnight_ns))
        if message.type == b"G":
            memo = message.pick(_CHANGEABLE_TAGS + routing)
            before = self._kind(b"" if current is None else current.memo, midnight_ns)
            kind = self._kind(_carry_over(before.memo, memo), midnight_ns)
            return _replace(message, participant, side, None if current is None else before, kind)
        return Cancel(
            participant,
            message.text(tags.ORIG_CL_ORD_ID),
            0,
            message.text(tags.CL_ORD_ID),
            message.get(tags.LEGITIMATE_ERROR) == b"Y",
            symbol_of(message),
            side,
        )

    def _kind(self, memo: bytes, midnight_ns: int) -> _Kind:
        if midnight_ns != self._midnight_ns:
            self._kinds.clear()  # ExpireTime(126) means something else on another day
            self._midnight_ns = midnight_ns
        kind = self._kinds.get(memo)
        if kind is None:
            kind = _Kind(parse(memo), midnight_ns)
            if len(self._kinds) >= _MOST_KINDS:
                self._kinds.clear()
            if kind.refusal is None:
                self._kinds[memo] = kind
        return kind


def join_symbol(root: str, suffix: str) -> str:
    """BRK and B are BRK.B. A suffix may bring its own mark, as Nasdaq's -A does."""
    if not root or not suffix:
        return root
    marked = "." + suffix if suffix[0].isalnum() else suffix
    return root if root.endswith(marked) else root + marked


def symbol_of(message: Message) -> str:
    return join_symbol(message.text(tags.SYMBOL), message.text(tags.SYMBOL_SFX))


def side_of(message: Message) -> Side | Refusal | None:
    code = message.get(tags.SIDE)
    if code and code not in SIDES:
        text = f"Side(54) {message.text(tags.SIDE)} is not simulated: send 1, 2, 5 or 6"
        return Refusal(Reason.UNSUPPORTED, text)
    return SIDES.get(code)


def invalid(message: Message, participant: str, refusal: Refusal) -> Invalid:
    id = message.text(tags.CL_ORD_ID)
    return Invalid(participant, id, symbol_of(message), refusal.reason, refusal.text)


def _new_order(message: Message, participant: str, side: Side, kind: _Kind) -> Command:
    quantity, price = message.decimal(tags.ORDER_QTY), message.decimal(tags.PRICE)
    refusal = kind.refusal or _check_quantity(message, quantity) or _check_price(kind, price)
    if refusal is not None:
        return invalid(message, participant, refusal)
    id, symbol = message.text(tags.CL_ORD_ID), symbol_of(message)
    return NewOrder(participant, id, symbol, side, quantity // DOLLAR, price, kind.terms)


def _replace(
    message: Message, participant: str, side: Side | None, before: _Kind | None, kind: _Kind
) -> Command:
    quantity, price = message.decimal(tags.ORDER_QTY), message.decimal(tags.PRICE)
    was_market = before is not None and before.is_market
    sets_price = message.has(tags.PRICE) or kind.is_market or was_market
    refusal = kind.refusal or _check_quantity(message, quantity)
    if refusal is None and sets_price:
        refusal = _check_price(kind, price)
    if refusal is not None:
        return invalid(message, participant, refusal)
    return Replace(
        participant,
        message.text(tags.ORIG_CL_ORD_ID),
        message.text(tags.CL_ORD_ID),
        quantity // DOLLAR if message.has(tags.ORDER_QTY) else None,
        price if sets_price else None,
        None if before is None or kind is before else kind.terms,
        message.get(tags.LEGITIMATE_ERROR) == b"Y",
        symbol_of(message),
        side,
    )


def _check_quantity(message: Message, quantity: int) -> Refusal | None:
    if quantity >= 0 and quantity % DOLLAR == 0:
        return None
    return not_shares(message, tags.ORDER_QTY, Reason.BAD_QUANTITY)


def _check_price(kind: _Kind, price: int) -> Refusal | None:
    if price == tags.INEXACT:
        return Refusal(
            Reason.BAD_INCREMENT, "Price(44) has a fifth decimal, and no tick is below $0.0001"
        )
    if price < 0:
        return Refusal(Reason.BAD_PRICE, f"Price(44) is {format_price(price)}, below zero")
    if kind.is_limit and price == 0:
        return Refusal(Reason.BAD_PRICE, "a limit order needs a Price(44) above zero")
    if kind.is_market and price != 0:
        text = f"Price(44) is {format_price(price)}, and a market order has none: omit it or send 0"
        return Refusal(Reason.BAD_PRICE, text)
    return None


def _carry_over(old: bytes, new: bytes) -> bytes:
    before = dict(parse(old).fields())
    if before.get(tags.ORD_TYPE) in (b"5", b"B"):
        before.setdefault(tags.TIME_IN_FORCE, b"7")  # still on close, if it is now sent as 1 or 2
    merged = before | dict(parse(new).fields())
    if merged == before:
        return old
    order = dict.fromkeys([tags.SYMBOL, *MEMO_TAGS, *merged])
    return join_fields([(tag, merged[tag]) for tag in order if tag in merged])
