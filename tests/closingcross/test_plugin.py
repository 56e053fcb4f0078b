"""The manual's examples, run as a user would: in a project with its own engine and gateway."""

import os
import subprocess
import sys

import pytest

from tests.support.docs import ROOT, block, blocks

PAGE = "docs/testing.md"
TEN_LINES = block(PAGE, "python", "test_a_late_loc_fills_in_the_cross")

OWN_MODULES = """
def test_the_projects_own_modules_are_its_own(venue):
    import engine, gateway.server, protocol

    assert (engine.OWN, gateway.server.OWN, protocol.OWN) == (1, 1, 1)
"""


@pytest.fixture
def project(tmp_path):
    (tmp_path / "gateway").mkdir()
    for name in ("engine.py", "protocol.py", "gateway/__init__.py", "gateway/server.py"):
        (tmp_path / name).write_text("OWN = 1\n")
    return tmp_path


def python(*arguments, first_on_path=None):
    environment = {**os.environ, "PYTHONSAFEPATH": ""}
    if first_on_path:
        path = [str(first_on_path), *filter(None, [os.environ.get("PYTHONPATH")])]
        environment["PYTHONPATH"] = os.pathsep.join(path)
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_example_without_pytest_asyncio_in_the_projects_folder(project):
    (project / "test_it.py").write_text("\n".join([*blocks(PAGE, "python"), OWN_MODULES]))
    output = python("-m", "pytest", "-s", "--strict-markers", "-p", "no:asyncio")
    assert "7 passed" in output
    assert "taken until 15:55" in output  # from the example that needs no pytest
    assert "traded at" in output


def test_the_ten_lines_under_pytest_asyncio_with_the_project_on_pythonpath(project):
    assert len(TEN_LINES.splitlines()) <= 10
    (project / "test_it.py").write_text(f"async {TEN_LINES}{OWN_MODULES}")
    assert "2 passed" in python("-m", "pytest", "--asyncio-mode=auto", first_on_path=project)


@pytest.mark.venue(flow="generated")
def test_the_sample_client_trades_a_close_and_then_the_next_days(venue):
    ports = f"--fix-port={venue.fix_port}", f"--http-port={venue.http_port}"
    for day in ("2018-06-15", "2018-06-18"):
        output = python(ROOT / "examples/trade_the_close.py", *ports)
        assert f"MOC: 500 filled at {venue.symbol('ACME').official_close}" in output
        assert str(venue.clock().date) == day
