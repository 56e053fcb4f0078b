"""The FastAPI app, and the HTTP server that carries it.

Every route is `async` and awaits nothing inside a batch: FastAPI would run a plain function on
another thread, beside the market.
"""

import asyncio
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, contextmanager

import structlog
import uvicorn
from fastapi import Depends, FastAPI
from uvicorn.protocols.http.h11_impl import H11Protocol

from gateway import dashboard
from gateway.api import market, orders, sessions, symbols
from gateway.api.common import refuse_extras
from gateway.api.errors import ERROR_RESPONSES, handle_errors
from gateway.api.guard import Guard
from gateway.api.recording import watch_crosses
from gateway.build import describe_build
from gateway.server import Server
from gateway.settings.config import FITTED, Settings

MAX_CONNECTIONS = 1_000

_DESCRIPTION = """Moves the clock and plays the operator. Prices are decimal strings, and null where
there is none. A POST or PUT returns once its effects are journalled and its messages are queued.
If the venue has an API token, send it as `Authorization: Bearer TOKEN`."""


class _Uvicorn(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # they are the venue's


class _Http(H11Protocol):
    """uvicorn's own limits wait for a request, so silent clients could use up every socket."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if len(self.connections) > MAX_CONNECTIONS:
            text = f"HTTP takes {MAX_CONNECTIONS} connections"
            structlog.get_logger().warning("connection_dropped", protocol="http", text=text)
            transport.abort()
        self._deadline = self.loop.call_later(self.timeout_keep_alive, self._drop_if_silent)

    def connection_lost(self, exc: Exception | None) -> None:
        self._deadline.cancel()
        super().connection_lost(exc)

    def _drop_if_silent(self) -> None:
        if self.cycle is None:
            self.transport.abort()


def make_app(server: Server) -> FastAPI:
    app = FastAPI(
        title="closingcross",
        version=describe_build().split(" (")[0],
        description=_DESCRIPTION,
        docs_url=None,  # both of these pages load scripts from the network
        redoc_url=None,
        responses=ERROR_RESPONSES,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.server = server
    handle_errors(app)
    if server.supply.recorded is not None or server.settings.flow == FITTED:
        watch_crosses(server)
    for module in (market, sessions, symbols, orders):
        app.include_router(module.router, dependencies=[Depends(refuse_extras)])
    dashboard.mount(app, server)
    return app


def serving_http(
    server: Server, settings: Settings, listener: socket.socket, tls: ssl.SSLContext | None
) -> AbstractAsyncContextManager[None]:
    """The app is made at once, so that the dashboard sees the whole day. It is served on entry."""
    config = uvicorn.Config(
        Guard(make_app(server), settings),
        http=_Http,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=1,
    )
    config.load()
    config.ssl = tls
    return _serving(_Uvicorn(config), listener)


@asynccontextmanager
async def _serving(http: uvicorn.Server, listener: socket.socket) -> AsyncIterator[None]:
    task = asyncio.create_task(http.serve([listener]))
    try:
        yield
    finally:
        http.should_exit = True
        await task
