"""An algorithm against a running venue, until its close is over."""

import datetime
from contextlib import closing
from typing import Any

from closingcross.client.algorithm.callbacks import Algorithm
from closingcross.client.errors import VenueError
from closingcross.client.messages import Received, Report
from closingcross.client.trader import Client
from closingcross.client.venue import Venue

_AFTER_THE_CLOSE = ("post_market", "after_system_hours")
_ON_CLOSE = ("7", "E")  # TimeInForce(59)
_SECOND = datetime.timedelta(seconds=1)
_QUIET = 10 * _SECOND  # with no indicator for this long, no cross is still to come
_POLL_SECONDS = 0.1


def run_algorithm(algorithm: object, client: Client, venue: Venue | None = None) -> list[Report]:
    """Trade one close with a file written for `closingcross backtest`, and return its reports.

    `algorithm` is the file's path, or a module or object with the same callbacks. If `venue` is
    given and its clock is stopped, it is moved a second at a time, after the callbacks have run.
    """
    with closing(Algorithm(algorithm)) as running:
        running.listen_to(client)
        if venue is None:
            _follow(running, client)
        else:
            _drive(running, client, venue)
        client.sync()
        running.catch_up()
        return running.reports


def _follow(algorithm: Algorithm, client: Client) -> None:
    """Over FIX alone, the close is over once the venue says so and no order still waits for it."""
    phases: list[str] = []

    def note_phase(item: Received) -> None:
        if isinstance(item, dict) and item[35] == "h":
            phases.append(item.get(336, ""))

    client._blotter.listeners.append(note_phase)
    algorithm.start()
    while not (phases and phases[-1] in _AFTER_THE_CLOSE) or _waits_for_the_close(algorithm):
        _take_a_turn(algorithm, client)
    client._blotter.listeners.remove(note_phase)


def _waits_for_the_close(algorithm: Algorithm) -> bool:
    latest = {report.order_id: report for report in algorithm.reports if report.tags[35] == "8"}
    return any(each.status == "open" and each.tags.get(59) in _ON_CLOSE for each in latest.values())


def _drive(algorithm: Algorithm, client: Client, venue: Venue) -> None:
    first = clock = venue.request("GET", "/api/clock")
    if clock["phase"] in _AFTER_THE_CLOSE:
        raise VenueError(f"the venue is at {clock['time']}, after its close; start its next day")
    algorithm.start(_now(clock))
    while clock["date"] == first["date"] and not _is_over(clock, algorithm):
        if clock["speed"]:
            _take_a_turn(algorithm, client)
            clock = venue.request("GET", "/api/clock")
        else:
            algorithm.catch_up()
            client.sync()  # a client that does not wait may still have orders on their way
            clock = venue.request("POST", "/api/clock", to=f"{_now(clock) + _SECOND:%H:%M:%S}")
        client.sync()
        algorithm.catch_up()


def _take_a_turn(algorithm: Algorithm, client: Client) -> None:
    seen = client._blotter.delivered
    algorithm.catch_up()
    client._await_more(seen, _POLL_SECONDS)


def _is_over(clock: dict[str, Any], algorithm: Algorithm) -> bool:
    latest = algorithm.latest.time if algorithm.latest else None
    is_quiet = latest is None or _now(clock) - latest.replace(tzinfo=None) >= _QUIET
    return clock["phase"] in _AFTER_THE_CLOSE and is_quiet


def _now(clock: dict[str, Any]) -> datetime.datetime:
    """To the second."""
    return datetime.datetime.fromisoformat(f"{clock['date']}T{clock['time'][:8]}")
