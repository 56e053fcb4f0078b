"""ExecutionReports and OrderCancelRejects, in every dialect."""

from typing import Final, final

from engine.state.events import (
    Accepted,
    CancelHeld,
    Cancelled,
    Fill,
    Liquidity,
    OrderEvent,
)
from engine.state.order import Order
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Side
from protocol.fix.application import wording
from protocol.fix.application.orders import MEMO_TAGS, SIDE_CODES, symbol_of
from protocol.fix.application.terms import ORIGIN, order_fields
from protocol.fix.codec import tags, wire
from protocol.fix.codec.wire import Message, write
from protocol.fix.counterparty import Session, Sessions
from protocol.fix.dialect.definitions import join_fields, parse
from protocol.fix.dialect.flavours import Echo, Flavour

_frame: Final = wire.frame  # a Final is not looked up by name at each call

_ORDER: Final = b"55=%s|54=%s|38=%d|44=%q|151=%d|"
_FILL: Final = b"%b37=%d|11=%s|17=%d-%d|%b32=%d|31=%p|9882=%s|" + _ORDER + b"14=%d|6=%m|%b%b"
_ACCEPTED: Final = b"%b37=%d|11=%s|17=E%d|%b32=0|31=0|" + _ORDER + b"14=0|6=0|%b%b"
_CHANGE: Final = b"%b37=%d|11=%s|17=E%d|%b" + _ORDER + b"14=%d|6=%m|%b%b"
_NO_ORDER: Final = b"37=NONE|17=E%d|%b32=0|31=0|151=0|14=0|6=0|%b103=%s|%b"
_CANCEL_REJECT: Final = b"37=%s|%b39=%s|434=%d|102=%d|%b109=%s|%b"

_REQUEST_TAGS: Final[tuple[int, ...]] = (tags.CL_ORD_ID, tags.SYMBOL, tags.SIDE)
_ORDER_TAGS: Final[tuple[int, ...]] = (*_REQUEST_TAGS, tags.ORDER_QTY, tags.PRICE, *MEMO_TAGS)
_NO_SYMBOL_OR_SIDE: Final = ((tags.SYMBOL, b"[N/A]"), (tags.SIDE, b"7"))

# ExecIDs are journalled a block at a time, and a restart skips what is left of one.
_BLOCK: Final = 1_000_000


@final
class Reports:
    def __init__(self, sessions: Sessions) -> None:
        self.sessions = sessions
        self.venue = sessions.venue
        self.cancel_route = b""  # of the cancel request that is being run
        self._counter = self.venue.stream("fix")
        self._exec_id = self._reserved = int(self._counter.notes or b"0")
        self._time_ns = -1
        self._time = b""

    def publish(self, event: OrderEvent) -> None:
        order = event.order
        origin = order.terms.origin
        if not origin:
            return
        owner = self.sessions.find(order.participant.name) if origin == ORIGIN else None
        if owner is None and not self.sessions.drop_copies:
            return
        self.next_id()
        if owner is not None:
            echo = owner.flavour.echo(order.terms.memo)
            if len(self.cancel_route) > 0 and isinstance(event, Cancelled | CancelHeld):
                echo = echo.routed(self.cancel_route)
            self._report(owner, echo, event)
        for session in self.sessions.drop_copies:
            if session is not owner and _copies(session, order.participant.name):
                terms = session.flavour.echo(self._memo(order)).terms
                self._report(session, Echo(_copy_of(order.participant.name), b"", terms), event)

    def refuse(
        self, owner: Session, request: Message, refusal: Refusal, order: Order | None
    ) -> None:
        """`order` is the one that a cancel or replace named."""
        self.next_id()
        finer = wording.finer_cause(refusal.reason, request, self.venue.market.max_shares)
        copies = [each for each in self.sessions.drop_copies if _copies(each, owner.name)]
        for session in [owner, *[each for each in copies if each is not owner]]:
            flavour, is_copy = session.flavour, session is not owner
            route = _copy_of(owner.name) if is_copy else flavour.route_back(request)
            why = wording.why_refused(flavour, refusal, finer)
            if request.type == b"D":
                fields = _echo_refused(flavour, request, is_copy) + why
                codes = flavour.codes(b"0", b"8", b"8")
                session.send(b"8", route + self._no_order(flavour, codes, refusal.reason, fields))
            else:
                ids = request.pick((tags.CL_ORD_ID, tags.ORIG_CL_ORD_ID))
                if order is None and (firm := dict(request.fields()).get(tags.CLIENT_ID)):
                    ids += write(b"109=%s|", firm)
                body = self._cancel_reject(flavour, request.type, ids, refusal.reason, order, why)
                session.send(b"9", route + body)

    def tell_status(self, session: Session, request: Message, order: Order, more: bytes) -> None:
        self.next_id()
        flavour, event = session.flavour, OrderEvent(self.venue.market.now, order)
        status = wording.ord_status(event)
        codes = flavour.codes(b"3", status if flavour.is_42 else b"I", status)
        echo = flavour.echo(order.terms.memo).routed(flavour.route_back(request))
        self._change(session, echo, event, order.id, codes + wording.NO_TRADE + more)

    def tell_of_none(
        self, session: Session, request: Message, refusal: Refusal, more: bytes
    ) -> None:
        """Answer a request for status that names no order."""
        self.next_id()
        flavour = session.flavour
        named = parse(request.pick((*_REQUEST_TAGS, tags.SYMBOL_SFX))).fields()
        if request.type == b"AF":  # FIX requires both of a report, and has these for "none"
            named = list((dict(_NO_SYMBOL_OR_SIDE) | dict(named)).items())
        why = wording.why_refused(flavour, refusal)
        codes = flavour.codes(b"3", b"8" if flavour.is_42 else b"I", b"8")
        fields = flavour.keep(b"8", named) + why + more
        session.reply(request, b"8", self._no_order(flavour, codes, refusal.reason, fields))

    def next_id(self) -> int:
        self._exec_id += 1
        if self._exec_id > self._reserved:
            self._reserved += _BLOCK
            self._counter.notes = b"%d" % self._reserved
            self._counter.touch()
        return self._exec_id

    def transact_time(self, time: int) -> bytes:
        """As a field. A whole batch, or a whole cross, has one time."""
        if self._time_ns != self.venue.midnight_ns + time:
            self._time_ns = self.venue.midnight_ns + time
            self._time = write(b"60=%t|", self._time_ns)
        return self._time

    def _report(self, session: Session, echo: Echo, event: OrderEvent) -> None:
        if isinstance(event, Fill):
            self._fill(session, echo, event)
            if event.liquidity is Liquidity.OPENING and event.leaves == 0:
                self._reject_held_cancel(session, echo, event.order)
        elif isinstance(event, Accepted) and not event.text:
            self._accept(session, echo, event)
        elif isinstance(event, Cancelled):
            what = wording.describe_cancel(session.flavour, event)
            self._change(session, echo, event, event.request_id or event.id, what)
        elif isinstance(event, CancelHeld):
            what = wording.describe_held_cancel(session.flavour, event)
            self._change(session, echo, event, event.request_id or event.id, what)
        elif what := wording.describe_change(session.flavour, event):
            self._change(session, echo, event, event.id, what)

    def _accept(self, session: Session, echo: Echo, event: Accepted) -> None:
        flavour, order = session.flavour, event.order
        message = _frame(
            session.head(),
            b"8",
            session.stream.next_out,
            _ACCEPTED,
            echo.route,
            order.number,
            event.id,
            self._exec_id,
            flavour.accepted,
            echo.symbol(order.symbol.name),
            _side(order),
            event.quantity,
            order.limit if flavour.inet else event.price,
            event.leaves,
            self.transact_time(event.time),
            echo.fields,
        )
        session.post(message)

    def _fill(self, session: Session, echo: Echo, fill: Fill) -> None:
        flavour, order = session.flavour, fill.order
        liquidity: str = fill.liquidity if flavour.vendor_tags else ""
        if flavour.inet:
            liquidity = wording.nasdaq_liquidity(fill, self.venue.market.day.open)
        codes = flavour.partly_filled
        if fill.leaves == 0:
            codes = flavour.filled if fill.filled >= fill.quantity else flavour.rest_filled
        message = _frame(
            session.head(),
            b"8",
            session.stream.next_out,
            _FILL,
            echo.route,
            order.number,
            fill.id,
            fill.match,
            order.number,
            codes,
            fill.shares,
            fill.at,
            liquidity,
            echo.symbol(order.symbol.name),
            _side(order),
            fill.quantity,
            order.limit if flavour.inet else fill.price,
            fill.leaves,
            fill.filled,
            _average(fill),
            self.transact_time(fill.time),
            echo.fields,
        )
        session.post(message)

    def _change(
        self, session: Session, echo: Echo, event: OrderEvent, id: str, what: bytes
    ) -> None:
        order = event.order
        message = _frame(
            session.head(),
            b"8",
            session.stream.next_out,
            _CHANGE,
            echo.route,
            order.number,
            id,
            self._exec_id,
            what,
            echo.symbol(order.symbol.name),
            _side(order),
            event.quantity,
            order.limit if session.flavour.inet else event.price,
            event.leaves,
            event.filled,
            _average(event),
            self.transact_time(event.time),
            echo.fields,
        )
        session.post(message)

    def _memo(self, order: Order) -> bytes:
        if order.terms.origin == ORIGIN:
            return order.terms.memo
        fields = order_fields(order.terms, order.limit > 0, self.venue.midnight_ns)
        return join_fields([(tag, value.encode()) for tag, value in fields])

    def _no_order(self, flavour: Flavour, codes: bytes, reason: Reason, fields: bytes) -> bytes:
        code = "" if flavour.inet else str(wording.STANDARD_CODES.get(reason, 0))
        time = self.transact_time(self.venue.market.now)
        return write(_NO_ORDER, self._exec_id, codes, time, code, fields)

    def _reject_held_cancel(self, session: Session, echo: Echo, order: Order) -> None:
        """The opening cross filled the order, and so left nothing for any cancel that was held."""
        if id := order.symbol.opening.held_cancels.get(order):
            flavour, ids = session.flavour, write(b"11=%s|41=%s|", id, order.id)
            why = wording.why_refused(
                flavour, Refusal(Reason.TOO_LATE, f"{order.id} is already filled")
            )
            body = self._cancel_reject(flavour, b"F", ids, Reason.TOO_LATE, order, why)
            session.send(b"9", echo.route + body)

    def _cancel_reject(
        self,
        flavour: Flavour,
        type: bytes,
        ids: bytes,
        reason: Reason,
        order: Order | None,
        why: bytes,
    ) -> bytes:
        now = self.venue.market.now
        fields = write(
            _CANCEL_REJECT,
            "Unknown" if order is None else str(order.number),
            ids,
            b"8" if order is None else wording.ord_status(OrderEvent(now, order)),
            1 if type == b"F" else 2,
            1 if reason is Reason.UNKNOWN_ORDER else 0,
            self.transact_time(now),
            b"" if order is None else parse(order.terms.memo).get(tags.CLIENT_ID),
            why,
        )
        return flavour.keep(b"9", parse(fields).fields())


def _side(order: Order) -> bytes:
    return b"1" if order.is_buy else b"2" if order.side is Side.SELL else SIDE_CODES[order.side]


def _average(event: OrderEvent) -> int:
    """In millionths of a dollar, rounded half up. Dividing first keeps the integers small."""
    shares = event.filled
    if shares == 0:
        return 0
    price, rest = event.notional // shares, event.notional % shares
    return 100 * price + (200 * rest + shares) // (2 * shares)


def _echo_refused(flavour: Flavour, request: Message, is_copy: bool) -> bytes:
    """A copy has the whole symbol in Symbol(55), as its reader did not ask for suffixes."""
    fields = dict(parse(request.pick(_ORDER_TAGS)).fields())
    if is_copy and fields.pop(tags.SYMBOL_SFX, b""):
        fields[tags.SYMBOL] = symbol_of(request).encode("latin-1")
    return flavour.keep(b"8", list(fields.items()))


def _copies(session: Session, owner: str) -> bool:
    return "*" in session.account.drop_copy or owner in session.account.drop_copy


def _copy_of(owner: str) -> bytes:
    """OnBehalfOfCompID(115) ends a drop copy's header, and says whose report it is."""
    return write(b"115=%s|", owner)
