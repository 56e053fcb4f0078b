"""Outgoing numbers: resends, and reports that wait for a participant."""

import pytest

from tests.protocol.fix.trader import Trader, new_order

LOGON = "35=A|98=0|108=30"


def orders(count):
    return [new_order(f"o{n}", "buy", 100, "10.00") for n in range(count)]


@pytest.fixture
def sent(bench, ann):
    """1 is the Logon, 2 and 3 are reports, 4 to 6 session messages, 7 a report, 8 a heartbeat."""
    first, second, third = orders(3)
    ann.send(first, second, "35=1|112=x", "35=?", "35=1|112=y", third, "35=1|112=z")
    messages = ann.read()
    bench.wait(5)
    return messages


def test_bodies_go_out_unchanged_and_session_messages_become_gap_fills(ann, sent):
    again = ann.send("35=2|7=1|16=0").expect(
        "35=4|34=1|43=Y|123=Y|36=2",
        "35=8|34=2|43=Y|52=20231114-22:13:25.000|122=20231114-22:13:20.000",
        "35=8|34=3",
        "35=4|34=4|43=Y|123=Y|36=7",
        "35=8|34=7",
        "35=4|34=8|36=9",
    )
    for old, new in [(sent[0], again[1]), (sent[5], again[4])]:
        kept = [tag for tag in new if tag not in (9, 10, 43, 52, 122)]
        assert new.show(*kept) == old.show(*set(old) - {9, 10, 52})
    ann.send("35=1|112=x").expect("35=0|34=9")


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        ("7=3|16=3", ["35=8|34=3"]),
        ("7=3|16=5", ["35=8|34=3", "35=4|34=4|36=6"]),
        ("7=5|16=5", ["35=4|34=5|36=6"]),
        ("7=7|16=999999", ["35=8|34=7", "35=4|34=8|36=9"]),
        ("7=9|16=0", []),
    ],
)
def test_ranges(ann, sent, request_, expected):
    ann.send(f"35=2|{request_}").expect(*expected)


def test_a_request_numbered_too_low_is_served(ann, sent):
    ann.send("35=2|34=1|7=2|16=2", "35=1|112=x").expect("35=8|34=2|43=Y", "35=0|34=9")


def test_a_request_is_served_while_ours_is_open(ann, sent):
    ann.send("35=2|34=10|7=2|16=2").expect("35=8|34=2|43=Y", "35=2|34=9|7=9")
    ann.send("35=2|34=11|7=3|16=3").expect("35=8|34=3|43=Y")
    ann.send("35=4|34=9|123=Y|36=10", "35=1|34=12|112=x").expect("35=0|112=x")


def test_what_a_reset_of_the_market_took_is_gap_filled(bench, ann, sent):
    bench.reset()
    ann.order("a", "buy", 100, "10.00").read()
    ann.send("35=2|7=2|16=0").expect("35=4|34=2|36=9", "35=8|34=9|11=a")


@pytest.mark.parametrize("restart", [False, True])
def test_reports_wait_for_a_participant_that_is_away(bench, ann, restart):
    ann.order("a", "buy", 100, "10.00").read()
    ann.wire.drop()
    if restart:
        bench.restart()
    Trader(bench, "BOB").log_on().order("b", "sell", 100, "10.00")
    ann.connect().send(LOGON).expect("35=A|34=4")
    ann.send("35=2|7=3|16=0").expect("34=3|43=Y|11=a|150=2", "35=4|34=4|36=5")
    ann.reconnect().log_on().expect()


@pytest.mark.parametrize("detour", [None, f"{LOGON}|34=1", LOGON])
def test_reports_that_no_connection_was_given_survive_a_reset_of_numbers(bench, ann, bob, detour):
    ann.order("a", "buy", 200, "10.00").read()
    ann.wire.drop()
    bob.order("b", "sell", 100, "10.00").order("c", "sell", 100, "10.00")
    if detour:
        ann.connect().send(detour).wire.drop()
        bench.restart()
    ann.connect().send(f"{LOGON}|34=1|141=Y")
    ann.expect("35=A|34=1|141=Y", "34=2|43=|11=a|150=1", "34=3|43=|11=a|150=2")
    ann.reconnect().log_on().expect()


@pytest.mark.parametrize(
    ("before", "after", "fill"),
    [("FIX.4.2", "FIX.4.4", "20=|150=F|39=2"), ("FIX.4.4", "FIX.4.2", "20=0|150=2|39=2")],
)
def test_waiting_reports_follow_a_change_of_version(bench, bob, before, after, fill):
    ann = Trader(bench, begin=before).log_on().order("a", "buy", 100, "10.00")
    ann.wire.drop()
    bob.order("b", "sell", 100, "10.00")
    Trader(bench, begin=after).send(f"{LOGON}|141=Y").expect("35=A", f"8={after}|{fill}")


def start_long_resend(bench, ann, *then):
    ann.send(*orders(1200)).wire.read()
    with bench.exchange.batch():
        ann.wire.peer.receive(b"".join(map(ann.encode, ["35=2|7=2|16=0", *then])))


def test_a_long_resend_goes_in_slices_and_new_reports_follow_it(bench, ann, bob):
    start_long_resend(bench, ann)
    with bench.exchange.batch():
        ann.wire.peer.catch_up()
    first_slice = ann.read()
    with bench.exchange.batch():
        bob.wire.peer.receive(bob.encode(new_order("s", "sell", 100, "10.00")))
    bob.expect("150=0", "150=2")
    assert (len(first_slice), ann.read(), ann.wire.peer.is_behind()) == (500, [], True)
    bench.settle()
    rest = ann.read()
    assert [int(message[34]) for message in first_slice + rest] == list(range(2, 1203))
    assert (rest[-2].show(43, 150), rest[-1].show(43, 150)) == ("43=Y|150=0", "150=2")


def test_a_logout_waits_for_the_resend_before_it(bench, ann):
    start_long_resend(bench, ann, "35=5")
    bench.settle()
    data = ann.wire.read()
    assert (data.count(b"\x0135=8\x01"), ann.closed) == (1200, True)
    assert ann.decode(data[data.rindex(b"8=FIX") :])[0].show(35, 34) == "35=5|34=1202"


def test_waiting_resends_are_limited(ann):
    ann.send(*["35=2|7=1|16=1"] * 200).expect(*["35=4"] * 100, "35=5|58=too many ResendRequests...")
