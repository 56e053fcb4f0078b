"""What the routes share."""

from typing import Annotated

from fastapi import Depends, Request
from pydantic import BaseModel, ConfigDict

from engine.commands import Command
from engine.events import Event, Refused
from gateway.api.errors import refusal
from gateway.server import Server


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


async def _server(request: Request) -> Server:
    server: Server = request.app.state.server
    return server


TheServer = Annotated[Server, Depends(_server)]


def operate(server: Server, command: Command) -> list[Event]:
    """Run a command in a batch of its own. If the market refuses it, so does the API."""
    with server.exchange.batch() as sequencer:
        events = sequencer.submit(command)
    for event in events:
        if isinstance(event, Refused):
            raise refusal(event.reason, event.text)
    return events
