"""The day's system events, the cancel letters, and the match numbers of a cross."""

from types import SimpleNamespace

import pytest

from engine.vocabulary.commands import BreakTrade, Halt, NewOrder
from engine.vocabulary.terms import Side, Terms
from engine.vocabulary.times import parse_time
from protocol.ouch.describe import describe
from protocol.soup.matches import trade_of
from tests.protocol.itch.handler import Handler, parse
from tests.protocol.ouch import wire50
from tests.protocol.soup import wire
from tests.protocol.soup.wire import MARKET, Session, brief

V42 = SimpleNamespace(
    Trader=wire.Trader,
    enter=lambda number, *more, **options: wire.enter(str(number), *more, **options),
    replace=lambda old, new, *more: wire.replace(str(old), str(new), *more),
    ioc=0,
    leftover="C",
)
V50 = SimpleNamespace(
    Trader=wire50.Trader, enter=wire50.enter, replace=wire50.replace, ioc="3", leftover="I"
)


@pytest.fixture(params=[V42, V50], ids=["4.2", "5.0"])
def ouch(request):
    return request.param


def test_start_of_day_comes_when_orders_are_taken(make_bench, ouch):
    bench = make_bench(start="03:00")
    idle, eager = ouch.Trader(bench, "IDLE", sequence=1), ouch.Trader(bench, sequence=1)
    assert idle.reports() == []
    assert [report.kind for report in eager.send(ouch.enter(1, "B", 1, "10"))] == ["J"]
    bench.jump("04:00")
    for trader in idle, eager:
        assert [report[:3] for report in trader.reports()] == [("S", parse_time("04:00"), "S")]
    assert eager.do(ouch.enter(2, "B", 1, "10")) == ["A 2 1 100000"]
    bench.restart()
    assert ouch.Trader(bench, "IDLE", sequence=1).do() == ["S S"]


@pytest.mark.parametrize("halted", [True, False])
def test_an_on_open_order_in_a_halted_symbol_is_cancelled_with_h(make_bench, ouch, halted):
    bench = make_bench(start="09:00")
    alice = ouch.Trader(bench)
    alice.send(ouch.enter(1, "B", 100, MARKET, cross="O", tif=ouch.ioc))
    alice.send(ouch.enter(2, "B", 100, MARKET, cross="C", tif=ouch.ioc))
    if halted:
        bench.submit(Halt("ACME"))
    bench.jump("16:00")
    assert alice.do() == [f"C 1 100 {'H' if halted else ouch.leftover}", f"C 2 100 {ouch.leftover}"]


def test_a_day_order_after_the_close_is_accepted_and_cancelled_with_e(bench, ouch):
    bench.jump("16:00")
    alice = ouch.Trader(bench)
    first = alice.send(ouch.enter(1, "B", 100, "10"))
    assert (brief(first), first[0].state) == (["A 1 100 100000", "C 1 100 E"], "L")
    bench.restart()
    second = ouch.Trader(bench).send(ouch.enter(1, "B", 100, "10"), ouch.enter(2, "B", 5, "10"))
    assert brief(second) == ["A 2 5 100000", "C 2 5 E"]
    assert bench.market.last_order == 0 < first[0].reference < second[0].reference


def cross_with_a_reserve_order(bench, ouch):
    """Alice's bid, and two displayed parts of another, sell to her two MOC orders."""
    alice = ouch.Trader(bench)
    bench.submit(NewOrder("X", "r", "ACME", Side.BUY, 300, 100_000, Terms(max_floor=100)))
    bench.submit(NewOrder("Y", "s", "ACME", Side.SELL, 50, 100_000, Terms()))
    alice.send(ouch.enter(1, "B", 100, "10"), ouch.enter(2, "S", 100, "10.01"))
    alice.send(*(ouch.enter(n, "S", 175, MARKET, cross="C", tif=ouch.ioc) for n in (3, 4)))
    bench.jump("16:00")
    return {str(report.token): report.match for report in alice.reports() if report.kind == "E"}


def matches(messages, kind):
    return [parse(message).match_number for message in messages if message[:1] == kind]


@pytest.mark.parametrize("restart", [False, True])
def test_each_execution_of_a_cross_has_its_own_match_number(bench, ouch, restart):
    fills = cross_with_a_reserve_order(bench, ouch)
    feed = Session(bench, "itch").messages()
    shown, [printed] = matches(feed, b"C"), matches(feed, b"Q")
    assert (sorted(fills), len(shown), printed) == (["1", "3", "4"], 3, 2)
    assert set(shown) & set(fills.values()) == {fills["1"]}
    assert len({*shown, *fills.values(), printed}) == 6
    assert {trade_of(match) for match in [*shown, *fills.values(), printed]} == {printed}

    if restart:
        bench.restart()
    bench.submit(BreakTrade(printed))
    reports = ouch.Trader(bench, sequence=1).reports() if restart else stored(bench, ouch)
    assert {str(report.token): report.match for report in reports if report.kind == "B"} == fills
    feed = Session(bench, "itch").messages()
    assert matches(feed, b"B") == [*shown, printed]
    assert Handler().take(feed).trades() == {1: ("ACME", 50, 100_000)}


def stored(bench, ouch):
    for connection in bench.wires:
        connection.drop()
    return ouch.Trader(bench, sequence=1).reports()


def test_messages_are_described_alike(bench, ouch):
    name, trader = ouch.Trader.desk, ouch.Trader(bench)
    requests = [ouch.enter(1, "B", 100, "10"), ouch.replace(1, 2, 200, "10")]
    trader.wire.send(b"".join(wire.packet(b"U" + request) for request in requests))
    described = [describe(name, True, message) for message in requests]
    described += [describe(name, False, message) for message in trader.messages()]
    keys = ["id", "previous_id", "symbol", "shares"]
    assert [(kind, *map(fields.get, keys)) for kind, fields in described] == [
        ("enter", f"{name}:1", None, "ACME", 100),
        ("replace", f"{name}:2", f"{name}:1", None, 200),
        ("accepted", f"{name}:1", None, "ACME", 100),
        ("replaced", f"{name}:2", f"{name}:1", "ACME", 200),
    ]
    assert [describe(name, True, bad) for bad in (b"", b"?", requests[0][:20])] == [None] * 3
