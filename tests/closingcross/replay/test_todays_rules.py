"""What nasdaq-2026 adds can be set, expected, logged and explained."""

from pathlib import Path

from tests.closingcross.replay.samples import TODAY


def test_a_scenario_reaches_it_all(replay):
    assert replay.holds(TODAY)["expectations_checked"] == 10


def test_the_event_log_has_it(replay):
    events = {(e["event"], e.get("symbol")): e for e in replay.events(replay.file(TODAY))}
    assert events["breaker_tripped", None]["level"] == 1
    assert events["quoting_changed", "ACME"]["until"] == "11:15:00"
    assert [events["collars_changed", "ACME"][key] for key in ("lower", "upper")] == [
        "90.00",
        "105.00",
    ]
    assert events["short_sale_test_changed", "FUND"]["restricted"] is True
    assert events["cancel_held", "ACME"]["id"] == "early"
    assert events["listed", "FUND"]["etp"] is True


def test_a_fund_in_a_list_leaves_the_released_events_as_they_were(replay):
    day = replay.file("time,action\n10:00,advance\n")
    listed = replay.events(day, "--symbols", replay.file("Symbol|ETF\nQQQ|Y\n", "list"))
    assert listed == replay.events(day, "--symbols", "QQQ")


def test_it_is_explained_and_reported(replay):
    subjects = ("--explain", "ACME", "--explain", "FUND", "--explain", "early")
    told = replay(replay.file(TODAY), *subjects, "--report", "page", "--json").json["explain"]
    assert told["ACME"]["day"][2] == "11:00:00 The collars are 95.00 and 105.00."
    assert "11:20:00 The Halt Cross traded 100 at 94.00." in told["ACME"]["day"]
    assert told["ACME"]["day"][-1].endswith("has matched 100 shares in all, at 95.00.")
    assert told["FUND"]["day"][1].startswith("09:30:00 There was no Opening Cross, as ")
    assert told["REPLAY early"]["steps"][1].startswith("09:26:00 Its cancel was held: ")
    page = Path("page").read_text("utf-8")
    assert "The collars are 90.00 and 105.00." in page
    assert "Cancel held" in page
