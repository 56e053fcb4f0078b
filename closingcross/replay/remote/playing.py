"""Plays files to a running venue, row by row.

The files are also played through an engine here. That merges them, follows a recorded feed's
orders and finds the ones that rows name; every result, though, is the venue's.
"""

from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from datetime import date

from closingcross.client.errors import VenueError
from closingcross.client.messages import Report
from closingcross.client.venue import Venue
from closingcross.replay.job import Plan
from closingcross.replay.player import REFUSALS_KEPT
from closingcross.replay.remote.operator import ROUTES, Operator
from closingcross.replay.remote.orders import Request, Sent, Trader, match_of, tags_of
from closingcross.replay.result import Close, Outcome
from closingcross.sources.journal import Journal
from closingcross.sources.row import END, Row, Source
from closingcross.sources.scenario.columns import DEFAULT_PARTICIPANT, unprefixed
from closingcross.sources.scenario.expectations import SYMBOL_FACTS, Expectation, symbol_facts
from engine.market import Market
from engine.state.order import Order
from engine.vocabulary import commands
from engine.vocabulary.commands import Command
from engine.vocabulary.times import SECOND, format_time
from gateway.calendar import midnight_ns
from gateway.settings.rule_files import load_rules, rule_set_names
from protocol.errors import InputError

_NOT_SENT = {
    commands.SetParticipant: "a participant's settings belong in the venue's config",
    commands.TradeNow: "FIX has no such request; give the order the trade_now attribute",
}


@dataclass(frozen=True)
class Target:
    address: str
    http: str | None
    participant: str | None
    password: str | None
    token: str | None
    comp_id: str = "INET"

    def venue(self) -> Venue:
        host, port = _split_address("--to", self.address, "")
        http_host, http_port = _split_address("--http", self.http, host) if self.http else (host, 0)
        if http_host != host:
            raise InputError(f"--http {self.http}: give only its port, or the host that --to has")
        return Venue(host, port, http_port, token=self.token, comp_id=self.comp_id)


def _split_address(option: str, address: str, default_host: str) -> tuple[str, int]:
    host, _, port = address.removeprefix("http://").rstrip("/").rpartition(":")
    host = host.strip("[]") or default_host
    if not (host and port.isdecimal() and 0 < int(port) < 65_536) or "/" in host:
        raise InputError(f"{option} {address}: write it as HOST:PORT, like 127.0.0.1:9878")
    return host, int(port)


def replay_to(plan: Plan, target: Target) -> Outcome:
    try:
        with closing(target.venue()) as venue:
            operator = Operator(venue) if target.http else None
            replay = _Replay(plan, target, venue, operator)
            replay.rehearse()
            with operator.holding_the_clock() if operator else nullcontext():
                return replay.run()
    except VenueError as error:
        raise InputError(str(error)) from None


def _needs_no_sending(source: Source, command: Command, has_http: bool) -> bool:
    if isinstance(command, commands.SetParticipant):  # a journal's came from a config
        usual = replace(command, keeps_history=True, recorded=False) == commands.SetParticipant(
            command.name
        )
        return usual or isinstance(source, Journal)
    if source.recorded and not has_http:
        return isinstance(command, commands.AwayTrade | commands.SetSymbol)
    return isinstance(command, commands.Advance | commands.SetListing | commands.Invalid)


class _Replay:
    def __init__(self, plan: Plan, target: Target, venue: Venue, operator: Operator | None) -> None:
        self._plan = plan
        self._target = target
        self._venue = venue
        self._operator = operator
        self._outcome = Outcome([source.file for source in plan.sources])
        self._traders: dict[str, Trader] = {}
        self._sender: Trader | None = None  # the one with requests on their way
        self._refusal = ("", "")  # the reason and the text, if the latest row was refused
        for source in plan.sources:
            if isinstance(source, Journal) and source.header.continues:
                raise InputError(
                    f"--to cannot send {source.file}: it begins with the orders that an earlier"
                    " day left"
                )
            source.stands_in = False  # FIX has no way to say what makes an order a stand-in
        plan.rules_by_default = False  # they are the venue's
        if operator is None:
            self._outcome.warnings.append(
                "without --http the rows are sent at once, whatever their times and the venue's,"
                " and the close is not waited for"
            )
        else:
            self._follow(operator)
        self._player = plan.player(plan.rules)

    def _follow(self, operator: Operator) -> None:
        plan = self._plan
        for source in plan.sources:
            if source.rules and plan.rules.name != operator.rules:
                raise InputError(
                    f"{source.file} is for {source.rules}, and the venue runs {operator.rules}"
                )
            if source.date and str(source.date) != operator.date:
                self._warn(f"{source.file} is of {source.date}; the venue is on {operator.date}")
        plan.day = date.fromisoformat(operator.date)
        if operator.rules in rule_set_names():
            plan.rules = load_rules(operator.rules)
        self._outcome.date, self._outcome.rules = operator.date, operator.rules

    def rehearse(self) -> None:
        """Nothing is sent unless all of it can be, by participants who can all log on."""
        player = self._plan.player(self._plan.rules)
        player.before_row = self._check_row
        self._plan.play(player)
        named: dict[str, Trader] = {}
        for name, participant in player.market.participants.items():
            keeps_history = participant.settings.keeps_history
            usual = name == DEFAULT_PARTICIPANT or not keeps_history
            sender = (usual and self._target.participant) or unprefixed(name)
            if sender not in named:
                client = self._venue.connect(sender, self._target.password)
                named[sender] = Trader(client, keeps_history, self._refused)
            self._traders[name] = named[sender]

    def run(self) -> Outcome:
        outcome, operator = self._outcome, self._operator
        self._player.before_row = self._send_row
        self._plan.play(self._player)
        self._move_clock(END)
        self._settle_all()
        outcome.rows = sum(source.rows_read for source in self._plan.sources)
        outcome.trades = len(
            {match for trader in self._traders.values() for match in trader.matches}
        )
        outcome.warnings += self._plan.warnings()
        listed = operator.symbols() if operator else {}
        for name in sorted(self._player.market.symbols):
            view = listed.get(name)
            outcome.symbols[name] = (
                Close(view["official_close"], view["cross_shares"]) if view else Close()
            )
        return outcome

    def _check_row(self, source: Source, row: Row) -> None:
        if cause := self._obstacle(source, row):
            raise InputError(f"{source.file}, line {row.line}: --to cannot send this: {cause}")

    def _obstacle(self, source: Source, row: Row) -> str:
        command, has_http = row.command, self._operator is not None
        expectation = row.expectation or Expectation()
        about_the_venue = expectation.rules or not SYMBOL_FACTS.keys().isdisjoint(expectation.facts)
        if not has_http and (row.time == END or about_the_venue):
            return "what it expects needs the venue's HTTP port; give --http PORT"
        if expectation.tallied:
            return "only a drill, or a replay offline, counts a participant's orders; name an id"
        if _needs_no_sending(source, command, has_http):
            return ""
        if isinstance(command, commands.MassCancel) and command.disconnected:
            return "cancel on disconnect is set in the venue's config; use mass_cancel"
        if isinstance(command, commands.MassCancel) and command.order_numbers is not None:
            return "it picks orders by the numbers that another venue gave them"
        if isinstance(command, Request):
            try:
                tags_of(command, 0)
            except ValueError as error:
                return str(error)
            return ""
        if type(command) in ROUTES or isinstance(command, commands.NextDay):
            return "" if has_http else "it is the operator's action; give --http PORT"
        return _NOT_SENT[type(command)]

    def _send_row(self, source: Source, row: Row) -> None:
        command, where = row.command, f"{source.file}:{row.line}"
        # Timed work falls on whole seconds, and a feed has too many rows to stop at each.
        self._move_clock(row.time - row.time % SECOND if source.recorded else row.time)
        if self._operator and self._operator.now > row.time and isinstance(command, Request):
            self._warn("the venue's clock was past some rows' times, so they were sent late")
        if row.expectation is not None:
            self._settle_all()
        self._refusal = ("", "")
        if isinstance(command, Request):
            trader = self._traders[command.participant]
            if trader is not self._sender:
                self._settle()
            self._sender = trader
            trader.send(
                command, where, midnight_ns(date.fromisoformat(self._player.market.day.date))
            )
        elif isinstance(command, commands.Invalid):
            self._refused(command.reason, command.text, where)
        elif self._operator and not _needs_no_sending(source, command, True):
            self._operate(self._operator, command, where)
        if row.expectation is not None:
            self._settle_all()
            self._check(row.expectation, command, f"{source.file}, line {row.line}")

    def _move_clock(self, time: int) -> None:
        if self._operator is None or time <= self._operator.now:
            return
        self._settle()
        day = self._player.market.day
        if time >= END:
            self._operator.finish_the_close(day.close, day.give_up)
        else:
            self._operator.advance(time)

    def _operate(self, operator: Operator, command: Command, where: str) -> None:
        self._settle()
        if isinstance(command, commands.NextDay):
            operator.go_to(command.date)
            for trader in self._traders.values():
                trader.start_day()
            return
        try:
            operator.perform(self._in_the_venues_numbers(command, self._player.market))
        except VenueError as error:
            if not error.reason:
                raise
            self._refused(error.reason, error.detail, where)

    def _in_the_venues_numbers(self, command: Command, market: Market) -> Command:
        """Other clients' orders and trades take numbers there too."""
        if isinstance(command, commands.OperatorCancel):
            reports = self._reports_of(market.find_order(command.order_number))
            return commands.OperatorCancel(int(reports[0].order_id) if reports else 0)
        if isinstance(command, commands.BreakTrade) and command.match in market.trades:
            fill = market.trades[command.match].fills[0]
            fills = [r for r in self._reports_of(fill.order) if r.kind == "fill"]
            same = [r for r in fills if (r.filled, r.last_shares) == (fill.filled, fill.shares)]
            return commands.BreakTrade(match_of(same[-1]) if same else 0)
        return command

    def _reports_of(self, order: Order | None) -> list[Report]:
        self._settle_all()
        sent = order and self._traders[order.participant.name].orders.get(order.id)
        return [report for report in sent.reports if report.kind != "refused"] if sent else []

    def _check(self, expectation: Expectation, command: Command, where: str) -> None:
        found: dict[str, object] = {}
        if self._operator is not None:
            where += f", at {format_time(self._operator.now)}"
            if view := self._operator.symbols().get(expectation.symbol):
                found |= symbol_facts(view)
        orders: list[Sent] = [
            trader.orders[expectation.id]
            for name, trader in self._traders.items()
            if expectation.participant in ("", name) and expectation.id in trader.orders
        ]
        if orders and orders[0].reports:
            found |= orders[0].facts()
        self._outcome.check(expectation, found, where, command, *self._refusal)

    def _settle(self) -> None:
        """What is sent on different connections may overtake, so one sends at a time."""
        if self._sender is not None:
            self._sender.settle()
            self._sender = None

    def _settle_all(self) -> None:
        self._settle()
        for trader in self._traders.values():
            trader.settle()

    def _refused(self, reason: str, text: str, where: str) -> None:
        self._refusal = reason, text
        self._outcome.rejected += 1
        if len(self._outcome.refusals) < REFUSALS_KEPT:
            self._outcome.refusals.append(f"{where}: {reason}: {text}")

    def _warn(self, text: str) -> None:
        if text not in self._outcome.warnings:
            self._outcome.warnings.append(text)
