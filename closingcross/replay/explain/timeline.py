"""What befell each symbol on the last day, besides its closing cross."""

# build: compiled

from typing import Final, final

from engine.continuous.extended_close import why_suspended
from engine.state import events
from engine.state.events import Event, Liquidity
from engine.state.symbol import Symbol
from engine.vocabulary.prices import format_price
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import format_time
from engine.vocabulary.trading_states import Phase, is_stopped

_MOST_LINES: Final = 100  # for each symbol
_NEW_DAY: Final = Phase.BEFORE_SYSTEM_HOURS
_CROSS_NAMES: Final = {Cross.OPENING: "Opening Cross", Cross.HALT: "Halt Cross"}


@final
class Timeline:
    def __init__(self) -> None:
        self._lines: dict[str, list[tuple[int, str]]] = {}
        self._extended: dict[str, tuple[int, int]] = {}  # the time of its last match, and shares
        self._suspended: dict[str, str] = {}

    def of(self, symbol: Symbol) -> list[tuple[str, str]]:
        """Each time, and a sentence."""
        lines = list(self._lines.get(symbol.name, []))
        if symbol.name in self._extended:
            time, shares = self._extended[symbol.name]
            price = format_price(symbol.closing.official_price)
            text = f"The Extended Trading Close has matched {shares:,} shares in all, at {price}."
            lines.append((time, text))
        lines.sort(key=lambda line: line[0])
        return [(format_time(time), text) for time, text in lines]

    def add(self, batch: list[Event]) -> None:
        for event in batch:
            if isinstance(event, events.Fill):
                self._count(event)
            elif isinstance(event, events.Cancelled):
                self._follow_the_open(event)
            elif isinstance(event, events.Indicator):
                if event.noii.cross is Cross.EXTENDED_CLOSE:
                    self._follow_suspension(event)
            elif isinstance(event, events.SymbolEvent):
                self._note(event.symbol, event.time, _sentence(event))
            elif isinstance(event, events.PhaseChanged) and event.phase is _NEW_DAY:
                self._lines, self._extended, self._suspended = {}, {}, {}

    def _note(self, symbol: Symbol, time: int, text: str) -> None:
        if text:
            lines = self._lines.setdefault(symbol.name, [])
            if len(lines) == _MOST_LINES:
                lines[0:2] = [(lines[0][0], "Earlier events are left out.")]
            if (time, text) not in lines[-1:]:
                lines.append((time, text))

    def _count(self, fill: events.Fill) -> None:
        if fill.liquidity is Liquidity.EXTENDED_CLOSE and fill.order.is_buy:
            name = fill.order.symbol.name
            self._extended[name] = fill.time, self._extended.get(name, (0, 0))[1] + fill.shares

    def _follow_the_open(self, event: events.Cancelled) -> None:
        symbol, on_open = event.order.symbol, event.order.terms.cross is Cross.OPENING
        if event.reason is Reason.PRICE_TEST or (on_open and event.reason is Reason.NO_CROSS):
            cause = symbol.opening.no_cross_cause or event.text
            self._note(symbol, event.time, f"There was no Opening Cross, as {cause}.")

    def _follow_suspension(self, indicator: events.Indicator) -> None:
        symbol = indicator.symbol
        cause = why_suspended(symbol, indicator.noii.reference)
        if bool(cause) != bool(self._suspended.get(symbol.name)):
            state = f"is suspended, as {cause}" if cause else "matches again"
            self._note(symbol, indicator.time, f"The Extended Trading Close {state}.")
        self._suspended[symbol.name] = cause


def _sentence(event: events.SymbolEvent) -> str:
    if isinstance(event, events.Trade):
        if event.cross is None or event.cross not in _CROSS_NAMES:
            return ""
        traded = f"{event.shares:,} at {format_price(event.price)}"
        return f"The {_CROSS_NAMES[event.cross]} traded {traded}."
    if isinstance(event, events.StateChanged):
        state = event.state.value.replace("_", " ").replace("luld", "LULD")
        told = is_stopped(event.state) or is_stopped(event.previous)
        return f"Now {state}{': ' if event.text else ''}{event.text}." if told else ""
    if isinstance(event, events.QuotingChanged):
        until = format_time(event.until)
        return f"Quoting for a cross at {until}." if event.quoting else "Quoting has stopped."
    if isinstance(event, events.CollarsChanged):
        kind = "benchmarks of the close" if event.closes else "collars"
        return f"The {kind} are {format_price(event.lower)} and {format_price(event.upper)}."
    if isinstance(event, events.CrossExtended):
        stoppage = event.symbol.stoppage
        sooner = stoppage is not None and stoppage.extensions > 1 and stoppage.upper > 0
        return f"{event.text[0].upper()}{event.text[1:]}." + " It runs sooner if it can." * sooner
    if isinstance(event, events.ShortSaleTestChanged):
        state = "carries over" if event.carried_over else "begins" if event.restricted else "ends"
        return f"The short-sale price test {state}."
    if isinstance(event, events.ProcedureInvoked):
        return f"The operator invoked the {event.procedure.value} procedures."
    return ""
