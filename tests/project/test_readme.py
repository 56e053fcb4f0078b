"""The README's commands and code, and the links of the whole manual."""

import re
import shlex
import subprocess
import sys

import pytest

import closingcross
from tests.support.docs import ROOT, block


def commands(containing):
    lines = block("README.md", "sh", containing).splitlines()
    return [shlex.split(line)[1:] for line in lines]


def test_a_first_order_is_filled_in_the_cross(capsys):
    [[_, *options]] = commands("serve")
    given = {
        name.lstrip("-"): value for name, value in zip(options[::2], options[1::2], strict=True)
    }
    with closingcross.start_venue(**given) as venue:
        ports = f"Venue(fix_port={venue.fix_port}, http_port={venue.http_port})"
        exec(block("README.md", "python", "moc").replace("Venue()", ports), {})
        close = venue.symbol("ACME").official_close
    assert capsys.readouterr().out == f"500 shares at {close}\n"


def test_the_backtests_rows_are_as_shown():
    [words] = commands("backtest")
    words[-1] = "2-4"  # the seeds of the rows shown; the totals would take all twenty
    output = subprocess.check_output([sys.executable, "-m", "closingcross", *words], cwd=ROOT)
    shown = [line.split() for line in block("README.md", "text", "Impact").splitlines()[-2:]]
    rows = [line.split() for line in output.decode().splitlines()]
    assert [row for row in shown if row not in rows] == []


def test_the_replays_explain_and_report(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    explained, _ = (
        subprocess.check_output([sys.executable, "-m", "closingcross", *words], cwd=tmp_path)
        for words in commands("replay")
    )
    assert b"Step 1" in explained
    assert b"re-priced to 10.02" in b" ".join(explained.split())
    assert "<html" in (tmp_path / "close.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
