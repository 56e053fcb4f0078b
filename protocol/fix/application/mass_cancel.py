"""Nasdaq's purge (35=PQ) and standard FIX's mass cancel (35=q)."""

from typing import Final, final

from engine.state.events import CancelHeld, Cancelled
from engine.state.pulse import PULSE
from engine.vocabulary.commands import MassCancel
from engine.vocabulary.reasons import Reason, Refusal
from protocol.fix.application.nasdaq_checks import owner_of
from protocol.fix.application.orders import side_of, symbol_of
from protocol.fix.application.refusals import EVERY_SYMBOL, describe, refusal_in, reject_request
from protocol.fix.application.reports import Reports
from protocol.fix.application.terms import ORIGIN
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, write
from protocol.fix.counterparty import Session, Sessions
from protocol.fix.dialect.definitions import parse
from protocol.fix.dialect.fields import name_of
from protocol.fix.dialect.nasdaq import describe_excess

# PurgeRequestType(22202)
_CANCEL: Final = b"1"
_DISABLE: Final = b"2"

# MassCancelRequestType(530) and MassStatusReqType(585)
_ONE_SYMBOL: Final = b"1"
_ALL: Final = b"7"

_NAMED: Final[tuple[int, ...]] = (tags.CL_ORD_ID, tags.SYMBOL, tags.SYMBOL_SFX, tags.SIDE)
_PURGE_TAGS: Final[tuple[int, ...]] = (
    tags.PURGE_REQUEST_TYPE,
    *_NAMED,
    tags.ACCOUNT,
    tags.CLIENT_ID,
    tags.GROUP_ID,
)
_MOST_DISABLED: Final = 1000  # accounts of one session

# MassCancelRejectReason(532)
_REJECT_REASONS: Final = {Reason.UNSUPPORTED: "0", Reason.UNKNOWN_SYMBOL: "1"}


def read_mass_cancel(message: Message, participant: str) -> MassCancel | Refusal:
    """For a 35=PQ or q with no fault."""
    symbol: str | Refusal = symbol_of(message)
    if message.type == b"q":
        symbol = scope_of(message, tags.MASS_CANCEL_REQUEST_TYPE)
    elif message.get(tags.PURGE_REQUEST_TYPE) != _CANCEL:
        text = "PurgeRequestType(22202) must be 1: only the nasdaq dialect disables order entry"
        return Refusal(Reason.UNSUPPORTED, text)
    side = side_of(message)
    if isinstance(symbol, Refusal):
        return symbol
    if isinstance(side, Refusal):
        return side
    return MassCancel(participant, "" if symbol == EVERY_SYMBOL else symbol, side, ORIGIN)


def scope_of(message: Message, tag: int) -> str | Refusal:
    """The symbol that a standard mass request is for, which may be every one."""
    if message.get(tag) == _ALL:
        return EVERY_SYMBOL
    if message.get(tag) != _ONE_SYMBOL:
        return Refusal(Reason.UNSUPPORTED, f"{name_of(tag)} must be 1, one symbol, or 7, all")
    return symbol_of(message) or Refusal(
        Reason.UNKNOWN_SYMBOL, f"{name_of(tag)} 1 needs Symbol(55)"
    )


@final
class MassCancels:
    def __init__(self, sessions: Sessions, reports: Reports) -> None:
        self.sessions = sessions
        self.venue = sessions.venue
        self.reports = reports

    def purge(self, session: Session, message: Message, refusal: Refusal | None) -> None:
        """It counts as refused if the cancel windows hold every order that it names."""
        flavour, kind, count = session.flavour, message.get(tags.PURGE_REQUEST_TYPE), 0
        if flavour.inet and (excess := describe_excess(message)):
            refusal = Refusal(Reason.BAD_REQUEST, excess)
        if refusal is None and flavour.inet and kind != _CANCEL:
            refusal = _switch(session, owner_of(session, message), kind == _DISABLE)
        elif refusal is None:
            count, refusal = self._cancel(session, message)
        if flavour.sends(b"PR"):
            why = "" if refusal is None else describe(refusal)
            outcome = (kind, "") if refusal is None or count else (b"0", why)
            body = write(b"22203=%s|532=%s|58=%s|", *outcome, "" if flavour.inet else why)
            session.reply(message, b"PR", _echo(session, message, b"PR", _PURGE_TAGS) + body)
        elif refusal is not None:
            reject_request(session, message, refusal)

    def mass_cancel(self, session: Session, message: Message) -> None:
        count, refusal = self._cancel(session, message)
        kind, code = message.get(tags.MASS_CANCEL_REQUEST_TYPE), ""
        is_refused = refusal is not None and count == 0
        if refusal is not None and is_refused:
            # The stock dictionary lists 99, other, but types the field as one character.
            code = _REJECT_REASONS.get(refusal.reason, "99" if session.flavour.vendor_tags else "")
        body = write(
            b"%b37=M%d|530=%s|531=%s|532=%s|533=%d|%b58=%s|",
            *(_echo(session, message, b"r", _NAMED), self.reports.next_id()),
            *(kind, b"0" if is_refused else kind, code, count),
            self.reports.transact_time(self.venue.market.now),
            "" if refusal is None else describe(refusal),
        )
        session.reply(message, b"r", body)

    def enable_all(self) -> None:
        for session in self.sessions.by_name.values():
            if session.disabled:
                session.disabled = []
                session.save()

    def _cancel(self, session: Session, message: Message) -> tuple[int, Refusal | None]:
        """How many orders went, or will after the open, and why any did not."""
        market, command = self.venue.market, read_mass_cancel(message, session.name)
        if isinstance(command, Refusal):
            return 0, command
        is_listed = command.symbol in market.symbols or market.listing.on_first_use
        if message.type == b"q" and command.symbol and not is_listed:
            return 0, Refusal(Reason.UNKNOWN_SYMBOL, f"{command.symbol[:16]} is not listed")
        if session.flavour.inet:
            command.order_numbers = self._owned(session, message)
        events, count = self.venue.submit(command), 0
        for event in events:
            PULSE.beat()
            went = isinstance(event, Cancelled) and event.reason is Reason.MASS_CANCEL
            count += int(went or isinstance(event, CancelHeld))
        return count, refusal_in(events)

    def _owned(self, session: Session, purge: Message) -> list[int]:
        """The numbers of the orders that have a purge's account, firm and any group."""
        numbers = []
        named: dict[bytes, bool] = {}  # by memo
        for order in self.venue.market.participants[session.name].live_orders():
            PULSE.beat()
            terms = order.terms
            if terms.origin == ORIGIN:
                if terms.memo not in named:
                    named[terms.memo] = _is_named(session, parse(terms.memo), purge)
                if named[terms.memo]:
                    numbers.append(order.number)
        return numbers


def _is_named(session: Session, order: Message, purge: Message) -> bool:
    tag = tags.GROUP_ID
    in_group = not purge.has(tag) or (order.has(tag) and order.integer(tag) == purge.integer(tag))
    return in_group and owner_of(session, order) == owner_of(session, purge)


def _switch(session: Session, owner: list[str], disables: bool) -> Refusal | None:
    others = [each for each in session.disabled if each != owner]
    if disables and (len(others) >= _MOST_DISABLED or len(owner[1]) > 64):
        text = f"a session may disable {_MOST_DISABLED} accounts, of firms of up to 64 characters"
        return Refusal(Reason.BAD_REQUEST, text)
    session.disabled, session.unsaved = [*others, owner] if disables else others, True
    return None


def _echo(session: Session, message: Message, type: bytes, wanted: tuple[int, ...]) -> bytes:
    return session.flavour.keep(type, parse(message.pick(wanted)).fields())
