"""`make test` runs everything twice, and says in EXPECTED_BUILD which build each run is of."""

import os
import re
import subprocess
import sys
from importlib import import_module

import pytest

from gateway.build import COMPILED
from tests.support.docs import blocks

# One of each package, so that no part is quietly taken from the other build.
HOT = ["engine.market", "protocol.fix.desk", "gateway.sequencer", "closingcross.report.recorder"]


def test_this_is_the_build_that_was_meant():
    if "EXPECTED_BUILD" not in os.environ:
        pytest.skip("EXPECTED_BUILD is not set; `make test` sets it")
    assert os.environ["EXPECTED_BUILD"] == ("compiled" if COMPILED else "plain")


@pytest.mark.parametrize("name", HOT)
def test_the_hot_modules_are_all_of_one_build(name):
    assert import_module(name).__file__.endswith(".py") != COMPILED


def test_the_fix_scanner_is_of_that_build_too():
    scanner = import_module("protocol.fix.codec.wire").Scanner
    assert scanner.__module__ == f"protocol.fix.codec.{'_scanner' if COMPILED else 'plain_scanner'}"


def test_a_venue_runs_the_same_build_and_says_so(venue):
    assert venue.compiled == COMPILED
    assert ("not compiled" in venue.log) != COMPILED


def test_the_commands_on_the_install_page():
    script = "".join(blocks("docs/install.md", "sh"))
    function = f'closingcross() {{ "{sys.executable}" -m closingcross "$@"; }}\n'
    output = subprocess.check_output(["sh", "-ec", function + script], text=True)
    version, _, replay = output.partition("\n")
    assert ("(compiled)" if COMPILED else "(plain Python") in version
    assert re.search(r"ACME.*\d\.\d\d.*\bNA\b.*\d\.\d\d", replay, re.DOTALL)
