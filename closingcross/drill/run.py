"""One drill from start to end: its own venue, the client's process if that is ours, a verdict."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from closingcross.drill.client_process import ClientProcess
from closingcross.drill.director import Director, UnsuitedError
from closingcross.drill.script import Script
from closingcross.drill.stage import Stage
from closingcross.drill.verdict import Verdict
from closingcross.sources.supply import open_supply
from gateway.exchange import VenueStoppingError
from gateway.server import Server
from gateway.settings.config import Settings
from gateway.startup import running
from protocol.accounts import Roster
from protocol.errors import InputError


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
    with closing(ClientProcess(options.client)) as process:
        async with running(settings, open_supply(settings)) as server:
            ports = {key: port for key, port in server.ports.items() if port is not None}
            listed = (f"{key.removesuffix('_port')} {port}" for key, port in ports.items())
            options.say(f"listening on {settings.host}: {', '.join(listed)}")
            stage = Stage(server, speed, options.timeout, process.has_failed)
            director = Director(stage, script, options.participant, options.say)
            process.start({"name": script.name, "host": settings.host, **ports})
            has_ended = await _unless_stopped(server, _play(director, stage, process))
        if not has_ended:
            raise InterruptedError
        if not director.verdict.skipped:
            process.judge(director.verdict)
    return director.verdict


async def _unless_stopped(server: Server, work: Coroutine[Any, Any, None]) -> bool:
    working, stopping = asyncio.create_task(work), asyncio.create_task(server.wait())
    await asyncio.wait([working, stopping], return_when=asyncio.FIRST_COMPLETED)
    for task in (working, stopping):
        task.cancel()
    with suppress(asyncio.CancelledError, VenueStoppingError):
        await working
    with server.exchange.batch():  # so that the goodbyes get through
        server.faults.clear_all()
        server.faults.open_gate()
    return not server.stopping.is_set()


async def _play(director: Director, stage: Stage, process: ClientProcess) -> None:
    try:
        await director.play()
    except UnsuitedError as error:
        director.verdict = Verdict(director.verdict.name, skipped=str(error))
        return
    if not director.view.followed:
        return
    # A client that follows /api/drill gets the time to see that it is over, and to check its books.
    clients = director.clients()
    if process.command is None:
        await stage.wait(lambda: stage.logged_on().keys().isdisjoint(clients), stage.grace)
    else:
        await stage.wait(process.has_ended, stage.timeout)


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
