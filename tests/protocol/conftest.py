import pytest

from protocol.itch.desk import ItchDesk
from protocol.itch.glimpse import GlimpseDesk
from protocol.ouch.desk import Ouch5Desk, OuchDesk
from tests.support.bench import Bench


def binary_desks():
    feeds = []

    def itch(venue, roster):
        feeds.append(ItchDesk(venue, roster))
        return feeds[-1]

    def glimpse(venue, roster):
        return GlimpseDesk(venue, roster, feeds[-1])

    return {"itch": itch, "glimpse": glimpse, "ouch": OuchDesk, "ouch5": Ouch5Desk}


@pytest.fixture
def make_bench(tmp_path):
    """A venue without sockets, at 15:45, with all the binary desks unless told otherwise."""
    benches = []

    def make(desks=None, **options):
        desks = binary_desks() if desks is None else desks
        benches.append(Bench(tmp_path / f"venue-{len(benches)}", desks, **options))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()


@pytest.fixture
def bench(make_bench):
    return make_bench()
