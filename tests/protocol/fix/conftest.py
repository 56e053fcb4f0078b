import pytest

from protocol.accounts import Account
from protocol.fix.desk import FixDesk
from tests.protocol.fix.trader import Trader
from tests.support.bench import Bench


@pytest.fixture
def open_bench(tmp_path):
    """Takes the accounts, as dicts, and `Bench`'s options."""
    benches = []

    def make(*accounts, **options):
        accounts = [Account(**account) for account in accounts]
        benches.append(Bench(tmp_path / "data", {"fix": FixDesk}, accounts=accounts, **options))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()


@pytest.fixture
def bench(open_bench):
    return open_bench()


@pytest.fixture
def ann(bench):
    return Trader(bench, "ANN").log_on()


@pytest.fixture
def bob(bench):
    return Trader(bench, "BOB").log_on()
