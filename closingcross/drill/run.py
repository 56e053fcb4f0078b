"""One drill from start to end: its own venue, the client's process if that is ours, a verdict."""

import asyncio
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from closingcross.drill.director import Director, UnsuitedError
from closingcross.drill.script import Script
from closingcross.drill.stage import Stage
from closingcross.drill.verdict import Verdict
from closingcross.replay.junit import Case
from closingcross.sources.supply import open_supply
from gateway.server import Server
from gateway.settings.config import Settings
from gateway.startup import running
from protocol.accounts import Roster
from protocol.errors import InputError

_SECONDS_TO_STOP = 5


@dataclass(frozen=True)
class Options:
    participant: str | None
    timeout: float
    client: str | None  # a shell command
    say: Callable[[str], None]


async def run_drill(script: Script, settings: Settings, options: Options) -> Verdict:
    """Raises InterruptedError if a signal stopped the venue."""
    _check_clients(script, settings, options.participant)
    speed, settings = settings.speed or 0, _settings_for(script, settings)
    async with running(settings, open_supply(settings)) as server:
        ports = (f"{key[:-5]} {port}" for key, port in server.ports.items() if port is not None)
        options.say(f"listening on {settings.host}: {', '.join(ports)}")
        with _started(options.client, script, server, settings.host) as process:
            stage = Stage(server, speed, options.timeout, lambda: bool(process and process.poll()))
            director = Director(stage, script, options.participant, options.say)
            playing = asyncio.create_task(_play(director, stage, process))
            stopping = asyncio.create_task(server.wait())
            await asyncio.wait([playing, stopping], return_when=asyncio.FIRST_COMPLETED)
            was_stopped = server.stopping.is_set()
            for task in (playing, stopping):
                task.cancel()
            await asyncio.wait([playing, stopping])
            if not was_stopped:
                playing.result()
            with server.exchange.batch():
                server.faults.clear_all()
                server.faults.open_gate()
    if was_stopped:
        if not playing.cancelled():
            playing.exception()  # of a jump that was cut short
        raise InterruptedError
    return director.verdict


async def _play(director: Director, stage: Stage, process: subprocess.Popen[bytes] | None) -> None:
    try:
        await director.play()
    except UnsuitedError as error:
        director.verdict = Verdict(director.verdict.name, skipped=str(error))
        return

    verdict, view = director.verdict, director.view

    def is_there() -> bool:
        return not stage.logged_on().keys().isdisjoint(director.clients())

    # A client that follows /api/drill gets the time to see that it is over, and to check its books.
    if process is None:
        await stage.wait(lambda: not (view.followed and is_there()), stage.grace)
        return
    if view.followed or not is_there():
        patience = stage.timeout if view.followed else stage.grace
        await stage.wait(lambda: process.poll() is not None, patience)
    if (status := process.poll()) is not None:
        failure = f"its status was {status}" if status else ""
        verdict.cases.append(Case("the client's command ends well", failure))
    elif view.followed:
        verdict.warnings.append("the client's command did not end, so its status is not known")


def _check_clients(script: Script, settings: Settings, participant: str | None) -> None:
    names = [participant, *script.clients[1:]] if participant else script.clients
    roster = Roster(settings.participants)
    for name in names:
        if name and roster.find(name) is None:
            why = "is not in the config" if settings.participants else "is not a valid name"
            raise InputError(f"{name} could never log on: it {why}")


def _settings_for(script: Script, settings: Settings) -> Settings:
    """The script gives what the user did not. The clock stands until a row moves it."""
    wishes = {
        "rules": script.rules,
        "date": script.scenario.date,
        "start": script.start,
        "log_level": "warning",
    }
    given = settings.model_fields_set
    changes = {key: value for key, value in wishes.items() if value and key not in given}
    folder = settings.data_dir and _fresh_folder(settings.data_dir, script.name)
    return settings.model_copy(update=changes | {"speed": 0.0, "data_dir": folder})


def _fresh_folder(folder: Path, name: str) -> Path:
    """A journal that is there already would resume its own day."""
    with suppress(OSError):
        if any(folder.iterdir()):
            return next(path for n in count(1) if not (path := folder / f"{name}-{n}").exists())
    return folder


@contextmanager
def _started(
    command: str | None, script: Script, server: Server, host: str
) -> Iterator[subprocess.Popen[bytes] | None]:
    if command is None:
        yield None
        return
    facts = {"name": script.name, "host": host, **server.ports}
    variables = {f"DRILL_{key.upper()}": str(value) for key, value in facts.items() if value}
    process = subprocess.Popen(
        command,
        shell=True,
        env=os.environ | variables,
        stdin=subprocess.DEVNULL,
        stdout=sys.__stderr__,  # so that standard output holds the verdict alone
        start_new_session=True,
    )
    try:
        yield process
    finally:
        for ending in (signal.SIGTERM, signal.SIGKILL):
            with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(process.pid, ending)
                process.wait(_SECONDS_TO_STOP)
