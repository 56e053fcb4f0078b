"""GLIMPSE 5.0: the market as it stands at a login, and where in the feed to go on from."""

from typing import Final, final

from engine.state.events import Event
from protocol.accounts import Account, Roster
from protocol.itch import messages as itch
from protocol.itch.desk import ItchDesk
from protocol.seam import Link, Venue
from protocol.soup.channel import Sequenced
from protocol.soup.packets import SEQUENCED, framed, numeric
from protocol.soup.server import Connection, SoupDesk

_SLICE_MESSAGES: Final = 8192
_NOT_IN_GLIMPSE: Final = bytes([itch.BREAKER_LEVELS.code, itch.BREAKER.code, itch.COLLARS.code])


@final
class Snapshot(Sequenced):
    """Each login has its own, which is not stored."""

    def __init__(self, messages: list[bytes]) -> None:
        self._messages = messages
        self._end = len(messages) + 1

    def next_number(self) -> int:
        return self._end

    def catch_up(self, link: Link, wanted: int) -> int:
        end = wanted + _SLICE_MESSAGES
        link.write(framed([SEQUENCED + one for one in self._messages[wanted - 1 : end - 1]]))
        if end < self._end:
            return end
        self._messages = []
        return 0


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
        end = itch.END_OF_SNAPSHOT.pack(numeric(self._source.channel.next_number()))
        messages = [one for one in self._source.feed.opening() if one[0] not in _NOT_IN_GLIMPSE]
        return Snapshot([*messages, end])

    def handle(self, connection: Connection, message: bytes) -> None:
        connection.fail("this is the GLIMPSE port, which takes no messages")

    def publish(self, events: list[Event]) -> None:
        pass
