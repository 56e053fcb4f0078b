"""Our own messages. The scanner's checks, what is echoed and the dictionary come from these."""

# build: plain, as no order waits for it

import re
from typing import Final, NamedTuple


class Layout(NamedTuple):
    """`fields` are tags, with * if required and - if ignored. A group is its count, then its tags
    in brackets."""

    name: str
    fields: str


def roles(fields: str) -> dict[int, str]:
    """The tags outside groups, each with *, - or else ?."""
    marked = re.findall(r"(\d+)([*-]?)", re.sub(r"\[.*?]", "", fields))
    return {int(tag): mark or "?" for tag, mark in marked}


HEADER: Final = "8* 9* 35* 34* 49* 56* 52* 43 97 122 50 57 115"
TRAILER: Final = "10*"

# Each routing tag, and the tag under which its value comes back.
_OUTWARD: Final = {50: 57, 115: 128, 116: 129, 142: 143, 144: 145}
ROUTING: Final = _OUTWARD | {back: out for out, back in _OUTWARD.items()}

_TERMS: Final = "59 18 9140 9355 110 111 211 126 9900 1 47 109"

SESSION_MESSAGES: Final[dict[str, Layout]] = {
    "0": Layout("Heartbeat", "112"),
    "1": Layout("TestRequest", "112*"),
    "2": Layout("ResendRequest", "7* 16*"),
    "3": Layout("Reject", "45* 371 372 373 58"),
    "4": Layout("SequenceReset", "123 36*"),
    "5": Layout("Logout", "58"),
    "A": Layout("Logon", "98* 108* 141 789 553 554 95 96 9902"),
}
REQUESTS: Final[dict[str, Layout]] = SESSION_MESSAGES | {
    "D": Layout("NewOrderSingle", f"11* 55* 65 54* 38* 40* 44 21 60 {_TERMS}"),
    "F": Layout("OrderCancelRequest", "11* 41* 55 65 54 37 38 60 9901"),
    "G": Layout("OrderCancelReplaceRequest", f"11* 41* 55 65 54 37 38 40 44 21 60 9901 {_TERMS}"),
    "H": Layout("OrderStatusRequest", "11* 37 55 65 54"),
    "PQ": Layout("OrderPurgeRequest", "22202* 11 55 65 54 1 109"),
    "q": Layout("OrderMassCancelRequest", "11* 530* 55 65 54 60"),
    "AF": Layout("OrderMassStatusRequest", "584* 585* 1 55 65 54"),
    "e": Layout("SecurityStatusRequest", "324* 263* 55* 65"),
    "g": Layout("TradingSessionStatusRequest", "335* 263*"),
    "x": Layout("SecurityListRequest", "320* 559* 55 65 263"),
    "V": Layout("MarketDataRequest", "262* 263* 264 265 266 267 [ 269 ] 146 [ 55 65 ]"),
}
REPLIES: Final[dict[str, Layout]] = {
    "8": Layout(
        "ExecutionReport",
        "37* 11 41 17* 19 20 150* 39* 55 65 54 38 44 32 31 151* 14* 6* 60* 9882 103 378 58 22204 "
        f"584 911 912 40 {_TERMS}",
    ),
    "9": Layout("OrderCancelReject", "37* 11* 41* 39* 434* 102* 60* 58 22204"),
    "PR": Layout("OrderPurgeResponse", "22202* 22203* 11 55 65 54 1 109 532 58"),
    "r": Layout("OrderMassCancelReport", "11* 37* 530* 531* 532 533 55 65 54 60* 58"),
    "f": Layout(
        "SecurityStatus",
        "324 55* 65 326* 336 31 330 331 332 333 60* 58 9910 9911 9912 9913 9914 9915 9916 9917 "
        "9918",
    ),
    "h": Layout("TradingSessionStatus", "335 336* 340* 58"),
    "y": Layout("SecurityList", "320* 322* 560* 393 893 146 [ 55 65 561 ]"),
    "W": Layout("MarketDataSnapshotFullRefresh", "262* 55* 65 268* [ 269* 270* 271 272 273 ]"),
    "X": Layout(
        "MarketDataIncrementalRefresh", "262* 268* [ 279* 269* 278 55* 65 270* 271 272 273 ]"
    ),
    "Y": Layout("MarketDataRequestReject", "262* 281 58"),
    "j": Layout("BusinessMessageReject", "45 372* 379 380* 58"),
}
MESSAGES: Final = REQUESTS | REPLIES
