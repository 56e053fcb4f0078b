"""A journal that an earlier release wrote can still be resumed, verified and exported."""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from closingcross.cli.journal import journal
from gateway.api.shapes import symbol_view
from protocol.errors import InputError
from tests.gateway.journal.make_journal_fixture import DESKS, flow, make
from tests.gateway.trader import parse
from tests.protocol.fix.trader import Trader

VERSION_1 = Path(__file__).with_name("journal-v1")


def run(*arguments):
    return CliRunner().invoke(journal, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(params=["journal-v1", "journal-v2", "new"])
def folder(request, tmp_path):
    if request.param != "new":
        return shutil.copytree(VERSION_1.with_name(request.param), tmp_path / "data")
    make(tmp_path / "data")
    return tmp_path / "data"


def test_it_resumes_resends_and_closes(folder, make_bench):
    bench = make_bench(DESKS, flow=flow)
    oms = Trader(bench, "OMS")
    oms.next_out = 9
    oms.log_on("108=0").send("35=2|7=2|16=0")
    bench.jump("16:00")
    reports = [f"{each[11]} {each[150]}" for each in oms.read() if each[35] == "8"]
    assert ", ".join(reports) == (
        "moc 0, loc 0, loc2 5, gone 0, cancel 4, take 0, take 2, late 8, moc 2, loc2 2"
    )
    view = symbol_view(bench.market.symbols["ACME"])
    assert (view["first_reference_price"], view["official_close"]) == ("10.015", "10.03")


def test_export_gives_each_command_and_each_message():
    entries = [json.loads(line) for line in run("export", VERSION_1).stdout.splitlines()]
    assert (entries[0]["date"], entries[0]["rules"]["name"]) == ("2018-06-20", "nasdaq-2018")
    [loc] = [
        each for each in entries if (each.get("command"), each.get("id")) == ("NewOrder", "loc")
    ]
    assert loc == {
        "entry": "command",
        "time": "15:45:00",
        "command": "NewOrder",
        "participant": "OMS",
        "id": "loc",
        "symbol": "ACME",
        "side": "sell",
        "quantity": 200,
        "price": "9.90",
        "terms": loc["terms"] | {"time_in_force": "ioc", "cross": "C", "origin": "fix"},
    }
    sent = [each for each in entries if each.get("stream") == "fix:OMS"]
    assert [each["number"] for each in sent] == list(range(1, 10))
    assert [parse(each["fix"])["34"] for each in sent] == list("123456789")
    feed = [bytes.fromhex(each["hex"]) for each in entries if each.get("stream") == "itch"]
    assert [packet[3:4] for packet in feed[-2:]] == [b"I", b"I"]  # 15:50:00 and 15:50:05


def test_verify_tells_a_torn_tail_from_damage(tmp_path):
    assert "under nasdaq-2018, up to 2018-06-20 15:50:05\n" in run("verify", VERSION_1).stdout
    whole, path = (VERSION_1 / "journal-000001.ccj").read_bytes(), tmp_path / "copy"
    path.write_bytes(whole[:-1])
    assert "its last record is torn" in run("verify", path).stdout
    assert "left out a torn last record" in run("export", path).stderr
    path.write_bytes(whole.replace(b"\x0111=loc2", b"\x0111=loc3"))
    for command in ("verify", "export"):
        with pytest.raises(InputError, match="is damaged"):
            run(command, path)
    with pytest.raises(InputError, match="holds no journal"):
        run("verify", tmp_path)
