"""Indicator tables, through `replay`."""

import pytest

from tests.closingcross.replay.samples import CLOSE
from tests.support.docs import block

TABLE = block("docs/real-closes.md", "csv", "cross_price")
PRINTED = {"official_close": "25.06", "cross_shares": 96_500, "recorded_close": "25.06"}


def test_the_manuals_table(replay):
    result = replay(replay.file(TABLE), "--json").json
    assert (result["rows"], result["indicators_checked"], result["indicators_agreed"]) == (3, 2, 2)
    assert result["symbols"] == {"ACME": PRINTED}


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.replace(",", ";").replace("25.", "25,").encode("utf-16"),
        "Closing indicators\n\n" + TABLE.replace("paired", "Paired Shares").replace(",B,", ",buy,"),
        "\n".join([TABLE.splitlines()[0], *reversed(TABLE.splitlines()[1:])]),
        TABLE.replace("15:5", "2021-06-01 15:5").replace(",B,", ",1,"),
        TABLE + TABLE.splitlines()[1],
    ],
)
def test_a_table_that_has_been_saved_another_way(replay, saved):
    result = replay(replay.file(saved), "--json").json
    assert (result["indicators_agreed"], result["symbols"]) == (2, {"ACME": PRINTED})


def test_what_noii_writes_is_a_table(replay):
    first = replay(replay.file(CLOSE), "--noii", "noii.csv", "--json").json
    again = replay("noii.csv", "--rules", "nasdaq-2018", "--json").json
    assert again["indicators_agreed"] == again["indicators_checked"] == again["rows"] >= 120
    assert again["symbols"]["NA"] == first["symbols"]["NA"] | {"recorded_close": None}


def test_its_date_picks_the_rules_and_another_can_be_asked_for(replay):
    file = replay.file("""
        date,time,symbol,paired,imbalance,side,reference,near,far
        2018-06-01,15:50:05,ACME,100,0,N,10,10,10
        2019-06-03,15:55:01,ACME,200,0,N,11,11,11
        ,15:55:02,ACME,300,0,N,12,12,12
        """)
    first, second = replay(file, "--json"), replay(file, "--json", "--date", "2019-06-03")
    assert "of its 2 dates only 2018-06-01 is played" in first.err
    closes = [
        (run.json["indicators_agreed"], run.json["symbols"]["ACME"]) for run in (first, second)
    ]
    assert [(agreed, close["official_close"]) for agreed, close in closes] == [
        (1, "10.00"),
        (2, "12.00"),
    ]


def test_a_quote_alone_shows_its_levels_and_symbols_cuts_the_table_down(replay):
    file = replay.file("""
        time,symbol,paired,imbalance,bid,ask,ask_shares,levels
        15:00,ACME,,,10.00,10.01,300,3
        15:00,BOLT,,,20.00,20.01,300,3
        """)
    mine = replay.file("time,symbol,side,qty,type\n15:01,ACME,buy,5000,market\n", "mine.csv")
    trades = replay.events(file, mine, "--symbols", "ACME", kind="trade")
    assert [(each["price"], each["shares"]) for each in trades] == [
        ("10.01", 300),
        ("10.02", 300),
        ("10.03", 300),
    ]
    assert list(replay(file, "--symbols", "ACME", "--json").json["symbols"]) == ["ACME"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12000,B", "12000,", "line 2, column side: an imbalance is to buy (B) or to sell (S)"),
        ("12000,B", "12000,X", "line 2, column side: 'X' is not a side"),
        ("12000,B", "-12000,S", "line 2, column imbalance: '-12000' is not a whole number"),
        ("40000,12000", ",12000", "line 2, column paired: it is missing"),
        ("B,25.01", "B,", "line 2, column reference: it is missing, though shares are paired"),
        ("25.03,,", "25.03,25.06,1", "line 3, column cross_price: a print goes on a row of its"),
        ("25.06,96500", ",96500", "line 4, column cross_price: it is missing"),
        ("25.06,96500", ",", "line 4, column paired: the row has no indicator, quote or print"),
        ("15:55:00", "15:50:00", "line 3, column time: line 2 says otherwise of ACME"),
        ("15:55:00,ACME", "15:55:00,", "line 3, column symbol: it is missing"),
        ("near", "nearr", "line 1, column 7: 'nearr' is not a column; did you mean near?"),
    ],
)
def test_a_bad_row(replay, old, new, message):
    assert replay(replay.file(TABLE.replace(old, new))).error.startswith(f"day.csv, {message}")


def test_every_bad_row_is_named(replay):
    run = replay(replay.file(TABLE.replace(",B,", ",X,").replace("96500", "many")))
    assert (run.status, run.err.count("day.csv, line")) == (2, 3)
