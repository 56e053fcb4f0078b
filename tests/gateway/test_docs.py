"""The manual's pages on operating, HTTP and the journal say what is so."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from closingcross.cli.journal import journal
from closingcross.cli.serve import serve
from gateway.settings.config import Settings, load_settings
from protocol.accounts import Account
from tests.support.docs import ROOT, block
from tests.support.process import VenueProcess


def first_column(page, heading):
    """The names in code font that begin the rows of the tables with this first heading."""
    tables = re.findall(rf"^\| {heading} \|.*?\n\n", (ROOT / page).read_text() + "\n", re.M | re.S)
    return set(re.findall(r"^\| `([^`]+)`", "".join(tables), re.M))


def test_every_setting_is_documented_and_is_an_option_unless_it_says_otherwise():
    assert first_column("docs/operating.md", "Key") == Settings.model_fields.keys()
    assert first_column("docs/operating.md", "Participant's key") == Account.model_fields.keys()
    app = typer.Typer(add_completion=False)
    app.command()(serve)
    options = {each.name for each in typer.main.get_command(app).params}
    assert options ^ Settings.model_fields.keys() == {
        "config",
        "participants",
        "api_token",
        "allowed_hosts",
    }


def test_the_config_would_do_beyond_loopback(tmp_path):
    (tmp_path / "venue.toml").write_text(block("docs/operating.md", "toml", "participants"))
    settings = load_settings(tmp_path / "venue.toml", {"host": "0.0.0.0"})
    settings.check_exposure()
    assert [account.name for account in settings.participants] == ["OMS", "RISK"]


def test_every_metric_is_documented(served):
    names = re.findall(r"^# TYPE closingcross_(\w+)", served.http.get("/metrics").text, re.M)
    assert first_column("docs/operating.md", "Metric") == set(names)


def test_every_route_is_documented(served):
    routes = {
        f"{method.upper()} {path}"
        for path, methods in served.get("/openapi.json")["paths"].items()
        for method in methods
        if path != "/" and not path.startswith(("/api/dashboard", "/static"))
    }
    assert first_column("docs/http.md", "Route") == routes


@pytest.mark.skipif(not shutil.which("curl"), reason="the example uses curl")
def test_a_close_by_curl(served):
    script = block("docs/http.md", "sh", "curl").replace("8080", str(served.http_port))
    env = os.environ | {"no_proxy": "*"}
    printed = subprocess.check_output(["sh", "-ec", script], text=True, env=env)
    assert script.partition("# ")[2].strip() in printed


def test_serving_and_then_reading_the_journal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, _, *options = shlex.split(block("docs/operating.md", "sh", "serve"))
    with VenueProcess(tmp_path, *options, defaults=["--date", "2018-06-20"]) as venue:
        assert venue.get("/api/clock")["speed"] == 10
        assert all(symbol["bid"] for symbol in venue.get("/api/symbols"))
        assert venue.terminate() == 0

    verify, export = block("docs/journal.md", "sh", "verify").splitlines()
    verified = CliRunner().invoke(journal, verify.split()[2:], catch_exceptions=False)
    assert re.fullmatch(r"data/journal-000001.ccj: ok: [\d,]+ commands .*\n", verified.stdout)
    exported = CliRunner().invoke(journal, export.split()[2:4], catch_exceptions=False)
    kinds = {json.loads(line)["entry"] for line in exported.stdout.splitlines()}
    assert kinds == {"header", "clock", "command", "flow", "checkpoint"}
    reader = block("docs/journal.md", "python", "CCJOURNL")
    assert subprocess.check_output([sys.executable, "-c", reader]) == b"2018-06-20\n"
