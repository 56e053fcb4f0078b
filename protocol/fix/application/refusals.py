"""Finding out that a request was refused, and saying so where no report fits."""

from typing import Final

from engine.state.events import Event, Refused
from engine.state.pulse import PULSE
from engine.vocabulary.commands import SetSymbol
from engine.vocabulary.reasons import Reason, Refusal
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, write
from protocol.fix.counterparty import Session
from protocol.seam import Venue

EVERY_SYMBOL: Final = "*"


def refusal_in(events: list[Event]) -> Refusal | None:
    for event in events:
        PULSE.beat()
        if isinstance(event, Refused):
            return Refusal(event.reason, event.text)
    return None


def use_symbol(venue: Venue, symbol: str) -> Refusal | None:
    """Subscribing to a symbol lists it, as an order would."""
    if symbol == EVERY_SYMBOL or symbol in venue.market.symbols:
        return None
    if not venue.market.listing.on_first_use:
        return Refusal(Reason.UNKNOWN_SYMBOL, f"{symbol[:16]} is not listed")
    return refusal_in(venue.submit(SetSymbol(symbol)))


def describe(refusal: Refusal) -> str:
    """As Text(58)."""
    return f"{refusal.reason}: {refusal.text}"


def reject_request(session: Session, message: Message, refusal: Refusal, code: int = 0) -> None:
    """Send a BusinessMessageReject, where the dialect has one, with `code` as its reason."""
    if not session.flavour.sends(b"j"):
        session.reject(message, tags.INVALID_MSG_TYPE, tags.MSG_TYPE, refusal.text)
        return
    number, id = message.integer(tags.MSG_SEQ_NUM), message.get(tags.CL_ORD_ID)
    fields = b"45=%d|372=%s|379=%s|380=%d|58=%s|"
    session.reply(message, b"j", write(fields, number, message.type, id, code, describe(refusal)))
