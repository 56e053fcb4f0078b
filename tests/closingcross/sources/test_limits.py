"""A small file cannot take much memory, and one run shows a file's first twenty errors."""

import gzip
import tracemalloc

import pytest

from tests.closingcross.replay.samples import CLOSE, CLOSE_RESULT, HEADER

ORDER = "8=FIX.4.2|35=D|52=20180601-19:40:00|11={}|55=ACME|54=1|38=100|40=2|44=10|58={}|10=0|"


def errors(run):
    assert (run.status, run.out) == (2, "")
    return [line.removeprefix("closingcross: ") for line in run.err.splitlines()]


@pytest.mark.parametrize("start", ["", CLOSE, ORDER.format(1, "") + "\n"])
def test_a_long_line_is_refused_before_it_is_read_whole(replay, start):
    name = replay.file(gzip.compress(start.encode()) + gzip.compress(b"a" * (1 << 20)) * 1000)
    tracemalloc.start()
    try:
        error, peak = replay(name).error, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    line = start.count("\n") + 1
    assert error == f"day.csv, line {line}: it is longer than the limit of 1,048,576 characters"
    assert peak < 50 << 20


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("," * 20_000, "line 7, column 16385: a row has at most 16,384 cells"),
        (f'"{"x" * 999}\n",' * 2000, "line 7: its row is longer than the limit of 1,048,576"),
        (",cancel," + "x" * 5000, "line 7, column id: it is longer than the limit of 4,096"),
    ],
    ids=["cells", "lines", "value"],
)
def test_limits_on_a_row(replay, row, message):
    assert replay(replay.file(CLOSE + row)).error.startswith(f"day.csv, {message}")


def test_a_capture_of_fix_with_no_line_ends_is_not_held_to_the_limit(replay):
    log = "".join(ORDER.format(n, "x" * 20_000) for n in range(70))
    assert replay(replay.file(log), "--json").json["rows"] == 70
    untimed = ORDER.format("late", "").replace("52=", "58=")
    place = f"day.csv, line 1, column {len(log) + 1}: it has no TransactTime"
    assert replay(replay.file(log + untimed)).error.startswith(place)


def test_zstd_and_joined_archives(replay):
    zstandard = pytest.importorskip("zstandard", reason="the databento extra is not installed")
    for compress in (zstandard.compress, gzip.compress):
        joined = compress(CLOSE[:70].encode()) + compress(CLOSE[70:].encode())
        assert replay(replay.file(joined + b"\0\0"), "--json").json == CLOSE_RESULT
        assert "data is cut off or damaged" in replay(replay.file(joined[:-3])).error
        assert "data is cut off or damaged" in replay(replay.file(joined + b"more")).error


def test_three_errors_are_all_shown(replay):
    name = replay.file("""
        time,id,symbol,side,qty,price,type
        15:45,a,ACME,by,100,,moc
        15:45,b,ACME,sell,1oo,10,loc
        15:45,c,ACME,sell,100,10,lco
    """)
    assert [error.partition(" is not")[0] for error in errors(replay(name))] == [
        "day.csv, line 2, column side: 'by'",
        "day.csv, line 3, column qty: '1oo'",
        "day.csv, line 4, column type: 'lco'",
    ]


@pytest.mark.parametrize("last_time", ["15:50", "15:00", "noon"])
def test_errors_of_every_kind_come_in_the_files_order(replay, last_time):
    name = replay.file(f"""
        {HEADER}
        15:45,new,a,ACME,buy,100,10,moc
        15:46,new,b,ACME,by,x,10,
        ,new,c,ACME,buy,100,10,,extra
        {last_time},cancel,,,,,,
    """)
    places = [error.partition(":")[0] for error in errors(replay(name))]
    assert [place.removeprefix("day.csv, line ") for place in places] == [
        *("2, column price", "3, column side", "3, column qty", "4, column 9"),
        "5, column time" if last_time == "noon" else "5, column id",
    ]


@pytest.mark.parametrize(
    ("option", "top", "row"),
    [
        ((), HEADER, "noon,new,a,ACME,buy,1,1"),
        ((), HEADER, "10:00,new,a,ACME,buy,1"),
        ((), "", ORDER.format(1, "").replace("52=", "58=")),
        (("close.csv", "--symbols"), "ACME", "1.5"),
        (("close.csv", "--symbols"), "symbol,tier", "ACME,9"),
    ],
)
def test_only_the_first_twenty(replay, option, top, row):
    replay.file(CLOSE, "close.csv")
    *shown, last = errors(replay(*option, replay.file(f"#\n{top}\n" + f"{row}\n" * 30)))
    assert [error.split(",")[1] for error in shown] == [f" line {n}" for n in range(3, 23)]
    assert last == "there are more than these first 20 errors"


def test_every_unknown_column_is_named(replay):
    assert len(errors(replay(replay.file(CLOSE.replace("qty,price", "qnty,prize"))))) == 2
