"""Pauses and halts, and the crosses that end them: the Halt Cross and the LULD Closing Cross."""

from typing import Final

from engine.continuous.dispatch import release
from engine.continuous.luld import set_straddling, update_bands
from engine.continuous.settling import settle
from engine.crosses.interest import Match, halt_cross, luld_cross, stopped_indicator
from engine.crosses.scheduled import close_with, end_market_hours, publish, run
from engine.state.book import orders_in
from engine.state.events import CrossExtended
from engine.state.ledger import Ledger
from engine.state.symbol import Stoppage, Symbol
from engine.state.tasks import Task
from engine.vocabulary.prices import WHOLE, format_price
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Cross, Peg
from engine.vocabulary.times import SECOND, format_time
from engine.vocabulary.trading_states import USUAL_STATE, Phase, State

# The volatility check looks back over this many indicators (Rule 4120(c)(7)(C)).
_INDICATORS_COMPARED: Final = 3


def pause(ledger: Ledger, symbol: Symbol, cause: str, after: int) -> None:
    """Start an LULD Trading Pause. Its first indicator is the next one after `after`."""
    stoppage = Stoppage(ledger.last_order)
    if _closes_by_luld_cross(ledger, symbol):
        _stop(ledger, symbol, stoppage, State.AWAITING_LULD_CLOSE, cause)
    else:
        _stop(ledger, symbol, stoppage, State.PAUSED, cause)
        _try_at(ledger, symbol, stoppage, ledger.now + ledger.rules.pauses.seconds * SECOND)
    _schedule_indicator(ledger, symbol, stoppage, after)


def end_limit_state(ledger: Ledger, symbol: Symbol) -> None:
    if symbol.state is State.LIMIT_STATE and symbol.bands.limit_until == ledger.now:
        cause = f"the Limit State at {format_price(symbol.bands.limit_price)} did not clear"
        pause(ledger, symbol, cause, ledger.now - 1)  # this instant's indicators are still to come


def halt(ledger: Ledger, symbol: Symbol) -> None:
    _stop(ledger, symbol, Stoppage(ledger.last_order), State.HALTED, "the operator halted trading")
    if symbol.phase is Phase.MARKET_HOURS and ledger.now >= ledger.day.close:
        end_market_hours(ledger, symbol, "the symbol was halted")


def await_luld_close(ledger: Ledger, symbol: Symbol) -> None:
    """Turn a pause that is still on into the wait for the LULD Closing Cross."""
    if symbol.stoppage is not None and _closes_by_luld_cross(ledger, symbol):
        symbol.stoppage.due = 0
        text = "the pause will end in the LULD Closing Cross"
        ledger.set_state(symbol, State.AWAITING_LULD_CLOSE, text)


def _closes_by_luld_cross(ledger: Ledger, symbol: Symbol) -> bool:
    in_window = symbol.phase is Phase.MARKET_HOURS and ledger.now >= ledger.day.luld_close_from
    return in_window and ledger.rules.crosses


def _stop(ledger: Ledger, symbol: Symbol, stoppage: Stoppage, state: State, cause: str) -> None:
    symbol.stoppage = stoppage
    set_straddling(ledger, symbol, False)
    ledger.set_state(symbol, state, cause)
    if not _keeps_midpoints(ledger, symbol):
        _cancel_stale_pegs(ledger, symbol)


def _keeps_midpoints(ledger: Ledger, symbol: Symbol) -> bool:
    """All that rests on the book takes part in the LULD Closing Cross (Rule 4754(b)(6))."""
    rules = ledger.rules.pauses
    lasts_until_then = ledger.now + rules.seconds * SECOND > ledger.day.luld_close_from
    if symbol.state is State.PAUSED:
        return lasts_until_then and rules.luld_close_takes_earlier_pauses and ledger.rules.crosses
    return symbol.state is State.AWAITING_LULD_CLOSE


def _cancel_stale_pegs(ledger: Ledger, symbol: Symbol) -> None:
    for order in orders_in([symbol.book]) if symbol.pegs.live else []:
        if order.terms.peg is Peg.MIDPOINT:
            ledger.cancel(order, Reason.PAUSED, "midpoint pegs are cancelled when trading stops")
    for order in orders_in([symbol.queued]):
        if order.terms.peg is not None:
            ledger.cancel(order, Reason.PAUSED, "the peg was priced for the LULD Closing Cross")


def _try_at(ledger: Ledger, symbol: Symbol, stoppage: Stoppage, time: int) -> None:
    stoppage.due = time
    ledger.schedule(time, Task.TRY_CROSS, symbol)


def _schedule_indicator(ledger: Ledger, symbol: Symbol, stoppage: Stoppage, after: int) -> None:
    if ledger.rules.crosses:
        interval: int = ledger.rules.pauses.indicator_seconds * SECOND
        stoppage.indicator_due = after + interval - after % interval
        ledger.schedule(stoppage.indicator_due, Task.PAUSE_INDICATOR, symbol)


def publish_pause_indicator(ledger: Ledger, symbol: Symbol) -> None:
    stoppage = symbol.stoppage
    if stoppage is None or stoppage.indicator_due != ledger.now:
        return
    noii = symbol.noii
    if noii is None and symbol.state is State.AWAITING_LULD_CLOSE:
        noii = stopped_indicator(Cross.LULD, luld_cross(symbol))
    elif noii is None:
        noii = stopped_indicator(Cross.HALT, halt_cross(symbol))
    publish(ledger, symbol, noii)
    stoppage.expected_prices = [*stoppage.expected_prices, noii.reference][-_INDICATORS_COMPARED:]
    _schedule_indicator(ledger, symbol, stoppage, ledger.now)


def try_cross(ledger: Ledger, symbol: Symbol) -> None:
    if symbol.stoppage is not None and symbol.stoppage.due == ledger.now:
        if symbol.state is State.AWAITING_LULD_CLOSE:
            try_luld_close(ledger, symbol)
        else:
            try_reopening(ledger, symbol)


def try_reopening(ledger: Ledger, symbol: Symbol) -> None:
    stoppage = symbol.stoppage
    assert stoppage is not None
    _cancel_stale_pegs(ledger, symbol)
    if ledger.rules.crosses:
        match = halt_cross(symbol)
        obstacle = _obstacle(ledger, stoppage, match)
        if obstacle:
            _extend_pause(ledger, symbol, stoppage, obstacle)
            return
        run(ledger, symbol, Cross.HALT, match)
        if match.volume and symbol.phase is Phase.MARKET_HOURS:
            symbol.bands.restart(ledger.now, match.price)
    symbol.stoppage = None
    ledger.set_state(symbol, USUAL_STATE[symbol.phase], "trading has resumed")
    update_bands(ledger, symbol)
    queued = orders_in([symbol.queued])
    release(ledger, symbol, queued)
    settle(ledger, symbol)


def _extend_pause(ledger: Ledger, symbol: Symbol, stoppage: Stoppage, obstacle: str) -> None:
    if _closes_by_luld_cross(ledger, symbol):
        _report_extension(ledger, symbol, Cross.HALT, ledger.day.close, obstacle)
        await_luld_close(ledger, symbol)
    else:
        _try_at(
            ledger, symbol, stoppage, ledger.now + ledger.rules.pauses.extension_seconds * SECOND
        )
        _report_extension(ledger, symbol, Cross.HALT, stoppage.due, obstacle)
        ledger.set_state(symbol, State.PAUSED, "the halt is over, but its cross must wait")
    if not stoppage.indicator_due:  # an operator's halt has had none
        _schedule_indicator(ledger, symbol, stoppage, ledger.now)


def try_luld_close(ledger: Ledger, symbol: Symbol) -> None:
    """Rule 4754(b)(6): due at the close, then each minute until it runs or is given up."""
    stoppage, day = symbol.stoppage, ledger.day
    assert stoppage is not None
    first = ledger.now == day.close
    match = luld_cross(symbol)
    if match.volume:
        obstacle = _obstacle(ledger, stoppage, match)
    else:
        obstacle = "" if first else "nothing pairs"
    if not obstacle:
        close_with(ledger, symbol, Cross.LULD, match, "luld_cross")
    elif ledger.now >= day.give_up:
        _give_up(ledger, symbol)
    else:
        until = min(ledger.now + ledger.rules.pauses.extension_seconds * SECOND, day.give_up)
        _try_at(ledger, symbol, stoppage, until)
        _report_extension(ledger, symbol, Cross.LULD, until, obstacle)


def _give_up(ledger: Ledger, symbol: Symbol) -> None:
    cause = f"the LULD Closing Cross was given up at {format_time(ledger.now)}"
    for order in orders_in(symbol.books()):
        ledger.cancel(order, Reason.NO_CROSS, f"{cause} (Rule 4754(b)(6))")
    end_market_hours(ledger, symbol, cause)


def _obstacle(ledger: Ledger, stoppage: Stoppage, match: Match) -> str:
    """Why the cross must wait, if it must (Rule 4120(c)(7)(C))."""
    rules = ledger.rules.pauses
    for earlier in stoppage.expected_prices:
        allowed = max(rules.volatility_at_least * WHOLE, earlier * rules.volatility_percent)
        if earlier and match.price and abs(match.price - earlier) * WHOLE > allowed:
            move = f"from {format_price(earlier)} to {format_price(match.price)}"
            return f"the expected price moved {move}"
    return "market orders would be left" if match.leaves_market_orders() else ""


def _report_extension(
    ledger: Ledger, symbol: Symbol, cross: Cross, until: int, obstacle: str
) -> None:
    text = f"the cross waits until {format_time(until)}, as {obstacle}"
    ledger.events.append(CrossExtended(ledger.now, symbol, cross, until, text))
