"""A feed's orders that the engine need not have yet.

Most are deleted before anything on their side trades. While nobody watches the book and nobody else
trades on it, such an order changes no result. So each is kept back until an execution on its side,
a halt or the engine's next timed work, and only those still open then are sent, oldest first.
"""

from typing import Final, final

from closingcross.sources.recorded.depth import NOWHERE
from closingcross.sources.recorded.open_orders import Resting
from engine.market import Market
from engine.vocabulary.prices import NO_LIMIT
from engine.vocabulary.trading_states import State

_SHORT: Final = 16  # a queue shorter than this is not cleared of deleted orders


@final
class Queue:
    """Those of one side of a symbol. A deleted order stays in it for a while, with no shares."""

    def __init__(self, is_buy: bool) -> None:
        self._sign = -1 if is_buy else 1
        self._orders: list[Resting] = []
        self._best = NOWHERE  # no order has a better place
        self._clear_at = _SHORT

    def add(self, resting: Resting) -> None:
        if len(self._orders) >= self._clear_at:
            self._clear()
        self._orders.append(resting)
        self._best = min(self._best, self._sign * resting.price)

    def reaching(self, price: int) -> list[Resting] | None:
        """Those that an order of the other side would meet at this price, if there may be any."""
        if self._best > self._sign * price:
            return None
        self._clear()
        return [each for each in self._orders if self._sign * each.price <= self._sign * price]

    def release(self) -> list[Resting]:
        orders = [each for each in self._orders if each.shares]
        self._orders, self._best, self._clear_at = [], NOWHERE, _SHORT
        return orders

    def _clear(self) -> None:
        self._orders = [each for each in self._orders if each.shares]
        self._clear_at = _SHORT + 2 * len(self._orders)
        self._best = NOWHERE
        for resting in self._orders:
            self._best = min(self._best, self._sign * resting.price)


@final
class Sides:
    def __init__(self) -> None:
        self.bids = Queue(True)
        self.asks = Queue(False)

    def side(self, is_buy: bool) -> Queue:
        return self.bids if is_buy else self.asks


@final
class Withheld:
    def __init__(self, market: Market) -> None:
        self._market = market
        self._until = min(market.day.closing.indicator_start, market.day.close) - 1
        self._symbols: dict[str, Sides] = {}

    def of(self, symbol: str) -> Sides:
        sides = self._symbols.get(symbol)
        if sides is None:
            sides = self._symbols[symbol] = Sides()
        return sides

    def may_keep(self, resting: Resting, time: int) -> bool:
        """Whether the engine would do no more than let it rest."""
        market = self._market
        listed = market.symbols.get(resting.symbol)
        return (
            time < self._until
            and time < market.next_due
            and listed is not None
            and listed.state is State.TRADING
            and not listed.luld_tier
            and resting.shares > 0
            and 0 < resting.price < NO_LIMIT
        )

    def release_all(self) -> list[Resting]:
        orders: list[Resting] = []
        for sides in self._symbols.values():
            orders += sides.bids.release() + sides.asks.release()
        self._symbols.clear()
        return orders
