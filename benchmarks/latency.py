"""Round trips at fixed rates, beside those of a server that only echoes."""

from statistics import median, quantiles

from benchmarks import servers
from benchmarks.load import ACK, LoadClient
from benchmarks.workloads import crossing_limits

RATES = (1_000, 10_000, 50_000)
SECONDS = 4
ROUNDS = 3
_CUTS = {"p50": 499, "p99": 989, "p99.9": 998}


def _waits(echoes: bool, rate: int) -> list[float]:
    command = servers.echo() if echoes else servers.venue("--start=11:00")
    with servers.scratch() as folder, servers.running(command, folder):
        client = LoadClient(servers.FIX_PORT)
        orders = client.orders(("ACME", "limit", each) for each in crossing_limits(SECONDS * rate))
        if echoes:  # so that each comes back as its own acknowledgement
            orders = [order + ACK for order in orders]
        return quantiles(client.paced(orders, rate), n=1000)


def run() -> dict[str, float]:
    figures = {}
    for rate in RATES:
        rounds = [(_waits(False, rate), _waits(True, rate)) for _ in range(ROUNDS)]
        for name, index in _CUTS.items():
            ours, echo = (median(each[side][index] for each in rounds) for side in (0, 1))
            figures[f"{rate:,} orders/s: {name}, us"] = ours
            figures[f"{rate:,} orders/s: {name} of an echo server, us"] = echo
            figures[f"{rate:,} orders/s: {name} over the echo server's"] = ours / echo
    return figures
