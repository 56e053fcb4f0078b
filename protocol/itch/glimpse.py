"""GLIMPSE 5.0: the market as it stands at a login, and where in the feed to go on from."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Final, final

from engine.market import Market
from engine.state.events import Event
from engine.state.symbol import Symbol
from protocol.accounts import Account, Roster
from protocol.itch import messages as itch
from protocol.itch.desk import ItchDesk
from protocol.itch.feed import add_order, attribution, shown_in
from protocol.seam import Link, Venue
from protocol.soup.channel import Sequenced
from protocol.soup.packets import SEQUENCED, framed, numeric
from protocol.soup.server import Connection, SoupDesk

_SLICE_MESSAGES: Final = 2048
_NOT_IN_GLIMPSE: Final = bytes([itch.BREAKER_LEVELS.code, itch.BREAKER.code, itch.COLLARS.code])


@final
class _Book:
    """A symbol's displayed entries at one moment, with a copy of what can change."""

    def __init__(self, symbol: Symbol) -> None:
        self.entries = shown_in(symbol)
        self._shares = [entry.shares for entry in self.entries]
        self._firms = [attribution(entry.order) for entry in self.entries]

    def adds(self, time: int) -> Iterator[bytes]:
        """Oldest first."""
        ages = [entry.sequence for entry in self.entries]
        for place in sorted(range(len(ages)), key=ages.__getitem__):
            entry, shares, firm = self.entries[place], self._shares[place], self._firms[place]
            yield add_order(time, entry.order, entry.reference, shares, entry.shown_price, firm)


@final
class Snapshot(Sequenced):
    """Each login has its own, which is not stored. Only a copy of the books is made at once: the
    messages are written a slice at a time, while the market runs on."""

    def __init__(self, market: Market, source: ItchDesk) -> None:
        head = [one for one in source.feed.status.summary() if one[0] not in _NOT_IN_GLIMPSE]
        books = [_Book(symbol) for symbol in market.symbols.values()]
        end = itch.END_OF_SNAPSHOT.pack(numeric(source.channel.next_number()))
        self._count = len(head) + sum([len(book.entries) for book in books]) + 1
        self._unsent = chain(head, *[book.adds(market.now) for book in books], [end])

    def next_number(self) -> int:
        return self._count + 1

    def catch_up(self, link: Link, wanted: int) -> int:
        link.write(framed([SEQUENCED + one for one in islice(self._unsent, _SLICE_MESSAGES)]))
        wanted += _SLICE_MESSAGES
        return wanted if wanted <= self._count else 0


@final
class GlimpseDesk(SoupDesk):
    """Its session is the feed's, so that a handler can tell that the two belong together."""

    def __init__(self, venue: Venue, roster: Roster, source: ItchDesk) -> None:
        super().__init__(venue, roster, "glimpse")
        self._source = source
        self.session = source.session
        source.companions.append(self)

    def admit(self, account: Account, wanted: int) -> Sequenced | str:
        if wanted != 1:
            return f"a snapshot is sent from sequence number 1, not {wanted}"
        return Snapshot(self.venue.market, self._source)

    def handle(self, connection: Connection, message: bytes) -> None:
        connection.fail("this is the GLIMPSE port, which takes no messages")

    def publish(self, events: list[Event]) -> None:
        pass
