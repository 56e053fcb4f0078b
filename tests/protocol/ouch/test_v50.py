"""OUCH 5.0: what is its own, and that it has what 4.2 has. Prices are in 1/10,000 dollar."""

import struct

import pytest

from engine.vocabulary.commands import AwayQuote, BreakTrade, Halt, Pause, SetListing
from engine.vocabulary.terms import SelfMatch
from engine.vocabulary.times import parse_time
from protocol.accounts import Account
from protocol.ouch.v50 import messages, options
from tests.protocol.itch.handler import lines, parse
from tests.protocol.ouch.wire50 import QUERY, Trader, cancel, enter, modify, on_close, replace
from tests.protocol.soup import wire
from tests.protocol.soup.wire import MARKET, Session, brief


@pytest.fixture
def alice(bench):
    return Trader(bench)


@pytest.fixture
def bob(bench):
    return Trader(bench, "BOB")


def real_message(shared_data, name):
    """The message in a capture of one TCP segment, which may have a VLAN tag and a trailer."""
    frame = (shared_data / "ouch" / f"{name}.pcap").read_bytes()[40:]
    ip = frame[18:] if frame[12:14] == b"\x81\x00" else frame[14:]
    tcp = ip[4 * (ip[0] & 15) : struct.unpack_from(">H", ip, 2)[0]]
    [packet] = wire.blocks(tcp[4 * (tcp[12] >> 4) :])
    return packet[:1], packet[1:]


@pytest.mark.parametrize(
    "name", ["EnterOrderMessage", "CancelOrderMessage", "OrderAcceptedMessage", "CanceledMessage"]
)
def test_a_real_message_is_written_as_it_was_read(shared_data, name):
    envelope, message = real_message(shared_data, name)
    layout = {b"U": messages.INBOUND, b"S": messages.OUTBOUND}[envelope][message[0]]
    given = options.read(message[layout.size :])
    assert layout.pack(*layout.unpack_start(message)) + options.write(given) == message
    assert (options.FIRM in given) == ("appendage" in layout.fields)


def test_a_real_order_is_taken_and_a_real_cancel_understood(shared_data, alice):
    _, order = real_message(shared_data, "EnterOrderMessage")
    _, request = real_message(shared_data, "CancelOrderMessage")
    [accepted] = alice.send(order)
    assert (accepted.kind, accepted.stock.encode()) == ("A", order[10:18].rstrip())
    assert accepted.client.encode() == order[31:45].rstrip()
    assert accepted.options["firm"].encode() == order[-4:]
    number = int.from_bytes(request[1:5])
    assert alice.do(enter(number, "B", 40, "10"), request)[1:] == [f"C {number} 40 U"]


def test_accepted_echoes_the_order_and_its_options(alice):
    given = {"located": "Y", "firm": "FIRM", "customer": "R", "group": 7, "floor": 100}
    order = enter(7, "T", 300, "10.05", tif="5", capacity="P", sweep="Y", client="My 1", **given)
    [report] = alice.send(order)
    assert report[:9] == ("A", parse_time("15:45"), 7, "T", 300, "ACME", 100_500, "5", "Y")
    assert report[10:] == ("P", "Y", "N", "L", "My 1", given)
    assert list(report.options) == list(given)


def test_defaults_may_be_spelled_out(alice):
    given = {"discretion": 0, "discretion_type": "L", "random": 0, "route": "    ", "least": 0}
    [report] = alice.send(enter(1, "B", 100, "10", capacity="?", firm="    ", **given))
    assert (report.kind, report.capacity, report.options["firm"]) == ("A", "O", "ALIC")


@pytest.mark.parametrize(
    ("order", "code", "cause"),
    [
        (enter(1, "B", 0, "10"), 0x13, "shares"),
        (enter(1, "B", 1_000_000, "10"), 0x13, "shares"),
        (enter(1, "B", 100, "0"), 0x1D, "zero"),
        (enter(1, "B", 100, "10.001"), 0x1D, "tick"),
        (enter(1, "B", 100, 2**64 - 2), 0x1D, "at most"),
        (enter(1, "B", 100, "10", stock="a"), 0x17, "not a symbol"),
        (enter(1, "?", 100, "10"), 0x09, "side '?'"),
        (enter(1, "B", 100, "10", display="P"), 0x03, "display 'P'"),
        (enter(1, "B", 100, "10", tif="1"), 0x0F, "time in force '1'"),
        (enter(1, "B", 100, "10", tif="6"), 0x0F, "ExpireTime"),
        (enter(1, "B", 100, "10", tif="6", seconds=86_400), 0x0F, "ExpireTime"),
        (enter(1, "B", 100, "10", seconds=5), 0x0F, "ExpireTime"),
        (enter(1, "B", 100, "10", cross="E"), 0x0F, "cross type 'E'"),
        (enter(1, "B", 100, "10", cross="H"), 0x14, "paused or halted"),
        (enter(1, "B", 100, "10", cross="O", tif="3"), 0x14, "opening cross"),
        (enter(1, "B", 100, "10", least=200), 0x0D, "minimum"),
        (enter(1, "B", 100, "10", least=50), 0x0D, "round lots of 100"),
        (enter(1, "B", 500, "10", floor=50), 0x04, "round lot"),
        (enter(1, "B", 500, "10", floor=100, random=100), 0x04, "RandomReserves 100"),
        (enter(1, "B", 100, "10", price_type="?"), 0x05, "PriceType '?'"),
        (enter(1, "B", 100, "10", offset=100), 0x05, "offset"),
        (enter(1, "B", 100, "10", price_type="R"), 0x01, "peg"),
        (enter(1, "B", 100, "10", discretion=100_100), 0x0F, "DiscretionPrice 100100"),
        (enter(1, "B", 100, "10", route="SCAN"), 0x16, "Route 'SCAN'"),
        (enter(1, "B", 100, "10", handling="Q"), 0x0F, "HandleInst 'Q'"),
        (enter(1, "B", 100, "10", handling="O"), 0x0F, "cross type R"),
        (enter(1, "B", 100, "10", handling="I"), 0x03, "imbalance-only"),
        (enter(1, "B", 100, "10", firm="A"), 0x0F, "firm"),
        (enter(1, "B", 100, "10", raw=b"\x02\x1c\x01"), 0x0F, "option 28 is not supported"),
        (enter(1, "B", 100, "10", raw=b"\x02\x03\x01"), 0x0F, "MinQty is 1 bytes, not 4"),
        (enter(1, "B", 100, "10", raw=b"\x05\x03\x01"), 0x0F, "byte 0 of the appendage"),
        (enter(1, "B", 100, "10", raw=b"\x02\x10Y\x00"), 0x0F, "byte 3 of the appendage"),
        (enter(1, "B", 100, "10", raw=b"\x02\x10Y", trade_now="N"), 0x0F, "twice"),
    ],
)
def test_a_rejected_order_has_nasdaqs_code_and_uses_up_its_number(bench, alice, order, code, cause):
    [report] = alice.send(order[:31] + b"mine".ljust(14) + order[45:])
    assert (report.kind, *report[2:]) == ("J", 1, code, "mine")
    [logged] = [details for event, details in bench.logs if event == "ouch5_refused"]
    assert (logged["token"], cause in logged["text"]) == ("1", True)
    bench.restart()
    assert Trader(bench).do(enter(1, "B", 100, "10")) == []


def test_rejects_that_depend_on_the_market(bench, alice):
    bench.submit(AwayQuote("ACME", 100_200, 100_000))
    bench.submit(Halt("STOP"))
    bench.submit(SetListing(on_first_use=False))
    reports = alice.send(
        enter(1, "B", 100, "10", price_type="M"),
        enter(2, "B", 100, "10", price_type="M", stock="STOP"),
        enter(3, "B", 100, "10", stock="OTHER"),
    )
    bench.jump("20:00")
    reports += alice.send(enter(4, "B", 100, "10", tif="5"))[1:]
    assert [report.reason for report in reports] == [0x12, 0x07, 0x17, 0x02]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"C" + bytes(18), "OUCH 5.0 has no inbound message of type b'C'"),
        (enter(1, "B", 1, "1")[:30], "message b'O' is 30 bytes, not 47"),
        (enter(1, "B", 1, "1", firm="FIRM")[:-1], "message b'O' is 52 bytes, not 53"),
        (cancel(1) + b"\0\3\2\x1c\1", "message b'X' is 14 bytes, not 9"),
        (wire.cancel("4.2"), "message b'X' is 19 bytes, not 9"),
    ],
)
def test_a_malformed_message_ends_the_connection_with_its_cause(alice, body, cause):
    alice.wire.send(wire.packet(b"U" + body))
    assert (alice.packets(), alice.wire.closed) == ([b"+" + cause.encode()], True)


def test_the_empty_appendage_of_later_revisions_is_let_through(alice):
    requests = [modify(1, "B", 50), cancel(1), QUERY]
    alice.send(enter(1, "B", 100, "10"))
    assert alice.do(*(one + bytes(2) for one in requests)) == ["M 1 50", "C 1 50 U", "Q 2"]


def test_numbers_must_rise_and_a_query_gives_the_next(bench, alice):
    assert alice.do(QUERY, enter(300, "B", 1, "10"), enter(300, "B", 2, "10"), QUERY) == [
        "Q 1",
        "A 300 1 100000",
        "Q 301",
    ]
    assert alice.do(enter(299, "B", 3, "10"), replace(300, 45, 4, "10")) == []
    assert [details["token"] for event, details in bench.logs if "refused" in event] == ["299"]
    assert alice.do(replace(9, 500, 5, "10"), replace(300, 400, 6, "10")) == ["U 400 6 100000"]
    bench.restart()
    assert Trader(bench).do(enter(350, "B", 7, "10"), QUERY) == ["Q 401"]
    bench.next_day("10:00")
    assert Trader(bench).do(QUERY, enter(1, "B", 8, "10")) == ["Q 1", "A 1 8 100000"]


def test_the_first_and_the_last_number(alice):
    last = 2**32 - 1
    reports = alice.send(enter(0, "B", 1, "10"), QUERY, enter(last, "B", 1, "10"), QUERY)
    assert [report.token for report in reports] == [0, 1, last, last]


def test_every_message_may_be_sent_twice(alice):
    script = [enter(1, "B", 500, "10"), cancel(1, 400), replace(1, 2, 300, "10.01"), cancel(2)]
    assert alice.do(*(message for message in script for _ in range(2))) == [
        "A 1 500 100000",
        "C 1 100 U",
        "U 2 300 100100",
        "C 2 300 U",
    ]
    assert alice.do(*script, cancel(99), modify(2, "B", 1)) == []


def test_one_user_has_a_session_in_each_version(bench, alice):
    old = wire.Trader(bench)
    assert old.do(wire.enter("1", "B", 100, "10")) == ["A 1 100 100000"]
    assert alice.do(cancel(1), enter(1, "S", 40, "10"))[1:] == ["E 1 40 100000 R"]
    assert old.do() == ["E 1 40 100000 A"]


@pytest.mark.parametrize("price", [MARKET, "200000", 2**32 - 1, 2**63 - 1, 2**64 - 1])
def test_market_prices(alice, bob, price):
    bob.send(enter(1, "S", 100, "10"))
    assert alice.do(enter(1, "B", 150, price), on_close(2, "B", 100, price)) == [
        "A 1 150 2147483647",
        "E 1 100 100000 R",
        "C 1 50 I",
        "A 2 100 2147483647",
    ]


def test_times_in_force(bench, alice):
    alice.send(
        enter(1, "B", 1, "10", tif="6", seconds=30),
        enter(2, "B", 2, "10"),
        enter(3, "B", 3, "10", tif="5"),
        enter(4, "B", 4, "10", tif="6", seconds=86_399),
    )
    assert alice.do(enter(5, "B", 5, "10", tif="3"))[1:] == ["C 5 5 I"]
    bench.jump("20:00")
    ends = [(one.token, one.reason, one.time) for one in alice.reports() if one.kind == "C"]
    times = map(parse_time, ["15:45:30", "16:00", "20:00", "20:00"])
    assert ends == [(number, "T", time) for number, time in enumerate(times, 1)]


@pytest.mark.parametrize(
    ("given", "price", "display"),
    [
        ({"price_type": "R"}, 100_000, "Y"),
        ({"price_type": "R", "offset": -200, "display": "N"}, 99_800, "N"),
        ({"price_type": "P", "offset": -100, "display": "N"}, 100_300, "N"),
        ({"price_type": "M"}, 100_200, "N"),
        ({"price_type": "m", "post_only": "P"}, 100_200, "N"),
        ({"display": "A"}, 100_300, "A"),
        ({}, 100_400, "Z"),
    ],
)
def test_pegs_and_displays(bench, alice, given, price, display):
    bench.submit(AwayQuote("ACME", 100_000, 100_400))
    [report] = alice.send(enter(1, "B", 100, "11", **given))
    assert (report.price, report.display) == (price, display)


def test_a_peg_at_the_market_price_has_no_limit(bench, alice):
    bench.submit(AwayQuote("ACME", 100_000, 100_400))
    alice.send(enter(1, "B", 100, MARKET, price_type="M"))
    bench.submit(AwayQuote("ACME", 100_000, 100_800))
    assert alice.do() == ["T 1 100400"]


@pytest.mark.parametrize(
    ("resting", "flags"),
    [
        ({}, "AR"),
        ({"display": "N"}, "JR"),
        ({"post_only": "P"}, "AR"),
        ({"price_type": "M"}, "km"),
        ({"customer": "R"}, "eR"),
    ],
)
def test_liquidity_flags(bench, alice, bob, resting, flags):
    bench.submit(AwayQuote("ACME", 99_900, 100_100))
    alice.send(enter(1, "B", 100, "10", **resting))
    *_, taker = bob.send(enter(1, "S", 100, "10"))
    [maker] = alice.reports()
    assert (maker.liquidity + taker.liquidity, maker.match) == (flags, taker.match)


def test_trade_now_takes_the_order_that_comes_to_lock(alice, bob):
    alice.send(enter(1, "S", 100, "10", display="N", trade_now="Y"))
    bob.send(enter(1, "B", 60, "10", post_only="P"))
    assert alice.do() == ["E 1 60 100000 R"]


def test_the_feed_shows_the_firm(bench, alice):
    feed = Session(bench, "itch", sequence=0)
    alice.send(enter(1, "B", 1, "10", display="A", firm="FIRM"), enter(2, "B", 2, "9", display="A"))
    assert lines(feed.messages())[2:] == ["F B 1 100000 FIRM", "F B 2 90000 ALIC"]


@pytest.mark.parametrize("after_reset", [False, True])
def test_a_reserve_order_is_restated_as_the_feed_shows_more(make_bench, after_reset):
    bench = make_bench()
    if after_reset:
        bench.reset()
    alice, bob, feed = Trader(bench), Trader(bench, "BOB"), Session(bench, "itch", sequence=0)
    assert alice.do(enter(1, "S", 250, "10", floor=100)) == ["A 1 250 100000"]
    bob.send(enter(1, "B", 100, "10"), enter(2, "B", 100, "10"))
    restated = [(one.reason, one.options) for one in alice.reports() if one.kind == "R"]
    adds = [parse(one) for one in feed.messages() if one[:1] == b"A"][1:]
    assert [add.shares for add in adds] == [100, 50]
    assert restated == [
        ("R", {"shown": add.shares, "secondary": add.order_reference_number}) for add in adds
    ]


def test_replaced_echoes_the_chain(alice, bob):
    alice.send(enter(1, "T", 500, "10", capacity="R", firm="FIRM", customer="R", floor=200))
    bob.send(enter(1, "B", 100, "10"))
    *_, report = alice.send(replace(1, 2, 600, "10.01", tif="5", client="next", trade_now="Y"))
    assert report[2:10] == (1, 2, "T", 500, "ACME", 100_100, "5", "Y")
    assert report[11:] == (*"RNNL", "next", {"firm": "FIRM", "floor": 200, "trade_now": "Y"})
    [dead] = alice.send(replace(2, 3, 100, "10.01", floor=0))
    assert (dead.shares, dead.state, dead.options["floor"]) == (0, "D", 0)


@pytest.mark.parametrize(
    ("change", "ends"),
    [({"tif": "6"}, "15:46"), ({"tif": "6", "seconds": 60}, "15:46:20"), ({}, "16:00")],
)
def test_a_replace_keeps_the_expiry_unless_it_gives_one(bench, alice, change, ends):
    alice.send(enter(1, "B", 100, "10", tif="6", seconds=60))
    bench.jump("15:45:20")
    alice.send(replace(1, 2, 200, "10", **change))
    bench.jump("16:00")
    assert [(one.token, one.time) for one in alice.reports()] == [(2, parse_time(ends))]


@pytest.mark.parametrize(
    "bad",
    [
        replace(1, 2, 1_000_000, "10"),
        replace(1, 2, 100, "0"),
        replace(1, 2, 100, "10", display="?"),
        replace(1, 2, 100, "10", firm="FIRM"),
        replace(1, 2, 100, "10", raw=b"\x09"),
        replace(1, 2, 100, "10", price_type="M"),
    ],
)
def test_an_invalid_replace_cancels_the_order_and_leaves_its_number_free(alice, bad):
    alice.send(enter(1, "B", 100, "10"))
    assert alice.do(bad, QUERY, enter(2, "B", 5, "10")) == ["C 1 100 U", "Q 2", "A 2 5 100000"]


@pytest.mark.parametrize(
    ("change", "report"),
    [
        (replace(1, 3, 500, "10"), "U 3 400 100000"),
        (modify(1, "B", 300), "M 1 300"),
        (modify(1, "B", 0), "C 1 400 U"),
        (modify(1, "S", 300), "I 1"),
    ],
)
def test_only_a_replace_counts_what_self_match_prevention_took(make_bench, change, report):
    bench = make_bench(accounts=[Account(name="ALICE", self_match=SelfMatch.DECREMENT)])
    Trader(bench).send(enter(1, "B", 500, "10"), enter(2, "S", 100, "10"))
    bench.restart()
    assert Trader(bench).do(change) == [report]


@pytest.mark.parametrize(
    ("mode", "report"),
    [
        (SelfMatch.CANCEL_OLDEST, (1, 500, "Q", 100, 100_000, "A", "O")),
        (SelfMatch.CANCEL_NEWEST, (2, 100, "Q", 100, 100_000, "R", "W")),
        (SelfMatch.DECREMENT, (2, 100, "Q", 100, 100_000, "R", "D")),
    ],
)
def test_aiq_canceled_names_the_strategy(make_bench, mode, report):
    alice = Trader(make_bench(accounts=[Account(name="ALICE", self_match=mode)]))
    assert alice.send(enter(1, "B", 500, "10"), enter(2, "S", 100, "9.99"))[-1][2:] == report


def test_a_whole_close(make_bench):
    bench = make_bench(accounts=[Account(name="ALICE"), Account(name="BOB", refuse_reprice=True)])
    alice, bob = Trader(bench), Trader(bench, "BOB")
    bob.send(enter(1, "B", 100, "10.00"), enter(2, "S", 100, "10.02"))
    alice.send(on_close(1, "B", 500))
    bob.send(on_close(3, "S", 200, "9.95"), on_close(4, "S", 100, "10", handling="I"))
    bench.jump("15:52")
    assert alice.do(
        on_close(2, "B", 100, "12"),
        on_close(3, "B", 100),
        on_close(4, "B", 100, "10", stock="OTHER"),
        replace(1, 5, 100, MARKET, tif="3"),
        cancel(1, 100),
        modify(2, "B", 0),
    ) == ["A 2 100 100200", f"J 3 {0x14}", f"J 4 {0x0E}", f"J 5 {0x15}", "I 1", "P 2"]
    assert bob.do(on_close(5, "B", 100, "12")) == [f"J 5 {0x19}"]
    bench.jump("16:00")
    assert alice.do() == ["E 1 400 100300 C", "C 1 100 I", "C 2 100 U"]
    assert sorted(bob.do()) == [
        "C 1 100 T",
        "E 2 100 100300 C",
        "E 3 200 100300 C",
        "E 4 100 100300 L",
    ]


def test_a_halt_cross_takes_limit_orders_too(make_bench):
    bench = make_bench(start="12:00")
    alice = Trader(bench)
    bench.submit(Pause("ACME"))
    alice.send(enter(1, "S", 100, "10", cross="H"), enter(2, "B", 100, MARKET, cross="H"))
    bench.jump("12:05")
    assert sorted(alice.do()) == ["E 1 100 100000 K", "E 2 100 100000 K"]


def test_a_broken_trade_has_the_client_id_of_its_execution(bench, alice, bob):
    alice.send(*(enter(number, "B", 300, f"{number}", client=f"c{number}") for number in (3, 9)))
    *_, fill = bob.send(enter(1, "S", 100, "9"))
    alice.send(replace(9, 10, 300, "8", client="later"), enter(11, "B", 0, "9", client="bad"))
    bench.restart()
    alice = Trader(bench)
    bench.submit(BreakTrade(fill.match))
    assert [report[2:] for report in alice.reports()] == [(9, fill.match, "S", "c9")]


def test_a_participants_limits_hold(make_bench):
    settings = {"max_open_orders": 1, "max_messages_per_second": 2, "cancel_on_disconnect": True}
    bench = make_bench(accounts=[Account(name="ALICE", **settings)])
    alice = Trader(bench)
    orders = [enter(number, "B", 1, "10") for number in (1, 2, 3)]
    assert alice.do(*orders)[1:] == [f"J 2 {0x0F}", f"J 3 {0x29}"]
    wire.Trader(bench).wire.drop()
    assert alice.do() == []
    alice.wire.drop()
    assert brief(Trader(bench, sequence=5).reports()) == ["C 1 1 Z"]


def test_reports_wait_for_a_user_across_a_restart(bench, alice):
    order = enter(1, "B", 100, "10", tif="5", firm="FIRM")
    alice.send(order)
    bench.restart()
    Trader(bench, "BOB").send(enter(1, "S", 40, "10"))
    bench.restart()
    fill, replaced = Trader(bench, sequence=3).send(order, replace(1, 2, 100, "10", tif="5"))
    assert brief([fill, replaced]) == ["E 1 40 100000 A", "U 2 60 100000"]
    assert replaced.options == {"firm": "FIRM"}
