"""The messages of OUCH 5.0, as of April 2023, and the codes in them.

`appendage` is the length of the options that follow a message's fixed part.
"""

from typing import Final

from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import SelfMatch
from protocol.ouch.common import MARKET_PRICE, NOT_FOR_THE_CROSS, Layouts, by_reason
from protocol.soup.layout import Layout, by_code

COMMON: Final = Layouts(token_size=4, price="Q")

_END: Final = {"client_id": "14s", "appendage": "H"}
_START: Final = {"side": "c", "shares": "I", "stock": "8s", "price": "Q", "time_in_force": "c"}

ENTER: Final = Layout(
    b"O", token="4s", **_START, display="c", capacity="c", sweep="c", cross="c", **_END
)
REPLACE: Final = Layout(
    b"U",
    previous_token="4s",
    token="4s",
    shares="I",
    price="Q",
    time_in_force="c",
    display="c",
    sweep="c",
    **_END,
)
ACCOUNT_QUERY: Final = Layout(b"Q")

INBOUND: Final = by_code(ENTER, REPLACE, COMMON.cancel, COMMON.modify, ACCOUNT_QUERY)

_ORDER: Final = {
    **_START,
    "display": "c",
    "reference": "Q",
    "capacity": "c",
    "sweep": "c",
    "cross": "c",
    "state": "c",
    **_END,
}
ACCEPTED: Final = COMMON.report(b"A", **_ORDER)
REPLACED: Final = Layout(b"U", time="Q", previous_token="4s", token="4s", **_ORDER)
REJECTED: Final = COMMON.report(b"J", reason="H", client_id="14s")
RESTATED: Final = COMMON.report(b"R", reason="c", appendage="H")
ACCOUNT_QUERY_RESPONSE: Final = Layout(b"Q", time="Q", next_number="I")

OUTBOUND: Final = by_code(
    ACCEPTED,
    REPLACED,
    REJECTED,
    RESTATED,
    ACCOUNT_QUERY_RESPONSE,
    Layout(b"D", **COMMON.aiq_canceled.fields, strategy="c"),
    Layout(b"E", **COMMON.executed.fields, appendage="H"),
    Layout(b"B", **COMMON.broken_trade.fields, client_id="14s"),
    *COMMON.whole_reports(),
)

# $200,000 is a market price too, as is the largest integer, however a client takes that.
MARKET_PRICES: Final = frozenset({MARKET_PRICE, 2_000_000_000, 2**32 - 1, 2**63 - 1, 2**64 - 1})
REFRESH: Final = b"R"  # why an order was restated
AIQ_STRATEGIES: Final = {
    SelfMatch.DECREMENT: b"D",
    SelfMatch.CANCEL_OLDEST: b"O",
    SelfMatch.CANCEL_NEWEST: b"W",
}

CLOSED: Final = 0x02
OTHER_REJECT: Final = 0x0F
REJECT_CODES: Final = by_reason(
    {
        0x01: [Reason.NO_QUOTE],
        CLOSED: [Reason.SYSTEM_CLOSED, Reason.MARKET_CLOSED],
        0x03: [Reason.BAD_DISPLAY],
        0x04: [Reason.BAD_MAX_FLOOR],
        0x05: [Reason.BAD_PEG],
        0x06: [Reason.LIMIT_ORDER_PROTECTION],
        0x07: [Reason.PAUSED],
        0x09: [Reason.BAD_SIDE],
        0x0C: [Reason.NOT_MARKET_MAKER],
        0x0D: [Reason.BAD_MIN_QUANTITY],
        0x0E: [Reason.NO_FIRST_REFERENCE_PRICE],
        0x11: [Reason.MARKET_HOURS_ONLY, Reason.PEGGED_AFTER_CUTOFF],
        0x12: [Reason.CROSSED_MARKET],
        0x13: [Reason.BAD_QUANTITY],
        0x14: NOT_FOR_THE_CROSS,
        0x15: [Reason.CANCEL_CUTOFF, Reason.REPLACE_NOT_ALLOWED],
        0x16: [Reason.NOT_ROUTABLE],
        0x17: [Reason.UNKNOWN_SYMBOL, Reason.TOO_MANY_SYMBOLS],
        0x19: [Reason.WOULD_REPRICE],
        0x1B: [Reason.BAD_MIDPOINT_PRICE],
        0x1D: [Reason.BAD_PRICE, Reason.BAD_INCREMENT, Reason.PEG_LIMIT],
        0x29: [Reason.RATE_LIMIT],
    }
)
