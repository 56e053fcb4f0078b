"""A session that commit 0da3c9b began goes on.

That commit wrote `released/`, which is never regenerated. ALICE entered by OUCH 4.2 a bid, an
offer, an attributable bid `on` for system hours, and an MOC order that sold to the bid at 16:00.
"""

import shutil
from pathlib import Path

from engine.vocabulary.commands import BreakTrade
from tests.protocol.itch.handler import lines
from tests.protocol.soup.wire import SYSTEM_HOURS, Session, Trader, brief, replace


def test_its_orders_can_be_replaced_and_its_cross_broken_under_the_numbers_sent(
    tmp_path, make_bench
):
    shutil.copytree(Path(__file__).with_name("released"), tmp_path / "venue-0")
    bench = make_bench()
    alice, feed = Trader(bench, sequence=1), Session(bench, "itch", sequence=0)
    fills = [(report.token, report.match) for report in alice.reports() if report.kind == "E"]
    assert fills == [("bid", 1), ("moc", 1)]
    bench.submit(BreakTrade(1))
    *broken, replaced = alice.send(replace("on", "on2", 200, "9", tif=SYSTEM_HOURS, display="A"))
    assert [(report.token, report.match) for report in broken] == fills
    assert (brief([replaced]), replaced.firm) == (["U on2 200 90000"], "FIRM")
    assert lines(feed.messages()) == ["B 1", "U 200 90000"]
