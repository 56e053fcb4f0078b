"""One participant's FIX client, and its orders."""

from __future__ import annotations

import secrets
import ssl
import time
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from itertools import count
from typing import Self, Unpack

from closingcross.client.errors import VenueError
from closingcross.client.messages import Noii, Received, Report, Status, TradingStatus, decode
from closingcross.client.orders import (
    OrderOptions,
    Price,
    Side,
    order_fields,
    price_text,
    side_code,
)
from closingcross.client.session import Fields, Message, Session, utc_timestamp

_CANCEL_TAGS = (55, 54, 38)
_UNKNOWN_SYMBOL = "20"  # SecurityTradingStatus(326)


class Client:
    """Logs on as `name`. Each request returns once the venue has answered it, and whatever is read
    from the client or its orders is first brought up to date, so a test never has to wait."""

    def __init__(
        self,
        name: str = "CLIENT",
        host: str = "127.0.0.1",
        port: int = 9878,
        *,
        password: str | None = None,
        tls: ssl.SSLContext | None = None,
        timeout: float = 30,
    ) -> None:
        self.name = name
        # An id must be new to the day, which may have seen this name before.
        self._ids = map(f"{secrets.token_hex(3)}-{{}}".format, count(1))
        self._orders: dict[str, Order] = {}  # by the venue's id
        self._received: list[Received] = []
        self._session = Session((host, port), name, password, tls, timeout, self._deliver)
        self._session.log_on()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def buy(
        self,
        symbol: str,
        quantity: int,
        price: Price | None = None,
        **options: Unpack[OrderOptions],
    ) -> Order:
        return self.order(symbol, "buy", quantity, price, **options)

    def sell(
        self,
        symbol: str,
        quantity: int,
        price: Price | None = None,
        **options: Unpack[OrderOptions],
    ) -> Order:
        return self.order(symbol, "sell", quantity, price, **options)

    def order(
        self,
        symbol: str,
        side: Side,
        quantity: int,
        price: Price | None = None,
        **options: Unpack[OrderOptions],
    ) -> Order:
        """A refused order is returned too, with the status `refused` and its reason."""
        fields = order_fields(symbol, side, quantity, price, options)
        reports = self._request("D", {11: options.get("id") or next(self._ids), **fields})
        order = Order(self, fields, reports)
        if reports[0].kind == "accepted":
            self._orders[reports[0].order_id] = order
        return order

    def cancel_all(self, symbol: str | None = None, side: Side | None = None) -> None:
        """Cancel every order that the cancel windows let go."""
        self._exchange("PQ", {22202: 1, 55: symbol, 54: side and side_code(side)})

    def subscribe(self, symbol: str = "*") -> None:
        """Ask for a symbol's NOII and halts, or for every symbol's."""
        for answer in self._exchange("e", {324: next(self._ids), 55: symbol, 263: 1}):
            if isinstance(answer, dict) and answer.get(326) == _UNKNOWN_SYMBOL:
                raise VenueError(f"cannot subscribe to {symbol}: {answer.get(58, 'not listed')}")

    @property
    def reports(self) -> list[Report]:
        return [item for item in self._current() if isinstance(item, Report)]

    @property
    def indicators(self) -> list[Noii]:
        return [item for item in self._current() if isinstance(item, Noii)]

    @property
    def statuses(self) -> list[TradingStatus]:
        return [item for item in self._current() if isinstance(item, TradingStatus)]

    def take(self) -> list[Received]:
        """All that has come, in order; the client then forgets it. Orders keep their reports."""
        taken, self._received = self._current(), []
        return taken

    def send(self, msg_type: str, fields: Fields) -> None:
        """Send any message, without waiting for an answer. The header is filled in."""
        self._session.send(msg_type, fields)

    def sync(self) -> None:
        """Return once the venue has handled all that was sent, and all it sent has been read."""
        self._session.sync()

    def wait_until(self, condition: Callable[[], object], timeout: float = 60) -> None:
        """For a venue whose clock runs: read until `condition` holds, trying it at each message."""
        deadline = time.monotonic() + timeout
        while True:
            seen = len(self._received)
            if condition():
                return
            left = deadline - time.monotonic()
            # Trying the condition may itself have read a message, after the part that needed it.
            if left <= 0 or (seen == len(self._received) and not self._session.receive(left)):
                raise TimeoutError(f"what {self.name} waited for did not happen in {timeout:g} s")

    def reconnect(self) -> None:
        """Log on again, and fetch the reports that were missed."""
        self.close()
        self._session.log_on()

    def close(self) -> None:
        """Log out. Orders stay in the market, and what has come can still be read."""
        self._session.log_out()

    def _exchange(self, msg_type: str, fields: Fields) -> list[Received]:
        start = len(self._received)
        self.send(msg_type, fields)
        self.sync()
        return self._received[start:]

    def _request(self, msg_type: str, fields: Fields) -> list[Report]:
        """The reports that name the request, its answer first."""
        came = self._exchange(msg_type, {60: utc_timestamp(datetime.now(UTC)), **fields})
        id = str(fields[11])
        reports = [item for item in came if isinstance(item, Report) and item.id == id]
        if not reports:
            raise VenueError(f"the venue did not answer request {id} of {self.name}")
        return reports

    def _current(self) -> list[Received]:
        if self._session.connected:
            self.sync()
        return self._received

    def _deliver(self, message: Message) -> None:
        item = decode(message)
        self._received.append(item)
        if isinstance(item, Report) and item.kind != "refused" and item.order_id in self._orders:
            self._orders[item.order_id]._reports.append(item)


class Order:
    """An order as it stands now, through all its replaces."""

    def __init__(self, client: Client, fields: Fields, reports: list[Report]) -> None:
        self._client = client
        self._fields = fields
        self._reports = reports
        self.order_id = reports[0].order_id  # the venue's

    def __repr__(self) -> str:
        story = (f"{item.kind} {item.reason} {item.text}".strip() for item in self._reports)
        return f"<Order {self._fields[55]}: {', '.join(story)}>"

    @property
    def reports(self) -> list[Report]:
        self._client._current()
        return list(self._reports)

    @property
    def fills(self) -> list[Report]:
        return [report for report in self.reports if report.kind == "fill"]

    @property
    def id(self) -> str:
        """The ClOrdID(11) of the order, or of its latest replace."""
        replaces = [report for report in self._reports if report.kind == "replaced"]
        return (replaces or self._reports[:1])[-1].id

    @property
    def status(self) -> Status:
        return self._latest().status

    @property
    def price(self) -> Decimal | None:
        return self._latest().price

    @property
    def filled(self) -> int:
        return self._latest().filled

    @property
    def leaves(self) -> int:
        return self._latest().leaves

    @property
    def average_price(self) -> Decimal | None:
        return self._latest().average_price

    @property
    def reason(self) -> str:
        """Why it was last refused, re-priced or cancelled; else empty."""
        return self._explained().reason

    @property
    def text(self) -> str:
        """The sentence that goes with `reason`."""
        return self._explained().text

    def cancel(self, *, legitimate_error: bool = False) -> Report:
        """The answer is `cancelled` or `cancel_refused`."""
        return self._amend("F", {tag: self._fields[tag] for tag in _CANCEL_TAGS}, legitimate_error)

    def replace(
        self,
        quantity: int | None = None,
        price: Price | None = None,
        *,
        legitimate_error: bool = False,
    ) -> Report:
        """`quantity` counts what is filled. The answer is `replaced` or `replace_refused`."""
        changes = {38: quantity, 44: price_text(price)}
        fields = {**self._fields, **{tag: new for tag, new in changes.items() if new is not None}}
        answer = self._amend("G", fields, legitimate_error)
        if answer.kind == "replaced":
            self._fields = fields
        return answer

    def _amend(self, msg_type: str, fields: Fields, legitimate_error: bool) -> Report:
        names = {11: next(self._client._ids), 41: self.id, 9901: "Y" if legitimate_error else None}
        return self._client._request(msg_type, {**fields, **names})[0]

    def _executions(self) -> list[Report]:
        return [report for report in self.reports if report.tags[35] == "8"]

    def _latest(self) -> Report:
        return self._executions()[-1]

    def _explained(self) -> Report:
        reports = self._executions()
        return next((report for report in reversed(reports) if report.reason), reports[0])
