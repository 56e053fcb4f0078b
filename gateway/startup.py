"""Starts a venue from its settings, in this process, and takes it down again."""

import asyncio
import json
import os
import signal
import socket
import threading
from collections.abc import AsyncIterator, Coroutine, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from engine.vocabulary.times import format_time
from gateway.api.app import serving_http
from gateway.background import Supply
from gateway.build import COMPILED, describe_build
from gateway.clock import HostClocks
from gateway.exchange import Exchange, VenueStoppingError
from gateway.garbage import young_collections_only
from gateway.network import sockets
from gateway.network.connection import Connection
from gateway.network.lifeline import lifeline
from gateway.plan import plan_for
from gateway.server import Server
from gateway.settings.config import Settings, unknown_variables
from gateway.telemetry.logs import configure_logs
from protocol.accounts import Roster
from protocol.errors import InputError
from protocol.fix.desk import FixDesk
from protocol.itch.desk import ItchDesk, switch_off
from protocol.itch.glimpse import GlimpseDesk
from protocol.ouch.desk import Ouch5Desk, OuchDesk
from protocol.seam import Desk
from protocol.soup.server import SoupDesk

_PROTOCOLS = ("fix", "http", "itch", "ouch", "ouch5", "glimpse")
_TLS_HANDSHAKE_SECONDS = 10

_Result = TypeVar("_Result")


def run(main: Coroutine[Any, Any, _Result]) -> _Result:
    """Like `asyncio.run`, but on uvloop where that is installed."""
    try:
        import uvloop
    except ImportError:
        return asyncio.run(main)
    return uvloop.run(main)


@asynccontextmanager
async def running(
    settings: Settings, supply: Supply, watchers: Sequence[Desk] = ()
) -> AsyncIterator[Server]:
    """`watchers` see every event.

    Raises InputError if the venue cannot start, VenueStoppingError if a signal comes before it is
    ready, and VenueFailedError if it had to stop.
    """
    configure_logs(settings.log_level)
    settings.check_exposure()
    tls = sockets.tls_context(settings.tls_cert, settings.tls_key) if settings.tls_cert else None
    plan = plan_for(settings, supply)
    sockets.allow_open_files(settings.max_connections + sockets.BACKLOG)
    async with AsyncExitStack() as stack:
        listeners = {
            name: stack.enter_context(sockets.listen(settings.host, port, f"--{name}-port"))
            for name in _PROTOCOLS
            if (port := getattr(settings, f"{name}_port")) is not None
        }
        stack.enter_context(young_collections_only())
        folder = settings.data_dir or Path(stack.enter_context(TemporaryDirectory()))
        with _interruptible():
            exchange = stack.enter_context(closing(Exchange(folder, plan, HostClocks())))
            server = _make_server(exchange, settings, supply, watchers)
        stack.enter_context(_stopping_on_signals(server))
        server.ports = {f"{name}_port": _port(listeners.get(name)) for name in _PROTOCOLS}
        server.ports["mold_port"] = await _start_mold(server, settings, stack)
        http = serving_http(server, settings, listeners.pop("http"), tls)
        stack.enter_context(lifeline(server.switchboard))
        await _fast_forward(server)

        if settings.data_dir is not None:
            stack.callback(server.leave_checkpoint)
        await stack.enter_async_context(http)
        stack.push_async_callback(server.say_goodbye, for_good=settings.data_dir is None)
        for name, listener in listeners.items():
            # A compiled class cannot derive from asyncio.Protocol, and need not.
            connect: Any = partial(Connection, server.switchboard, server.desks[name], name)
            acceptor = await asyncio.get_running_loop().create_server(
                connect,
                sock=listener.dup(),
                backlog=sockets.BACKLOG,
                ssl=tls,
                ssl_handshake_timeout=_TLS_HANDSHAKE_SECONDS if tls else None,
            )
            listener.close()
            stack.callback(acceptor.close)
        _announce(server, settings, stack)
        yield server
    exchange.check()


def _make_server(
    exchange: Exchange, settings: Settings, supply: Supply, watchers: Sequence[Desk]
) -> Server:
    roster = Roster(settings.participants, settings.comp_id, settings.dialect)
    soup_desks: dict[str, SoupDesk] = {}
    with exchange.preparing() as venue:
        fix_desk = FixDesk(venue, roster)
        if {settings.itch_port, settings.mold_to, settings.glimpse_port} != {None}:
            soup_desks["itch"] = feed = ItchDesk(venue, roster)
            if settings.glimpse_port is not None:
                soup_desks["glimpse"] = GlimpseDesk(venue, roster, feed)
        else:
            switch_off(venue)
        # Orders that came by OUCH before a restart are still reported on, port or no port.
        for name, desk in (("ouch", OuchDesk), ("ouch5", Ouch5Desk)):
            if getattr(settings, f"{name}_port") is not None or name in venue.streams:
                soup_desks[name] = desk(venue, roster)
        venue.desks += [fix_desk, *soup_desks.values(), *watchers]
    return Server(exchange, fix_desk, soup_desks, settings, supply)


async def _start_mold(server: Server, settings: Settings, stack: AsyncExitStack) -> int | None:
    if settings.mold_to is None:
        return None
    from gateway.network.mold import start

    desk = server.desks["itch"]
    assert isinstance(desk, ItchDesk)
    mold = await start(server.sequencer, desk, settings.host, settings.mold_to, settings.mold_port)
    stack.push_async_callback(mold.finish)
    return mold.port


async def _fast_forward(server: Server) -> None:
    background = server.sequencer.background
    for _ in server.exchange.catch_up():
        await asyncio.sleep(0)
        if server.stopping.is_set():  # the next start goes on to the same time
            raise VenueStoppingError("the venue was stopped before it was ready")
    if background.fault:
        raise InputError(background.fault)
    await server.catch_up()


def _port(listener: socket.socket | None) -> int | None:
    return None if listener is None else int(listener.getsockname()[1])


@contextmanager
def _interruptible() -> Iterator[None]:
    """asyncio would keep Ctrl-C waiting until a long recovery had ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _stopping_on_signals(server: Server) -> Iterator[None]:
    loop = asyncio.get_running_loop()
    in_main_thread = threading.current_thread() is threading.main_thread()
    signals = [signal.SIGINT, signal.SIGTERM] if in_main_thread else []
    before = {number: signal.getsignal(number) for number in signals}
    for number in signals:
        loop.add_signal_handler(number, server.stop)
    try:
        yield
    finally:
        for number in signals:
            loop.remove_signal_handler(number)
            signal.signal(number, before[number])


def _announce(server: Server, settings: Settings, undo: AsyncExitStack) -> None:
    market, path = server.sequencer.market, settings.ready_file
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    if names := unknown_variables():
        server.sequencer.logger.warning("unknown_variables", names=names)
    if notice := server.notice:
        server.sequencer.log("rules_of_another_time", text=notice)
    server.sequencer.log(
        "ready",
        version=describe_build(),
        dashboard=f"http{'s' if settings.tls_cert else ''}://{host}:{server.ports['http_port']}/",
        **{name: port for name, port in server.ports.items() if port is not None},
        date=market.day.date,
        time=format_time(market.now)[:8],
        speed=server.sequencer.clock.speed,
        rules=market.rules.name,
        journal=str(server.sequencer.journal.path),
    )
    if path is not None:
        ready = {"host": settings.host, **server.ports, "comp_id": settings.comp_id}
        ready |= {"compiled": COMPILED, "pid": os.getpid()}
        draft = path.with_name(f"{path.name}.new")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps(ready) + "\n")
            draft.replace(path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise InputError(f"--ready-file: cannot write {path}: {error.strerror}") from None
        undo.callback(path.unlink, missing_ok=True)
    undo.callback(server.sequencer.log, "stopping")
