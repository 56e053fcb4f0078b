"""The live feed: one stream, for every SoupBinTCP subscriber and for MoldUDP64."""

from typing import Final, final

from engine.state.events import Event
from protocol.accounts import Account, Roster
from protocol.itch.feed import Feed, ends_the_day
from protocol.seam import Link, Venue
from protocol.soup import packets
from protocol.soup.channel import Channel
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
        self._first_of_this_run = self.channel.stream.next_out
        self._relay: Link | None = None
        self._feed = Feed(venue.market)
        if not self.channel.has_its_start():
            self.next_session()
            self._send(self._feed.opening())

    def relay_to(self, link: Link) -> None:
        """Feed a link like a subscriber that never has to log in, from this run's first message."""
        self._relay = link
        self._join(link, self._first_of_this_run)

    def admit(self, account: Account) -> Channel | None:
        return self.channel

    def handle(self, connection: Connection, account: Account, message: bytes) -> None:
        connection.fail("this is the ITCH port, which takes no messages")

    def publish(self, events: list[Event]) -> None:
        self._send(self._feed.encode(events))

    def market_replaced(self) -> None:
        self.next_session()
        self._feed = Feed(self.venue.market)
        self._send(self._feed.opening())

    def end_session(self) -> None:
        super().end_session()
        if self._relay is not None:
            self._relay.write(packets.frame(packets.END_OF_SESSION.pack()))
            self.channel.links.clear()  # the market may run on while the venue stops

    def next_session(self) -> None:
        super().next_session()
        self.channel = Channel(self.venue.stream(STREAM))
        self._first_of_this_run = 1
        if self._relay is not None:
            self._join(self._relay, 1)

    def _join(self, link: Link, first: int) -> None:
        link.write(packets.login_accepted(self.session, first))
        while first:
            first = self.channel.catch_up(link, first)

    def _send(self, messages: list[bytes]) -> None:
        for message in messages:
            self.channel.send(message)
            if ends_the_day(message):
                self.next_session()
