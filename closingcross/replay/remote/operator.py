"""--to with --http: the venue's clock, and a file's operator's actions."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any
from urllib.parse import quote

from closingcross.client.venue import Venue
from engine.vocabulary import commands
from engine.vocabulary.commands import Command
from engine.vocabulary.prices import format_price
from engine.vocabulary.times import MINUTE, format_time, parse_time
from engine.vocabulary.trading_states import State

# Each command's fields, but for the symbol, are the body of its request.
ROUTES: dict[type[Command], tuple[str, str]] = {
    commands.SetSymbol: ("PUT", "/api/symbols/{symbol}"),
    commands.AwayQuote: ("POST", "/api/symbols/{symbol}/away-quote"),
    commands.AwayTrade: ("POST", "/api/symbols/{symbol}/away-trade"),
    commands.Pause: ("POST", "/api/symbols/{symbol}/pause"),
    commands.Halt: ("POST", "/api/symbols/{symbol}/halt"),
    commands.Resume: ("POST", "/api/symbols/{symbol}/resume"),
    commands.SetBands: ("POST", "/api/symbols/{symbol}/bands"),
    commands.InvokeProcedure: ("POST", "/api/procedures"),
    commands.CircuitBreaker: ("POST", "/api/circuit-breaker"),
    commands.OperatorCancel: ("POST", "/api/orders/{order_number}/cancel"),
    commands.BreakTrade: ("POST", "/api/trades/{match}/break"),
}
_DECIMALS = ("previous_close", "bid", "ask", "price", "lower", "upper")


class Operator:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self.date = ""
        self.rules = ""
        self.now = 0
        self._speed = self._read_clock(venue.request("GET", "/api/clock"))

    @contextmanager
    def holding_the_clock(self) -> Iterator[None]:
        """A running clock would pass a row's time while the rows before it are on their way."""
        self._read_clock(self._venue.request("POST", "/api/clock", speed=0))
        try:
            yield
        finally:
            self._venue.set_speed(self._speed)

    def advance(self, time: int) -> None:
        if time > self.now:
            self._venue.advance(format_time(time))
            self.now = time

    def finish_the_close(self, close: int, give_up: int) -> None:
        self.advance(close)
        while self.now < give_up and any(
            symbol["state"] == State.AWAITING_LULD_CLOSE or symbol.get("etc")
            for symbol in self.symbols().values()
        ):
            self.advance(self.now + MINUTE - (self.now - close) % MINUTE)

    def go_to(self, date: str) -> None:
        while self.date < date:
            self._read_clock(self._venue.request("POST", "/api/next-day"))

    def symbols(self) -> dict[str, Any]:
        listed: Any = self._venue.request("GET", "/api/symbols")
        return {symbol["symbol"]: symbol for symbol in listed}

    def perform(self, command: Any) -> None:
        """Raises VenueError if it is refused."""
        method, route = ROUTES[type(command)]
        fields = {name: value for name, value in asdict(command).items() if value is not None}
        fields.pop("at_once", None)  # a recording's resumption quotes first, like any other
        if isinstance(command, commands.InvokeProcedure):  # its zeros stand for what is not given
            fields = {name: value for name, value in fields.items() if value}
        in_path = {
            n: quote(str(fields.pop(n)), safe="") for n in list(fields) if f"{{{n}}}" in route
        }
        fields |= {name: format_price(fields[name]) for name in _DECIMALS if name in fields}
        if "start" in fields:
            fields["start"] = format_time(fields["start"])
        self._venue.request(method, route.format(**in_path), **fields)

    def _read_clock(self, clock: dict[str, Any]) -> float:
        self.date, self.rules, self.now = clock["date"], clock["rules"], parse_time(clock["time"])
        return float(clock["speed"])
