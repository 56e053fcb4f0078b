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

_ONLY_AN_LOC_JOINS: Final = "the after-hours time in force is only for an ETC order or an LOC"

_CROSSES: Final = {
    b"N": None,
    b"O": Cross.OPENING,
    b"C": Cross.CLOSING,
    b"A": Cross.EXTENDED_CLOSE,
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
    terms: Terms, cross: bytes, sweep: bytes, customer: bytes, firm: bytes, after_hours: bool
) -> Terms | Refusal:
    """Check these fields, and add what they ask for. `after_hours` is the time in force of the
    Extended Trading Close, for an order of its own or for an LOC that asks to join it."""
    for field, value, supported in (
        ("cross type", cross, cross in _CROSSES),
        ("intermarket sweep eligibility", sweep, sweep in b"YN"),
        ("customer type", customer, customer in b"RN "),
        ("firm", firm, firm.rstrip(b" ").isalnum() or firm == NO_FIRM),
    ):
        if not supported:
            return unsupported(Reason.UNSUPPORTED, field, value)
    refusal = _check_after_hours(terms, cross, after_hours)
    if refusal is not None:
        return refusal
    never_shown = cross == b"S" or (cross == b"A" and not terms.is_attributable())
    return replace(
        terms,
        cross=_CROSSES[cross],
        joins_etc=after_hours if cross == b"C" else None,
        display=Display.HIDDEN if never_shown else terms.display,
        supplemental=cross == b"S",
        retail=terms.retail or cross == b"R",
        intermarket_sweep=sweep == b"Y",
    )


def _check_after_hours(terms: Terms, cross: bytes, after_hours: bool) -> Refusal | None:
    if cross == b"A" and not after_hours:
        return Refusal(Reason.BAD_TIME_IN_FORCE, "cross type A needs the after-hours time in force")
    is_loc = cross == b"C" and not terms.imbalance_only and terms.peg is None
    if after_hours and not (cross == b"A" or is_loc):
        return Refusal(Reason.BAD_TIME_IN_FORCE, _ONLY_AN_LOC_JOINS)
    return None


def expiring(market: Market, terms: Terms, time: int) -> Terms:
    if time >= market.day.system_close:
        return replace(terms, time_in_force=TimeInForce.SDAY)
    return replace(terms, expire_time=time)


def check(
    market: Market, name: str, terms: Terms, cross: bytes, price: int, limit: int
) -> Refusal | None:
    """What the engine would misread or pass over. `limit` is zero if `price` is the market's."""
    if not price:
        return Refusal(Reason.BAD_PRICE, "the price is zero")
    if terms.joins_etc and not market.rules.extended_close.enabled:
        return Refusal(Reason.UNSUPPORTED, f"{market.rules.name} has no Extended Trading Close")
    if terms.joins_etc and not limit:
        return Refusal(Reason.BAD_TIME_IN_FORCE, _ONLY_AN_LOC_JOINS)
    if cross == b"H" and not (name in market.symbols and is_stopped(market.symbols[name].state)):
        return Refusal(Reason.WRONG_STATE, "cross type H is only for a paused or halted symbol")
    return None


def bad_side(code: bytes) -> Refusal:
    return Refusal(Reason.BAD_SIDE, f"side {_shown(code)} is not B, S, T or E")


def unsupported(reason: Reason, field: str, value: bytes) -> Refusal:
    return Refusal(reason, f"{field} {_shown(value)} is not supported")


def _shown(field: bytes) -> str:
    return ascii(field.decode("latin-1"))
