"""`closingcross drill` as a tester runs it, and the manual's page on it."""

import json
import re
import shlex
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import httpx
import pytest
from junitparser import JUnitXml
from rich.console import Console

from closingcross import cli
from closingcross.drill import client_process, series
from closingcross.drill.script import shipped
from closingcross.drill.verdict import show
from tests.closingcross.drill.clients import drill
from tests.closingcross.drill.test_conduct import SkipsGaps
from tests.support.docs import ROOT, block
from tests.support.process import FREE_PORTS, PATIENCE

PAGE = "docs/drills.md"
PARTS = 4
COMMAND = [sys.executable, "-m", "closingcross"]


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """In this process. Gives the status, standard output and standard error."""

    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["closingcross", "drill", *FREE_PORTS, *arguments])
        with pytest.raises(SystemExit) as exit:
            cli.main()
        return exit.value.code, *capsys.readouterr()

    return run


def test_the_list_and_the_manual_name_the_same_drills(run):
    status, listed, _ = run("--list")
    names, sentences = zip(*(line.split(None, 1) for line in listed.splitlines()), strict=True)
    table = (ROOT / PAGE).read_text().partition("| Drill |")[2].partition("\n\n")[0]
    assert (status, set(names)) == (0, set(re.findall(r"^\| `(.+?)`", table, re.M)))
    assert len(names) >= 12
    assert all(sentence.endswith(".") for sentence in sentences)
    assert run("--show", "lost-fill")[1] == block(PAGE, "csv", "fault")


def test_the_manuals_verdict():
    console = Console(width=100, record=True)
    show(drill("lost-fill", SkipsGaps(), date="2018-06-20"), console)
    shown = re.sub(r" +$|(?<=52=)[^|]+", "", console.export_text(), flags=re.M)
    assert shown == re.sub(r"(?<=52=)[^|]+", "", block(PAGE, "text", "FAILED"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "name a drill or a file, or give one of --list and --all"),
        (["lost-fil"], "did you mean lost-fill?"),
        (["missing.csv"], "missing.csv"),
        (["lost-fill", "--timeout", "0"], "--timeout: it must be a number of seconds above 0"),
        (["lost-fill", "--participant", "a:b"], "a:b could never log on"),
        (["lost-fill", "--junit", "no/folder/x.xml"], "no/folder/x.xml"),
        (["bad.csv"], "bad.csv, line 3, column seconds: silence needs it"),
        (["days.csv"], "days.csv, line 3: a drill is one day"),
        (["days.csv", "--show"], "a drill that we ship"),
    ],
)
def test_bad_input_is_named_before_any_venue_starts(run, tmp_path, arguments, cause):
    (tmp_path / "bad.csv").write_text("time,action,fault\n15:45,await\n15:46,fault,silence\n")
    (tmp_path / "days.csv").write_text("time,action\n15:45,await\n,next_day\n")
    status, _, errors = run(*arguments)
    assert status == 2
    assert cause in errors
    assert "listening" not in errors


def test_a_client_that_fails_ends_the_wait_and_junit_has_it(run, tmp_path):
    command = 'test "$DRILL_NAME" = half-day -a "$DRILL_FIX_PORT" -gt 0 && exit 7'
    status, table, _ = run("half-day", "--client", command, "--junit", "out.xml")
    assert (status, table.split("\n")[-3]) == (1, "half-day: FAILED 2 of 2 checks")
    [suite] = JUnitXml.fromfile(str(tmp_path / "out.xml"))
    assert (suite.name, suite.failures) == ("half-day", 2)
    assert [case.result[0].message for case in suite] == [
        "timed out: the client's command had failed",
        "its status was 7",
    ]


def test_a_command_that_outlasts_the_drill_is_stopped(run, tmp_path, monkeypatch):
    monkeypatch.setattr(client_process, "SECONDS_TO_END", 0)
    command = "trap 'touch stopped; exit' TERM; touch started; sleep 60 & wait"
    (tmp_path / "wait.csv").write_text("time,action\n15:45,await\n")
    status, table, _ = run("wait.csv", "--client", command, "--timeout", "0.5")
    assert (status, "ends well" in table) == (1, False)
    assert (tmp_path / "stopped").exists() == (tmp_path / "started").exists()


def test_all_skips_what_is_written_for_other_rules(run, monkeypatch):
    monkeypatch.setattr(series, "shipped", lambda: ["late-loc", "late-loc-today"])
    status, table, _ = run("--all", "--rules", "nasdaq-2026", "--client", "false")
    assert (status, *table.splitlines()[-2:]) == (
        1,
        "late-loc: skipped, as it is written for nasdaq-2018",
        "late-loc-today: FAILED 2 of 2 checks",
    )


def test_the_api_shows_the_drill_and_leaves_it_the_clock_and_ctrl_c_ends_it(tmp_path):
    ready = tmp_path / "ready.json"
    options = [*FREE_PORTS, "--ready-file", ready, "--junit", tmp_path / "out.xml"]
    with subprocess.Popen([*COMMAND, "drill", "half-day", *options], stderr=subprocess.PIPE) as it:
        try:
            assert b"listening" in it.stderr.readline()
            assert it.stderr.readline() == b"12:45:00 waiting for a client to log on\n"
            url = f"http://127.0.0.1:{json.loads(ready.read_text())['http_port']}/api"
            with httpx.Client(base_url=url, trust_env=False, verify=False) as api:
                assert api.get("/drill").json()["waiting_for"] == "a client to log on"
                for route, body in [("clock", {"speed": 1}), ("reset", {}), ("next-day", {})]:
                    assert api.post(f"/{route}", json=body).json()["reason"] == "drill_running"
        finally:
            it.send_signal(signal.SIGINT)
        assert (it.wait(PATIENCE), it.stderr.read()) == (130, b"")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not find_spec("quickfix"), reason="quickfix is not installed")
def test_the_quickfix_example_passes_every_drill(tmp_path):
    """The manual's command, in a few parts side by side, since QuickFIX mostly sleeps."""
    _, dictionary, command = map(shlex.split, block(PAGE, "sh", "drill --all").splitlines())
    assert command.pop() == "python examples/quickfix_client.py examples/quickfix.cfg"
    command.remove("--all")
    client = shlex.join([sys.executable, str(ROOT / "examples/quickfix_client.py"), "quickfix.cfg"])
    config = shlex.quote(str(ROOT / "examples/quickfix.cfg"))
    client = (
        f"sed s/9878/$DRILL_FIX_PORT/ {config} > quickfix.cfg && cp ../*.xml . && "
        f"{client} http://127.0.0.1:$DRILL_HTTP_PORT"
    )
    subprocess.run([*COMMAND, *dictionary[1:]], cwd=tmp_path, check=True)

    def play(part):
        (tmp_path / str(part)).mkdir()
        line = [*COMMAND, *command[1:], client, *FREE_PORTS, *list(shipped())[part::PARTS]]
        done = subprocess.run(line, cwd=tmp_path / str(part), capture_output=True, text=True)
        assert (done.returncode, "warning" in done.stdout) == (0, False), done.stdout + done.stderr
        return list(JUnitXml.fromfile(str(tmp_path / str(part) / "drills.xml")))

    with ThreadPoolExecutor(PARTS) as pool:
        suites = [suite for part in pool.map(play, range(PARTS)) for suite in part]
    last_cases = {suite.name: list(suite)[-1].name for suite in suites}
    assert last_cases == dict.fromkeys(shipped(), "the client's command ends well")
