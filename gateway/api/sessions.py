"""Routes about clients' sessions: who is there, the faults on their lines, and the drill."""

import re
from typing import Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from gateway.api.common import Body, TheServer
from gateway.api.errors import ApiError
from gateway.faults.cues import Fault, FaultError, Harm, Subject
from gateway.faults.framing import MOLD
from gateway.server import Server
from protocol.accounts import NAME

router = APIRouter(prefix="/api", tags=["sessions"])


class NewFault(Body):
    fault: Harm
    after: int = Field(0, strict=True, description="Application messages to let through first.")
    count: int = Field(1, strict=True, description="How many to harm.")
    seconds: float | None = Field(None, description="Of market time; of real time for `silence`.")
    only: Subject | None = Field(None, description="Count and harm only messages of this kind.")
    protocol: Literal["fix", "ouch", "ouch5", "itch"] | None = Field(
        None, description="By default, FIX and OUCH."
    )


class FaultsView(TypedDict):
    faults: list[dict[str, Any]]
    held_requests: int
    held_reports: int
    last_in: int
    last_out: int


class Task(BaseModel):
    """What a drill asks of its client. It leaves open what is null."""

    text: str
    request: Subject
    symbol: str
    side: str | None
    quantity: int | None
    price: str | None
    type: str | None


class DrillView(BaseModel):
    name: str
    proves: str
    waiting_for: str | None = None
    tasks: list[Task] = Field(default_factory=list, description="All that it has asked so far.")
    finished: bool = False
    followed: bool = Field(default=False, exclude=True)  # some program has asked for this


def faults_view(server: Server, name: str) -> FaultsView:
    """Each fault has what is left of its `after` and `count`."""
    lines = server.faults.lines_of(name)
    numbered = [line for line in lines if line.protocol == "fix"]
    return {
        "faults": [armed.view() for armed in server.faults.armed.get(name, ())],
        "held_requests": sum(len(line.held_requests()) for line in lines),
        "held_reports": sum(len(line.held_reports()) for line in lines),
        "last_in": max((line.last_in for line in numbered), default=0),
        "last_out": max((line.last_out for line in numbered), default=0),
    }


def sessions_of(server: Server) -> list[dict[str, Any]]:
    return [
        {"protocol": protocol, **session}
        for protocol, desk in server.desks.items()
        for session in desk.sessions()
    ]


def _check_known(server: Server, name: str) -> None:
    """A line can have faults before it connects, but a misspelt name must not pass in silence."""
    is_client = name in server.sequencer.market.participants and re.fullmatch(NAME, name)
    is_feed = name == MOLD and server.faults.has_mold()
    if not (is_client or is_feed or name in server.faults.armed):
        _check_listed(server, name)


def _check_listed(server: Server, name: str) -> None:
    if all(session["name"] != name for session in sessions_of(server)):
        raise ApiError(404, "unknown_session", f"there is no session named {name}")


@router.get("/sessions")
async def list_sessions(server: TheServer) -> list[dict[str, Any]]:
    return sessions_of(server)


@router.post("/sessions/{name:path}/disconnect")
async def disconnect(server: TheServer, name: str) -> dict[str, list[str]]:
    """Drop a participant's connections without a goodbye, as a network failure would."""
    with server.exchange.batch():
        dropped = server.faults.disconnect(name)
    if dropped:
        return {"disconnected": dropped}
    _check_listed(server, name)
    raise ApiError(409, "not_connected", f"{name} is not connected")


@router.get("/sessions/{name:path}/faults")
async def get_faults(server: TheServer, name: str) -> FaultsView:
    """What is left of the session's faults, and what they hold."""
    _check_known(server, name)
    return faults_view(server, name)


@router.post("/sessions/{name:path}/faults")
async def arm_fault(server: TheServer, name: str, body: NewFault) -> FaultsView:
    """Arm a fault on the session's line. `mold` is the MoldUDP64 feed."""
    _check_known(server, name)
    try:
        fault = Fault(**body.model_dump(exclude={"protocol"}))
        with server.exchange.batch():
            server.faults.arm(name, fault, body.protocol)
    except FaultError as error:
        raise ApiError(422, "bad_request", str(error)) from None
    return faults_view(server, name)


@router.delete("/sessions/{name:path}/faults")
async def clear_faults(server: TheServer, name: str) -> FaultsView:
    """Disarm the session's faults, and let go of what they hold."""
    _check_known(server, name)
    with server.exchange.batch():
        server.faults.clear(name)
    return faults_view(server, name)


@router.get("/drill")
async def get_drill(server: TheServer) -> DrillView:
    """The drill that is being played, and what it asks of its client."""
    drill: DrillView | None = server.drill
    if drill is None:
        raise ApiError(404, "unknown_drill", "this venue is playing no drill")
    drill.followed = True
    return drill
