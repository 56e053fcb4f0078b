"""Lets a session of the feed go on over a market that recovery has rebuilt under corrected rules.

That market's orders have other references than were published, and a few may differ. So the stored
feed is read as a handler would. An order that it has keeps the reference that it has there, and
messages make up the rest of the difference.
"""

# build: plain, as no order waits for it

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from engine.market import Market
from engine.state.book import Entry
from protocol.itch import messages as itch
from protocol.itch.desk import STREAM, switch_off
from protocol.itch.feed import add_order, attribution, on_show
from protocol.itch.status import Status, stock_of
from protocol.seam import Venue
from protocol.soup.channel import Channel
from protocol.soup.matches import trade_of

_BODY = 11  # where a message's own fields begin


class _Order(NamedTuple):
    locate: int
    side: bytes
    shares: int
    price: int
    firm: bytes


class _Handler:
    """What one knows that has read these messages."""

    def __init__(self, messages: Iterable[bytes]) -> None:
        self.orders: dict[int, _Order] = {}
        self.references: set[int] = set()  # all that were ever used
        self.last_match = 0
        self.standing: dict[bytes, bytes] = {}  # the last body, by `_subject`
        for message in messages:
            kind, layout = message[:1], itch.MESSAGES[message[0]]
            if kind in b"AFUECXDPQ":
                self._take(kind, dict(zip(layout.fields, layout.unpack(message), strict=True)))
            else:
                self.standing[_subject(message)] = message[_BODY:]

    def _take(self, kind: bytes, fields: dict[str, Any]) -> None:
        reference, shares = fields.get("reference", 0), fields.get("shares", 0)
        if "match" in fields and shares:  # an empty cross is no trade
            self.last_match = max(self.last_match, trade_of(fields["match"]))
        if kind in b"AF":
            details = fields["side"], shares, fields["price"], fields.get("attribution", b"")
            self._add(reference, _Order(fields["locate"], *details))
        elif reference in self.orders:
            order = self.orders.pop(reference)
            if kind == b"U":
                self._add(
                    fields["new_reference"], order._replace(shares=shares, price=fields["price"])
                )
            elif kind != b"D" and shares < order.shares:
                self.orders[reference] = order._replace(shares=order.shares - shares)

    def _add(self, reference: int, order: _Order) -> None:
        self.orders[reference] = order
        self.references.add(reference)

    def has_the_locates_of(self, market: Market) -> bool:
        ours = {symbol.number: stock_of(symbol) for symbol in market.symbols.values()}
        return all(
            ours.get(int.from_bytes(subject[1:])) == body[:8]
            for subject, body in self.standing.items()
            if subject[0] == itch.DIRECTORY.code
        )


def mend(venue: Venue) -> None:
    """Call before any desk is made. It changes the market's references, which no command does, so
    a checkpoint must follow."""
    if STREAM not in venue.streams:
        return
    market, channel = venue.market, Channel(venue.streams[STREAM])
    handler = _Handler(channel.stored_messages()) if channel.has_its_start() else None
    if handler is None or not handler.has_the_locates_of(market):
        switch_off(venue)
        return
    _pass_used_numbers(market, handler)
    standing = Status(market).summary()
    news = [one for one in standing if handler.standing.get(_subject(one)) != one[_BODY:]]
    for message in news + _mend_orders(market, handler):
        channel.send(message)


def _subject(message: bytes) -> bytes:
    """Its type and its symbol. One about the whole market is a subject in itself."""
    return message[:3] if any(message[1:3]) else message[:1] + message[_BODY:]


def _pass_used_numbers(market: Market, handler: _Handler) -> None:
    market.last_match = max(market.last_match, handler.last_match)
    highest = max(handler.references, default=0)
    while market.next_sequence() < highest:
        pass
    for participant in market.participants.values():
        for order in participant.live_orders():
            if not order.shown_price and order.reference in handler.references:
                order.reference = market.next_sequence()  # it may yet be shown


def _mend_orders(market: Market, handler: _Handler) -> list[bytes]:
    unclaimed: dict[_Order, deque[int]] = defaultdict(deque)
    for reference in sorted(handler.orders):
        unclaimed[handler.orders[reference]].append(reference)
    adds = []
    for entry in on_show(market):
        [order] = _Handler([_add(market, entry)]).orders.values()
        published = unclaimed[order]
        is_new = not published
        reference = market.next_sequence() if is_new else published.popleft()
        if entry.order.reference == entry.reference:
            entry.order.reference = reference
        entry.reference = reference
        adds += [_add(market, entry)] if is_new else []
    gone = [(order.locate, each) for order, references in unclaimed.items() for each in references]
    return [itch.DELETE.pack(locate, market.now, reference) for locate, reference in gone] + adds


def _add(market: Market, entry: Entry) -> bytes:
    order, firm = entry.order, attribution(entry.order)
    return add_order(market.now, order, entry.reference, entry.shares, entry.shown_price, firm)
