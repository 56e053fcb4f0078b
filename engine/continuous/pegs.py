"""Where a pegged order belongs, and for how long (Rules 4702(b)(5), (b)(7) and 4703(d)).

Pegs follow the NBBO without pegs in it, so none can chase another.
"""

from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.state.symbol import Symbol
from engine.vocabulary.prices import DOLLAR, NO_LIMIT, WHOLE, format_price, less_aggressive, reaches
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.rule_set import Distances
from engine.vocabulary.terms import Peg, Terms


def followed(symbol: Symbol, peg: Peg, is_buy: bool) -> int:
    """The value that a peg follows, or zero. For a midpoint it is doubled, to stay exact."""
    if peg is Peg.MIDPOINT:
        bid, ask = symbol.nbbo(True, False), symbol.nbbo(False, False)
        return bid + ask if 0 < bid <= ask else 0
    price = symbol.nbbo(is_buy != (peg is Peg.MARKET), False)
    return price or (symbol.tape.last_trade() if peg is Peg.MARKET_MAKER else 0)


def peg_price(
    ledger: Ledger, symbol: Symbol, terms: Terms, is_buy: bool, limit: int
) -> int | Refusal:
    peg = terms.peg
    assert peg is not None
    value = followed(symbol, peg, is_buy)
    if peg is Peg.MIDPOINT and symbol.is_crossed():
        return no_midpoint(symbol)
    if not value:
        return _nothing_to_follow(symbol, peg)
    if peg is Peg.MARKET_MAKER:
        return _market_maker_price(ledger, symbol, value, is_buy, limit)
    if peg is Peg.MIDPOINT:
        price = (value if is_buy else value + 1) // 2 + terms.peg_offset
        if terms.peg_offset % symbol.ticks.size(price):  # it has risen into a coarser tick
            text = f"a midpoint's offset is whole ticks, not {format_price(terms.peg_offset)}"
            return Refusal(Reason.BAD_INCREMENT, text)
    else:
        price = symbol.ticks.passive(value + terms.peg_offset, is_buy)
    price = less_aggressive(is_buy, price, limit or price)
    if not 0 < price <= ledger.max_price:
        text = f"the peg's offset puts it at {format_price(price)}, which is not a valid price"
        return Refusal(Reason.BAD_PRICE, text)
    if terms.post_only and price <= DOLLAR:
        text = f"a Midpoint Peg Post-Only order must be above $1.00, not at {format_price(price)}"
        return Refusal(Reason.BAD_MIDPOINT_PRICE, f"{text} (Rule 4702(b)(5))")
    return price


def arm(ledger: Ledger, order: Order, price: int, settled: bool = True) -> None:
    """Note the range of the followed value in which the peg stays at `price`.

    If it is `settled` there, the range takes in the present value, which a coarse tick could
    otherwise leave outside for ever.
    """
    symbol, peg = order.symbol, order.terms.peg
    assert peg is not None
    low = high = value = followed(symbol, peg, order.is_buy)
    if peg is Peg.MARKET_MAKER:
        low, high = _market_maker_range(ledger, symbol, value, order.is_buy, price)
    elif price == order.limit:
        edge = (price - order.terms.peg_offset) * (2 if peg is Peg.MIDPOINT else 1)
        low, high = (max(edge, 1), NO_LIMIT) if order.is_buy else (1, edge)
    if settled:
        low, high = min(low, value), max(high, value)
    symbol.pegs.arm(order, peg, price, low, high)


def no_midpoint(symbol: Symbol) -> Refusal:
    quote = f"{format_price(symbol.nbbo(True))} x {format_price(symbol.nbbo(False))}"
    text = f"the NBBO is crossed at {quote}, so it has no midpoint (Rule 4703(d))"
    return Refusal(Reason.CROSSED_MARKET, text)


def _nothing_to_follow(symbol: Symbol, peg: Peg) -> Refusal:
    bid, ask = symbol.nbbo(True, False), symbol.nbbo(False, False)
    quote = f"{format_price(bid)} x {format_price(ask)}"
    text = f"the NBBO is {quote}, so a {peg} peg has nothing to follow (Rule 4703(d))"
    return Refusal(Reason.NO_QUOTE, text)


def _distances(ledger: Ledger, symbol: Symbol, value: int) -> Distances:
    rules = ledger.rules.market_maker_peg
    if symbol.luld_tier != 1:
        return rules.other if value >= DOLLAR else rules.below_a_dollar
    narrow = rules.wide_until <= ledger.now < rules.wide_from - ledger.day.earlier
    return rules.tier_1 if narrow else rules.tier_1_wide


def _market_maker_price(
    ledger: Ledger, symbol: Symbol, value: int, is_buy: bool, limit: int
) -> int | Refusal:
    distance = value * _distances(ledger, symbol, value).designated_percent // WHOLE
    price = symbol.ticks.ceil(value - distance) if is_buy else symbol.ticks.floor(value + distance)
    price = max(price, symbol.ticks.ceil(1))
    if price > ledger.max_price:
        return Refusal(
            Reason.BAD_PRICE, f"the peg would be at {format_price(price)}, too high a price"
        )
    if reaches(is_buy, limit, price):
        return price
    text = f"a Market Maker Peg at {format_price(price)} would pass its limit of"
    return Refusal(Reason.PEG_LIMIT, f"{text} {format_price(limit)} (Rule 4702(b)(7))")


def _market_maker_range(
    ledger: Ledger, symbol: Symbol, value: int, is_buy: bool, price: int
) -> tuple[int, int]:
    """It is reset on reaching the Defined Limit, or on coming too near."""
    nearest: int = ledger.rules.market_maker_peg.nearest_percent
    furthest: int = _distances(ledger, symbol, value).defined_limit_percent
    at_low, at_high = (-nearest, -furthest) if is_buy else (furthest, nearest)
    return price * WHOLE // (WHOLE + at_low) + 1, (price * WHOLE - 1) // (WHOLE + at_high)
