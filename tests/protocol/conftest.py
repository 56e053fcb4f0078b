import pytest

from protocol.itch.desk import ItchDesk
from protocol.ouch.desk import OuchDesk
from tests.support.bench import Bench


@pytest.fixture
def make_bench(tmp_path):
    """A venue without sockets, at 15:45, with both binary desks unless told otherwise."""
    benches = []

    def make(desks=None, **options):
        desks = {"itch": ItchDesk, "ouch": OuchDesk} if desks is None else desks
        benches.append(Bench(tmp_path / f"venue-{len(benches)}", desks, **options))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()


@pytest.fixture
def bench(make_bench):
    return make_bench()
