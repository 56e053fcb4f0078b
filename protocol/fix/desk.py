"""FIX's side of the market: makes each connection's state machine, and routes events."""

from typing import cast, final

from engine.state.events import (
    Accepted,
    BreakerTripped,
    Cancelled,
    Event,
    Fill,
    OrderEvent,
    PhaseChanged,
    SymbolEvent,
    Trade,
)
from engine.vocabulary.trading_states import Phase
from protocol.accounts import Roster
from protocol.fix.application.dispatch import Entry
from protocol.fix.counterparty import Sessions
from protocol.fix.session.connection import Connection, disconnect, send_test
from protocol.fix.session.outbox import first_undelivered, owes_reports
from protocol.seam import Desk, Link, Peer, Venue


@final
class FixDesk(Desk):
    def __init__(self, venue: Venue, roster: Roster) -> None:
        self._sessions = Sessions(venue, roster)
        self._entry = Entry(self._sessions)

    def connect(self, link: Link) -> Peer:
        return Connection(link, self._sessions, self._entry)

    def publish(self, events: list[Event]) -> None:
        entry = self._entry
        # Compiled, a test or a cast is quick only for a final class, so the commonest come by name.
        for event in cast(list[object], events):
            if isinstance(event, Fill):  # noqa: SIM114
                entry.reports.publish(event)
            elif isinstance(event, Accepted):  # noqa: SIM114
                entry.reports.publish(event)
            elif isinstance(event, Cancelled):
                entry.reports.publish(event)
            elif not isinstance(event, Trade):
                self._publish_other(event)
        if len(entry.quotes.watches) > 0:
            entry.quotes.publish(events)

    def _publish_other(self, event: object) -> None:
        entry = self._entry
        if isinstance(event, OrderEvent):
            entry.reports.publish(event)
        elif isinstance(event, SymbolEvent):
            entry.statuses.publish(event)
        elif isinstance(event, PhaseChanged):
            entry.statuses.tell_of_phase(event.phase)
            if event.phase is Phase.BEFORE_SYSTEM_HOURS:
                entry.mass_cancels.enable_all()
        elif isinstance(event, BreakerTripped):
            text = f"circuit_breaker: level {event.level}"
            entry.statuses.tell_of_phase(entry.venue.market.phase, text)

    def market_replaced(self) -> None:
        for session in self._sessions.by_name.values():
            session.logon_date, session.owed, session.disabled = "", [], []
            if session.peer is None:
                session.forget_subscriptions()
            else:
                self._entry.logged_on(session)
            session.save()
        self._entry.statuses.market_replaced()
        self._entry.quotes.refresh()

    def undelivered(self) -> dict[str, int]:
        firsts = {each.stream: first_undelivered(each) for each in self._sessions.by_name.values()}
        return {stream.name: first for stream, first in firsts.items() if first < stream.next_out}

    def needs(self, name: str) -> bool:
        session = self._sessions.by_name.get(name)
        return session is not None and (session.peer is not None or owes_reports(session))

    def forget(self, name: str) -> None:
        self._sessions.forget(name)
        self._entry.statuses.subscriptions_changed()

    def sessions(self) -> list[dict[str, object]]:
        return [
            {
                "name": session.name,
                "version": session.flavour.begin.decode(),
                "connected": session.link is not None,
                "address": None if session.link is None else session.link.address,
                "next_in": session.stream.next_in,
                "next_out": session.stream.next_out,
                "received": session.received,
                "sent": session.sent,
            }
            for session in self._sessions.by_name.values()
        ]

    def recent(self, name: str) -> list[tuple[int, bool, bytes]]:
        """A session's last messages, oldest first: real time, whether incoming, and the bytes."""
        session = self._sessions.by_name.get(name)
        return [] if session is None else session.recent()

    def disconnect(self, name: str) -> bool:
        """Returns whether it was connected."""
        session = self._sessions.by_name.get(name)
        return session is not None and disconnect(session, "the operator disconnected it")

    def test(self, name: str, id: str) -> bool:
        """Send a TestRequest. Returns whether it was logged on."""
        session = self._sessions.by_name.get(name)
        return session is not None and send_test(session, id)

    @property
    def messages_in(self) -> int:
        return sum(session.received for session in self._sessions.by_name.values())

    @property
    def messages_out(self) -> int:
        return sum(session.sent for session in self._sessions.by_name.values())

    @property
    def session_rejects(self) -> int:
        return sum(session.rejects for session in self._sessions.by_name.values())

    @property
    def garbled(self) -> int:
        return self._sessions.garbled

    @property
    def logons_refused(self) -> int:
        return self._sessions.logons_refused
