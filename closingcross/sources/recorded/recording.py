"""Turns a market data feed back into orders.

A feed shows what happened to Nasdaq's book. An add becomes a limit order, and an execution the
opposite IOC that must have caused it. Our book drifts from Nasdaq's when a user's order takes a
fill or when the feed leaves something out, so what the feed shows to be gone is cancelled here too.
"""

from typing import Final, final

from closingcross.sources.row import Row
from engine.market import Market
from engine.state.book import Level
from engine.state.order import Order, Participant
from engine.vocabulary.commands import AwayTrade, Cancel, Command, NewOrder, SetParticipant
from engine.vocabulary.terms import Side, Terms, TimeInForce
from engine.vocabulary.trading_states import is_stopped

ALL_DAY: Final = Terms(TimeInForce.SDAY)
MARKET_HOURS: Final = Terms(TimeInForce.MDAY)
_TAKE: Final = Terms(TimeInForce.IOC)


@final
class Recorded:
    """An order that is open on Nasdaq's book."""

    def __init__(self, id: str, symbol: str, is_buy: bool, shares: int, price: int) -> None:
        self.id = id
        self.symbol = symbol
        self.is_buy = is_buy
        self.shares = shares
        self.price = price


@final
class Recording:
    """For each message: `at`, then what it says, then `next_row` until that gives None."""

    def __init__(self, market: Market, name: str) -> None:
        self.market = market
        self.name = "flow:" + name
        self.open: dict[str, Recorded] = {}
        self._time = 0
        self._line = 0
        self._waiting: list[Row] = []
        self._executed: Recorded | None = None
        self._executions = 0
        self._participant: Participant | None = None
        self.command(SetParticipant(self.name, keeps_history=False))

    def at(self, time: int, line: int) -> None:
        self._time = time
        self._line = line

    def next_row(self) -> Row | None:
        executed = self._executed
        if executed is not None and not self._waiting:  # its IOC has now been applied
            self._executed = None
            self._trim(executed.id, executed.shares)
            self.drop_better(executed.symbol, executed.is_buy, executed.price)
        return self._waiting.pop(0) if self._waiting else None

    def command(self, command: Command) -> Row:
        row = Row(self._time, command, self._line)
        self._waiting.append(row)
        return row

    def add(
        self, id: str, symbol: str, is_buy: bool, shares: int, price: int, terms: Terms = ALL_DAY
    ) -> None:
        # It rested, so nothing that it would lock or cross can still have been there.
        self.drop_better(symbol, not is_buy, price + 1 if is_buy else price - 1)
        self.open[id] = Recorded(id, symbol, is_buy, shares, price)
        side = Side.BUY if is_buy else Side.SELL
        self.command(NewOrder(self.name, id, symbol, side, shares, price, terms))

    def reduce(self, id: str, shares: int) -> None:
        """An order from before the feed began is passed over, here and in `delete`."""
        recorded = self.open.get(id)
        if recorded is not None:
            self._take(recorded, shares)
            self._trim(id, recorded.shares)

    def delete(self, id: str) -> None:
        self.open.pop(id, None)
        self._trim(id, 0)

    def execute(self, id: str, shares: int) -> bool:
        """Whether the order is known. If not, the caller may still `trade`."""
        recorded = self.open.get(id)
        if recorded is None:
            return False
        self._take(recorded, shares)
        self._executed = recorded
        self._executions += 1
        side = Side.SELL if recorded.is_buy else Side.BUY
        taker = NewOrder(
            self.name, f"x{self._executions}", recorded.symbol, side, shares, recorded.price, _TAKE
        )
        self.command(taker).executes = id
        return True

    def trade(self, symbol: str, shares: int, price: int) -> None:
        """A print whose orders the feed does not show. It moves the tape, and fills nobody."""
        if shares > 0 and price > 0:
            self.command(AwayTrade(symbol, price, shares))

    def drop_better(self, symbol: str, is_buy: bool, price: int) -> None:
        """Cancel our orders on one side that are priced better than `price`."""
        level = self._best(symbol, is_buy)
        while level is not None and level.rank > (price if is_buy else -price):
            self._drop(level)
            level = level.worse

    def drop_deeper(self, symbol: str, is_buy: bool, levels: int) -> None:
        """Cancel our orders on one side that are not at its best few `levels` of them."""
        level = self._best(symbol, is_buy)
        while level is not None:
            if levels == 0:
                self._drop(level)
            elif self._ours(level):
                levels -= 1
            level = level.worse

    def _best(self, symbol: str, is_buy: bool) -> Level | None:
        """None in a halt, when a book may be crossed."""
        listed = self.market.symbols.get(symbol)
        if listed is None or is_stopped(listed.state):
            return None
        return listed.book.side(is_buy).best

    def _ours(self, level: Level) -> list[Order]:
        orders = []
        entry = level.first
        while entry is not None:
            if entry.order.participant.name == self.name:
                orders.append(entry.order)
            entry = entry.behind
        return orders

    def _drop(self, level: Level) -> None:
        for order in self._ours(level):
            self.delete(order.id)

    def _take(self, recorded: Recorded, shares: int) -> None:
        recorded.shares = max(0, recorded.shares - shares)
        if recorded.shares == 0:
            del self.open[recorded.id]

    def _trim(self, id: str, shares: int) -> None:
        """Leave at most `shares` of an order on our book."""
        if self._participant is None:
            self._participant = self.market.participants.get(self.name)
        order = None if self._participant is None else self._participant.ids.get(id)
        if order is not None and order.leaves > shares:
            self.command(Cancel(self.name, id, order.leaves - shares if shares else 0))
