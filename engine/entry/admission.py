"""Whether an order is accepted, and at what price: tables of refusals, read from the top.

Nothing here changes the market.
"""

# ruff: noqa: E501 (a row of a table reads best unbroken)

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from engine.continuous.pegs import peg_price
from engine.entry.late_limits import cap_late_order
from engine.entry.proposal import Proposal, breaches_protection, ends_at_the_close
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.vocabulary.prices import (
    NO_LIMIT,
    format_price,
    reaches,
)
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross, Display, Peg, Terms, TimeInForce
from engine.vocabulary.times import DAY
from engine.vocabulary.trading_states import Phase, State, is_stopped


@final
class Check:
    def __init__(self, reason: Reason, fails: Callable[[Proposal], bool], sentence: str) -> None:
        self.reason = reason
        self.fails = fails
        self.sentence = sentence


# fmt: off
_EVERY_ORDER: Final = [
    Check(Reason.SYSTEM_CLOSED, lambda p: p.symbol.state is State.CLOSED,
          "orders are taken from {system_open} until {system_close}, and it is {now}"),
    Check(Reason.BAD_QUANTITY, lambda p: not 0 < p.quantity <= p.ledger.max_shares,
          "an order holds 1 to {max_shares:,} shares, not {quantity:,}"),
    Check(Reason.BAD_PRICE, lambda p: not 0 <= p.limit <= p.ledger.max_price,
          "a price lies above zero and at most at {max_price}, not at {limit}"),
    Check(Reason.BAD_INCREMENT, lambda p: p.limit % p.symbol.ticks.size(p.limit) != 0 and not p.for_extended_close,
          "{limit} is not a multiple of {symbol}'s tick of {tick} (Rule 4701(k))"),
    Check(Reason.TOO_MANY_ORDERS, lambda p: p.too_many_orders(),
          "a participant may have {max_open:,} open orders (max_open_orders)"),
    Check(Reason.BAD_TIME_IN_FORCE, lambda p: p.terms.is_good_till_cancelled() and not p.ledger.takes_gtc,
          "{rules} has no {tif} orders: good-till-cancelled was discontinued"),
]

_RECORDED: Final = [
    _EVERY_ORDER[0],
    Check(Reason.BAD_QUANTITY, lambda p: p.quantity <= 0,
          "an order holds at least one share, not {quantity:,}"),
    Check(Reason.BAD_PRICE, lambda p: not 0 <= p.limit < NO_LIMIT,
          "{limit} is not a price"),
    Check(Reason.MARKET_CLOSED, lambda p: p.auction is not None and (p.symbol.has_crossed(p.times.cross) or not p.times.runs),
          "{symbol} has no {cross} cross to come"),
    Check(Reason.MARKET_CLOSED, lambda p: p.symbol.phase is Phase.POST_MARKET and ends_at_the_close(p.tif),
          "{symbol} has closed, and {tif} orders end at the close"),
]

_ATTRIBUTES: Final = [
    Check(Reason.BAD_DISPLAY, lambda p: p.terms.imbalance_only and p.terms.cross is None,
          "an imbalance-only order must be flagged for the opening or the closing cross"),
    Check(Reason.BAD_PRICE, lambda p: not p.limit and _needs_a_limit(p.terms),
          "an order of this type needs a limit price"),
    Check(Reason.BAD_DISPLAY, lambda p: p.terms.post_only and p.terms.peg is None and p.terms.is_hidden(),
          "a Post-Only order is displayed, and has no minimum quantity (Rule 4702(b)(4))"),
    Check(Reason.BAD_DISPLAY, lambda p: p.terms.supplemental and not _is_bare(p.terms),
          "a Supplemental order takes no other attribute (Rule 4702(b)(6))"),
    Check(Reason.BAD_TIME_IN_FORCE, lambda p: p.terms.supplemental and p.tif is TimeInForce.IOC,
          "a Supplemental order only rests, so it cannot be IOC (Rule 4702(b)(6))"),
    Check(Reason.BAD_TIME_IN_FORCE, lambda p: p.terms.retail and p.tif is not TimeInForce.IOC,
          "a Retail order must be IOC, not {tif}"),
    Check(Reason.BAD_MIN_QUANTITY, lambda p: p.terms.min_quantity < 0 or (p.is_new and p.terms.min_quantity > p.quantity),
          "a minimum quantity lies between 1 and the order's {quantity:,} shares"),
    Check(Reason.BAD_MAX_FLOOR, lambda p: p.terms.max_floor != 0 and p.terms.max_floor < p.symbol.round_lot,
          "a reserve order shows at least a round lot of {round_lot} (Rule 4703(h))"),
    Check(Reason.BAD_MAX_FLOOR, lambda p: p.terms.max_floor != 0 and (p.terms.is_hidden() or not p.is_priced()),
          "only a displayed, priced order can have a shown size (Rule 4703(h))"),
    Check(Reason.BAD_MIN_QUANTITY, lambda p: p.is_odd(p.terms.min_quantity),
          "under {rules} a minimum quantity is whole round lots of {round_lot}"),
    Check(Reason.BAD_MAX_FLOOR, lambda p: p.is_odd(p.terms.max_floor),
          "under {rules} a shown size is whole round lots of {round_lot}"),
    Check(Reason.BAD_EXPIRE_TIME, lambda p: p.tif is TimeInForce.SHEX and not p.now < p.terms.expire_time < DAY,
          "a SHEX order needs an expire time today and after {now}"),
    Check(Reason.BAD_EXPIRE_TIME, lambda p: p.tif is not TimeInForce.SHEX and p.terms.expire_time != 0,
          "only a SHEX order has an expire time, and this one is {tif}"),
    Check(Reason.BAD_PEG, lambda p: p.terms.peg_offset != 0 and p.terms.peg in (None, Peg.MARKET_MAKER),
          "only a primary, market or midpoint peg takes an offset (Rule 4703(d))"),
]

_PEGGED: Final = [
    Check(Reason.NOT_MARKET_MAKER, lambda p: p.terms.peg is Peg.MARKET_MAKER and not p.participant.settings.market_maker,
          "only a market maker may enter a Market Maker Peg (Rule 4702(b)(7))"),
    Check(Reason.BAD_TIME_IN_FORCE, lambda p: p.terms.peg is Peg.MARKET_MAKER and p.tif is TimeInForce.IOC,
          "a Market Maker Peg is a standing quote, so it cannot be IOC (Rule 4702(b)(7))"),
    Check(Reason.BAD_DISPLAY, lambda p: p.terms.peg is Peg.MARKET_MAKER and p.terms.is_hidden(),
          "a Market Maker Peg is displayed (Rule 4702(b)(7))"),
    Check(Reason.BAD_DISPLAY, lambda p: p.terms.peg is Peg.MIDPOINT and p.terms.display is Display.PRICE_TO_DISPLAY,
          "a midpoint peg is hidden, so it cannot be attributable (Rule 4703(d))"),
    Check(Reason.BAD_PEG, lambda p: p.terms.post_only and p.terms.peg is not Peg.MIDPOINT,
          "a Post-Only order can be pegged only to the midpoint (Rule 4702(b)(5))"),
    Check(Reason.BAD_PEG, lambda p: p.terms.intermarket_sweep or p.terms.imbalance_only,
          "an intermarket sweep or imbalance-only order cannot be pegged"),
    Check(Reason.UNSUPPORTED, lambda p: p.terms.post_only and not p.ledger.rules.post_only.midpoint,
          "{rules} has no Midpoint Peg Post-Only order"),
    Check(Reason.MARKET_HOURS_ONLY, lambda p: p.symbol.phase is not Phase.MARKET_HOURS,
          "pegged orders are taken in market hours only, and it is {now} (Rule 4703(d))"),
    Check(Reason.PAUSED, lambda p: is_stopped(p.symbol.state) and p.symbol.state is not State.AWAITING_LULD_CLOSE,
          "{symbol} is paused or halted, so there is no quote to peg to"),
    Check(Reason.PAUSED, lambda p: is_stopped(p.symbol.state) and p.terms.peg is Peg.MIDPOINT and not p.ledger.rules.pauses.keeps_midpoints_for_the_close,
          "under {rules} no midpoint order lives while {symbol} is paused"),
]

_CONTINUOUS: Final = [
    Check(Reason.MARKET_HOURS_ONLY, lambda p: p.is_untimely_market_order(),
          "outside market hours {rules} takes a market order only for a cross, and it is {now}"),
    Check(Reason.MARKET_CLOSED, lambda p: p.symbol.phase is Phase.POST_MARKET and ends_at_the_close(p.tif),
          "{symbol} has closed, and {tif} orders end at the close; use SDAY (Rule 4703(a))"),
    Check(Reason.LIMIT_ORDER_PROTECTION, lambda p: p.is_through_protection(),
          "{limit} is more than both {protection} and {protection_at_least} through the NBBO's {far_side} (Rule 4757(c))"),
]

_EXTENDED_CLOSE: Final = [
    Check(Reason.UNSUPPORTED, lambda p: not p.ledger.rules.extended_close.enabled,
          "{rules} has no Extended Trading Close"),
    Check(Reason.ETC_CLOSED, lambda p: p.symbol.extended_close is None,
          "the Extended Trading Close runs from a closing cross that traded until {etc_until}; {symbol} has none at {now} (Rule 4755)"),
    Check(Reason.BAD_PRICE, lambda p: not _is_at_the_close(p),
          "the Extended Trading Close trades only at the official close of {close}, not at {limit} (Rule 4755)"),
    Check(Reason.BAD_TIME_IN_FORCE, lambda p: p.terms.cross is Cross.EXTENDED_CLOSE and p.tif is not TimeInForce.IOC,
          "an ETC order lives for that session alone, so it cannot be {tif} (Rule 4755)"),
    Check(Reason.BAD_DISPLAY, lambda p: not _is_bare(p.terms) or p.terms.imbalance_only or p.terms.supplemental or p.terms.peg_offset != 0 or (p.is_new and p.terms.expire_time != 0),
          "an ETC order takes no other attribute (Rule 4755)"),
]
# fmt: on


def _flagged(forbidden: Reason) -> list[Check]:
    """What may carry a cross flag at all, whatever the time (Rule 4702(b)(12)(B))."""
    # fmt: off
    return [
        Check(forbidden, lambda p: p.terms.peg is Peg.MARKET_MAKER,
              "a Market Maker Peg may not be flagged for the {cross} cross, with any time in force (Rule 4702(b)(12)(B))"),
        Check(forbidden, lambda p: p.terms.post_only or p.terms.supplemental or p.terms.retail,
              "a Post-Only, Supplemental or Retail order may not be flagged for the {cross} cross (Rule 4702(b)(12)(B))"),
        Check(forbidden, lambda p: not p.ledger.rules.crosses,
              "{rules} has no {cross} cross"),
        Check(forbidden, lambda p: p.auction is not None and p.terms.min_quantity != 0,
              "a minimum-quantity order takes no part in the {cross} cross"),
        Check(Reason.BAD_EXPIRE_TIME, lambda p: p.auction is not None and 0 < p.terms.expire_time < p.times.runs_at,
              "the order would expire before the {cross} cross"),
    ]
    # fmt: on


def _windows(market: Reason, limit: Reason, imbalance_only: Reason, rule: str) -> list[Check]:
    """The entry windows of the orders that wait for a cross."""
    # fmt: off
    return [
        Check(imbalance_only, lambda p: p.terms.imbalance_only and p.symbol.has_crossed(p.times.cross),
              "imbalance-only orders are taken until the {cross} cross, and {symbol}'s is over " + rule),
        Check(market, lambda p: not p.terms.imbalance_only and not p.is_priced() and p.is_past(p.times.market_until),
              "market orders for the {cross} cross are taken until {market_until}, and it is {now} " + rule),
        Check(Reason.PEGGED_AFTER_CUTOFF, lambda p: p.terms.peg is not None and p.times.pegged_until <= p.ledger.day.system_open,
              "under {rules} a pegged order is never taken for the {cross} cross " + rule),
        Check(Reason.PEGGED_AFTER_CUTOFF, lambda p: p.terms.peg is not None and p.now >= p.times.pegged_until,
              "under {rules} a pegged order may not be flagged for the {cross} cross from {pegged_until} " + rule),
        Check(limit, lambda p: not p.terms.imbalance_only and p.is_priced() and p.is_past(p.times.late_limit_until) and not p.is_late_loo(),
              "limit orders for the {cross} cross are taken until {late_limit_until}, and it is {now} " + rule),
        Check(Reason.PAUSED, lambda p: p.is_new and not p.terms.imbalance_only and p.symbol.awaits_close() and not p.ledger.rules.collars.enabled,
              "no MOC or LOC is taken while {symbol} is paused for the LULD Closing Cross (Rule 4754(b)(6))"),
    ]
    # fmt: on


_FLAGGED: Final = {
    Cross.OPENING: _flagged(Reason.NOT_ALLOWED_ON_OPEN),
    Cross.CLOSING: _flagged(Reason.NOT_ALLOWED_ON_CLOSE),
}
_WINDOWS: Final = {
    Cross.OPENING: _windows(
        Reason.MOO_CUTOFF, Reason.LOO_CUTOFF, Reason.OIO_CUTOFF, "(Rule 4702(b)(8)-(10))"
    ),
    Cross.CLOSING: _windows(
        Reason.MOC_CUTOFF, Reason.LOC_CUTOFF, Reason.IO_CUTOFF, "(Rule 4702(b)(11)-(13))"
    ),
}


def is_routine(ledger: Ledger, order: Order) -> bool:
    """A shortcut for the commonest order: if this holds, no table would refuse or re-price it."""
    settings = order.participant.settings
    return (
        order.symbol.state is State.TRADING
        and order.terms.is_plain()
        and 0 < order.quantity <= ledger.max_shares
        and 0 < order.limit <= ledger.max_price
        and order.limit % order.symbol.ticks.size(order.limit) == 0
        and not 0 < settings.max_open_orders <= order.participant.open_orders
        and (ledger.takes_gtc or not order.terms.is_good_till_cancelled())
        and not breaches_protection(ledger, order.symbol, order.terms, order.is_buy, order.limit)
    )


def admit(proposal: Proposal) -> Refusal | None:
    """Refuse a proposal, or leave in it the price at which it is accepted."""
    terms = proposal.terms
    if proposal.participant.settings.recorded and not proposal.for_extended_close:
        return _first_failed(_RECORDED, proposal)
    if proposal.for_extended_close:
        proposal.price = proposal.symbol.closing.official_price
        return _first_failed(_EXTENDED_CLOSE, proposal) or _first_failed(_EVERY_ORDER, proposal)
    return (
        _first_failed(_EVERY_ORDER, proposal)
        or (None if terms.cross is None else _first_failed(_FLAGGED[terms.cross], proposal))
        or _first_failed(_ATTRIBUTES, proposal)
        or _first_failed(
            _CONTINUOUS if proposal.auction is None else _WINDOWS[proposal.times.cross], proposal
        )
        or (None if terms.peg is None else _first_failed(_PEGGED, proposal) or _peg(proposal))
        or cap_late_order(proposal)
    )


def _first_failed(checks: list[Check], proposal: Proposal) -> Refusal | None:
    for check in checks:
        if check.fails(proposal):
            return Refusal(check.reason, check.sentence.format_map(proposal.values()))
    return None


def _is_at_the_close(proposal: Proposal) -> bool:
    """An LOC that joined may keep any limit that reaches the close."""
    close = proposal.symbol.closing.official_price
    if proposal.terms.cross is Cross.CLOSING:
        return reaches(proposal.is_buy, proposal.limit, close)
    return proposal.limit in (0, close)


def _needs_a_limit(terms: Terms) -> bool:
    if terms.peg is not None:
        return terms.peg is Peg.MARKET_MAKER
    return terms.imbalance_only or terms.post_only or terms.supplemental or terms.intermarket_sweep


def _is_bare(terms: Terms) -> bool:
    flags = terms.post_only or terms.retail or terms.intermarket_sweep or terms.trade_now
    sizes = terms.min_quantity != 0 or terms.max_floor != 0
    return not (flags or sizes or terms.peg is not None or terms.is_attributable())


def _peg(proposal: Proposal) -> Refusal | None:
    price = peg_price(
        proposal.ledger, proposal.symbol, proposal.terms, proposal.is_buy, proposal.limit
    )
    if isinstance(price, Refusal):
        return price
    offset, tick = proposal.terms.peg_offset, proposal.symbol.ticks.size(price)
    if offset % tick:
        text = f"a peg's offset is whole ticks of {format_price(tick)}, not {format_price(offset)}"
        return Refusal(Reason.BAD_INCREMENT, text)
    proposal.price = price
    return None
