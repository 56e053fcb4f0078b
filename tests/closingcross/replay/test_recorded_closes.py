"""What a replay shows of a recorded close, and of the user's part in it."""

import csv
from pathlib import Path

import pytest

from tests.closingcross.replay.samples import CLOSE, INDICATORS, PRINT, SELLS


def dated(day):
    header, *rows = INDICATORS.splitlines()
    return "\n".join([f"date,{header}", *(f"{day},{row}" for row in rows)])


def test_the_recorded_close_stands_beside_ours(replay):
    name = replay.file(INDICATORS + PRINT)
    result = replay(name, "--json").json
    assert (result["indicators_checked"], result["indicators_agreed"]) == (2, 2)
    assert result["symbols"] == {
        "ACME": {"official_close": "10.20", "cross_shares": 15_000, "recorded_close": "10.20"}
    }
    shown = replay(name).out
    assert "2 of 2 indicators (100.0%) came out as recorded" in shown
    assert shown.splitlines()[-1].split() == ["ACME", "10.20", "15,000", "cross", "10.20", "15,000"]


def test_with_no_print_the_close_is_an_estimate(replay):
    name = replay.file(INDICATORS)
    assert replay(name, "--json").json["symbols"]["ACME"]["recorded_close"] is None
    shown = replay(name, "--explain", "ACME").out
    assert "cross (estimate)" in shown
    assert "no print of the close, so ours is an estimate" in shown
    assert "Your orders" not in shown


def test_a_recorded_open_stands_beside_ours_too(replay):
    name = replay.file("""
        time,symbol,cross,paired,imbalance,side,reference,near,far,cross_price,cross_shares
        09:29:00,ACME,O,5000,0,N,10.00,10.00,10.00,,
        09:30:00,ACME,O,,,,,,,10.00,5000
    """)
    assert replay(name, "--json").json["opens"] == {
        "ACME": {"official_open": "10.00", "cross_shares": 5000, "recorded_open": "10.00"}
    }
    shown = replay(name, "--explain", "ACME").out
    assert "Recorded open" in shown
    assert "The recorded open was 5,000 shares at 10.00." in shown


def test_explain_says_whose_shares_crossed_and_how_far_ours_moved_the_price(replay):
    files = replay.file(INDICATORS + PRINT), replay.file(SELLS, "mine.csv")
    result = replay(*files, "--explain", "ACME", "--json").json
    told = result["explain"]["ACME"]
    assert (told["recorded_close"], told["close_without"]) == ("10.20", "10.20")
    assert told["impact_bp"] == round((float(told["price"]) / 10.20 - 1) * 10_000, 2) < 0
    assert told["sold"]["yours"] == 3000
    assert told["sold"]["stand_in"] > 0
    assert sum(told["sold"].values()) == sum(told["bought"].values()) == told["shares"]
    assert told["steps"][-1].startswith("Your orders moved the close down by ")
    assert result == replay(*files, "--json").json | {"explain": result["explain"]}


def test_the_indicators_that_differ_can_be_listed(replay):
    files = replay.file(INDICATORS + PRINT), replay.file(SELLS, "mine.csv")
    assert replay(*files, "--unmatched", "list.csv", "--json").json["indicators_agreed"] == 1
    [row] = csv.DictReader(Path("list.csv").read_text().splitlines())
    wanted = ("time", "symbol", "recorded_imbalance", "our_imbalance", "recorded_near")
    assert [row[name] for name in wanted] == ["15:57:00", "ACME", "5000", "2000", "10.20"]
    assert "needs a recording" in replay("mine.csv", "--unmatched", "list.csv").error


@pytest.mark.parametrize(
    ("content", "options", "rules"),
    [
        (INDICATORS, "", "nasdaq-2021"),
        (INDICATORS, "--date 2019-01-30", "nasdaq-2019"),
        (dated("2023-08-22"), "", "nasdaq-2026"),
        (dated("2023-08-22"), "--rules nasdaq-2021", "nasdaq-2021"),
        (CLOSE, "--date 2023-08-22", "nasdaq-2018"),
        (CLOSE, "--date 2023-08-22 --rules auto", "nasdaq-2026"),
        ("action,date,rules\nday,2019-01-30,auto\n", "", "nasdaq-2019"),
    ],
)
def test_the_rules_go_by_the_kind_of_file_and_its_date(replay, content, options, rules):
    run = replay(replay.file(content), *options.split())
    assert (run.out.splitlines()[0].split(", ")[-1], run.err) == (rules, "")


def test_a_feed_of_another_era_keeps_the_default_with_a_warning(replay):
    name = replay.file("34200.1,1,7,100,100000,1\n", "ACME_2020-01-30_0_1_message_50.csv")
    run = replay(name)
    assert "nasdaq-2018" in run.out
    assert "those of 2020-01-30 are nasdaq-2021; --rules auto picks them" in run.err
    assert "--rules auto" not in replay(name, "--rules", "nasdaq-2018").err
