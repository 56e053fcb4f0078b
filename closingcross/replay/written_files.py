"""The files that a replay can write."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields
from os import getpid
from pathlib import Path
from typing import TextIO

from closingcross.replay.event_log import event_fields, event_lines
from closingcross.replay.player import Player
from engine.state.events import Event, Fill, FillBroken, Indicator
from gateway.api.shapes import IndicatorView
from protocol.errors import InputError
from protocol.itch.feed import Feed
from protocol.soup.packets import framed

_FILL_COLUMNS = (
    *("time", "event", "symbol", "participant", "id", "order_id", "side"),
    *("shares", "fill_price", "liquidity", "match", "leaves"),
)
_NOII_COLUMNS = tuple(dict.fromkeys(("time", "symbol", *IndicatorView.__annotations__)))
# Where a spreadsheet would start a formula, also one that splits cells at semicolons or tabs.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")


@dataclass(frozen=True)
class Outputs:
    events: Path | None = None
    fills: Path | None = None
    noii: Path | None = None
    itch: Path | None = None
    report: Path | None = None

    def chosen(self) -> dict[str, Path]:
        return {f.name: path for f in fields(self) if (path := getattr(self, f.name)) is not None}

    def check_apart_from(self, inputs: Sequence[Path]) -> None:
        taken = {path.resolve(): "an input" for path in inputs}
        for name, path in self.chosen().items():
            other = taken.setdefault(path.resolve(), f"--{name}")
            if other != f"--{name}":
                raise InputError(f"--{name} {path} would overwrite {other}")

    @contextmanager
    def written(self, player: Player, title: str) -> Iterator[None]:
        """Listen to the player. A replay that fails leaves earlier files as they were."""
        with ExitStack() as stack:
            for name, path in self.chosen().items():
                draft = stack.enter_context(_draft_of(path))
                stack.enter_context(_WRITERS[name](draft, player, title))
            yield


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    in_place = path.is_symlink() or (path.exists() and not path.is_file())  # a pipe, /dev/stdout
    draft = path if in_place else path.with_name(f".{path.name}.{getpid()}")
    try:
        if not in_place:
            draft.touch()
        yield draft
        if not in_place:
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"cannot write {(error.filename and path) or 'the output'}: {error.strerror}"
        ) from None
    finally:
        if not in_place and draft.exists():
            draft.unlink()


def _text_file(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", newline="")


@contextmanager
def _events(path: Path, player: Player, _: str) -> Iterator[None]:
    with _text_file(path) as file:
        player.listeners.append(lambda events: file.write(event_lines(events)))
        yield


@contextmanager
def _table(
    path: Path, player: Player, kinds: tuple[type[Event], ...], columns: Sequence[str]
) -> Iterator[None]:
    def write(events: list[Event]) -> None:
        for event in events:
            if isinstance(event, kinds):
                found = event_fields(event)
                writer.writerow(_as_text(found[column]) for column in columns)

    with _text_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        player.listeners.append(write)
        yield


def _as_text(value: object) -> str:
    return "" if value is None else _FORMULA.sub(r"\1'", str(value))


@contextmanager
def _itch(path: Path, player: Player, _: str) -> Iterator[None]:
    feed = Feed(player.market)
    with path.open("wb") as file:
        file.write(framed(feed.opening()))
        player.listeners.append(lambda events: file.write(framed(feed.encode(events))))
        yield
        file.write(framed(feed.closing()))


@contextmanager
def _report(path: Path, player: Player, title: str) -> Iterator[None]:
    from closingcross.report import Report

    report = Report(title)
    player.listeners.append(report.add)
    yield
    report.write(path, player.market)


_WRITERS = {
    "events": _events,
    "fills": lambda path, player, _: _table(path, player, (Fill, FillBroken), _FILL_COLUMNS),
    "noii": lambda path, player, _: _table(path, player, (Indicator,), _NOII_COLUMNS),
    "itch": _itch,
    "report": _report,
}
