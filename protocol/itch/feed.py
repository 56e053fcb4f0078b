"""The engine's events as ITCH messages.

Only depth events change the published book, so hidden and on-close orders cannot show. Every
trade prints once: as the resting order's execution if that was on show, as a Trade message if it
was not, and as a Cross Trade for a cross. Any other displayed shares that it takes are not
printable.
"""

from collections.abc import Callable
from typing import Final, final

from engine.market import Market
from engine.state.book import Entry
from engine.state.events import (
    Event,
    Indicator,
    Noii,
    OfficialPrice,
    OrderEvent,
    PhaseChanged,
    Shown,
    Trade,
    TradeBroken,
    Withdrawn,
)
from engine.state.order import Order
from engine.state.pulse import PULSE
from engine.state.symbol import Symbol
from engine.vocabulary.terms import Cross
from engine.vocabulary.trading_states import Phase
from protocol.itch import messages as itch
from protocol.itch.status import END_OF_MESSAGES, Status, stock_of
from protocol.ouch.instructions import firm_of
from protocol.soup.matches import Executions

_CROSS_TYPES: Final = {
    Cross.OPENING: b"O",
    Cross.CLOSING: b"C",
    Cross.HALT: b"H",
    Cross.LULD: b"C",
    Cross.EXTENDED_CLOSE: b"A",
}

# A cross of no shares is no trade to the engine, so its match number comes from a range of its own.
_EMPTY_CROSS_MATCHES: Final = {Cross.OPENING: 10**12, Cross.CLOSING: 2 * 10**12}


@final
class Feed:
    """`recall` gives the executions that were shown for a cross from before this feed was made."""

    def __init__(self, market: Market, recall: Callable[[int], list[int]] | None = None) -> None:
        market.report_depth = True
        self._market = market
        self.status = Status(market)
        self._recall = recall
        self._executions_shown: dict[int, list[int]] = {}  # of each cross that can be broken
        self._out: list[bytes] = []
        self._announced = market.now  # the time of the last event that was not an order's
        self._attributed = {
            entry.reference for entry in on_show(market) if entry.order.terms.is_attributable()
        }
        # Held back until the next event shows whether the delete is half of a replace, and
        # whether the cross has more executions, which come before its print.
        self._deleted: Withdrawn | None = None
        self._cross: Executions | None = None

    def opening(self) -> list[bytes]:
        """The start of a feed, at any time of day: all that a handler needs to build the book."""
        out, now = self.status.summary(), self._market.now
        for entry in on_show(self._market):
            out.append(
                self._add(now, entry.order, entry.reference, entry.shares, entry.shown_price)
            )
        return out

    def closing(self) -> list[bytes]:
        return [itch.SYSTEM_EVENT.pack(0, self._market.now, END_OF_MESSAGES)]

    def encode(self, events: list[Event]) -> list[bytes]:
        """The messages for one command's events."""
        for event in events:
            PULSE.beat()
            if isinstance(event, Shown):
                self._shown(event)
            elif isinstance(event, Withdrawn):
                self._withdrawn(event)
            elif not isinstance(event, OrderEvent):
                self._release()
                self._announce(event)
                self._announced = event.time
        self._release()
        out, self._out = self._out, []
        return out

    def _shown(self, event: Shown) -> None:
        old, order, reference = self._deleted, event.order, event.reference
        if old is not None and self._replaces(old, event):
            self._deleted = None
            if old.reference in self._attributed:
                self._attributed.remove(old.reference)
                self._attributed.add(reference)
            message = itch.REPLACE.pack(
                event.symbol.number, event.time, old.reference, reference, event.shares, event.price
            )
        else:
            self._release()
            message = self._add(event.time, order, reference, event.shares, event.price)
        self._out.append(message)

    def _replaces(self, old: Withdrawn, new: Shown) -> bool:
        """A Replace message cannot change an order's attribution."""
        return (
            old.order is new.order
            and old.time == new.time
            and old.reference != new.reference
            and (old.reference in self._attributed) == new.order.terms.is_attributable()
        )

    def _add(self, time: int, order: Order, reference: int, shares: int, price: int) -> bytes:
        firm = attribution(order)
        if firm:
            self._attributed.add(reference)
        return add_order(time, order, reference, shares, price, firm)

    def _withdrawn(self, event: Withdrawn) -> None:
        trade, cross = event.trade, self._cross
        if cross is None or trade is not cross.trade:
            cross = None
            self._release()
        if trade is not None:
            match = trade.match if cross is None else self._number(cross, event.order)
            self._out.append(_execution(event, trade, match))
            if not event.left:
                self._attributed.discard(event.reference)
        elif event.left:
            locate = event.symbol.number
            self._out.append(itch.CANCEL.pack(locate, event.time, event.reference, event.shares))
        else:
            self._deleted = event

    def _number(self, cross: Executions, order: Order) -> int:
        match = cross.match_for(order)
        if cross.trade.kept:
            self._executions_shown[cross.trade.match].append(match)
        return match

    def _release(self) -> None:
        deleted, cross = self._deleted, self._cross
        if deleted is not None:
            self._deleted = None
            self._attributed.discard(deleted.reference)
            locate = deleted.symbol.number
            self._out.append(itch.DELETE.pack(locate, deleted.time, deleted.reference))
        if cross is not None:
            self._cross = None
            self._out.append(_print(cross.trade))

    def _announce(self, event: Event) -> None:
        if isinstance(event, Trade):
            self._traded(event)
        elif isinstance(event, Indicator):
            self._out.append(_noii(event))
        elif isinstance(event, TradeBroken):
            self._broken(event)
        elif isinstance(event, OfficialPrice):
            if not event.shares and self._market.rules.crosses:
                self._out.append(_empty_cross(event))
        else:
            if isinstance(event, PhaseChanged) and event.phase is Phase.BEFORE_SYSTEM_HOURS:
                self._executions_shown.clear()
                self._out.append(itch.SYSTEM_EVENT.pack(0, self._announced, END_OF_MESSAGES))
            self._out += self.status.announce(event)

    def _traded(self, trade: Trade) -> None:
        if trade.cross is not None:
            self._cross = Executions(trade)
            if trade.kept:
                self._executions_shown[trade.match] = []
        elif not trade.displayed:
            self._out.append(_print(trade))

    def _broken(self, event: TradeBroken) -> None:
        """A cross is broken in each of its messages: the executions, and then the print."""
        trade = event.trade
        shown = self._executions_shown.pop(trade.match, None)
        if shown is None and trade.cross is not None and self._recall is not None:
            shown = self._recall(trade.match)
        for match in [*(shown or []), trade.match]:
            self._out.append(itch.BROKEN_TRADE.pack(event.symbol.number, event.time, match))


def ends_the_day(message: bytes) -> bool:
    return message[0] == itch.SYSTEM_EVENT.code and message.endswith(END_OF_MESSAGES)


def shown_in(symbol: Symbol) -> list[Entry]:
    ladders = symbol.book.bids, symbol.book.asks, symbol.queued.bids, symbol.queued.asks
    return [entry for ladder in ladders for entry in ladder.entries() if entry.shown_price]


def on_show(market: Market) -> list[Entry]:
    """Every displayed entry, oldest first."""
    entries = {entry.sequence: entry for one in market.symbols.values() for entry in shown_in(one)}
    return [entries[sequence] for sequence in sorted(entries)]


def attribution(order: Order) -> bytes:
    """Empty for an anonymous order."""
    return firm_of(order) if order.terms.is_attributable() else b""


def add_order(
    time: int, order: Order, reference: int, shares: int, price: int, firm: bytes
) -> bytes:
    locate, stock = order.symbol.number, stock_of(order.symbol)
    side = b"B" if order.is_buy else b"S"
    if not firm:
        return itch.ADD.pack(locate, time, reference, side, shares, stock, price)
    return itch.ADD_ATTRIBUTED.pack(locate, time, reference, side, shares, stock, price, firm)


def _execution(event: Withdrawn, trade: Trade, match: int) -> bytes:
    locate, time, reference, shares = event.symbol.number, event.time, event.reference, event.shares
    prints = trade.cross is None and trade.displayed and event.order is trade.fills[0].order
    if prints and trade.price == event.price:
        return itch.EXECUTED.pack(locate, time, reference, shares, match)
    printable = b"Y" if prints else b"N"
    return itch.EXECUTED_AT.pack(locate, time, reference, shares, match, printable, trade.price)


def _print(trade: Trade) -> bytes:
    locate, time, stock = trade.symbol.number, trade.time, stock_of(trade.symbol)
    if trade.cross is None:
        # Nasdaq gives away neither the reference nor the side of a hidden order.
        return itch.TRADE.pack(locate, time, 0, b"B", trade.shares, stock, trade.price, trade.match)
    cross = _CROSS_TYPES[trade.cross]
    return itch.CROSS_TRADE.pack(locate, time, trade.shares, stock, trade.price, trade.match, cross)


def _empty_cross(event: OfficialPrice) -> bytes:
    """Handlers wait for a Cross Trade in every symbol, to know that its cross is over."""
    locate, cross = event.symbol.number, _CROSS_TYPES[event.cross]
    match = _EMPTY_CROSS_MATCHES[event.cross] + locate
    return itch.CROSS_TRADE.pack(locate, event.time, 0, stock_of(event.symbol), 0, match, cross)


def _noii(event: Indicator) -> bytes:
    noii = event.noii
    return itch.NOII.pack(
        event.symbol.number,
        event.time,
        noii.paired,
        noii.imbalance,
        noii.side.encode(),
        stock_of(event.symbol),
        noii.far,
        noii.near,
        noii.reference,
        _CROSS_TYPES[noii.cross],
        price_variation(noii),
    )


def price_variation(noii: Noii) -> bytes:
    """How far the near price lies from the reference price, as a coded percentage."""
    if not (noii.near and noii.reference):
        return b" "
    percent = abs(noii.near - noii.reference) * 100 // noii.reference
    index = percent if percent < 10 else min(9 + percent // 10, 12)
    return b"L123456789ABC"[index : index + 1]
