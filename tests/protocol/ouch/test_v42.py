"""OUCH order entry. Prices in the expected lines are in 1/10,000 dollar, as on the wire."""

import pytest

from engine.vocabulary.commands import (
    AwayQuote,
    BreakTrade,
    Halt,
    NewOrder,
    OperatorCancel,
    Pause,
    SetListing,
)
from engine.vocabulary.terms import SelfMatch, Side, Terms
from engine.vocabulary.times import parse_time
from protocol.accounts import Account
from tests.protocol.itch.handler import parse
from tests.protocol.soup.wire import (
    MARKET,
    SYSTEM_HOURS,
    Session,
    Trader,
    brief,
    cancel,
    enter,
    modify,
    on_close,
    replace,
    trade_now,
)


@pytest.fixture
def alice(bench):
    return Trader(bench)


@pytest.fixture
def bob(bench):
    return Trader(bench, "BOB")


def quote(trader):
    trader.send(enter("bid", "B", 100, "10.00"), enter("ask", "S", 100, "10.02"))


def test_accepted_echoes_the_order(alice):
    [report] = alice.send(enter("Tok 1", "T", 300, "10.05", firm="FIRM", capacity="P", sweep="Y"))
    assert report[:9] == (
        "A",
        parse_time("15:45"),
        "Tok 1",
        "T",
        300,
        "ACME",
        100_500,
        99_998,
        "FIRM",
    )
    assert (report.display, *report[11:]) == ("Y", "P", "Y", 0, "N", "L", "")


def test_accepted_gives_the_defaults_that_applied(alice):
    [report] = alice.send(enter("b", "B", 100, "10", tif=100_000, capacity="?", customer=""))
    assert (report.firm, report.capacity, report.tif) == ("ALIC", "O", SYSTEM_HOURS)


def test_reference_numbers_are_those_of_the_feed(bench, alice):
    feed = Session(bench, "itch", sequence=0)
    reports = alice.send(
        enter("gone", "B", 100, "9", tif=0),
        enter("hidden", "B", 100, "9", display="N"),
        enter("b", "B", 100, "10"),
        replace("b", "b2", 100, "10.01"),
    )
    references = [report.reference for report in reports if report.kind in "AU"]
    add, replaced = map(parse, feed.messages()[2:])
    assert references[2:] == [add.order_reference_number, replaced.new_order_reference_number]
    assert len(set(references)) == 4


@pytest.mark.parametrize(
    ("resting", "flags"),
    [
        ({}, "AR"),
        ({"display": "A"}, "AR"),
        ({"display": "N"}, "JR"),
        ({"display": "P"}, "WR"),
        ({"display": "L"}, "WR"),
        ({"display": "M"}, "km"),
        ({"customer": "R"}, "eR"),
    ],
)
def test_liquidity_flags(bench, alice, bob, resting, flags):
    bench.submit(AwayQuote("ACME", 99_900, 100_100))
    alice.send(enter("b", "B", 100, "10", **resting))
    *_, taker = bob.send(enter("s", "S", 100, "10"))
    [maker] = alice.reports()
    assert brief([maker, taker]) == [f"E b 100 100000 {flags[0]}", f"E s 100 100000 {flags[1]}"]
    assert maker.match == taker.match


def test_a_supplemental_order_has_its_own_flag(bench, alice, bob):
    bench.submit(AwayQuote("ACME", 100_000, 100_200))
    alice.send(enter("b", "B", 100, "10", cross="S"))
    bob.send(enter("s", "S", 100, "10"))
    assert alice.do() == ["E b 100 100000 0"]


@pytest.mark.parametrize(
    ("order", "code"),
    [
        (enter("t", "B", 0, "10"), "Z"),
        (enter("t", "B", 1_000_000, "10"), "Z"),
        (enter("t", "B", 100, "0"), "X"),
        (enter("t", "B", 100, "10.001"), "X"),
        (enter("t", "B", 100, "200000"), "X"),
        (enter("t", "B", 100, MARKET), "X"),
        (enter("t", "B", 100, "10", stock=""), "S"),
        (enter("t", "B", 100, "10", stock="A\xff"), "S"),
        (enter("t", "?", 100, "10"), "O"),
        (enter("t", "B", 100, "10", display="Q"), "D"),
        (enter("t", "B", 100, "10", display="I"), "D"),
        (enter("t", "B", 100, "10", least=200), "N"),
        (enter("t", "B", 100, "10", cross="E"), "O"),
        (enter("t", "B", 100, "10", sweep="y"), "O"),
        (enter("t", "B", 100, "10", firm="A\0"), "O"),
        (enter("t", "B", 100, "10", cross="O", tif=0), "R"),
        (enter("t", "B", 100, MARKET, cross="H"), "R"),
        (enter("t", "B", 100, "10", cross="H"), "X"),
        (on_close("t", "B", 100, "10", display="P"), "R"),
    ],
)
def test_a_rejected_order_has_nasdaqs_code_and_uses_up_its_token(bench, alice, order, code):
    assert alice.do(order) == [f"J t {code}"]
    assert [details["token"] for event, details in bench.logs if event == "ouch_refused"] == ["t"]
    assert alice.do(enter("t", "B", 100, "10")) == []


def test_rejects_that_depend_on_the_market(bench, alice):
    bench.submit(AwayQuote("ACME", 100_200, 100_000))
    bench.submit(AwayQuote("PENNY", 5000, 5002))
    bench.submit(SetListing(on_first_use=False))
    assert alice.do(
        enter("a", "B", 100, "10", display="M"),
        enter("b", "B", 100, "0.60", display="W", stock="PENNY"),
        enter("c", "B", 100, "10", stock="OTHER"),
    ) == ["J a q", "J b W", "J c S"]
    bench.jump("20:00")
    assert alice.do(enter("d", "B", 100, "10", tif=SYSTEM_HOURS)) == ["S E", "J d C"]


def test_every_message_may_be_sent_twice(alice):
    script = [
        enter("b", "B", 500, "10"),
        cancel("b", 400),
        replace("b", "b2", 300, "10.01"),
        cancel("b2"),
    ]
    assert alice.do(*(message for message in script for _ in range(2))) == [
        "A b 500 100000",
        "C b 100 U",
        "U b2 300 100100",
        "C b2 300 U",
    ]
    assert alice.do(*script, cancel("unknown"), modify("b", "B", 1), trade_now("b")) == []


def test_tokens_are_apart_from_other_users_and_from_fix_ids(bench, alice, bob):
    bench.submit(NewOrder("ALICE", "1", "ACME", Side.BUY, 100, 90_000, Terms(origin="fix")))
    assert alice.do(cancel("1"), enter("1", "B", 100, "10")) == ["A 1 100 100000"]
    assert bob.do(cancel("1"), enter("1", "B", 100, "10")) == ["A 1 100 100000"]
    assert bench.market.participants["ALICE"].open_orders == 2


def test_times_in_force(bench, alice):
    assert alice.do(
        enter("ioc", "B", 1, "10", tif=0),
        enter("30s", "B", 2, "10", tif=30),
        enter("day", "B", 3, "10"),
        enter("system", "B", 4, "10", tif=SYSTEM_HOURS),
        enter("long", "B", 5, "10", tif=90_000),
    )[:2] == ["A ioc 1 100000", "C ioc 1 I"]
    bench.jump("20:00")
    reports = [report for report in alice.reports() if report.kind == "C"]
    assert brief(reports) == ["C 30s 2 T", "C day 3 T", "C system 4 T", "C long 5 T"]
    assert [one.time for one in reports] == [
        *map(parse_time, ["15:45:30", "16:00", "20:00", "20:00"])
    ]


def test_a_replace_counts_what_the_chain_has_executed(alice, bob):
    alice.send(enter("b", "B", 500, "10"))
    bob.send(enter("s", "S", 100, "10"))
    _, second, third = alice.send(replace("b", "b2", 600, "10"), replace("b2", "b3", 100, "10"))
    assert (second.kind, second.shares, second.previous, second.state) == ("U", 500, "b", "L")
    assert (third.kind, third.shares, third.previous, third.state) == ("U", 0, "b2", "D")


@pytest.mark.parametrize(
    ("change", "filled"),
    [
        (cancel("first", 50), "first"),
        (modify("first", "T", 50), "first"),
        (modify("first", "S", 150), "second"),
        (replace("first", "again", 50, "10"), "second"),
    ],
)
def test_which_changes_keep_an_orders_place(alice, bob, change, filled):
    alice.send(enter("first", "S", 100, "10"), enter("second", "S", 100, "10"), change)
    bob.send(enter("b", "B", 10, "10"))
    assert alice.do() == [f"E {filled} 10 100000 A"]


@pytest.mark.parametrize(
    "bad",
    [
        replace("b", "b2", 1_000_000, "10"),
        replace("b", "b2", 100, "10.001"),
        replace("b", "b2", 100, "0"),
        replace("b", "b2", 100, "10", display="?"),
    ],
)
def test_an_invalid_replace_cancels_the_order_and_leaves_its_token_free(alice, bad):
    alice.send(enter("b", "B", 100, "10"))
    assert alice.do(bad, enter("b2", "B", 5, "10")) == ["C b 100 U", "A b2 5 100000"]


def test_a_replace_that_the_market_refuses_is_still_the_users_cancel(bench, alice):
    bench.jump("16:00")
    alice.send(enter("b", "B", 100, "10", tif=SYSTEM_HOURS))
    assert alice.do(replace("b", "b2", 100, "10")) == ["C b 100 U"]
    [logged] = [details for event, details in bench.logs if event == "ouch_refused"]
    assert (logged["token"], logged["reason"]) == ("b", "market_closed")


def test_an_order_with_no_price_to_show_at_is_cancelled_by_the_system(bench, alice):
    bench.submit(AwayQuote("ACME", 0, 1))
    assert alice.do(enter("b", "B", 100, "0.0001"))[1:] == ["C b 100 Z"]


@pytest.mark.parametrize(
    ("total", "reports"),
    [
        (500, []),
        (400, ["C b 100 U"]),
        (150, ["C b 350 U"]),
        (100, ["C b 400 U"]),
        (1, ["C b 400 U"]),
    ],
)
def test_a_cancel_names_the_most_that_may_execute_in_all(alice, bob, total, reports):
    alice.send(enter("b", "B", 500, "10"))
    bob.send(enter("s", "S", 100, "10"))
    assert alice.do(cancel("b", total), cancel("b", total)) == ["E b 100 100000 A", *reports]


@pytest.mark.parametrize(
    ("change", "report"),
    [
        (replace("b2", "b3", 500, "10"), "U b3 350 100000"),
        (replace("b2", "b3", 150, "10"), "C b2 350 U"),
        (replace("b2", "b3", 1_000_000, "10"), "C b2 350 U"),
        (modify("b2", "B", 400), "M b2 250"),
        (modify("b2", "B", 150), "C b2 350 U"),
        (modify("b2", "B", 0), "I b2"),
    ],
)
def test_a_chains_total_counts_what_self_match_prevention_took(make_bench, change, report):
    bench = make_bench(accounts=[Account(name="ALICE", self_match=SelfMatch.DECREMENT)])
    alice = Trader(bench)
    alice.send(enter("b", "B", 500, "10"), enter("s", "S", 100, "10"))
    assert alice.do(replace("b", "b2", 500, "10")) == ["U b2 400 100000"]
    alice.send(enter("s2", "S", 50, "10"))
    bench.restart()
    assert Trader(bench).do(change) == [report]


def test_modify_changes_the_kind_of_sale_but_not_the_side(alice):
    alice.send(enter("s", "S", 100, "10"))
    modified, *refused = alice.send(
        modify("s", "E", 80), modify("s", "B", 80), modify("s", "?", 80)
    )
    assert modified[2:] == ("s", "E", 80)
    assert brief(refused) == ["I s", "I s"]


def test_trade_now_takes_the_order_that_locks(alice, bob):
    alice.send(enter("s", "S", 100, "10", display="N"))
    assert bob.do(enter("b", "B", 60, "10", display="P")) == ["A b 60 100000"]
    assert alice.do(trade_now("s")) == ["N s", "E s 60 100000 R"]


def test_an_order_priced_to_comply_says_so(bench, alice):
    bench.submit(AwayQuote("ACME", 99_000, 100_000))
    [report] = alice.send(enter("b", "B", 100, "10.05"))
    assert (report.price, report.display) == (100_000, "Z")


def test_a_replace_that_fills_was_not_priced_to_comply(alice, bob):
    bob.send(enter("s", "S", 100, "10.02"))
    _, replaced, _ = alice.send(enter("b", "B", 100, "10"), replace("b", "b2", 100, "10.02"))
    assert (replaced.kind, replaced.display) == ("U", "Y")


def test_a_moved_peg_gets_a_priority_update(bench, alice):
    bench.submit(AwayQuote("ACME", 100_000, 100_200))
    [accepted] = alice.send(enter("m", "B", 100, "11", display="M"))
    bench.submit(AwayQuote("ACME", 100_000, 100_400))
    [update] = alice.reports()
    assert brief([accepted, update]) == ["A m 100 100100", "T m 100200"]
    assert update.reference > accepted.reference


def test_a_midpoint_peg_is_cancelled_by_the_system_in_a_crossed_market(bench, alice):
    bench.submit(AwayQuote("ACME", 100_000, 100_200))
    alice.send(enter("m", "B", 100, "11", display="M"))
    bench.submit(AwayQuote("ACME", 100_300, 100_200))
    assert alice.do() == ["C m 100 Z"]


def test_no_on_close_order_is_taken_in_a_late_pause(bench, alice):
    quote(alice)
    alice.send(on_close("b", "B", 100), on_close("s", "S", 100))
    bench.jump("15:51")
    bench.submit(Pause("ACME"))
    assert alice.do(on_close("loc", "B", 100, "10")) == ["J loc H"]


def test_a_whole_close(make_bench):
    bench = make_bench(accounts=[Account(name="ALICE"), Account(name="BOB", refuse_reprice=True)])
    alice, bob = Trader(bench), Trader(bench, "BOB")
    quote(bob)
    assert alice.do(on_close("moc", "B", 500)) == ["A moc 500 2147483647"]
    bob.send(on_close("loc", "S", 200, "9.95"), on_close("io", "S", 100, "10", display="I"))
    bench.jump("15:52")
    assert alice.do(
        on_close("late", "B", 100, "12"),
        on_close("moc2", "B", 100),
        on_close("other", "B", 100, "10", stock="OTHER"),
    ) == ["A late 100 100200", "J moc2 R", "J other o"]
    assert bob.do(on_close("strict", "B", 100, "12")) == ["J strict u"]
    bench.jump("15:55")
    assert alice.do(on_close("later", "B", 100, "10")) == ["J later R"]
    bench.jump("16:00")
    assert alice.do() == ["E moc 400 100300 C", "C moc 100 C", "C late 100 C"]
    assert sorted(bob.do()) == [
        "C bid 100 T",
        "E ask 100 100300 C",
        "E io 100 100300 L",
        "E loc 200 100300 C",
    ]


def test_a_locked_cross_order_is_cancelled_after_the_cross(bench, alice, bob):
    quote(bob)
    alice.send(on_close("x", "B", 300, "10.02", tif=SYSTEM_HOURS))
    alice.send(on_close("kept", "B", 300, "9", tif=SYSTEM_HOURS))
    bench.jump("15:51")
    assert alice.do(cancel("kept", 100), cancel("kept", 100)) == ["I kept"]
    assert alice.do(cancel("x"), cancel("x")) == ["P x"]
    bench.restart()
    alice = Trader(bench)
    assert alice.do(cancel("x"), cancel("kept", 100)) == []
    bench.jump("17:00")
    reports = alice.reports()
    assert brief(reports) == ["E x 100 100200 C", "C x 200 U"]
    assert reports[-1].time == parse_time("16:00")
    assert alice.do(cancel("kept", 100)) == ["C kept 200 U"]


@pytest.mark.parametrize(("price", "code"), [("10.01", "R"), ("0", "X")])
def test_a_locked_cross_order_is_not_replaced(bench, alice, price, code):
    alice.send(on_close("loc", "B", 100, "10"))
    bench.jump("15:51")
    assert alice.do(replace("loc", "new", 100, price, tif=0), enter("new", "B", 1, "9")) == [
        f"J new {code}"
    ]
    bench.jump("16:00")
    assert alice.do() == ["C loc 100 C"]


def test_a_halt_cross(make_bench):
    bench = make_bench(start="12:00")
    alice = Trader(bench)
    alice.send(enter("s", "S", 100, "10"))
    bench.submit(Pause("ACME"))
    assert alice.do(enter("h", "B", 100, MARKET, cross="H")) == ["A h 100 2147483647"]
    bench.jump("12:05")
    assert sorted(alice.do()) == ["E h 100 100000 K", "E s 100 100000 K"]


def test_what_the_operator_does(bench, alice, bob):
    bench.submit(AwayQuote("ACME", 90_000, 110_000))
    alice.send(enter("b", "B", 300, "10.01"))
    *_, fill = bob.send(enter("s", "S", 100, "10.01"))
    alice.send(replace("b", "b2", 300, "9"), enter("m", "B", 100, "11", display="M"))
    bench.submit(BreakTrade(fill.match))
    bench.submit(OperatorCancel(1))
    bench.submit(Halt("ACME"))
    reports = alice.reports()
    assert brief(reports) == ["B b S", "C b2 200 S", "C m 100 H"]
    assert reports[0].match == fill.match


@pytest.mark.parametrize(
    ("mode", "reports"),
    [
        (SelfMatch.CANCEL_OLDEST, [("b", 500, "Q", 100, 100_000, "A")]),
        (SelfMatch.CANCEL_NEWEST, [("s", 100, "Q", 100, 100_000, "R")]),
        (
            SelfMatch.DECREMENT,
            [("b", 100, "Q", 100, 100_000, "A"), ("s", 100, "Q", 100, 100_000, "R")],
        ),
    ],
)
def test_self_match_prevention_tells_of_the_trade_that_it_prevented(make_bench, mode, reports):
    alice = Trader(make_bench(accounts=[Account(name="ALICE", self_match=mode)]))
    sent = alice.send(enter("b", "B", 500, "10"), enter("s", "S", 100, "9.99"))
    assert [report[2:] for report in sent[2:]] == reports


def test_a_participants_settings_hold(make_bench):
    settings = {"max_open_orders": 2, "self_match": SelfMatch.CANCEL_OLDEST}
    bench = make_bench(accounts=[Account(name="ALICE", cancel_on_disconnect=True, **settings)])
    alice = Trader(bench)
    assert alice.do(enter("a", "B", 1, "10"), enter("b", "S", 1, "10"))[2:] == ["D a 1 100000 A Q"]
    assert alice.do(enter("c", "B", 1, "9"), enter("d", "B", 1, "9"))[1:] == ["J d O"]
    alice.wire.drop()
    assert brief(Trader(bench, sequence=7).reports()) == ["C b 1 Z", "C c 1 Z"]


def test_past_its_rate_a_participant_may_only_cancel(make_bench):
    bench = make_bench(accounts=[Account(name="ALICE", max_messages_per_second=2)])
    alice = Trader(bench)
    assert alice.do(
        *(enter(token, "B", 2, "10") for token in "abc"),
        replace("a", "a2", 1, "10"),
        modify("a", "B", 1),
        cancel("a"),
    )[2:] == ["J c O", "J a2 O", "I a", "C a 2 U"]
    bench.wait(1)
    assert alice.do(enter("d", "B", 2, "10")) == ["A d 2 100000"]


def test_reports_wait_for_a_user_across_a_restart(bench, alice):
    order = enter("b", "B", 100, "10", firm="FIRM", tif=SYSTEM_HOURS)
    alice.send(order)
    bench.restart()
    Trader(bench, "BOB").send(enter("s", "S", 40, "10"))
    bench.restart()
    alice = Trader(bench, sequence=3)
    fill, replaced = alice.send(order, replace("b", "b2", 100, "10", tif=SYSTEM_HOURS))
    assert (brief([fill, replaced]), replaced.firm) == (
        ["E b 40 100000 A", "U b2 60 100000"],
        "FIRM",
    )
    alice.wire.drop()
    bench.restart()
    bench.jump("20:00")
    assert sorted(Trader(bench, sequence=5).do()) == ["C b2 60 T", "S E"]
    assert Trader(bench, "LATE", sequence=1).do() == ["S S", "S E"]


def test_tokens_are_free_again_the_next_day(bench, alice):
    alice.send(enter("b", "B", 100, "10"))
    bench.next_day("10:00")
    assert Trader(bench, sequence=1).do(enter("b", "B", 5, "10")) == ["S S", "A b 5 100000"]
