"""The dashboard's routes. All only read, and serve the page alone: they are no part of the API.

Each is a coroutine, so it runs on the market's own loop between two batches and sees no half-done
work. Names come as query parameters, since a session's name may hold any punctuation.
"""

import json
from importlib.resources import files
from pathlib import PurePath
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response

from gateway.api.recording import explain_stand_ins, recorded_of
from gateway.api.shapes import book_view, order_view
from gateway.dashboard.listing import Sort, symbols_page
from gateway.dashboard.messages import is_idle, message_view
from gateway.dashboard.panels import panels_view, refusal_view
from gateway.dashboard.session_table import sessions_page
from gateway.dashboard.watcher import Watcher
from gateway.dashboard.windows import windows
from gateway.server import Server

DEPTH_LEVELS = 10
ORDERS_PER_QUEUE = 15
MOST_MESSAGES = 50

_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
}


def page_routes() -> APIRouter:
    """These hold no data and need no token, so that the page can ask for one."""
    router = APIRouter(include_in_schema=False)
    static = {
        file.name: (file.read_bytes(), _MEDIA_TYPES[suffix])
        for file in (files("gateway.dashboard") / "static").iterdir()
        if (suffix := PurePath(file.name).suffix) in _MEDIA_TYPES
    }

    @router.get("/static/{name}")
    async def file(name: str) -> Response:
        if name not in static:
            raise HTTPException(404, "the dashboard has no such file")
        content, media_type = static[name]
        return Response(content, media_type=media_type, headers=_HEADERS)

    @router.get("/")
    async def page() -> Response:
        return await file("index.html")

    return router


def data_routes(server: Server, watcher: Watcher) -> APIRouter:
    sequencer, fix_desk = server.sequencer, server.fix_desk
    router = APIRouter(prefix="/api/dashboard", include_in_schema=False)
    sequencer.desks.append(watcher)
    # After a restart, each chart begins again from the symbol's latest indicator.
    watcher.publish(
        [each.indicator for each in sequencer.market.symbols.values() if each.indicator]
    )

    @router.get("/symbols")
    async def symbols(
        search: str = "", sort: Sort = "symbol", page: Annotated[int, Query(ge=0)] = 0
    ) -> Response:
        return _json(symbols_page(sequencer.market, search, sort, page))

    @router.get("/symbol")
    async def symbol(name: str = "") -> Response:
        """Everything about one symbol at one moment; only the day's windows if it is not listed."""
        found = sequencer.market.symbols.get(name)
        detail: Any = found and {
            **panels_view(sequencer.market, found, watcher.history),
            "book": book_view(found, DEPTH_LEVELS, ORDERS_PER_QUEUE),
            "latest": [order_view(order) for order in watcher.latest_on_close(found)],
            "recorded": recorded_of(server, found),
        }
        if found and detail:
            explain_stand_ins(server, found, detail["cross"])
        return _json({"windows": windows(sequencer.market, found), "detail": detail})

    @router.get("/venue")
    async def venue() -> Response:
        rules, drill = sequencer.market.rules, server.drill
        offers = {
            "circuit_breakers": bool(rules.circuit_breakers.enabled),
            "short_sale_test": bool(rules.short_sales.price_test),
            "etp": bool(rules.etp.enabled),
            "etc": bool(rules.extended_close.enabled),
        }
        return _json(
            {"era": server.notice, "drill": drill and drill.model_dump(), "offers": offers}
        )

    @router.get("/sessions")
    async def sessions(search: str = "") -> Response:
        return _json(sessions_page(server, search))

    @router.get("/messages")
    async def messages(session: str, heartbeats: bool = False) -> Response:
        shown = [each for each in fix_desk.recent(session) if heartbeats or not is_idle(each[2])]
        return _json([message_view(*message) for message in reversed(shown[-MOST_MESSAGES:])])

    @router.get("/refusals")
    async def refusals() -> Response:
        return _json([refusal_view(refused) for refused in reversed(watcher.refusals)])

    return router


def _json(value: object) -> Response:
    """FastAPI's own encoder would walk every value in Python, at many times the cost."""
    return Response(json.dumps(value, separators=(",", ":")), media_type="application/json")
