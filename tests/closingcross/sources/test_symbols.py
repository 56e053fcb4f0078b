import pytest

from closingcross.sources.symbol_lists import load_symbols
from engine.vocabulary.commands import SetSymbol
from protocol.errors import InputError
from tests.closingcross.replay.samples import CLOSE

FORMS = {
    "plain": ("# mine\nacme\n\nSYM  # a title too\nNA\n", ["ACME", "SYM", "NA"]),
    "one line": ("ACME, NA BRK.A, brk/b", ["ACME", "NA", "BRK.A", "BRK.B"]),
    "one column": ("Watch list\nTicker\nACME\nNA\n", ["ACME", "NA"]),
    "csv": (
        "Symbol;Name;Previous Close;Tier;Tick Pilot\nNA;Nana;1.234,50;1.0;yes\nACME;Acme;;;\n",
        [SetSymbol("NA", 12_345_000, 1, True), "ACME"],
    ),
    "nasdaqlisted": (
        "Symbol|Security Name|Market Category|Test Issue|Financial Status|Round Lot Size|ETF\n"
        'NA|Nana, the "A" shares|G|N|N|10|N\nFile Creation Time: 0102201818:01||||||\n',
        [SetSymbol("NA", round_lot=10)],
    ),
    "nasdaqtraded": (
        "Nasdaq Traded|Symbol|Security Name|Listing Exchange|Round Lot Size|CQS Symbol"
        "|NASDAQ Symbol|NextShares\nY|ACME$B|Acme preferred|N|100|ACMEpB|ACME-B|N\n",
        [SetSymbol("ACME-B", round_lot=100)],
    ),
    "otherlisted": (
        "ACT Symbol|Security Name|Exchange|CQS Symbol|ETF|Round Lot Size|Test Issue|NASDAQ Symbol\n"
        "ACME.W|Acme warrants|N|ACME.WS|N|1|N|ACME+\nFile Creation Time: 0102201818:01|||||||\n",
        [SetSymbol("ACME+", round_lot=1)],
    ),
    "funds": (
        "Symbol|ETF\nQQQ|Y\nACME|N\nBOLT|QQQ\n",
        [SetSymbol("QQQ", etp=True), "ACME", "BOLT"],
    ),
    "tick size pilot": (
        "Ticker_Symbol|Security_Name|Listing_Exchange|Effective_Date|Tick_Size_Pilot_Program_Group\n"
        "ACME|Acme|N|20161003|G2\nBETA A|Beta|Q|20161003|C\n20180102180100|2\n",
        [SetSymbol("ACME", tick_pilot=True), SetSymbol("BETA.A", tick_pilot=False)],
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_form(tmp_path, form, encoding):
    text, expected = FORMS[form]
    (tmp_path / "list").write_text(text, encoding)
    assert load_symbols(tmp_path / "list") == [
        SetSymbol(item) if isinstance(item, str) else item for item in expected
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lists no symbols"),
        ("My symbols to watch\nACME\n", "line 1, column 1: 'My symbols to watch' is not a symbol"),
        ("ACME\nBRK B\n", "line 2, column 1: 'BRK B' could be BRK.B or two symbols"),
        ("ACME,10.05\n", "line 1, column 2: '10.05' is not a symbol"),
        ("symbol,close\nACME,10\n", "line 1, column 2: 'close' is not a column"),
        ("symbol,tier\nACME,3\n", "line 2, column luld_tier: '3' is not an LULD tier"),
        ("symbol,tier\nACME,1\nACME,2\n", "line 3: ACME has other settings on line 2"),
    ],
)
def test_faults(tmp_path, text, message):
    (tmp_path / "list").write_text(text)
    with pytest.raises(InputError, match=message):
        load_symbols(tmp_path / "list")


def test_a_replay_lists_only_those_symbols_with_their_settings(replay):
    listed = replay.file("symbol,previous_close\nACME,12.50\n", "symbols.csv")
    assert replay(replay.file(CLOSE), "--symbols", listed, "--json").json["rejected"] == 5
    assert replay("day.csv", "--symbols", listed, "--symbols", "NA", "--json").json["rejected"] == 0
    assert list(replay("day.csv", "--symbols", "na, BRK.A", "--json").json["symbols"]) == [
        "BRK.A",
        "NA",
    ]
    assert replay.events("day.csv", "--symbols", listed)[0]["previous_close"] == "12.50"
    assert replay("day.csv", "--symbols", "typo.txt").error == "typo.txt: No such file or directory"


def test_nasdaqs_real_directory(shared_data):
    symbols = load_symbols(shared_data / "symbols" / "nasdaqlisted_20240701.txt")
    assert len(symbols) == 4_837
    assert SetSymbol("NA", round_lot=100) in symbols
