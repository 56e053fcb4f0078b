"""Each fault, on each protocol that takes it, through the gateway's own connections."""

import asyncio
import socket

import pytest
import pytest_asyncio

from engine.vocabulary.times import SECOND
from gateway.faults import line
from gateway.faults.cues import Fault, FaultError, Harm, Subject
from gateway.network import mold
from tests.gateway.faults.rig import DESKS, Fix, Rig, Soup, order, settle
from tests.gateway.helpers import order as their_order
from tests.protocol.fix.trader import assert_messages, timestamp
from tests.protocol.ouch import wire50
from tests.protocol.soup import wire

pytestmark = pytest.mark.asyncio

MOC = "40=1|59=7"
OUCH = {
    "ouch": lambda number: wire.enter(f"T{number}", "B", 100, "10.00"),
    "ouch5": lambda number: wire50.enter(number, "B", 100, "10.00"),
}


@pytest_asyncio.fixture
async def rig(make_bench):
    return Rig(make_bench(DESKS))


@pytest.fixture
def ann(rig):
    return Fix(rig)


def ids(messages):
    return "".join(message[11] for message in messages)


async def test_a_dropped_report_keeps_its_number_and_comes_by_resend(rig, ann):
    assert rig.is_idle()
    rig.arm("drop", after=1, count=2)
    ann.send("1", "112=not-counted")
    ann.buy("a", "b", "c", "d")
    assert_messages(ann.read(), "35=0|34=2", "34=3|11=a", "34=6|11=d")
    assert rig.is_idle()
    assert_messages(await ann.resend(4), "34=4|11=b|43=Y", "34=5|11=c|43=Y", "34=6|11=d|43=Y")


async def test_resends_and_other_sessions_are_spared(rig, ann):
    bob = Fix(rig, "BOB")
    rig.arm("drop", count=2)
    bob.buy("x")
    ann.buy("a")
    assert (ids(bob.read()), ids(ann.read()), ids(await ann.resend(2))) == ("x", "", "a")
    assert rig.server.faults.armed["ANN"][0].count == 1


async def test_a_garbled_report_differs_only_in_its_checksum(rig, ann):
    rig.arm("garble")
    ann.buy("a")
    raw = ann.read_bytes()
    assert int(raw[-4:-1]) == (sum(raw[:-7]) + 1) % 256
    assert_messages(await ann.resend(2), "34=2|11=a|43=Y")


async def test_a_duplicate_is_a_well_formed_possible_duplicate(rig, ann):
    rig.arm("duplicate")
    ann.buy("a")
    raw = ann.received
    first, second = ann.read()
    assert_messages([first, second], "34=2|43=", f"34=2|43=Y|122={first[52]}|17={first[17]}")
    again = raw[raw.rindex(b"8=FIX") :]
    assert int(second[10]) == sum(again[:-7]) % 256
    assert int(second[9]) == len(again) - again.index(b"35=") - 7


@pytest.mark.parametrize(("count", "expected"), [(1, "bacd"), (2, "cbad")])
async def test_a_reordered_report_follows_the_next(rig, ann, count, expected):
    rig.arm("reorder", count=count)
    for id in "abcd":
        ann.buy(id)
    assert ids(ann.read()) == expected
    assert rig.is_idle()


async def test_a_disconnect_among_reports_loses_none_of_them(rig, ann):
    rig.arm("disconnect", after=1)
    ann.buy("a", "b", "c")
    assert (ids(ann.read()), ann.closed) == ("a", True)
    await settle()
    back = Fix(rig, number=ann.number)
    assert_messages(back.greeting, "35=A|34=5")
    assert_messages(await back.resend(3), "11=b", "11=c", "35=4")


async def test_the_operators_disconnect_loses_what_the_line_holds(rig, ann):
    rig.arm("delay_reports", seconds=5)
    ann.buy("a")
    with rig.bench.exchange.batch():
        assert rig.server.faults.disconnect("ANN") == ["fix"]
    assert (ann.read(), ann.closed, rig.is_idle()) == ([], True, True)


async def test_only_counts_what_it_names_and_each_fault_takes_its_own_message(rig, ann):
    rig.arm("drop", only="fill")
    rig.arm("duplicate", only="fill")
    ann.buy("a", "b", "c")
    rig.bench.submit(their_order("s", "sell", 300, "10.00"))
    assert ids(ann.read()) == "abc" + "bbc"


@pytest.mark.parametrize("stops", [[], ["16:00:00"], ["15:59:59", "16:00:03"]])
async def test_a_delayed_report_is_due_at_one_time_however_the_clock_gets_there(rig, ann, stops):
    ann.buy("a", terms=MOC)
    ann.read()
    rig.arm("delay_reports", seconds=5)
    for time in [*stops, "16:00:04.999"]:
        rig.bench.jump(time)
    ann.send("1", "112=behind")
    assert ann.read() == []
    rig.bench.jump("16:00:05")
    assert_messages(ann.read(), "11=a|150=4", "35=0|112=behind")
    assert rig.is_idle()


async def test_a_delayed_order_arrives_at_its_own_time_inside_a_jump(rig, ann):
    rig.bench.jump("15:49:55")
    rig.arm("delay_requests", seconds=4.999)
    rig.arm("delay_requests", seconds=5)
    ann.buy("a", "b", terms=MOC)
    assert ann.read() == []
    rig.bench.jump("15:52")
    assert_messages(
        ann.read(),
        "11=a|150=0|60=20180620-19:49:59.999",
        "11=b|150=8|58=moc_cutoff...|60=20180620-19:50:00.000",
    )


async def test_a_delayed_cancel_loses_to_a_fill(rig, ann):
    rig.arm("delay_requests", only="cancel", seconds=1)
    ann.buy("a")
    ann.send("F", "11=x|41=a")
    rig.bench.submit(their_order("s", "sell", 100, "10.00"))
    rig.bench.jump("15:46")
    assert_messages(ann.read(), "150=0", "150=2", "35=9|11=x")


async def test_a_fault_awaits_a_logon_and_holds_an_order_that_came_with_it(rig):
    rig.arm("delay_requests", seconds=1)
    ann = Fix(rig, first=order("a"))
    assert_messages(ann.greeting, "35=A")
    rig.clear()
    assert ids(ann.read()) == "a"
    assert rig.is_idle()


@pytest.mark.parametrize("cut", [1, 5, 30, -3])
async def test_a_request_may_come_in_parts_even_around_the_arming(rig, ann, cut):
    first, second = ann.frame("D", order("a")), ann.frame("D", order("b"))
    ann.send_bytes(first[:cut])
    rig.arm("delay_requests", seconds=1)
    for byte in first[cut:] + second:
        ann.send_bytes(bytes([byte]))
    passed = ids(ann.read())
    rig.bench.jump("15:45:01")
    assert "b" not in passed
    assert passed + ids(ann.read()) == "ab"


async def test_a_long_hold_neither_times_the_client_out_nor_makes_its_order_stale(rig):
    ann = Fix(rig, interval=30)
    rig.arm("delay_requests", seconds=1)
    ann.buy("a")
    for _ in range(6):
        rig.wait(30)
        ann.send("0", "112=alive")
    assert {message[35] for message in ann.read()} == {"0"}
    rig.bench.jump("15:46")
    assert_messages(ann.read(), "11=a|150=0")


async def test_a_report_that_was_held_for_long_has_a_fresh_sending_time(rig, ann):
    rig.arm("delay_reports", seconds=1)
    ann.buy("a")
    rig.bench.real_ns += 200 * SECOND
    rig.bench.jump("15:46")
    assert_messages(ann.read(), f"11=a|52={timestamp(rig.bench.sequencer.wall_ns)}")


async def test_silence_holds_heartbeats_too_and_ends_by_itself(rig):
    ann, ouch = Fix(rig, interval=1), Soup(rig)
    rig.arm("silence", seconds=0.01)
    ann.buy("a")
    rig.wait(1)
    assert ann.received == ouch.received == b""
    while not rig.is_idle():
        await asyncio.sleep(0.01)
    assert_messages(ann.read(), "11=a", "35=0")
    assert ouch.read() == []


async def test_a_line_that_holds_too_much_is_cut(rig, ann, monkeypatch):
    monkeypatch.setattr(line, "MOST_HELD_BYTES", 400)
    rig.arm("delay_reports", seconds=60)
    ann.buy("a", "b", "c")
    await settle()
    assert (ann.read(), ann.closed, rig.is_idle()) == ([], True, True)


@pytest.mark.parametrize("protocol", OUCH)
@pytest.mark.parametrize("harm", ["drop", "disconnect"])
async def test_ouch_gets_what_it_lost_by_logging_in_again(rig, protocol, harm):
    ann = Soup(rig, protocol)
    rig.arm(harm, after=1)
    ann.send(*map(OUCH[protocol], [1, 2]))
    assert (ann.read(), ann.closed) == (["SA"], harm == "disconnect")
    ann.connection.connection_lost(None)
    assert Soup(rig, protocol, sequence=3).greeting == ["A", "SA"]


@pytest.mark.parametrize("protocol", OUCH)
@pytest.mark.parametrize("harm", ["delay_reports", "delay_requests"])
async def test_ouch_heartbeats_pass_a_delay(rig, protocol, harm):
    ann, packet = Soup(rig, protocol), wire.packet(b"U" + OUCH[protocol](1))
    ann.send_bytes(packet[:9])
    rig.arm(harm, seconds=2)
    ann.send_bytes(packet[9:])
    rig.wait(2)
    assert set(ann.read()) == {"H"}
    rig.bench.jump("15:45:02")
    assert ann.read() == ["SA"]


async def test_a_fault_that_a_protocol_lacks_is_refused(rig):
    Soup(rig)
    with pytest.raises(FaultError, match="ouch has no garble; it takes drop, disconnect, "):
        rig.arm("garble")
    assert rig.is_idle()


async def test_the_feed_is_harmed_only_if_it_is_meant(rig):
    feed = Soup(rig, "itch", sequence=0)
    rig.arm("delay_reports", seconds=1)
    ann = Fix(rig)
    rig.arm("drop")
    ann.buy("a")
    assert ann.read() == feed.read() == []
    rig.bench.jump("15:45:01")
    assert "SA" in feed.read()


@pytest.mark.parametrize(
    ("harm", "expected"),
    [
        ("drop", [0, 3]),
        ("duplicate", [0, 1, 1, 2, 2, 3]),
        ("reorder", [0, 3, 2, 1]),
        ("delay_reports", [0, 1, 2, 3]),
    ],
)
async def test_mold_faults_count_messages_and_spare_retransmissions(rig, harm, expected):
    rig.bench.submit(their_order("lists", "buy", 100, "9.00"))
    desk = rig.server.desks["itch"]
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.setblocking(False)
        to = f"127.0.0.1:{receiver.getsockname()[1]}"
        sender = await mold.start(rig.bench.sequencer, desk, "127.0.0.1", to, 0)

        async def receive():
            data = await asyncio.wait_for(asyncio.get_running_loop().sock_recv(receiver, 2000), 60)
            return data[:10], int.from_bytes(data[10:18]), int.from_bytes(data[18:20])

        first = desk.channel.stream.next_out
        rig.arm(harm, "mold", after=1, count=2, seconds=1 if "delay" in harm else None)
        with rig.bench.exchange.batch() as sequencer:
            for id in "abcd":
                sequencer.submit(their_order(id, "buy", 100, "9.00"))
        assert rig.is_idle() == ("delay" not in harm)
        rig.bench.jump("15:45:01")
        numbers = []
        while len(numbers) < len(expected):
            session, number, count = await receive()
            numbers += [each - first for each in range(number, number + count) if each >= first]
        assert numbers == expected
        request = session + (first + 1).to_bytes(8) + (2).to_bytes(2)
        receiver.sendto(request, ("127.0.0.1", sender.port))
        while not (answer := await receive())[2]:
            pass
        assert answer == (session, first + 1, 2)
        sender.close()


@pytest.mark.parametrize(
    ("harm", "figures", "cause"),
    [
        ("drop", {"after": -1}, "after: it cannot be negative"),
        ("drop", {"count": 0}, "count: it must be at least 1"),
        ("drop", {"seconds": 1}, "seconds: drop has none"),
        ("drop", {"only": Subject.CANCEL}, "only: for drop it is one of report, fill"),
        ("silence", {}, "seconds: silence needs it"),
        ("silence", {"seconds": 1, "count": 2}, "count: silence goes by seconds"),
        ("delay_reports", {"seconds": float("nan")}, "seconds: it must be above 0"),
    ],
)
async def test_a_fault_that_makes_no_sense_is_refused(harm, figures, cause):
    with pytest.raises(FaultError, match=cause):
        Fault(Harm(harm), **figures)
