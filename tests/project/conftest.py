import pytest


@pytest.fixture(autouse=True)
def _away_from_the_tree(tmp_path, monkeypatch):
    """Users run the product from a folder of their own."""
    monkeypatch.chdir(tmp_path)
