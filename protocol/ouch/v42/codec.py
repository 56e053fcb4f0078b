"""OUCH 4.2's requests as engine commands, and its own reports."""

from dataclasses import replace
from typing import Final, final

from engine.market import Market
from engine.state.events import Accepted, Liquidity, Priced, Refused, Replaced
from engine.state.order import Order
from engine.vocabulary.commands import Invalid, NewOrder, Replace
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import ORDER_TYPES, Terms, TimeInForce
from engine.vocabulary.times import SECOND
from protocol.ouch import common, instructions
from protocol.ouch.v42 import messages
from protocol.ouch.version import Version
from protocol.soup.layout import Layout, alpha, text_of

_PREFIX: Final = f"{instructions.ORIGIN_42}:"
_MEMO: Final = Layout(b"1", **messages.INSTRUCTIONS)
_NO_BBO_WEIGHT: Final = b" "

_DISPLAYS: Final = {
    b"Y": ORDER_TYPES["price_to_comply"],
    b"A": ORDER_TYPES["price_to_display"],
    b"N": ORDER_TYPES["hidden"],
    b"P": ORDER_TYPES["post_only"],
    b"L": ORDER_TYPES["attributable_post_only"],
    b"M": ORDER_TYPES["midpoint_peg"],
    b"W": ORDER_TYPES["midpoint_peg_post_only"],
    b"I": Terms(imbalance_only=True),
    b"O": ORDER_TYPES["retail"],
    b"T": ORDER_TYPES["retail"],
    b"m": replace(ORDER_TYPES["midpoint_peg"], trade_now=True),
    b"n": replace(ORDER_TYPES["hidden"], trade_now=True),
}
_TIMES_IN_FORCE: Final = {
    messages.IMMEDIATE: TimeInForce.IOC,
    messages.AFTER_HOURS: TimeInForce.IOC,
    messages.MARKET_HOURS: TimeInForce.MDAY,
    messages.SYSTEM_HOURS: TimeInForce.SDAY,
}


@final
class Version42(Version):
    def __init__(self, participant: str) -> None:
        origin = instructions.ORIGIN_42
        super().__init__(participant, "OUCH 4.2", origin, messages.COMMON, messages.INBOUND)

    def size_of(self, layout: Layout, message: bytes) -> int:
        without_customer_type = layout is messages.ENTER and len(message) == layout.size - 1
        return len(message) if without_customer_type else layout.size

    def id_of(self, token: bytes) -> str:
        return _PREFIX + text_of(token)

    def token_of(self, id: str) -> bytes:
        return alpha(id[len(_PREFIX) :], 14)

    def new_order(self, market: Market, id: str, request: bytes) -> NewOrder | Invalid:
        fields = messages.ENTER.unpack(request.ljust(messages.ENTER.size))
        _, side_code, shares, stock, price = fields[:5]
        symbol, side = text_of(stock), common.SIDES.get(side_code)
        if side is None:
            return self.invalid(id, symbol, instructions.bad_side(side_code))
        terms = self._timed_terms(market, _MEMO.pack(*fields[5:]))
        if isinstance(terms, Refusal):
            return self.invalid(id, symbol, terms)
        refusal = _check_price(market, symbol, terms, price, cross=fields[-2])
        if refusal is not None:
            return self.invalid(id, symbol, refusal)
        return NewOrder(self.participant, id, symbol, side, shares, _limit(price), terms)

    def replacement(self, market: Market, order: Order, request: bytes) -> Replace | Refusal:
        _, token, shares, price, seconds, display, sweep, least = messages.REPLACE.unpack(request)
        _, firm, _, capacity, _, _, cross, customer = _MEMO.unpack(order.terms.memo)
        memo = _MEMO.pack(seconds, firm, display, capacity, sweep, least, cross, customer)
        terms = self._timed_terms(market, memo)
        if isinstance(terms, Refusal):
            return terms
        return _check_price(market, order.symbol.name, terms, price, cross) or Replace(
            self.participant, order.id, self.id_of(token), shares, _limit(price), terms
        )

    def _timed_terms(self, market: Market, memo: bytes) -> Terms | Refusal:
        terms = self.terms(memo)
        if isinstance(terms, Terms) and terms.time_in_force is TimeInForce.SHEX:
            return instructions.expiring(market, terms, market.now + _MEMO.unpack(memo)[0] * SECOND)
        return terms

    def make_terms(self, memo: bytes) -> Terms | Refusal:
        seconds, firm, display, capacity, sweep, least, cross, customer = _MEMO.unpack(memo)
        if display not in _DISPLAYS:
            return instructions.unsupported(Reason.BAD_DISPLAY, "display", display)
        seconds = min(seconds, messages.SYSTEM_HOURS)
        shown_firm = instructions.accepted_firm(firm, self.participant)
        capacity = instructions.accepted_capacity(capacity)
        terms = replace(
            _DISPLAYS[display],
            time_in_force=_TIMES_IN_FORCE.get(seconds, TimeInForce.SHEX),
            min_quantity=least,
            origin=self.origin,
            memo=_MEMO.pack(seconds, shown_firm, display, capacity, sweep, least, cross, customer),
        )
        after_hours = seconds == messages.AFTER_HOURS
        cross = b"A" if after_hours and cross == b"N" else cross  # which 4.2 need not name
        return instructions.completed(terms, cross, sweep, customer, firm, after_hours)

    def answer(self, time: int, request: bytes) -> bytes:
        return messages.TRADED_NOW.pack(time, *messages.TRADE_NOW.unpack(request))

    def accepted(self, event: Accepted, request: bytes) -> bytes:
        token = self.token_of(event.id)
        return messages.ACCEPTED.pack(event.time, token, *_order_fields(event), _NO_BBO_WEIGHT)

    def replaced(self, event: Replaced, request: bytes) -> bytes:
        token, previous = self.token_of(event.id), self.token_of(event.previous_id)
        fields = _order_fields(event)
        return messages.REPLACED.pack(event.time, token, *fields, previous, _NO_BBO_WEIGHT)

    def tokens_in_replaced(self, report: bytes) -> tuple[bytes, bytes]:
        fields = messages.REPLACED.unpack(report)
        return fields[-2], fields[1]

    def rejected(self, token: bytes, refused: Refused, request: bytes) -> bytes:
        code = messages.REJECT_CODES.get(refused.reason, messages.OTHER_REJECT)
        return messages.REJECTED.pack(refused.time, token, code)

    def entered_display(self, order: Order) -> bytes:
        display: bytes = _MEMO.unpack(order.terms.memo)[2]
        return display

    def liquidity_code(self, order: Order, liquidity: Liquidity) -> bytes:
        return common.liquidity_code(order, liquidity, order.terms.memo.endswith(b"R"))


def _check_price(
    market: Market, symbol: str, terms: Terms, price: int, cross: bytes
) -> Refusal | None:
    """OUCH 4.2 has no ordinary market order."""
    if price == common.MARKET_PRICE and terms.cross is None and cross != b"H":
        return Refusal(Reason.BAD_PRICE, "the market price is only for an order in a cross")
    if price != common.MARKET_PRICE and cross == b"H":
        return Refusal(Reason.BAD_PRICE, "cross type H takes only the market price")
    return instructions.check(market, symbol, terms, cross, price, _limit(price))


def _limit(price: int) -> int:
    return 0 if price == common.MARKET_PRICE else price


def _order_fields(event: Priced) -> tuple[object, ...]:
    order = event.order
    seconds, firm, display, capacity, sweep, least, cross, _ = _MEMO.unpack(order.terms.memo)
    return (
        common.SIDE_CODES[order.side],
        event.leaves,
        alpha(order.symbol.name, 8),
        event.price or common.MARKET_PRICE,
        seconds,
        firm,
        common.display_code(order, display),
        event.reference,
        capacity,
        sweep,
        least,
        cross,
        b"L" if event.leaves else b"D",
    )
