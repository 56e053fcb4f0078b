"""The `venue` fixture. pytest loads this by itself wherever closingcross is installed."""

from collections.abc import Iterator

import pytest

from closingcross import LocalVenue, start_venue

_IDLE_VENUES = 4


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "venue(**options): options of `closingcross serve` for the venue fixture"
    )


@pytest.fixture(scope="session")
def _idle_venues() -> Iterator[dict[str, LocalVenue]]:
    """By their options, the longest unused first. A reset is far quicker than a new process."""
    venues: dict[str, LocalVenue] = {}
    yield venues
    for venue in venues.values():
        venue.close()


@pytest.fixture
def venue(
    request: pytest.FixtureRequest, _idle_venues: dict[str, LocalVenue]
) -> Iterator[LocalVenue]:
    """A fresh Nasdaq market on free ports, with its clock stopped at 15:45."""
    options = {}
    for marker in reversed(list(request.node.iter_markers("venue"))):
        if marker.args:
            pytest.fail('the venue marker takes keywords, such as rules="nasdaq-2021"', False)
        options.update(marker.kwargs)
    key = repr(sorted(options.items()))

    venue = _idle_venues.pop(key, None)
    if venue is None or venue.process.poll() is not None:
        venue = start_venue(**options)
    else:
        venue.reset()
    logged_before = len(venue.log)
    yield venue

    request.node.add_report_section("teardown", "venue log", venue.log[logged_before:])
    _idle_venues[key] = venue
    if len(_idle_venues) > _IDLE_VENUES:
        _idle_venues.pop(next(iter(_idle_venues))).close()
