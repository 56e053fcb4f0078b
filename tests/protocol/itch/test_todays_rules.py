"""What the feed has under `nasdaq-2026` alone, and that a snapshot has it too."""

import pytest

from engine.vocabulary.commands import (
    AwayTrade,
    CircuitBreaker,
    Halt,
    Pause,
    Resume,
    SetBands,
    SetSymbol,
)
from protocol.itch.feed import Feed
from tests.protocol.itch.handler import Handler, lines, parse
from tests.protocol.itch.test_feed import Watched, order
from tests.protocol.soup.wire import Session

ACME = SetSymbol("ACME", previous_close=1_000_000, luld_tier=1)


@pytest.fixture
def feed(make_bench):
    """After the test, a handler that joins knows what one does that has followed all day."""
    bench = make_bench(rules="nasdaq-2026", start="12:00", symbols=[ACME])
    yield Watched(bench)
    bench.restart()
    late = Handler().take(Session(bench, "glimpse").messages()[:-1])
    early = Handler().take(Session(bench, "itch").messages())
    assert (late.status(), late.orders) == (early.status(), early.orders)
    assert set(late.kinds) <= set("SRHYAF")
    afresh = Handler().take(Feed(bench.market).opening())
    assert (afresh.breakers, afresh.collars) == (early.breakers, early.collars)


def test_the_day_starts_with_the_breakers_levels_and_each_price_test(feed):
    close = feed.bench.market.rules.circuit_breakers.index_close * 10_000
    levels = " ".join(str(close * percent // 100) for percent in (93, 87, 80))
    feed.bench.next_day()
    assert lines(Session(feed.bench, "itch").messages()) == [
        "S O",
        f"V {levels}",
        "R ACME 100 1",
        "H ACME T",
        "Y ACME 0",
        "S S",
    ]


def test_the_directory_has_the_round_lot_and_the_etp_flag(feed):
    feed.bench.submit(SetSymbol("DEAR", previous_close=3_000_000))
    feed.bench.submit(SetSymbol("FUND", etp=True))
    entries = [parse(one) for one in feed.session.messages() if one[:1] == b"R"]
    assert [(one.round_lot_size, one.etp_flag) for one in entries] == [(40, b"N"), (100, b"Y")]


@pytest.mark.parametrize(("days", "code"), [(0, "1"), (1, "2"), (2, "0")])
def test_the_short_sale_price_test_lasts_that_day_and_the_next(feed, days, code):
    assert feed.do(AwayTrade("ACME", 900_000, 100))[0] == "Y ACME 1"
    for _ in range(days):
        feed.bench.next_day()
    said = [line for line in lines(Session(feed.bench, "itch").messages()) if line[0] == "Y"]
    assert said[0 if days else 1 :] == [f"Y ACME {code}"]


def test_a_pause_has_collars_and_shows_its_orders(feed):
    feed.do(SetBands("ACME", 950_000, 1_050_000), order("sell", 100, "95"))
    assert feed.jump("12:00:15") == ["H ACME P LUDP", "J ACME 950000 902500 1050000 0"]
    assert feed.do(order("buy", 200, "88"), order("sell", 200, "87"), order("buy", 5, "70")) == [
        "A B 200 880000",
        "A S 200 870000",
        "A B 5 700000",
    ]
    assert feed.jump("12:05:15") == ["J ACME 950000 855000 1050000 1"]


def test_orders_that_a_pause_showed_trade_in_its_cross_or_go_on(feed):
    feed.do(Pause("ACME"), order("buy", 300, "100"), order("sell", 100, "100"))
    assert feed.jump("12:05") == [
        "C 100 1000000 N",
        "C 100 1000000 N",
        "Q ACME 100 1000000 H",
        "H ACME T",
        "U 200 1000000",
    ]


def test_a_halt_quotes_before_it_reopens(feed):
    assert feed.do(Halt("ACME"), Resume("ACME"), Halt("ACME"), Resume("ACME")) == 2 * [
        "H ACME H T1",
        "H ACME Q T3",
        "J ACME 1000000 900000 1100000 0",
    ]


def test_the_hybrid_close(feed):
    feed.do(Halt("ACME"), order("buy", 100, "100"), order("sell", 100, "100"))
    feed.jump("15:55")
    assert feed.do(Resume("ACME")) == ["H ACME Q T3", "J ACME 1000000 800000 1200000 0"]
    assert feed.jump("16:00")[-2:] == ["Q ACME 100 1000000 C", "H ACME T"]


def test_circuit_breakers(feed):
    assert feed.do(CircuitBreaker(1)) == [
        "W 1",
        "H ACME H MWC1",
        "H ACME Q MWCQ",
        "J ACME 1000000 950000 1050000 0",
    ]
    assert feed.jump("12:15") == ["H ACME T"]
    feed.do(CircuitBreaker(2))
    assert feed.do(CircuitBreaker(3)) == ["W 3", "H ACME H MWC3"]
    assert feed.do(SetSymbol("NEW"))[-1] == "H NEW H MWC3"


def test_the_extended_trading_close(feed):
    feed.do(order("buy", 300, "100", "loc"), order("sell", 100, "100", "loc"))
    feed.jump("16:00")
    assert feed.do(order("sell", 50, kind="etc")) == ["P 0 B 50 1000000"]
    feed.bench.jump("16:00:05")
    assert feed.do() == ["I 50 150 B 1000000 0 0 A"]
