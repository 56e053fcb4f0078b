"""LOBSTER and ITCH files."""

import gzip
import tracemalloc
from pathlib import Path

import pytest

from engine.market import Market
from engine.state.events import Fill
from engine.vocabulary.commands import Cancel, NewOrder
from engine.vocabulary.terms import Side, Terms, TimeInForce
from engine.vocabulary.times import SECOND
from gateway.settings.rule_files import load_rules
from tests.closingcross.replay.samples import CLOSE, HEADER

DEEP = "ACME_2012-06-21_34200000_57600000_message_10.csv"
ONE_LEVEL = DEEP.replace("_10.", "_1.")
FEED = """\
36000.1,1,11,100,100000,1
36000.2,1,12,200,100000,1
36000.3,1,13,300,100200,-1
36001,2,12,50,100000,1
36002,4,11,100,100000,1
36003,3,7,100,99000,1
36004,5,0,100,100100,1
36005.123456789004,4,13,100,100200,-1
"""


def fills(replay, *files):
    return [(e["id"], e["shares"], e["fill_price"]) for e in replay.events(*files, kind="fill")]


def test_executions_are_replayed_as_the_orders_that_caused_them(replay):
    assert replay(replay.file(FEED, DEEP), "--json").json == {
        "rows": 8,
        "rejected": 0,
        "trades": 2,
        "symbols": {"ACME": {"official_close": "10.02", "cross_shares": 0}},
        "executions_checked": 2,
        "executions_agreed": 2,
    }
    assert replay.events(DEEP, kind="trade")[1]["time"] == "10:00:05.123456789"


def test_an_execution_out_of_turn_disagrees_and_leaves_no_false_quote(replay):
    feed = replay.file(FEED.replace("36002,4,11,100", "36002,4,12,150"), DEEP)
    check = replay.file("time,symbol,expect\n10:00:02,ACME,bid=none\n")
    result = replay(feed, check, "--json").json
    assert (result["executions_checked"], result["executions_agreed"]) == (2, 1)


def test_a_users_order_laid_over_a_feed_takes_the_fill(replay):
    mine = replay.file(f"{HEADER}\n10:00:01.5,new,me,ACME,buy,100,10.01,limit\n")
    assert fills(replay, replay.file(FEED, DEEP), mine)[0] == ("me", 100, "10.01")
    cancelled = replay.events(DEEP, mine, kind="cancelled")
    assert ("10:00:02", "11") in [(event["time"], event["id"]) for event in cancelled]


def test_a_one_level_file_warns_and_piles_up_nothing(replay):
    rising = [f"{36000 + n},1,{n},100,{100_000 + 100 * n},1" for n in range(1, 51)]
    fallen = "36060,1,99,100,100000,1"
    feed = replay.file("\n".join([*rising, fallen]), ONE_LEVEL)
    check = replay.file("time,symbol,expect\n10:00:50,ACME,bid=10.50\n10:01,ACME,bid=10.00\n")
    run = replay(feed, check)
    assert run.status == 0
    assert "shows one level, so its book is partial" in run.err
    cancelled = replay.events(feed, kind="cancelled")
    assert len([event for event in cancelled if event["time"] <= "10:00:50"]) == 43


def test_an_add_that_crosses_an_unseen_order_removes_it_and_does_not_trade(replay):
    feed = replay.file("36000,1,1,100,100000,1\n36001,1,2,100,100000,-1\n", DEEP)
    assert fills(replay, feed) == []


def test_a_halt(replay):
    feed = replay.file("36000,7,0,0,-1,-1\n36100,7,0,0,0,-1\n36200,7,0,0,1,-1\n", DEEP)
    changes = [(e["time"], e["state"]) for e in replay.events(feed, kind="state_changed")]
    assert changes[:2] == [("10:00:00", "halted"), ("10:03:20", "trading")]


@pytest.mark.parametrize(
    "saved",
    [
        gzip.compress(FEED.encode()),
        ("Time,Type,Order ID,Size,Price,Direction\r\n" + FEED).encode("utf-16"),
        FEED.replace(",", ";").replace(".", ",").replace("\n", "\n\n"),
        FEED.replace(",100000,", ',"100,000",').replace(",11,", ", 11.0 ,"),
    ],
)
def test_a_feed_that_has_been_saved_again(replay, saved):
    clean = replay.events(replay.file(FEED, DEEP))
    assert replay.events(replay.file(saved, DEEP)) == clean


def test_a_renamed_feed_says_which_symbol_it_is_taken_for(replay):
    run = replay(replay.file(FEED, "msft.dat"), "--json")
    assert list(run.json["symbols"]) == ["MSFT"]
    assert "its symbol is taken to be MSFT" in run.err
    assert list(replay("msft.dat", "--symbols", "IBM", "--json").json["symbols"]) == ["IBM"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("36000.1,", "NaN,", "line 1, column time: 'NaN' is not a number of seconds"),
        ("36001,", "3.60010000000E+04,", "line 4, column time: '3.60010000000E+04' is not"),
        ("36001,", "35000,", "line 4, column time: it is earlier than the row above"),
        ("36001,2", "36001,9", "line 4, column type: 9 is not a LOBSTER type"),
        ("300,100200", "300,10.02", "line 3, column price: '10.02' is not a whole number"),
        ("99000,1", "99000,2", "line 6, column side: 2 is neither 1 (buy) nor -1 (sell)"),
        ("99000,1", "99000", "line 6, column side: it is missing"),
    ],
)
def test_a_bad_row(replay, old, new, message):
    assert replay(replay.file(FEED.replace(old, new), DEEP)).error.startswith(f"{DEEP}, {message}")


def test_memory_follows_open_orders_and_not_the_length_of_the_feed(replay):
    def peak(orders):
        lines = (
            f"36000,1,{n},100,100000,1\n36000,{3 + n % 2},{n},100,100000,1\n" for n in range(orders)
        )
        replay.file("".join(lines), DEEP)
        tracemalloc.start()
        assert replay(DEEP, "--json").json["trades"] == orders // 2
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(2)
    short, long = peak(1_600), peak(3_600)
    assert long - short < 2_000 * 100  # an order alone takes several hundred bytes


def test_our_own_itch_feed_replays_and_can_be_cut_down_to_a_symbol(replay):
    scenario = CLOSE + "".join(
        f"15:48,new,{side},BETA,{side},100,5,limit\n" for side in ("buy", "sell")
    )
    assert replay(replay.file(scenario), "--itch", "feed").status == 0
    replay.file(gzip.compress(Path("feed").read_bytes()), "feed.gz")
    assert list(replay("feed.gz", "--json").json["symbols"]) == ["BETA", "NA"]
    result = replay("feed.gz", "--json", "--symbols", "beta").json
    assert result["symbols"] == {"BETA": {"official_close": "5.00", "cross_shares": 0}}
    assert (result["executions_checked"], result["executions_agreed"]) == (1, 1)


def test_the_real_aapl_hour(replay, shared_data):
    result = replay(next(shared_data.glob("lobster/AAPL*")), "--json").json
    assert (result["rows"], result["rejected"], result["executions_checked"]) == (91_997, 0, 4_055)
    assert result["executions_agreed"] == 4_030


def test_the_real_aapl_hour_with_a_book_that_is_never_corrected(shared_data):
    """The engine alone: each row is sent as it is, so that one difference may lead to others."""
    market = Market(load_rules(), "2012-06-21")
    day, ioc = Terms(TimeInForce.SDAY), Terms(TimeInForce.IOC)
    known, agreed = set(), []
    for line in next(shared_data.glob("lobster/AAPL*")).read_text().splitlines():
        seconds, kind, id, shares, price, sign = line.split(",")
        time, shares, price = int(float(seconds) * SECOND), int(shares), int(price)
        side, other = (Side.BUY, Side.SELL) if sign == "1" else (Side.SELL, Side.BUY)
        if kind == "1":
            known.add(id)
            market.apply(time, NewOrder("MAKER", id, "AAPL", side, shares, price, day))
        elif kind in ("2", "3") and id in known:
            market.apply(time, Cancel("MAKER", id, shares if kind == "2" else 0))
        elif kind == "4" and id in known:
            taker = NewOrder("TAKER", f"x{len(agreed)}", "AAPL", other, shares, price, ioc)
            filled = [(e.id, e.shares) for e in market.apply(time, taker) if isinstance(e, Fill)]
            agreed.append(filled == [(id, shares), (taker.id, shares)])
    assert (sum(agreed), len(agreed)) == (3_989, 4_055)  # 98.4%


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("AAPL_20200130_premarket.itch", 10_000),
        ("12302019_SNIPPET.NASDAQ_ITCH50", 1_000),
        ("directory_prefix.itch", 1_000),
        ("CrossTrade.pcap", 5),
    ],
)
def test_real_itch_files(replay, shared_data, name, rows):
    result = replay(shared_data / "itch" / name, "--json", "--symbols", "AAPL,A").json
    assert (result["rows"], result["rejected"]) == (rows, 0)
    assert result["executions_agreed"] == result["executions_checked"]
