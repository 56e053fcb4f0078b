"""What a replay comes to. Plain data, so that it can come back from another process."""

from dataclasses import dataclass, field
from typing import Any

from closingcross.replay.junit import Case
from closingcross.sources.row import ADVANCE
from closingcross.sources.scenario.expectations import Expectation, written
from engine.vocabulary.commands import Command
from gateway.settings.rule_files import rule_set_names


@dataclass
class Close:
    """Or an open."""

    price: str | None = None
    cross_shares: int = 0
    source: str = ""
    recorded: str | None = None  # Nasdaq's print
    recorded_shares: int | None = None
    is_estimate: bool = False  # the recording has indicators, and no print


@dataclass
class Failure:
    where: str
    about: str
    differences: list[tuple[str, object, object]]  # each fact, as expected and as found
    text: str  # why the row was refused, or that its order or symbol does not exist

    def diff(self) -> list[str]:
        lines = ["--- expected", "+++ found"]
        for name, expected, found in self.differences:
            lines += [f"- {name}={written(expected)}", f"+ {name}={written(found)}"]
        return lines + [f"  {self.text}"] * bool(self.text)

    def summary(self) -> str:
        wrong = (f"{name} is {written(f)}, not {written(e)}" for name, e, f in self.differences)
        return "; ".join(filter(None, (*wrong, self.text)))


@dataclass
class Check:
    where: str
    expected: str  # as a line: ACME b1 status=filled
    failure: Failure | None


@dataclass
class Change:
    """A fact about a symbol or an order that differs under the other rule set."""

    about: str
    fact: str
    before: object
    after: object


@dataclass
class Comparison:
    rules: str
    changes: list[Change]


@dataclass
class Outcome:
    files: list[str]
    date: str = ""
    rules: str = ""
    rows: int = 0
    rejected: int = 0
    trades: int = 0
    symbols: dict[str, Close] = field(default_factory=dict)
    opens: dict[str, Close] = field(default_factory=dict)  # those that a recording shows
    executions: tuple[int, int] | None = None  # checked, and agreed
    indicators: tuple[int, int] | None = None  # likewise, if a recording has a cross
    unmatched_cause: str = ""  # the commonest
    checks: list[Check] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)  # the first few
    warnings: list[str] = field(default_factory=list)
    explanations: dict[str, dict[str, Any]] = field(default_factory=dict)
    comparison: Comparison | None = None
    error: str = ""  # with --each, why this file did not run

    @property
    def expectations(self) -> int:
        return len(self.checks)

    @property
    def failures(self) -> list[Failure]:
        return [check.failure for check in self.checks if check.failure]

    def check(
        self,
        expectation: Expectation,
        found: dict[str, object],
        where: str,
        command: Command,
        reason: str,
        text: str,
    ) -> None:
        """`found` is about the order and the symbol; `reason` and `text`, the row's refusal."""
        if expectation.rules.lower() not in ("", self.rules.lower()):
            if expectation.rules.lower() not in rule_set_names():
                self.warnings.append(f"{where}: not checked; {expectation.rules} is not built in")
            return
        if reason:
            found |= {"result": "refused", "reason": reason}
        elif command is not ADVANCE:
            found["result"] = "accepted"
        differences, missing = expectation.differences(found), expectation.missing(found)
        text = f"{reason}: {text}" if reason else missing
        failure = Failure(where, expectation.about(), differences, text)
        failed = differences or missing
        self.checks.append(Check(where, expectation.sentence(), failure if failed else None))

    def cases(self) -> list[Case]:
        """For JUnit: that the files were played to their end, and each expectation."""
        cases = [Case("replay", self.error.partition("\n")[0], self.error, error=True)]
        for check in self.checks:
            name, failure = f"{check.where}: {check.expected}", check.failure
            cases.append(
                Case(name, failure.summary(), "\n".join(failure.diff())) if failure else Case(name)
            )
        return cases

    def exit_status(self) -> int:
        return 2 if self.error else 1 if self.failures else 0

    def as_json(self) -> dict[str, Any]:
        if self.error:
            return {"error": self.error}
        result: dict[str, Any] = {
            "rows": self.rows,
            "rejected": self.rejected,
            "trades": self.trades,
            "symbols": {
                name: {"official_close": close.price, "cross_shares": close.cross_shares}
                for name, close in self.symbols.items()
            },
        }
        if self.executions is not None:
            result["executions_checked"], result["executions_agreed"] = self.executions
        if self.indicators is not None:
            result["indicators_checked"], result["indicators_agreed"] = self.indicators
            for name, close in self.symbols.items():
                result["symbols"][name]["recorded_close"] = close.recorded
        if self.opens:
            result["opens"] = {
                name: {
                    "official_open": each.price,
                    "cross_shares": each.cross_shares,
                    "recorded_open": each.recorded,
                }
                for name, each in self.opens.items()
            }
        if self.expectations:
            result["expectations_checked"] = self.expectations
            result["expectations_failed"] = len(self.failures)
        if self.explanations:
            result["explain"] = self.explanations
        if self.comparison is not None:
            changes = [vars(change) for change in self.comparison.changes]
            result["compare"] = {"rules": self.comparison.rules, "changes": changes}
        return result
