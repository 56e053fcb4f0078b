"""A running venue: its clock, its symbols and the operator's actions, over HTTP."""

import datetime
import json
import os
import ssl
from contextlib import closing, suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, Literal, Self
from urllib.parse import quote, urlencode

from closingcross.client.async_trader import AsyncClient
from closingcross.client.errors import VenueError
from closingcross.client.messages import Report, to_price
from closingcross.client.order_state import OrderState
from closingcross.client.order_tags import Price, price_text
from closingcross.client.session import COMP_ID
from closingcross.client.trader import Client

Fault = Literal[
    "drop",
    "garble",
    "duplicate",
    "reorder",
    "disconnect",
    "delay_reports",
    "delay_requests",
    "silence",
]

_PRICE = Decimal | None
_NAMED_FLOWS = ("generated", "fitted", "none")
_DELAYS = ("delay_reports", "delay_requests")


@dataclass(frozen=True)
class Clock:
    date: datetime.date
    time: str  # New York time, to the nanosecond: 15:50:00 or 15:49:59.999999999
    speed: float  # market seconds per real second


@dataclass(frozen=True)
class SymbolInfo:
    state: str
    bid: Decimal | None
    ask: Decimal | None
    last_sale: Decimal | None
    first_reference_price: Decimal | None
    official_close: Decimal | None
    # These stay out of ==, so that one made from only the fields above still compares.
    cross_shares: int = field(default=0, compare=False)
    lower_collar: Decimal | None = field(default=None, compare=False)
    upper_collar: Decimal | None = field(default=None, compare=False)
    recorded_close: Decimal | None = field(default=None, compare=False)
    quoting: bool = field(default=False, compare=False)
    etp: bool = field(default=False, compare=False)
    short_sale_restricted: bool = field(default=False, compare=False)


class Venue:
    """Each call returns once it has taken effect and its reports are on their way."""

    def __init__(
        self,
        host: str = "127.0.0.1",
        fix_port: int = 9878,
        http_port: int = 8080,
        *,
        token: str | None = None,
        tls: ssl.SSLContext | None = None,
        timeout: float = 30,
        comp_id: str = COMP_ID,
    ) -> None:
        self.host = host
        self.fix_port = fix_port
        self.http_port = http_port
        self.comp_id = comp_id
        self._token = token
        self._tls = tls
        self._timeout = timeout
        self._clients: list[Client] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def url(self) -> str:
        """Where the dashboard is."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'https' if self._tls else 'http'}://{host}:{self.http_port}"

    def connect(
        self, name: str = "CLIENT", password: str | None = None, *, wait: bool = True
    ) -> Client:
        """Log a participant on. It is logged out when the venue is closed or reset."""
        client = Client(name, self.host, self.fix_port, wait=wait, **self._login(password))
        self._clients.append(client)
        return client

    def connect_async(self, name: str = "CLIENT", password: str | None = None) -> AsyncClient:
        """A participant that logs on when it is awaited, or entered with `async with`."""
        return AsyncClient(name, self.host, self.fix_port, **self._login(password))

    def close(self) -> None:
        self._log_out()

    # The clock

    def clock(self) -> Clock:
        clock = self.request("GET", "/api/clock")
        return Clock(datetime.date.fromisoformat(clock["date"]), clock["time"], clock["speed"])

    def advance(self, to: str | datetime.time) -> None:
        """Jump forward, running all that is due up to and including that time."""
        self.request("POST", "/api/clock", to=str(to))

    def set_speed(self, speed: float) -> None:
        self.request("POST", "/api/clock", speed=speed)

    def next_day(self, start: str | None = None) -> None:
        """Run out this day, and move to the next trading day: to 04:00, or to `start`."""
        self.request("POST", "/api/next-day", start=start)

    def reset(
        self,
        *,
        seed: int | None = None,
        flow: str | os.PathLike[str] | None = None,
        date: str | datetime.date | None = None,
        start: str | None = None,
        speed: float | None = None,
    ) -> None:
        """Start again with a fresh market, to which nobody is connected. What is not given is as
        the venue was started. `flow` is `generated`, `fitted`, `none`, or a file."""
        if flow is not None and str(flow).lower() not in _NAMED_FLOWS:
            flow = os.path.abspath(flow)  # the venue has a working directory of its own
        self._log_out()
        for session in self.request("GET", "/api/sessions"):
            if session.get("connected", True):
                with suppress(VenueError):  # it may have left by now
                    self.disconnect(session["name"])
        day = date and str(date)
        self.request("POST", "/api/reset", seed=seed, flow=flow, date=day, start=start, speed=speed)

    # Symbols

    def set_symbol(
        self,
        symbol: str,
        *,
        previous_close: Price | None = None,
        luld_tier: Literal[1, 2] | None = None,
        tick_pilot: bool | None = None,
        round_lot: int | None = None,
        etp: bool | None = None,
        short_sale_restricted: bool | None = None,
    ) -> None:
        """List a symbol if it is new, and set what is given."""
        self.request(
            "PUT",
            _path("symbols", symbol),
            previous_close=price_text(previous_close),
            luld_tier=luld_tier,
            tick_pilot=tick_pilot,
            round_lot=round_lot,
            etp=etp,
            short_sale_restricted=short_sale_restricted,
        )

    def symbol(self, symbol: str) -> SymbolInfo:
        view = self.request("GET", _path("symbols", symbol))
        facts = {name: view[name] for name in SymbolInfo.__annotations__}
        for name, kind in SymbolInfo.__annotations__.items():
            if kind == _PRICE:
                facts[name] = to_price(view[name])
        return SymbolInfo(**facts)

    def book(self, symbol: str) -> Any:
        """Depth and on-close orders, as the API's JSON."""
        return self.request("GET", _path("symbols", symbol, "book"))

    def explain(self, symbol: str) -> Any:
        """How the cross chooses its price, as the API's JSON."""
        return self.request("GET", _path("symbols", symbol, "explain"))

    def orders(self, participant: str, id: str | None = None) -> Any:
        """Its orders of the day, or the one with this ClOrdID(11), as a list of the API's JSON."""
        orders: list[Any] = []
        while True:
            after = orders[-1]["order_id"] if orders else None
            page = self.request("GET", "/api/orders", participant=participant, id=id, after=after)
            orders += page["orders"]
            if not page["more"]:
                return orders

    # The operator's actions

    def away_quote(self, symbol: str, bid: Price | None, ask: Price | None) -> None:
        self._act(symbol, "away-quote", bid=price_text(bid or 0), ask=price_text(ask or 0))

    def away_trade(self, symbol: str, price: Price, shares: int) -> None:
        self._act(symbol, "away-trade", price=price_text(price), shares=shares)

    def set_bands(self, symbol: str, lower: Price, upper: Price) -> None:
        self._act(symbol, "bands", lower=price_text(lower), upper=price_text(upper))

    def pause(self, symbol: str) -> None:
        self._act(symbol, "pause")

    def halt(self, symbol: str) -> None:
        self._act(symbol, "halt")

    def resume(self, symbol: str) -> None:
        self._act(symbol, "resume")

    def circuit_breaker(self, level: Literal[1, 2, 3]) -> None:
        """Trip a market-wide circuit breaker."""
        self.request("POST", "/api/circuit-breaker", level=level)

    def invoke(
        self,
        procedure: Literal["auxiliary", "primary", "secondary"],
        symbol: str | None = None,
        *,
        threshold_percent: int | None = None,
        start: str | None = None,
        price: Price | None = None,
    ) -> None:
        """Invoke the auxiliary procedures or a contingency, for one symbol or for all."""
        self.request(
            "POST",
            "/api/procedures",
            procedure=procedure,
            symbol=symbol,
            threshold_percent=threshold_percent,
            start=start,
            price=price_text(price),
        )

    def cancel_order(self, order: OrderState | str) -> None:
        """Takes an order, or its OrderID(37)."""
        number = order.order_id if isinstance(order, OrderState) else order
        self.request("POST", _path("orders", number, "cancel"))

    def break_trade(self, fill: Report | str) -> None:
        """Takes a fill, or its ExecID(17)."""
        exec_id = fill.exec_id if isinstance(fill, Report) else fill
        self.request("POST", _path("trades", exec_id, "break"))

    def disconnect(self, name: str) -> None:
        """Drop a participant's connection, as a network fault would."""
        self.request("POST", _path("sessions", name, "disconnect"))

    # Faults

    def fault(
        self,
        participant: Client | AsyncClient | str,
        fault: Fault,
        *,
        after: int | None = None,
        count: int | None = None,
        seconds: float | None = None,
        only: Literal["order", "cancel", "replace", "report", "fill"] | None = None,
        protocol: Literal["fix", "ouch", "ouch5", "itch"] | None = None,
    ) -> None:
        """Arm a fault on a participant's sessions. While a delay holds the messages of a client
        from `connect`, its requests return as `pending`."""
        name = _name_of(participant)
        held = [each for each in self._clients if each.name == name and fault in _DELAYS]
        for client in held:
            client._refresh()  # so that all it has sent has arrived
        details = {"after": after, "count": count, "seconds": seconds, "only": only}
        self.request("POST", _faults_of(name), fault=fault, protocol=protocol, **details)
        for client in held:
            client._line.delay = partial(self._delay, name, client._session.last_sent)

    def faults(self, participant: Client | AsyncClient | str) -> Any:
        """What is left of those that were armed, as a list of the API's JSON."""
        return self.request("GET", _faults_of(_name_of(participant)))["faults"]

    def clear_faults(self, participant: Client | AsyncClient | str) -> None:
        """Disarm them, and let go of what they hold."""
        self.request("DELETE", _faults_of(_name_of(participant)))

    def request(self, method: str, path: str, /, **fields: object) -> Any:
        """Call any route, and decode its answer. Fields that are not None make the JSON body, or
        the query of a GET."""
        body = {key: value for key, value in fields.items() if value is not None}
        headers = {"Content-Type": "application/json"}
        if self._token is not None:
            headers["Authorization"] = f"Bearer {self._token}"
        payload = None if method == "GET" else json.dumps(body).encode()
        if method == "GET" and body:
            path += ("&" if "?" in path else "?") + urlencode(body)
        try:
            with closing(self._open()) as connection:
                connection.request(method, path, payload, headers)
                response = connection.getresponse()
                text = response.read().decode(errors="replace")
        except (OSError, HTTPException) as error:
            raise VenueError(f"cannot reach the API at {self.url}: {error}") from None
        if response.getheader("Content-Type") != "application/json":
            if response.status >= 300:
                raise VenueError(f"{method} {path} failed: {response.status} {response.reason}")
            return text
        answer = json.loads(text)
        if response.status >= 300:
            reason, detail = answer.get("reason", ""), answer.get("detail", "")
            raise VenueError(f"{method} {path} was refused: {reason}: {detail}", reason, detail)
        return answer

    def _delay(self, name: str, sent_before: int) -> tuple[int, int] | None:
        line = self.request("GET", _faults_of(name))
        is_armed = any(armed["fault"] in _DELAYS for armed in line["faults"])
        if is_armed or line["held_requests"] or line["held_reports"]:
            return max(line["last_in"], sent_before), line["last_out"]
        return None

    def _login(self, password: str | None) -> dict[str, Any]:
        shared = {"tls": self._tls, "timeout": self._timeout, "comp_id": self.comp_id}
        return {"password": password, **shared}

    def _log_out(self) -> None:
        while self._clients:
            self._clients.pop().close()

    def _open(self) -> HTTPConnection:
        if self._tls is None:
            return HTTPConnection(self.host, self.http_port, self._timeout)
        return HTTPSConnection(self.host, self.http_port, timeout=self._timeout, context=self._tls)

    def _act(self, symbol: str, action: str, **fields: object) -> None:
        self.request("POST", _path("symbols", symbol, action), **fields)


def _name_of(participant: Client | AsyncClient | str) -> str:
    return participant if isinstance(participant, str) else participant.name


def _faults_of(name: str) -> str:
    return _path("sessions", name, "faults")


def _path(*parts: str) -> str:
    return "/api/" + "/".join(quote(part, safe="") for part in parts)
