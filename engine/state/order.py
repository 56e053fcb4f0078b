"""Orders and the participants who own them."""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING, Any, final

from engine.state.pulse import PULSE
from engine.vocabulary.commands import NewOrder, SetParticipant
from engine.vocabulary.terms import Cross, Side, TimeInForce

if TYPE_CHECKING:
    from engine.state.book import Entry
    from engine.state.symbol import Auction, Symbol
    from engine.state.tripwires import Tripwire


@final
class Participant:
    def __init__(self, settings: SetParticipant) -> None:
        self.name = settings.name
        self.settings = settings
        self.open_orders = 0
        # Every id used today. A replace's or cancel's leads to its order; a refused one to None.
        self.ids = _table_of_ids()
        self._orders: list[Order] = []  # today's, by number; empty unless it keeps its history

    def add(self, order: Order) -> None:
        self.ids[order.id] = order
        self.open_orders += 1
        if self.settings.keeps_history:
            self._orders.append(order)

    def find(self, number: int) -> Order | None:
        orders = self._orders if self.settings.keeps_history else self.live_orders()
        place = bisect_left(orders, number, key=_number)
        return orders[place] if place < len(orders) and orders[place].number == number else None

    def live_orders(self) -> list[Order]:
        """By number."""
        if not self.settings.keeps_history:
            return sorted(
                [
                    order
                    for id, order in self.ids.items()
                    if order is not None and order.leaves and order.id == id
                ],
                key=_number,
            )
        live = []
        for order in self._orders:
            PULSE.beat()
            if order.leaves:
                live.append(order)
        return live

    def start_day(self) -> None:
        live = self.live_orders()
        self.ids = _table_of_ids()
        self.ids.update({order.id: order for order in live})
        self.keep_only(live)

    def keep_only(self, orders: list[Order]) -> None:
        """Replace today's history."""
        self._orders = sorted(orders, key=_number) if self.settings.keeps_history else []


def _table_of_ids() -> dict[str, Order | None]:
    """A dict that has ever held a key other than a string keeps its keys' hashes beside them,
    which in a large one saves a cache miss for each collision."""
    table: dict[Any, Order | None] = {0: None}
    del table[0]
    return table


def _number(order: Order) -> int:
    return order.number


@final
class Order:
    """A chain of replaces is one order, with one number."""

    def __init__(
        self, number: int, participant: Participant, symbol: Symbol, command: NewOrder
    ) -> None:
        self.number = number
        self.participant = participant
        self.symbol = symbol
        self.id = command.id
        self.side = command.side
        self.is_buy = command.side is Side.BUY
        self.terms = command.terms
        self.limit = command.price  # as entered
        self.price = command.price  # as ranked, after any re-pricing
        self.shown_price = 0
        self.quantity = command.quantity
        self.leaves = command.quantity
        self.filled = 0
        self.broken = 0  # shares of broken trades, which are neither filled nor open
        self.notional = 0  # the sum of shares times price over its fills
        self.note = ""  # why it was last re-priced or cut short
        self.auction: Auction | None = None  # the cross it is flagged for, until that has run
        self.reference = 0  # the feed's name for it, new with each new price or time
        self.entry: Entry | None = None  # its newest place in a queue
        self.tripwire: Tripwire | None = None  # while it is pegged

    def used(self) -> int:
        """The part of its quantity that a replace cannot bring back."""
        return self.filled + self.broken

    def has_held_cancel(self) -> bool:
        """Whether what its cross leaves of it is to be cancelled."""
        return self in (self.auction or self.symbol.opening).held_cancels

    def is_price_tested(self) -> bool:
        return self.symbol.short_sale_restricted and self.side is Side.SHORT

    def is_in_extended_close(self) -> bool:
        """For a live order: whether it was entered for that session, or is an LOC that joined."""
        symbol = self.symbol
        joined = self.auction is symbol.closing and symbol.extended_close is not None
        return joined or self.terms.cross is Cross.EXTENDED_CLOSE

    def is_immediate(self) -> bool:
        """Whether it takes what it may and never rests on the continuous book."""
        return not self.price or self.terms.time_in_force is TimeInForce.IOC
