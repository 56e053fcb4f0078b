"""Pauses and halts, and the crosses that end them: the Halt Cross and the LULD Closing Cross."""

from typing import Final

from engine.continuous.dispatch import release
from engine.continuous.luld import set_straddling, update_bands
from engine.continuous.settling import settle
from engine.crosses import collars
from engine.crosses.interest import Match, halt_cross, luld_cross, stopped_indicator
from engine.crosses.scheduled import close_with, end_market_hours, note_reference, run
from engine.state.book import orders_in
from engine.state.events import CrossExtended, QuotingChanged
from engine.state.ledger import Ledger
from engine.state.stoppage import Stoppage
from engine.state.symbol import Symbol
from engine.state.tasks import Task
from engine.vocabulary.prices import format_price, is_beyond
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Cross, Peg
from engine.vocabulary.times import SECOND, format_time
from engine.vocabulary.trading_states import USUAL_STATE, Phase, State

# The volatility check looks back over this many indicators (Rule 4120(c)(7)(C)).
_INDICATORS_COMPARED: Final = 3


def pause(ledger: Ledger, symbol: Symbol, cause: str, after: int, band: int = 0) -> None:
    """Start an LULD Trading Pause, at `band` unless the operator did. Its first indicator is the
    next one after `after`."""
    stoppage = Stoppage(ledger.last_order)
    stoppage.closes = _closes_by_luld_cross(ledger, symbol)
    if _has_collars(ledger):
        if band:
            collars.around_the_band(symbol, stoppage, band)
        else:
            collars.around_the_last_sale(symbol, stoppage)
    if stoppage.closes:
        _stop(ledger, symbol, stoppage, State.AWAITING_LULD_CLOSE, cause)
        if _has_collars(ledger):
            collars.into_benchmarks(symbol, stoppage, True)
    else:
        _stop(ledger, symbol, stoppage, State.PAUSED, cause)
        _try_at(ledger, symbol, stoppage, ledger.now + ledger.rules.pauses.seconds * SECOND)
    collars.publish(ledger, symbol, stoppage)
    _schedule_indicator(ledger, symbol, stoppage, after)


def end_limit_state(ledger: Ledger, symbol: Symbol) -> None:
    band = symbol.bands.limit_price
    if symbol.state is State.LIMIT_STATE and symbol.bands.limit_until == ledger.now:
        cause = f"the Limit State at {format_price(band)} did not clear"
        pause(ledger, symbol, cause, ledger.now - 1, band)  # this instant's indicators are to come


def halt(ledger: Ledger, symbol: Symbol, cause: str, breaker_level: int = 0) -> Stoppage:
    stoppage, was_quoting = Stoppage(ledger.last_order), symbol.is_quoting()
    stoppage.breaker_level = breaker_level
    _stop(ledger, symbol, stoppage, State.HALTED, cause)
    if was_quoting:
        ledger.events.append(QuotingChanged(ledger.now, symbol, stoppage))
    if symbol.phase is Phase.MARKET_HOURS and ledger.now >= ledger.day.close:
        end_market_hours(ledger, symbol, "the symbol was halted")
    return stoppage


def resume(ledger: Ledger, symbol: Symbol, stoppage: Stoppage, at_once: bool) -> None:
    if at_once:
        _cancel_stale_pegs(ledger, symbol)
        _reopen(ledger, symbol, halt_cross(symbol))
    elif symbol.state is State.HALTED and _has_collars(ledger):
        start_quoting(
            ledger, symbol, stoppage, ledger.now + ledger.rules.collars.quoting_seconds * SECOND
        )
    else:
        _try_reopening(ledger, symbol, stoppage)


def start_quoting(ledger: Ledger, symbol: Symbol, stoppage: Stoppage, until: int) -> None:
    """A halted symbol publishes indicators and collars, and its Halt Cross is tried at `until`."""
    stoppage.quoting = True
    if _has_collars(ledger):
        collars.around_the_last_sale(symbol, stoppage)
    closes = _closes_by_luld_cross(ledger, symbol)
    _try_at(ledger, symbol, stoppage, ledger.day.close if closes else until)
    ledger.events.append(QuotingChanged(ledger.now, symbol, stoppage))
    if closes:
        await_close(ledger, symbol)
    else:
        collars.publish(ledger, symbol, stoppage)
    _schedule_indicator(ledger, symbol, stoppage, ledger.now)


def await_close(ledger: Ledger, symbol: Symbol) -> None:
    """Turn a pause, or a halt that is quoting, into the wait for its closing cross."""
    stoppage = symbol.stoppage
    if stoppage is None or stoppage.closes or not _closes_by_luld_cross(ledger, symbol):
        return
    if symbol.state is State.PAUSED or stoppage.quoting:
        _await_close(ledger, symbol, stoppage)


def _await_close(ledger: Ledger, symbol: Symbol, stoppage: Stoppage) -> None:
    stoppage.due, stoppage.closes, symbol.noii = 0, True, None
    if not stoppage.quoting:
        text = "the pause will end in the LULD Closing Cross"
        ledger.set_state(symbol, State.AWAITING_LULD_CLOSE, text)
    collars.into_benchmarks(symbol, stoppage, False)
    collars.publish(ledger, symbol, stoppage)


def _has_collars(ledger: Ledger) -> bool:
    return bool(ledger.rules.collars.enabled and ledger.rules.crosses)


def _closes_by_luld_cross(ledger: Ledger, symbol: Symbol) -> bool:
    in_window = symbol.phase is Phase.MARKET_HOURS and ledger.now >= ledger.day.luld_close_from
    return in_window and ledger.rules.crosses


def _stop(ledger: Ledger, symbol: Symbol, stoppage: Stoppage, state: State, cause: str) -> None:
    symbol.stoppage, symbol.noii = stoppage, None
    set_straddling(ledger, symbol, False)
    ledger.set_state(symbol, state, cause)
    if not _keeps_midpoints(ledger, symbol):
        _cancel_stale_pegs(ledger, symbol)
    settle(ledger, symbol)


def _keeps_midpoints(ledger: Ledger, symbol: Symbol) -> bool:
    """All that rests on the book takes part in the LULD Closing Cross (Rule 4754(b)(6))."""
    rules = ledger.rules.pauses
    if not rules.keeps_midpoints_for_the_close:
        return False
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
    if _may_reopen_early(symbol, stoppage):
        _try_reopening(ledger, symbol, stoppage)
        return
    noii = symbol.noii = symbol.noii or stopped_indicator(symbol)
    ledger.indicate(symbol, noii)
    if stoppage.closes and _has_collars(ledger):  # late LOC orders are still taken
        note_reference(symbol.closing, noii, symbol.closing.timetable.references_due(ledger.now))
    stoppage.expected_prices = [*stoppage.expected_prices, noii.reference][-_INDICATORS_COMPARED:]
    _schedule_indicator(ledger, symbol, stoppage, ledger.now)


def _may_reopen_early(symbol: Symbol, stoppage: Stoppage) -> bool:
    """The first extension runs in full. In a later one, each indicator is a chance to reopen."""
    if stoppage.extensions < 2 or stoppage.closes or symbol.noii is not None:
        return False
    return not collars.obstacle(stoppage, halt_cross(symbol))[0]


def try_cross(ledger: Ledger, symbol: Symbol) -> None:
    stoppage = symbol.stoppage
    if stoppage is not None and stoppage.due == ledger.now:
        if stoppage.closes:
            try_luld_close(ledger, symbol)
        else:
            _try_reopening(ledger, symbol, stoppage)


def _try_reopening(ledger: Ledger, symbol: Symbol, stoppage: Stoppage) -> None:
    _cancel_stale_pegs(ledger, symbol)
    match, side, obstacle = halt_cross(symbol), 0, ""
    if _has_collars(ledger):
        side, obstacle = collars.obstacle(stoppage, match)
    elif ledger.rules.crosses:
        obstacle = _volatility_obstacle(ledger, stoppage, match)
    if obstacle:
        _extend(ledger, symbol, stoppage, side, obstacle)
    else:
        _reopen(ledger, symbol, match)


def _reopen(ledger: Ledger, symbol: Symbol, match: Match) -> None:
    if ledger.rules.crosses:
        run(ledger, symbol, Cross.HALT, match)
        if match.volume and symbol.phase is Phase.MARKET_HOURS:
            symbol.bands.restart(ledger.now, match.price)
    symbol.stoppage = None
    ledger.set_state(symbol, USUAL_STATE[symbol.phase], "trading has resumed")
    update_bands(ledger, symbol)
    release(ledger, symbol, orders_in([symbol.queued]))
    settle(ledger, symbol)


def _extend(ledger: Ledger, symbol: Symbol, stoppage: Stoppage, side: int, obstacle: str) -> None:
    closes = _closes_by_luld_cross(ledger, symbol)
    until: int = ledger.now + ledger.rules.pauses.extension_seconds * SECOND
    _report_extension(ledger, symbol, Cross.HALT, ledger.day.close if closes else until, obstacle)
    if closes:
        _await_close(ledger, symbol, stoppage)
    else:
        _try_at(ledger, symbol, stoppage, until)
        if side:
            collars.extend(symbol, stoppage, side)
            collars.publish(ledger, symbol, stoppage)
        if not stoppage.quoting:
            ledger.set_state(symbol, State.PAUSED, "the halt is over, but its cross must wait")
    if not stoppage.indicator_due:  # an operator's halt has had none
        _schedule_indicator(ledger, symbol, stoppage, ledger.now)


def try_luld_close(ledger: Ledger, symbol: Symbol) -> None:
    """Rule 4754(b)(6): due at the close, then each minute until it runs or is given up. With
    benchmarks it is never put off."""
    stoppage, day = symbol.stoppage, ledger.day
    assert stoppage is not None
    first = ledger.now == day.close
    match = luld_cross(symbol)
    if _has_collars(ledger):
        obstacle = ""
    elif match.volume:
        obstacle = _volatility_obstacle(ledger, stoppage, match)
    else:
        obstacle = "" if first else "nothing pairs"
    if not obstacle:
        close_with(
            ledger, symbol, Cross.LULD, match, "hybrid_cross" if stoppage.quoting else "luld_cross"
        )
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


def _volatility_obstacle(ledger: Ledger, stoppage: Stoppage, match: Match) -> str:
    """Why the cross must wait, if it must (Rule 4120(c)(7)(C))."""
    rules = ledger.rules.pauses
    for earlier in stoppage.expected_prices:
        moved = abs(match.price - earlier) if earlier and match.price else 0
        if is_beyond(moved, earlier, rules.volatility_percent, rules.volatility_at_least):
            move = f"from {format_price(earlier)} to {format_price(match.price)}"
            return f"the expected price moved {move}"
    return "market orders would be left" if match.market_orders_left() else ""


def _report_extension(
    ledger: Ledger, symbol: Symbol, cross: Cross, until: int, obstacle: str
) -> None:
    text = f"the cross waits until {format_time(until)}, as {obstacle}"
    ledger.events.append(CrossExtended(ledger.now, symbol, cross, until, text))
