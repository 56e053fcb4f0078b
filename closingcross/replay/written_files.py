"""The files that a replay can write as it plays."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields
from pathlib import Path

from closingcross.replay.event_log import event_fields, event_lines
from closingcross.replay.player import Player
from engine.state.events import Event, Fill, FillBroken, Indicator
from gateway.api.shapes import IndicatorView
from gateway.text.output import csv_line, written, written_text

_FILL_COLUMNS = (
    *("time", "event", "symbol", "participant", "id", "order_id", "side"),
    *("shares", "fill_price", "liquidity", "match", "leaves"),
)
_NOII_COLUMNS = tuple(dict.fromkeys(("time", "symbol", *IndicatorView.__annotations__)))


@dataclass(frozen=True)
class Outputs:
    events: Path | None = None
    fills: Path | None = None
    noii: Path | None = None
    itch: Path | None = None
    report: Path | None = None

    def chosen(self) -> dict[str, Path]:
        return {f.name: path for f in fields(self) if (path := getattr(self, f.name)) is not None}

    def by_option(self) -> dict[str, Path]:
        return {f"--{name}": path for name, path in self.chosen().items()}

    @contextmanager
    def written(self, player: Player, title: str) -> Iterator[None]:
        """Listen to the player. A replay that fails leaves earlier files as they were."""
        with ExitStack() as stack:
            for name, path in self.chosen().items():
                stack.enter_context(_WRITERS[name](path, player, title))
            yield


@contextmanager
def _events(path: Path, player: Player, _: str) -> Iterator[None]:
    with written(path) as file:
        player.listeners.append(lambda events: file.write(event_lines(events).encode()))
        yield


@contextmanager
def _table(
    path: Path, player: Player, kinds: tuple[type[Event], ...], columns: Sequence[str]
) -> Iterator[None]:
    def write(events: list[Event]) -> None:
        for event in events:
            if isinstance(event, kinds):
                found = event_fields(event)
                file.write(csv_line(found[column] for column in columns))

    with written_text(path) as file:
        file.write(csv_line(columns))
        player.listeners.append(write)
        yield


@contextmanager
def _itch(path: Path, player: Player, _: str) -> Iterator[None]:
    from protocol.itch.feed import Feed
    from protocol.soup.packets import framed

    feed = Feed(player.market)
    with written(path) as file:
        file.write(framed(feed.opening()))
        player.listeners.append(lambda events: file.write(framed(feed.encode(events))))
        yield
        file.write(framed(feed.closing()))


@contextmanager
def _report(path: Path, player: Player, title: str) -> Iterator[None]:
    from closingcross.report import Report

    report = Report(title)
    with written_text(path) as file:
        player.listeners.append(report.add)
        yield
        file.write(report.page(player.market))


_WRITERS = {
    "events": _events,
    "fills": lambda path, player, _: _table(path, player, (Fill, FillBroken), _FILL_COLUMNS),
    "noii": lambda path, player, _: _table(path, player, (Indicator,), _NOII_COLUMNS),
    "itch": _itch,
    "report": _report,
}
