"""Routes about the whole venue: its clock, its day, its sessions and its health."""

from dataclasses import replace
from typing import Any, Self

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field, model_validator

from engine.state.events import ProcedureInvoked
from engine.vocabulary.commands import InvokeProcedure, Procedure
from engine.vocabulary.times import format_time
from gateway.api.common import Body, TheServer, operate
from gateway.api.errors import ApiError
from gateway.settings.values import Decimal, Speed, Start, Time, TradingDay
from gateway.telemetry.metrics import CONTENT_TYPE, render_metrics

router = APIRouter(tags=["market"])


class Clock(BaseModel):
    date: str
    time: str
    speed: float
    phase: str
    half_day: bool
    rules: str


class ClockChange(Body):
    to: Time | None = Field(None, description="Run all that is due up to and including this time.")
    speed: Speed | None = Field(None, description="Market seconds per real second; 0 stops it.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.to is None and self.speed is None:
            raise ValueError("give `to`, `speed` or both")
        return self


class NextDayStart(Body):
    start: Time | None = Field(None, description="By default, the start of system hours.")


class ResetChanges(Body):
    """What is left out is as the venue was started."""

    day: TradingDay | None = Field(None, alias="date")
    start: Start | None = None
    speed: Speed | None = None


class Invocation(Body):
    procedure: Procedure
    symbol: str | None = Field(None, min_length=1, description="By default, every symbol.")
    threshold_percent: int | None = Field(None, gt=0, description="Auxiliary: a wider threshold.")
    start: Time | None = Field(None, gt=0, description="Auxiliary: the indicator's earlier start.")
    price: Decimal | None = Field(None, description="Secondary: the backup exchange's close.")


class Invoked(BaseModel):
    procedure: Procedure
    symbols: list[str]


@router.get("/api/clock")
async def get_clock(server: TheServer) -> Clock:
    with server.exchange.batch() as sequencer:
        sequencer.time_due_ns = 0  # a time that was told survives a crash
    market = sequencer.market
    return Clock(
        date=market.day.date,
        time=format_time(market.now),
        speed=sequencer.clock.speed,
        phase=market.phase,
        half_day=market.day.half_day,
        rules=market.rules.name,
    )


@router.post("/api/clock")
async def set_clock(server: TheServer, change: ClockChange) -> Clock:
    """Move the clock forward, or change its speed."""
    await server.set_clock(change.to, change.speed)
    return await get_clock(server)


@router.post("/api/next-day")
async def next_day(server: TheServer, body: NextDayStart | None = None) -> Clock:
    """Run out this day and begin the next trading day, with GTC orders and closes carried over."""
    await server.next_day(body.start if body else None)
    return await get_clock(server)


@router.post("/api/reset")
async def reset(server: TheServer, body: ResetChanges | None = None) -> Clock:
    """Start a fresh market in a new journal. FIX sessions stay connected, with their numbers."""
    changes = {key: value for key, value in body or () if value is not None}
    await server.reset(replace(server.exchange.plan, **changes))
    return await get_clock(server)


@router.post("/api/procedures")
async def invoke_procedure(server: TheServer, body: Invocation) -> Invoked:
    """Invoke the auxiliary procedures, or the primary or secondary contingency."""
    command = InvokeProcedure(
        body.procedure,
        body.symbol or "",
        body.threshold_percent or 0,
        body.start or 0,
        body.price or 0,
    )
    events = operate(server, command)
    names = [event.symbol.name for event in events if isinstance(event, ProcedureInvoked)]
    return Invoked(procedure=body.procedure, symbols=names)


@router.get("/api/sessions")
async def list_sessions(server: TheServer) -> list[dict[str, Any]]:
    return [
        {"protocol": protocol, **session}
        for protocol, desk in server.desks.items()
        for session in desk.sessions()
    ]


@router.post("/api/sessions/{name:path}/disconnect")
async def disconnect(server: TheServer, name: str) -> dict[str, list[str]]:
    """Drop a participant's connections without a goodbye, as a network failure would."""
    with server.exchange.batch():
        dropped = [protocol for protocol, desk in server.desks.items() if desk.disconnect(name)]
    if dropped:
        return {"disconnected": dropped}
    if any(session["name"] == name for session in await list_sessions(server)):
        raise ApiError(409, "not_connected", f"{name} is not connected")
    raise ApiError(404, "unknown_session", f"there is no session named {name}")


@router.get("/healthz")
async def health(server: TheServer) -> dict[str, str]:
    server.exchange.check()
    return {"status": "ok"}


@router.get("/metrics", response_class=Response)
async def metrics(server: TheServer) -> Response:
    """Prometheus's text format."""
    return Response(render_metrics(server), media_type=CONTENT_TYPE)
