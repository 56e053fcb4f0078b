import pytest

from tests.support.process import VenueProcess


@pytest.fixture(scope="session")
def today_process(tmp_path_factory):
    """A venue under today's rules. Reset it first."""
    options = ["--rules", "auto", "--date", "2026-03-12", "--ouch-port", "0", "--itch-port", "0"]
    with VenueProcess(tmp_path_factory.mktemp("today"), *options) as process:
        yield process
