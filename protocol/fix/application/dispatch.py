"""Application messages, once the session layer has passed them."""

from typing import Final, final

from engine.state.events import Event, Refused
from engine.state.order import Order
from engine.vocabulary.commands import Command, MassCancel
from engine.vocabulary.reasons import Reason, Refusal
from protocol.fix.application import inquiries, nasdaq_checks
from protocol.fix.application.market_data import Quotes
from protocol.fix.application.mass_cancel import MassCancels
from protocol.fix.application.orders import OrderReader, invalid
from protocol.fix.application.refusals import refusal_in, reject_request, use_symbol
from protocol.fix.application.reports import Reports
from protocol.fix.application.status import Statuses
from protocol.fix.application.terms import LONGEST_MEMO, ORIGIN
from protocol.fix.codec import tags
from protocol.fix.codec.plain_scanner import RoutineOrder
from protocol.fix.codec.wire import Message
from protocol.fix.counterparty import Session, Sessions

# The requests other than orders, cancels and replaces, each with the tag of its id.
_REQUEST_IDS: Final = {
    b"H": tags.CL_ORD_ID,
    b"PQ": tags.CL_ORD_ID,
    b"q": tags.CL_ORD_ID,
    b"AF": tags.MASS_STATUS_REQ_ID,
    b"e": tags.SECURITY_STATUS_REQ_ID,
    b"g": tags.TRAD_SES_REQ_ID,
    b"x": tags.SECURITY_REQ_ID,
    b"V": tags.MD_REQ_ID,
}
_LONGEST_REQUEST_ID: Final = 64

_UNSUPPORTED_TYPE: Final = 3  # BusinessRejectReason(380)


@final
class Entry:
    def __init__(self, sessions: Sessions) -> None:
        self.venue = sessions.venue
        self.reader = OrderReader()
        self.reports = Reports(sessions)
        self.mass_cancels = MassCancels(sessions, self.reports)
        self.statuses = Statuses(sessions)
        self.quotes = Quotes(self.venue)

    def routine_order(self, session: Session, order: RoutineOrder) -> None:
        """`handle`, for a new order that the scanner has read already."""
        command = self.reader.routine(order, session.name, self.venue.midnight_ns)
        if command is None or not session.throttle.allows(self.venue.real_ns):
            self._order(session, Message(session.flavour.schema, order[0]), b"D")
            return
        events = self.venue.submit(command)
        if isinstance(events[-1], Refused):
            self._answer(session, Message(session.flavour.schema, order[0]), events, None)

    def handle(self, session: Session, message: Message, type: bytes, maybe_seen: bool) -> bool:
        """False if the type is not a request of ours."""
        if type == b"D" or type == b"F" or type == b"G":
            ignores_repeats = maybe_seen or session.flavour.inet
            if not (ignores_repeats and self._has_used(session, message.text(tags.CL_ORD_ID))):
                self._order(session, message, type)
            return True
        if type not in _REQUEST_IDS or not session.flavour.takes(type):
            return False
        refusal = self._check_limits(session, message)
        if refusal is None:
            self._serve(session, message, type)
        elif session.flavour.inet:
            self.mass_cancels.purge(session, message, refusal)
        else:
            reject_request(session, message, refusal)
        return True

    def turn_down(self, session: Session, message: Message) -> None:
        """A message of a type that we do not take."""
        type = message.text(tags.MSG_TYPE)[:8]
        if session.flavour.knows(message.text(tags.MSG_TYPE)):
            refusal = Refusal(Reason.UNSUPPORTED, f"MsgType(35) {type} is not taken here")
            reject_request(session, message, refusal, _UNSUPPORTED_TYPE)
        else:
            text = f"there is no MsgType(35) {type}"
            session.reject(message, tags.INVALID_MSG_TYPE, tags.MSG_TYPE, text)

    def logged_on(self, session: Session) -> None:
        """Also called for each live session when the market is replaced."""
        settings = session.account.command()
        participant = self.venue.market.participants.get(session.name)
        if participant is None or participant.settings != settings:
            self.venue.submit(settings)
        for symbol in [*session.statuses, *self.quotes.symbols_of(session)]:
            use_symbol(self.venue, symbol)
        self.statuses.subscriptions_changed()

    def disconnected(self, session: Session, venue_is_stopping: bool) -> None:
        self.quotes.forget(session)
        if session.account.cancel_on_disconnect and not venue_is_stopping:
            self.venue.submit(MassCancel(session.name, origin=ORIGIN, disconnected=True))

    def _order(self, session: Session, message: Message, type: bytes) -> None:
        order = None if type == b"D" else self._find(session, message.text(tags.ORIG_CL_ORD_ID))
        flavour, refusal = session.flavour, None
        if not session.throttle.allows(self.venue.real_ns):
            refusal = _too_fast(session)
        elif order is None and type != b"D":
            text = f"no order {message.text(tags.ORIG_CL_ORD_ID)[:64]} was accepted over FIX today"
            refusal = Refusal(Reason.UNKNOWN_ORDER, text)
        elif flavour.inet:
            refusal = nasdaq_checks.check(session, message, order)
        command: Command
        if refusal is None:
            terms, midnight_ns = None if order is None else order.terms, self.venue.midnight_ns
            command = self.reader.command(
                message, session.name, midnight_ns, terms, flavour.routing
            )
        else:
            command = invalid(message, session.name, refusal)
        if flavour.inet:
            nasdaq_checks.hide_offset_peg(session, command)
        self.reports.cancel_route = flavour.route_back(message) if type == b"F" else b""
        try:
            self._answer(session, message, self.venue.submit(command), order)
        finally:
            self.reports.cancel_route = b""

    def _answer(
        self, session: Session, message: Message, events: list[Event], order: Order | None
    ) -> None:
        refusal = refusal_in(events)
        if refusal is not None:
            self.reports.refuse(session, message, refusal, order)

    def _has_used(self, session: Session, id: str) -> bool:
        return id in self.venue.market.participants[session.name].ids

    def _find(self, session: Session, id: str) -> Order | None:
        order = self.venue.market.participants[session.name].ids.get(id)
        return order if order is not None and order.terms.origin == ORIGIN else None

    def _serve(self, session: Session, message: Message, type: bytes) -> None:
        if type == b"H":
            self._tell_status(session, message)
        elif type == b"PQ":
            self.mass_cancels.purge(session, message, None)
        elif type == b"q":
            self.mass_cancels.mass_cancel(session, message)
        elif type == b"AF":
            inquiries.tell_of_orders(self.reports, session, message)
        elif type == b"x":
            inquiries.list_symbols(self.reports, session, message)
        elif type == b"e":
            self.statuses.request(session, message)
        elif type == b"g":
            self.statuses.request_phase(session, message)
        else:
            self.quotes.request(session, message)

    def _tell_status(self, session: Session, message: Message) -> None:
        order = self._find(session, message.text(tags.CL_ORD_ID))
        if order is None:
            text = "no order with this ClOrdID(11) was accepted today"
            self.reports.tell_of_none(session, message, Refusal(Reason.UNKNOWN_ORDER, text), b"")
        else:
            self.reports.tell_status(session, message, order, b"")

    def _check_limits(self, session: Session, message: Message) -> Refusal | None:
        if not session.throttle.allows(self.venue.real_ns):
            return _too_fast(session)
        tag = _REQUEST_IDS[message.type]
        if tag != tags.CL_ORD_ID and len(message.get(tag)) > _LONGEST_REQUEST_ID:
            text = f"a request's id has at most {_LONGEST_REQUEST_ID} characters"
            return Refusal(Reason.BAD_REQUEST, text)
        if len(session.flavour.memo_of(message)) > LONGEST_MEMO:
            text = f"the tags to be echoed exceed {LONGEST_MEMO} bytes"
            return Refusal(Reason.BAD_REQUEST, text)
        if not session.snapshots.allows(self.venue.real_ns, self._breadth(session, message)):
            text = f"requests may cover {session.snapshots.per_second} symbols or orders a second"
            return Refusal(Reason.RATE_LIMIT, text)
        return None

    def _breadth(self, session: Session, message: Message) -> int:
        """How many symbols or orders one short request may be about."""
        market, type = self.venue.market, message.type
        if type == b"AF":
            return market.participants[session.name].open_orders
        if type == b"x":
            return 0 if inquiries.symbol_asked_for(message) else len(market.symbols)
        subscribes = type in (b"e", b"V") and message.get(tags.SUBSCRIPTION_REQUEST_TYPE) != b"2"
        return len(market.symbols) if subscribes and b"\x0155=*\x01" in message.raw else 0


def _too_fast(session: Session) -> Refusal:
    text = f"{session.name} may send {session.throttle.per_second} requests a second"
    return Refusal(Reason.RATE_LIMIT, text)
