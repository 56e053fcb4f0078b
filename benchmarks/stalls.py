"""How long one client waits for a heartbeat while another has the venue at its busiest."""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection

from benchmarks import servers
from benchmarks.load import LoadClient
from benchmarks.whole_market import jump
from benchmarks.workloads import closing_orders, resting_limits

CANCELLED = 1_000_000
CROSSED = 500_000
_BETWEEN_TESTS = 0.005  # seconds


class _OtherClient(LoadClient):
    def encode(self, type: str, fields: str) -> bytes:
        message = super().encode(type, fields).replace(b"49=LOAD", b"49=IDLE")[: -len("10=000|")]
        return b"%b10=%03d\x01" % (message, sum(message) % 256)


def _watch(pipe: Connection, port: int) -> None:
    client = _OtherClient(port)
    pipe.send("logged on")
    longest = 0.0
    while not pipe.poll(_BETWEEN_TESTS):
        longest = max(longest, client.pipeline([])[0])
    pipe.send(longest)


@contextmanager
def watched() -> Iterator[Callable[[], float]]:
    """Another process sends TestRequests. The function gives its longest wait so far, in ms."""
    ours, theirs = multiprocessing.Pipe()
    watcher = multiprocessing.get_context("spawn").Process(
        target=_watch, args=(theirs, servers.FIX_PORT)
    )
    watcher.start()
    theirs.close()  # so that its failure ends the wait
    ours.recv()

    def longest_wait() -> float:
        ours.send("stop")
        return 1000 * float(ours.recv())

    try:
        yield longest_wait
    finally:
        watcher.kill()
        watcher.join()


def _mass_cancel() -> dict[str, float]:
    with servers.scratch() as folder, servers.running(servers.venue("--start=11:00"), folder):
        client = LoadClient(servers.FIX_PORT)
        client.pipeline(client.orders(("ACME", "limit", one) for one in resting_limits(CANCELLED)))
        with watched() as longest_wait:
            began = time.perf_counter()
            client.socket.sendall(client.encode("PQ", "11=all|22202=1|"))
            chunks = client.pump(b"", until=b"\x0122203=1\x01")
            seconds, wait = time.perf_counter() - began, longest_wait()
    assert b"".join(chunks).count(b"\x01150=4\x01") == CANCELLED
    return {"a mass cancel, s": seconds, "a mass cancel: another's longest wait, ms": wait}


def _cross() -> dict[str, float]:
    command = servers.venue("--start=15:49:59", "--speed=0")
    with servers.scratch() as folder, servers.running(command, folder):
        client = LoadClient(servers.FIX_PORT)
        client.pipeline(client.orders(closing_orders(1, CROSSED)))
        jump(client, "15:59:59")
        with watched() as longest_wait:
            seconds, chunks = jump(client, "16:00:00")
            wait = longest_wait()
    assert b"".join(chunks).count(b"\x0135=8\x01") >= CROSSED
    return {
        "one symbol's cross, s": seconds,
        "one symbol's cross: another's longest wait, ms": wait,
    }


def run() -> dict[str, float]:
    return _mass_cancel() | _cross()
