"""A journal that the release wrote, replayed under today's rules."""

import gzip
from pathlib import Path

from tests.support.docs import ROOT
from tests.support.process import VenueProcess

CORRECTED = ROOT / "tests/gateway/journal/released/corrected/io-trades-with-book.ccj"


def test_a_warning_says_where_the_rules_part_from_what_was_sent(replay):
    run = replay(replay.file(gzip.compress(CORRECTED.read_bytes()), "old.gz"), "--json")
    assert run.status == 0
    assert run.err.startswith("closingcross: warning: old.gz: ")
    assert "16:00:00" in run.err
    assert replay("old.gz", "--rules", "nasdaq-2021").err == ""  # nothing was sent under those


def test_a_later_days_file_begins_with_the_orders_that_were_left(replay, tmp_path):
    order = {"symbol": "ACME", "quantity": 100, "price": "10.00"}
    with VenueProcess(tmp_path / "venue") as venue:
        venue.post("/api/orders", side="buy", time_in_force="mgtc", **order)
        venue.post("/api/next-day")
        venue.post("/api/clock", to="15:50")
        venue.post("/api/orders", side="sell", **order)
    last = max(venue.data_dir.glob("*.ccj"))
    run = replay(last, "--json", "--explain", "ACME", "--report", "page", "--itch", "feed")
    assert (run.json["trades"], run.err) == (1, "")
    assert Path("feed").stat().st_size
    assert "cannot be played on 2018-06-01" in replay(last, "--date", "2018-06-01").error
