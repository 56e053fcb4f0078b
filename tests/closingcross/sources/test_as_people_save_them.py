import gzip
import re

import pytest

from gateway.text import cells
from gateway.text.encodings import decode_text
from tests.closingcross.replay.samples import CLOSE, CLOSE_RESULT, HEADER

NOTED = CLOSE.replace("type\n", "type,note\n").replace("moc\n", "moc,Société\n")
EUROPEAN = re.sub(r"(\d)\.(\d)", r"\1,\2", CLOSE.replace(",", ";")).replace("1000", "1.000")

SAME = {
    "byte-order mark": CLOSE.encode("utf-8-sig"),
    "utf-16": CLOSE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLOSE.encode("utf-16-be"),
    "utf-32": CLOSE.encode("utf-32"),
    "western code page": NOTED.encode("cp1252"),
    "a late accent": (CLOSE + "#\n" * 40_000 + "# café\n").encode("cp1252"),
    "gzip": gzip.compress(CLOSE.encode("utf-16")),
    "old mac": CLOSE.replace("\n", "\r").encode(),
    "end-of-file mark": CLOSE + "\x1a",
    "semicolons and decimal commas": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "pipes": CLOSE.replace(",", "|"),
    "title": "Close test,,,\nby the desk, in June\n\n" + CLOSE,
    "empty rows": CLOSE.replace("\n", "\n,,,,,,,\n\n"),
    "spaces": CLOSE.replace(",", " ,\xa0"),
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in CLOSE.splitlines()),
    "case": CLOSE.replace("NA", "na").replace("new", "NEW").replace(HEADER, HEADER.title()),
    "twelve-hour": re.sub(r"15(:[\d:.]+)", "3\\1\u202fPM", CLOSE),
    "dollars and thousands": CLOSE.replace(",10.0", ",$10.0").replace("1000", '"1,000"'),
    "data frame": "," + re.sub(r"\n(?=1)", "\n0,", CLOSE.replace("1000,,", "1000.0,NaN,")),
    "other names": CLOSE.replace(HEADER, "Time,Action,Order ID,Ticker,Side,Shares,Limit,Order Type")
    .replace("moc", "Market-on-Close")
    .replace("buy", "B"),
    "a desk's titles": CLOSE.replace("time,", "Time (ET),").replace("side", "Buy/Sell"),
    "computed prices": CLOSE.replace("10.03", "10.030000000000001").replace(
        "9.95", "9.94999999999999"
    ),
    "repeated header": CLOSE.replace("15:45:00", HEADER + "\n15:45:00"),
    "rows in another order": "\n".join([HEADER, *CLOSE.splitlines()[3:], *CLOSE.splitlines()[1:3]]),
}


@pytest.mark.parametrize("name", SAME)
def test_the_result_is_that_of_the_clean_file(replay, name):
    clean = replay.events(replay.file(CLOSE))
    assert replay(replay.file(SAME[name], "saved"), "--json").json == CLOSE_RESULT
    assert replay.events("saved") == clean


WRONG = [
    ("qty", "qnty", "line 1, column 6: 'qnty' is not a column; did you mean qty?"),
    ("price", "shares", "line 1, column shares: it is a second qty column"),
    ("10.03", "ten", "line 3, column price: 'ten' is not a number"),
    ("10.03", "10.00001", "line 3, column price: '10.00001' has more than four decimals"),
    ("10.03", "-10.03", "line 3, column price: '-10.03' is negative"),
    ("10.03", "#N/A", "line 3, column price: '#N/A' is not a number"),
    ("10.03", "", "line 3, column price: the type limit needs a price"),
    ("1000,", "1000,10", "line 4, column price: the type moc has no price"),
    ("1000", "1,000", "line 4, column 9: 'moc' has no heading above it; is a comma"),
    ("1000", "1.000", "line 4, column qty: '1.000' could be thousands or decimals"),
    ("1000", "2.5", "line 4, column qty: '2.5' is not a whole number"),
    ("1000", "1.2E+05", "line 4, column qty: '1.2E+05' may have been rounded"),
    ("1000", "", "line 4, column qty: the action new needs a value here"),
    ("moc", "mocc", "line 4, column type: 'mocc' is not an order type; did you mean moc?"),
    ("loc", "lco", "line 5, column type: 'lco' is not an order type; did you mean loc?"),
    ("moc", '"moc', "line 4, column 8: this cell's quote is never closed"),
    ("15:45:00", "25:45", "line 4, column time: '25:45' is not a New York time"),
    ("15:46:10.250", "46:10.3", "line 5, column time: '46:10.3' is minutes and seconds: a spread"),
    ("15:45:00", "#####", "line 4, column time: '#####' is not a New York time"),
    ("NA,,,,", "NA,,,9,", "line 6, column price: the action cancel would ignore this value"),
    ("b2", "#REF!", "line 4, column id: '#REF!' is a spreadsheet's error"),
    ("b2", "b\0", "line 4: it holds a NUL byte"),
    (HEADER, "15:39,new,b0,NA,buy,1,9,limit\n" + HEADER, "line 1, column 1: this row is above"),
]


@pytest.mark.parametrize(("old", "new", "message"), WRONG)
def test_a_fault_is_placed_and_named(replay, old, new, message):
    assert replay(replay.file(CLOSE.replace(old, new))).error.startswith(f"day.csv, {message}")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "day.csv is empty"),
        (HEADER, "day.csv has a header but no rows"),
        (b"PK\x03\x04\0\0", "day.csv is a workbook or a zip archive"),
        (bytes(range(256)), "day.csv, line 1: this is no scenario"),
        ("AAPL\nMSFT\n", "day.csv, line 1: this is no scenario"),
        (gzip.compress(CLOSE.encode())[:-12], "day.csv: its gzip data is cut off or damaged"),
    ],
)
def test_a_file_that_cannot_be_read(replay, content, message):
    assert replay(replay.file(content)).error.startswith(message)


def test_a_missing_file_and_an_empty_folder(replay):
    assert replay("nothing.csv").error == "nothing.csv: No such file or directory"
    assert replay(".").error == ". holds no journal"


@pytest.mark.parametrize(
    ("text", "mark", "price"),
    [
        ("1,234.50", "", 12_345_000),
        ("1.234,50 $", "", 12_345_000),
        ("1 234,5", ",", 12_345_000),
        ("10,005", ",", 100_050),
        ("10,005", ".", 100_050_000),
        ("0,125", "", 1_250),
        ("1e-04", ".", 1),
    ],
)
def test_prices(text, mark, price):
    assert cells.price(text, mark) == price


def test_what_could_be_read_two_ways_is_refused():
    with pytest.raises(ValueError, match="write 10005 or 10,0050"):
        cells.price("10,005", "")
    with pytest.raises(ValueError, match="could be 2018-01-02 or 2018-02-01"):
        cells.day("01/02/2018")
    assert {str(cells.day(text)) for text in ("6/21/2018", "21.06.2018", "21 Jun 2018")} == {
        "2018-06-21"
    }


def test_noon_and_midnight():
    assert [cells.time(text) for text in ("12:00 AM", "12 p.m.")] == [0, 12 * 3600 * 10**9]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_decode_text(encoding):
    assert decode_text('name = "Zoë"\r\n'.encode(encoding)) == 'name = "Zoë"\n'
