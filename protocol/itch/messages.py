"""Every message of TotalView-ITCH 5.0.

Each begins with a stock locate and a `stamp`: a two-byte tracking number, which we send as zero,
and a six-byte time. `struct` has no six-byte integer, so the two are one field.
"""

from typing import Final

from protocol.soup.layout import Layout, by_code


def _message(code: bytes, /, **fields: str) -> Layout:
    return Layout(code, locate="H", stamp="Q", **fields)


SYSTEM_EVENT: Final = _message(b"S", event="c")
DIRECTORY: Final = _message(
    b"R",
    stock="8s",
    market_category="c",
    financial_status="c",
    round_lot="I",
    round_lots_only="c",
    classification="c",
    sub_type="2s",
    authenticity="c",
    short_sale_threshold="c",
    ipo="c",
    luld_tier="c",
    etp="c",
    etp_leverage="I",
    inverse="c",
)
TRADING_ACTION: Final = _message(b"H", stock="8s", state="c", reserved="c", reason="4s")
PRICE_TEST: Final = _message(b"Y", stock="8s", reg_sho_action="c")
BREAKER_LEVELS: Final = _message(b"V", level_1="Q", level_2="Q", level_3="Q")
BREAKER: Final = _message(b"W", breached_level="c")
COLLARS: Final = _message(
    b"J", stock="8s", reference_price="I", upper="I", lower="I", extensions="I"
)
ADD: Final = _message(b"A", reference="Q", side="c", shares="I", stock="8s", price="I")
ADD_ATTRIBUTED: Final = Layout(b"F", **ADD.fields, attribution="4s")
EXECUTED: Final = _message(b"E", reference="Q", shares="I", match="Q")
EXECUTED_AT: Final = Layout(b"C", **EXECUTED.fields, printable="c", price="I")
CANCEL: Final = _message(b"X", reference="Q", shares="I")
DELETE: Final = _message(b"D", reference="Q")
REPLACE: Final = _message(b"U", reference="Q", new_reference="Q", shares="I", price="I")
TRADE: Final = Layout(b"P", **ADD.fields, match="Q")
CROSS_TRADE: Final = _message(b"Q", shares="Q", stock="8s", price="I", match="Q", cross="c")
BROKEN_TRADE: Final = _message(b"B", match="Q")
NOII: Final = _message(
    b"I",
    paired="Q",
    imbalance="Q",
    side="c",
    stock="8s",
    far="I",
    near="I",
    reference_price="I",
    cross="c",
    variation="c",
)

# GLIMPSE's one message of its own: the number of the feed's message that follows a snapshot.
END_OF_SNAPSHOT: Final = Layout(b"G", sequence="20s")

# Found in recorded feeds, and never sent.
_OTHERS: Final = [
    _message(b"L", mpid="4s", stock="8s", primary="c", mode="c", state="c"),
    _message(b"K", stock="8s", release_time="I", qualifier="c", ipo_price="I"),
    _message(b"h", stock="8s", market="c", action="c"),
    _message(b"N", stock="8s", retail_interest="c"),
    _message(
        b"O",
        stock="8s",
        eligible="c",
        lowest_price="I",
        highest_price="I",
        near="I",
        near_time="Q",
        lower="I",
        upper="I",
    ),
]

MESSAGES: Final = by_code(
    SYSTEM_EVENT,
    DIRECTORY,
    TRADING_ACTION,
    PRICE_TEST,
    BREAKER_LEVELS,
    BREAKER,
    COLLARS,
    ADD,
    ADD_ATTRIBUTED,
    EXECUTED,
    EXECUTED_AT,
    CANCEL,
    DELETE,
    REPLACE,
    TRADE,
    CROSS_TRADE,
    BROKEN_TRADE,
    NOII,
    *_OTHERS,
)
