"""Moves bytes between a socket and any protocol's `Peer`. A read, up to 64 KiB, is one batch.

The market never waits for a client. What a client has not read queues in its transport; once that
is over 64 MiB and has not shrunk in a second, the connection is dropped, and the client gets the
rest by resend. A resend is queued a slice at a time, and only while the socket has room.
"""

# build: compiled

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import Any, Final, final

from engine.vocabulary.times import SECOND
from gateway.garbage import Collector
from gateway.sequencer import Sequencer
from gateway.telemetry.histogram import Histogram
from protocol.seam import Desk, Link, Peer

MAX_BACKLOG: Final = 64 << 20
_LINGER_SECONDS: Final = 5  # how long a closed connection may go without reading what is left
_LARGE_READ: Final = 32 << 10
_LARGEST_BATCH: Final = 64 << 10  # beyond this, each batch's buffers would be fresh pages


@final
class Switchboard:
    """The connections of every listener."""

    def __init__(self, sequencer: Sequencer, max_connections: int) -> None:
        self.sequencer = sequencer
        self.max_connections = max_connections
        self.loop = asyncio.get_running_loop()
        self.connections: dict[Connection, None] = {}  # a set, in order of arrival
        self.collector = Collector()
        self.batch_latency = Histogram()
        self.dropped = {"connection_limit": 0, "slow_consumer": 0, "internal_error": 0}
        self._watched_ns = 0

    def tick(self) -> None:
        """Call inside a batch."""
        self.collector.tick()
        now = self.sequencer.real_ns
        watch = now - self._watched_ns >= SECOND
        if watch:
            self._watched_ns = now
        for connection in list(self.connections):
            connection.tick()
            if watch:
                connection.watch_backlog()


@final
class Connection:
    """An asyncio protocol."""

    def __init__(self, switchboard: Switchboard, desk: Desk, protocol: str) -> None:
        self.switchboard = switchboard
        self.sequencer = switchboard.sequencer
        self.desk = desk
        self.protocol = protocol
        self.link = Link(self.sequencer, "")
        self.peer: Peer | None = None  # until it is told that the connection is lost
        self.transport: Any = None
        self._has_room = True
        self._is_receiving = False
        self._is_encrypted = False
        self._catching_up = False
        self._backlog = 0
        self._stalled_seconds = 0

    def connection_made(self, transport: Any) -> None:
        self.transport = transport
        self._is_encrypted = transport.get_extra_info("sslcontext") is not None
        address = transport.get_extra_info("peername") or ("unknown", 0)
        self.link.address = f"{address[0]}:{address[1]}"
        limit = self.switchboard.max_connections
        if len(self.switchboard.connections) >= limit:
            self._drop("connection_limit", f"max_connections is {limit}")
            return
        self.switchboard.connections[self] = None
        self.sequencer.outlets[self.link] = self._deliver
        self._batch(self._connect)

    def data_received(self, data: bytes) -> None:
        for start in range(0, len(data), _LARGEST_BATCH):
            self._receive(data[start : start + _LARGEST_BATCH])
        self.switchboard.collector.after_read(len(data))
        if len(data) >= _LARGE_READ and not self.transport.is_closing():
            # The loop would otherwise read this socket many times over before any other.
            self.transport.pause_reading()
            self.switchboard.loop.call_soon(self._read_on)

    def eof_received(self) -> None:
        self.link.closing = True
        self._release()

    def connection_lost(self, error: BaseException | None) -> None:
        self.switchboard.connections.pop(self, None)
        self._release()

    def pause_writing(self) -> None:
        self._has_room = False

    def resume_writing(self) -> None:
        self._has_room = True
        self._pace()

    def tick(self) -> None:
        if self.peer is not None and not self.link.closing:
            self._guarded(self.peer.tick)
            self._pace()

    def watch_backlog(self) -> None:
        """Called once a second."""
        backlog: int = self.transport.get_write_buffer_size()
        stalled = backlog >= self._backlog
        if stalled and self._backlog > MAX_BACKLOG:
            self._drop("slow_consumer", f"{backlog >> 20} MiB are waiting to be read")
        self._backlog = backlog
        self._stalled_seconds = self._stalled_seconds + 1 if stalled and self.link.closing else 0
        if self._stalled_seconds > _LINGER_SECONDS:
            self.transport.abort()

    def stop(self, reason: str) -> None:
        """Call inside a batch."""
        peer = self.peer
        if peer is not None and not self.link.closing:
            self._guarded(lambda: peer.stop(reason))

    def feed(self, data: bytes) -> None:
        """Hand the peer what was held back from it. Call inside a batch."""
        peer = self.peer
        if peer is not None and not self.link.closing:
            self._guarded(lambda: peer.receive(data))
            self.switchboard.loop.call_soon(self._pace)

    def is_idle(self) -> bool:
        """Whether its socket can be used directly, with nothing overtaken either way."""
        if self.peer is None or self._is_receiving or self._is_encrypted or self.link.closing:
            return False
        if self.link.outgoing or self._is_behind() or self.transport.is_closing():
            return False
        return bool(self.transport.get_write_buffer_size() == 0)

    def keep_alive(self) -> None:
        if self.peer is not None:
            self._guarded(self.peer.keep_alive)

    def is_finished(self) -> bool:
        return self.peer is None and self.transport.get_write_buffer_size() == 0

    def _receive(self, data: bytes) -> None:
        peer = self.peer
        if peer is None or self.link.closing:
            return
        sequencer = self.sequencer
        self._is_receiving = True
        sequencer.begin()
        began_ns = sequencer.real_ns
        try:
            if sequencer.tap is None:
                peer.receive(data)
            else:
                sequencer.tap.incoming(self, data)
        except Exception:
            self._fault()
        sequencer.commit()
        self._is_receiving = False
        self.switchboard.batch_latency.observe(sequencer.host.real_ns() - began_ns)
        self._pace()

    def _connect(self) -> None:
        self.peer = self.desk.connect(self.link)

    def _deliver(self, data: bytes) -> None:
        transport, tap = self.transport, self.sequencer.tap
        if tap is not None:
            data = b"".join(tap.outgoing(self, data))
        if transport.is_closing():
            return
        transport.write(data)
        if self.link.closing:
            del self.sequencer.outlets[self.link]
            self.switchboard.loop.call_soon(self._release)
            # Closing with input unread would reset the connection, and could lose our last words.
            if transport.can_write_eof():
                transport.write_eof()
            else:
                transport.close()

    def _release(self) -> None:
        peer, self.peer = self.peer, None
        self.sequencer.outlets.pop(self.link, None)
        if self.sequencer.tap is not None:
            self.sequencer.tap.lost(self)
        if peer is not None:
            self._batch(peer.lost)

    def _read_on(self) -> None:
        if not self.transport.is_closing():
            self.transport.resume_reading()

    def _pace(self) -> None:
        if self._has_room and not self._catching_up and self._is_behind():
            self._catching_up = True
            self.switchboard.loop.call_soon(self._catch_up)

    def _is_behind(self) -> bool:
        return self.peer is not None and not self.link.closing and self.peer.is_behind()

    def _catch_up(self) -> None:
        self._catching_up = False
        if self.peer is not None and self._is_behind():
            self._batch(self.peer.catch_up)
            self._pace()

    def _batch(self, work: Callable[[], object]) -> None:
        self.sequencer.begin()
        self._guarded(work)
        self.sequencer.commit()

    def _guarded(self, work: Callable[[], object]) -> None:
        try:
            work()
        except Exception:
            self._fault()

    def _fault(self) -> None:
        """What the peer did before it failed is still journalled and sent."""
        self.switchboard.dropped["internal_error"] += 1
        self.sequencer.logger.exception("connection_failed", address=self.link.address)
        self.link.close()

    def _drop(self, reason: str, text: str) -> None:
        self.switchboard.dropped[reason] += 1
        address = self.link.address
        self.sequencer.logger.warning(
            "connection_dropped", protocol=self.protocol, address=address, reason=reason, text=text
        )
        self.transport.abort()
