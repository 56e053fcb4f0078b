import os

import pytest

from tests.support.bench import Bench


@pytest.fixture
def make_bench(tmp_path):
    """Benches on the data directory `tmp_path / name`, closed when the test ends."""
    benches = []

    def make(*arguments, name="data", **options):
        benches.append(Bench(tmp_path / name, *arguments, **options))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch):
    for name in [name for name in os.environ if name.startswith("CLOSINGCROSS_")]:
        monkeypatch.delenv(name)
