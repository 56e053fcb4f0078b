"""A replay on the terminal. Whatever came from a user's file is shown as text, never as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from closingcross.replay.result import Close, Comparison, Failure, Outcome
from gateway.text.encodings import readable

_MOST_SYMBOLS = 20
_MOST_CHANGES = 100
_CANDIDATES_EACH_SIDE = 7


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = "none" if value is None else f"{value:,}" if isinstance(value, int) else str(value)
    text = readable(text)
    return text if text.isprintable() else ascii(text)[1:-1]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _fate(candidate: dict[str, Any]) -> str:
    step = candidate["lost_at_step"]
    return f"out at step {step}" if step else "chosen" if candidate["volume"] else "nothing pairs"


@contextmanager
def progress(fraction: Callable[[], float], label: str) -> Iterator[None]:
    """A bar that asks how far the work has come, so that the work need not tell it."""

    def bar() -> RenderableType:
        grid = Table.grid(padding=(0, 1))
        grid.add_row(label, ProgressBar(1, fraction(), width=40), f"{fraction():.0%}")
        return grid

    with Live(
        console=Console(stderr=True), get_renderable=bar, transient=True, redirect_stdout=False
    ):
        yield


class Display:
    def __init__(self, on_stderr: bool = False) -> None:
        wide = None if (sys.stderr if on_stderr else sys.stdout).isatty() else 200
        self._console = Console(stderr=on_stderr, width=wide)

    def line(self, text: str = "", style: str = "") -> None:
        self._console.print(Text(_shown(text), style), soft_wrap=True)

    def outcome(self, outcome: Outcome) -> None:
        self.line(", ".join(filter(None, [*outcome.files, outcome.date, outcome.rules])), "bold")
        counts = f"{count(outcome.rows, 'row')}, {outcome.rejected:,} rejected"
        self.line(f"{counts}, {count(outcome.trades, 'trade')}")
        self._agreement(outcome.executions, "executions", "filled the order that Nasdaq filled")
        self._agreement(outcome.indicators, "indicators", "came out as recorded")
        if outcome.unmatched_cause:
            self.line(f"--unmatched lists the others; mostly, {outcome.unmatched_cause}", "dim")
        self._crosses("open", outcome.opens, True)
        self._crosses("close", outcome.symbols, outcome.indicators is not None)
        if outcome.refusals:
            self.line()
            self.line("Rejected", "bold")
            for refusal in outcome.refusals:
                self.line(refusal)
            self.more(outcome.rejected - len(outcome.refusals), "--events")
        for title, explanation in outcome.explanations.items():
            self._explanation(title, explanation)
        if outcome.comparison is not None:
            self._comparison(outcome.rules, outcome.comparison)
        if outcome.expectations:
            self.failures(outcome.failures)
            met = f"{outcome.expectations - len(outcome.failures):,}"
            self.line()
            verdict = f"{met} of {count(outcome.expectations, 'expectation')} met"
            self.line(verdict, "bold red" if outcome.failures else "bold green")

    def failures(self, failures: list[Failure]) -> None:
        for failure in failures:
            self.line()
            self.line(f"{failure.where}: {failure.about}", "bold")
            for line in failure.diff():
                self.line(line, {"-": "red", "+": "green"}.get(line[0], ""))

    def _agreement(self, counts: tuple[int, int] | None, noun: str, verb: str) -> None:
        if counts and counts[0]:
            checked, agreed = counts
            share = min(agreed / checked, 1 if agreed == checked else 0.999)
            self.line(f"{agreed:,} of {checked:,} {noun} ({share:.1%}) {verb}")

    def _crosses(self, kind: str, results: dict[str, Close], recorded: bool) -> None:
        """The largest crosses first."""
        closes = sorted(
            results.items(),
            key=lambda item: (-item[1].cross_shares, item[1].price is None),
        )
        titles = ["Symbol", f">Official {kind}", ">Cross shares", "From"]
        titles += [f">Recorded {kind}", ">Recorded shares"] if recorded else []
        rows = [
            (
                *(name, close.price, close.cross_shares),
                close.source + " (estimate)" * close.is_estimate,
                *(close.recorded, close.recorded_shares),
            )[: len(titles)]
            for name, close in closes[:_MOST_SYMBOLS]
        ]
        if rows:
            self.table(titles, rows)
        self.more(len(closes) - len(rows), "--json")

    def _explanation(self, title: str, explanation: dict[str, Any]) -> None:
        self.line()
        self.line(title, "bold")
        day = [*explanation["day"], "", "At the close"] if "day" in explanation else []
        for step in day + explanation["steps"]:
            self.line(step)
        candidates = explanation.get("candidates")
        if not candidates:
            return
        chosen = next((n for n, c in enumerate(candidates) if not c["lost_at_step"]), 0)
        near = candidates[
            max(0, chosen - _CANDIDATES_EACH_SIDE) : chosen + _CANDIDATES_EACH_SIDE + 1
        ]
        figures = ("price", "demand", "supply", "volume", "imbalance")
        self.table(
            [*(">" + name.title() for name in figures), "Result"],
            (
                [
                    *(c[name] for name in figures),
                    _fate(c),
                ]
                for c in reversed(near)
            ),
        )
        self.more(len(candidates) - len(near), "--json")

    def _comparison(self, rules: str, comparison: Comparison) -> None:
        changes = comparison.changes
        self.line()
        self.line(f"{count(len(changes), 'change')} under {comparison.rules}", "bold")
        if changes:
            rows = [(c.about, c.fact, c.before, c.after) for c in changes[:_MOST_CHANGES]]
            self.table(("Symbol or order", "Fact", rules, comparison.rules), rows)
            self.more(len(changes) - len(rows), "--json")

    def table(self, titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """A title that starts with > heads a column of figures."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for title in titles:
            justify: Any = "right" if title.startswith(">") else "left"
            table.add_column(
                Text(_shown(title.removeprefix(">"))), justify=justify, overflow="fold"
            )
        for row in rows:
            table.add_row(*(Text(_shown(cell)) for cell in row))
        self.line()
        self._console.print(table)

    def more(self, number: int, option: str) -> None:
        if number:
            self.line(f"and {number:,} more; {option} has them all", "dim")
