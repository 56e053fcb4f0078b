"""What the routes share."""

from typing import Annotated

from fastapi import Depends, Request
from pydantic import BaseModel, ConfigDict

from engine.state.events import Event, Refused
from engine.vocabulary.commands import Command
from gateway.api.errors import ApiError, refusal
from gateway.server import Server

_NO_BODY = (b"", b"{}", b"null")


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


async def _server(request: Request) -> Server:
    server: Server = request.app.state.server
    return server


TheServer = Annotated[Server, Depends(_server)]


async def refuse_extras(request: Request) -> None:
    """FastAPI would pass over an unknown query parameter, and the body of a route that has none."""
    route = request.scope["route"]
    if not route.path.startswith("/api/"):
        return
    extras = set(request.query_params) - {each.alias for each in route.dependant.query_params}
    if extras:
        raise ApiError(422, "bad_request", f"{min(extras)}: is not a known query parameter")
    if route.body_field is None and b"".join((await request.body()).split()) not in _NO_BODY:
        raise ApiError(422, "bad_request", f"{request.method} {route.path} takes no body")


def operate(server: Server, command: Command) -> list[Event]:
    """Run a command in a batch of its own. If the market refuses it, so does the API."""
    with server.exchange.batch() as sequencer:
        events = sequencer.submit(command)
    for event in events:
        if isinstance(event, Refused):
            raise refusal(event.reason, event.text)
    return events
