"""A displayed book for a recording that has only the quote.

The quote and the indicator are not always sampled together. Where they cannot both be true the
indicator wins, and the quote is moved or made smaller by as little as will do.
"""

from closingcross.sources.recorded.depth import NOWHERE, Depth, Levels
from closingcross.sources.recorded.messages import Quote, Reading
from closingcross.sources.recorded.stand_in.model import STALE
from closingcross.sources.recorded.stand_in.wanted import BASIS_POINTS
from engine.vocabulary.prices import Ticks


def depth_for_indicator(quote: Quote | None, reading: Reading, ticks: Ticks) -> Depth:
    reference, near, imbalance = reading.reference, reading.near, reading.imbalance
    if quote is None:
        return Depth()
    buying, within = reading.side != "S", reference
    if not reference and near and (quote.bid >= near if buying else 0 < quote.ask <= near):
        within = ticks.behind(near, buying)
    bid, ask = _around(quote, within, buying, ticks)
    if not imbalance or not near or near == reference:
        return _depth(quote, bid, ask, 0, 0, ticks)
    if imbalance == 1 and reference:  # no share can lie before near, so the midpoint must serve
        bid, ask = min(near, 2 * reference - near), max(near, 2 * reference - near)
    # One share must be left to meet at near, and one may be hidden at the reference.
    return _depth(quote, max(0, bid), ask, near, imbalance - 2, ticks)


def depth_at(quote: Quote | None, price: int, shares: int, ticks: Ticks) -> Depth:
    """As it can have been when so many shares crossed at that price, which may be none."""
    if quote is None:
        return Depth()
    beyond = max(quote.bid - price, price - (quote.ask or price))
    bid, ask = _around(quote, price if beyond > price // STALE else 0, True, ticks)
    return _depth(quote, bid, ask, price, shares - 1, ticks)


def _around(quote: Quote, price: int, keeps_the_ask: bool, ticks: Ticks) -> tuple[int, int]:
    """The bid and the ask, neither locked nor crossed, with the price at or within them."""
    bid, ask = quote.bid, quote.ask
    if price:
        bid, ask = min(bid, ticks.floor(price)), ask and max(ask, ticks.ceil(price))
    if 0 < ask <= bid:
        return (ticks.behind(ask, True), ask) if keeps_the_ask else (bid, ticks.behind(bid, False))
    return bid, ask


def _depth(quote: Quote, bid: int, ask: int, price: int, room: int, ticks: Ticks) -> Depth:
    """On each side, at most `room` shares are better than `price`, if that is given."""
    depth = Depth()
    _fill(depth.bids, bid, quote.bid_shares, quote.levels, price, room, ticks)
    _fill(depth.asks, ask, quote.ask_shares, quote.levels, price, room, ticks)
    return depth


def _fill(
    levels: Levels, best: int, shares: int, count: int, price: int, room: int, ticks: Ticks
) -> None:
    if not best:
        return
    sign, at = levels.sign, best
    for _ in range(count):
        if at <= 0:
            break
        if not price or sign * at >= sign * price:
            levels.add(at, shares)
        elif room > 0:
            levels.add(at, min(shares, room))
            room -= shares
        at = ticks.behind(at + sign * (best // BASIS_POINTS), sign < 0)
    if levels.best() == NOWHERE:
        levels.add(ticks.passive(price, sign < 0), shares)
