"""The messages of OUCH 4.2 that we take and send, and the codes in them."""

from typing import Final

from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Side
from protocol.soup.layout import Layout, by_code

INSTRUCTIONS: Final = {
    "time_in_force": "I",
    "firm": "4s",
    "display": "c",
    "capacity": "c",
    "sweep": "c",
    "min_quantity": "I",
    "cross": "c",
    "customer": "c",
}
ENTER: Final = Layout(
    b"O", token="14s", side="c", shares="I", stock="8s", price="I", **INSTRUCTIONS
)
REPLACE: Final = Layout(
    b"U",
    token="14s",
    new_token="14s",
    shares="I",
    price="I",
    time_in_force="I",
    display="c",
    sweep="c",
    min_quantity="I",
)
CANCEL: Final = Layout(b"X", token="14s", shares="I")
MODIFY: Final = Layout(b"M", token="14s", side="c", shares="I")
TRADE_NOW: Final = Layout(b"N", token="14s")

INBOUND: Final = by_code(ENTER, REPLACE, CANCEL, MODIFY, TRADE_NOW)


def _report(code: bytes, /, **fields: str) -> Layout:
    return Layout(code, time="Q", token="14s", **fields)


_ORDER: Final = {
    "side": "c",
    "shares": "I",
    "stock": "8s",
    "price": "I",
    "time_in_force": "I",
    "firm": "4s",
    "display": "c",
    "reference": "Q",
    "capacity": "c",
    "sweep": "c",
    "min_quantity": "I",
    "cross": "c",
    "state": "c",
}

SYSTEM_EVENT: Final = Layout(b"S", time="Q", event="c")
ACCEPTED: Final = _report(b"A", **_ORDER, bbo_weight="c")
REPLACED: Final = _report(b"U", **_ORDER, previous_token="14s", bbo_weight="c")
CANCELED: Final = _report(b"C", shares="I", reason="c")
AIQ_CANCELED: Final = Layout(b"D", **CANCELED.fields, prevented="I", price="I", liquidity="c")
EXECUTED: Final = _report(b"E", shares="I", price="I", liquidity="c", match="Q")
BROKEN_TRADE: Final = _report(b"B", match="Q", reason="c")
REJECTED: Final = _report(b"J", reason="c")
CANCEL_PENDING: Final = _report(b"P")
CANCEL_REJECT: Final = _report(b"I")
PRIORITY_UPDATE: Final = _report(b"T", price="I", display="c", reference="Q")
MODIFIED: Final = _report(b"M", side="c", shares="I")
TRADED_NOW: Final = _report(b"N")

MARKET_PRICE: Final = 0x7FFF_FFFF
IMMEDIATE: Final = 0
MARKET_HOURS: Final = 99_998
SYSTEM_HOURS: Final = 99_999

SIDES: Final = {b"B": Side.BUY, b"S": Side.SELL, b"T": Side.SHORT, b"E": Side.SHORT_EXEMPT}
SIDE_CODES: Final = {side: code for code, side in SIDES.items()}


def _codes(reasons: dict[bytes, list[Reason]]) -> dict[Reason, bytes]:
    return {reason: code for code, group in reasons.items() for reason in group}


OTHER_REJECT: Final = b"O"
REJECT_CODES: Final = _codes(
    {
        b"C": [Reason.SYSTEM_CLOSED, Reason.MARKET_CLOSED],
        b"D": [Reason.BAD_DISPLAY, Reason.BAD_PEG, Reason.MARKET_HOURS_ONLY, Reason.NO_QUOTE],
        b"H": [Reason.PAUSED],
        b"N": [Reason.BAD_MIN_QUANTITY],
        b"R": [
            Reason.CANCEL_CUTOFF,
            Reason.IO_CUTOFF,
            Reason.LOC_CUTOFF,
            Reason.LOO_CUTOFF,
            Reason.MOC_CUTOFF,
            Reason.MOO_CUTOFF,
            Reason.NOT_ALLOWED_ON_CLOSE,
            Reason.NOT_ALLOWED_ON_OPEN,
            Reason.OIO_CUTOFF,
            Reason.PEGGED_AFTER_CUTOFF,
            Reason.REPLACE_NOT_ALLOWED,
            Reason.WRONG_STATE,
        ],
        b"S": [Reason.UNKNOWN_SYMBOL, Reason.TOO_MANY_SYMBOLS],
        b"W": [Reason.BAD_MIDPOINT_PRICE],
        b"X": [Reason.BAD_PRICE, Reason.BAD_INCREMENT],
        b"Z": [Reason.BAD_QUANTITY],
        b"o": [Reason.NO_FIRST_REFERENCE_PRICE],
        b"q": [Reason.CROSSED_MARKET],
        b"u": [Reason.WOULD_REPRICE],
    }
)

USER_CANCEL: Final = b"U"
SYSTEM_CANCEL: Final = b"Z"  # for any other reason
CANCEL_CODES: Final = _codes(
    {
        b"C": [Reason.CROSS_LEFTOVER, Reason.NO_CROSS],
        b"H": [Reason.PAUSED],
        b"I": [Reason.IMMEDIATE],
        b"Q": [Reason.SELF_MATCH],
        b"S": [Reason.OPERATOR],
        b"T": [Reason.EXPIRED],
        USER_CANCEL: [Reason.REQUESTED],
    }
)
