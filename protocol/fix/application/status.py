"""SecurityStatus (35=f): imbalance indicators, and whatever else happens to a symbol.

The phases of the day are the same for every symbol, so each is one TradingSessionStatus (35=h).
"""

from typing import Final, final

from engine.state.events import (
    Indicator,
    SymbolEvent,
)
from engine.state.symbol import Symbol
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross
from engine.vocabulary.trading_states import Phase, is_stopped
from protocol.fix.application import notices
from protocol.fix.application.notices import Notice
from protocol.fix.application.orders import symbol_of
from protocol.fix.application.refusals import EVERY_SYMBOL, describe, reject_request, use_symbol
from protocol.fix.codec import tags
from protocol.fix.codec.wire import Message, write
from protocol.fix.counterparty import Session, Sessions
from protocol.fix.dialect.flavours import Echo

# SecurityTradingStatus(326) in an indicator
_CLOSING_CROSSES: Final = (Cross.CLOSING, Cross.LULD, Cross.EXTENDED_CLOSE)
_CLOSING_IMBALANCES: Final = {"B": 9, "S": 10, "N": 13, "O": 13}
_OTHER_IMBALANCES: Final = {"B": 7, "S": 8, "N": 12, "O": 12}

# TradSesStatus(340): halted, pre-open, open or closed
_MARKET_HALTED: Final = 1
_SESSION_STATUSES: Final = {
    Phase.BEFORE_SYSTEM_HOURS: 3,
    Phase.PRE_MARKET: 4,
    Phase.MARKET_HOURS: 2,
    Phase.POST_MARKET: 2,
    Phase.AFTER_SYSTEM_HOURS: 3,
}

_INDICATOR: Final = b"%b324=%s|55=%s|%b326=%d|31=%p|330=%d|331=%d|60=%t|%b"
_VENDOR_FIGURES: Final = b"9910=%d|9911=%d|9912=%s|9913=%p|9914=%p|9915=%s|9916=%s|9917=%s|"


@final
class _Subscription:
    def __init__(self, session: Session, id: str, memo: str) -> None:
        self.session = session
        self.id = id
        self.echo: Echo = session.echo(memo)


@final
class Statuses:
    def __init__(self, sessions: Sessions) -> None:
        self.sessions = sessions
        self.venue = sessions.venue
        self._index: dict[str, list[_Subscription]] | None = None
        self._was_halted = self._is_halted()

    def subscriptions_changed(self) -> None:
        self._index = None

    def market_replaced(self) -> None:
        self._index, self._was_halted = None, False

    def request(self, session: Session, message: Message) -> None:
        id, name = message.text(tags.SECURITY_STATUS_REQ_ID), symbol_of(message)
        kind = message.get(tags.SUBSCRIPTION_REQUEST_TYPE)
        memo = session.flavour.memo_of(message).decode("latin-1")
        if kind == b"2":
            _unsubscribe(session, message, id, name)
        elif self._answer(_Subscription(session, id, memo), name, kind == b"0") and kind == b"1":
            session.statuses[name], session.memos[name] = id, memo
        session.unsaved = True
        self.subscriptions_changed()

    def request_phase(self, session: Session, message: Message) -> None:
        id, kind = message.text(tags.TRAD_SES_REQ_ID), message.get(tags.SUBSCRIPTION_REQUEST_TYPE)
        memo = session.flavour.memo_of(message).decode("latin-1")
        if kind != b"2":
            self._tell_of_phase(_Subscription(session, id, memo), self.venue.market.phase, "")
        elif not session.phases:
            text = "there is no subscription to the trading session's status"
            reject_request(session, message, Refusal(Reason.BAD_REQUEST, text))
        if kind != b"0":
            session.phases, session.unsaved = [id, memo] if kind == b"1" else [], True

    def greet(self, session: Session) -> None:
        """Answer the subscriptions from the config, which no request began."""
        for name, id in session.statuses.items():
            self._answer(_Subscription(session, id, ""), name, False)

    def tell_of_phase(self, phase: Phase, text: str = "") -> None:
        self._was_halted = self._is_halted()
        for session in self.sessions.by_name.values():
            if (session.statuses or session.phases) and session.flavour.sends(b"h"):
                id, memo = session.phases or ["", ""]
                self._tell_of_phase(_Subscription(session, id, memo), phase, text)

    def publish(self, event: SymbolEvent) -> None:
        name = event.symbol.name
        if isinstance(event, Indicator):
            for each in self._subscriptions(name):
                if each.session.peer is not None:  # a stale indicator is of no use
                    self._indicate(each, event)
        elif (notice := notices.of_event(event)) is not None:
            for each in self._subscriptions(name):
                self._tell(each, name, event.time, notice)
            if self._was_halted and not is_stopped(event.symbol.state):
                self.tell_of_phase(self.venue.market.phase)

    def _is_halted(self) -> bool:
        """From a circuit breaker until the first symbol reopens."""
        market = self.venue.market
        return bool(market.breakers) and all(map(_is_under_a_breaker, market.symbols.values()))

    def _tell_of_phase(self, to: _Subscription, phase: Phase, text: str) -> None:
        halted = self._was_halted and phase is Phase.MARKET_HOURS
        status = _MARKET_HALTED if halted else _SESSION_STATUSES[phase]
        fields = b"%b335=%s|336=%s|340=%d|58=%s|"
        to.session.send(b"h", write(fields, to.echo.route, to.id, phase, status, text))

    def _answer(self, to: _Subscription, name: str, wants_snapshot: bool) -> bool:
        """False if there can be no such symbol."""
        refusal = use_symbol(self.venue, name)
        if refusal is not None:
            self._tell(to, name, self.venue.market.now, notices.of_unknown(describe(refusal)))
            return False
        listed = self.venue.market.symbols
        for symbol in list(listed.values()) if name == EVERY_SYMBOL else [listed[name]]:
            self._snapshot(to, symbol, wants_snapshot)
        return True

    def _subscriptions(self, name: str) -> list[_Subscription]:
        """One for each session: to the symbol by name if it has that, else to every symbol."""
        if self._index is None:
            self._index = {EVERY_SYMBOL: []}
            for session in self.sessions.by_name.values():
                for each, id in session.statuses.items() if session.flavour.sends(b"f") else ():
                    id = id or session.statuses.get(EVERY_SYMBOL, "")
                    subscription = _Subscription(session, id, session.memos.get(each, ""))
                    self._index.setdefault(each, []).append(subscription)
        named, others = self._index.get(name), self._index[EVERY_SYMBOL]
        if named is None:
            return others
        return named + [each for each in others if name not in each.session.statuses]

    def _snapshot(self, to: _Subscription, symbol: Symbol, asked: bool) -> None:
        for notice in notices.of_symbol(symbol, asked):
            self._tell(to, symbol.name, self.venue.market.now, notice)
        if asked and symbol.indicator is not None:
            self._indicate(to, symbol.indicator)

    def _indicate(self, to: _Subscription, event: Indicator) -> None:
        session, echo = to.session, to.echo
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
        is_closing = noii.cross in _CLOSING_CROSSES
        body = write(
            _INDICATOR,
            echo.route,
            to.id,
            echo.symbol(event.symbol.name),
            echo.fields,
            (_CLOSING_IMBALANCES if is_closing else _OTHER_IMBALANCES)[noii.side],
            noii.reference,
            noii.paired + (noii.imbalance if noii.side == "B" else 0),
            noii.paired + (noii.imbalance if noii.side == "S" else 0),
            self.venue.midnight_ns + event.time,
            figures,
        )
        session.send(b"f", body)

    def _tell(self, to: _Subscription, name: str, time: int, notice: Notice) -> None:
        flavour, echo = to.session.flavour, to.echo
        has_text = flavour.vendor_tags or not flavour.is_42  # stock FIX 4.2 has none here
        fields = notice.fields + notice.vendor_fields if flavour.vendor_tags else notice.fields
        body = write(
            b"%b324=%s|55=%s|%b326=%d|60=%t|%b58=%s|",
            *(echo.route, to.id, echo.symbol(name), echo.fields, notice.status),
            *(self.venue.midnight_ns + time, fields, notice.text if has_text else ""),
        )
        to.session.send(b"f", body)


def _is_under_a_breaker(symbol: Symbol) -> bool:
    return symbol.stoppage is not None and symbol.stoppage.breaker_level > 0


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
    session.memos = {each: memo for each, memo in session.memos.items() if each in kept}
