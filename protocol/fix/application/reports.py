"""ExecutionReports and OrderCancelRejects."""

from typing import Final, final

from engine.state.events import (
    Accepted,
    Cancelled,
    Fill,
    FillBroken,
    OrderEvent,
    Replaced,
    Repriced,
)
from engine.state.order import Order
from engine.vocabulary.prices import average_price
from engine.vocabulary.reasons import Reason, Refusal
from protocol.fix.application.orders import ORIGIN, SIDE_CODES, TERMS_TAGS, order_fields
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, frame, write
from protocol.fix.counterparty import Session, Sessions
from protocol.fix.dialect.definitions import join_fields
from protocol.fix.dialect.flavours import Flavour

# Nasdaq's ExtendedReasonCode(22204).
NASDAQ_CODES: Final[dict[Reason, int]] = {
    Reason.NO_QUOTE: 1,
    Reason.MARKET_CLOSED: 2,
    Reason.SYSTEM_CLOSED: 2,
    Reason.BAD_DISPLAY: 3,
    Reason.BAD_MAX_FLOOR: 4,
    Reason.BAD_PEG: 5,
    Reason.PAUSED: 7,
    Reason.NOT_MARKET_MAKER: 12,
    Reason.BAD_MIN_QUANTITY: 13,
    Reason.NO_FIRST_REFERENCE_PRICE: 14,
    Reason.CANCEL_CUTOFF: 16,
    Reason.PEGGED_AFTER_CUTOFF: 17,
    Reason.CROSSED_MARKET: 18,
    Reason.BAD_QUANTITY: 19,
    Reason.IO_CUTOFF: 20,
    Reason.LOC_CUTOFF: 20,
    Reason.LOO_CUTOFF: 20,
    Reason.MOC_CUTOFF: 20,
    Reason.MOO_CUTOFF: 20,
    Reason.NOT_ALLOWED_ON_CLOSE: 20,
    Reason.NOT_ALLOWED_ON_OPEN: 20,
    Reason.OIO_CUTOFF: 20,
    Reason.REPLACE_NOT_ALLOWED: 21,
    Reason.UNKNOWN_SYMBOL: 23,
    Reason.WOULD_REPRICE: 25,
    Reason.BAD_MIDPOINT_PRICE: 27,
    Reason.BAD_INCREMENT: 29,
    Reason.BAD_PRICE: 29,
    Reason.RATE_LIMIT: 41,
}

# Standard FIX's OrdRejReason(103); zero otherwise.
_STANDARD_CODES: Final[dict[Reason, int]] = {
    Reason.UNKNOWN_SYMBOL: 1,
    Reason.MARKET_CLOSED: 2,
    Reason.SYSTEM_CLOSED: 2,
    Reason.TOO_MANY_ORDERS: 3,
    Reason.IO_CUTOFF: 4,
    Reason.LOC_CUTOFF: 4,
    Reason.LOO_CUTOFF: 4,
    Reason.MOC_CUTOFF: 4,
    Reason.MOO_CUTOFF: 4,
    Reason.OIO_CUTOFF: 4,
    Reason.PEGGED_AFTER_CUTOFF: 4,
    Reason.UNKNOWN_ORDER: 5,
    Reason.DUPLICATE_ID: 6,
}

_FIGURES: Final = b"55=%s|54=%s|38=%d|44=%q|151=%d|14=%d|6=%m|60=%t|%b"
_FILL: Final = b"%b37=%d|11=%s|17=%d-%d|%b32=%d|31=%p|9882=%s|" + _FIGURES
_CHANGE: Final = b"%b37=%d|11=%s|17=E%d|%b" + _FIGURES
_NO_TRADE: Final = b"32=0\x0131=0\x01"
_NO_ORDER: Final = b"37=NONE|17=E%d|20=%s|150=%s|39=8|32=0|31=0|151=0|14=0|6=0|60=%t|103=%d|%b%b"
_CANCEL_REJECT: Final = b"37=%s|11=%s|41=%s|39=%s|434=%d|102=%d|60=%t|%b"

_REQUEST_TAGS: Final[tuple[int, ...]] = (tags.CL_ORD_ID, tags.SYMBOL, tags.SIDE)
_ORDER_TAGS: Final[tuple[int, ...]] = (*_REQUEST_TAGS, tags.ORDER_QTY, tags.PRICE, *TERMS_TAGS)

# ExecIDs are journalled a block at a time, and a restart skips what is left of one.
_BLOCK: Final = 1_000_000


@final
class Reports:
    def __init__(self, sessions: Sessions) -> None:
        self.sessions = sessions
        self.venue = sessions.venue
        self._counter = self.venue.stream("fix")
        self._exec_id = self._reserved = int(self._counter.notes or b"0")

    def publish(self, event: OrderEvent) -> None:
        order = event.order
        origin = order.terms.origin
        if not origin:
            return
        owner = self.sessions.by_name.get(order.participant.name) if origin == ORIGIN else None
        if owner is None and not self.sessions.drop_copies:
            return
        self._next_exec_id()
        if owner is not None:
            self._report(owner, b"", event)
        for session in self.sessions.drop_copies:
            if session is not owner and _copies(session, order.participant.name):
                self._report(session, _copy_of(order.participant.name), event)

    def refuse(
        self, owner: Session, request: Message, refusal: Refusal, order: Order | None
    ) -> None:
        """`order` is the one that a cancel or replace named."""
        self._next_exec_id()
        is_new = request.type == b"D"
        copies = [each for each in self.sessions.drop_copies if _copies(each, owner.name)]
        for session in [owner, *[each for each in copies if each is not owner]]:
            why = _explain(session.flavour, refusal.reason, refusal.text)
            if is_new:
                body = self._no_order(session.flavour, request, refusal.reason, why)
            else:
                body = self._cancel_reject(request, refusal.reason, order, why)
            copy_of = b"" if session is owner else _copy_of(owner.name)
            session.send(b"8" if is_new else b"9", copy_of + body)

    def tell_status(self, session: Session, request: Message, order: Order | None) -> None:
        self._next_exec_id()
        flavour = session.flavour
        if order is None:
            text = "no order with this ClOrdID(11) was accepted today"
            why = _explain(flavour, Reason.UNKNOWN_ORDER, text)
            session.send(b"8", self._no_order(flavour, request, Reason.UNKNOWN_ORDER, why))
            return
        event = OrderEvent(self.venue.market.now, order)
        status = _status(event)
        exec_type = status if flavour.is_42 else b"I"
        codes = flavour.codes(b"3", exec_type, status)
        self._change(session, b"", event, order.id, codes + _NO_TRADE)

    def _next_exec_id(self) -> None:
        self._exec_id += 1
        if self._exec_id > self._reserved:
            self._reserved += _BLOCK
            self._counter.notes = b"%d" % self._reserved
            self._counter.touch()

    def _report(self, session: Session, copy_of: bytes, event: OrderEvent) -> None:
        flavour = session.flavour
        if isinstance(event, Fill):
            self._fill(session, copy_of, event)
            return
        if isinstance(event, Accepted) and not event.text:
            self._change(session, copy_of, event, event.id, flavour.accepted)
            return
        id, trans_type, exec_type, status, rest = event.id, b"0", b"0", _status(event), _NO_TRADE
        if isinstance(event, Accepted):
            rest += _explain(flavour, Reason.REPRICED, event.text)
        elif isinstance(event, Cancelled):
            id = event.request_id or id
            exec_type = b"D" if event.leaves else b"4"
            rest += _describe_cancel(flavour, event)
        elif isinstance(event, Replaced):
            exec_type = b"5"
            status = b"5" if status == b"0" and flavour.is_42 else status
            why = _explain(flavour, Reason.REPRICED, event.text) if event.text else b""
            rest += write(b"41=%s|%b", event.previous_id, why)
        elif isinstance(event, Repriced):
            exec_type = b"D"
            rest += b"378=3\x01" + _explain(flavour, Reason.REPRICED, event.text)
        elif isinstance(event, FillBroken):
            fill = event.fill
            trans_type, exec_type = b"1", _status(fill) if flavour.is_42 else b"H"
            rest = write(
                b"32=%d|31=%p|19=%d-%d|58=trade_broken: the operator broke match %d|",
                *(fill.shares, fill.at, fill.match, event.order.number, fill.match),
            )
        self._change(
            session, copy_of, event, id, flavour.codes(trans_type, exec_type, status) + rest
        )

    def _fill(self, session: Session, copy_of: bytes, fill: Fill) -> None:
        flavour, order = session.flavour, fill.order
        message = frame(
            flavour.begin,
            session.route,
            b"8",
            session.stream.next_out,
            self.venue.real_ns,
            _FILL,
            copy_of,
            order.number,
            fill.id,
            fill.match,
            order.number,
            flavour.filled[_status(fill)],
            fill.shares,
            fill.at,
            fill.liquidity if flavour.vendor_tags else b"",
            order.symbol.name,
            b"1" if order.is_buy else SIDE_CODES[order.side],
            fill.quantity,
            fill.price,
            fill.leaves,
            fill.filled,
            _average(fill),
            self.venue.midnight_ns + fill.time,
            self._echo(flavour, order),
        )
        session.post(message)

    def _change(
        self, session: Session, copy_of: bytes, event: OrderEvent, id: str, what: bytes
    ) -> None:
        flavour, order = session.flavour, event.order
        message = frame(
            flavour.begin,
            session.route,
            b"8",
            session.stream.next_out,
            self.venue.real_ns,
            _CHANGE,
            copy_of,
            order.number,
            id,
            self._exec_id,
            what,
            order.symbol.name,
            b"1" if order.is_buy else SIDE_CODES[order.side],
            event.quantity,
            event.price,
            event.leaves,
            event.filled,
            _average(event),
            self.venue.midnight_ns + event.time,
            self._echo(flavour, order),
        )
        session.post(message)

    def _echo(self, flavour: Flavour, order: Order) -> bytes:
        if order.terms.origin == ORIGIN:
            return flavour.echo(order.terms.memo)
        fields = order_fields(order.terms, order.limit > 0, self.venue.midnight_ns)
        return flavour.echo(join_fields([(tag, value.encode()) for tag, value in fields]))

    def _no_order(self, flavour: Flavour, request: Message, reason: Reason, why: bytes) -> bytes:
        is_status = request.type == b"H"
        return write(
            _NO_ORDER,
            self._exec_id,
            (b"3" if is_status else b"0") if flavour.is_42 else b"",
            b"I" if is_status and not flavour.is_42 else b"8",
            self.venue.midnight_ns + self.venue.market.now,
            _STANDARD_CODES.get(reason, 0),
            flavour.keep(request.pick(_REQUEST_TAGS if is_status else _ORDER_TAGS)),
            why,
        )

    def _cancel_reject(
        self, request: Message, reason: Reason, order: Order | None, why: bytes
    ) -> bytes:
        now = self.venue.market.now
        return write(
            _CANCEL_REJECT,
            "Unknown" if order is None else str(order.number),
            request.get(tags.CL_ORD_ID),
            request.get(tags.ORIG_CL_ORD_ID),
            b"8" if order is None else _status(OrderEvent(now, order)),
            1 if request.type == b"F" else 2,
            1 if reason is Reason.UNKNOWN_ORDER else 0,
            self.venue.midnight_ns + now,
            why,
        )


def _status(event: OrderEvent) -> bytes:
    """OrdStatus(39): new, partly filled, filled or cancelled."""
    if event.leaves:
        return b"1" if event.filled else b"0"
    return b"2" if event.filled and event.filled >= event.quantity else b"4"


def _average(event: OrderEvent) -> int:
    """In millionths of a dollar."""
    return average_price(100 * event.notional, event.filled)


def _explain(flavour: Flavour, reason: Reason, text: str) -> bytes:
    code = NASDAQ_CODES.get(reason, 0) if flavour.vendor_tags else 0
    if code:
        return write(b"58=%s|22204=%d|", f"{reason}: {text}", code)
    return write(b"58=%s|", f"{reason}: {text}")


def _describe_cancel(flavour: Flavour, event: Cancelled) -> bytes:
    why = b"" if event.reason is Reason.REQUESTED else _explain(flavour, event.reason, event.text)
    if not event.request_id and not event.leaves:
        return why
    previous_id = event.id if event.request_id else ""
    return write(b"41=%s|378=%s|%b", previous_id, b"5" if event.leaves else b"", why)


def _copies(session: Session, owner: str) -> bool:
    return "*" in session.account.drop_copy or owner in session.account.drop_copy


def _copy_of(owner: str) -> bytes:
    """OnBehalfOfCompID(115) ends a drop copy's header, and says whose report it is."""
    return write(b"115=%s|", owner)
