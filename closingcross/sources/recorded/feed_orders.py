"""Turns a feed's displayed book back into orders.

A feed shows what happened to Nasdaq's book. An add becomes a limit order, and an execution the
opposite IOC that must have caused it. Our book drifts from Nasdaq's when a user's order takes a
fill or when the feed leaves something out, so what the feed shows to be gone is cancelled here too.
"""

from typing import Final, final

from closingcross.sources.recorded import messages as said
from closingcross.sources.recorded.depth import Depth
from closingcross.sources.recorded.messages import Change
from closingcross.sources.recorded.open_orders import OpenOrders, Resting
from closingcross.sources.recorded.withheld import Withheld
from closingcross.sources.row import Row
from engine.market import Market
from engine.state.book import Level
from engine.state.order import Order, Participant
from engine.vocabulary.commands import AwayTrade, Cancel, Command, NewOrder
from engine.vocabulary.terms import Side, Terms, TimeInForce
from engine.vocabulary.trading_states import is_stopped

_ALL_DAY: Final = Terms(TimeInForce.SDAY)
_MARKET_HOURS: Final = Terms(TimeInForce.MDAY)
_TAKE: Final = Terms(TimeInForce.IOC)

# A one-level file says nothing more of an order once a better price hides it. Most such orders
# are still there when the price comes back, so the nearest are kept until the feed disproves them.
LEVELS_KEPT: Final = 6


@final
class FeedOrders:
    """For each change: `play`, then `next_row` until that gives None."""

    def __init__(self, market: Market, participant: str, watched: bool) -> None:
        self.open = OpenOrders()
        self._market = market
        self._name = participant
        self._withheld = None if watched else Withheld(market)
        self._time = 0
        self._line = 0
        self._rows: list[Row] = []  # those from `_given` on are waiting
        self._given = 0
        self._participant: Participant | None = None
        self._executed: Resting | None = None
        self._executions = 0
        self._depths: dict[str, Depth] | None = None

    def play(self, change: Change, time: int) -> None:
        """An order from before the feed began is passed over, but for its executions' prints."""
        self._time, self._line = time, change.line
        kind, reference, shares = change.kind, change.reference, change.shares
        if kind <= said.ADD_UNTIL_THE_CLOSE:
            added = Resting(reference, change.symbol, change.is_buy, shares, change.price)
            if kind == said.ADD_UNTIL_THE_CLOSE:
                added.ends_at_the_close = self._market.day.open <= time < self._market.day.close
            self._add(added)
            return
        resting = self.open.get(reference) if kind < said.TRADE else None
        if resting is None:
            self._play_for_the_symbol(change)
        elif kind == said.DELETE:
            self._reduce(resting, resting.shares)
        elif kind == said.REPLACE:
            self._replace(change, resting)
        elif kind == said.EXECUTE:
            self._execute(resting, shares)
        else:
            self._reduce(resting, shares)

    def next_row(self) -> Row | None:
        executed = self._executed
        if executed is not None and self._given == len(self._rows):  # its IOC has now been applied
            self._executed = None
            self._trim(executed)
            self._drop_better(executed.symbol, executed.is_buy, executed.price)
        if self._given < len(self._rows):
            self._given += 1
            return self._rows[self._given - 1]
        if self._given:
            self._rows, self._given = [], 0
        return None

    def release(self) -> None:
        """Send what has been withheld; then `next_row`, as after `play`."""
        if self._withheld is not None:
            self._time = self._market.now
            self._enter_all(self._withheld.release_all())

    def depth(self, symbol: str) -> Depth | None:
        """None if the feed has shown no order in it. Levels are kept from the first call on."""
        if self._depths is None:
            self._depths = {}
            for resting in self.open.all():
                self._count(resting, resting.shares)
        return self._depths.get(symbol)

    def forget_depths(self) -> None:
        """They cost time, and only a coming cross needs them."""
        self._depths = None

    def _play_for_the_symbol(self, change: Change) -> None:
        kind, symbol = change.kind, change.symbol
        if kind == said.AT_BEST:
            self._withheld = None  # this comes before any order, and must see them all
            self._drop_better(symbol, change.is_buy, change.price)
            self._drop_deeper(symbol, change.is_buy, LEVELS_KEPT)
        elif kind == said.CLEAR:
            for resting in self.open.all():
                if resting.symbol == symbol:
                    self._reduce(resting, resting.shares)
        elif kind in (said.TRADE, said.EXECUTE) and symbol and change.shares > 0 < change.price:
            self._send(AwayTrade(symbol, change.price, change.shares))  # it only moves the tape

    def _send(self, command: Command) -> Row:
        row = Row(self._time, command, self._line)
        self._rows.append(row)
        return row

    def _add(self, resting: Resting) -> None:
        if not resting.price:  # to the engine, that would be a market order
            return
        # It rested, so nothing that it would lock or cross can still have been there.
        is_buy, price = resting.is_buy, resting.price
        self._drop_better(resting.symbol, not is_buy, price + 1 if is_buy else price - 1)
        if self._withheld is None or not self._withhold(self._withheld, resting):
            self._enter(resting)
        self.open.add(resting)
        self._count(resting, resting.shares)

    def _withhold(self, withheld: Withheld, resting: Resting) -> bool:
        """If it cannot be, those that it must queue behind are sent first."""
        sides = withheld.of(resting.symbol)
        met = sides.side(not resting.is_buy).reaching(resting.price)
        if met is not None:
            for gone in met:
                self._take(gone, gone.shares)
        if self.open.get(resting.reference) is not None:  # the engine is to refuse it
            self._enter_all(withheld.release_all())
            return False
        if withheld.may_keep(resting, self._time):
            sides.side(resting.is_buy).add(resting)
            return True
        self._enter_all(sides.side(resting.is_buy).release())
        return False

    def _enter_all(self, orders: list[Resting]) -> None:
        for resting in orders:
            self._enter(resting)

    def _enter(self, resting: Resting) -> None:
        resting.id = id = str(resting.reference)
        side = Side.BUY if resting.is_buy else Side.SELL
        terms = _MARKET_HOURS if resting.ends_at_the_close else _ALL_DAY
        order = NewOrder(self._name, id, resting.symbol, side, resting.shares, resting.price, terms)
        self._send(order)

    def _replace(self, change: Change, old: Resting) -> None:
        """Under the same reference and price, fewer shares keep their place."""
        same = change.new_reference == change.reference and change.price == old.price
        if same and change.shares <= old.shares:
            self._reduce(old, old.shares - change.shares)
        else:
            self._reduce(old, old.shares)
            shares, price = change.shares, change.price
            self._add(Resting(change.new_reference, old.symbol, old.is_buy, shares, price))

    def _execute(self, resting: Resting, shares: int) -> None:
        if self._withheld is not None:
            self._enter_all(self._withheld.of(resting.symbol).side(resting.is_buy).release())
        self._take(resting, shares)
        self._executed = resting
        self._executions += 1
        side = Side.SELL if resting.is_buy else Side.BUY
        id = "x" + str(self._executions)
        taker = NewOrder(self._name, id, resting.symbol, side, shares, resting.price, _TAKE)
        self._send(taker).executes = resting.id

    def _reduce(self, resting: Resting, shares: int) -> None:
        self._take(resting, shares)
        self._trim(resting)

    def _take(self, resting: Resting, shares: int) -> None:
        shares = min(shares, resting.shares)
        resting.shares -= shares
        self._count(resting, -shares)
        if resting.shares == 0:
            self.open.remove(resting)

    def _count(self, resting: Resting, shares: int) -> None:
        if self._depths is not None:
            depth = self._depths.get(resting.symbol)
            if depth is None:
                depth = self._depths[resting.symbol] = Depth()
            depth.side(resting.is_buy).add(resting.price, shares)

    def _trim(self, resting: Resting) -> None:
        """Leave no more of an order on our book than Nasdaq's has."""
        if not resting.id:
            return
        if self._participant is None:
            self._participant = self._market.participants[self._name]
        order = self._participant.ids.get(resting.id)
        if order is not None and order.leaves > resting.shares:
            excess = order.leaves - resting.shares if resting.shares else 0
            self._send(Cancel(self._name, resting.id, excess))

    def _drop_better(self, symbol: str, is_buy: bool, price: int) -> None:
        """Cancel our orders on one side that are priced better than `price`."""
        level = self._best(symbol, is_buy)
        while level is not None and level.rank > (price if is_buy else -price):
            self._drop(level)
            level = level.worse

    def _drop_deeper(self, symbol: str, is_buy: bool, levels: int) -> None:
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
        listed = self._market.symbols.get(symbol)
        if listed is None or is_stopped(listed.state):
            return None
        return listed.book.side(is_buy).best

    def _ours(self, level: Level) -> list[Order]:
        orders = []
        entry = level.first
        while entry is not None:
            if entry.order.participant.name == self._name:
                orders.append(entry.order)
            entry = entry.behind
        return orders

    def _drop(self, level: Level) -> None:
        for order in self._ours(level):
            resting = self.open.get(int(order.id))
            if resting is not None:
                self._reduce(resting, resting.shares)
