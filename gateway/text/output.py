"""Writes a command's output: whole or not at all, and with users' text staying text."""

import io
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from protocol.errors import InputError

STANDARD_OUTPUT = Path("-")

# Where a spreadsheet would start a formula, also one that splits cells at semicolons or tabs.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def check_apart(outputs: Mapping[str, Path], inputs: Iterable[Path]) -> None:
    """`outputs` are by the option that names them."""
    taken = {path.resolve(): "an input" for path in inputs if path != STANDARD_OUTPUT}
    for option, path in outputs.items():
        other = taken.setdefault(path.resolve(), option)
        if other != option and path == STANDARD_OUTPUT:
            raise InputError(f"{other} and {option} cannot both go to standard output")
        if other != option:
            raise InputError(f"{option} {path} would overwrite {other}")


@contextmanager
def written(path: Path) -> Iterator[BinaryIO]:
    """A block that fails, or is interrupted, leaves an earlier file as it was."""
    with _faults_of(path):
        if path == STANDARD_OUTPUT:
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        else:
            with (
                nullcontext(path) if _is_a_stream(path) else _draft_of(path) as place,
                io.BufferedWriter(_File(place, path)) as file,
            ):
                yield file


@contextmanager
def written_text(path: Path) -> Iterator[TextIO]:
    with written(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "replace", newline="")
        try:
            yield text
        finally:
            text.detach()  # flushes, and leaves the file open


def csv_line(values: Iterable[object]) -> str:
    """The `csv` module would leave a carriage return unquoted, and that ends a row."""
    return ",".join(map(_cell, values)) + "\n"


def _cell(value: object) -> str:
    if not isinstance(value, str):  # a negative number is no formula
        return "" if value is None else str(value)
    text = _FORMULA.sub(r"\1'", value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


@contextmanager
def _faults_of(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # the reader, such as `head`, has all that it wants
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


class _File(io.FileIO):
    """Several may be open at once, so a write that fails says whose it was."""

    def __init__(self, place: Path, output: Path) -> None:
        super().__init__(place, "w")
        self._output = output

    def write(self, data: Any, /) -> int:
        with _faults_of(self._output):
            return super().write(data)


def _is_a_stream(path: Path) -> bool:
    """A pipe or a device; or /dev/stdout, even if that leads to a file."""
    descriptor = path.is_symlink() and path.absolute().parts[1] in ("dev", "proc")
    return descriptor or (path.exists() and not path.is_file())


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:50]}.{os.urandom(6).hex()}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
