"""OUCH order entry: a stream of reports for each participant, whether it is there or not."""

from typing import Final, final

from engine.state.events import Event, OrderEvent, PhaseChanged
from engine.vocabulary.commands import MassCancel
from engine.vocabulary.trading_states import Phase
from protocol.accounts import Account, Roster
from protocol.ouch import messages as ouch
from protocol.ouch.orders import ORIGIN
from protocol.ouch.trader import Trader
from protocol.seam import Stream, Venue
from protocol.soup.channel import Channel
from protocol.soup.server import Connection, SoupDesk
from protocol.throttle import Throttle

_STREAM: Final = "ouch:"
_START_OF_DAY: Final = b"S"
_END_OF_DAY: Final = b"E"


@final
class OuchDesk(SoupDesk):
    def __init__(self, venue: Venue, roster: Roster) -> None:
        super().__init__(venue, roster, ORIGIN)
        self._traders: dict[str, Trader] = {}
        whole = all(Channel(stream).has_its_start() for stream in self._streams_in_use())
        if not (self.session and whole):
            self.next_session()
        for stream in self._streams_in_use():
            self._trader(stream.name.removeprefix(_STREAM))

    def admit(self, account: Account) -> Channel | None:
        if any(connection.name == account.name for connection in self.connections):
            return None
        if account.name not in self.venue.market.participants:
            self.venue.submit(account.command())
        trader = self._trader(account.name)
        if account.max_messages_per_second and not trader.throttle.per_second:
            trader.throttle = Throttle(account.max_messages_per_second)
        return trader.channel

    def handle(self, connection: Connection, account: Account, message: bytes) -> None:
        if len(message) == ouch.ENTER.size - 1 and message[0] == ouch.ENTER.code:
            message += b" "  # the customer type is optional
        layout = ouch.INBOUND.get(message[0]) if message else None
        if layout is None:
            connection.fail(f"OUCH 4.2 has no inbound message of type {message[:1]!r}")
        elif len(message) != layout.size:
            connection.fail(f"message {message[:1]!r} is {len(message)} bytes, not {layout.size}")
        else:
            self._traders[connection.name].handle(message)

    def left(self, account: Account) -> None:
        if account.cancel_on_disconnect:
            self.venue.submit(MassCancel(account.name, origin=ORIGIN, disconnected=True))

    def publish(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, OrderEvent):
                if event.order.terms.origin == ORIGIN:
                    self._trader(event.order.participant.name).publish(event)
            elif isinstance(event, PhaseChanged):
                if event.phase is Phase.BEFORE_SYSTEM_HOURS:
                    self.next_session()
                elif event.phase is Phase.AFTER_SYSTEM_HOURS:
                    for trader in self._traders.values():
                        trader.channel.send(ouch.SYSTEM_EVENT.pack(event.time, _END_OF_DAY))

    def market_replaced(self) -> None:
        self.next_session()

    def next_session(self) -> None:
        super().next_session()
        self._traders.clear()
        for stream in self._streams_in_use():
            stream.restart()

    def _streams_in_use(self) -> list[Stream]:
        streams = self.venue.streams.values()
        return [one for one in streams if one.name.startswith(_STREAM) and one.next_out > 1]

    def _trader(self, name: str) -> Trader:
        trader = self._traders.get(name)
        if trader is None:
            trader = self._traders[name] = Trader(self.venue, name, self._channel(name))
        return trader

    def _channel(self, name: str) -> Channel:
        """A participant's messages of this session, which begin with the system events so far."""
        market, stream = self.venue.market, self.venue.stream(_STREAM + name)
        channel = Channel(stream)
        if stream.next_out == 1:
            opened = min(market.now, market.day.system_open)
            channel.send(ouch.SYSTEM_EVENT.pack(opened, _START_OF_DAY))
            if market.phase is Phase.AFTER_SYSTEM_HOURS:
                channel.send(ouch.SYSTEM_EVENT.pack(market.day.system_close, _END_OF_DAY))
        return channel
