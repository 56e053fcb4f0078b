"""Logs go to standard error: readable on a terminal, and otherwise one JSON object to a line."""

import logging
import sys
from contextlib import suppress

import structlog
from structlog.typing import EventDict, Processor


class _Stderr:
    """A log that cannot be written, as on a full disk, is no reason to stop the market."""

    def msg(self, line: str) -> None:
        with suppress(OSError):
            sys.stderr.write(line + "\n")

    debug = info = warning = error = critical = msg


class _Forward(logging.Handler):
    """Gives asyncio's and uvicorn's warnings the same form as ours."""

    def emit(self, record: logging.LogRecord) -> None:
        structlog.get_logger().log(record.levelno, record.getMessage(), exc_info=record.exc_info)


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
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            *renderers,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(logging.getLevelName(level.upper())),
        logger_factory=_Stderr,
    )
    logging.basicConfig(level=logging.WARNING, handlers=[_Forward()])
