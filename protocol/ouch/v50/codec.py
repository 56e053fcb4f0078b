"""OUCH 5.0's requests as engine commands, and its own reports."""

from bisect import bisect_left
from typing import Final, final

from engine.market import Market
from engine.state.events import Accepted, Cancelled, Liquidity, Priced, Refused, Replaced
from engine.state.order import Order
from engine.vocabulary.commands import Invalid, NewOrder, Replace
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import SelfMatch, Terms
from protocol.ouch import common, instructions
from protocol.ouch.v50 import messages, options, orders
from protocol.ouch.v50.orders import MEMO, limit_of
from protocol.ouch.version import Version
from protocol.soup.layout import Layout, alpha, text_of

_PREFIX: Final = f"{instructions.ORIGIN_50}:"
_NO_APPENDAGE: Final = bytes(2)
_LAST_NUMBER: Final = 2**32 - 1
_NAME_SIZE: Final = 4 + 14  # a UserRefNum and a ClOrdID


@final
class Version50(Version):
    def __init__(self, participant: str) -> None:
        origin = instructions.ORIGIN_50
        super().__init__(participant, "OUCH 5.0", origin, messages.COMMON, messages.INBOUND)
        self.modifies_like_cancel = True
        # Each UserRefNum that is used up, in rising order, with its ClOrdID.
        self._names = bytearray()
        self._last_token = b""

    def size_of(self, layout: Layout, message: bytes) -> int:
        """Later revisions give every request an appendage, so an empty one is let through."""
        size = layout.size
        if "appendage" not in layout.fields:
            return len(message) if message[size:] == _NO_APPENDAGE else size
        if len(message) < size:
            return size
        return size + (message[size - 2] << 8 | message[size - 1])

    def id_of(self, token: bytes) -> str:
        return _PREFIX + str(int.from_bytes(token, "big"))

    def token_of(self, id: str) -> bytes:
        return int(id[len(_PREFIX) :]).to_bytes(4, "big")

    def is_new(self, token: bytes, ids: dict[str, Order | None]) -> bool:
        return token > self._last_token

    def new_order(self, market: Market, id: str, request: bytes) -> NewOrder | Invalid:
        fields = messages.ENTER.unpack_start(request)
        _, side_code, shares, stock, price, tif, display, capacity, sweep, cross, _, _ = fields
        symbol, side = text_of(stock), common.SIDES.get(side_code)
        if side is None:
            return self.invalid(id, symbol, instructions.bad_side(side_code))
        appendage = request[messages.ENTER.size :]
        terms = self.terms(orders.entered(tif, display, capacity, sweep, cross, appendage))
        if isinstance(terms, Terms):
            terms = orders.in_market(market, symbol, price, terms, 0)
        if isinstance(terms, Refusal):
            return self.invalid(id, symbol, terms)
        return NewOrder(self.participant, id, symbol, side, shares, limit_of(price), terms)

    def replacement(self, market: Market, order: Order, request: bytes) -> Replace | Refusal:
        _, token, shares, price, tif, display, sweep, _, _ = messages.REPLACE.unpack_start(request)
        changes = options.read(request[messages.REPLACE.size :])
        if isinstance(changes, Refusal):
            return changes
        memo = orders.replaced(order, tif, display, sweep, changes)
        terms = memo if isinstance(memo, Refusal) else self.terms(memo)
        if isinstance(terms, Terms):
            expire_time = 0 if options.EXPIRE_TIME in changes else order.terms.expire_time
            terms = orders.in_market(market, order.symbol.name, price, terms, expire_time)
        if isinstance(terms, Refusal):
            return terms
        return Replace(
            self.participant, order.id, self.id_of(token), shares, limit_of(price), terms
        )

    def make_terms(self, memo: bytes) -> Terms | Refusal:
        return orders.terms_of(memo, self.participant)

    def note(self, report: bytes) -> None:
        code = report[0]
        if code == common.ACCEPTED or code == common.REJECTED:
            self._last_token = report[9:13]
        elif code == common.REPLACE:
            self._last_token = report[13:17]
        else:
            return
        self._names.extend(self._last_token + _client_id(messages.OUTBOUND[code], report))

    def answer(self, time: int, request: bytes) -> bytes:
        last = int.from_bytes(self._last_token, "big")
        return messages.ACCOUNT_QUERY_RESPONSE.pack(time, min(last + 1, _LAST_NUMBER))

    def accepted(self, event: Accepted, request: bytes) -> bytes:
        appendage = event.order.terms.memo[MEMO.size :]
        fields = _order_fields(event, _client_id(messages.ENTER, request), appendage)
        return messages.ACCEPTED.pack(event.time, self.token_of(event.id), *fields) + appendage

    def replaced(self, event: Replaced, request: bytes) -> bytes:
        given = orders.options_in(event.order.terms.memo)
        appendage = options.write({tag: given[tag] for tag in given if tag in options.ON_REPLACED})
        fields = _order_fields(event, _client_id(messages.REPLACE, request), appendage)
        previous, token = self.token_of(event.previous_id), self.token_of(event.id)
        return messages.REPLACED.pack(event.time, previous, token, *fields) + appendage

    def tokens_in_replaced(self, report: bytes) -> tuple[bytes, bytes]:
        fields = messages.REPLACED.unpack_start(report)
        return fields[1], fields[2]

    def rejected(self, token: bytes, refused: Refused, request: bytes) -> bytes:
        layout = self.inbound[request[0]]
        code = messages.REJECT_CODES.get(refused.reason, messages.OTHER_REJECT)
        is_unpegged = isinstance(refused.command, NewOrder) and refused.command.terms.peg is None
        if refused.reason is Reason.MARKET_HOURS_ONLY and is_unpegged:  # a market order
            code = messages.CLOSED
        return messages.REJECTED.pack(refused.time, token, code, _client_id(layout, request))

    def entered_display(self, order: Order) -> bytes:
        display: bytes = MEMO.unpack_start(order.terms.memo)[1]
        return display

    def liquidity_code(self, order: Order, liquidity: Liquidity) -> bytes:
        """5.0 has no flag for a Post-Only order."""
        liquidity = Liquidity.ADDED if liquidity is Liquidity.POST_ONLY_ADDED else liquidity
        return common.liquidity_code(order, liquidity, order.terms.memo[MEMO.size - 1] == ord("R"))

    def cancel_code(self, event: Cancelled) -> bytes:
        """5.0 has no code for what a cross left, which is what an IOC order in it left."""
        code = common.cancel_code(event)
        return common.IMMEDIATE_CANCEL if code == common.CROSS_CANCEL else code

    def ending(self, code: int, order: Order, token: bytes) -> bytes:
        if code == common.EXECUTED:
            return _NO_APPENDAGE
        if code == common.AIQ_CANCELED:
            mode = order.participant.settings.self_match
            return messages.AIQ_STRATEGIES[mode or SelfMatch.DECREMENT]
        return self._client_id_of(token)

    def _client_id_of(self, token: bytes) -> bytes:
        names = self._names
        starts = range(0, len(names), _NAME_SIZE)
        start = _NAME_SIZE * bisect_left(starts, token, key=lambda at: bytes(names[at : at + 4]))
        return bytes(names[start + 4 : start + _NAME_SIZE]).ljust(14)

    def refreshed(self, time: int, order: Order, shares: int, reference: int) -> bytes:
        appendage = options.write(
            {
                options.DISPLAY_QUANTITY: shares.to_bytes(4, "big"),
                options.SECONDARY_REFERENCE: reference.to_bytes(8, "big"),
            }
        )
        token = self.token_of(order.id)
        return messages.RESTATED.pack(time, token, messages.REFRESH, len(appendage)) + appendage


def _client_id(layout: Layout, message: bytes) -> bytes:
    """It is the last field, or the last before the appendage."""
    end = layout.size - 2 if "appendage" in layout.fields else layout.size
    return message[end - 14 : end]


def _order_fields(event: Priced, client_id: bytes, appendage: bytes) -> tuple[object, ...]:
    order = event.order
    tif, display, capacity, sweep, _, cross, _ = MEMO.unpack_start(order.terms.memo)
    return (
        common.SIDE_CODES[order.side],
        event.leaves,
        alpha(order.symbol.name, 8),
        event.price or common.MARKET_PRICE,
        tif,
        common.display_code(order, display),
        event.reference,
        capacity,
        sweep,
        cross,
        b"L" if event.leaves else b"D",
        client_id,
        len(appendage),
    )
