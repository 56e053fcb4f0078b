"""Market-wide circuit breakers (Rule 4121), which the operator invokes."""

from engine.crosses.reopening import halt, start_quoting
from engine.state.events import BreakerTripped
from engine.state.ledger import Ledger
from engine.state.stoppage import ENDS_THE_DAY
from engine.state.symbol import Symbol
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.times import SECOND, format_time
from engine.vocabulary.trading_states import Phase, State


def trip(ledger: Ledger, level: int) -> Refusal | None:
    refusal = _check(ledger, level)
    if refusal is None:
        ledger.breakers[level] = ledger.now
        ledger.events.append(BreakerTripped(ledger.now, level))
        for symbol in ledger.symbols.values():
            stop_if_tripped(ledger, symbol)
    return refusal


def stop_if_tripped(ledger: Ledger, symbol: Symbol) -> None:
    """Also for a symbol that is listed while the market is stopped."""
    if not ledger.breakers or symbol.state is State.CLOSED:
        return
    level = list(ledger.breakers)[-1]
    until: int = ledger.breakers[level] + ledger.rules.circuit_breakers.seconds * SECOND
    cause = f"the market-wide circuit breaker tripped at level {level}"
    if level == ENDS_THE_DAY:
        halt(ledger, symbol, cause, level)
    elif ledger.now < until and (symbol.state is not State.HALTED or symbol.is_quoting()):
        start_quoting(ledger, symbol, halt(ledger, symbol, cause, level), until)


def _check(ledger: Ledger, level: int) -> Refusal | None:
    rules = ledger.rules.circuit_breakers
    until: int = rules.until - ledger.day.earlier
    if not rules.enabled:
        return Refusal(
            Reason.UNSUPPORTED, f"{ledger.rules.name} has no market-wide circuit breakers"
        )
    if not 1 <= level <= ENDS_THE_DAY:
        return Refusal(Reason.BAD_REQUEST, f"a circuit breaker's level is 1, 2 or 3, not {level}")
    if level != ENDS_THE_DAY and ledger.now >= until:
        return Refusal(Reason.TOO_LATE, f"from {format_time(until)} only level 3 stops the market")
    if ledger.phase is not Phase.MARKET_HOURS:
        return Refusal(Reason.WRONG_STATE, "a circuit breaker trips only in market hours")
    for tripped in (level, ENDS_THE_DAY):
        if tripped in ledger.breakers:
            at = format_time(ledger.breakers[tripped])
            return Refusal(Reason.TOO_LATE, f"level {tripped} has tripped today, at {at}")
    return None
