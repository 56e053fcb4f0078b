"""SecurityStatus (35=f): imbalance indicators, and whatever else happens to a symbol.

The phases of the day are the same for every symbol, so each is one TradingSessionStatus (35=h).
"""

from typing import Final, final

from engine.state.events import (
    BandsChanged,
    CrossExtended,
    Indicator,
    ProcedureInvoked,
    StateChanged,
    StraddleChanged,
    SymbolEvent,
)
from engine.state.symbol import Symbol
from engine.vocabulary.prices import format_price
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import format_time
from engine.vocabulary.trading_states import USUAL_STATE, Phase, State, is_stopped
from protocol.fix.application.refusals import EVERY_SYMBOL, describe, reject_request, use_symbol
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, write
from protocol.fix.counterparty import Session, Sessions

# SecurityTradingStatus(326)
_HALTED: Final = 2
_RESUMED: Final = 3
_NOT_RESUMED: Final = 4
_RANGE: Final = 6
_READY: Final = 17
_NOT_AVAILABLE: Final = 18
_UNKNOWN: Final = 20
_CLOSING_IMBALANCES: Final = {"B": 9, "S": 10, "N": 13, "O": 13}
_OTHER_IMBALANCES: Final = {"B": 7, "S": 8, "N": 12, "O": 12}

# TradSesStatus(340): pre-open, open or closed
_SESSION_STATUSES: Final = {
    Phase.BEFORE_SYSTEM_HOURS: 3,
    Phase.PRE_MARKET: 4,
    Phase.MARKET_HOURS: 2,
    Phase.POST_MARKET: 2,
    Phase.AFTER_SYSTEM_HOURS: 3,
}

_INDICATOR: Final = b"324=%s|55=%s|326=%d|31=%p|330=%d|331=%d|60=%t|%b"
_VENDOR_FIGURES: Final = b"9910=%d|9911=%d|9912=%s|9913=%p|9914=%p|9915=%s|9916=%s|9917=%s|"


@final
class _Notice:
    def __init__(self, status: int, state: State, text: str, fields: bytes = b"") -> None:
        self.status = status
        self.fields = write(b"336=%s|%b", state, fields)
        self.text = text


@final
class Statuses:
    def __init__(self, sessions: Sessions) -> None:
        self.sessions = sessions
        self.venue = sessions.venue
        self._index: dict[str, list[Session]] | None = None

    def subscriptions_changed(self) -> None:
        self._index = None

    def request(self, session: Session, message: Message) -> None:
        id, name = message.text(tags.SECURITY_STATUS_REQ_ID), message.text(tags.SYMBOL)
        kind = message.get(tags.SUBSCRIPTION_REQUEST_TYPE)
        if kind == b"2":
            _unsubscribe(session, message, id, name)
        elif self._answer(session, id, name, kind == b"0") and kind == b"1":
            session.statuses[name] = id
        session.unsaved = True
        self.subscriptions_changed()

    def greet(self, session: Session) -> None:
        """Answer the subscriptions from the config, which no request began."""
        for name, id in session.statuses.items():
            self._answer(session, id, name, False)

    def tell_of_phase(self, phase: Phase) -> None:
        for session in self.sessions.by_name.values():
            if session.statuses:
                session.send(b"h", write(b"336=%s|340=%d|", phase, _SESSION_STATUSES[phase]))

    def publish(self, event: SymbolEvent) -> None:
        name = event.symbol.name
        if isinstance(event, Indicator):
            for session in self._subscribers(name):
                if session.peer is not None:  # a stale indicator is of no use to one who is away
                    self._indicate(session, _request_id(session, name), event)
        elif (notice := _notice_of(event)) is not None:
            for session in self._subscribers(name):
                id = _request_id(session, name)
                self._tell(session, id, name, event.time, notice.status, notice.fields, notice.text)

    def _answer(self, session: Session, id: str, name: str, wants_snapshot: bool) -> bool:
        """False if there can be no such symbol."""
        refusal = use_symbol(self.venue, name)
        if refusal is not None:
            self._tell(session, id, name, self.venue.market.now, _UNKNOWN, b"", describe(refusal))
            return False
        listed = self.venue.market.symbols
        for symbol in list(listed.values()) if name == EVERY_SYMBOL else [listed[name]]:
            self._snapshot(session, id, symbol, wants_snapshot)
        return True

    def _subscribers(self, name: str) -> list[Session]:
        if self._index is None:
            self._index = {EVERY_SYMBOL: []}
            for session in self.sessions.by_name.values():
                wants_all = EVERY_SYMBOL in session.statuses
                for each in [EVERY_SYMBOL] if wants_all else list(session.statuses):
                    self._index.setdefault(each, []).append(session)
        named, others = self._index.get(name), self._index[EVERY_SYMBOL]
        return others if named is None else named + others

    def _snapshot(self, session: Session, id: str, symbol: Symbol, asked: bool) -> None:
        """Unless `asked` for one, a new subscriber only needs telling of a halt."""
        if asked or is_stopped(symbol.state):
            notice = _state_notice(symbol.state, symbol.state, "")
            now = self.venue.market.now
            self._tell(session, id, symbol.name, now, notice.status, notice.fields, notice.text)
        if asked and symbol.indicator is not None:
            self._indicate(session, id, symbol.indicator)

    def _indicate(self, session: Session, id: str, event: Indicator) -> None:
        noii, figures = event.noii, b""
        if session.flavour.vendor_tags:
            figures = write(
                _VENDOR_FIGURES,
                noii.paired,
                noii.imbalance,
                noii.side,
                noii.near,
                noii.far,
                noii.near_flag,
                noii.far_flag,
                noii.cross,
            )
        is_closing = noii.cross is Cross.CLOSING or noii.cross is Cross.LULD
        body = write(
            _INDICATOR,
            id,
            event.symbol.name,
            (_CLOSING_IMBALANCES if is_closing else _OTHER_IMBALANCES)[noii.side],
            noii.reference,
            noii.paired + (noii.imbalance if noii.side == "B" else 0),
            noii.paired + (noii.imbalance if noii.side == "S" else 0),
            self.venue.midnight_ns + event.time,
            figures,
        )
        session.send(b"f", body)

    def _tell(
        self, session: Session, id: str, name: str, time: int, status: int, fields: bytes, text: str
    ) -> None:
        if session.flavour.is_42 and not session.flavour.vendor_tags:
            text = ""  # stock FIX 4.2 has no Text(58) in this message
        time_ns = self.venue.midnight_ns + time
        body = write(b"324=%s|55=%s|326=%d|60=%t|%b58=%s|", id, name, status, time_ns, fields, text)
        session.send(b"f", body)


def _unsubscribe(session: Session, message: Message, id: str, name: str) -> None:
    """`*` also ends those that were made one by one under this id."""
    kept = {
        each: by
        for each, by in session.statuses.items()
        if each != name and not (name == EVERY_SYMBOL and by == id)
    }
    if len(kept) == len(session.statuses):
        text = f"there is no subscription with Symbol(55) {name[:16]}"
        reject_request(session, message, Refusal(Reason.BAD_REQUEST, text))
    session.statuses = kept


def _request_id(session: Session, name: str) -> str:
    return session.statuses.get(name) or session.statuses.get(EVERY_SYMBOL) or ""


def _state_notice(state: State, previous: State, text: str) -> _Notice:
    status = _READY
    if is_stopped(state):
        status = _HALTED
    elif state is State.CLOSED:
        status = _NOT_AVAILABLE
    elif is_stopped(previous):
        status = _RESUMED
    return _Notice(status, state, f"{state}: {text}" if text else state)


def _notice_of(event: SymbolEvent) -> _Notice | None:
    if isinstance(event, StateChanged):
        on_timetable = (
            event.state in USUAL_STATE.values() and event.previous in USUAL_STATE.values()
        )
        return None if on_timetable else _state_notice(event.state, event.previous, event.text)
    state = event.symbol.state
    if isinstance(event, BandsChanged):
        bands = f"{format_price(event.lower)} to {format_price(event.upper)}"
        text = f"bands: {bands if event.upper else 'none apply'}"
        return _Notice(_RANGE, state, text, write(b"332=%p|333=%p|", event.upper, event.lower))
    if isinstance(event, CrossExtended):
        return _Notice(
            _NOT_RESUMED, state, f"extended: until {format_time(event.until)}; {event.text}"
        )
    if isinstance(event, StraddleChanged):
        text = "straddle_state: the NBBO straddles a band"
        text = text if event.straddling else "straddle_state_ended: the NBBO is within the bands"
    elif isinstance(event, ProcedureInvoked):
        text = f"procedure: {event.procedure}"
    else:
        return None
    return _Notice(
        _NOT_AVAILABLE if is_stopped(state) or state is State.CLOSED else _READY, state, text
    )
