"""The files that a replay can write as it plays."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields
from pathlib import Path

from closingcross.replay.event_log import event_fields, event_lines
from closingcross.replay.explain.impact import Impact
from closingcross.replay.player import Player
from engine.state.events import Event, Fill, FillBroken, Indicator
from engine.vocabulary.times import format_time
from gateway.api.shapes import IndicatorView, price_view
from gateway.text.output import csv_line, written, written_text

_FILL_COLUMNS = (
    *("time", "event", "symbol", "participant", "id", "order_id", "side"),
    *("shares", "fill_price", "liquidity", "match", "leaves"),
)
_NOII_COLUMNS = tuple(dict.fromkeys(("time", "symbol", *IndicatorView.__annotations__)))
_FIGURES = ("paired", "imbalance", "side", "reference", "near", "far")


@dataclass(frozen=True)
class Run:
    player: Player
    title: str
    impact: Impact


@dataclass(frozen=True)
class Outputs:
    events: Path | None = None
    fills: Path | None = None
    noii: Path | None = None
    itch: Path | None = None
    report: Path | None = None
    unmatched: Path | None = None

    def chosen(self) -> dict[str, Path]:
        return {f.name: path for f in fields(self) if (path := getattr(self, f.name)) is not None}

    def by_option(self) -> dict[str, Path]:
        return {f"--{name}": path for name, path in self.chosen().items()}

    @contextmanager
    def written(self, run: Run) -> Iterator[None]:
        """Listen to the player. A replay that fails leaves earlier files as they were."""
        with ExitStack() as stack:
            for name, path in self.chosen().items():
                stack.enter_context(_WRITERS[name](path, run))
            yield


@contextmanager
def _events(path: Path, run: Run) -> Iterator[None]:
    with written(path) as file:
        run.player.listeners.append(lambda events: file.write(event_lines(events).encode()))
        yield


@contextmanager
def _table(
    path: Path, run: Run, kinds: tuple[type[Event], ...], columns: Sequence[str]
) -> Iterator[None]:
    def write(events: list[Event]) -> None:
        for event in events:
            if isinstance(event, kinds):
                found = event_fields(event)
                file.write(csv_line(found[column] for column in columns))

    with written_text(path) as file:
        file.write(csv_line(columns))
        run.player.listeners.append(write)
        yield


@contextmanager
def _itch(path: Path, run: Run) -> Iterator[None]:
    from protocol.itch.feed import Feed
    from protocol.soup.packets import framed

    feed = Feed(run.player.market)
    with written(path) as file:
        file.write(framed(feed.opening()))
        run.player.listeners.append(lambda events: file.write(framed(feed.encode(events))))
        yield
        file.write(framed(feed.closing()))


@contextmanager
def _report(path: Path, run: Run) -> Iterator[None]:
    from closingcross.report import Report

    report = Report(run.title, run.impact)
    with written_text(path) as file:
        run.player.listeners.append(report.add)
        yield
        file.write(report.page(run.player.market))


@contextmanager
def _unmatched(path: Path, run: Run) -> Iterator[None]:
    with written_text(path) as file:
        yield
        pairs = (column for name in _FIGURES for column in (f"recorded_{name}", f"our_{name}"))
        file.write(csv_line(("time", "symbol", "cross", *pairs, "cause")))
        for record in run.impact.records:
            for each in record.unmatched:
                theirs = each.recorded
                figures = (_figure(of, name) for name in _FIGURES for of in (theirs, each.ours))
                place = format_time(theirs.time), theirs.symbol, theirs.cross.value
                file.write(csv_line((*place, *figures, each.cause)))
            if more := record.indicators_checked - record.indicators_agreed - len(record.unmatched):
                file.write(f"# and {more} more\n")


def _figure(indicator: object, name: str) -> object:
    value = getattr(indicator, name, None)
    return price_view(value or 0) if name in ("reference", "near", "far") else value


_WRITERS = {
    "events": _events,
    "fills": lambda path, run: _table(path, run, (Fill, FillBroken), _FILL_COLUMNS),
    "noii": lambda path, run: _table(path, run, (Indicator,), _NOII_COLUMNS),
    "itch": _itch,
    "report": _report,
    "unmatched": _unmatched,
}
