"""The messages of OUCH 4.2 that we take and send, and the codes in them."""

from typing import Final

from engine.vocabulary.reasons import Reason
from protocol.ouch.common import NOT_FOR_THE_CROSS, Layouts, by_reason
from protocol.soup.layout import Layout, by_code

COMMON: Final = Layouts(token_size=14, price="I")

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
    previous_token="14s",
    token="14s",
    shares="I",
    price="I",
    time_in_force="I",
    display="c",
    sweep="c",
    min_quantity="I",
)
TRADE_NOW: Final = Layout(b"N", token="14s")

INBOUND: Final = by_code(ENTER, REPLACE, COMMON.cancel, COMMON.modify, TRADE_NOW)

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
ACCEPTED: Final = COMMON.report(b"A", **_ORDER, bbo_weight="c")
REPLACED: Final = COMMON.report(b"U", **_ORDER, previous_token="14s", bbo_weight="c")
REJECTED: Final = COMMON.report(b"J", reason="c")
TRADED_NOW: Final = COMMON.report(b"N")

OUTBOUND: Final = by_code(
    ACCEPTED,
    REPLACED,
    REJECTED,
    TRADED_NOW,
    COMMON.aiq_canceled,
    COMMON.executed,
    COMMON.broken_trade,
    *COMMON.whole_reports(),
)

# The times in force that are not seconds.
IMMEDIATE: Final = 0
AFTER_HOURS: Final = 99_996  # the Extended Trading Close
MARKET_HOURS: Final = 99_998
SYSTEM_HOURS: Final = 99_999

OTHER_REJECT: Final = b"O"
REJECT_CODES: Final = by_reason(
    {
        b"C": [Reason.SYSTEM_CLOSED, Reason.MARKET_CLOSED],
        b"D": [Reason.BAD_DISPLAY, Reason.BAD_PEG, Reason.MARKET_HOURS_ONLY, Reason.NO_QUOTE],
        b"H": [Reason.PAUSED],
        b"N": [Reason.BAD_MIN_QUANTITY],
        b"R": [
            *NOT_FOR_THE_CROSS,
            Reason.PEGGED_AFTER_CUTOFF,
            Reason.CANCEL_CUTOFF,
            Reason.REPLACE_NOT_ALLOWED,
        ],
        b"S": [Reason.UNKNOWN_SYMBOL, Reason.TOO_MANY_SYMBOLS],
        b"W": [Reason.BAD_MIDPOINT_PRICE],
        b"X": [Reason.BAD_PRICE, Reason.BAD_INCREMENT, Reason.LIMIT_ORDER_PROTECTION],
        b"Z": [Reason.BAD_QUANTITY],
        b"o": [Reason.NO_FIRST_REFERENCE_PRICE],
        b"q": [Reason.CROSSED_MARKET],
        b"u": [Reason.WOULD_REPRICE],
    }
)
