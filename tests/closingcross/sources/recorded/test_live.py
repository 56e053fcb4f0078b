"""A recording as a venue's flow."""

from decimal import Decimal
from pathlib import Path

import pytest

from closingcross import Venue
from closingcross.sources.supply import open_supply
from gateway.settings.config import Settings
from protocol.errors import InputError
from tests.support.docs import block
from tests.support.process import VenueProcess

TABLE = block("docs/real-closes.md", "csv", "cross_price")


def test_a_client_trades_into_the_close_across_a_kill_as_in_a_replay(replay, tmp_path):
    mine = replay.file("time,symbol,side,qty,price,type\n15:56,ACME,sell,6000,25.01,loc\n", "mine")
    offline = replay(replay.file(TABLE), mine, "--json").json["symbols"]["ACME"]
    options = ("--flow", str(tmp_path / "day.csv"), "--rules", "nasdaq-2021")
    with VenueProcess(tmp_path, *options) as process:
        with Venue(fix_port=process.fix_port, http_port=process.http_port) as venue:
            venue.advance("15:56")
            venue.connect("ME").sell("ACME", 6_000, Decimal("25.01"), type="loc")
        process.kill()
        process.start()
        process.post("/api/clock", to="16:00")
        live = process.get("/api/symbols/ACME")
    assert {key: live[key] for key in offline} == offline
    assert (live["official_close"], live["recorded_close"]) == ("25.04", "25.06")


def test_a_flow_is_known_by_its_content():
    for name, text in (("a.csv", TABLE), ("b.csv", TABLE), ("c.csv", TABLE.replace("500", "600"))):
        Path(name).write_text(text)
    a, b, c, both = (
        open_supply(Settings(flow=flow)).flow_id
        for flow in ("a.csv", "b.csv", "c.csv", "a.csv,c.csv")
    )
    assert a == b
    assert len({a, c, both, open_supply(Settings(flow="a.csv", symbols="ACME")).flow_id}) == 4


def test_a_supply_can_be_opened_again_with_another_flow_or_seed():
    supply = open_supply(Settings(flow="fitted", symbols="ACME"))
    assert (supply.flow_id, supply.auto_rules) == ("fitted, seed 1, ACME", True)
    assert supply.reopen(None, 7).flow_id == "fitted, seed 7, ACME"
    assert supply.reopen("Generated", None).flow_id == "generated, seed 1, ACME"
    assert (supply.reopen("none", None).flow, supply.reopen("none", None).symbols) == (
        None,
        supply.symbols,
    )


def test_files_of_two_days_are_no_flow():
    for day in ("01", "02"):
        Path(f"{day}.csv").write_text(TABLE.replace("15:50:00", f"2021-06-{day} 15:50:00"))
    with pytest.raises(InputError, match="these files are of 2021-06-01 and 2021-06-02"):
        open_supply(Settings(flow="01.csv,02.csv"))
