"""LOBSTER's crosses and order book files."""

import gzip

import pytest

MESSAGES = "ACME_2021-06-01_34200000_57600000_message_2.csv"
BOOK = MESSAGES.replace("message", "orderbook")
NONE = "9999999999,0"
# Each message, and the two best levels after it.
DAY = [
    ("34200.6,6,-1,5000,100100,1", f"100200,700,100000,100,{NONE},-{NONE}"),
    ("36000,1,11,200,100300,-1", f"100200,700,100000,100,100300,200,-{NONE}"),
    ("36001,1,12,300,100100,-1", f"100100,300,100000,100,100200,700,-{NONE}"),
    ("36002,3,12,300,100100,-1", f"100200,700,100000,100,100400,900,-{NONE}"),
    ("36003,4,7,700,100200,-1", f"100400,900,100000,100,{NONE},-{NONE}"),
    ("57000,1,13,400,100500,-1", f"100400,900,100000,100,100500,400,-{NONE}"),
    ("57600.2,4,13,150,100500,-1", f"100400,900,100000,100,100500,250,-{NONE}"),
    ("57600.2,6,-2,9000,100500,1", f"100500,250,100000,100,{NONE},-{NONE}"),
]


def write(replay, rows=DAY):
    replay.file(gzip.compress("".join(f"{book}\n" for _, book in rows).encode()), BOOK + ".gz")
    return replay.file("".join(f"{message}\n" for message, _ in DAY), MESSAGES)


def test_the_crosses_are_run_and_the_book_is_the_order_book_files(replay):
    check = replay.file("""
        time,symbol,expect
        09:31,ACME,official_open=10.01 bid=10.00 ask=10.02
        10:00:04,ACME,ask=10.04
        """)
    run = replay(write(replay), BOOK + ".gz", check, "--json", "--rules", "auto")
    printed = {"official_close": "10.05", "cross_shares": 9_000, "recorded_close": "10.05"}
    assert (run.json["symbols"], run.json["trades"], run.err) == ({"ACME": printed}, 2, "")
    assert run.json["executions_checked"] == 0  # the one of a known order was the cross's


def test_with_no_order_book_file_there_is_a_warning(replay):
    run = replay(replay.file(DAY[1][0], MESSAGES), "--json")
    assert "has no order book file beside it, so quotes may be wrong" in run.err


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (DAY[:3], "must have a row for each of its message file's, and it ends after 3 rows"),
        (DAY + DAY[:1], "must have a row for each of its message file's, and it has more than 8"),
        ([*DAY[:2], ("", "1,2,3")], "line 3: it has 3 cells, and each level has 4"),
        ([*DAY[:2], ("", "10.02,7,1,1")], "line 3: '10.02' is not a whole number"),
    ],
)
def test_an_order_book_file_that_does_not_fit(replay, rows, message):
    assert message in replay(write(replay, rows)).error


def test_an_order_book_file_alone_is_named_as_one(replay):
    write(replay)
    assert "is a LOBSTER order book file. Give its message file" in replay(BOOK + ".gz").error


@pytest.mark.parametrize("top", ["", "open,high,low,close,volume,trades\n"])
def test_other_numbers_are_not_taken_for_lobster(replay, top):
    file = replay.file(top + "10.5,11.25,10.25,11,250000,312\n" * 3, "bars.csv")
    assert replay(file).error.startswith("bars.csv, line 1: this is no scenario")


def test_a_table_of_indicators_draws_on_the_book_beside_it(replay):
    table = replay.file("""
        time,symbol,paired,imbalance,side,reference,near,far
        15:59:00,ACME,8000,1000,B,10.04,10.05,10.06
        """)
    result = replay(table, write(replay), "--json").json
    assert (result["indicators_agreed"], result["symbols"]["ACME"]["cross_shares"]) == (1, 9_000)


def test_real_quotes_and_opens(replay, shared_data):
    [algn] = shared_data.glob("lobster-with-crosses/ALGN*message*")
    quotes = shared_data.parent / "cases" / "files" / "ALGN-true-quotes.csv"
    opened = replay.file("time,symbol,expect\n09:31,ALGN,official_open=257.50\n")
    result = replay(algn, quotes, opened, "--json").json
    assert (result["expectations_checked"], result["rejected"]) == (121, 0)
