"""The files of a data directory. The highest number is the current journal."""

# build: plain, as no order waits for it

import os
import re
from contextlib import suppress
from pathlib import Path

import structlog

from gateway.journal.records import PREAMBLE_SIZE, preamble
from protocol.errors import InputError


def journal_path(folder: Path, number: int) -> Path:
    return folder / f"journal-{number:06d}.ccj"


def number_of(path: Path) -> int:
    """Zero for a file that has been given another name."""
    found = re.fullmatch(r"journal-(\d+)\.ccj(\.gz)?", path.name)
    return int(found[1]) if found else 0


def journals_in(folder: Path, compressed_too: bool = False) -> list[Path]:
    """Oldest first."""
    try:
        paths = sorted(filter(number_of, folder.iterdir()), reverse=True)  # so that plain ones win
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    found = {number_of(path): path for path in paths if compressed_too or path.suffix != ".gz"}
    return [found[number] for number in sorted(found)]


def journals_at(path: Path) -> list[Path]:
    """The file itself, or those of a data directory."""
    if not path.exists():
        raise InputError(f"{path} does not exist")
    found = journals_in(path, compressed_too=True) if path.is_dir() else [path]
    if not found:
        raise InputError(f"{path} holds no journal")
    return found


def delete_finished(folder: Path, keep: int) -> None:
    """Those of format 1 stay, since each holds many days."""
    *finished, current = journals_in(folder)
    finished = [path for path in finished if not _is_of_format_1(path)]
    surplus = finished[: max(0, len(finished) - keep)]
    if surplus:
        flush(current)  # or a power loss could leave neither
        flush(folder)
    for path in surplus:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            structlog.get_logger().warning("cannot_delete", file=str(path), cause=error.strerror)


def flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def lock(folder: Path) -> int:
    """Lock the directory itself: no file is left behind, and the lock dies with the process."""
    import fcntl  # here, so that all but the venue can be imported on Windows

    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError as error:
        why = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot use {folder} as the data directory: {why}") from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise InputError(f"{folder} is in use: another venue is running on it") from None
    return descriptor


def _is_of_format_1(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(PREAMBLE_SIZE) == preamble(1)
    return False
