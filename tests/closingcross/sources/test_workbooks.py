"""Workbooks are written by openpyxl, or as XML where it would not write what Excel does."""

import csv
import gzip
import io
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from closingcross.sources.input_file import InputFile
from closingcross.sources.symbol_lists import load_symbols
from engine.vocabulary.commands import SetSymbol
from protocol.errors import InputError
from tests.closingcross.replay.samples import CLOSE, CLOSE_RESULT

TITLES = ["time", "id", "symbol", "side", "qty", "price"]


def workbook(rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save("day.xlsx")
    return Path("day.xlsx")


def with_parts(path, parts):
    """The same workbook, with those parts in place of its own."""
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()} | parts
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name, content in parts.items():
            new.writestr(name, content)
    return path


def with_sheet(rows, **parts):
    """Its style 1 is a date and time."""
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    path = workbook([[datetime(2018, 6, 1, 1), "text"]])
    return with_parts(path, {"xl/worksheets/sheet1.xml": sheet, **parts})


def cells_of(path):
    return list(csv.reader(InputFile(path).lines()))


def typed(text):
    for read in (int, float, time.fromisoformat):
        try:
            return read(text)
        except ValueError:
            continue
    return text or None


def test_a_workbook_gives_the_events_of_the_csv(replay):
    rows = [list(map(typed, row)) for row in csv.reader(io.StringIO(CLOSE))]
    path = workbook([["The close"], [], *rows])
    assert replay(path, "--json").json == CLOSE_RESULT
    assert replay.events(path) == replay.events(replay.file(CLOSE))
    assert replay(replay.file(gzip.compress(path.read_bytes())), "--json").json == CLOSE_RESULT


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_times_dates_and_numbers_survive(epoch):
    values = {
        time(15, 49, 59, 999_999): "15:49:59.999999",
        time(0): "00:00:00",
        timedelta(hours=15, minutes=3): "15:03:00",
        date(2018, 6, 1): "2018-06-01",
        datetime(2018, 6, 1, 15, 50): "2018-06-01 15:50:00",
        datetime(2018, 6, 1, 15, 49, 59, 999_600): "2018-06-01 15:49:59.999600",
        10.03 + 1e-14: "10.03",
        10.005: "10.0050",
        0.0001: "0.0001",
        123456789012345: "123456789012345",
        True: "TRUE",
        'a, "b"': 'a, "b"',
        "#N/A": "#N/A",
    }
    path = workbook([list(values)], lambda book: epoch and setattr(book, "epoch", epoch))
    assert cells_of(path) == [list(values.values())]


def test_a_format_tells_a_time_or_a_percentage_from_a_number():
    formats = ["mm:ss.0", "[h]:mm", "[$-F400]h:mm:ss\\ AM/PM", '0.0 "shares"', "[Red]0.00", "0.0%"]

    def change(book):
        for cell, code in zip(book.active[1], formats, strict=True):
            cell.number_format = code

    assert cells_of(workbook([[0.65625] * 6], change)) == [
        ["15:45:00", "15:45:00", "15:45:00", "0.65625", "0.65625", "65.6250%"]
    ]


def test_what_spreadsheets_write_and_openpyxl_does_not():
    strings = "<sst><si><r><t>AC</t></r><r><t>ME</t></r><rPh><t>x</t></rPh></si></sst>"
    links = "xl/_rels/workbook.xml.rels"
    with zipfile.ZipFile(workbook([])) as archive:
        link = '<Relationship Id="s" Type="a/sharedStrings" Target="s.xml"/></Relationships>'
        linked = archive.read(links).decode().replace("</Relationships>", link)
    path = with_sheet(
        '<row><c t="s"><v>0</v></c>'
        '<c s="1"><v>43252.6597222222</v></c>'  # 15 digits, two microseconds short
        '<c s="1"><f>B1+1/86400</f><v>43252.659733796</v></c>'
        '<c t="str"><f>""</f><v></v></c><c r="F1"><v>1.0000000000000001E-2</v></c></row>',
        **{"xl/s.xml": strings, links: linked},
    )
    assert cells_of(path) == [
        ["ACME", "2018-06-01 15:50:00", "2018-06-01 15:50:01", "", "", "0.01"]
    ]


def test_an_error_names_the_sheets_row(replay):
    order = [time(15, 45), "a", "ACME", "buy", 100, 10]
    path = workbook([[*TITLES, "note"], [*order, "two\nlines"], [], [*order[:4], "#N/A", 10]])
    assert replay(path).error == "day.xlsx, line 4, column qty: '#N/A' is not a number"
    assert "line 1, column 1: this row is above" in replay(workbook([order[:5], TITLES])).error
    error = replay(workbook([TITLES, [*order[:5], "=5*2"]])).error
    assert error.startswith("day.xlsx, cell F2: its formula was never calculated")


def test_of_several_sheets_the_first_table_is_read_with_a_warning(replay):
    def change(book):
        book.create_sheet("Cover", 0).append(["What this is"])
        book.create_sheet("Empty")
        book.create_sheet("Old", 0).sheet_state = "hidden"
        for _ in range(2):
            book["Old"].append(TITLES)

    run = replay(workbook([TITLES, ["15:45", "a", "ACME", "buy", 100, 10]], change), "--json")
    assert run.json["rows"] == 1
    assert "day.xlsx: of its 2 sheets, only 'Sheet' is read" in run.err


def test_symbol_lists():
    assert load_symbols(workbook([["ACME"], [True]])) == [SetSymbol("ACME"), SetSymbol("TRUE")]
    table = [["Symbol", "Previous close"], ["A", 1.005], ["B", "2,50"]]
    assert load_symbols(workbook(table)) == [SetSymbol("A", 10_050), SetSymbol("B", 25_000)]


def test_a_cell_in_the_far_corner_takes_no_memory():
    lines = InputFile(with_sheet('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')).lines()
    assert list(filter(str.strip, lines)) == ["," * 16_383 + "1\n"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            lambda: f"<row><c><v>{'1' * (2 << 20)}</v></c></row>",
            "a cell is over the limit of 1 MiB",
        ),
        (lambda: "<row>%s</row>" % (f'<c t="e"><v>{"x" * 9999}</v></c>' * 200), "a row is over"),
        (lambda: '<row r="9999999999"><c><v>1</v></c></row>', "cannot be read as .xlsx"),
        (lambda: '<row><c r="B1"><v>1</v></c><c r="A1"><v>1</v></c></row>', "cannot be read as"),
        (lambda: '<row><c t="s"><v>99</v></c></row>', "cannot be read as .xlsx"),
        (lambda: "<row>" * 100 + "</row>" * 100, "cannot be read as .xlsx"),
        (lambda: "<row>", "cannot be read as .xlsx"),
    ],
)
def test_a_damaged_or_oversized_sheet(rows, message):
    with pytest.raises(InputError, match=message):
        InputFile(with_sheet(rows()))


def test_an_oversized_part_is_not_unpacked():
    path = with_parts(workbook([["a"]]), {"xl/styles.xml": b" " * (65 << 20)})
    with pytest.raises(InputError, match="is over the limit of 64 MiB"):
        InputFile(path)
