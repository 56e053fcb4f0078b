"""Auxiliary and contingency procedures for the close (Rule 4754(b)(5), (7) and (8))."""

from engine.day.operator_actions import check_prices
from engine.state.events import ProcedureInvoked
from engine.state.ledger import Ledger
from engine.state.symbol import Symbol
from engine.state.tasks import Task
from engine.vocabulary.commands import InvokeProcedure, Procedure
from engine.vocabulary.prices import PERCENT
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import format_time
from engine.vocabulary.timetable import Timetable


def invoke(ledger: Ledger, symbols: list[Symbol], command: InvokeProcedure) -> Refusal | None:
    """A command that names no symbol also binds those listed later."""
    timetables = [symbol.closing.timetable for symbol in symbols]
    timetables = list(
        dict.fromkeys(timetables if command.symbol else [ledger.closing, *timetables])
    )
    auxiliary = command.procedure is Procedure.AUXILIARY
    refusal = _check(ledger, command) or (
        _check_auxiliary(ledger, timetables, command) if auxiliary else None
    )
    if refusal is not None:
        return refusal
    changed = {old: _changed(ledger, old, command) if auxiliary else old for old in timetables}
    contingency = None if auxiliary else command.procedure
    if not command.symbol:
        ledger.closing = changed[ledger.closing]
        ledger.contingency = _graver(ledger.contingency, contingency)
    for symbol in symbols:
        symbol.closing.timetable = changed[symbol.closing.timetable]
        symbol.contingency = _graver(symbol.contingency, contingency)
        symbol.backup_close = command.price or symbol.backup_close
        symbol.noii = None
        if auxiliary or symbol.contingency is contingency:
            ledger.events.append(ProcedureInvoked(ledger.now, symbol, command.procedure))
    return None


def _graver(in_force: Procedure | None, invoked: Procedure | None) -> Procedure | None:
    """The secondary procedure is for when the primary one cannot run either, so it stands."""
    return in_force if in_force is Procedure.SECONDARY_CONTINGENCY else invoked or in_force


def _check(ledger: Ledger, command: InvokeProcedure) -> Refusal | None:
    if not ledger.rules.crosses:
        return Refusal(Reason.UNSUPPORTED, f"{ledger.rules.name} has no closing cross")
    if (
        command.procedure is Procedure.PRIMARY_CONTINGENCY
        and not ledger.rules.official_close.primary_contingency
    ):
        return Refusal(
            Reason.UNSUPPORTED, f"{ledger.rules.name} has no primary contingency procedure"
        )
    if ledger.now >= ledger.day.close:
        text = f"a procedure must be invoked before the close at {format_time(ledger.day.close)}"
        return Refusal(Reason.TOO_LATE, text)
    if (command.procedure is Procedure.AUXILIARY) != bool(
        command.threshold_percent or command.start
    ):
        text = "the auxiliary procedure, and no other, takes a threshold, a start or both"
        return Refusal(Reason.BAD_REQUEST, text)
    if command.price and not (
        command.procedure is Procedure.SECONDARY_CONTINGENCY and command.symbol
    ):
        text = "only the secondary contingency procedure, for one symbol, takes a price"
        return Refusal(Reason.BAD_REQUEST, text)
    return check_prices(ledger, [command.price])


def _check_auxiliary(
    ledger: Ledger, timetables: list[Timetable], command: InvokeProcedure
) -> Refusal | None:
    rules, usual = ledger.rules.auxiliary, ledger.day.closing
    lowest, highest = usual.threshold_percent, rules.max_threshold_percent
    if command.threshold_percent and not lowest <= command.threshold_percent * PERCENT <= highest:
        text = f"the threshold may be {lowest / PERCENT:g}% to {highest / PERCENT:g}%"
        return Refusal(
            Reason.BAD_REQUEST, f"{text}, not {command.threshold_percent}% (Rule 4754(b)(5))"
        )
    if not command.start:
        return None
    if any(ledger.now >= timetable.indicator_start for timetable in timetables):
        return Refusal(Reason.TOO_LATE, "the indicator has begun, so its start cannot move")
    earliest = max(rules.earliest_start - ledger.day.earlier, ledger.now)
    if not earliest <= command.start <= usual.indicator_start:
        text = f"the start may be {format_time(earliest)} to {format_time(usual.indicator_start)}"
        return Refusal(
            Reason.BAD_REQUEST, f"{text}, not {format_time(command.start)} (Rule 4754(b)(5))"
        )
    return None


def _changed(ledger: Ledger, old: Timetable, command: InvokeProcedure) -> Timetable:
    day = ledger.day
    start = command.start or old.indicator_start
    earlier = day.earlier + day.closing.indicator_start - start
    new = Timetable(Cross.CLOSING, ledger.rules.closing, day.close, earlier)
    new.threshold_percent = command.threshold_percent * PERCENT or old.threshold_percent
    new.threshold_is_raised = bool(command.threshold_percent) or old.threshold_is_raised
    first = start if command.start else new.next_indicator(ledger.now)
    ledger.schedule(first, Task.INDICATORS, new)
    return new
