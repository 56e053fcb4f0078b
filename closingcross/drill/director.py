"""Plays a drill's rows on a stage, and notes how each check came out."""

from collections.abc import Callable

from closingcross.drill.script import Script
from closingcross.drill.stage import Stage
from closingcross.drill.verdict import Verdict, conduct_cases
from closingcross.replay.checker import Checker
from closingcross.replay.junit import Case
from closingcross.replay.result import Outcome
from closingcross.sources.row import ADVANCE, END, Row
from engine.state.events import Refused
from engine.vocabulary.prices import format_price
from engine.vocabulary.times import format_time
from gateway.api.sessions import DrillView, Task
from gateway.faults.cues import Arm, Await, Disconnect, FaultError, Subject


class _TimedOutError(Exception):
    pass


class UnsuitedError(Exception):
    """The drill cannot be played with this client."""


class Director:
    """`participant` is the real name of the script's first client. `say` gets a line for people."""

    def __init__(
        self, stage: Stage, script: Script, participant: str | None, say: Callable[[str], None]
    ) -> None:
        self.view = stage.server.drill = DrillView(name=script.name, proves=script.proves)
        self.verdict = Verdict(script.name, warnings=[*script.scenario.warnings])
        self._stage = stage
        self._script = script
        self._say = say
        self._outcome = Outcome([], rules=stage.market.rules.name)
        self._checker = Checker(stage.market, stage.observer.history, self._outcome)
        self._live = script.scenario.live
        self._live.clear()
        self._live.update({name: name for name in script.clients if name})
        if participant is not None:
            self._live.update(dict.fromkeys(["", participant, *script.clients[:1]], participant))
        elif script.clients and script.clients[0]:
            self._live[""] = script.clients[0]

    def clients(self) -> list[str]:
        return list(dict.fromkeys(self._live.values()))

    async def play(self) -> None:
        """Raises UnsuitedError."""
        stage, verdict = self._stage, self.verdict
        try:
            for row in self._script.scenario.rows(stage.market):
                await (stage.finish_the_close() if row.time >= END else stage.reach(row.time))
                await self._play(row)
            await self._wind_up()
        except _TimedOutError:
            verdict.warnings.append("the rows after the time-out were not played")
        verdict.warnings += self._outcome.warnings
        for name in self.clients():
            conducts = stage.observer.conducts_of(name)
            wall_ns = stage.server.sequencer.wall_ns
            findings = [finding for each in conducts for finding in each.findings(wall_ns)]
            verdict.cases += conduct_cases(name, findings) if conducts else []
        self.view.waiting_for, self.view.finished = None, True

    async def _wind_up(self) -> None:
        verdict = self.verdict
        for fault in await self._stage.play_out():
            if self._script.is_shipped:  # which then has proved nothing
                why = "it never did: the client had left, or had not sent what was asked"
                verdict.cases.append(Case(f"{fault} strikes", why))
            else:
                verdict.warnings.append(f"{fault} never struck")
        for name in self.clients():
            if not await self._stage.hear_out(name):
                verdict.warnings.append(f"{name} did not answer the drill's last TestRequest")

    async def _play(self, row: Row) -> None:
        cue, refused = row.cue, None
        if isinstance(cue, Await):
            await self._await(row, cue)
        elif isinstance(cue, Arm):
            self._arm(await self._name(row, cue.participant), cue)
        elif isinstance(cue, Disconnect) and cue.participant in {
            *self._live,
            *self._script.clients,
        }:
            self._disconnect(await self._name(row, cue.participant))  # which may cancel its orders
        elif row.command is not ADVANCE:
            refused = self._submit(row)
            if isinstance(cue, Disconnect):
                self._disconnect(cue.participant)
        if row.expectation is not None:
            self._check(row, refused)

    def _submit(self, row: Row) -> Refused | None:
        with self._stage.server.exchange.batch() as sequencer:
            events = sequencer.submit(row.command)
        refused = next((event for event in events if isinstance(event, Refused)), None)
        if refused is not None and row.expectation is None:
            self.verdict.warnings.append(f"{self._where(row)}: {refused.reason}: {refused.text}")
        return refused

    def _disconnect(self, name: str) -> None:
        with self._stage.server.exchange.batch():
            self._stage.server.faults.disconnect(name)

    def _arm(self, name: str, cue: Arm) -> None:
        if self._script.needs_fix and "fix" not in self._stage.logged_on().get(name, {"fix"}):
            raise UnsuitedError(f"it is for FIX, and {name} speaks OUCH")
        try:
            with self._stage.server.exchange.batch():
                self._stage.server.faults.arm(name, cue.fault)
        except FaultError as error:
            raise UnsuitedError(error.cause) from None

    async def _name(self, row: Row, written: str) -> str:
        """A client that has no name yet is the first to log on."""
        if written not in self._live:
            await self._await_logon(row, written)
        return self._live[written]

    async def _await(self, row: Row, cue: Await) -> None:
        if not cue.symbol:
            await self._await_logon(row, cue.participant)
            return
        stage, expectation = self._stage, row.expectation
        name, task = await self._name(row, cue.participant), _task(cue)
        if expectation is not None and not expectation.participant:
            expectation.participant = name

        def is_so() -> bool:
            if expectation is not None:
                return not expectation.differences(self._checker.found(expectation))
            return stage.observer.count(name, cue.request, cue.symbol) >= cue.count

        self.view.tasks.append(task)
        self._announce(f"{name} to {task.text}")
        stage.observer.wanted = cue.request, cue.symbol
        has_come = await stage.hold(is_so)
        refusal = stage.observer.history.participant_facts(name, cue.symbol)["reason"]
        self._note(row, has_come, f"its latest refusal there was {refusal}" if refusal else "")

    async def _await_logon(self, row: Row, written: str) -> None:
        def has_come() -> bool:
            names = self._stage.logged_on()
            if written not in self._live and (new := sorted({*names} - {*self._live.values()})):
                self._live[written] = new[0]
            return self._live.get(written) in names

        self._announce(f"{self._live.get(written, 'a client')} to log on")
        in_time = await self._stage.hold_for_logon(has_come)
        others = ", ".join(self._stage.logged_on())
        self._note(row, in_time, f"{others} did; see --participant" if others else "")

    def _announce(self, what: str) -> None:
        self.view.waiting_for = what
        self._say(f"{format_time(self._stage.market.now)} waiting for {what}")

    def _note(self, row: Row, in_time: bool, hint: str) -> None:
        name = f"{self._where(row)}: waits for {self.view.waiting_for}"
        self.view.waiting_for = None
        if in_time:
            self.verdict.cases.append(Case(name))
            return
        why = f"timed out: it did not within {self._stage.timeout:g} s"
        if self._stage.is_hopeless():
            why = "timed out: the client's command had failed"
        self.verdict.cases.append(Case(name, "; ".join(filter(None, (why, hint)))))
        raise _TimedOutError

    def _check(self, row: Row, refused: Refused | None) -> None:
        expectation, checks = row.expectation, self._outcome.checks
        assert expectation is not None
        self._checker.logged_on.update(self._stage.logged_on())
        checks.clear()
        self._checker.check(self._script.scenario, row, refused)
        for check in checks:
            name, failure = f"{self._where(row)}: {check.expected}", check.failure
            self.verdict.cases.append(Case(name, failure.summary() if failure else ""))
            facts = expectation.facts
            is_of_a_refusal = facts.get("refused") or facts.get("reason")
            if not failure and (is_of_a_refusal or facts.get("result") == "refused"):
                for conduct in self._stage.observer.conducts_of(expectation.participant):
                    conduct.excuse(expectation.symbol)

    def _where(self, row: Row) -> str:
        return f"line {row.line}, {format_time(self._stage.market.now)}"


def _task(cue: Await) -> Task:
    price = format_price(cue.price) if cue.price else None
    words: list[object]
    if cue.request is not Subject.ORDER:
        words = [cue.request, "its order in", cue.symbol, cue.quantity and f"to {cue.quantity}"]
    elif cue.side is None:
        words = ["send an order in", cue.symbol, cue.quantity and f"for {cue.quantity}"]
    else:
        words = [cue.side.value, cue.quantity, cue.symbol]
    words += [cue.type and cue.type.upper(), price and f"at {price}"]
    words.append(f"({cue.count} in all)" if cue.count > 1 else None)
    return Task(
        text=" ".join(str(word) for word in words if word),
        request=cue.request,
        symbol=cue.symbol,
        side=cue.side and cue.side.value,
        quantity=cue.quantity,
        price=price,
        type=cue.type,
    )
