"""An order that asks to enter, with the facts about it that admission weighs."""

from typing import final

from engine.continuous.dispatch import holds_market_orders, is_late_loo
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.state.symbol import Auction, Symbol
from engine.vocabulary.prices import (
    PERCENT,
    format_price,
    is_beyond,
)
from engine.vocabulary.terms import Cross, Peg, Terms, TimeInForce
from engine.vocabulary.times import format_time
from engine.vocabulary.trading_states import Phase, is_stopped


@final
class Proposal:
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
        return breaches_protection(self.ledger, self.symbol, terms, self.is_buy, self.limit)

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


def _auction_for(symbol: Symbol, terms: Terms) -> Auction | None:
    """After the cross, the flag is ignored on an order that can live without it."""
    cross, tif = terms.cross, terms.time_in_force
    if cross is None or cross is Cross.EXTENDED_CLOSE:
        return None
    needs_the_cross = (
        terms.imbalance_only
        or tif is TimeInForce.IOC
        or (cross is Cross.CLOSING and ends_at_the_close(tif))
    )
    if symbol.has_crossed(cross) and not needs_the_cross:
        return None
    return symbol.auction(cross)


def breaches_protection(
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


def ends_at_the_close(tif: TimeInForce) -> bool:
    return tif is TimeInForce.MDAY or tif is TimeInForce.GTMC
