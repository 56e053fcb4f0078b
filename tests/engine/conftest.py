import pytest

from tests.closingcross.conftest import Harness


@pytest.fixture
def replay(monkeypatch, capsys):
    return Harness(monkeypatch, capsys)
