"""Logs go to standard error: readable on a terminal, and otherwise one JSON object to a line.

Clients cause most lines, so neither their number nor a reader that has stopped may hold up the
market. What is left out is counted, and a later line says so.
"""

import logging
import select
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from time import monotonic

import structlog
from structlog.typing import EventDict, Processor

BURST = 2_000  # lines of one event, which come back at one a second
MOST_CHARACTERS = 500  # of one value

_PIECE = 512  # what any pipe with room takes without blocking


class _Stderr:
    """Writes only what standard error has room for."""

    def __init__(self) -> None:
        self.unwritten = ""

    def flush(self) -> bool:
        """Returns whether all is written. A full disk or a closed pipe is no reason to stop."""
        with suppress(OSError):
            while self.unwritten and select.select([], [2], [], 0)[1]:
                piece, self.unwritten = self.unwritten[:_PIECE], self.unwritten[_PIECE:]
                sys.stderr.write(piece)
                sys.stderr.flush()
        return not self.unwritten

    def msg(self, line: str) -> None:
        self.unwritten += line + "\n"
        self.flush()

    debug = info = warning = error = critical = msg


class Ration:
    """A structlog processor. Each event has its own allowance, so one cannot crowd out the rest."""

    def __init__(self, has_room: Callable[[], bool], clock: Callable[[], float]) -> None:
        self.has_room = has_room
        self.clock = clock
        self.spent_until: dict[str, float] = {}
        self.left_out: Counter[str] = Counter()

    def __call__(self, _logger: object, _level: str, entry: EventDict) -> EventDict:
        event, now = entry["event"], self.clock()
        spent_until = max(now, self.spent_until.get(event, now)) + 1
        if spent_until - now > BURST or not self.has_room():
            self.left_out[event] += 1
            raise structlog.DropEvent
        self.spent_until[event] = spent_until
        for key, value in entry.items():
            if isinstance(value, str) and len(value) > MOST_CHARACTERS:
                entry[key] = value[:MOST_CHARACTERS] + "..."
        if event in self.left_out:
            entry["left_out"] = self.left_out.pop(event)
        return entry


class _Forward(logging.Handler):
    """Gives asyncio's and uvicorn's warnings the same form as ours."""

    def emit(self, record: logging.LogRecord) -> None:
        structlog.get_logger().log(
            record.levelno, record.name, text=record.getMessage(), exc_info=record.exc_info
        )


def _escape(_logger: object, _level: str, entry: EventDict) -> EventDict:
    """Clients choose some of these values, and must not be able to drive a terminal."""
    for key, value in entry.items():
        if isinstance(value, str) and not value.isprintable():
            entry[key] = repr(value)[1:-1]
    return entry


def configure_logs(level: str) -> None:
    # Tracebacks are plain: a rich one would show local variables, passwords among them.
    renderers: list[Processor] = (
        [_escape, structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)]
        if sys.stderr.isatty()
        else [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    )
    stderr = _Stderr()
    structlog.configure(
        processors=[
            Ration(stderr.flush, monotonic),
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            *renderers,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(logging.getLevelName(level.upper())),
        logger_factory=lambda: stderr,
    )
    logging.basicConfig(level=logging.WARNING, handlers=[_Forward()])
