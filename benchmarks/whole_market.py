"""A venue process at the size of the whole market: indicators, the cross, memory and recovery."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from benchmarks import servers
from benchmarks.load import ACK, LoadClient
from benchmarks.workloads import closing_orders, crossing_limits, resting_limits
from closingcross import Venue

SYMBOLS = 5_000
ON_CLOSE_EACH = 100
ORDERS = 500_000
ROUNDS = 3


def jump(client: LoadClient, to: str) -> tuple[float, list[bytes]]:
    """Seconds until the jump's messages are journalled and queued, and those messages."""
    api = Venue("127.0.0.1", servers.FIX_PORT, servers.HTTP_PORT)
    marker = client.encode("1", "112=jumped|")

    def move() -> float:
        start = time.perf_counter()
        api.advance(to)
        seconds = time.perf_counter() - start
        client.socket.sendall(marker)
        return seconds

    with ThreadPoolExecutor(1) as pool:
        seconds = pool.submit(move)
        chunks = client.pump(b"", until=b"112=jumped\x01")
    api.close()
    return seconds.result(), chunks


def close(release: Path | None = None) -> dict[str, float]:
    """`release` is the `closingcross` command of another release, as a peer."""
    if release is None:
        return _close(None)
    rounds = [(_close(None), _close(release)) for _ in range(ROUNDS)]
    figures = {name: median(ours[name] for ours, _ in rounds) for name in rounds[0][0]}
    theirs = median(peer["the cross, s"] for _, peer in rounds)
    times = theirs / figures["the cross, s"]
    return figures | {"the other release's cross, s": theirs, "that over ours": times}


def _close(release: Path | None) -> dict[str, float]:
    command = servers.venue("--start=15:49:59", "--speed=0", release=release)
    with servers.scratch() as folder, servers.running(command, folder):
        client = LoadClient(servers.FIX_PORT)
        orders = client.orders(closing_orders(SYMBOLS, ON_CLOSE_EACH))
        entry, answers = client.pipeline(orders)
        assert answers.count(ACK) == len(orders), "not every order was accepted"
        client.pipeline([client.encode("e", "324=all|55=*|263=1|")])
        indicators, chunks = jump(client, "15:50:00")
        assert b"".join(chunks).count(b"\x019917=C\x01") == SYMBOLS
        unchanged, _ = jump(client, "15:50:05")
        jump(client, "15:59:59")
        cross, chunks = jump(client, "16:00:00")
        reports = b"".join(chunks).count(b"\x0135=8\x01")
        assert reports >= len(orders), "an order had no last report"
    return {
        "entering the orders, orders/s": len(orders) / entry,
        "a round of indicators, all changed, s": indicators,
        "a round of indicators, none changed, s": unchanged,
        "the cross, s": cross,
        "its reports": reports,
    }


def _resident_bytes(process: int) -> int:
    status = Path(f"/proc/{process}/status").read_text()
    return 1024 * int(status.partition("VmRSS:")[2].split()[0])


def memory() -> dict[str, float]:
    command = servers.venue("--start=11:00")
    with servers.scratch() as folder, servers.running(command, folder) as process:
        client = LoadClient(servers.FIX_PORT)
        before = _resident_bytes(process)
        client.pipeline(client.orders(("ACME", "limit", order) for order in resting_limits(ORDERS)))
        return {"bytes a resting order": (_resident_bytes(process) - before) / ORDERS}


def recovery() -> dict[str, float]:
    command = servers.venue("--start=11:00")
    starts = []
    with servers.scratch() as folder:
        for first in (True, False):
            began = time.perf_counter()
            with servers.running(command, folder):
                client = LoadClient(servers.FIX_PORT)
                starts.append(time.perf_counter() - began)
                if first:
                    flow = (("ACME", "limit", order) for order in crossing_limits(ORDERS))
                    live, _ = client.pipeline(client.orders(flow))
    recovering = starts[1] - starts[0]
    return {"live, s": live, "recovery, s": recovering, "recovery over live": recovering / live}
