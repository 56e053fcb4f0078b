"""Application messages, once the session layer has passed them."""

from typing import Final, final

from engine.state.events import Cancelled
from engine.state.order import Order
from engine.vocabulary.commands import Command, MassCancel
from engine.vocabulary.reasons import Reason, Refusal
from protocol.fix.application.market_data import Quotes
from protocol.fix.application.orders import ORIGIN, SIDES, OrderReader, invalid
from protocol.fix.application.refusals import (
    EVERY_SYMBOL,
    describe,
    refusal_in,
    reject_request,
    use_symbol,
)
from protocol.fix.application.reports import Reports
from protocol.fix.application.status import Statuses
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, write
from protocol.fix.counterparty import Session, Sessions

_LONGEST_REQUEST_ID: Final = 64
_PURGE_TAGS: Final[tuple[int, ...]] = (
    tags.PURGE_REQUEST_TYPE,
    tags.CL_ORD_ID,
    tags.SYMBOL,
    tags.SIDE,
    tags.ACCOUNT,
    tags.CLIENT_ID,
)

_UNSUPPORTED_TYPE: Final = 3  # BusinessRejectReason(380)


@final
class Entry:
    def __init__(self, sessions: Sessions) -> None:
        self.venue = sessions.venue
        self.reader = OrderReader()
        self.reports = Reports(sessions)
        self.statuses = Statuses(sessions)
        self.quotes = Quotes(self.venue)

    def handle(self, session: Session, message: Message, type: bytes, maybe_seen: bool) -> bool:
        """False if the type is not a request of ours."""
        if type == b"D" or type == b"F" or type == b"G":
            if not (maybe_seen and self._has_used(session, message.text(tags.CL_ORD_ID))):
                self._order(session, message, type)
        elif type not in (b"H", b"PQ", b"e", b"V"):
            return False
        elif not session.throttle.allows(self.venue.real_ns):
            reject_request(session, message, _too_fast(session))
        elif type == b"H":
            order = self._find(session, message.text(tags.CL_ORD_ID))
            self.reports.tell_status(session, message, order)
        elif type == b"PQ":
            self._purge(session, message)
        else:
            self._subscribe(session, message)
        return True

    def turn_down(self, session: Session, message: Message) -> None:
        """A message of a type that we do not take."""
        type = message.text(tags.MSG_TYPE)[:8]
        if session.flavour.knows(message.type):
            refusal = Refusal(Reason.UNSUPPORTED, f"MsgType(35) {type} is not taken here")
            reject_request(session, message, refusal, _UNSUPPORTED_TYPE)
        else:
            number, text = message.integer(tags.MSG_SEQ_NUM), f"there is no MsgType(35) {type}"
            session.reject(number, message.type, tags.INVALID_MSG_TYPE, tags.MSG_TYPE, text)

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
        command: Command
        if not session.throttle.allows(self.venue.real_ns):
            command = invalid(message, session.name, _too_fast(session))
        elif type == b"D":
            command = self.reader.new_order(message, session.name, self.venue.midnight_ns)
        elif order is None:
            text = f"no order {message.text(tags.ORIG_CL_ORD_ID)[:64]} was accepted over FIX today"
            command = invalid(message, session.name, Refusal(Reason.UNKNOWN_ORDER, text))
        else:
            command = self.reader.command(
                message, session.name, self.venue.midnight_ns, order.terms
            )
        refusal = refusal_in(self.venue.submit(command))
        if refusal is not None:
            self.reports.refuse(session, message, refusal, order)

    def _has_used(self, session: Session, id: str) -> bool:
        return id in self.venue.market.participants[session.name].ids

    def _find(self, session: Session, id: str) -> Order | None:
        order = self.venue.market.participants[session.name].ids.get(id)
        return order if order is not None and order.terms.origin == ORIGIN else None

    def _purge(self, session: Session, message: Message) -> None:
        """It counts as refused if the cancel windows hold every order that it names."""
        refusal: Refusal | None = None
        cancelled_any = False
        if message.get(tags.PURGE_REQUEST_TYPE) == b"1":
            symbol, side = message.text(tags.SYMBOL), SIDES.get(message.get(tags.SIDE))
            symbol = "" if symbol == EVERY_SYMBOL else symbol
            events = self.venue.submit(MassCancel(session.name, symbol, side, ORIGIN))
            cancelled_any = any(isinstance(event, Cancelled) for event in events)
            refusal = refusal_in(events)
        else:
            text = "PurgeRequestType(22202) must be 1: disabling order entry is not simulated"
            refusal = Refusal(Reason.UNSUPPORTED, text)
        if session.flavour.vendor_tags:
            why = "" if refusal is None else describe(refusal)
            done = refusal is None or cancelled_any
            outcome = write(b"22203=%d|532=%s|58=%s|", int(done), "" if done else why, why)
            session.send(b"PR", message.pick(_PURGE_TAGS) + outcome)
        elif refusal is not None:
            reject_request(session, message, refusal)

    def _subscribe(self, session: Session, message: Message) -> None:
        is_status = message.type == b"e"
        id = message.text(tags.SECURITY_STATUS_REQ_ID if is_status else tags.MD_REQ_ID)
        if len(id) > _LONGEST_REQUEST_ID:
            text = f"a request's id has at most {_LONGEST_REQUEST_ID} characters"
            reject_request(session, message, Refusal(Reason.BAD_REQUEST, text))
        elif not session.snapshots.allows(self.venue.real_ns, self._symbols_asked_for(message)):
            text = f"requests for * may cover {session.snapshots.per_second} symbols a second"
            reject_request(session, message, Refusal(Reason.RATE_LIMIT, text))
        elif is_status:
            self.statuses.request(session, message)
        else:
            self.quotes.request(session, message)

    def _symbols_asked_for(self, message: Message) -> int:
        ends = message.get(tags.SUBSCRIPTION_REQUEST_TYPE) == b"2"
        return len(self.venue.market.symbols) if b"\x0155=*\x01" in message.raw and not ends else 0


def _too_fast(session: Session) -> Refusal:
    text = f"{session.name} may send {session.throttle.per_second} requests a second"
    return Refusal(Reason.RATE_LIMIT, text)
