from pathlib import Path

import pytest

from tests.support.process import VenueProcess


@pytest.fixture(scope="session")
def shared_data():
    """Real market data. It belongs to its makers, so it lies beside the project, not in it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(f"the real market data is not at {folder}")
    return folder


@pytest.fixture(scope="session")
def served_process(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    with VenueProcess(folder, "--itch-port", "0", "--ouch-port", "0") as process:
        yield process


@pytest.fixture
def served(served_process):
    """A venue process that tests share, reset to 15:45 on 2018-06-20 with its clock stopped."""
    served_process.post("/api/reset")
    return served_process
