"""The tables of Nasdaq's INET FIX specification, in its revision of March 2026."""

# build: plain, as no order waits for it

from typing import Final

from engine.vocabulary.reasons import Reason
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message
from protocol.fix.dialect.fields import name_of
from protocol.fix.dialect.layouts import SESSION_MESSAGES, Layout
from protocol.ouch.common import NOT_FOR_THE_CROSS

HEADER: Final = "8* 9* 35* 34* 49* 56* 52* 43 97 122 50 57- 115-"

REQUESTS: Final[dict[str, Layout]] = SESSION_MESSAGES | {
    "A": Layout("Logon", "98* 108* 141- 95 96"),
    "D": Layout(
        "NewOrderSingle",
        "11* 21* 55* 54* 38* 40* 44 20107 109 76 1 18 9140 110 111 114 59 47 211 58 126 9395 8020 "
        "9391 9392 9396 9355 20006 21002 60-",
    ),
    "F": Layout("OrderCancelRequest", "41* 11* 55* 54* 38* 37 109 60-"),
    "G": Layout(
        "OrderCancelReplaceRequest",
        "41* 11* 21* 55* 54* 38* 40* 44 114 37 18 9140 111 9391 9392 109- 59- 47- 1- 110- 60-",
    ),
    "PQ": Layout("OrderPurgeRequest", "1* 22202* 109* 55 54 20107 11*"),
}
REPLIES: Final[dict[str, Layout]] = {
    "8": Layout(
        "ExecutionReport",
        "37* 17* 20* 76* 150* 39* 55* 54* 20107 38* 32* 31* 151* 14* 6* 19 1 11 44 211 41 109 18 "
        "9140 59 40 60 47 58 9882 111 20006 22204 378",
    ),
    "9": Layout("OrderCancelReject", "37* 11* 41* 39* 109 102 434 58"),
    "PR": Layout("OrderPurgeResponse", "1* 22202* 22203* 532 109* 55 54 20107 11*"),
}

LONGEST_TEXT: Final = 128  # in an order; more ends the connection
_LONGEST: Final = {tags.ACCOUNT: 32, tags.SENDER_SUB_ID: 32, tags.CL_ORD_ID: 64}
_MOST_GROUP_ID: Final = 32_767

# ExecBroker(76)
OWN_BOOK: Final = "INET"
ANONYMOUS_ROUTES: Final = frozenset({"DOTA", "DOTD", "DOTM"})
_MARKETS: Final = "AM PA BX CB CX CN NY BZ BY NA NX PX IX LT MX MI 24"
_STRATEGIES: Final = (
    "DOTI DOTZ TFTY QTFY MOPP MOPB STGY SCAN ESCN SKIP SKNY SAVE QSAV LIST SOLV QSLV CART QCST "
    "QDRK RFTY QRTY SCAR MIDP"
)
DIRECTED_ROUTES: Final = frozenset("IS" + market for market in _MARKETS.split())
ROUTES: Final = ANONYMOUS_ROUTES.union(DIRECTED_ROUTES, _STRATEGIES.split(), [OWN_BOOK])

# A refusal's letter in Text(58) and its ExtendedReasonCode(22204), or zero where none fits.
OTHER_REFUSAL: Final = ("O", 0)
REFUSALS: Final[dict[Reason, tuple[str, int]]] = {
    **dict.fromkeys(NOT_FOR_THE_CROSS, ("V", 20)),
    Reason.NO_QUOTE: ("B", 1),
    Reason.MARKET_CLOSED: ("C", 2),
    Reason.SYSTEM_CLOSED: ("C", 2),
    Reason.BAD_DISPLAY: ("V", 3),
    Reason.BAD_MAX_FLOOR: ("D", 4),
    Reason.BAD_PEG: ("E", 5),
    Reason.LIMIT_ORDER_PROTECTION: ("e", 6),
    Reason.PAUSED: ("H", 7),
    Reason.BAD_SIDE: ("I", 9),
    Reason.WRONG_STATE: ("O", 11),  # over FIX, only of a cancel when one is held already
    Reason.NOT_MARKET_MAKER: ("L", 12),
    Reason.ENTRY_DISABLED: ("L", 12),
    Reason.BAD_MIN_QUANTITY: ("K", 13),
    Reason.NO_FIRST_REFERENCE_PRICE: ("V", 14),
    Reason.CANCEL_CUTOFF: ("O", 16),
    Reason.PEGGED_AFTER_CUTOFF: ("P", 17),
    Reason.CROSSED_MARKET: ("q", 18),
    Reason.BAD_QUANTITY: ("Q", 19),
    Reason.REPLACE_NOT_ALLOWED: ("O", 21),
    Reason.NOT_ROUTABLE: ("N", 22),
    Reason.UNKNOWN_SYMBOL: ("S", 23),
    Reason.WOULD_REPRICE: ("X", 25),
    Reason.BAD_MIDPOINT_PRICE: ("X", 27),
    Reason.UNKNOWN_ROUTE: ("W", 28),
    Reason.BAD_INCREMENT: ("X", 29),
    Reason.BAD_PRICE: ("X", 29),
    Reason.NO_LOCATE: ("Y", 39),
    Reason.RATE_LIMIT: ("u", 41),
    Reason.BAD_ORDER_TYPE: ("V", 0),
    Reason.BAD_TIME_IN_FORCE: ("V", 0),
    Reason.PEG_LIMIT: ("X", 0),
    Reason.TOO_MANY_SYMBOLS: ("S", 0),
    Reason.UNSUPPORTED: ("A", 0),
}
# Nasdaq tells these from others with the same reason.
TOO_MANY_SHARES: Final = ("Z", 30)
PEG_OUT_OF_HOURS: Final = ("P", 17)
MARKET_ORDER_OUT_OF_HOURS: Final = ("C", 2)
OTHER_CODE: Final = 15

# A cancel's letter in Text(58) is OUCH's, but for these.
CANCELS: Final[dict[Reason, bytes]] = {
    Reason.MASS_CANCEL: b"U",
    Reason.CROSSED_MARKET: b"J",
    Reason.DISCONNECTED: b"L",
}

# The LiquidityFlag(9882) that stands for another before the open.
PRE_MARKET_FLAGS: Final = {"A": "2", "W": "2", "e": "2", "R": "3", "J": "9", "u": "9"}


def describe_excess(message: Message) -> str:
    """Which field is past its limit, if any is."""
    for tag, longest in _LONGEST.items():
        if len(message.get(tag)) > longest:
            return f"{name_of(tag)} has at most {longest} characters"
    if not 0 <= message.integer(tags.GROUP_ID) <= _MOST_GROUP_ID:
        return f"GroupId(20107) is 0 to {_MOST_GROUP_ID}"
    return ""
