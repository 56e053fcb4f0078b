"""The listener's policies, over loopback sockets, with a peer that does as it is told."""

import asyncio
import socket
from contextlib import asynccontextmanager
from functools import partial
from time import time_ns

import pytest
import structlog
from structlog.testing import capture_logs

from gateway import startup
from gateway.network.connection import MAX_BACKLOG, Connection, Switchboard
from protocol.seam import Desk, Peer
from tests.gateway.helpers import order

MIB = 1 << 20


class Puppet(Peer):
    def __init__(self, link):
        self.link = link
        self.slices = 0
        self.gone = asyncio.Event()

    def receive(self, data):
        if data == b"fail":
            self.link.venue.submit(order("before-the-fault", "buy", 100, "10"))
            self.link.write(b"done")
            raise RuntimeError("a bug")
        if data == b"resend":
            self.slices = 64
        elif data == b"flood":
            self.link.write(bytes(MAX_BACKLOG + 24 * MIB))
        elif data.startswith(b"bye"):
            self.link.write(bytes(8 * MIB))
            self.link.close()
        else:
            self.link.write(data)

    def is_behind(self):
        return self.slices > 0

    def catch_up(self):
        self.slices -= 1
        self.link.write(bytes(MIB))
        return self.is_behind()

    def lost(self):
        self.gone.set()


class Puppets(Desk):
    def __init__(self):
        self.peers = []

    def connect(self, link):
        self.peers.append(Puppet(link))
        return self.peers[-1]


class Client:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setblocking(False)
        self.loop = asyncio.get_running_loop()

    async def send(self, data):
        await self.loop.sock_sendall(self.socket, data)

    async def count(self, most=1 << 40):
        """Read that many bytes, or to the end."""
        total = 0
        while total < most and (data := await self.loop.sock_recv(self.socket, MIB)):
            total += len(data)
        return total

    async def echoes(self):
        await self.send(b"echo")
        return await self.count(4) == 4


@pytest.fixture(params=[startup.run, asyncio.run], ids=["uvloop", "asyncio"])
def run(request, make_bench):
    """Runs `scenario(switchboard, peers, clients)` with two clients that are at the limit."""
    bench = make_bench(real_ns=time_ns())
    bench.sequencer.logger = structlog.get_logger()

    @asynccontextmanager
    async def listening():
        board, desk = Switchboard(bench.sequencer, 2), Puppets()
        connect = partial(Connection, board, desk, "puppet")
        server = await asyncio.get_running_loop().create_server(connect, "127.0.0.1", 0)
        clients = [Client(server.sockets[0].getsockname()[1]) for _ in range(3)]
        try:
            assert [await client.echoes() for client in clients[:2]] == [True, True]
            yield board, desk.peers, clients
        finally:
            server.close()
            for client in clients:
                client.socket.close()
            while board.connections:
                await asyncio.sleep(0)

    async def main(scenario):
        async with asyncio.timeout(60), listening() as parts:
            await scenario(*parts)

    def run(scenario):
        with capture_logs() as logs:
            request.param(main(scenario))
        return bench, [(log["event"], log.get("reason")) for log in logs]

    return run


OVER_THE_LIMIT = ("connection_dropped", "connection_limit")


def test_a_connection_past_the_limit_is_closed_at_once(run):
    async def scenario(board, peers, clients):
        assert await clients[2].count() == 0
        assert len(peers) == 2

    assert run(scenario)[1] == [OVER_THE_LIMIT]


def test_an_exception_closes_one_connection_and_the_journal_agrees(run):
    async def scenario(board, peers, clients):
        await clients[0].send(b"fail")
        assert await clients[0].count() == len(b"done")
        await peers[0].gone.wait()
        assert await clients[1].echoes()

    bench, logs = run(scenario)
    assert logs == [OVER_THE_LIMIT, ("connection_failed", None)]
    bench.restart()
    assert list(bench.market.participants["ann"].ids) == ["before-the-fault"]


def test_a_resend_waits_for_room_while_others_are_served(run):
    async def scenario(board, peers, clients):
        await clients[0].send(b"resend")
        for _ in range(100):
            assert await clients[1].echoes()
        assert peers[0].slices > 32
        assert await clients[0].count(64 * MIB) == 64 * MIB

    run(scenario)


def test_a_client_far_behind_is_dropped_only_once_it_stops_reading(run):
    async def scenario(board, peers, clients):
        connection = next(iter(board.connections))
        await clients[0].send(b"flood")
        for _ in range(2):
            await clients[0].count(6 * MIB)
            connection.watch_backlog()
        assert board.dropped["slow_consumer"] == 0
        connection.watch_backlog()
        await peers[0].gone.wait()
        assert await clients[1].echoes()

    assert run(scenario)[1] == [OVER_THE_LIMIT, ("connection_dropped", "slow_consumer")]


def test_last_words_arrive_though_the_client_keeps_sending(run):
    async def scenario(board, peers, clients):
        await clients[0].send(b"bye")
        await peers[0].gone.wait()
        await clients[0].send(bytes(MIB))
        assert await clients[0].count() == 8 * MIB
        connection = next(iter(board.connections))
        for _ in range(7):  # it never closes its end
            connection.watch_backlog()
        while connection in board.connections:
            await asyncio.sleep(0)

    run(scenario)
