"""What carries a blocking client's session: a socket that any number of threads can share."""

import selectors
import socket
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from closingcross.client.errors import VenueError
from closingcross.client.session import Session

_READ_BYTES = 65_536  # over a TLS record, so that nothing is left where a selector cannot see it


# Asks a venue that holds messages back for the numbers of the last to have reached it and to have
# left it. The answer is None once it holds none, and will hold no more.
Delay = Callable[[], tuple[int, int] | None]


class Line:
    """Call each method with `lock` held."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.lock = threading.Condition()
        self.delay: Delay | None = None

    def open(self) -> None:
        raise NotImplementedError

    def flush(self) -> None:
        """Send what the session has queued."""
        raise NotImplementedError

    def listen(self, seconds: float) -> bool:
        """Let the session take what comes next, if anything does in time."""
        raise NotImplementedError

    def wait(self, done: Callable[[], bool], patience: float) -> None:
        """The session ends if the venue says nothing for `patience` seconds."""
        self.flush()
        while not done():
            if not self.session.connected:
                raise self.session.ending()
            if not self.listen(patience):
                self.drop(f"the venue said nothing for {patience:g} s")

    def sync(self, patience: float) -> None:
        if not self._sync_by_asking(patience):
            number = self.session.ping()
            self.wait(lambda: self.session.answered >= number, patience)

    def drop(self, cause: str) -> None:
        self.session.end(cause)

    def _sync_by_asking(self, patience: float) -> bool:
        """A TestRequest would wait behind what is held, and on a stopped clock for ever."""
        session, deadline = self.session, time.monotonic() + patience
        self.flush()
        while self.delay is not None and (numbers := self.delay()) is not None:
            arrived, left = numbers
            self.wait(partial(session.has_seen, left), patience)
            if arrived >= session.last_sent:
                return True
            if time.monotonic() > deadline:
                self.drop(f"the venue read nothing for {patience:g} s")
            self.listen(0)
            if not session.connected:
                raise session.ending()
        self.delay = None
        return False


class SocketLine(Line):
    """It has no thread of its own. One of those that wait watches the socket, with the lock let go,
    and wakes the others when it has read. Reads and writes hold the lock, as TLS requires."""

    def __init__(
        self, session: Session, address: tuple[str, int], tls: ssl.SSLContext | None, timeout: float
    ) -> None:
        super().__init__(session)
        self._address = address
        self._tls = tls
        self._timeout = timeout
        self._socket: socket.socket | None = None
        self._watcher: int | None = None  # the thread that watches it
        self._reads = 0

    def open(self) -> None:
        host, port = self._address
        try:
            connection = socket.create_connection(self._address, self._timeout)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._tls is not None:
                connection = self._tls.wrap_socket(connection, server_hostname=host)
        except OSError as error:
            raise VenueError(f"cannot reach FIX at {host}:{port}: {error}") from None
        self._socket = connection

    def flush(self) -> None:
        data = self.session.outgoing()
        if data and self._socket is not None:
            try:
                self._socket.settimeout(self._timeout)
                self._socket.sendall(data)
            except OSError as error:
                self.drop(str(error))

    def listen(self, seconds: float) -> bool:
        reads, deadline = self._reads, time.monotonic() + seconds
        while self._socket is not None and self._reads == reads:
            left = max(0, deadline - time.monotonic())
            if self._watcher in (None, threading.get_ident()):  # itself, in a signal handler
                self._watch(self._socket, left)
            else:
                self.lock.wait(left)
            if not left:
                break
        return self._reads != reads

    def drop(self, cause: str) -> None:
        super().drop(cause)
        connection, self._socket = self._socket, None
        if connection is not None:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)  # this wakes the thread that watches it
            if self._watcher is None:
                connection.close()

    def _watch(self, connection: socket.socket, seconds: float) -> None:
        self._watcher = threading.get_ident()
        try:
            with selectors.DefaultSelector() as selector:
                selector.register(connection, selectors.EVENT_READ)
                self.lock.release()
                try:
                    ready = selector.select(seconds)
                finally:
                    self.lock.acquire()
        finally:
            self._watcher = None
            self.lock.notify_all()
        if connection is not self._socket:
            connection.close()
        elif ready:
            self._read(connection)

    def _read(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        try:
            data = connection.recv(_READ_BYTES)
        except (BlockingIOError, ssl.SSLWantReadError):
            return
        except OSError as error:
            self.drop(str(error))
            return
        self._reads += 1
        self.session.receive(data)
        self.flush()
        if not (data and self.session.connected):
            self.drop("the venue closed the connection")
