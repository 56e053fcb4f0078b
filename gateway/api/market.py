"""Routes about the whole venue: its clock, its day and its health."""

from dataclasses import replace
from typing import Self

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field, model_validator

from engine.state.events import ProcedureInvoked
from engine.vocabulary.commands import CircuitBreaker, InvokeProcedure, Procedure
from engine.vocabulary.times import format_time
from engine.vocabulary.trading_states import is_stopped
from gateway.api.common import Body, TheServer, operate
from gateway.api.errors import ApiError
from gateway.api.recording import watch_crosses
from gateway.server import Server
from gateway.settings.config import FITTED, GENERATED, Settings, is_loopback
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
    seed: int | None = Field(None, strict=True, description="Of fitted or generated flow.")
    flow: str | None = Field(
        None, min_length=1, description="fitted, generated, none, or a file on the venue's machine."
    )


class Breaker(Body):
    level: int = Field(ge=1, le=3, strict=True)


class Tripped(BaseModel):
    level: int
    symbols: int = Field(description="How many are stopped.")


class Invocation(Body):
    procedure: Procedure
    symbol: str | None = Field(None, min_length=1, description="By default, every symbol.")
    threshold_percent: int | None = Field(None, gt=0, description="Auxiliary: a wider threshold.")
    start: Time | None = Field(None, gt=0, description="Auxiliary: the indicator's earlier start.")
    price: Decimal | None = Field(None, description="Secondary: the backup exchange's close.")


class Invoked(BaseModel):
    procedure: Procedure
    symbols: list[str]


def _refuse_in_a_drill(server: Server) -> None:
    if server.drill is not None:
        raise ApiError(409, "drill_running", f"the drill {server.drill.name} has the clock")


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
    _refuse_in_a_drill(server)
    await server.set_clock(change.to, change.speed)
    return await get_clock(server)


@router.post("/api/next-day")
async def next_day(server: TheServer, body: NextDayStart | None = None) -> Clock:
    """Run out this day and begin the next trading day, with GTC orders and closes carried over."""
    _refuse_in_a_drill(server)
    await server.next_day(body.start if body else None)
    return await get_clock(server)


@router.post("/api/reset")
async def reset(server: TheServer, body: ResetChanges | None = None) -> Clock:
    """Start a fresh market in a new journal. FIX sessions stay connected, with their numbers."""
    _refuse_in_a_drill(server)
    changes = {key: value for key, value in body or () if value is not None}
    flow, seed = changes.pop("flow", None), changes.pop("seed", None)
    if flow is not None:
        flow = checked_flow(server.settings, flow)
        watch_crosses(server)
    await server.reset(replace(server.exchange.plan, **changes), flow, seed)
    return await get_clock(server)


def checked_flow(settings: Settings, flow: str) -> str:
    """A file's errors quote it, so whoever can name one can read the machine's files."""
    if flow.lower() in (FITTED, GENERATED, "none"):
        return flow.lower()
    if settings.api_token is None and not is_loopback(settings.host):
        text = "flow: a file can be named only on loopback, or with an API token"
        raise ApiError(403, "file_not_allowed", text)
    return flow


@router.post("/api/circuit-breaker")
async def trip_circuit_breaker(server: TheServer, body: Breaker) -> Tripped:
    """Stop the whole market: at levels 1 and 2 for a time, and at level 3 for the day."""
    operate(server, CircuitBreaker(body.level))
    symbols = server.sequencer.market.symbols.values()
    return Tripped(level=body.level, symbols=sum(is_stopped(each.state) for each in symbols))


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


@router.get("/healthz")
async def health(server: TheServer) -> dict[str, str]:
    server.exchange.check()
    return {"status": "ok"}


@router.get("/metrics", response_class=Response)
async def metrics(server: TheServer) -> Response:
    """Prometheus's text format."""
    return Response(render_metrics(server), media_type=CONTENT_TYPE)
