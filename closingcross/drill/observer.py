"""The drill's seat in the venue: it sees the market's events, and each client's line."""

from collections import defaultdict
from time import monotonic

from closingcross.drill.conduct import Conduct
from closingcross.drill.knowledge import read_request
from closingcross.replay.history import History
from engine.market import Market
from engine.state.events import Accepted, Event, Refused
from gateway.faults.cues import Subject
from gateway.faults.line import Fate, Passage
from protocol.seam import Desk


class Observer(Desk):
    def __init__(self, market: Market, sees_the_clock: bool) -> None:
        self.history = History(market)
        self.stirred_at = monotonic()  # when a client last sent or got more than a heartbeat
        self.echoes: set[str] = set()  # the TestReqIDs that have been answered
        self._market = market
        self._sees_the_clock = sees_the_clock
        self._conducts = defaultdict[str, dict[str, Conduct]](dict)  # by name and protocol
        self._orders = defaultdict[tuple[str, str], set[str]](set)  # ids, by name and symbol
        self.wanted: tuple[Subject, str] | None = None  # the request that the clock waits for

    def conducts_of(self, name: str) -> list[Conduct]:
        return list(self._conducts[name].values())

    def count(self, name: str, subject: Subject, symbol: str) -> int:
        """An order counts once it is accepted, or is on a slow line. Other requests always do."""
        if subject is Subject.ORDER:
            return len(self._orders[name, symbol])
        return sum(conduct.sent[subject, symbol] for conduct in self.conducts_of(name))

    def see(self, passage: Passage) -> None:
        name, message = passage.line.name, passage.message
        if not name:
            return
        conducts, protocol = self._conducts[name], passage.line.protocol
        if protocol not in conducts:
            conducts[protocol] = Conduct(self._sees_the_clock)
        conducts[protocol].see(passage, self.wanted)
        if message is None:
            return
        if passage.incoming and message.type == "0":
            self.echoes.add(message.fields.get("112", ""))
        if message.type not in ("0", "1", "H", "R"):
            self.stirred_at = monotonic()
        request = read_request(passage, message) if passage.fate is Fate.DELAYED else None
        if request is not None and request.subject is Subject.ORDER:
            self._orders[name, request.symbol].add(request.id)

    def publish(self, events: list[Event]) -> None:
        self.history.add(events)
        market = self._market
        for event in events:
            if isinstance(event, Accepted) and event.order.terms.origin:
                self._orders[event.order.participant.name, event.order.symbol.name].add(event.id)
            elif isinstance(event, Refused):
                symbol = market.symbols.get(getattr(event.command, "symbol", ""))
                closing = market.day.closing if symbol is None else symbol.closing.timetable
                for conduct in self.conducts_of(getattr(event.command, "participant", "")):
                    conduct.refused(event, market.day, closing)
