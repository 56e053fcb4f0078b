"""The dashboard: a page of plain JavaScript, and the read-only routes that feed it."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fastapi import FastAPI

    from gateway.server import Server


def mount(app: FastAPI, server: Server) -> None:
    """Serve the page at `/`, its files under `/static`, and its data under `/api/dashboard`."""
    # The replay report uses this package too, and should not wait for FastAPI to load.
    from gateway.dashboard.routes import data_routes, page_routes
    from gateway.dashboard.watcher import Watcher

    app.state.watcher = Watcher()  # the API gives its refusals too
    app.include_router(page_routes())
    app.include_router(data_routes(server, app.state.watcher))
