"""What each thing that happens in the market looks like on the feed."""

from dataclasses import replace
from itertools import count

import pytest

from engine.state.events import Noii
from engine.vocabulary.commands import (
    AwayQuote,
    BreakTrade,
    Cancel,
    Halt,
    NewOrder,
    Pause,
    Replace,
    Resume,
    SetSymbol,
)
from engine.vocabulary.prices import parse_price
from engine.vocabulary.terms import ORDER_TYPES, Cross, Side, TimeInForce
from engine.vocabulary.times import parse_time
from protocol.itch.desk import ItchDesk, switch_off
from protocol.itch.feed import price_variation
from tests.protocol.itch.handler import Handler, displayed_depth, lines, parse
from tests.protocol.soup.wire import Session, Trader, enter

IDS = count()


def order(side, shares, price="0", kind="limit", id=None, **terms):
    terms = replace(ORDER_TYPES[kind], **terms)
    id = id or f"order-{next(IDS)}"
    return NewOrder("maker", id, "ACME", Side(side), shares, parse_price(price), terms)


class Watched:
    def __init__(self, bench):
        self.bench = bench
        bench.submit(SetSymbol("ACME"))
        self.session = Session(bench, "itch", sequence=0)

    def do(self, *commands):
        for command in commands:
            self.bench.submit(command)
        return lines(self.session.messages())

    def jump(self, time):
        """Without the indicators."""
        self.bench.jump(time)
        return [line for line in self.do() if line[0] != "I"]


@pytest.fixture
def feed(bench):
    return Watched(bench)


def test_an_empty_day(make_bench):
    bench = make_bench(symbols=[SetSymbol("ACME", luld_tier=2, round_lot=10)])
    session = Session(bench, "itch")
    bench.next_day()
    messages = [message for message in session.messages() if message[:1] != b"I"]
    assert lines(messages) == [
        "S O",
        "R ACME 10 2",
        "H ACME T",
        "S S",
        "S Q",
        "Q ACME 0 0 O",
        "S M",
        "Q ACME 0 0 C",
        "S E",
        "S C",
    ]
    times = [parse(message).timestamp for message in messages if message[:1] == b"S"]
    assert times == [*map(parse_time, ["00:00", "04:00", "09:30", "16:00", "20:00", "20:00"])]
    assert lines(Session(bench, "itch").messages()) == ["S O", "R ACME 10 2", "H ACME T", "S S"]


def test_the_life_of_an_order(feed):
    assert feed.do(
        order("buy", 500, "10", id="b"),
        order("sell", 100, "9"),
        Cancel("maker", "b", 50),
        Replace("maker", "b", "b2", 400, None),
        Replace("maker", "b2", "b3", None, 100_100),
        Cancel("maker", "b3"),
    ) == ["A B 500 100000", "E 100", "X 50", "X 50", "U 300 100100", "D"]


def test_a_replace_that_trades_is_a_delete_and_an_add(feed):
    feed.do(order("sell", 100, "10.01"), order("buy", 300, "10", id="b"))
    assert feed.do(Replace("maker", "b", "b2", None, 100_100)) == ["D", "E 100", "A B 200 100100"]


def test_attribution(bench, feed):
    plain = Replace("maker", "b2", "b3", None, 100_200, ORDER_TYPES["limit"])
    assert feed.do(
        order("buy", 100, "10", "price_to_display", id="b"),
        Replace("maker", "b", "b2", None, 100_100),
        plain,
    ) == ["F B 100 100000 MAKE", "U 100 100100", "D", "A B 100 100200"]
    Trader(bench).send(enter("s", "T", 100, "11", display="A", firm="FIRM"))
    assert feed.do() == ["F S 100 110000 FIRM"]


def test_hidden_and_on_close_orders_never_show(feed):
    orders = [
        order("sell", 100, "10", "hidden"),
        order("sell", 200, "11", min_quantity=200),
        order("buy", 100, kind="moc", id="moc"),
        order("buy", 100, "9", "loc"),
        order("buy", 100, "9", "io"),
        order("buy", 100, "9", "loc", time_in_force=TimeInForce.SDAY),
    ]
    assert feed.do(*orders, Cancel("maker", "moc")) == []
    assert feed.do(order("buy", 40, "10")) == ["P 0 B 40 100000"]


def test_a_reserve_order_shows_only_its_displayed_part(feed):
    assert feed.do(order("sell", 1000, "10", max_floor=100)) == ["A S 100 100000"]
    assert feed.do(order("buy", 150, "10")) == ["E 100", "P 0 B 50 100000", "A S 100 100000"]


def test_an_execution_away_from_the_displayed_price_carries_its_own(feed):
    feed.do(AwayQuote("ACME", 99_000, 100_000))
    assert feed.do(order("buy", 100, "10"), order("sell", 100, "9.99")) == [
        "A B 100 99900",
        "C 100 100000 Y",
    ]


def test_a_broken_trade_names_its_match(feed):
    feed.do(order("buy", 100, "10"), order("sell", 100, "10"))
    assert feed.do(BreakTrade(1)) == ["B 1"]


def test_the_close(feed):
    feed.do(order("buy", 100, "10"), order("sell", 100, "10.02"), order("sell", 300, "10.20"))
    feed.do(order("buy", 500, kind="moc"), order("sell", 300, "9.95", "loc"))
    feed.bench.jump("15:50")
    [indicator] = feed.session.messages()
    assert lines([indicator]) == ["I 300 200 B 100100 102000 0 C 1"]
    assert parse(indicator).timestamp == parse_time("15:50")
    assert feed.jump("16:00") == [
        "S M",
        "C 100 102000 N",
        "C 100 102000 N",
        "Q ACME 500 102000 C",
        "D",
        "D",
    ]


def test_a_pause_and_a_halt(make_bench):
    feed = Watched(make_bench(start="12:00"))
    feed.do(order("sell", 100, "10"))
    assert feed.do(Pause("ACME"), order("buy", 100, "10"))[0] == "H ACME P LUDP"
    assert feed.jump("12:05") == ["C 100 100000 N", "Q ACME 100 100000 H", "H ACME T"]
    assert feed.do(Halt("ACME")) == ["H ACME H T1"]
    assert feed.do(Resume("ACME"))[-1] == "H ACME T"


def test_a_lifted_halt_whose_cross_must_wait_is_for_quotation_only(make_bench):
    feed = Watched(make_bench(start="12:00"))
    feed.do(order("sell", 100, "10"), Halt("ACME"), order("buy", 300, kind="market"))
    assert feed.do(Resume("ACME"), order("sell", 200, "10")) == ["H ACME Q T3"]
    feed.bench.restart()
    assert "H ACME Q T3" in lines(Session(feed.bench, "glimpse").messages()[:-1])
    feed = Watched(feed.bench)
    assert feed.jump("12:01")[-2:] == ["Q ACME 300 100000 H", "H ACME T"]


def test_the_luld_close_is_a_closing_cross(feed):
    feed.do(order("buy", 100, kind="moc"), order("sell", 100, "10", "loc"))
    feed.jump("15:56")
    assert feed.do(Pause("ACME"))[0] == "H ACME P LUDP"
    feed.bench.jump("15:56:05")
    assert feed.do() == ["I 100 0 N 100000 100000 100000 C L"]
    assert feed.jump("16:00") == ["S M", "Q ACME 100 100000 C", "H ACME T"]


def test_a_market_without_crosses_prints_none(make_bench):
    assert Watched(make_bench(rules="bx-2016")).jump("16:00") == ["S M"]


@pytest.mark.parametrize(
    ("near", "code"),
    [
        (0, " "),
        (100_999, "L"),
        (99_000, "1"),
        (109_999, "9"),
        (110_000, "A"),
        (119_999, "A"),
        (80_000, "B"),
        (130_000, "C"),
        (900_000, "C"),
    ],
)
def test_price_variation(near, code):
    noii = Noii(Cross.CLOSING, 100_000, 100, 0)
    noii.near = near
    assert price_variation(noii) == code.encode()


def test_a_restart_continues_the_feed(bench):
    bench.submit(order("buy", 100, "10", "price_to_display", id="b"))
    before = Session(bench, "itch").messages()
    bench.restart()
    bench.submit(Replace("maker", "b", "b2", None, 100_100))
    after = Session(bench, "itch").messages()
    assert (after[:-1], lines(after[-1:])) == (before, ["U 100 100100"])


@pytest.mark.parametrize("was_on", [False, True])
def test_a_feed_that_was_off_starts_a_session_with_the_whole_book(make_bench, was_on):
    bench = make_bench({"itch": ItchDesk} if was_on else {})
    bench.submit(order("buy", 100, "9", id="gone"))
    bench.desk_types = {}
    bench.restart()
    with bench.exchange.batch() as venue:
        switch_off(venue)
    assert not bench.market.report_depth
    bench.submit(Cancel("maker", "gone"))
    for command in order("buy", 200, "10", id="b"), order("buy", 5, "10"), Halt("ACME"):
        bench.submit(command)
    bench.desk_types = {"itch": ItchDesk}
    bench.restart()
    bench.submit(Cancel("maker", "b", 50))
    session = Session(bench, "itch")
    messages = session.messages()
    assert session.name == ("2018062002" if was_on else "2018062001")
    assert lines(messages) == [
        "S O",
        "R ACME 100",
        "H ACME H T1",
        "S S",
        "S Q",
        "A B 200 100000",
        "A B 5 100000",
        "X 50",
    ]
    assert Handler().take(messages).depth() == displayed_depth(bench.market)


def test_an_order_that_outlives_the_day_is_added_to_the_next(bench):
    bench.submit(order("buy", 100, "10", time_in_force=TimeInForce.SGTC))
    today = Session(bench, "itch")
    bench.next_day("10:00")
    assert Handler().take(today.messages()).depth() == {}
    assert Handler().take(Session(bench, "itch").messages()).depth() == {
        ("ACME", "B", 100_000): 100
    }
    bench.reset()
    assert lines(Session(bench, "itch").messages()) == ["S O", "S S", "S Q"]
