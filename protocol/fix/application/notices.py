"""What a SecurityStatus (35=f) says of anything but an indicator."""

from typing import Final, final

from engine.state.events import (
    BandsChanged,
    CollarsChanged,
    CrossExtended,
    ProcedureInvoked,
    QuotingChanged,
    ShortSaleTestChanged,
    StateChanged,
    StraddleChanged,
    SymbolEvent,
)
from engine.state.symbol import Symbol
from engine.vocabulary.prices import format_price
from engine.vocabulary.times import format_time
from engine.vocabulary.trading_states import USUAL_STATE, State, is_stopped
from protocol.fix.codec.wire import write

# SecurityTradingStatus(326)
_HALTED: Final = 2
_RESUMED: Final = 3
_NOT_RESUMED: Final = 4
_COLLARS: Final = 5
_RANGE: Final = 6
_READY: Final = 17
_NOT_AVAILABLE: Final = 18
_UNKNOWN: Final = 20

_STRADDLING: Final = {
    True: "straddle_state: the NBBO straddles a band",
    False: "straddle_state_ended: the NBBO is within the bands",
}
_RESTRICTED: Final = {
    True: "short_sale_restricted: a short sale must be priced above the national best bid",
    False: "short_sale_restriction_ended: the price test no longer applies",
}


@final
class Notice:
    def __init__(self, status: int, state: str, text: str, fields: bytes = b"") -> None:
        self.status = status
        self.fields = write(b"336=%s|%b", state, fields)
        self.vendor_fields = b""
        self.text = text


def of_unknown(text: str) -> Notice:
    return Notice(_UNKNOWN, "", text)


def of_symbol(symbol: Symbol, asked: bool) -> list[Notice]:
    """Unless it `asked` for the state, a new subscriber only needs telling of what is unusual."""
    state, stoppage = symbol.state, symbol.stoppage
    notices = [_of_state(state, state, "")] if asked or is_stopped(state) else []
    if stoppage is not None and stoppage.upper:
        if state is State.HALTED and stoppage.quoting:
            notices.append(_of_quoting(QuotingChanged(0, symbol, stoppage)))
        notices.append(_of_collars(CollarsChanged(0, symbol, stoppage)))
    if symbol.short_sale_restricted:
        notices.append(_aside(state, _RESTRICTED[True]))
    return notices


def of_event(event: SymbolEvent) -> Notice | None:
    if isinstance(event, StateChanged):
        usual = USUAL_STATE.values()
        on_timetable = event.state in usual and event.previous in usual
        return None if on_timetable else _of_state(event.state, event.previous, event.text)
    state = event.symbol.state
    if isinstance(event, BandsChanged):
        bands = f"{format_price(event.lower)} to {format_price(event.upper)}"
        text = f"bands: {bands if event.upper else 'none apply'}"
        return Notice(_RANGE, state, text, write(b"332=%p|333=%p|", event.upper, event.lower))
    if isinstance(event, CrossExtended):
        text = f"extended: until {format_time(event.until)}; {event.text}"
        return Notice(_NOT_RESUMED, state, text)
    if isinstance(event, CollarsChanged):
        return _of_collars(event)
    if isinstance(event, QuotingChanged):
        return _of_quoting(event)
    if isinstance(event, StraddleChanged):
        return _aside(state, _STRADDLING[event.straddling])
    if isinstance(event, ShortSaleTestChanged):
        return _aside(state, _RESTRICTED[event.restricted])
    if isinstance(event, ProcedureInvoked):
        return _aside(state, f"procedure: {event.procedure}")
    return None


def _of_state(state: State, previous: State, text: str) -> Notice:
    status = _READY
    if is_stopped(state):
        status = _HALTED
    elif state is State.CLOSED:
        status = _NOT_AVAILABLE
    elif is_stopped(previous):
        status = _RESUMED
    return Notice(status, state, f"{state}: {text}" if text else state)


def _of_collars(event: CollarsChanged) -> Notice:
    name = "benchmarks" if event.closes else "collars"
    text = f"{name}: {format_price(event.lower)} to {format_price(event.upper)}"
    fields = write(b"31=%p|332=%p|333=%p|", event.reference, event.upper, event.lower)
    notice = Notice(_COLLARS, event.symbol.state, text, fields)
    notice.vendor_fields = write(b"9918=%d|", event.extensions)
    return notice


def _of_quoting(event: QuotingChanged) -> Notice:
    text = "quoting_ended: the symbol is halted outright"
    if event.quoting:
        text = f"quoting: until {format_time(event.until)} at the earliest"
    return Notice(_HALTED, State.HALTED, text)


def _aside(state: State, text: str) -> Notice:
    """Of something that leaves the state as it is."""
    is_trading = not (is_stopped(state) or state is State.CLOSED)
    return Notice(_READY if is_trading else _NOT_AVAILABLE, state, text)
