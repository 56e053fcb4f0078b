"""A venue in a process of its own."""

import csv
import json
import os
import ssl
import subprocess
import sys
import time
import weakref
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from closingcross.client.errors import VenueError
from closingcross.client.venue import Venue

# A stopped clock on a fixed full day, so that a test passes on any day, half days included.
_DEFAULTS = {"fix_port": 0, "http_port": 0, "speed": 0, "date": "2018-06-15"}
_START_SECONDS = 120
_STOP_SECONDS = 10

# Names, or names with their settings.
Named = Collection[str] | Mapping[str, Mapping[str, object]]


class LocalVenue(Venue):
    """A venue that `start_venue` started. Closing it ends the process."""

    def __init__(
        self,
        arguments: list[str],
        token: str | None,
        tls: ssl.SSLContext | None,
        participants: Named | None = None,
        symbols: Named | None = None,
    ) -> None:
        folder = TemporaryDirectory(prefix="closingcross-")
        ready_file = Path(folder.name, "ready.json")
        self._log_file = Path(folder.name, "log")
        # -P keeps the working directory off the path, and the caller's settings stay out too.
        command = [sys.executable, "-P", "-m", "closingcross", "serve", *arguments]
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.upper().startswith("CLOSINGCROSS_")
        }
        if token is not None:
            environment["CLOSINGCROSS_API_TOKEN"] = token
        if participants is not None:
            accounts = _settings("participants", participants)
            environment["CLOSINGCROSS_PARTICIPANTS"] = json.dumps(accounts)
        if symbols is not None:
            command.append(f"--symbols={_write_symbols(symbols, Path(folder.name))}")
        with self._log_file.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, f"--ready-file={ready_file}"],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self._stop = weakref.finalize(self, _stop, self.process, folder)
        ready = json.loads(self._await(ready_file))
        super().__init__("127.0.0.1", ready["fix_port"], ready["http_port"], token=token, tls=tls)
        self.comp_id = ready["comp_id"]
        self.itch_port: int | None = ready.get("itch_port")
        self.ouch_port: int | None = ready.get("ouch_port")
        self.ouch5_port: int | None = ready.get("ouch5_port")
        self.glimpse_port: int | None = ready.get("glimpse_port")
        self.compiled: bool = ready["compiled"]

    @property
    def log(self) -> str:
        """All that the venue has logged, until it is closed."""
        return self._log_file.read_text("utf-8", "replace") if self._stop.alive else ""

    def close(self) -> None:
        super().close()
        self._stop()

    def _await(self, ready_file: Path) -> bytes:
        deadline = time.monotonic() + _START_SECONDS
        while not ready_file.exists():
            if self.process.returncode is not None or time.monotonic() > deadline:
                cause = self.log.strip() or "it logged nothing"
                self._stop()
                raise VenueError(f"the venue did not start: {cause}")
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(0.02)
        return ready_file.read_bytes()


def start_venue(
    *, token: str | None = None, tls: ssl.SSLContext | None = None, **options: object
) -> LocalVenue:
    """Run `closingcross serve` on free ports, with its clock stopped at 15:45.

    Each keyword is an option of `serve`: `rules="nasdaq-2021"`, `start="09:25"`, `itch_port=0`.
    `participants` and `symbols` can be lists of names, or dicts of names and their settings.
    `token` becomes the API's token, and `tls` is what the client trusts.
    """
    named: dict[str, Any] = {"participants": options.pop("participants", None)}
    if not isinstance(options.get("symbols"), str | os.PathLike):
        named["symbols"] = options.pop("symbols", None)
    arguments = [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, value in {**_DEFAULTS, **options}.items()
        if value is not None and value is not False
    ]
    return LocalVenue(arguments, token, tls, **named)


def _settings(what: str, named: Named) -> dict[str, Mapping[str, object]]:
    """A list may also hold tables that have a `name`, as the config's does."""
    if isinstance(named, str):
        named = [name.strip() for name in named.split(",")]
    if not named:
        raise ValueError(f"{what} is empty; leave it out to allow any")
    if isinstance(named, Mapping):
        return dict(named)
    tables: list[Any] = [{"name": each} if isinstance(each, str) else each for each in named]
    if not all(isinstance(table, Mapping) and "name" in table for table in tables):
        raise ValueError(f"{what} takes a list of names, or a dict of names and their settings")
    return {table["name"]: {k: v for k, v in table.items() if k != "name"} for table in tables}


def _write_symbols(symbols: Named, folder: Path) -> Path:
    rows = [{"symbol": name, **given} for name, given in _settings("symbols", symbols).items()]
    path = folder / "symbols.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, dict.fromkeys(column for row in rows for column in row))
        writer.writeheader()
        writer.writerows(rows)
    return path


def _stop(process: subprocess.Popen[bytes], folder: TemporaryDirectory[str]) -> None:
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    folder.cleanup()
