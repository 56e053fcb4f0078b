"""Incoming numbers: gaps, duplicates, resets, and session rejects."""

import pytest

from engine.vocabulary.times import SECOND
from protocol.fix.session.gap import MOST_HELD_BYTES
from tests.protocol.fix.trader import Trader, framed, new_order, timestamp

AGAIN = "43=Y|122=20231114-22:13:19"
ORDER = new_order("a", "buy", 100, "10.00")


def order(id, fields):
    return new_order(id, "buy", 100, "10.00", fields)


def assert_expects(trader, number):
    trader.send(f"35=1|34={number}|112=in-step").expect("35=0|112=in-step")


def test_a_gap_gets_one_request_and_what_follows_is_held(ann):
    ann.send(order("c", "34=4"), order("d", "34=5")).expect("35=2|7=2|16=0")
    ann.send(order("a", f"34=2|{AGAIN}")).expect("11=a")
    ann.send(order("b", f"34=3|{AGAIN}")).expect("11=b", "11=c", "11=d")
    ann.send(order("c", f"34=4|{AGAIN}"), order("d", f"34=5|{AGAIN}")).expect()
    assert_expects(ann, 6)


def test_one_request_covers_two_gaps_and_a_later_gap_gets_its_own(ann):
    ann.send("35=0|34=3", "35=0|34=5").expect("35=2|7=2")
    ann.send("35=4|34=2|43=Y|123=Y|36=3", "35=4|34=4|43=Y|123=Y|36=5").expect()
    ann.send("35=0|34=7").expect("35=2|7=6")


def test_a_gap_that_is_not_filled_is_asked_for_again(bench):
    ann = Trader(bench).log_on("108=0")
    ann.send("35=0|34=3").expect("35=2|7=2")
    bench.wait(29.9)
    ann.send("35=0|34=4").expect()
    bench.wait(0.1)
    ann.expect("35=2|7=2")


def test_a_gap_that_is_being_filled_is_not_asked_for_again(bench):
    ann = Trader(bench).log_on("108=0")
    ann.send("35=0|34=4").expect("35=2|7=2")
    bench.wait(20)
    ann.send("35=4|34=2|123=Y|36=3")
    bench.wait(29.9)
    ann.expect()
    bench.wait(0.1)
    ann.expect("35=2|7=3")


def test_a_held_message_does_not_go_stale(bench):
    ann = Trader(bench).log_on("108=0")
    ann.send(order("b", "34=3")).read()
    bench.real_ns += 200 * SECOND
    ann.send("35=4|34=2|123=Y|36=3").expect("11=b|150=0")


def test_held_messages_are_limited(ann):
    text = "x" * 64_000
    ann.send(*[f"35=0|34={3 + n}|58={text}" for n in range(MOST_HELD_BYTES // 64_000 + 1)])
    ann.expect("35=2", "35=5|58=over 100000 messages or 16 MiB are waiting for MsgSeqNum 2")


def test_a_number_too_low_gets_a_logout_naming_both(ann):
    ann.send("35=0", order("a", "34=2"))
    ann.expect("35=5|58=MsgSeqNum too low, expecting 3 but received 2")


@pytest.mark.parametrize(("number", "then"), [(1, 2), (2, 3)])
def test_a_possible_duplicate_needs_its_original_time(ann, number, then):
    ann.send(order("a", f"34={number}|43=Y")).expect(f"35=3|45={number}|371=122|372=D|373=1")
    assert_expects(ann, then)


def test_an_original_time_after_the_sending_time_ends_the_session(ann):
    ann.send(order("a", "43=Y|122=20231114-22:13:20.001")).expect("35=3|371=122|373=10", "35=5")


@pytest.mark.parametrize("flags", [AGAIN, "97=Y"])
def test_an_order_sent_again_under_a_new_number_is_taken_once(ann, flags):
    cancel = f"35=F|11=x|41=a|{flags}"
    ann.send(order("a", flags), order("a", flags), cancel, cancel).expect("150=0", "150=4")


def test_a_gap_fill_obeys_the_sequence_rules(ann):
    ann.send("35=4|34=2|123=Y|36=10").expect()
    ann.send("35=4|34=5|43=Y|123=Y|36=20").expect()
    ann.send("35=4|34=11|123=Y|36=20").expect("35=2|7=10")
    ann.send("35=0|34=10").expect()
    ann.send("35=4|34=20|123=Y|36=20").expect("35=3|45=20|371=36|373=5")
    assert_expects(ann, 21)
    ann.send("35=4|34=5|123=Y|36=30").expect("35=5|58=MsgSeqNum too low...")


def test_a_gap_fill_passes_over_what_is_held(ann):
    ann.send("35=1|34=3|112=passed", "35=1|34=5|112=kept").expect("35=2")
    ann.send("35=4|34=2|123=Y|36=5").expect("35=0|112=kept")


@pytest.mark.parametrize("own_number", [0, 1, 2, 99])
def test_a_hard_reset_ignores_its_own_number(ann, own_number):
    ann.send(f"35=4|34={own_number}|36=1").expect("35=3|371=36|372=4|373=5")
    ann.send(f"35=4|34={own_number}|36=2", f"35=4|34={own_number}|123=N|36=50").expect()
    assert_expects(ann, 50)


def test_a_garbled_message_is_logged_and_uses_no_number(bench, ann):
    ann.wire.send(ann.encode(order("a", "34=2")).replace(b"11=a", b"11=b"))
    ann.expect()
    logged = {"participant": "ANN", "why": "CheckSum(10) is wrong", "count": 1}
    assert (bench.logs[-1], bench.desks["fix"].garbled) == (("fix_garbled", logged), 1)
    assert_expects(ann, 2)


def test_a_flood_of_garbage_does_not_flood_the_log(bench, ann):
    ann.wire.send(b"8=FIX" * 5000)
    assert [event for event, _ in bench.logs].count("fix_garbled") == 10


def test_a_message_over_64_kib_ends_the_session_before_it_has_arrived(ann):
    ann.wire.send(b"8=FIX.4.2\x019=70000\x0135=D")
    ann.expect("35=5|58=BodyLength(9) is over the limit of 65536 bytes")


def test_a_session_gives_the_same_byte_by_byte(ann):
    for byte in ann.encode(ORDER) + b"junk" + ann.encode("35=1|112=x"):
        ann.wire.send(bytes([byte]))
    ann.expect("35=8|150=0", "35=0|112=x")


def test_a_wrong_begin_string_ends_the_session(ann):
    ann.begin = "FIX.4.4"
    ann.send(ORDER).expect("8=FIX.4.2|35=5|58=Incorrect BeginString(8)...")
    assert ann.send("35=5").closed


@pytest.mark.parametrize(
    ("field", "reject"),
    [
        ("49=BOB", "371=49|373=9"),
        ("56=NYSE", "371=56|373=9"),
        ("52=20231114-22:11:19.999", "371=52|373=10"),
        ("52=20231114-22:15:20.001", "371=52|373=10"),
        ("52=19700101-00:00:00", "371=52|373=10"),
    ],
)
def test_a_wrong_comp_id_or_time_ends_the_session(bench, ann, field, reject):
    ann.send(f"{ORDER}|{field}").expect(f"35=3|45=2|{reject}", "35=5")
    assert ann.send("35=5").closed
    ann.connect().send("35=A|98=0|108=30").expect("35=A")
    assert not bench.market.symbols


@pytest.mark.parametrize(
    "time", ["22:11:20", "22:15:20.000", "22:13:20.123456", "22:13:20.123456789"]
)
def test_sending_times_that_pass(ann, time):
    ann.send(f"35=1|112=x|52=20231114-{time}").expect("35=0")


@pytest.mark.parametrize("field", ["", "|34=x", "|34=", "|34=\xb2"])
def test_a_message_without_a_number_ends_the_session(bench, ann, field):
    ann.wire.send(framed(f"35=0{field}|49=ANN|52={timestamp(bench.real_ns)}|56=INET"))
    ann.expect("35=5|58=MsgSeqNum(34) is missing...")


REJECTS = [
    (f"{ORDER}|0=x", "371=0|372=D|373=0"),
    (f"{ORDER}|-1=x", "371=-1|372=D|373=0"),
    (f"{ORDER}|side=1", "371=0|372=D|373=0"),
    (ORDER.replace("|55=ACME", ""), "371=55|372=D|373=1|58=Symbol(55) is required"),
    ("35=1", "371=112|372=1|373=1"),
    (order("a", "55="), "371=55|372=D|373=4"),
    (order("a", "56="), "371=56|372=D|373=4"),
    (order("a", "5000="), "371=5000|372=D|373=4"),
    (order("a", "54=Z"), "371=54|372=D|373=5|58=Side(54) must be one of 1 2 3 ..."),
    (order("a", "40=z"), "371=40|372=D|373=5"),
    (order("a", "18=M Z"), "371=18|372=D|373=5"),
    (order("a", "38=+100"), "371=38|372=D|373=6"),
    (order("a", "44=1e1"), "371=44|372=D|373=6"),
    (order("a", "60=20180620"), "371=60|372=D|373=6"),
    (order("a", "52=now"), "371=52|372=D|373=6"),
    (order("a", "9900=yes"), "371=9900|372=D|373=6"),
    (order("a", "354=99|355=short"), "371=355|372=D|373=6"),
    (f"{ORDER}|38=200", "371=38|372=D|373=13"),
    ("35=?", "371=35|372=?|373=11"),
    ("35=AE", "371=35|372=AE|373=11"),
    ("35=2|7=0|16=0", "371=7|372=2|373=5"),
    ("35=2|7=2|16=1", "371=16|372=2|373=5"),
]


@pytest.mark.parametrize(("fields", "reject"), REJECTS)
def test_a_bad_field_is_rejected_and_the_session_carries_on(bench, ann, fields, reject):
    ann.send(fields).expect(f"35=3|45=2|{reject}")
    assert_expects(ann, 3)
    assert bench.desks["fix"].session_rejects == 1


def test_a_held_message_is_rejected_in_its_turn(ann):
    ann.send(order("a", "34=3|54=Z")).expect("35=2")
    ann.send("35=1|34=2|112=x").expect("35=0", "35=3|45=3")
    assert_expects(ann, 4)


def test_tags_that_we_do_not_use_are_ignored(ann):
    parties = "453=2|448=A|447=D|452=1|448=B|447=D|452=3"
    ann.send(f"{ORDER}|76=SCAN|100=X|{parties}|354=3|355=a|b|99999=x").expect("150=0")


@pytest.mark.parametrize(("begin", "type"), [("FIX.4.2", "R"), ("FIX.4.2", "8"), ("FIX.4.4", "AE")])
def test_a_known_type_that_we_do_not_take(bench, begin, type):
    Trader(bench, begin=begin).log_on().send(f"35={type}").expect(f"35=j|45=2|372={type}|380=3")


def test_their_rejects_are_logged_and_not_answered(bench, ann):
    ann.send("35=3|45=1|58=no", "35=j|45=1|372=8|380=3").expect()
    assert [event for event, _ in bench.logs].count("fix_rejected") == 2
    assert_expects(ann, 4)
