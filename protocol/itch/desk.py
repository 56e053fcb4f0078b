"""The live feed: one stream, for every SoupBinTCP subscriber and for MoldUDP64."""

from typing import Any, Final, final

from engine.state.events import Event
from protocol.accounts import Account, Roster
from protocol.itch import messages as itch
from protocol.itch.feed import Feed, ends_the_day
from protocol.seam import Link, Venue
from protocol.soup import packets
from protocol.soup.channel import Channel, Sequenced, messages_in
from protocol.soup.layout import Layout
from protocol.soup.matches import trade_of
from protocol.soup.server import Connection, SoupDesk

STREAM: Final = "itch"


def switch_off(venue: Venue) -> None:
    """Call when starting without the feed. What it sent before will no longer add up to the book,
    so its next start must begin a new session."""
    if STREAM in venue.streams:
        venue.streams[STREAM].restart()


@final
class ItchDesk(SoupDesk):
    def __init__(self, venue: Venue, roster: Roster) -> None:
        super().__init__(venue, roster, STREAM)
        self.channel = Channel(venue.stream(STREAM))
        self.companions: list[SoupDesk] = []  # their sessions are this one's
        self.first_of_this_run = self.channel.stream.next_out
        self._relay: Link | None = None
        self.feed = Feed(venue.market, self._stored_executions)
        if not self.channel.has_its_start():
            self.next_session()
            self._send(self.feed.opening())
        elif self.feed.status.is_unsure():
            self.feed.status.recall(self._stored(itch.TRADING_ACTION))

    def relay_to(self, link: Link) -> None:
        """Feed a link like a subscriber that never has to log in, from this run's first message."""
        self._relay = link
        self._join(link, self.first_of_this_run)

    def admit(self, account: Account, wanted: int) -> Sequenced | str:
        return self.channel

    def handle(self, connection: Connection, message: bytes) -> None:
        connection.fail("this is the ITCH port, which takes no messages")

    def publish(self, events: list[Event]) -> None:
        self._send(self.feed.encode(events))

    def market_replaced(self) -> None:
        self.next_session()
        self.feed = Feed(self.venue.market, self._stored_executions)
        self._send(self.feed.opening())

    def end_session(self) -> None:
        super().end_session()
        if self._relay is not None:
            self._relay.write(packets.frame(packets.END_OF_SESSION.pack()))
            self.channel.links.clear()  # the market may run on while the venue stops

    def next_session(self) -> None:
        super().next_session()
        self.channel = Channel(self.venue.stream(STREAM))
        self.first_of_this_run = 1
        for desk in self.companions:
            desk.end_session()
            desk.session = self.session
        if self._relay is not None:
            self._join(self._relay, 1)

    def _join(self, link: Link, first: int) -> None:
        link.write(packets.login_accepted(self.session, first))
        while first:
            first = self.channel.catch_up(link, first)

    def _stored_executions(self, cross: int) -> list[int]:
        """The match numbers that a cross's executions were given before a restart."""
        matches = [fields[-3] for fields in self._stored(itch.EXECUTED_AT)]
        return [match for match in matches if match != cross and trade_of(match) == cross]

    def _stored(self, layout: Layout) -> list[tuple[Any, ...]]:
        """The fields of the day's messages of one type."""
        start = (1 + layout.size).to_bytes(2, "big") + packets.SEQUENCED + bytes([layout.code])
        return [
            layout.unpack(message)
            for _, run in self.channel.runs(1)
            if start in run  # few runs have one, and a day is long
            for message in messages_in(run)
            if message[0] == layout.code
        ]

    def _send(self, messages: list[bytes]) -> None:
        for message in messages:
            self.channel.send(message)
            if ends_the_day(message):
                self.next_session()
