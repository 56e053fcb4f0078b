"""The engine's one entry: a command with a time goes in, and events come out."""

import re
from collections.abc import Callable
from heapq import heappop
from typing import Any, Final, final

from engine.continuous import extended_close
from engine.continuous.settling import settle
from engine.crosses import reopening, scheduled
from engine.day import circuit_breakers, closing_procedures, operator_actions, phases
from engine.entry import requests
from engine.state.events import Event, Listed, PhaseChanged, Refused, ShortSaleTestChanged
from engine.state.ledger import Ledger
from engine.state.order import Order, Participant
from engine.state.symbol import Symbol
from engine.state.tasks import Task, Timer
from engine.vocabulary import commands as c
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.rule_set import RuleSet
from engine.vocabulary.times import DAY, NEVER
from engine.vocabulary.timetable import Day, Timetable
from engine.vocabulary.trading_states import Phase

# Nasdaq's symbology: a root, and suffixes such as BRK.A or ABC-W, in the eight bytes that ITCH has.
_WELL_FORMED: Final = re.compile(r"[A-Z][A-Z0-9.+=#*^~$!@%-]{0,7}")

_SYMBOL_ACTIONS: Final[dict[type, Callable[[Ledger, Symbol, Any], Refusal | None]]] = {
    c.AwayQuote: operator_actions.away_quote,
    c.AwayTrade: operator_actions.away_trade,
    c.Pause: operator_actions.pause,
    c.Halt: operator_actions.halt,
    c.Resume: operator_actions.resume,
    c.SetBands: operator_actions.set_bands,
}

# A task with no subject is run for every symbol.
_SYMBOL_TASKS: Final[dict[Task, Callable[[Ledger, Symbol], None]]] = {
    Task.BEGIN_PHASE: phases.begin_phase,
    Task.CHANGE_PERCENTAGES: phases.refresh_percentages,
    Task.END_LIMIT_STATE: reopening.end_limit_state,
    Task.TRY_CROSS: reopening.try_cross,
    Task.REVIEW_REFERENCE: settle,
    Task.LULD_CLOSE_WINDOW: reopening.await_close,
    Task.PAUSE_INDICATOR: reopening.publish_pause_indicator,
    Task.EXTENDED_CLOSE: extended_close.run_timer,
}


@final
class Market(Ledger):
    """Starts at midnight of its day. Equal commands at equal times give equal events."""

    def __init__(self, rules: RuleSet, date: str, half_day: bool = False) -> None:
        super().__init__(rules, Day(rules, date, half_day))
        self.participants: dict[str, Participant] = {}
        self.listing = c.SetListing()
        phases.schedule_day(self)

    def apply(self, time: int, command: c.Command) -> list[Event]:
        """Run what is due up to and including `time`, then the command. Time never goes back."""
        self.events = []
        if isinstance(command, c.Advance):
            self._advance(time, command.tasks)
            return self.events
        self._advance(time)
        if isinstance(command, c.NewOrder):
            self._report(command, self._new_order(command), None)
        elif isinstance(command, c.Cancel):
            self._amend(command, command.participant, command.id, command.request_id)
        elif isinstance(command, c.Replace):
            self._amend(command, command.participant, command.id, command.new_id)
        elif isinstance(command, c.TradeNow):
            self._amend(command, command.participant, command.id, "")
        else:
            self._report(command, self._operate(command), None)
            self._advance(self.now)
        return self.events

    def find_order(self, number: int) -> Order | None:
        for participant in self.participants.values():
            order = participant.find(number)
            if order is not None:
                return order
        return None

    def _advance(self, time: int, tasks: int | None = None) -> None:
        while self.next_due <= time and self.timers:
            if tasks is not None:
                if tasks == 0:
                    return
                tasks -= 1
            due, _, _, timer = heappop(self.timers)
            self.now = max(self.now, due)
            self._run(timer)
            self.next_due = self.timers[0][0] if self.timers else NEVER
        self.now = max(self.now, time)

    def _run(self, timer: Timer) -> None:
        subject = timer.subject
        if isinstance(subject, Order):
            requests.expire(self, subject)
        elif isinstance(subject, Timetable):
            scheduled.publish_indicators(self, subject)
        elif timer.task is Task.NEXT_PHASE:
            phases.next_phase(self)
        else:
            for symbol in list(self.symbols.values()) if subject is None else [subject]:
                _SYMBOL_TASKS[timer.task](self, symbol)

    def _report(self, command: c.Command, refusal: Refusal | None, order: Order | None) -> None:
        if refusal is not None:
            self.events.append(Refused(self.now, command, refusal.reason, refusal.text, order))

    def _participant(self, name: str) -> Participant:
        participant = self.participants.get(name)
        if participant is None:
            participant = self.participants[name] = Participant(c.SetParticipant(name))
        return participant

    def _symbol(self, name: str) -> Symbol | Refusal:
        symbol = self.symbols.get(name)
        if symbol is not None:
            return symbol
        if not self.listing.on_first_use:
            return Refusal(Reason.UNKNOWN_SYMBOL, f"{name[:20]} is not a listed symbol")
        return self._set_symbol(c.SetSymbol(name)) or self.symbols[name]

    def _set_symbol(self, command: c.SetSymbol) -> Refusal | None:
        name, is_new = command.symbol, command.symbol not in self.symbols
        refusal = operator_actions.check_settings(self, command)
        if refusal is None and is_new:
            refusal = self._check_listing(name)
        if refusal is not None:
            return refusal
        if is_new:
            number = len(self.symbols) + 1
            symbol = Symbol(name, number, self.rules, self.day, self.closing, self.phase, self.now)
            symbol.contingency = self.contingency
            self.symbols[name] = symbol
        operator_actions.set_symbol(self, self.symbols[name], command, is_new)
        return None

    def _check_listing(self, name: str) -> Refusal | None:
        if not _WELL_FORMED.fullmatch(name):
            text = f"{name[:20]!r} is not a symbol: up to 8 capitals, digits and suffix marks"
            return Refusal(Reason.UNKNOWN_SYMBOL, text)
        if len(self.symbols) >= self.listing.max_symbols:
            text = f"{self.listing.max_symbols:,} symbols are listed, the limit (max_symbols)"
            return Refusal(Reason.TOO_MANY_SYMBOLS, text)
        return None

    def _new_order(self, command: c.NewOrder) -> Refusal | None:
        participant = self._participant(command.participant)
        refusal = requests.check_id(participant, command.id)
        if refusal is not None:
            return refusal
        symbol = self._symbol(command.symbol)
        if isinstance(symbol, Refusal):
            refusal = symbol
        else:
            refusal = requests.accept(
                self, Order(self.last_order + 1, participant, symbol, command)
            )
        if refusal is not None:
            requests.claim_id(participant, command.id)
        return refusal

    def _amend(self, command: c.Command, owner: str, id: str, request_id: str) -> None:
        participant = self._participant(owner)
        order = participant.ids.get(id)
        refusal = requests.claim_id(participant, request_id) if request_id else None
        if order is None:
            refusal = refusal or Refusal(Reason.UNKNOWN_ORDER, f"there is no order {id[:64]}")
        elif isinstance(command, c.Cancel):
            refusal = refusal or requests.cancel(self, order, command)
        elif isinstance(command, c.Replace):
            refusal = refusal or requests.replace(self, order, command)
        else:
            refusal = requests.trade_now_by_request(self, order, id)
        self._report(command, refusal, order)

    def _operate(self, command: Any) -> Refusal | None:
        action = _SYMBOL_ACTIONS.get(type(command))
        if action is None:
            return _MARKET_ACTIONS[type(command)](self, command)
        symbol = self._symbol(command.symbol)
        return symbol if isinstance(symbol, Refusal) else action(self, symbol, command)

    def _invalid(self, command: c.Invalid) -> Refusal | None:
        requests.claim_id(self._participant(command.participant), command.id)
        return Refusal(command.reason, command.text)

    def _mass_cancel(self, command: c.MassCancel) -> Refusal | None:
        requests.mass_cancel(self, self._participant(command.participant), command)
        return None

    def _set_participant(self, command: c.SetParticipant) -> Refusal | None:
        self._participant(command.name).settings = command
        return None

    def _set_listing(self, command: c.SetListing) -> Refusal | None:
        self.listing = command
        return None

    def _invoke_procedure(self, command: c.InvokeProcedure) -> Refusal | None:
        if not command.symbol:
            return closing_procedures.invoke(self, list(self.symbols.values()), command)
        symbol = self._symbol(command.symbol)
        return (
            symbol
            if isinstance(symbol, Refusal)
            else closing_procedures.invoke(self, [symbol], command)
        )

    def _operator_cancel(self, command: c.OperatorCancel) -> Refusal | None:
        order = self.find_order(command.order_number)
        if order is None:
            return Refusal(Reason.UNKNOWN_ORDER, f"there is no order number {command.order_number}")
        refusal = requests.check_target(order, order.id, "", None)
        if refusal is None:
            self.cancel(order, Reason.OPERATOR, "the operator cancelled the order")
            settle(self, order.symbol)
        return refusal

    def _break_trade(self, command: c.BreakTrade) -> Refusal | None:
        return operator_actions.break_trade(self, command.match)

    def _circuit_breaker(self, command: c.CircuitBreaker) -> Refusal | None:
        return circuit_breakers.trip(self, command.level)

    def _next_day(self, command: c.NextDay) -> Refusal | None:
        if command.date <= self.day.date:
            return Refusal(Reason.BAD_REQUEST, f"{command.date} is not after {self.day.date}")
        self._advance(DAY - 1)
        self.day = Day(self.rules, command.date, command.half_day)
        self.phase, self.now, self.next_due = Phase.BEFORE_SYSTEM_HOURS, 0, NEVER
        self.closing, self.contingency = self.day.closing, None
        self.timers, self.trades, self.breakers = [], {}, {}
        phases.schedule_day(self)
        self.events.append(PhaseChanged(0, self.phase, command.date))
        for participant in self.participants.values():
            participant.start_day()
        for symbol in self.symbols.values():
            was_restricted = symbol.short_sale_restricted
            symbol.start_day(self.day)
            self.events.append(Listed(0, symbol))
            if was_restricted:
                self.events.append(ShortSaleTestChanged(0, symbol, symbol.short_sale_restricted))
        return None


_MARKET_ACTIONS: Final[dict[type, Callable[[Market, Any], Refusal | None]]] = {
    c.Invalid: Market._invalid,
    c.MassCancel: Market._mass_cancel,
    c.SetParticipant: Market._set_participant,
    c.SetListing: Market._set_listing,
    c.SetSymbol: Market._set_symbol,
    c.InvokeProcedure: Market._invoke_procedure,
    c.OperatorCancel: Market._operator_cancel,
    c.BreakTrade: Market._break_trade,
    c.CircuitBreaker: Market._circuit_breaker,
    c.NextDay: Market._next_day,
}
