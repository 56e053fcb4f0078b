"""What must be the same in OUCH 4.2 and 5.0."""

from types import SimpleNamespace

import pytest

from engine.vocabulary.commands import AwayQuote, BreakTrade, Halt, NewOrder, Pause, SetSymbol
from engine.vocabulary.terms import Side, Terms, TimeInForce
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
    replace=lambda old, new, *more, **options: wire.replace(str(old), str(new), *more, **options),
    cancel=lambda number, *more: wire.cancel(str(number), *more),
    ioc=0,
    etc={"tif": 99_996},
    after_hours=99_996,
    codes={"other": "O", "cross": "R", "price": "X", "protection": "X"},
    leftover="C",
)
V50 = SimpleNamespace(
    Trader=wire50.Trader,
    enter=wire50.enter,
    replace=wire50.replace,
    cancel=wire50.cancel,
    ioc="3",
    leftover="I",
    etc={"tif": "E", "cross": "A"},
    after_hours="E",
    codes={"other": 0x0F, "cross": 0x14, "price": 0x1D, "protection": 0x06},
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
    alice.wire.drop()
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
    reports = ouch.Trader(bench, sequence=1).reports()
    assert {str(report.token): report.match for report in reports if report.kind == "B"} == fills
    feed = Session(bench, "itch").messages()
    assert matches(feed, b"B") == [*shown, printed]
    assert Handler().take(feed).trades() == {1: ("ACME", 50, 100_000)}


def today(make_bench, start):
    return make_bench(rules="nasdaq-2026", start=start, symbols=[SetSymbol("ACME", 100_000)])


def test_the_extended_trading_close_takes_etc_orders_and_the_locs_that_ask(make_bench, ouch):
    bench = today(make_bench, "15:45")
    alice, bob = ouch.Trader(bench), ouch.Trader(bench, "BOB")
    alice.send(ouch.enter(1, "B", 300, "10", cross="C", tif=ouch.after_hours))
    alice.send(ouch.enter(2, "B", 50, "10", cross="C", tif=ouch.ioc))
    bob.send(ouch.enter(1, "S", 100, "10", cross="C", tif=ouch.ioc))
    assert bob.do(ouch.enter(2, "S", 60, "10", **ouch.etc)) == [f"J 2 {ouch.codes['cross']}"]
    bench.jump("16:00")
    assert alice.do() == ["E 1 100 100000 C", f"C 2 50 {ouch.leftover}"]
    _, accepted, *reports = bob.send(
        ouch.enter(3, "S", 60, "10", **ouch.etc),
        ouch.enter(4, "S", 40, MARKET, **ouch.etc),
        ouch.enter(5, "S", 40, "9.99", **ouch.etc),
    )
    assert (accepted.tif, accepted.display) == (ouch.after_hours, "N")
    assert brief(reports) == [
        "E 3 60 100000 i",
        "A 4 40 100000",
        "E 4 40 100000 i",
        f"J 5 {ouch.codes['price']}",
    ]
    assert alice.do(ouch.replace(1, 3, 400, "10", tif=ouch.after_hours), ouch.cancel(3, 350)) == [
        "E 1 60 100000 i",
        "E 1 40 100000 i",
        "U 3 200 100000",
        "C 3 50 U",
    ]
    bench.jump("16:05")
    assert alice.do() == ["C 3 150 T"]


@pytest.mark.parametrize(
    ("rules", "price", "cross", "cause"),
    [
        ("nasdaq-2021", "10", None, "nasdaq-2021 has no Extended Trading Close"),
        ("nasdaq-2021", "10", "C", "nasdaq-2021 has no Extended Trading Close"),
        ("nasdaq-2026", MARKET, "C", "only for an ETC order or an LOC"),
        ("nasdaq-2026", "10", "O", "only for an ETC order or an LOC"),
    ],
)
def test_the_after_hours_time_in_force_is_never_passed_over(
    make_bench, ouch, rules, price, cross, cause
):
    bench = make_bench(rules=rules)
    order = ouch.enter(1, "B", 100, price, **ouch.etc | ({"cross": cross} if cross else {}))
    assert ouch.Trader(bench).do(order) == [f"J 1 {ouch.codes['other']}"]
    assert cause in bench.logs[-1][1]["text"]


def test_limit_order_protection(make_bench, ouch):
    bench = today(make_bench, "12:00")
    bench.submit(AwayQuote("ACME", 99_900, 100_000))
    order = ouch.enter(1, "B", 100, "11.01")
    assert ouch.Trader(bench).do(order) == [f"J 1 {ouch.codes['protection']}"]


def test_an_open_that_fails_its_price_tests_cancels_with_x(make_bench, ouch):
    bench = today(make_bench, "09:00")
    alice = ouch.Trader(bench)
    for side, price in (Side.BUY, 130_000), (Side.SELL, 170_000):
        bench.submit(NewOrder("X", side, "ACME", side, 100, price, Terms(TimeInForce.SDAY)))
    alice.send(ouch.enter(1, "B", 100, "15", cross="O", tif=ouch.ioc), ouch.enter(2, "S", 9, "15"))
    bench.jump("09:30")
    assert alice.do() == ["C 1 100 X", "C 2 9 X"]


def test_a_late_cancel_of_an_order_that_waits_for_the_open_is_pending(make_bench, ouch):
    bench = today(make_bench, "09:00")
    alice = ouch.Trader(bench)
    alice.send(ouch.enter(1, "B", 100, "10"), ouch.enter(2, "B", 100, "10"))
    bench.jump("09:26")
    assert alice.do(*2 * [ouch.cancel(1, 50)], *2 * [ouch.cancel(1)]) == ["I 1", "P 1"]
    assert alice.do(ouch.replace(2, 3, 100, "0")) == [f"J 3 {ouch.codes['price']}"]
    bench.jump("09:30")
    assert alice.do() == ["C 1 100 U"]


def test_an_order_that_a_pause_showed_is_told_its_new_reference(make_bench, ouch):
    bench = today(make_bench, "12:00")
    bench.submit(Pause("ACME"))
    alice = ouch.Trader(bench)
    [accepted] = alice.send(ouch.enter(1, "B", 100, "10"))
    assert list(Handler().take(Session(bench, "itch").messages()).orders) == [accepted.reference]
    bench.jump("12:05")
    [update] = alice.reports()
    assert brief([update]) == ["T 1 100000"]
    assert list(Handler().take(Session(bench, "itch").messages()).orders) == [update.reference]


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
