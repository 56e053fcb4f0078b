"""The layouts and letters that are the same in OUCH 4.2 and 5.0.

A *token* is a client's name for an order, as it is on the wire: 4.2's Order Token, or the four
bytes of 5.0's UserRefNum.
"""

from typing import Final, TypeVar, final

from engine.state.events import Cancelled, Liquidity
from engine.state.order import Order
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Side
from engine.vocabulary.trading_states import is_stopped
from protocol.soup.layout import Layout

_Code = TypeVar("_Code")

# Types of message. A report has the letter of the request that it answers, if there is just one.
ENTER: Final = ord("O")
REPLACE: Final = ord("U")
CANCEL: Final = ord("X")
MODIFY: Final = ord("M")
ACCOUNT_QUERY: Final = ord("Q")
ACCEPTED: Final = ord("A")
AIQ_CANCELED: Final = ord("D")
EXECUTED: Final = ord("E")
REJECTED: Final = ord("J")
CANCEL_PENDING: Final = ord("P")
CANCEL_REJECT: Final = ord("I")

SYSTEM_EVENT: Final = Layout(b"S", time="Q", event="c")
START_OF_DAY: Final = b"S"
END_OF_DAY: Final = b"E"


@final
class Layouts:
    """The messages that differ only in the widths of a token and a price."""

    def __init__(self, token_size: int, price: str) -> None:
        self.token_size = token_size
        self.token = token = f"{token_size}s"
        self.cancel = Layout(b"X", token=token, shares="I")
        self.modify = Layout(b"M", token=token, side="c", shares="I")

        self.canceled = self.report(b"C", shares="I", reason="c")
        self.cancel_pending = self.report(b"P")
        self.cancel_reject = self.report(b"I")
        self.priority_update = self.report(b"T", price=price, display="c", reference="Q")
        self.modified = self.report(b"M", side="c", shares="I")
        # 5.0 has one more field at the end of each of these.
        self.aiq_canceled = self.report(
            b"D", shares="I", reason="c", prevented="I", price=price, liquidity="c"
        )
        self.executed = self.report(b"E", shares="I", price=price, liquidity="c", match="Q")
        self.broken_trade = self.report(b"B", match="Q", reason="c")

    def report(self, code: bytes, /, **fields: str) -> Layout:
        return Layout(code, time="Q", token=self.token, **fields)

    def whole_reports(self) -> list[Layout]:
        cancels = [self.canceled, self.cancel_pending, self.cancel_reject]
        return [SYSTEM_EVENT, *cancels, self.priority_update, self.modified]


MARKET_PRICE: Final = 0x7FFF_FFFF
SUPERVISORY: Final = b"S"  # why a trade was broken

SIDES: Final = {b"B": Side.BUY, b"S": Side.SELL, b"T": Side.SHORT, b"E": Side.SHORT_EXEMPT}
SIDE_CODES: Final = {side: code for code, side in SIDES.items()}


def by_reason(reasons: dict[_Code, list[Reason]]) -> dict[Reason, _Code]:
    return {reason: code for code, group in reasons.items() for reason in group}


# Refusals by the rules of a cross, which each version has one code for.
NOT_FOR_THE_CROSS: Final = [
    Reason.ETC_CLOSED,
    Reason.IO_CUTOFF,
    Reason.LOC_CUTOFF,
    Reason.LOO_CUTOFF,
    Reason.MOC_CUTOFF,
    Reason.MOO_CUTOFF,
    Reason.NOT_ALLOWED_ON_CLOSE,
    Reason.NOT_ALLOWED_ON_OPEN,
    Reason.OIO_CUTOFF,
    Reason.WRONG_STATE,
]

USER_CANCEL: Final = b"U"
CROSS_CANCEL: Final = b"C"
IMMEDIATE_CANCEL: Final = b"I"
_HALTED: Final = b"H"
_SYSTEM_CANCEL: Final = b"Z"  # for any other reason
_CANCEL_CODES: Final = by_reason(
    {
        CROSS_CANCEL: [Reason.CROSS_LEFTOVER, Reason.NO_CROSS],
        b"E": [Reason.MARKET_CLOSED],
        _HALTED: [Reason.PAUSED],
        IMMEDIATE_CANCEL: [Reason.IMMEDIATE],
        b"Q": [Reason.SELF_MATCH],
        b"S": [Reason.OPERATOR],
        b"T": [Reason.EXPIRED],
        USER_CANCEL: [Reason.REQUESTED],
        b"X": [Reason.PRICE_TEST],
    }
)


def cancel_code(event: Cancelled) -> bytes:
    symbol = event.order.symbol
    missed_the_open = event.reason is Reason.NO_CROSS and event.order.auction is symbol.opening
    if missed_the_open and is_stopped(symbol.state):
        return _HALTED
    return _CANCEL_CODES.get(event.reason, _SYSTEM_CANCEL)


def display_code(order: Order, entered: bytes) -> bytes:
    if order.entry is not None and order.shown_price and order.shown_price != order.price:
        return b"Z"  # priced to comply
    if order.terms.is_hidden() and entered in b"YAPL":
        return b"N"
    return entered


def liquidity_code(order: Order, liquidity: Liquidity, retail_designated: bool) -> bytes:
    """OUCH has two flags that FIX does not."""
    if liquidity is Liquidity.HIDDEN_ADDED and order.terms.supplemental:
        return b"0"
    if liquidity is Liquidity.ADDED and retail_designated:
        return b"e"
    return liquidity.encode()
