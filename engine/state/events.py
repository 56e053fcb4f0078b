"""Everything that the market reports. `Market.apply` returns these, in order.

The commonest are marked acyclic, which hides them from the cycle collector. Nothing that they refer
to may refer back to them.
"""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING, final

from mypy_extensions import mypyc_attr

from engine.vocabulary.commands import Command, Procedure
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Cross
from engine.vocabulary.trading_states import Phase, State

if TYPE_CHECKING:
    from engine.state.book import Entry
    from engine.state.order import Order
    from engine.state.stoppage import Stoppage
    from engine.state.symbol import Symbol


class Liquidity(StrEnum):
    """Nasdaq's liquidity flags, which FIX and OUCH share."""

    ADDED = "A"
    REMOVED = "R"
    HIDDEN_ADDED = "J"
    POST_ONLY_ADDED = "W"
    MIDPOINT_ADDED = "k"
    MIDPOINT_REMOVED = "m"
    CLOSING = "C"
    CLOSING_IMBALANCE_ONLY = "L"
    OPENING = "O"
    OPENING_IMBALANCE_ONLY = "M"
    HALT = "K"
    EXTENDED_CLOSE = "i"


@mypyc_attr(acyclic=True)
class Event:
    def __init__(self, time: int) -> None:
        self.time = time


@final
class Refused(Event):
    """A command changed nothing. `order` is the one a cancel or replace named, if it is known."""

    def __init__(
        self, time: int, command: Command, reason: Reason, text: str, order: Order | None
    ) -> None:
        self.time = time
        self.command = command
        self.reason = reason
        self.text = text
        self.order = order


@final
class PhaseChanged(Event):
    """BEFORE_SYSTEM_HOURS marks the start of a new day."""

    def __init__(self, time: int, phase: Phase, date: str) -> None:
        self.time = time
        self.phase = phase
        self.date = date


@final
class BreakerTripped(Event):
    """The market-wide circuit breaker. Each symbol's own events follow."""

    def __init__(self, time: int, level: int) -> None:
        self.time = time
        self.level = level


@mypyc_attr(acyclic=True)
class OrderEvent(Event):
    """Carries the order's figures as they were then, since the order itself moves on."""

    def __init__(self, time: int, order: Order) -> None:
        self.time = time
        self.order = order
        self.id = order.id
        self.quantity = order.quantity
        self.price = order.price
        self.filled = order.filled
        self.leaves = order.leaves
        self.notional = order.notional


@mypyc_attr(acyclic=True)
class Priced(OrderEvent):
    """An order was given a price. `text` says why, if that is not the one it asked for."""

    def __init__(self, time: int, order: Order, text: str) -> None:
        super().__init__(time, order)
        self.reference = order.reference
        self.text = text


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Accepted(Priced):
    pass


@final
class Repriced(Priced):
    """The market moved a live order: a peg, a band, or the away quote."""


@final
class Replaced(Priced):
    """With no `leaves`, the replace ended the order."""

    def __init__(self, time: int, order: Order, text: str, previous_id: str) -> None:
        super().__init__(time, order, text)
        self.previous_id = previous_id


@final
class CancelHeld(OrderEvent):
    """The order stays for the opening cross. What that leaves is cancelled under `request_id`."""

    def __init__(self, time: int, order: Order, text: str, request_id: str) -> None:
        super().__init__(time, order)
        self.text = text
        self.request_id = request_id


@final
class Prevented:
    """The fill that an order would have had, but for self-match prevention."""

    def __init__(self, shares: int, at: int, liquidity: Liquidity) -> None:
        self.shares = shares
        self.at = at
        self.liquidity = liquidity


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Cancelled(OrderEvent):
    """`shares` were taken off. If `leaves` remain, `quantity` fell by as many."""

    def __init__(
        self, time: int, order: Order, shares: int, reason: Reason, text: str, request_id: str
    ) -> None:
        super().__init__(time, order)
        self.shares = shares
        self.reason = reason
        self.text = text
        self.request_id = request_id
        self.prevented: Prevented | None = None


@final
@mypyc_attr(acyclic=True)
class Fill(OrderEvent):
    """One order's part in the `Trade` before it. In a cross, an order has one fill at most."""

    def __init__(
        self, time: int, order: Order, shares: int, at: int, liquidity: Liquidity, match: int
    ) -> None:
        super().__init__(time, order)
        self.shares = shares
        self.at = at
        self.liquidity = liquidity
        self.match = match


@final
class FillBroken(OrderEvent):
    """The shares no longer count as filled, and do not return to the book."""

    def __init__(self, time: int, order: Order, fill: Fill) -> None:
        super().__init__(time, order)
        self.fill = fill


@mypyc_attr(acyclic=True)
class SymbolEvent(Event):
    def __init__(self, time: int, symbol: Symbol) -> None:
        self.time = time
        self.symbol = symbol


@final
class Listed(SymbolEvent):
    """A symbol is new, its reference data changed, or a new day began."""


@final
@mypyc_attr(acyclic=True)
class Trade(SymbolEvent):
    """One print: two orders on the continuous book, or a whole cross."""

    def __init__(
        self,
        time: int,
        symbol: Symbol,
        match: int,
        price: int,
        shares: int,
        cross: Cross | None,
        displayed: bool,
    ) -> None:
        super().__init__(time, symbol)
        self.match = match
        self.price = price
        self.shares = shares
        self.cross = cross
        self.displayed = displayed  # the resting shares were on show
        self.fills: list[Fill] = []  # on the continuous book, the resting order's comes first
        self.kept = False  # so that it can be broken
        self.broken = False
        self.previous_match = symbol.tape.last_match
        self.previous_sale = symbol.tape.last_sale
        self.previous_round_lot_sale = symbol.tape.last_round_lot_sale


@final
class TradeBroken(SymbolEvent):
    def __init__(self, time: int, trade: Trade) -> None:
        super().__init__(time, trade.symbol)
        self.trade = trade


@final
class Noii:
    """The figures of an indicator. An unchanged symbol publishes the same object again."""

    def __init__(self, cross: Cross, reference: int, paired: int, imbalance: int) -> None:
        self.cross = cross
        self.reference = reference
        self.paired = paired
        self.imbalance = abs(imbalance)
        self.side = "B" if imbalance > 0 else "S" if imbalance < 0 else "N" if paired else "O"
        self.near_and_far = True  # false in an early indicator, which leaves them out
        self.near = 0
        self.far = 0
        self.near_flag = ""  # "B" for market buy, "S" for market sell
        self.far_flag = ""


@final
class Indicator(SymbolEvent):
    def __init__(self, time: int, symbol: Symbol, noii: Noii) -> None:
        super().__init__(time, symbol)
        self.noii = noii


@final
class StateChanged(SymbolEvent):
    def __init__(self, time: int, symbol: Symbol, previous: State, text: str) -> None:
        super().__init__(time, symbol)
        self.state = symbol.state
        self.previous = previous
        self.text = text
        self.breaker_level = 0 if symbol.stoppage is None else symbol.stoppage.breaker_level


@final
class QuotingChanged(SymbolEvent):
    """A halted symbol began to quote for its reopening, or was halted outright again."""

    def __init__(self, time: int, symbol: Symbol, stoppage: Stoppage) -> None:
        super().__init__(time, symbol)
        self.quoting = stoppage.quoting
        self.until = stoppage.due
        self.breaker_level = stoppage.breaker_level


@final
class CollarsChanged(SymbolEvent):
    """The collars of a reopening; or the benchmarks of the closing cross, if it `closes`."""

    def __init__(self, time: int, symbol: Symbol, stoppage: Stoppage) -> None:
        super().__init__(time, symbol)
        self.reference = stoppage.reference
        self.lower = stoppage.lower
        self.upper = stoppage.upper
        self.extensions = stoppage.extensions
        self.closes = stoppage.closes


@final
class ShortSaleTestChanged(SymbolEvent):
    def __init__(self, time: int, symbol: Symbol, carried_over: bool) -> None:
        super().__init__(time, symbol)
        self.restricted = symbol.short_sale_restricted
        self.carried_over = carried_over  # from the day before


@final
class BandsChanged(SymbolEvent):
    """Two zeros mean that no bands apply."""

    def __init__(self, time: int, symbol: Symbol, lower: int, upper: int) -> None:
        super().__init__(time, symbol)
        self.lower = lower
        self.upper = upper


@final
class StraddleChanged(SymbolEvent):
    def __init__(self, time: int, symbol: Symbol, straddling: bool) -> None:
        super().__init__(time, symbol)
        self.straddling = straddling


@final
class CrossExtended(SymbolEvent):
    def __init__(self, time: int, symbol: Symbol, cross: Cross, until: int, text: str) -> None:
        super().__init__(time, symbol)
        self.cross = cross
        self.until = until
        self.text = text


@final
class ProcedureInvoked(SymbolEvent):
    def __init__(self, time: int, symbol: Symbol, procedure: Procedure) -> None:
        super().__init__(time, symbol)
        self.procedure = procedure


@final
class OfficialPrice(SymbolEvent):
    """The symbol's open (OPENING) or close (CLOSING), with the shares that crossed, if any.

    `source` is cross, luld_cross, hybrid_cross, primary_contingency, backup_exchange, vwap,
    midpoint, last_trade, last_sale or previous_close; or none, with a price of zero.
    """

    def __init__(
        self, time: int, symbol: Symbol, cross: Cross, price: int, shares: int, source: str
    ) -> None:
        super().__init__(time, symbol)
        self.cross = cross
        self.price = price
        self.shares = shares
        self.source = source


class DepthEvent(SymbolEvent):
    """A change to the displayed book. Made only while `Market.report_depth` has asked for it."""

    def __init__(self, time: int, entry: Entry, shares: int) -> None:
        super().__init__(time, entry.order.symbol)
        self.order = entry.order
        self.reference = entry.reference
        self.price = entry.shown_price
        self.shares = shares


@final
class Shown(DepthEvent):
    pass


@final
class Withdrawn(DepthEvent):
    """Shares left the displayed book: traded if there is a `trade`, else cancelled or moved."""

    def __init__(self, time: int, entry: Entry, shares: int, trade: Trade | None) -> None:
        super().__init__(time, entry, shares)
        self.left = entry.shares
        self.trade = trade
