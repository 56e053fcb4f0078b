"""The day's timetable: what happens to every symbol as the phases pass."""

from collections.abc import Callable
from typing import Final

from engine.continuous.dispatch import release
from engine.continuous.luld import update_bands
from engine.continuous.pegs import arm
from engine.continuous.settling import settle
from engine.crosses import scheduled
from engine.crosses.reopening import await_close, try_luld_close
from engine.state.book import orders_in
from engine.state.events import PhaseChanged
from engine.state.ledger import Ledger
from engine.state.symbol import Symbol
from engine.state.tasks import Task
from engine.vocabulary.commands import Procedure
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Peg, TimeInForce
from engine.vocabulary.times import SECOND
from engine.vocabulary.trading_states import Phase, State, is_stopped


def schedule_day(ledger: Ledger) -> None:
    day, rules = ledger.day, ledger.rules
    for time in (day.system_open, day.open, day.close, day.system_close):
        ledger.schedule(time, Task.NEXT_PHASE)
    narrow = {rules.luld.double_until, rules.market_maker_peg.wide_until}
    wide = {rules.luld.double_from - day.earlier, rules.market_maker_peg.wide_from - day.earlier}
    for time in sorted(narrow | wide):
        ledger.schedule(time, Task.CHANGE_PERCENTAGES)
    if rules.crosses:
        ledger.schedule(day.opening.indicator_start, Task.INDICATORS, day.opening)
        ledger.schedule(day.closing.indicator_start, Task.INDICATORS, day.closing)
    if rules.pauses.luld_close_takes_earlier_pauses:
        ledger.schedule(day.luld_close_from, Task.LULD_CLOSE_WINDOW)
    if rules.extended_close.enabled:
        interval: int = rules.extended_close.indicator_seconds * SECOND
        for time in [*range(day.close + interval, day.etc_until, interval), day.etc_until]:
            ledger.schedule(time, Task.EXTENDED_CLOSE)


def next_phase(ledger: Ledger) -> None:
    phases = list(Phase)
    ledger.phase = phases[phases.index(ledger.phase) + 1]
    ledger.events.append(PhaseChanged(ledger.now, ledger.phase, ledger.day.date))
    for symbol in ledger.symbols.values():
        ledger.schedule(ledger.now, Task.BEGIN_PHASE, symbol)


def begin_phase(ledger: Ledger, symbol: Symbol) -> None:
    _BEGINNINGS[ledger.phase](ledger, symbol)


def refresh_percentages(ledger: Ledger, symbol: Symbol) -> None:
    """The bands' width and the Market Maker Pegs' distance depend on the time and the tier."""
    update_bands(ledger, symbol)
    for order in orders_in([symbol.book]) if symbol.pegs.live else []:
        if order.tripwire is not None and order.terms.peg is Peg.MARKET_MAKER:
            arm(ledger, order, order.tripwire.price, settled=False)
    settle(ledger, symbol, True)


def _begin_system_hours(ledger: Ledger, symbol: Symbol) -> None:
    symbol.phase = Phase.PRE_MARKET
    ledger.set_state(symbol, State.PRE_OPEN, "system hours have begun")
    release(ledger, symbol, orders_in([symbol.dormant]))


def _close(ledger: Ledger, symbol: Symbol) -> None:
    await_close(ledger, symbol)
    if symbol.contingency is Procedure.SECONDARY_CONTINGENCY:
        scheduled.close_by_secondary_contingency(ledger, symbol)
    elif not ledger.rules.crosses:
        scheduled.end_market_hours(ledger, symbol, f"{ledger.rules.name} has none")
    elif ledger.has_ended_the_day():
        scheduled.end_market_hours(ledger, symbol, "a level 3 circuit breaker ended the day")
    elif symbol.state is State.HALTED and not symbol.awaits_close():
        scheduled.end_market_hours(ledger, symbol, "the symbol was halted")
    elif symbol.contingency is Procedure.PRIMARY_CONTINGENCY:
        scheduled.close_by_primary_contingency(ledger, symbol)
    elif is_stopped(symbol.state):
        try_luld_close(ledger, symbol)
    else:
        scheduled.close_as_usual(ledger, symbol)


def _end_system_hours(ledger: Ledger, symbol: Symbol) -> None:
    if symbol.state is State.AWAITING_LULD_CLOSE:
        try_luld_close(ledger, symbol)
    symbol.phase, symbol.stoppage = Phase.AFTER_SYSTEM_HOURS, None
    for order in orders_in([*symbol.resting(), symbol.queued]):
        if order.terms.time_in_force is TimeInForce.SGTC and not order.is_immediate():
            scheduled.put_to_sleep(ledger, order)
        else:
            ledger.cancel(order, Reason.EXPIRED, "system hours have ended")
    ledger.set_state(symbol, State.CLOSED, "system hours have ended")


_BEGINNINGS: Final[dict[Phase, Callable[[Ledger, Symbol], None]]] = {
    Phase.PRE_MARKET: _begin_system_hours,
    Phase.MARKET_HOURS: scheduled.open_symbol,
    Phase.POST_MARKET: _close,
    Phase.AFTER_SYSTEM_HOURS: _end_system_hours,
}
