"""How a report says what happened, and why: by a reason and a sentence, or by Nasdaq's letters."""

from typing import Final

from engine.state.events import (
    Accepted,
    CancelHeld,
    Cancelled,
    Fill,
    FillBroken,
    Liquidity,
    OrderEvent,
    Replaced,
    Repriced,
)
from engine.vocabulary.prices import DOLLAR
from engine.vocabulary.reasons import Reason, Refusal
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, write
from protocol.fix.dialect import nasdaq
from protocol.fix.dialect.flavours import Flavour
from protocol.ouch.common import cancel_code

NO_TRADE: Final = b"32=0\x0131=0\x01"
_MOST_CANCELS: Final = 256

# Standard FIX's OrdRejReason(103); zero otherwise.
STANDARD_CODES: Final[dict[Reason, int]] = {
    Reason.UNKNOWN_SYMBOL: 1,
    Reason.MARKET_CLOSED: 2,
    Reason.SYSTEM_CLOSED: 2,
    Reason.ETC_CLOSED: 2,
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


_CODES: Final[dict[Reason, bytes]] = {
    reason: write(b"22204=%d|", code) for reason, (_, code) in nasdaq.REFUSALS.items() if code
}


def ord_status(event: OrderEvent) -> bytes:
    """OrdStatus(39): new, partly filled, filled or cancelled."""
    if event.leaves:
        return b"1" if event.filled else b"0"
    return b"2" if event.filled and event.filled >= event.quantity else b"4"


def describe_cancel(flavour: Flavour, event: Cancelled) -> bytes:
    """A cross or a mass cancel gives very many orders one sentence, which is written once."""
    if event.leaves or event.request_id or not event.text:
        return _describe_cancel(flavour, event)
    what = flavour.cancels.get(event.text)
    if what is None:
        if len(flavour.cancels) >= _MOST_CANCELS:
            flavour.cancels.clear()
        what = flavour.cancels[event.text] = _describe_cancel(flavour, event)
    return what


def _describe_cancel(flavour: Flavour, event: Cancelled) -> bytes:
    status = b"0" if event.leaves and flavour.inet else ord_status(event)
    return write(
        b"%b32=0|31=0|41=%s|378=%s|%b",
        flavour.codes(b"0", b"D" if event.leaves else b"4", status),
        event.id if event.request_id else "",
        b"5" if event.leaves else b"",
        _why_cancelled(flavour, event),
    )


def describe_held_cancel(flavour: Flavour, event: CancelHeld) -> bytes:
    codes, why = flavour.codes(b"0", b"6", b"6"), _remark(flavour, "cancel_held", event.text)
    return write(b"%b32=0|31=0|41=%s|%b", codes, event.id if event.request_id else "", why)


def describe_change(flavour: Flavour, event: OrderEvent) -> bytes:
    """Empty if the dialect does not report it."""
    status = ord_status(event)
    if isinstance(event, FillBroken):
        fill = event.fill
        codes = flavour.codes(b"1", ord_status(fill) if flavour.is_42 else b"H", status)
        why = _remark(flavour, "trade_broken", f"the operator broke match {fill.match}")
        figures = (fill.shares, fill.at, fill.match, event.order.number)
        return write(b"%b32=%d|31=%p|19=%d-%d|%b", codes, *figures, why)
    if isinstance(event, Replaced):
        codes = flavour.codes(b"0", b"5", b"5" if status == b"0" and flavour.is_42 else status)
        rest = write(b"41=%s|", event.previous_id)
    elif isinstance(event, Accepted):
        codes, rest = flavour.accepted, b""
    elif isinstance(event, Repriced) and not flavour.inet:
        codes, rest = flavour.codes(b"0", b"D", status), b"378=3\x01"
    else:
        return b""
    return codes + NO_TRADE + rest + _remark(flavour, Reason.REPRICED, event.text)


def why_refused(flavour: Flavour, refusal: Refusal, finer: tuple[str, int] | None = None) -> bytes:
    if not flavour.inet:
        return _sentence(flavour, refusal.reason, refusal.text)
    letter, code = finer or nasdaq.REFUSALS.get(refusal.reason, nasdaq.OTHER_REFUSAL)
    return write(b"58=%s|22204=%d|", letter, code or nasdaq.OTHER_CODE)


def finer_cause(reason: Reason, request: Message, max_shares: int) -> tuple[str, int] | None:
    """Nasdaq's letter and code, where they depend on more than the reason."""
    if reason is Reason.BAD_QUANTITY and request.decimal(tags.ORDER_QTY) > max_shares * DOLLAR:
        return nasdaq.TOO_MANY_SHARES
    if reason is not Reason.MARKET_HOURS_ONLY:
        return None
    is_market = request.get(tags.ORD_TYPE) == b"1"
    return nasdaq.MARKET_ORDER_OUT_OF_HOURS if is_market else nasdaq.PEG_OUT_OF_HOURS


def nasdaq_liquidity(fill: Fill, opens_at: int) -> str:
    terms, flag = fill.order.terms, str(fill.liquidity)
    if fill.liquidity is Liquidity.HIDDEN_ADDED and terms.max_floor:
        flag = "u"
    elif fill.liquidity is Liquidity.ADDED and b"\x0120006=R\x01" in terms.memo:
        flag = "e"
    return nasdaq.PRE_MARKET_FLAGS.get(flag, flag) if fill.time < opens_at else flag


def _why_cancelled(flavour: Flavour, event: Cancelled) -> bytes:
    if flavour.inet:
        return write(b"58=%s|", nasdaq.CANCELS.get(event.reason) or cancel_code(event))
    return b"" if event.reason is Reason.REQUESTED else _sentence(flavour, event.reason, event.text)


def _remark(flavour: Flavour, kind: str, text: str) -> bytes:
    """For what Nasdaq has no letter for."""
    return write(b"58=%s|", f"{kind}: {text}") if text and not flavour.inet else b""


def _sentence(flavour: Flavour, reason: Reason, text: str) -> bytes:
    code = _CODES.get(reason, b"") if flavour.vendor_tags else b""
    return write(b"58=%s|%b", f"{reason}: {text}", code)
