"""Whether an order is accepted, and at what price: tables of refusals, read from the top.

Nothing here changes the market.
"""

# ruff: noqa: E501 (a row of a table reads best unbroken)

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from engine.continuous.dispatch import holds_market_orders, is_late_loo
from engine.continuous.pegs import peg_price
from engine.state.events import Noii
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.state.symbol import Auction, Symbol
from engine.vocabulary.prices import (
    NO_LIMIT,
    PERCENT,
    Ticks,
    format_price,
    is_beyond,
    less_aggressive,
    reaches,
)
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross, Display, Peg, Terms, TimeInForce
from engine.vocabulary.times import DAY, format_time
from engine.vocabulary.trading_states import Phase, State, is_stopped


@final
class Request:
    """An order that asks to enter, or to be replaced on these terms."""

    def __init__(
        self, ledger: Ledger, order: Order, terms: Terms, quantity: int, limit: int, is_new: bool
    ) -> None:
        self.ledger = ledger
        self.now = ledger.now
        self.symbol = order.symbol
        self.participant = order.participant
        self.is_buy = order.is_buy
        self.terms = terms
        self.tif = terms.time_in_force
        self.quantity = quantity
        self.limit = limit
        self.is_new = is_new
        self.auction = _auction_for(order.symbol, terms) if is_new else order.auction
        self.for_extended_close = order.is_in_extended_close()
        self.times = order.symbol.auction(terms.cross).timetable
        self.price = limit  # as accepted
        self.note = ""  # why that is not the limit

    def is_priced(self) -> bool:
        return self.limit != 0 or self.terms.peg is not None

    def is_past(self, cutoff: int) -> bool:
        """Entry cut-offs bind new orders. A replace has had to pass its own windows."""
        return self.is_new and self.now >= cutoff

    def waits_for_a_cross(self) -> bool:
        symbol = self.symbol
        for_the_open = symbol.phase is Phase.PRE_MARKET and self.terms.waits_for_the_open()
        return self.auction is not None or for_the_open or is_stopped(symbol.state)

    def is_late_loo(self) -> bool:
        return self.auction is not None and is_late_loo(
            self.ledger, self.participant, self.auction, self.terms
        )

    def is_untimely_market_order(self) -> bool:
        if self.is_priced() or self.symbol.phase is Phase.MARKET_HOURS:
            return False
        waits = self.waits_for_a_cross() or holds_market_orders(self.ledger, self.symbol)
        return not waits and not self.ledger.rules.orders.market_orders_all_day

    def is_through_protection(self) -> bool:
        terms = self.terms
        if self.waits_for_a_cross() or terms.peg not in (None, Peg.MIDPOINT):
            return False
        return _is_through_protection(self.ledger, self.symbol, terms, self.is_buy, self.limit)

    def is_odd(self, shares: int) -> bool:
        return shares % self.symbol.round_lot != 0 and bool(
            self.ledger.rules.orders.whole_round_lots
        )

    def too_many_orders(self) -> bool:
        most = self.participant.settings.max_open_orders
        return self.is_new and 0 < most <= self.participant.open_orders

    def values(self) -> dict[str, object]:
        """What the sentences in the tables may name."""
        times, day = self.times, self.ledger.day
        clock = {
            "now": self.now,
            "market_until": times.market_until,
            "late_limit_until": times.late_limit_until,
            "pegged_until": times.pegged_until,
            "etc_until": day.etc_until,
            "system_open": day.system_open,
            "system_close": day.system_close,
        }
        values: dict[str, object] = {name: format_time(time) for name, time in clock.items()}
        return values | {
            "symbol": self.symbol.name,
            "cross": "opening" if times.cross is Cross.OPENING else "closing",
            "rules": self.ledger.rules.name,
            "tif": self.tif.upper(),
            "quantity": self.quantity,
            "limit": format_price(self.limit),
            "tick": format_price(self.symbol.ticks.size(self.limit)),
            "far_side": format_price(self.symbol.nbbo(not self.is_buy)),
            "protection": f"{self.ledger.protection_percent / PERCENT:g}%",
            "protection_at_least": format_price(self.ledger.protection_at_least),
            "close": format_price(self.symbol.closing.official_price),
            "round_lot": self.symbol.round_lot,
            "max_shares": self.ledger.max_shares,
            "max_price": format_price(self.ledger.max_price),
            "max_open": self.participant.settings.max_open_orders,
        }


@final
class Check:
    def __init__(self, reason: Reason, fails: Callable[[Request], bool], sentence: str) -> None:
        self.reason = reason
        self.fails = fails
        self.sentence = sentence


# fmt: off
_EVERY_ORDER: Final = [
    Check(Reason.SYSTEM_CLOSED, lambda r: r.symbol.state is State.CLOSED,
          "orders are taken from {system_open} until {system_close}, and it is {now}"),
    Check(Reason.BAD_QUANTITY, lambda r: not 0 < r.quantity <= r.ledger.max_shares,
          "an order holds 1 to {max_shares:,} shares, not {quantity:,}"),
    Check(Reason.BAD_PRICE, lambda r: not 0 <= r.limit <= r.ledger.max_price,
          "a price lies above zero and at most at {max_price}, not at {limit}"),
    Check(Reason.BAD_INCREMENT, lambda r: r.limit % r.symbol.ticks.size(r.limit) != 0 and not r.for_extended_close,
          "{limit} is not a multiple of {symbol}'s tick of {tick} (Rule 4701(k))"),
    Check(Reason.TOO_MANY_ORDERS, lambda r: r.too_many_orders(),
          "a participant may have {max_open:,} open orders (max_open_orders)"),
    Check(Reason.BAD_TIME_IN_FORCE, lambda r: r.terms.is_good_till_cancelled() and not r.ledger.takes_gtc,
          "{rules} has no {tif} orders: good-till-cancelled was discontinued"),
]

_RECORDED: Final = [
    _EVERY_ORDER[0],
    Check(Reason.BAD_QUANTITY, lambda r: r.quantity <= 0,
          "an order holds at least one share, not {quantity:,}"),
    Check(Reason.BAD_PRICE, lambda r: not 0 <= r.limit < NO_LIMIT,
          "{limit} is not a price"),
    Check(Reason.MARKET_CLOSED, lambda r: r.auction is not None and (r.symbol.has_crossed(r.times.cross) or not r.times.runs),
          "{symbol} has no {cross} cross to come"),
    Check(Reason.MARKET_CLOSED, lambda r: r.symbol.phase is Phase.POST_MARKET and _ends_at_the_close(r.tif),
          "{symbol} has closed, and {tif} orders end at the close"),
]

_ATTRIBUTES: Final = [
    Check(Reason.BAD_DISPLAY, lambda r: r.terms.imbalance_only and r.terms.cross is None,
          "an imbalance-only order must be flagged for the opening or the closing cross"),
    Check(Reason.BAD_PRICE, lambda r: not r.limit and _needs_a_limit(r.terms),
          "an order of this type needs a limit price"),
    Check(Reason.BAD_DISPLAY, lambda r: r.terms.post_only and r.terms.peg is None and r.terms.is_hidden(),
          "a Post-Only order is displayed, and has no minimum quantity (Rule 4702(b)(4))"),
    Check(Reason.BAD_DISPLAY, lambda r: r.terms.supplemental and not _is_bare(r.terms),
          "a Supplemental order takes no other attribute (Rule 4702(b)(6))"),
    Check(Reason.BAD_TIME_IN_FORCE, lambda r: r.terms.supplemental and r.tif is TimeInForce.IOC,
          "a Supplemental order only rests, so it cannot be IOC (Rule 4702(b)(6))"),
    Check(Reason.BAD_TIME_IN_FORCE, lambda r: r.terms.retail and r.tif is not TimeInForce.IOC,
          "a Retail order must be IOC, not {tif}"),
    Check(Reason.BAD_MIN_QUANTITY, lambda r: r.terms.min_quantity < 0 or (r.is_new and r.terms.min_quantity > r.quantity),
          "a minimum quantity lies between 1 and the order's {quantity:,} shares"),
    Check(Reason.BAD_MAX_FLOOR, lambda r: r.terms.max_floor != 0 and r.terms.max_floor < r.symbol.round_lot,
          "a reserve order shows at least a round lot of {round_lot} (Rule 4703(h))"),
    Check(Reason.BAD_MAX_FLOOR, lambda r: r.terms.max_floor != 0 and (r.terms.is_hidden() or not r.is_priced()),
          "only a displayed, priced order can have a shown size (Rule 4703(h))"),
    Check(Reason.BAD_MIN_QUANTITY, lambda r: r.is_odd(r.terms.min_quantity),
          "under {rules} a minimum quantity is whole round lots of {round_lot}"),
    Check(Reason.BAD_MAX_FLOOR, lambda r: r.is_odd(r.terms.max_floor),
          "under {rules} a shown size is whole round lots of {round_lot}"),
    Check(Reason.BAD_EXPIRE_TIME, lambda r: r.tif is TimeInForce.SHEX and not r.now < r.terms.expire_time < DAY,
          "a SHEX order needs an expire time today and after {now}"),
    Check(Reason.BAD_EXPIRE_TIME, lambda r: r.tif is not TimeInForce.SHEX and r.terms.expire_time != 0,
          "only a SHEX order has an expire time, and this one is {tif}"),
    Check(Reason.BAD_PEG, lambda r: r.terms.peg_offset != 0 and r.terms.peg in (None, Peg.MARKET_MAKER),
          "only a primary, market or midpoint peg takes an offset (Rule 4703(d))"),
]

_PEGGED: Final = [
    Check(Reason.NOT_MARKET_MAKER, lambda r: r.terms.peg is Peg.MARKET_MAKER and not r.participant.settings.market_maker,
          "only a market maker may enter a Market Maker Peg (Rule 4702(b)(7))"),
    Check(Reason.BAD_TIME_IN_FORCE, lambda r: r.terms.peg is Peg.MARKET_MAKER and r.tif is TimeInForce.IOC,
          "a Market Maker Peg is a standing quote, so it cannot be IOC (Rule 4702(b)(7))"),
    Check(Reason.BAD_DISPLAY, lambda r: r.terms.peg is Peg.MARKET_MAKER and r.terms.is_hidden(),
          "a Market Maker Peg is displayed (Rule 4702(b)(7))"),
    Check(Reason.BAD_DISPLAY, lambda r: r.terms.peg is Peg.MIDPOINT and r.terms.display is Display.PRICE_TO_DISPLAY,
          "a midpoint peg is hidden, so it cannot be attributable (Rule 4703(d))"),
    Check(Reason.BAD_PEG, lambda r: r.terms.post_only and r.terms.peg is not Peg.MIDPOINT,
          "a Post-Only order can be pegged only to the midpoint (Rule 4702(b)(5))"),
    Check(Reason.BAD_PEG, lambda r: r.terms.intermarket_sweep or r.terms.imbalance_only,
          "an intermarket sweep or imbalance-only order cannot be pegged"),
    Check(Reason.UNSUPPORTED, lambda r: r.terms.post_only and not r.ledger.rules.post_only.midpoint,
          "{rules} has no Midpoint Peg Post-Only order"),
    Check(Reason.MARKET_HOURS_ONLY, lambda r: r.symbol.phase is not Phase.MARKET_HOURS,
          "pegged orders are taken in market hours only, and it is {now} (Rule 4703(d))"),
    Check(Reason.PAUSED, lambda r: is_stopped(r.symbol.state) and r.symbol.state is not State.AWAITING_LULD_CLOSE,
          "{symbol} is paused or halted, so there is no quote to peg to"),
    Check(Reason.PAUSED, lambda r: is_stopped(r.symbol.state) and r.terms.peg is Peg.MIDPOINT and not r.ledger.rules.pauses.keeps_midpoints_for_the_close,
          "under {rules} no midpoint order lives while {symbol} is paused"),
]

_CONTINUOUS: Final = [
    Check(Reason.MARKET_HOURS_ONLY, lambda r: r.is_untimely_market_order(),
          "outside market hours {rules} takes a market order only for a cross, and it is {now}"),
    Check(Reason.MARKET_CLOSED, lambda r: r.symbol.phase is Phase.POST_MARKET and _ends_at_the_close(r.tif),
          "{symbol} has closed, and {tif} orders end at the close; use SDAY (Rule 4703(a))"),
    Check(Reason.LIMIT_ORDER_PROTECTION, lambda r: r.is_through_protection(),
          "{limit} is more than both {protection} and {protection_at_least} through the NBBO's {far_side} (Rule 4757(c))"),
]

_EXTENDED_CLOSE: Final = [
    Check(Reason.UNSUPPORTED, lambda r: not r.ledger.rules.extended_close.enabled,
          "{rules} has no Extended Trading Close"),
    Check(Reason.ETC_CLOSED, lambda r: r.symbol.extended_close is None,
          "the Extended Trading Close runs from a closing cross that traded until {etc_until}; {symbol} has none at {now} (Rule 4755)"),
    Check(Reason.BAD_PRICE, lambda r: not _is_at_the_close(r),
          "the Extended Trading Close trades only at the official close of {close}, not at {limit} (Rule 4755)"),
    Check(Reason.BAD_TIME_IN_FORCE, lambda r: r.terms.cross is Cross.EXTENDED_CLOSE and r.tif is not TimeInForce.IOC,
          "an ETC order lives for that session alone, so it cannot be {tif} (Rule 4755)"),
    Check(Reason.BAD_DISPLAY, lambda r: not _is_bare(r.terms) or r.terms.imbalance_only or r.terms.supplemental or r.terms.peg_offset != 0 or (r.is_new and r.terms.expire_time != 0),
          "an ETC order takes no other attribute (Rule 4755)"),
]
# fmt: on


def _flagged(forbidden: Reason) -> list[Check]:
    """What may carry a cross flag at all, whatever the time (Rule 4702(b)(12)(B))."""
    # fmt: off
    return [
        Check(forbidden, lambda r: r.terms.peg is Peg.MARKET_MAKER,
              "a Market Maker Peg may not be flagged for the {cross} cross, with any time in force (Rule 4702(b)(12)(B))"),
        Check(forbidden, lambda r: r.terms.post_only or r.terms.supplemental or r.terms.retail,
              "a Post-Only, Supplemental or Retail order may not be flagged for the {cross} cross (Rule 4702(b)(12)(B))"),
        Check(forbidden, lambda r: not r.ledger.rules.crosses,
              "{rules} has no {cross} cross"),
        Check(forbidden, lambda r: r.auction is not None and r.terms.min_quantity != 0,
              "a minimum-quantity order takes no part in the {cross} cross"),
        Check(Reason.BAD_EXPIRE_TIME, lambda r: r.auction is not None and 0 < r.terms.expire_time < r.times.runs_at,
              "the order would expire before the {cross} cross"),
    ]
    # fmt: on


def _windows(market: Reason, limit: Reason, imbalance_only: Reason, rule: str) -> list[Check]:
    """The entry windows of the orders that wait for a cross."""
    # fmt: off
    return [
        Check(imbalance_only, lambda r: r.terms.imbalance_only and r.symbol.has_crossed(r.times.cross),
              "imbalance-only orders are taken until the {cross} cross, and {symbol}'s is over " + rule),
        Check(market, lambda r: not r.terms.imbalance_only and not r.is_priced() and r.is_past(r.times.market_until),
              "market orders for the {cross} cross are taken until {market_until}, and it is {now} " + rule),
        Check(Reason.PEGGED_AFTER_CUTOFF, lambda r: r.terms.peg is not None and r.times.pegged_until <= r.ledger.day.system_open,
              "under {rules} a pegged order is never taken for the {cross} cross " + rule),
        Check(Reason.PEGGED_AFTER_CUTOFF, lambda r: r.terms.peg is not None and r.now >= r.times.pegged_until,
              "under {rules} a pegged order may not be flagged for the {cross} cross from {pegged_until} " + rule),
        Check(limit, lambda r: not r.terms.imbalance_only and r.is_priced() and r.is_past(r.times.late_limit_until) and not r.is_late_loo(),
              "limit orders for the {cross} cross are taken until {late_limit_until}, and it is {now} " + rule),
        Check(Reason.PAUSED, lambda r: r.is_new and not r.terms.imbalance_only and r.symbol.awaits_close() and not r.ledger.rules.collars.enabled,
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
        and not _is_through_protection(ledger, order.symbol, order.terms, order.is_buy, order.limit)
    )


def admit(request: Request) -> Refusal | None:
    """Refuse a request, or leave in it the price at which it is accepted."""
    terms = request.terms
    if request.participant.settings.recorded and not request.for_extended_close:
        return _first_failed(_RECORDED, request)
    if request.for_extended_close:
        request.price = request.symbol.closing.official_price
        return _first_failed(_EXTENDED_CLOSE, request) or _first_failed(_EVERY_ORDER, request)
    return (
        _first_failed(_EVERY_ORDER, request)
        or (None if terms.cross is None else _first_failed(_FLAGGED[terms.cross], request))
        or _first_failed(_ATTRIBUTES, request)
        or _first_failed(
            _CONTINUOUS if request.auction is None else _WINDOWS[request.times.cross], request
        )
        or (None if terms.peg is None else _first_failed(_PEGGED, request) or _peg(request))
        or _cap_late_order(request)
    )


def _first_failed(checks: list[Check], request: Request) -> Refusal | None:
    for check in checks:
        if check.fails(request):
            return Refusal(check.reason, check.sentence.format_map(request.values()))
    return None


def _auction_for(symbol: Symbol, terms: Terms) -> Auction | None:
    """After the cross, the flag is ignored on an order that can live without it."""
    cross, tif = terms.cross, terms.time_in_force
    if cross is None or cross is Cross.EXTENDED_CLOSE:
        return None
    needs_the_cross = (
        terms.imbalance_only
        or tif is TimeInForce.IOC
        or (cross is Cross.CLOSING and _ends_at_the_close(tif))
    )
    if symbol.has_crossed(cross) and not needs_the_cross:
        return None
    return symbol.auction(cross)


def _is_through_protection(
    ledger: Ledger, symbol: Symbol, terms: Terms, is_buy: bool, limit: int
) -> bool:
    """Limit Order Protection. No sell can be more than the least amount through a bid below it."""
    if not ledger.protection_percent or not limit or terms.intermarket_sweep:
        return False
    far = symbol.nbbo(not is_buy)
    through = limit - far if is_buy else far - limit
    return far != 0 and is_beyond(
        through, far, ledger.protection_percent, ledger.protection_at_least
    )


def _is_at_the_close(request: Request) -> bool:
    """An LOC that joined may keep any limit that reaches the close."""
    close = request.symbol.closing.official_price
    if request.terms.cross is Cross.CLOSING:
        return reaches(request.is_buy, request.limit, close)
    return request.limit in (0, close)


def _ends_at_the_close(tif: TimeInForce) -> bool:
    return tif is TimeInForce.MDAY or tif is TimeInForce.GTMC


def _needs_a_limit(terms: Terms) -> bool:
    if terms.peg is not None:
        return terms.peg is Peg.MARKET_MAKER
    return terms.imbalance_only or terms.post_only or terms.supplemental or terms.intermarket_sweep


def _is_bare(terms: Terms) -> bool:
    flags = terms.post_only or terms.retail or terms.intermarket_sweep or terms.trade_now
    sizes = terms.min_quantity != 0 or terms.max_floor != 0
    return not (flags or sizes or terms.peg is not None or terms.is_attributable())


def _peg(request: Request) -> Refusal | None:
    price = peg_price(request.ledger, request.symbol, request.terms, request.is_buy, request.limit)
    if isinstance(price, Refusal):
        return price
    offset, tick = request.terms.peg_offset, request.symbol.ticks.size(price)
    if offset % tick:
        text = f"a peg's offset is whole ticks of {format_price(tick)}, not {format_price(offset)}"
        return Refusal(Reason.BAD_INCREMENT, text)
    request.price = price
    return None


def late_limit_cap(symbol: Symbol, auction: Auction, is_buy: bool) -> int:
    """The most aggressive price that a late LOC or LOO may have, or zero if none is taken."""
    prices = [_on_a_tick(noii, symbol.ticks) for noii in auction.references if noii.reference]
    if auction.timetable.previous_close_is_a_reference and symbol.previous_close:
        prices.append(_on_a_tick(Noii(Cross.OPENING, symbol.previous_close, 0, 0), symbol.ticks))
    return 0 if not prices else max(prices) if is_buy else min(prices)


def _on_a_tick(noii: Noii, ticks: Ticks) -> int:
    """Round so that more offsetting interest can take part (Rule 4702(b)(12)(A))."""
    below, above = ticks.floor(noii.reference), ticks.ceil(noii.reference)
    up = noii.side == "B" or (noii.side != "S" and 2 * noii.reference >= below + above)
    return above if up or not below else below


def _cap_late_order(request: Request) -> Refusal | None:
    auction, terms = request.auction, request.terms
    if auction is None or terms.imbalance_only or not request.price:
        return None
    if request.now < auction.timetable.limit_until or request.is_late_loo():
        return None
    closing = auction.timetable.cross is Cross.CLOSING
    name, rule = ("LOC", "(Rule 4702(b)(12)(A))") if closing else ("LOO", "(Rule 4702(b)(9)(A))")
    cap = late_limit_cap(request.symbol, auction, request.is_buy)
    if not cap:
        start = format_time(auction.timetable.limit_until)
        text = f"from {start} an {name} needs a First Reference Price"
        return Refusal(
            Reason.NO_FIRST_REFERENCE_PRICE, f"{text}, and {request.symbol.name} has none {rule}"
        )
    if less_aggressive(request.is_buy, request.price, cap) == request.price:
        return None
    text = f"a late {name} at {format_price(request.price)} is more aggressive than the reference"
    refuses = terms.refuse_reprice
    if request.participant.settings.refuse_reprice if refuses is None else refuses:
        text += f" price of {format_price(cap)}, and its sender chose refusal to re-pricing {rule}"
        return Refusal(Reason.WOULD_REPRICE, text)
    request.price = cap
    request.note = f"{text} price, so it is re-priced to {format_price(cap)} {rule}"
    return None
