"""The asyncio client, and its orders."""

from __future__ import annotations

import asyncio
import ssl
from collections import deque
from collections.abc import AsyncIterator, Callable, Generator
from contextlib import suppress
from typing import Any, Self, Unpack

from closingcross.client.blotter import Blotter, Request
from closingcross.client.errors import VenueError
from closingcross.client.messages import Noii, Received, Report, Side, TradingStatus
from closingcross.client.order_state import OrderState
from closingcross.client.order_tags import OrderOptions, Price
from closingcross.client.session import COMP_ID, Session
from closingcross.client.wire import Fields

_KINDS = (Report, Noii, TradingStatus, dict)


class _Line(asyncio.Protocol):
    """One connection. `changed` wakes whoever waits on it, each time something happens."""

    def __init__(self, session: Session, changed: asyncio.Event) -> None:
        self._session = session
        self._changed = changed
        self._transport: Any = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = transport
        self._session.log_on()

    def data_received(self, data: bytes) -> None:
        self._session.receive(data)
        self.flush()
        if not self._session.connected:
            self.drop(self._session.cause)
        self._wake()

    def connection_lost(self, exc: Exception | None) -> None:
        self.drop(str(exc or "the venue closed the connection"))

    def flush(self) -> None:
        if self._transport is not None:
            self._transport.write(self._session.outgoing())

    def drop(self, cause: str) -> None:
        if self._transport is not None:  # else the session may be on a newer line by now
            self._transport.abort()
            self._transport = None
            self._session.end(cause)
            self._wake()

    def _wake(self) -> None:
        self._changed.set()
        self._changed.clear()


class AsyncClient:
    """`Client` for asyncio. It logs on as `name` when it is awaited, or entered with `async with`.

    Orders follow their reports as they come. Each message is kept until an `async for` has been
    given it, and a loop ends when the client is closed.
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
    ) -> None:
        self.name = name
        self._address = host, port
        self._tls = tls
        self._timeout = timeout
        self._blotter = Blotter(name, comp_id, password)
        self._blotter.listeners.append(self._keep)
        self._session = self._blotter.session
        self._changed = asyncio.Event()
        self._line = _Line(self._session, self._changed)
        self._connecting = asyncio.Lock()
        self._closed = False
        self._unread: dict[type, deque[tuple[int, Any]]] = {kind: deque() for kind in _KINDS}

    def __await__(self) -> Generator[Any, None, Self]:
        return self.__aenter__().__await__()

    async def __aenter__(self) -> Self:
        if not self._session.connected:
            await self.reconnect()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def buy(
        self,
        symbol: str,
        quantity: int,
        price: Price | None = None,
        **options: Unpack[OrderOptions],
    ) -> AsyncOrder:
        return await self.order(symbol, "buy", quantity, price, **options)

    async def sell(
        self,
        symbol: str,
        quantity: int,
        price: Price | None = None,
        **options: Unpack[OrderOptions],
    ) -> AsyncOrder:
        return await self.order(symbol, "sell", quantity, price, **options)

    async def order(
        self,
        symbol: str,
        side: Side,
        quantity: int,
        price: Price | None = None,
        **options: Unpack[OrderOptions],
    ) -> AsyncOrder:
        """A refused order is returned too, with the status `refused` and its reason."""
        order = AsyncOrder(self, self._blotter.describe(symbol, side, quantity, price, options))
        await self._await(self._blotter.enter(order))
        return order

    async def cancel_all(self, symbol: str | None = None, side: Side | None = None) -> None:
        """Cancel every order that the cancel windows let go."""
        await self._await(self._blotter.cancel_all(symbol, side))

    async def subscribe(self, symbol: str = "*") -> None:
        """Ask for a symbol's NOII and halts, or for every symbol's."""
        await self._await(self._blotter.subscribe(symbol))

    def reports(self) -> AsyncIterator[Report]:
        return self._each(Report)

    def indicators(self) -> AsyncIterator[Noii]:
        return self._each(Noii)

    def statuses(self) -> AsyncIterator[TradingStatus]:
        return self._each(TradingStatus)

    def __aiter__(self) -> AsyncIterator[Received]:
        """All of those in order, and other messages as their tags."""
        return self._each(*_KINDS)

    def send(self, msg_type: str, fields: Fields) -> None:
        """Send any message, without waiting for an answer. The header is filled in."""
        self._session.send(msg_type, fields)
        self._line.flush()

    async def sync(self) -> None:
        """Return once the venue has handled all that was sent, and all it sent has been read."""
        number = self._session.ping()
        await self._wait(lambda: self._session.answered >= number, self._timeout)
        self._blotter.raise_rejects()

    async def wait_until(self, condition: Callable[[], object], timeout: float = 60) -> None:
        """Try `condition` at each message, until it holds."""
        try:
            async with asyncio.timeout(timeout):
                await self._wait(condition, None)
        except TimeoutError:
            message = f"what {self.name} waited for did not happen in {timeout:g} s"
            raise TimeoutError(message) from None

    async def reconnect(self) -> None:
        """Log on again, and fetch the reports that were missed."""
        async with self._connecting:
            await self._log_out()
            self._closed = False
            self._line = _Line(self._session, self._changed)
            host, port = self._address
            try:
                async with asyncio.timeout(self._timeout):
                    loop = asyncio.get_running_loop()
                    await loop.create_connection(lambda: self._line, host, port, ssl=self._tls)
            except OSError as error:
                cause = str(error) or "timed out"
                raise VenueError(f"cannot reach FIX at {host}:{port}: {cause}") from None
            await self._wait(lambda: self._session.logged_on, self._timeout)

    async def close(self) -> None:
        """Log out. Orders stay in the market, and what has come can still be read."""
        self._closed = True
        await self._log_out()

    async def _log_out(self) -> None:
        with suppress(VenueError):
            self._session.send("5", {})
            await self._wait(lambda: not self._session.connected, self._timeout)

    async def _await(self, request: Request) -> Request:
        with self._blotter.awaiting(request):
            await self.sync()
        return request

    async def _wait(self, done: Callable[[], object], patience: float | None) -> None:
        """The session ends if the venue says nothing for `patience` seconds."""
        self._line.flush()
        while not done():
            if not self._session.connected:
                raise self._session.ending()
            try:
                async with asyncio.timeout(patience):
                    await self._changed.wait()
            except TimeoutError:
                self._line.drop(f"the venue said nothing for {patience:g} s")

    def _keep(self, item: Received) -> None:
        self._unread[type(item)].append((self._blotter.delivered, item))

    async def _each(self, *kinds: type) -> AsyncIterator[Any]:
        queues = [self._unread[kind] for kind in kinds]
        while True:
            if any(queues):
                yield min(filter(None, queues), key=lambda queue: queue[0][0]).popleft()[1]
            elif self._session.connected:
                await self._changed.wait()
            elif self._connecting.locked():
                async with self._connecting:
                    pass
            elif self._closed:
                return
            else:
                raise self._session.ending()


class AsyncOrder(OrderState):
    """An order as its reports so far tell it, through all its replaces."""

    def __init__(self, client: AsyncClient, fields: Fields) -> None:
        super().__init__(fields)
        self._client = client

    async def cancel(self, *, legitimate_error: bool = False) -> Report:
        """The answer is `cancelled` or `cancel_refused`."""
        request = self._client._blotter.cancel(self, legitimate_error)
        return (await self._client._await(request)).answer

    async def replace(
        self,
        quantity: int | None = None,
        price: Price | None = None,
        *,
        legitimate_error: bool = False,
    ) -> Report:
        """`quantity` counts what is filled. The answer is `replaced` or `replace_refused`."""
        request = self._client._blotter.replace(self, quantity, price, legitimate_error)
        return (await self._client._await(request)).answer
