"""Logon, Logout and heartbeats."""

import pytest

from engine.vocabulary.times import SECOND
from tests.protocol.fix.trader import Trader, framed, timestamp

LOGON = "35=A|98=0|108=30"


def whys(bench, event):
    return [details["why"] for name, details in bench.logs if name == event]


@pytest.mark.parametrize("begin", ["FIX.4.2", "FIX.4.4"])
def test_a_logon_is_answered_in_kind(bench, begin):
    Trader(bench, "ANN", begin).send("35=A|98=0|108=17").expect(
        f"8={begin}|35=A|34=1|49=INET|56=ANN|52=20231114-22:13:20.000|98=0|108=17|141="
    )


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ("35=0", "the first message must be a Logon"),
        ("35=A|98=0", "HeartBtInt(108) is required"),
        ("35=A|98=1|108=30", "EncryptMethod(98) must be one of 0"),
        ("35=A|98=0|108=-1", "HeartBtInt(108) must not be negative"),
        (f"{LOGON}|34=0", "MsgSeqNum(34) must be at least 1"),
        (f"{LOGON}|56=NYSE", "TargetCompID(56) must be INET"),
        (f"{LOGON}|49=flow:1", "unknown SenderCompID(49)"),
        (f"{LOGON}|52=20180620-19:45:00", "SendingTime(52) is 20180620-19:45:00, over 120 s"),
    ],
)
def test_an_invalid_first_message_closes_that_connection_alone(bench, bob, fields, why):
    ann = Trader(bench).send(fields)
    assert (ann.read(), ann.closed, bob.closed) == ([], True, False)
    assert whys(bench, "fix_logon_refused")[0].startswith(why)
    assert [session["name"] for session in bench.desks["fix"].sessions()] == ["BOB"]


@pytest.mark.parametrize("data", [b"\x16\x03\x01", framed("35=A|34=1|98=0|108=30", "FIX.4.1")])
def test_other_protocols_are_turned_away(bench, data):
    wire = bench.connect("fix")
    wire.send(data)
    assert (wire.read(), wire.closed) == (b"", True)


def test_an_engine_that_resets_its_numbers_is_told_why_it_was_refused(bench):
    ann = Trader(bench).send(f"{LOGON}|141=Y|56=NYSE")
    ann.expect("35=5|34=1|58=TargetCompID(56) must be INET")
    assert ann.closed


def test_there_are_ten_seconds_to_log_on(bench):
    ann = Trader(bench)
    bench.wait(9.9)
    assert not ann.closed
    bench.wait(0.1)
    assert ann.closed


def test_a_second_logon_closes_the_second_connection(bench, ann):
    second = Trader(bench).send(f"{LOGON}|141=Y")
    second.expect("35=5|34=1|58=ANN is logged on already")
    third = Trader(bench).send(LOGON)
    assert (second.closed, third.read(), third.closed) == (True, [], True)
    ann.send("35=1|112=x").expect("35=0|34=2|112=x")


def test_a_second_logon_on_the_same_connection_closes_it(ann):
    assert (ann.send(LOGON).read(), ann.closed) == ([], True)


def test_a_live_session_can_reset_its_numbers(ann):
    ann.send("35=1|112=x").read()
    ann.log_on().send("35=1|112=y").expect("35=0|34=2|112=y")


@pytest.mark.parametrize(
    ("fields", "gets_in"),
    [
        ("553=ANN|554=s3cret", True),
        ("554=s3cret", True),
        ("95=6|96=s3cret", True),
        ("554=s3cre", False),
        ("553=BOB|554=s3cret", False),
        ("553=ANN", False),
        ("49=EVE|554=s3cret", False),
    ],
)
def test_passwords(open_bench, fields, gets_in):
    bench = open_bench({"name": "ANN", "password": "s3cret"})
    ann = Trader(bench).send(f"{LOGON}|{fields}")
    ann.expect(*["35=A"] * gets_in)
    assert ann.closed != gets_in


def test_a_password_is_kept_nowhere(open_bench):
    bench = open_bench({"name": "ANN", "password": "s3cret"})
    Trader(bench).send(f"{LOGON}|141=Y|554=s3cret!")
    ann = Trader(bench).log_on("108=30|554=s3cret|95=6|96=s3cret|925=s3cret2")
    ann.order("a", "buy", 100, "10.00", "554=s3cret").send("35=BE|554=s3cret")
    ann.wire.send(ann.encode("35=0|554=s3cret").replace(b"35=0", b"35=1"))
    recent = bench.desks["fix"].recent("ANN")
    assert [incoming for _, incoming, _ in recent] == [True, False] * 3
    assert b"\x01554=***\x01" in recent[0][2]
    journal = b"".join(path.read_bytes() for path in bench.folder.iterdir())
    assert "s3cret" not in repr((recent, bench.logs, journal, ann.wire.read()))


def test_numbers_last_across_reconnects_and_restarts(bench, ann):
    ann.reconnect().send(LOGON).expect("35=A|34=2|141=")
    bench.restart()
    ann.connect().send(LOGON).expect("35=A|34=3")
    ann.reconnect().send(f"{LOGON}|34=1|141=Y").expect("35=A|34=1|141=Y")


def test_a_logon_numbered_too_low_gets_a_logout(ann):
    ann.reconnect().send(f"{LOGON}|34=1")
    ann.expect("35=5|34=2|58=MsgSeqNum too low, expecting 2 but received 1")
    assert ann.closed


def test_a_logon_numbered_too_high_is_answered_first(bench):
    ann = Trader(bench)
    ann.send(f"{LOGON}|34=4").expect("35=A|34=1", "35=2|34=2|7=1|16=0")
    ann.send("35=4|34=1|43=Y|123=Y|36=4", "35=1|34=5|112=x").expect("35=0|112=x")


def test_changing_version_needs_a_reset(bench, ann):
    ann.begin = "FIX.4.4"
    ann.reconnect().send(LOGON).expect("8=FIX.4.2|35=5|58=this session is in FIX.4.2...")
    ann.connect().log_on().send("35=1|112=x").expect("8=FIX.4.4|35=0")


@pytest.mark.parametrize("new_day", ["next_day", "reset"])
def test_a_new_day_carries_on_or_starts_again_at_1(bench, ann, bob, new_day):
    cal = Trader(bench, "CAL").log_on()
    bob.wire.drop()
    cal.wire.drop()
    getattr(bench, new_day)()
    ann.send("35=1|112=x").expect("35=0|34=2")
    cal.connect().send(LOGON).expect("35=A|34=2")
    bob.connect().send(f"{LOGON}|34=1").expect("35=A|34=1|141=")
    bob.reconnect().send(f"{LOGON}|34=1").expect("35=5")


def test_heartbeat_then_test_request_then_disconnect(bench):
    ann = Trader(bench).log_on("108=10")
    for seconds, expected in [(9.9, []), (0.1, ["35=0|112="]), (1.9, []), (0.1, ["35=1"])]:
        bench.wait(seconds)
        ann.expect(*expected)
    bench.wait(11.9)
    ann.expect()
    assert not ann.closed
    bench.wait(0.1)
    assert ann.closed


def test_any_message_answers_a_test_request(bench):
    ann = Trader(bench).log_on("108=1")
    for _ in range(3):
        bench.wait(1.5)
        ann.expect("35=0", "35=1")
        bench.wait(0.5)
        ann.send("35=1|112=x").expect("35=0|112=x")
    assert not ann.closed


def test_a_venue_that_was_busy_does_not_take_it_for_their_silence(bench):
    ann = Trader(bench).log_on("108=1")
    bench.real_ns += 5 * SECOND
    bench.wait(0.1)
    ann.expect("35=1")
    ann.send("35=0")
    bench.wait(0.1)
    assert not ann.closed


def test_an_interval_of_zero_turns_heartbeats_off(bench):
    ann = Trader(bench).log_on("108=0")
    bench.real_ns += 3600 * SECOND
    bench.wait(0.1)
    assert (ann.read(), ann.closed) == ([], False)


def test_sending_time_is_real_and_transact_time_is_the_markets(bench, ann):
    bench.wait(1.25)
    ann.order("a", "buy", 100, "10.00")
    ann.expect(f"52={timestamp(bench.real_ns)}|60=20180620-19:45:00.000")


def test_a_logout_is_answered_and_counted(ann):
    ann.send("35=5").expect("35=5|34=2|58=")
    assert ann.closed
    ann.connect().send(LOGON).expect("35=A|34=3")


def test_a_logout_numbered_too_high_is_answered_and_the_gap_asked_for_next_time(ann):
    ann.send("35=5|34=5").expect("35=5")
    ann.connect().send(f"{LOGON}|34=6").expect("35=A", "35=2|7=2")


def stop(trader):
    with trader.bench.exchange.batch():
        trader.wire.peer.stop("the venue is stopping")
    trader.expect("35=5|58=the venue is stopping")


def test_after_our_logout_theirs_is_counted(ann):
    stop(ann)
    ann.send("35=5").expect()
    assert ann.closed
    ann.connect().send(LOGON).expect("35=A|34=3")


def test_after_our_logout_we_wait_two_seconds_and_take_no_orders(bench, ann):
    stop(ann)
    ann.order("late", "buy", 100, "10.00").expect()
    bench.wait(1.9)
    assert not ann.closed
    bench.wait(0.1)
    assert ann.closed
    ann.connect().send(LOGON).expect("35=A", "35=2|7=2")


def test_a_connection_that_is_logging_out_makes_way(bench, ann):
    stop(ann)
    Trader(bench).log_on().send("35=1|112=x").expect("35=0")
    assert ann.closed


def test_the_operator_sees_and_disconnects_sessions(bench, ann):
    desk = bench.desks["fix"]
    ann.send(*[f"35=1|112={n}" for n in range(60)])
    assert desk.sessions() == [
        {"name": "ANN", "version": "FIX.4.2", "connected": True, "address": "client-1"}
        | {"next_in": 62, "next_out": 62, "received": 61, "sent": 61}
    ]
    recent = [raw for _, _, raw in desk.recent("ANN")]
    assert (len(recent), b"112=10\x01" in recent[0], b"112=59\x01" in recent[-1]) == (100, 1, 1)
    with bench.exchange.batch():
        assert [desk.disconnect(name) for name in ("ANN", "ANN", "EVE")] == [True, False, False]
    bench.settle()
    assert (ann.closed, desk.messages_in, desk.messages_out) == (True, 61, 61)


def test_the_venue_can_have_another_comp_id(open_bench):
    ann = Trader(open_bench(comp_id="BROKER"))
    ann.send(f"{LOGON}|141=Y").expect("35=5|49=BROKER|58=TargetCompID(56) must be BROKER")
    ann.target = "BROKER"
    ann.connect().log_on().order("a", "buy", 100, "10.00").expect("150=0|49=BROKER")
    ann.send("35=0|56=INET").expect("35=3|373=9", "35=5|58=TargetCompID(56) must be BROKER")


@pytest.mark.parametrize("begin", ["FIX.4.0", "FIX.4.3", "FIXT.1.1"])
def test_another_version_is_told_which_we_take(bench, begin):
    ann = Trader(bench, "ANN", begin).send(f"{LOGON}|141=Y|1137=9")
    ann.expect(f"8={begin}|35=5|58=BeginString(8) must be FIX.4.2 or FIX.4.4")


def test_a_reset_of_a_live_session_that_is_not_numbered_1(ann):
    ann.send(f"{LOGON}|141=Y").expect("35=5|58=to reset a live session...")


def test_reports_wait_behind_a_test_request_until_they_speak(bench, bob):
    ann = Trader(bench).log_on("108=1").order("a", "buy", 100, "10.00")
    bench.wait(1.2)
    ann.expect("150=0", "35=0", "35=1")
    bob.order("s", "sell", 100, "10.00")
    bench.wait(1.1)
    ann.expect()
    ann.order("b", "buy", 100, "9.00").expect("34=5|11=a|150=2", "34=6|11=b|150=0")


@pytest.fixture
def away(bench, bob):
    """In FIX 4.4, with a fill numbered 3 waiting for her."""
    ann = Trader(bench, "ANN", "FIX.4.4").log_on().order("a", "buy", 100, "10.00")
    ann.reconnect()
    bob.order("s", "sell", 100, "10.00")
    return ann


def test_789_asks_for_a_resend(away):
    away.send(f"{LOGON}|789=3").expect("35=A|34=4|789=4", "34=3|43=Y|150=F", "35=4|34=4|36=5")
    away.reconnect().send(f"{LOGON}|789=5").expect("35=A|34=5|789=5")
    away.reconnect().log_on().expect()  # the fill is no longer owed


@pytest.mark.parametrize(("fields", "ours"), [("789=5", 4), ("34=1|141=Y|789=2", 1)])
def test_789_that_is_too_high(away, fields, ours):
    away.send(f"{LOGON}|{fields}")
    number = fields[-1]
    away.expect(f"35=5|34={ours}|58=NextExpectedMsgSeqNum(789) is {number}, and our next ...")
    assert away.closed


def test_with_789_they_resend_without_being_asked(bench, away):
    away.send("35=A|98=0|108=0|34=5|789=4").expect("35=A|789=3")
    away.send("35=1|34=6|112=x").expect()
    bench.wait(30)
    away.expect("35=2|7=3")
    away.send("35=4|34=3|43=Y|123=Y|36=6").expect("35=0|112=x")


def test_789_means_nothing_in_fix_42(ann):
    ann.reconnect().send(f"{LOGON}|789=99").expect("35=A|789=")


def test_what_can_be_served_inside_another_sessions_command(bench, ann):
    peer, beat = ann.wire.peer, ann.encode("35=0|34=2")
    verdicts = [
        peer.is_only_keeping_alive(it) for it in (beat * 2, beat[:-1], beat + framed("35=F"))
    ]
    assert verdicts == [True, False, False]
    ann.wire.send(beat[:9])
    assert (peer.unread(), peer.is_only_keeping_alive(beat)) == (beat[:9], False)
