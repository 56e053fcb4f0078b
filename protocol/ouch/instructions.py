"""The instructions on an order that mean the same in OUCH 4.2 and 5.0."""

from dataclasses import replace
from typing import Final

from engine.market import Market
from engine.state.order import Order
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross, Display, Terms, TimeInForce
from engine.vocabulary.trading_states import is_stopped
from protocol.soup.layout import alpha

ORIGIN_42: Final = "ouch"
ORIGIN_50: Final = "ouch5"

NO_FIRM: Final = b"    "
_FIRM_IN_MEMO: Final = slice(5, 9)  # in either version

_CROSSES: Final = {
    b"N": None,
    b"O": Cross.OPENING,
    b"C": Cross.CLOSING,
    b"H": None,  # it waits in a halt like any other order
    b"S": None,  # Supplemental
    b"R": None,  # Retail
}


def firm_of(order: Order) -> bytes:
    """The MPID under which an order is shown."""
    terms = order.terms
    if terms.origin == ORIGIN_42 or terms.origin == ORIGIN_50:
        return terms.memo[_FIRM_IN_MEMO]
    return accepted_firm(NO_FIRM, order.participant.name)


def accepted_firm(firm: bytes, participant: str) -> bytes:
    return alpha(participant.rpartition(":")[2].upper(), 4) if firm == NO_FIRM else firm


def accepted_capacity(capacity: bytes) -> bytes:
    return capacity if capacity in b"APR" else b"O"


def completed(
    terms: Terms, cross: bytes, sweep: bytes, customer: bytes, firm: bytes
) -> Terms | Refusal:
    """Check these fields, and add what they ask for."""
    for field, value, supported in (
        ("cross type", cross, cross in _CROSSES),
        ("intermarket sweep eligibility", sweep, sweep in b"YN"),
        ("customer type", customer, customer in b"RN "),
        ("firm", firm, firm.rstrip(b" ").isalnum() or firm == NO_FIRM),
    ):
        if not supported:
            return unsupported(Reason.UNSUPPORTED, field, value)
    return replace(
        terms,
        cross=_CROSSES[cross],
        display=Display.HIDDEN if cross == b"S" else terms.display,
        supplemental=cross == b"S",
        retail=terms.retail or cross == b"R",
        intermarket_sweep=sweep == b"Y",
    )


def expiring(market: Market, terms: Terms, time: int) -> Terms:
    if time >= market.day.system_close:
        return replace(terms, time_in_force=TimeInForce.SDAY)
    return replace(terms, expire_time=time)


def check_price(price: int) -> Refusal | None:
    """The engine would take a price of zero for a market order."""
    return None if price else Refusal(Reason.BAD_PRICE, "the price is zero")


def check_halt_cross(market: Market, name: str, cross: bytes) -> Refusal | None:
    if cross != b"H":
        return None
    symbol = market.symbols.get(name)
    if symbol is None or not is_stopped(symbol.state):
        return Refusal(Reason.WRONG_STATE, "cross type H is only for a paused or halted symbol")
    return None


def bad_side(code: bytes) -> Refusal:
    return Refusal(Reason.BAD_REQUEST, f"side {_shown(code)} is not B, S, T or E")


def unsupported(reason: Reason, field: str, value: bytes) -> Refusal:
    return Refusal(reason, f"{field} {_shown(value)} is not supported")


def _shown(field: bytes) -> str:
    return ascii(field.decode("latin-1"))
