"""The UDP sockets of MoldUDP64: one that sends the feed, and one that answers requests."""

import asyncio
import socket
from ipaddress import ip_address
from typing import Any

from engine.vocabulary.times import SECOND
from gateway.sequencer import Sequencer
from protocol.errors import InputError
from protocol.itch.desk import ItchDesk
from protocol.itch.mold import Retransmitter, Transmitter
from protocol.seam import Link
from protocol.soup.server import HEARTBEAT_NS
from protocol.throttle import Throttle

# Like any UDP, what cannot be sent in time is dropped. Receivers ask for it again.
_MOST_BUFFERED = 16 * 1024 * 1024
# An answer is up to 70 times the size of its request, and anyone may ask.
_MOST_ANSWERS_PER_SECOND = 10_000
_LAST_CHANCE_SECONDS = 2  # to ask for lost messages, when the session ends with the venue


class Mold(asyncio.DatagramProtocol):
    """The sending side. Its link gets the feed's bytes only once they are in the journal."""

    protocol = "mold"

    def __init__(self, sequencer: Sequencer, destination: Any) -> None:
        self.port: int | None = None
        self.transports: list[asyncio.DatagramTransport] = []  # the sender's first
        self._sequencer = sequencer
        self._destination = destination
        self.transmitter = Transmitter()
        self.link = Link(sequencer, "mold")
        self.link.name = "mold"
        self._heartbeats: asyncio.Task[None] | None = None
        self._warned = False

    def follow(self, desk: ItchDesk) -> None:
        self._sequencer.outlets[self.link] = self._relay
        self.transmitter.recall(desk.channel, desk.first_of_this_run)
        desk.relay_to(self.link)
        self._sequencer.commit()
        self._heartbeats = asyncio.create_task(self._beat())

    async def finish(self) -> None:
        try:
            if self.transmitter.is_ended and self.port is not None:
                await asyncio.sleep(_LAST_CHANCE_SECONDS)
        finally:
            self.close()

    def close(self) -> None:
        self._sequencer.outlets.pop(self.link, None)
        if self._heartbeats is not None:
            self._heartbeats.cancel()
        for transport in self.transports:
            transport.close()

    def error_received(self, exc: Exception) -> None:
        if not self._warned:
            self._warned = True
            self._sequencer.log("mold_send_failed", to=self._destination[0], cause=str(exc))

    def _relay(self, data: bytes) -> None:
        # An empty one is the chance for those that a fault has held back to leave.
        for datagram in self.transmitter.datagrams(data) or [b""]:
            self._transmit(datagram)

    def _transmit(self, datagram: bytes) -> None:
        tap = self._sequencer.tap
        for each in [datagram] if tap is None else tap.outgoing(self, datagram):
            if each:
                _send(self.transports[0], each, self._destination)

    async def _beat(self) -> None:
        while True:
            self._transmit(self.transmitter.heartbeat())
            await asyncio.sleep(HEARTBEAT_NS / SECOND)


class _Requests(asyncio.DatagramProtocol):
    """Datagrams arrive between batches, when all that is stored has been journalled."""

    def __init__(self, sequencer: Sequencer, desk: ItchDesk, transmitter: Transmitter) -> None:
        self._sequencer = sequencer
        self._desk = desk
        self._transmitter = transmitter
        self._retransmitter = Retransmitter()
        self._throttle = Throttle(_MOST_ANSWERS_PER_SECOND)

    def connection_made(self, transport: Any) -> None:
        self._transport = transport

    def datagram_received(self, data: bytes, addr: Any) -> None:
        if not self._sequencer.failure and self._throttle.allows(self._sequencer.host.real_ns()):
            desk, ended = self._desk, self._transmitter.ended
            answer = self._retransmitter.answer(data, desk.session, desk.channel, ended)
            if answer is not None:
                _send(self._transport, answer, addr)


def _send(transport: Any, datagram: bytes, address: Any) -> None:
    if transport.get_write_buffer_size() < _MOST_BUFFERED:
        transport.sendto(datagram, address)


async def start(sequencer: Sequencer, desk: ItchDesk, host: str, to: str, port: int | None) -> Mold:
    """Send the feed to `to`, and take requests on `port` of `host` if that is given."""
    loop = asyncio.get_running_loop()
    sender, destination = open_sender(host, to)
    mold = Mold(sequencer, destination)
    mold.transports.append((await loop.create_datagram_endpoint(lambda: mold, sock=sender))[0])
    if port is not None:
        try:
            listener = _open_listener(host, port)
        except OSError as error:
            mold.close()
            raise InputError(f"--mold-port: cannot use {host}:{port}: {error.strerror}") from None
        mold.port = listener.getsockname()[1]
        requests = _Requests(sequencer, desk, mold.transmitter)
        transport, _ = await loop.create_datagram_endpoint(lambda: requests, sock=listener)
        mold.transports.append(transport)
    mold.follow(desk)
    return mold


def open_sender(host: str, to: str) -> tuple[socket.socket, Any]:
    """A socket and its destination. A multicast group is sent to on the interface of `host`."""
    name, _, port = to.rpartition(":")
    if not (name and port.isascii() and port.isdigit() and 0 < int(port) < 65536):
        raise InputError(f"--mold-to: {to!r} is not HOST:PORT")
    try:
        family, destination = _resolve(name.strip("[]"), int(port))
        sender = socket.socket(family, socket.SOCK_DGRAM)
        if family == socket.AF_INET and ip_address(destination[0]).is_multicast:
            interface = socket.inet_aton(socket.gethostbyname(host))
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface)
    except (OSError, UnicodeError) as error:
        raise InputError(f"--mold-to: cannot send to {to}: {error}") from None
    return sender, destination


def _open_listener(host: str, port: int) -> socket.socket:
    """Without address reuse, which on UDP would let two venues share a port unnoticed."""
    family, address = _resolve(host, port)
    listener = socket.socket(family, socket.SOCK_DGRAM)
    try:
        listener.bind(address)
    except OSError:
        listener.close()
        raise
    return listener


def _resolve(host: str, port: int) -> tuple[socket.AddressFamily, Any]:
    """IPv4 if the name has both kinds of address, as most feed handlers listen on that."""
    found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    family, _, _, _, address = min(found, key=lambda one: one[0] != socket.AF_INET)
    return family, address
