"""A venue inside a replay. The algorithm's client is the live one, and trades over FIX with the
live venue's own desk; only the socket and the journal are left out. So the two cannot disagree.

Indicators are handed over as objects: as FIX, they would take a third of a backtest's time.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache

from closingcross.client.algorithm.callbacks import Algorithm
from closingcross.client.blotter import Blotter
from closingcross.client.errors import AlgorithmError, VenueError
from closingcross.client.line import Line
from closingcross.client.messages import NEW_YORK, Noii, to_price
from closingcross.client.session import COMP_ID, Session
from closingcross.client.trader import Client
from closingcross.replay.player import Player
from closingcross.sources.row import ADVANCE
from engine.state.events import Event, Indicator, Refused
from engine.vocabulary.commands import Cancel, Command, MassCancel, NewOrder, NextDay, Replace
from engine.vocabulary.prices import format_price
from engine.vocabulary.times import DAY, NEVER, SECOND, format_time
from gateway.calendar import midnight_ns
from protocol.accounts import Roster
from protocol.fix.desk import FixDesk
from protocol.seam import Link, Stream, Venue

_Request = NewOrder | Cancel | Replace | MassCancel
_MALFORMED = ("bad_", "unknown_", "duplicate_", "unsupported")  # how such reasons begin


class Sandbox(Venue):
    """The algorithm acts just before the clock leaves an instant, and so after the rows of that
    instant: where a live client's orders come, and those of a file that `replay` is given last."""

    def __init__(
        self, player: Player, algorithm: Algorithm, name: str, start: int, latency_ns: int
    ) -> None:
        super().__init__(player.market)
        self.requests: list[tuple[int, Command]] = []  # the algorithm's, as they arrived
        self._player = player
        self._algorithm = algorithm
        self._start = start
        self._latency_ns = latency_ns
        self._date = ""
        self._desk = FixDesk(self, Roster([]))
        self._blotter = Blotter(name, COMP_ID, None)
        self._blotter.id_prefix = "algo"  # the same in every run
        self._line = _InnerLine(self._blotter.session, self, self._desk)
        player.before_moving = self.run_until

    def run_until(self, end: int) -> None:
        """Live through all that comes before this time."""
        market = self.market
        while True:
            self._let_the_algorithm_act()
            due = min(market.next_due, self._start, self._line.next_arrival())
            if due >= end:
                return
            self._player.apply(max(due, market.now), ADVANCE)

    def finish(self) -> None:
        """Hand over the last reports, and let the orders that are on their way arrive."""
        self.run_until(min(self.market.now + self._latency_ns + 1, DAY))

    def submit(self, command: Command) -> list[Event]:
        events = self.market.apply(self.market.now, command)
        if isinstance(command, _Request) and not self._is_malformed(command, events):
            self.requests.append((self.market.now, command))
        self._publish(events)
        return events

    def save(self, stream: Stream) -> None:
        stream.unsaved.clear()

    def stored(self, stream: Stream, first: int) -> Iterator[tuple[int, bytes]]:
        return iter(())

    def log(self, event: str, **details: object) -> None:
        pass

    def _publish(self, events: list[Event]) -> None:
        if Indicator not in map(type, events):
            self._desk.publish(events)
            return
        for event in events:
            if isinstance(event, Indicator):
                self._line.read()  # what came before it
                self._blotter.hand_on(_noii(event, _moment(self.midnight_ns + event.time)))
            else:
                self._desk.publish([event])

    def _is_malformed(self, request: _Request, events: list[Event]) -> bool:
        """Such a request changed nothing, and as a scenario's row might not be read as it was."""
        if request.symbol and request.symbol not in self.market.symbols:
            return True
        return any(isinstance(e, Refused) and e.reason.startswith(_MALFORMED) for e in events)

    def _let_the_algorithm_act(self) -> None:
        market = self.market
        if market.day.date != self._date:
            if self._date:
                self.requests.append((0, NextDay(market.day.date)))
            self._date = market.day.date
            self.midnight_ns = midnight_ns(date.fromisoformat(self._date))
        if market.now >= self._start:
            self._log_on()
        try:
            self._line.listen(0)
            self._algorithm.catch_up()
            self._blotter.raise_rejects()
        except VenueError as error:
            raise AlgorithmError(f"{error}, at {format_time(market.now)} on {self._date}") from None

    def _log_on(self) -> None:
        self._start = NEVER
        self._player.listeners.append(self._publish)
        client = _Client(self._blotter, self._line, waits=not self._latency_ns)
        self._algorithm.listen_to(client)
        self._line.latency_ns = self._latency_ns
        self._algorithm.start(_moment(self.midnight_ns + self.market.now))


def _noii(event: Indicator, moment: datetime) -> Noii:
    noii = event.noii
    return Noii(
        event.symbol.name,
        moment,
        noii.cross.value,
        _price(noii.reference),
        noii.paired,
        noii.imbalance,
        noii.side,
        _price(noii.near),
        _price(noii.far),
        noii.near_flag,
        noii.far_flag,
    )


@lru_cache(maxsize=16_384)
def _price(price: int) -> Decimal | None:
    return to_price(format_price(price))


@lru_cache(maxsize=1)
def _moment(unix_ns: int) -> datetime:
    """To the millisecond, as FIX has it."""
    whole = datetime.fromtimestamp(unix_ns // SECOND, NEW_YORK)
    return whole + timedelta(milliseconds=unix_ns % SECOND // 1_000_000)


class _InnerLine(Line):
    """Hands the venue each message once its latency has passed in market time."""

    def __init__(self, session: Session, venue: Venue, desk: FixDesk) -> None:
        super().__init__(session)
        self.latency_ns = 0
        self._venue = venue
        self._link = Link(venue, "backtest")
        self._peer = desk.connect(self._link)
        self._on_the_way: deque[tuple[int, int, bytes]] = deque()  # arrival, wall time, bytes

    def open(self) -> None:
        pass

    def next_arrival(self) -> int:
        """In the market's day."""
        return self._on_the_way[0][0] - self._venue.midnight_ns if self._on_the_way else NEVER

    def flush(self) -> None:
        if data := self.session.outgoing():
            venue = self._venue
            arrival = venue.midnight_ns + venue.market.now + self.latency_ns
            self._on_the_way.append((arrival, time.time_ns(), data))

    def listen(self, seconds: float) -> bool:
        venue = self._venue
        while self._on_the_way and self.next_arrival() <= venue.market.now:
            _, sent_ns, data = self._on_the_way.popleft()
            venue.real_ns = venue.wall_ns = sent_ns  # or a slow run's SendingTime would be stale
            self._peer.receive(data)
        return self.read()

    def read(self) -> bool:
        """Give the session what the venue has sent, if anything."""
        venue, link = self._venue, self._link
        if not link.outgoing:
            return False
        data = b"".join(link.outgoing)
        link.outgoing.clear()
        venue.busy_links.clear()
        for stream in venue.streams.values():
            venue.save(stream)
        self.session.receive(data)
        return True

    def sync(self, patience: float) -> None:
        """The venue answers at once or not in this instant, so no TestRequest is needed."""
        self.flush()
        self.listen(0)


class _Client(Client):
    def __init__(self, blotter: Blotter, line: Line, waits: bool) -> None:
        self._start(blotter, line, 0, waits)

    def wait_until(self, condition: Callable[[], object], timeout: float = 60) -> None:
        if not condition():
            raise VenueError("a backtest's clock stands still in a callback; wait in on_report")

    def reconnect(self) -> None:
        raise VenueError("a backtest's session is never lost, and cannot be opened again")

    def close(self) -> None:
        raise VenueError("a backtest closes its client itself, when the close is over")
