"""The blocking client, and its orders."""

from __future__ import annotations

import ssl
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Self, TypeVar, Unpack

from closingcross.client.blotter import Blotter, Request
from closingcross.client.errors import VenueError
from closingcross.client.line import Line, SocketLine
from closingcross.client.messages import Noii, Received, Report, Side, TradingStatus
from closingcross.client.order_state import OrderState
from closingcross.client.order_tags import OrderOptions, Price
from closingcross.client.session import COMP_ID
from closingcross.client.wire import Fields

_Kind = TypeVar("_Kind")

_RETRY_SECONDS = 0.1  # for a condition that another thread makes true
_GOODBYE_SECONDS = 0.5  # for a client whose Logout may be held up like its orders


class Client:
    """Logs on as `name`. Threads can share it.

    Each request returns once the venue has answered it, and whatever is read from the client or its
    orders is first brought up to date, so a test never has to wait. With `wait=False` a request
    returns at once, as `pending`, and a read gives what has come so far.
    """

    def __init__(
        self,
        name: str = "CLIENT",
        host: str = "127.0.0.1",
        port: int = 9878,
        *,
        password: str | None = None,
        tls: ssl.SSLContext | None = None,
        timeout: float = 30,
        comp_id: str = COMP_ID,
        wait: bool = True,
    ) -> None:
        blotter = Blotter(name, comp_id, password)
        self._start(blotter, SocketLine(blotter.session, (host, port), tls, timeout), timeout, wait)

    def _start(self, blotter: Blotter, line: Line, timeout: float, wait: bool) -> None:
        self.name = blotter.session.name
        self._blotter = blotter
        self._session = blotter.session
        self._line = line
        self._timeout = timeout
        self._waits = wait
        self._received: list[Received] = []
        self._by_kind: defaultdict[type, list[Any]] = defaultdict(list)
        blotter.listeners.append(self._keep)
        self._log_on()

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
        with self._line.lock:
            order = Order(self, self._blotter.describe(symbol, side, quantity, price, options))
        self._ask(partial(self._blotter.enter, order))
        return order

    def cancel_all(self, symbol: str | None = None, side: Side | None = None) -> None:
        """Cancel every order that the cancel windows let go."""
        self._ask(partial(self._blotter.cancel_all, symbol, side))

    def subscribe(self, symbol: str = "*") -> None:
        """Ask for a symbol's NOII and halts, or for every symbol's."""
        with self._line.lock:
            self._await(self._blotter.subscribe(symbol))

    @property
    def reports(self) -> list[Report]:
        return self._current(Report)

    @property
    def indicators(self) -> list[Noii]:
        return self._current(Noii)

    @property
    def statuses(self) -> list[TradingStatus]:
        return self._current(TradingStatus)

    def take(self) -> list[Received]:
        """All that has come, in order; the client then forgets it. Orders keep their reports."""
        self._refresh()
        with self._line.lock:
            taken, self._received = self._received, []
            self._by_kind.clear()
        return taken

    def send(self, msg_type: str, fields: Fields) -> None:
        """Send any message, without waiting for an answer. The header is filled in."""
        with self._line.lock:
            self._session.send(msg_type, fields)
            self._flush()

    def sync(self) -> None:
        """Return once the venue has handled all that was sent, and all it sent has been read."""
        with self._line.lock:
            self._sync()

    def wait_until(self, condition: Callable[[], object], timeout: float = 60) -> None:
        """For a venue whose clock runs: read until `condition` holds, trying it at each message."""
        deadline = time.monotonic() + timeout
        while True:
            seen = self._blotter.delivered
            if condition():
                return
            left = deadline - time.monotonic()
            if left <= 0:
                raise TimeoutError(f"what {self.name} waited for did not happen in {timeout:g} s")
            self._await_more(seen, min(left, _RETRY_SECONDS))

    def reconnect(self) -> None:
        """Log on again, and fetch the reports that were missed."""
        self.close()
        self._log_on()

    def close(self) -> None:
        """Log out. Orders stay in the market, and what has come can still be read."""
        with self._line.lock, suppress(VenueError):
            self._session.send("5", {})
            is_prompt = self._waits and self._line.delay is None
            patience = self._timeout if is_prompt else _GOODBYE_SECONDS
            self._line.wait(lambda: not self._session.logged_on, patience)

    def _log_on(self) -> None:
        with self._line.lock:
            if not self._session.connected:  # or another thread was quicker
                self._line.open()
                self._session.log_on()
            self._line.wait(lambda: self._session.logged_on, self._timeout)

    def _ask(self, send: Callable[[], Request]) -> Request:
        with self._line.lock:
            request = send()
            if self._waits:
                self._await(request)
            else:
                self._flush()
        return request

    def _await(self, request: Request) -> None:
        with self._blotter.awaiting(request):
            self._sync()

    def _sync(self) -> None:
        self._line.sync(self._timeout)
        self._blotter.raise_rejects()

    def _flush(self) -> None:
        self._line.flush()
        if not self._session.connected:
            raise self._session.ending()

    def _await_more(self, seen: int, seconds: float) -> None:
        """Heartbeats do not count, or two threads whose conditions sync would keep waking."""
        deadline = time.monotonic() + seconds
        with self._line.lock:
            while self._blotter.delivered == seen and (left := deadline - time.monotonic()) > 0:
                self._flush()
                self._line.listen(left)

    def _refresh(self) -> None:
        with self._line.lock:
            if self._session.logged_on and self._waits:
                self._sync()
            elif self._session.logged_on:
                while self._line.listen(0):
                    pass
                self._blotter.raise_rejects()

    def _current(self, kind: type[_Kind]) -> list[_Kind]:
        self._refresh()
        with self._line.lock:
            return self._by_kind[kind].copy()

    def _keep(self, item: Received) -> None:
        self._received.append(item)
        self._by_kind[type(item)].append(item)


class Order(OrderState):
    """An order as it stands now, through all its replaces."""

    def __init__(self, client: Client, fields: Fields) -> None:
        super().__init__(fields)
        self._client = client

    def cancel(self, *, legitimate_error: bool = False) -> Report:
        """The answer is `cancelled` or `cancel_refused`."""
        client = self._client
        return client._ask(partial(client._blotter.cancel, self, legitimate_error)).answer

    def replace(
        self,
        quantity: int | None = None,
        price: Price | None = None,
        *,
        legitimate_error: bool = False,
    ) -> Report:
        """`quantity` counts what is filled. The answer is `replaced` or `replace_refused`."""
        client = self._client
        send = partial(client._blotter.replace, self, quantity, price, legitimate_error)
        return client._ask(send).answer

    def _refresh(self) -> None:
        self._client._refresh()
