import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from closingcross import cli
from tests.closingcross.replay.samples import HEADER

COMMANDS = [path.stem for path in Path(cli.__file__).parent.glob("[a-z]*.py")]


@pytest.mark.parametrize("command", ["", *COMMANDS, "journal verify", "journal export"])
def test_help_shows_no_python_types(command, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["closingcross", *command.split(), "-h"])
    with pytest.raises(SystemExit) as exit:
        cli.main()
    shown = capsys.readouterr().out
    assert exit.value.code == 0
    assert f"Usage: closingcross {command}" in shown
    assert re.findall(r"<[a-z\[\] |]+>", shown) == []


def test_ctrl_c_that_an_import_has_wrapped_is_still_ctrl_c(monkeypatch):
    def interrupted():
        raise ImportError from KeyboardInterrupt()

    monkeypatch.setattr(cli, "import_our_packages", interrupted)
    with pytest.raises(SystemExit) as exit:
        cli.main()
    assert exit.value.code == 130


@pytest.mark.parametrize(
    ("number", "options"),
    [(signal.SIGTERM, "a.csv"), (signal.SIGINT, "a.csv b.csv --each --jobs 2")],
)
def test_a_replay_that_is_stopped_leaves_no_traceback_and_no_file(number, options):
    rows = "".join(f"15:45,new,{n},S{n},buy,100,,moc\n" for n in range(9_000))  # many indicators
    for name in ("a.csv", "b.csv"):
        Path(name).write_text(f"{HEADER}\n{rows}")
    with subprocess.Popen(
        [sys.executable, "-m", "closingcross", "replay", *options.split(), "--events", "{}.out"],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(Path().glob(".*.out.*")):
            time.sleep(0.01)
        os.killpg(process.pid, number)  # as a terminal does
        assert process.stderr.read() == b""
    assert process.returncode == 128 + number
    assert sorted(os.listdir()) == ["a.csv", "b.csv"]
