"""OUCH's Enter, Replace and Modify messages as engine commands."""

from dataclasses import replace
from typing import Final, final

from engine.market import Market
from engine.state.order import Order
from engine.vocabulary.commands import Cancel, Command, Invalid, NewOrder, Replace
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import ORDER_TYPES, Cross, Display, Terms, TimeInForce
from engine.vocabulary.times import SECOND
from engine.vocabulary.trading_states import is_stopped
from protocol.ouch import messages as ouch
from protocol.soup.layout import Layout, alpha, text_of

ORIGIN: Final = "ouch"

# A participant's tokens and its FIX ClOrdIDs are separate names, so a token's id has a prefix.
_PREFIX: Final = "ouch:"

# What an order was entered with, as its reports echo it. Journals keep this in `Terms.memo`,
# so its first byte is a version.
MEMO: Final = Layout(b"1", **ouch.INSTRUCTIONS)

_DISPLAYS: Final = {
    b"Y": ORDER_TYPES["price_to_comply"],
    b"A": ORDER_TYPES["price_to_display"],
    b"N": ORDER_TYPES["hidden"],
    b"P": ORDER_TYPES["post_only"],
    b"L": ORDER_TYPES["attributable_post_only"],
    b"M": ORDER_TYPES["midpoint_peg"],
    b"W": ORDER_TYPES["midpoint_peg_post_only"],
    b"I": Terms(imbalance_only=True),
    b"O": ORDER_TYPES["retail"],
    b"T": ORDER_TYPES["retail"],
    b"m": replace(ORDER_TYPES["midpoint_peg"], trade_now=True),
    b"n": replace(ORDER_TYPES["hidden"], trade_now=True),
}
_CROSSES: Final = {
    b"N": None,
    b"O": Cross.OPENING,
    b"C": Cross.CLOSING,
    b"H": None,  # a market order that waits in a halt
    b"S": None,  # Supplemental
    b"R": None,  # Retail
}
_TIMES_IN_FORCE: Final = {
    ouch.IMMEDIATE: TimeInForce.IOC,
    ouch.MARKET_HOURS: TimeInForce.MDAY,
    ouch.SYSTEM_HOURS: TimeInForce.SDAY,
}
_MOST_CACHED_TERMS: Final = 4096


def id_of(token: bytes) -> str:
    return _PREFIX + text_of(token)


def token_of(id: str) -> bytes:
    return alpha(id[len(_PREFIX) :], 14)


def firm_of(order: Order) -> bytes:
    """The MPID under which an order is shown."""
    if order.terms.origin == ORIGIN:
        firm: bytes = MEMO.unpack(order.terms.memo)[1]
        return firm
    return _default_firm(order.participant.name)


def _default_firm(participant: str) -> bytes:
    return alpha(participant.rpartition(":")[2].upper(), 4)


@final
class Decoder:
    """One participant's orders."""

    def __init__(self, participant: str) -> None:
        self._participant = participant
        self._cache: dict[bytes, Terms] = {}

    def enter(self, market: Market, message: bytes) -> Command:
        fields = ouch.ENTER.unpack(message)
        token, side_code, shares, stock, price = fields[:5]
        id, symbol, side = id_of(token), text_of(stock), ouch.SIDES.get(side_code)
        if side is None:
            return self._invalid(id, symbol, _bad_side(side_code))
        terms = self._terms(market, MEMO.pack(*fields[5:]))
        if isinstance(terms, Refusal):
            return self._invalid(id, symbol, terms)
        refusal = _check_price(market, symbol, price, cross=fields[-2])
        if refusal is not None:
            return self._invalid(id, symbol, refusal)
        return NewOrder(self._participant, id, symbol, side, shares, _limit(price), terms)

    def modify(self, market: Market, order: Order, message: bytes, decremented: int) -> Command:
        _, side_code, shares = ouch.MODIFY.unpack(message)
        side = ouch.SIDES.get(side_code)
        if side is None:
            return self._invalid("", order.symbol.name, _bad_side(side_code))
        quantity = _quantity(market, order, shares, decremented)
        if shares and not quantity:
            return Cancel(self._participant, order.id)
        return Replace(self._participant, order.id, "", quantity, None, side=side)

    def replace(
        self, market: Market, order: Order, message: bytes, decremented: int
    ) -> Replace | Refusal:
        _, token, shares, price, seconds, display, sweep, least = ouch.REPLACE.unpack(message)
        _, firm, _, capacity, _, _, cross, customer = MEMO.unpack(order.terms.memo)
        memo = MEMO.pack(seconds, firm, display, capacity, sweep, least, cross, customer)
        terms = self._terms(market, memo)
        if isinstance(terms, Refusal):
            return terms
        return _check_price(market, order.symbol.name, price, cross) or Replace(
            self._participant,
            order.id,
            id_of(token),
            _quantity(market, order, shares, decremented),
            _limit(price),
            terms,
            new_time=True,
            or_cancel=True,
        )

    def _invalid(self, id: str, symbol: str, refusal: Refusal) -> Invalid:
        return Invalid(self._participant, id, symbol, refusal.reason, refusal.text)

    def _terms(self, market: Market, memo: bytes) -> Terms | Refusal:
        terms = self._cache.get(memo)
        if terms is not None:
            return terms
        made = self._make_terms(memo)
        if isinstance(made, Refusal):
            return made
        if made.time_in_force is TimeInForce.SHEX:
            expire_time = market.now + MEMO.unpack(memo)[0] * SECOND
            if expire_time >= market.day.system_close:
                return replace(made, time_in_force=TimeInForce.SDAY)
            return replace(made, expire_time=expire_time)
        if len(self._cache) < _MOST_CACHED_TERMS:
            self._cache[memo] = made
        return made

    def _make_terms(self, memo: bytes) -> Terms | Refusal:
        seconds, firm, display, capacity, sweep, least, cross, customer = MEMO.unpack(memo)
        if display not in _DISPLAYS:
            return Refusal(Reason.BAD_DISPLAY, f"display {_shown(display)} is not supported")
        for field, value, supported in (
            ("cross type", cross, cross in _CROSSES),
            ("intermarket sweep eligibility", sweep, sweep in b"YN"),
            ("customer type", customer, customer in b"RN "),
            ("firm", firm, firm.rstrip(b" ").isalnum() or firm == b"    "),
        ):
            if not supported:
                return Refusal(Reason.UNSUPPORTED, f"{field} {_shown(value)} is not supported")
        seconds = min(seconds, ouch.SYSTEM_HOURS)
        firm = _default_firm(self._participant) if firm == b"    " else firm
        capacity = capacity if capacity in b"APR" else b"O"
        terms = _DISPLAYS[display]
        return replace(
            terms,
            time_in_force=_TIMES_IN_FORCE.get(seconds, TimeInForce.SHEX),
            cross=_CROSSES[cross],
            display=Display.HIDDEN if cross == b"S" else terms.display,
            supplemental=cross == b"S",
            retail=terms.retail or cross == b"R",
            intermarket_sweep=sweep == b"Y",
            min_quantity=least,
            origin=ORIGIN,
            memo=MEMO.pack(seconds, firm, display, capacity, sweep, least, cross, customer),
        )


def _quantity(market: Market, order: Order, shares: int, decremented: int) -> int:
    """A chain's total counts what self-match prevention took in OUCH, and not in the engine."""
    if not 0 < shares <= market.max_shares:
        return shares  # for the engine to refuse
    return max(shares - decremented, order.filled)


def _check_price(market: Market, name: str, price: int, cross: bytes) -> Refusal | None:
    """Refuse what the engine would take for an ordinary market order, which OUCH does not have."""
    if price == 0:
        return Refusal(Reason.BAD_PRICE, "the price is zero")
    if price == ouch.MARKET_PRICE and cross not in b"OCH":
        return Refusal(Reason.BAD_PRICE, "the market price is only for cross types O, C and H")
    if cross != b"H":
        return None
    if price != ouch.MARKET_PRICE:
        return Refusal(Reason.BAD_PRICE, "cross type H takes only the market price")
    symbol = market.symbols.get(name)
    if symbol is None or not is_stopped(symbol.state):
        return Refusal(Reason.WRONG_STATE, "cross type H is only for a paused or halted symbol")
    return None


def _bad_side(code: bytes) -> Refusal:
    return Refusal(Reason.BAD_REQUEST, f"side {_shown(code)} is not B, S, T or E")


def _limit(price: int) -> int:
    return 0 if price == ouch.MARKET_PRICE else price


def _shown(field: bytes) -> str:
    return ascii(field.decode("latin-1"))
