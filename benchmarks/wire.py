"""FIX over loopback, beside QuickFIX's C++ ordermatch, and what each option costs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from benchmarks import servers
from benchmarks.load import ACK, LoadClient
from benchmarks.workloads import crossing_limits, resting_limits

ORDERS = 100_000
ROUND_TRIPS = 10_000
ROUNDS = 7


@contextmanager
def _client(command: list[str]) -> Iterator[LoadClient]:
    with servers.scratch() as folder, servers.running(command, folder):
        yield LoadClient(servers.FIX_PORT)


def _measure(command: list[str]) -> tuple[float, float]:
    """Pipelined orders a second, and the median round trip of one order at a time."""
    with _client(command) as client:
        orders = client.orders(("ACME", "limit", order) for order in crossing_limits(ORDERS))
        seconds, answers = client.pipeline(orders)
        assert answers.count(ACK) == ORDERS, "not every order was accepted"
        orders = client.orders(("REST", "limit", order) for order in resting_limits(ROUND_TRIPS))
        return ORDERS / seconds, median(client.paced(orders, 0))


def run(ordermatch: Path | None) -> dict[str, float]:
    midday = "--start=11:00"
    commands = {
        "closingcross": servers.venue(midday),
        "with --fsync": servers.venue(midday, "--fsync"),
        "with the ITCH feed": servers.venue(midday, "--itch-port=0"),
        "plain build": servers.plain_venue(midday),
    }
    if ordermatch:
        commands["ordermatch"] = servers.ordermatch(ordermatch)
    rounds = [{name: _measure(each) for name, each in commands.items()} for _ in range(ROUNDS)]
    figures = {}
    for index, unit in enumerate(("orders/s", "median round trip, us")):
        medians = {name: median(each[name][index] for each in rounds) for name in commands}
        for name, value in medians.items():
            figures[f"{name}: {unit}"] = value
            if name != "closingcross":
                figures[f"{name}: {unit}, closingcross over this"] = medians["closingcross"] / value
    return figures
