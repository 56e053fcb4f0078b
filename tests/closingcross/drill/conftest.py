import pytest
import structlog

from closingcross.drill import stage


@pytest.fixture(autouse=True)
def _brisk(monkeypatch):
    """These clients share the venue's loop, so they need little time to act."""
    monkeypatch.setattr(stage, "QUIET_SECONDS", 0.03)
    monkeypatch.setattr(stage, "GRACE_SECONDS", 0.5)
    yield
    structlog.reset_defaults()
