"""Market data (35=V, W, X, Y): displayed prices, trades and official prices.

A subscription ends with its connection. After each command, the books that it touched are compared
with what each subscriber last saw.
"""

from itertools import pairwise
from typing import Final, final

from engine.state.book import Book
from engine.state.events import Event, OfficialPrice, OrderEvent, SymbolEvent, Trade, TradeBroken
from engine.state.symbol import Symbol
from engine.vocabulary.terms import Cross
from protocol.fix.application.orders import join_symbol
from protocol.fix.application.refusals import EVERY_SYMBOL, describe, use_symbol
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, write
from protocol.fix.counterparty import Session
from protocol.fix.dialect.fields import name_of
from protocol.fix.dialect.flavours import SYMBOL_TAGS
from protocol.seam import Venue

_MOST_DEPTH: Final = 100
_MOST_PER_SYMBOL: Final = 8  # subscriptions of one session

# MDEntryType(269)
_BID: Final = "0"
_OFFER: Final = "1"
_TRADE: Final = "2"
_OPEN: Final = "4"
_CLOSE: Final = "5"
_ALL_TYPES: Final = [_BID, _OFFER, _TRADE, _OPEN, _CLOSE]

# MDUpdateAction(279)
_NEW: Final = 0
_CHANGE: Final = 1
_DELETE: Final = 2


@final
class _Item:
    """One entry of a 35=W or X."""

    def __init__(self, action: int, type: str, price: int, shares: int, match: int = 0) -> None:
        self.action = action
        self.type = type
        self.price = price
        self.shares = shares
        self.match = match


@final
class _Watch:
    def __init__(self, session: Session, message: Message) -> None:
        fields = [(tag, value.decode("latin-1")) for tag, value in message.fields()]
        self.session = session
        self.id = message.text(tags.MD_REQ_ID)
        self.depth = message.integer(tags.MARKET_DEPTH) if message.has(tags.MARKET_DEPTH) else 1
        self.wants_snapshots = message.get(tags.MD_UPDATE_TYPE) == b"0"
        self.types = [value for tag, value in fields if tag == tags.MD_ENTRY_TYPE]
        self.route = session.flavour.route_back(message)
        self.given: list[str] = []
        self.spellings: dict[str, bytes] = {}  # of symbols that were asked for with a suffix
        parts = [each for each in fields if each[0] in SYMBOL_TAGS]
        for (tag, root), (next_tag, suffix) in pairwise([*parts, (0, "")]):
            if tag == tags.SYMBOL and next_tag == tags.SYMBOL_SFX:
                self.given.append(join_symbol(root, suffix))
                self.spellings[self.given[-1]] = write(b"55=%s|65=%s|", root, suffix)
            elif tag == tags.SYMBOL:
                self.given.append(root)
        self.names = [EVERY_SYMBOL] if EVERY_SYMBOL in self.given else [*dict.fromkeys(self.given)]
        self.seen: dict[tuple[str, str], dict[int, int]] = {}  # by symbol and side

    def send(self, type: bytes, body: bytes) -> None:
        self.session.send(type, write(b"%b262=%s|%b", self.route, self.id, body))

    def spell(self, name: str) -> bytes:
        return self.spellings.get(name) or write(b"55=%s|", name)

    def changes(self, name: str, book: Book) -> list[_Item]:
        """How the displayed book differs from when this was last called."""
        items = []
        for type in (_BID, _OFFER):
            if type in self.types:
                old = self.seen.get((name, type), {})
                new = dict(book.side(type == _BID).depth(self.depth or _MOST_DEPTH))
                self.seen[name, type] = new
                items += [_Item(_DELETE, type, price, 0) for price in old if price not in new]
                items += [
                    _Item(_CHANGE if price in old else _NEW, type, price, shares)
                    for price, shares in new.items()
                    if old.get(price) != shares
                ]
        return items

    def levels(self, name: str) -> list[_Item]:
        return [
            _Item(_NEW, type, price, shares)
            for type in (_BID, _OFFER)
            for price, shares in self.seen.get((name, type), {}).items()
        ]


@final
class Quotes:
    def __init__(self, venue: Venue) -> None:
        self.venue = venue
        self.watches: dict[str, list[_Watch]] = {}  # by symbol, or "*"
        self._requests: dict[Session, dict[str, _Watch]] = {}

    def request(self, session: Session, message: Message) -> None:
        watch = _Watch(session, message)
        kind = message.get(tags.SUBSCRIPTION_REQUEST_TYPE)
        if kind == b"2":
            if not self._end(session, watch.id):
                _reject(watch, "", f"unknown_request: there is no subscription {watch.id}")
            return
        if not (_has_groups(message, watch) and self._can_serve(message, watch)):
            return
        watch.types = [type for type in _ALL_TYPES if type in watch.types or not watch.types]
        listed = self.venue.market.symbols
        for name in list(listed) if EVERY_SYMBOL in watch.names else watch.names:
            watch.changes(name, listed[name].book)
            self._send_snapshot(watch, name, _prices_so_far(listed[name]), 0)
        if kind == b"1":
            self._requests.setdefault(session, {})[watch.id] = watch
            for name in watch.names:
                self.watches.setdefault(name, []).append(watch)

    def symbols_of(self, session: Session) -> list[str]:
        return [name for watch in self._requests.get(session, {}).values() for name in watch.names]

    def forget(self, session: Session) -> None:
        for id in list(self._requests.get(session, {})):
            self._end(session, id)

    def publish(self, events: list[Event]) -> None:
        touched: dict[Symbol, list[_Item]] = {}
        for event in events:
            if isinstance(event, OrderEvent):
                touched.setdefault(event.order.symbol, [])
            elif isinstance(event, SymbolEvent):
                touched.setdefault(event.symbol, []).extend(_prints_of(event))
        for symbol, prints in touched.items():
            for watch in self.watches.get(symbol.name, []) + self.watches.get(EVERY_SYMBOL, []):
                self._update(watch, symbol, prints, self.venue.midnight_ns + events[-1].time)

    def refresh(self) -> None:
        """The market was replaced: send a snapshot of each book that a subscriber has seen."""
        for requests in self._requests.values():
            for watch in requests.values():
                for name in dict.fromkeys([name for name, _ in watch.seen]):
                    symbol = self.venue.market.symbols.get(name)
                    watch.changes(name, Book() if symbol is None else symbol.book)
                    self._send_snapshot(watch, name, [], 0)

    def _can_serve(self, message: Message, watch: _Watch) -> bool:
        """Sends a MarketDataRequestReject if not."""
        session, types = watch.session, _ALL_TYPES
        if watch.id in self._requests.get(session, {}):
            return _reject(watch, "1", f"duplicate_id: subscription {watch.id} is live already")
        if not 0 <= watch.depth <= _MOST_DEPTH:
            return _reject(watch, "5", f"unsupported: MarketDepth(264) is 0 to {_MOST_DEPTH}")
        if message.get(tags.AGGREGATED_BOOK) == b"N":
            return _reject(watch, "7", "unsupported: the book is given by price, not by order")
        if watch.types and not any(type in types for type in watch.types):
            return _reject(watch, "8", f"unsupported: MDEntryType(269) is one of {' '.join(types)}")
        for name in watch.names:
            if (refusal := use_symbol(self.venue, name)) is not None:
                return _reject(watch, "0", describe(refusal))
            live = [each for each in self.watches.get(name, []) if each.session is session]
            if len(live) >= _MOST_PER_SYMBOL:
                text = f"too_many_subscriptions: {_MOST_PER_SYMBOL} to {name} are live already"
                return _reject(watch, "2", text)
        return True

    def _end(self, session: Session, id: str) -> bool:
        watch = self._requests.get(session, {}).pop(id, None)
        if watch is None:
            return False
        for name in watch.names:
            self.watches[name].remove(watch)
            if not self.watches[name]:
                del self.watches[name]
        return True

    def _update(self, watch: _Watch, symbol: Symbol, prints: list[_Item], time_ns: int) -> None:
        items = [item for item in prints if item.type in watch.types]
        items += watch.changes(symbol.name, symbol.book)
        if items and watch.wants_snapshots:
            fresh = [item for item in prints if item.action == _NEW]
            types = [item.type for item in fresh]
            standing = [item for item in _prices_so_far(symbol) if item.type not in types]
            self._send_snapshot(watch, symbol.name, standing + fresh, time_ns)
        elif items:
            when = _date_and_time(time_ns)
            entries = [
                write(
                    b"279=%d|269=%s|278=%s|%b270=%p|271=%s|%b",
                    *(item.action, item.type, str(item.match or ""), watch.spell(symbol.name)),
                    *(item.price, str(item.shares or ""), when),
                )
                for item in items
            ]
            watch.send(b"X", write(b"268=%d|%b", len(entries), b"".join(entries)))

    def _send_snapshot(self, watch: _Watch, name: str, prints: list[_Item], time_ns: int) -> None:
        when = _date_and_time(time_ns) if time_ns else b""
        entries = [
            write(b"269=%s|270=%p|271=%s|%b", item.type, item.price, str(item.shares or ""), when)
            for item in watch.levels(name) + prints
            if item.type in watch.types
        ]
        watch.send(b"W", write(b"%b268=%d|%b", watch.spell(name), len(entries), b"".join(entries)))


def _has_groups(message: Message, watch: _Watch) -> bool:
    """Sends a session Reject if not."""
    session = watch.session
    for tag, values in ((tags.NO_MD_ENTRY_TYPES, watch.types), (tags.NO_RELATED_SYM, watch.given)):
        if message.has(tag) and message.integer(tag) != len(values):
            text = f"{name_of(tag)} must count its group's entries, which are {len(values)}"
            session.reject(message, tags.BAD_GROUP_COUNT, tag, text)
            return False
    if not watch.given:
        tag = tags.NO_RELATED_SYM
        session.reject(message, tags.MISSING_TAG, tag, f"{name_of(tag)} needs a Symbol(55)")
    return len(watch.given) > 0


def _reject(watch: _Watch, code: str, text: str) -> bool:
    watch.send(b"Y", write(b"281=%s|58=%s|", code, text))
    return False


def _prints_of(event: SymbolEvent) -> list[_Item]:
    if isinstance(event, Trade) and event.shares:
        return [_Item(_NEW, _TRADE, event.price, event.shares, event.match)]
    if isinstance(event, TradeBroken):
        return [_Item(_DELETE, _TRADE, event.trade.price, event.trade.shares, event.trade.match)]
    if isinstance(event, OfficialPrice) and event.price:
        type = _OPEN if event.cross is Cross.OPENING else _CLOSE
        return [_Item(_NEW, type, event.price, event.shares)]
    return []


def _prices_so_far(symbol: Symbol) -> list[_Item]:
    items = [
        _Item(_NEW, _TRADE, symbol.tape.last_sale, 0),
        _Item(_NEW, _OPEN, symbol.opening.official_price, symbol.opening.shares),
        _Item(_NEW, _CLOSE, symbol.closing.official_price, symbol.closing.shares),
    ]
    return [item for item in items if item.price]


def _date_and_time(time_ns: int) -> bytes:
    return write(b"272=%t|", time_ns).replace(b"-", b"\x01273=")
