"""Real QuickFIX initiators, and the manual's example."""

import json
import os
import shlex
import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.protocol.fix.trader import split
from tests.support.docs import ROOT, block
from tests.support.process import VenueProcess

pytestmark = pytest.mark.skipif(not find_spec("quickfix"), reason="quickfix is not installed")

# By dictionary: ours, as ours was released, FIX's own, and the two other dialects'.
SETTINGS = {
    "OURS": "",
    "OLD": "",
    "STOCK": "vendor_tags = false",
    "STAND": 'dialect = "standard"',
    "NSDQ": 'dialect = "nasdaq"',
}
NAMES = [kind + version for kind in SETTINGS for version in ("42", "44")][:-1]
PAGE = "docs/connecting.md"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    assert not done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quickfix")
    accounts = [
        f'[[participants]]\nname = "{name}"\npassword = "s3cret"\n{SETTINGS[name[:-2]]}\n'
        for name in NAMES
    ]
    (folder / "venue.toml").write_text("".join(accounts))
    path = os.pathsep.join([*filter(None, [os.environ.get("PYTHONPATH")]), str(ROOT)])
    with VenueProcess(folder, "--config", folder / "venue.toml", "--comp-id", "VENUE") as venue:
        arguments = [folder, str(venue.fix_port), str(venue.http_port)]
        command = [sys.executable, "-m", "tests.protocol.fix.initiators", *arguments]
        return json.loads(run(*command, env=os.environ | {"PYTHONPATH": path}, cwd=folder))


@pytest.mark.parametrize("name", NAMES)
def test_quickfix_trades_a_close_drops_and_recovers(seen, name):
    messages = [dict(split(text)) for text in seen[name] if text != "logon"]
    ours = [message for message in messages if message["49"] == "VENUE"]
    assert {message["35"] for message in messages if message["49"] == name} <= set("A2450")
    assert [message["371"] for message in ours if message["35"] == "3"] == ["54"]

    types = {*"A389", *["PR"] * (not name.startswith("STOCK"))}
    types |= set() if name.startswith("NSDQ") else set("fWXYj")
    types |= set("hry") if name in ("OURS44", "STOCK44", "STAND44") else set()
    assert {message["35"] for message in ours} >= types
    crossed = [it for it in ours if it["35"] == "8" and it["60"].endswith("20:00:00.000")]
    fills = [(it["11"], it["32"], it["31"], it["43"]) for it in crossed if it["32"] != "0"]
    assert sorted(fills) == [
        ("ask2", "100", "10.02", "Y"),
        ("loc2", "300", "10.02", "Y"),
        ("moc", "400", "10.02", "Y"),
    ]
    assert {it.get("128") for it in crossed} == {"FUND" if name.startswith("STAND") else None}
    exec_ids = [message["17"] for message in ours if message["35"] == "8"]
    assert len(exec_ids) == len(set(exec_ids))


def test_the_manuals_client(served, tmp_path):
    config = (ROOT / "examples/quickfix.cfg").read_text()
    assert block(PAGE, "ini", "[SESSION]") == config
    (tmp_path / "quickfix.cfg").write_text(config.replace("9878", str(served.fix_port)))
    lines = block(PAGE, "sh", "quickfix_client.py").splitlines()
    dictionary, client = (shlex.split(line) for line in lines[-2:])
    assert client == ["python", "examples/quickfix_client.py", "examples/quickfix.cfg"]
    run(sys.executable, "-m", *dictionary, cwd=tmp_path)
    api = f"http://127.0.0.1:{served.http_port}"
    output = run(sys.executable, ROOT / client[1], "quickfix.cfg", api, cwd=tmp_path)
    assert output == block(PAGE, "text", "indicator:")
