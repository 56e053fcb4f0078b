"""Databento's files, written here by its own library."""

from datetime import date
from types import SimpleNamespace

import databento_dbn as dbn
import pytest
import zstandard

from engine.vocabulary.times import parse_time
from gateway import calendar

DAY, NEXT = date(2021, 6, 1), date(2021, 6, 2)
MIDNIGHT = calendar.midnight_ns(DAY)
CENTS = 10_000_000


def header(time, day=DAY):
    stamp = calendar.midnight_ns(day) + parse_time(time)
    return {"publisher_id": 2, "instrument_id": 7, "ts_event": stamp, "ts_recv": stamp + 9}


def order(time, action, side, id, shares, cents):
    action, side = dbn.Action(action), dbn.Side(side)
    return dbn.MBOMsg(
        **header(time), order_id=id, price=cents * CENTS, size=shares, action=action, side=side
    )


def imbalance(time, day=DAY, paired=9_000):
    return dbn.ImbalanceMsg(
        **header(time, day),
        ref_price=2502 * CENTS,
        auction_time=0,
        cont_book_clr_price=2495 * CENTS,
        auct_interest_clr_price=2490 * CENTS,
        paired_qty=paired,
        total_imbalance_qty=800,
        auction_type="C",
        side=dbn.Side.ASK,
        significant_imbalance="L",
    )


def close(shares):
    return dbn.StatMsg(
        **header("16:00:00.3"),
        ts_ref=0,
        price=2501 * CENTS,
        quantity=shares,
        stat_type=dbn.StatType.CLOSE_PRICE,
    )


MBO = [
    order("15:00", "A", "B", 1, 500, 2502),
    order("15:00", "A", "B", 2, 400, 2501),
    order("15:00", "A", "A", 3, 200, 2503),
    order("15:01", "T", "A", 0, 100, 2502),
    order("15:01", "F", "B", 1, 100, 2502),
    order("15:01", "C", "B", 1, 100, 2502),
    order("15:02", "T", "N", 0, 70, 2502),
    order("15:03", "C", "B", 1, 50, 2502),
    order("15:04", "M", "A", 3, 600, 2504),
    order("16:00:00.3", "F", "B", 1, 350, 2501),
    order("16:00:00.3", "C", "B", 1, 350, 2501),
]


def encoded(records, schema, dataset="XNAS.ITCH"):
    span = SimpleNamespace(start_date=DAY, end_date=date(2021, 6, 3), symbol="7")
    metadata = dbn.Metadata(
        dataset=dataset,
        start=MIDNIGHT,
        stype_in=dbn.SType.RAW_SYMBOL,
        stype_out=dbn.SType.INSTRUMENT_ID,
        schema=dbn.Schema(schema),
        symbols=["ACME"],
        mappings=[SimpleNamespace(raw_symbol="ACME", intervals=[span])],
    )
    return bytes(metadata) + b"".join(map(bytes, records))


def as_csv(data, path, pretty=True, map_symbols=True):
    with open(path, "wb") as file:
        options = {"pretty_px": pretty, "pretty_ts": pretty, "map_symbols": map_symbols}
        transcoder = dbn.Transcoder(file, dbn.Encoding.CSV, dbn.Compression.NONE, **options)
        transcoder.write(data)
        transcoder.flush()
    return path


@pytest.mark.parametrize("form", ["dbn", "zstd", "csv", "raw csv"])
def test_the_three_files_of_a_day(replay, form):
    files = []
    for schema, records in [
        ("statistics", [close(9_600)]),
        ("mbo", MBO),
        ("imbalance", [imbalance("15:59:59.04")]),
    ]:
        data = encoded(records, schema)
        saved = zstandard.compress(data) if form == "zstd" else data
        files.append(
            as_csv(data, schema, form == "csv") if "csv" in form else replay.file(saved, schema)
        )
    check = replay.file("""
        time,symbol,expect
        15:05,ACME,bid=25.02 ask=25.04 volume=100
        16:01,ACME,bid=25.01
        """)
    result = replay(*files, check, "--json").json
    printed = {"official_close": "25.01", "cross_shares": 9_600, "recorded_close": "25.01"}
    assert (result["symbols"], result["rows"], result["rejected"]) == ({"ACME": printed}, 15, 0)
    assert (result["indicators_agreed"], result["executions_agreed"]) == (1, 1)


def test_a_print_with_no_quantity_takes_the_last_indicators(replay):
    indicators = replay.file(encoded([imbalance("15:59:59")], "imbalance"), "a")
    prints = replay.file(encoded([close(dbn.UNDEF_STAT_QUANTITY)], "statistics"), "b")
    assert replay(indicators, prints, "--json").json["symbols"]["ACME"]["cross_shares"] == 9_800


def test_of_several_days_one_is_played(replay):
    records = [imbalance("15:59:59"), imbalance("15:59:59", NEXT, 100)]
    file = replay.file(encoded(records, "imbalance"))
    first, second = replay(file, "--json"), replay(file, "--json", "--date", NEXT)
    assert "only 2021-06-01 is played; --date picks another" in first.err
    assert [run.json["symbols"]["ACME"]["cross_shares"] for run in (first, second)] == [9_800, 900]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (encoded(MBO, "mbo")[:-9], "is cut off after record 10"),
        (encoded([], "mbo"), "has no records"),
        (encoded(MBO, "mbo", "XNYS.PILLAR"), "is of the data set XNYS.PILLAR, not XNAS.ITCH"),
        (encoded([], "trades"), "has the schema trades, not imbalance, mbo or statistics"),
    ],
    ids=["cut", "empty", "data set", "schema"],
)
def test_a_file_that_cannot_be_played(replay, data, message):
    assert replay(replay.file(data, "x.dbn")).error == f"x.dbn {message}"


def test_a_csv_without_symbols_says_how_to_get_them(replay):
    file = as_csv(encoded(MBO, "mbo"), "x.csv", map_symbols=False)
    assert replay(file).error == "x.csv has no symbol column; ask Databento for it with map_symbols"


@pytest.mark.parametrize("form", ["csv", "dbn.zst"])
def test_real_opening_indicators(replay, shared_data, form):
    stem = shared_data / "databento" / "databento_XNAS_NVDA_20201228"
    result = replay(f"{stem}.imbalance.{form}", "--json").json
    assert (result["indicators_checked"], result["indicators_agreed"]) == (4, 4)
    assert replay(f"{stem}.mbo.dbn.zst", f"{stem}.imbalance.{form}", "--json").json["rows"] == 8
