"""OUCH order entry: a stream of reports for each participant, whether it is there or not."""

from collections.abc import Callable
from typing import final

from engine.state.events import (
    DepthEvent,
    Event,
    OrderEvent,
    PhaseChanged,
    Priced,
    Repriced,
    Shown,
    Trade,
    TradeBroken,
)
from engine.state.order import Order
from engine.vocabulary.commands import MassCancel
from engine.vocabulary.trading_states import Phase
from protocol.accounts import Account, Roster
from protocol.ouch.instructions import ORIGIN_42, ORIGIN_50
from protocol.ouch.trader import Trader
from protocol.ouch.v42.codec import Version42
from protocol.ouch.v50.codec import Version50
from protocol.ouch.version import Version
from protocol.seam import Stream, Venue
from protocol.soup.channel import Channel, Sequenced
from protocol.soup.matches import Executions
from protocol.soup.server import Connection, SoupDesk
from protocol.throttle import Throttle


class _Desk(SoupDesk):
    """The protocol's name is the origin of its orders, and the prefix of its streams."""

    def __init__(
        self, venue: Venue, roster: Roster, origin: str, version: Callable[[str], Version]
    ) -> None:
        super().__init__(venue, roster, origin)
        self._version = version
        self._prefix = f"{origin}:"
        self._traders: dict[str, Trader] = {}
        self._cross: Executions | None = None
        self._lifted: set[Order] = set()  # off the feed in this command, and not yet told so
        whole = all(Channel(stream).has_its_start() for stream in self._streams_in_use())
        if not (self.session and whole):
            self.next_session()
        for stream in self._streams_in_use():
            self._trader(stream.name.removeprefix(self._prefix))

    def admit(self, account: Account, wanted: int) -> Sequenced | str:
        if self.needs(account.name):
            return "already logged in"
        if account.name not in self.venue.market.participants:
            self.venue.submit(account.command())
        self.venue.note_logon(account.name)
        trader = self._trader(account.name)
        if account.max_messages_per_second and not trader.throttle.per_second:
            trader.throttle = Throttle(account.max_messages_per_second)
        return trader.channel

    def handle(self, connection: Connection, message: bytes) -> None:
        trader = self._traders[connection.name]
        fault = trader.version.fault(message)
        if fault:
            connection.fail(fault)
        else:
            trader.handle(message)

    def left(self, account: Account) -> None:
        if account.cancel_on_disconnect:
            self.venue.submit(MassCancel(account.name, origin=self.protocol, disconnected=True))

    def needs(self, name: str) -> bool:
        return any(connection.name == name for connection in self.connections)

    def forget(self, name: str) -> None:
        self._traders.pop(name, None)

    def publish(self, events: list[Event]) -> None:
        if self._lifted:
            self._lifted.clear()
        for event in events:
            if isinstance(event, OrderEvent):
                if event.order.terms.origin == self.protocol:
                    self._report(event)
            elif isinstance(event, DepthEvent):
                if event.order.terms.origin == self.protocol:
                    self._depth_changed(event)
            elif isinstance(event, Trade):
                self._cross = None if event.cross is None else Executions(event)
            elif isinstance(event, TradeBroken):
                self._cross = None if event.trade.cross is None else Executions(event.trade)
            elif isinstance(event, PhaseChanged):
                self._phase_changed(event.phase)

    def market_replaced(self) -> None:
        self.next_session()

    def next_session(self) -> None:
        super().next_session()
        self._traders.clear()
        self._cross = None
        for stream in self._streams_in_use():
            stream.restart()

    def _report(self, event: OrderEvent) -> None:
        if self._lifted and isinstance(event, Priced):
            self._lifted.discard(event.order)
        self._trader(event.order.participant.name).publish(event, self._cross)

    def _depth_changed(self, event: DepthEvent) -> None:
        """Tell an order's owner of a reference on the feed that no other report gives."""
        order = event.order
        trader = self._trader(order.participant.name)
        if not isinstance(event, Shown):
            self._lifted.add(order)
        elif event.reference > order.reference:  # more of a reserve order
            trader.refreshed(event)
        elif event.reference == order.reference and order in self._lifted:  # as a pause ends
            self._lifted.remove(order)
            trader.publish(Repriced(event.time, order, ""), None)

    def _phase_changed(self, phase: Phase) -> None:
        if phase is Phase.BEFORE_SYSTEM_HOURS:
            self.next_session()
        for trader in self._traders.values():
            trader.announce(phase)

    def _streams_in_use(self) -> list[Stream]:
        streams = self.venue.streams.values()
        return [one for one in streams if one.name.startswith(self._prefix) and one.next_out > 1]

    def _trader(self, name: str) -> Trader:
        trader = self._traders.get(name)
        if trader is None:
            channel = Channel(self.venue.stream(self._prefix + name))
            trader = self._traders[name] = Trader(self.venue, self._version(name), channel)
            trader.announce(self.venue.market.phase)
        return trader


@final
class OuchDesk(_Desk):
    def __init__(self, venue: Venue, roster: Roster) -> None:
        super().__init__(venue, roster, ORIGIN_42, Version42)


@final
class Ouch5Desk(_Desk):
    """It needs the events of the displayed book, to report on reserve orders."""

    def __init__(self, venue: Venue, roster: Roster) -> None:
        super().__init__(venue, roster, ORIGIN_50, Version50)
        venue.market.report_depth = True

    def market_replaced(self) -> None:
        super().market_replaced()
        self.venue.market.report_depth = True
