"""What an OUCH 5.0 order asks for, as the engine's terms."""

from typing import Final

from engine.market import Market
from engine.state.order import Order
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Display, Peg, Terms, TimeInForce
from engine.vocabulary.times import DAY, SECOND
from protocol.ouch import instructions
from protocol.ouch.v50 import messages, options
from protocol.ouch.v50.options import Options
from protocol.soup.layout import Layout

# The appendage follows. The firm and the customer type are also there, if they were given.
MEMO: Final = Layout(
    b"5",
    time_in_force="c",
    display="c",
    capacity="c",
    sweep="c",
    firm="4s",
    cross="c",
    customer="c",
)

_GOOD_TILL_TIME: Final = b"6"
_AFTER_HOURS: Final = b"E"
_TIMES_IN_FORCE: Final = {
    b"0": TimeInForce.MDAY,
    b"3": TimeInForce.IOC,
    b"5": TimeInForce.SDAY,
    _GOOD_TILL_TIME: TimeInForce.SHEX,
    _AFTER_HOURS: TimeInForce.IOC,
}
_DISPLAYS: Final = {
    b"Y": Display.PRICE_TO_COMPLY,
    b"A": Display.PRICE_TO_DISPLAY,
    b"N": Display.HIDDEN,
}
_PEGS: Final = {
    b"P": Peg.MARKET,
    b"M": Peg.MIDPOINT,
    b"m": Peg.MIDPOINT,
    b"R": Peg.PRIMARY,
    b"Q": Peg.MARKET_MAKER,
}


def entered(
    tif: bytes, display: bytes, capacity: bytes, sweep: bytes, cross: bytes, appendage: bytes
) -> bytes:
    """A memo before it is checked, and before anything is taken from its appendage."""
    return MEMO.pack(tif, display, capacity, sweep, b"", cross, b" ") + appendage


def replaced(
    order: Order, tif: bytes, display: bytes, sweep: bytes, changes: Options
) -> bytes | Refusal:
    """The same for a Replace. An option that it leaves out stays as it was."""
    for tag in options.NOT_ON_REPLACE:
        if tag in changes:
            return Refusal(Reason.UNSUPPORTED, f"a replace has no {options.OPTIONS[tag].name}")
    _, _, capacity, _, _, cross, _ = MEMO.unpack_start(order.terms.memo)
    kept = options_in(order.terms.memo)
    if tif != _GOOD_TILL_TIME:
        kept.pop(options.EXPIRE_TIME, None)
    return entered(tif, display, capacity, sweep, cross, options.write(kept | changes))


def options_in(memo: bytes) -> Options:
    found = options.read(memo[MEMO.size :])
    assert not isinstance(found, Refusal)
    return found


def terms_of(memo: bytes, participant: str) -> Terms | Refusal:
    tif, display, capacity, sweep, _, cross, _ = MEMO.unpack_start(memo)
    given = options.read(memo[MEMO.size :])
    if isinstance(given, Refusal):
        return given
    refusal = options.check(given) or _check_fields(tif, display, cross, given)
    if refusal is not None:
        return refusal
    firm, customer = options.value(given, options.FIRM), options.value(given, options.CUSTOMER_TYPE)
    shown_firm = instructions.accepted_firm(firm, participant)
    if options.FIRM in given:
        given[options.FIRM] = shown_firm
    capacity = instructions.accepted_capacity(capacity)
    start = MEMO.pack(tif, display, capacity, sweep, shown_firm, cross, customer)
    terms = Terms(
        time_in_force=_TIMES_IN_FORCE[tif],
        display=_DISPLAYS[display],
        peg=_PEGS.get(options.value(given, options.PRICE_TYPE)),
        peg_offset=options.number(given, options.PEG_OFFSET),
        imbalance_only=options.value(given, options.HANDLING) == b"I",
        post_only=options.value(given, options.POST_ONLY) == b"P",
        trade_now=options.value(given, options.TRADE_NOW) == b"Y",
        min_quantity=options.number(given, options.MIN_QUANTITY),
        max_floor=options.number(given, options.MAX_FLOOR),
        origin=instructions.ORIGIN_50,
        memo=start + options.write(given),
    )
    return instructions.completed(terms, cross, sweep, customer, firm, tif == _AFTER_HOURS)


def _check_fields(tif: bytes, display: bytes, cross: bytes, given: Options) -> Refusal | None:
    if tif not in _TIMES_IN_FORCE:
        return instructions.unsupported(Reason.BAD_TIME_IN_FORCE, "time in force", tif)
    if display not in _DISPLAYS:
        return instructions.unsupported(Reason.BAD_DISPLAY, "display", display)
    lifetime = options.number(given, options.EXPIRE_TIME) * SECOND
    if not (0 < lifetime < DAY if tif == _GOOD_TILL_TIME else lifetime == 0):
        text = "time in force 6, and no other, needs an ExpireTime of 1 to 86,399 seconds"
        return Refusal(Reason.BAD_EXPIRE_TIME, text)
    if options.value(given, options.HANDLING) in b"OT" and cross != b"R":
        return Refusal(Reason.UNSUPPORTED, "HandleInst O and T are only for cross type R")
    return None


def limit_of(price: int) -> int:
    return 0 if price in messages.MARKET_PRICES else price


def in_market(
    market: Market, symbol: str, price: int, terms: Terms, expire_time: int
) -> Terms | Refusal:
    """The checks and terms that depend on the moment. An `expire_time` other than zero is kept."""
    cross: bytes = MEMO.unpack_start(terms.memo)[-2]
    refusal = instructions.check(market, symbol, terms, cross, price, limit_of(price))
    refusal = refusal or _check_minimum(market, symbol, terms.min_quantity)
    if refusal is not None or terms.time_in_force is not TimeInForce.SHEX:
        return refusal or terms
    lifetime = options.number(options_in(terms.memo), options.EXPIRE_TIME) * SECOND
    return instructions.expiring(market, terms, expire_time or market.now + lifetime)


def _check_minimum(market: Market, name: str, shares: int) -> Refusal | None:
    """OUCH 5.0 asks for round lots, whatever the rule set."""
    if not shares:
        return None
    symbol = market.symbols.get(name)
    lot = 100 if symbol is None else symbol.round_lot
    if shares % lot:
        return Refusal(Reason.BAD_MIN_QUANTITY, f"MinQty {shares:,} is not in round lots of {lot}")
    return None
