"""The session layer, which OUCH and ITCH share."""

import pytest

from protocol.accounts import Account
from protocol.seam import Link
from tests.protocol.itch.handler import Handler, displayed_depth
from tests.protocol.itch.orders import rest_orders
from tests.protocol.soup.wire import Session, Trader, blocks, brief, enter, login, packet

ACCOUNTS = [
    Account(name="Alice", password="s3cret"),
    Account(name="LONGNAME", password="pw"),
    Account(name="BOB", password="elevenchars"),
]


def answer(bench, desk, data):
    wire = bench.connect(desk)
    wire.send(data)
    return blocks(wire.read()), wire.closed


def test_login_is_answered_with_the_session_and_the_next_number(bench):
    packets, closed = answer(bench, "itch", login(sequence=2))
    assert packets[0] == b"A2018062001" + b"2".rjust(20)
    assert not closed


@pytest.mark.parametrize("desk", ["itch", "ouch"])
@pytest.mark.parametrize(
    ("user", "password", "accepted"),
    [
        ("Alice", "s3cret", True),
        ("ALICE", "S3CRET", True),
        ("Alice\0", "s3cret\0\0\0\0", True),
        ("Alice", "s3cre", False),
        ("Alice", "", False),
        ("EVE", "s3cret", False),
        ("", "", False),
        ("LONGNA", "pw", False),
        ("BOB", "elevenchar", False),
    ],
)
def test_participants_log_in_with_their_passwords(make_bench, desk, user, password, accepted):
    bench = make_bench(accounts=ACCOUNTS)
    packets, closed = answer(bench, desk, login(user, password))
    assert packets[0][:1] == b"A" if accepted else packets == [b"JA"]
    assert closed is not accepted
    assert "s3cre" not in str(bench.logs).lower()


def test_a_user_is_the_configured_participant_in_any_letter_case(make_bench):
    bench = make_bench(accounts=ACCOUNTS)
    Trader(bench, "aLICE", password="s3cret").send(enter("b", "B", 100, "10"))
    assert bench.market.participants["Alice"].open_orders == 1


@pytest.mark.parametrize(("user", "name"), [("bob", "BOB"), ("", "GUEST"), ("a b", "A B")])
def test_without_participants_any_name_logs_in(bench, user, name):
    Trader(bench, user, password="anything")
    assert [one["name"] for one in bench.desks["ouch"].sessions()] == [name]


@pytest.mark.parametrize("options", [{"session": "2018061901"}, {"sequence": "-1"}])
def test_another_session_or_a_bad_number_is_not_available(bench, options):
    assert answer(bench, "itch", login(**options)) == ([b"JS"], True)


def test_a_second_ouch_login_is_refused_and_the_first_carries_on(bench):
    first = Trader(bench)
    assert answer(bench, "ouch", login()) == ([b"JS"], True)
    assert first.do(enter("b", "B", 100, "10")) == ["A b 100 100000"]


def test_login_at_every_number_also_after_a_restart(bench):
    for _ in range(3):
        rest_orders(bench, 3)
    everything = Session(bench, "itch").messages()
    for _ in range(2):
        for wanted in range(1, len(everything) + 2):
            session = Session(bench, "itch", session="2018062001", sequence=wanted)
            assert (session.first, session.messages()) == (wanted, everything[wanted - 1 :])
        bench.restart()


@pytest.mark.parametrize("sequence", [0, "", 10**19])
def test_zero_or_a_number_past_the_end_gets_what_is_new(bench, sequence):
    stored = len(Session(bench, "itch").messages())
    session = Session(bench, "itch", sequence=sequence)
    assert (session.first, session.messages()) == (stored + 1, [])
    rest_orders(bench, 1)
    assert [message[:1] for message in session.messages()] == [b"R", b"H", b"A"]


def test_a_long_replay_comes_in_slices_and_joins_the_live_feed_without_a_gap(bench):
    rest_orders(bench, 8000)
    received = []
    link = Link(bench.sequencer, "slow")
    bench.sequencer.outlets[link] = received.append
    with bench.exchange.batch():
        peer = bench.desks["itch"].connect(link)
        peer.receive(login())
    assert peer.is_behind()
    rest_orders(bench, 5)
    with bench.exchange.batch():
        assert not peer.catch_up()
    rest_orders(bench, 5)
    handler = Handler().take(one[1:] for one in blocks(b"".join(received))[1:])
    assert handler.depth() == displayed_depth(bench.market) == {("ACME", "B", 100_000): 8010}


def test_a_heartbeat_follows_each_idle_second(bench):
    trader = Trader(bench)
    bench.wait(0.9)
    assert trader.packets() == []
    bench.wait(1.1)
    assert trader.packets() == [b"H", b"H"]
    bench.wait(0.5)
    trader.send(enter("b", "B", 100, "10"))
    bench.wait(0.9)
    assert trader.packets() == []


def test_only_whole_heartbeats_of_a_session_merely_keep_it_alive(bench):
    beat, peer = packet(b"R"), Trader(bench).wire.peer
    others = [beat[:2], beat + packet(b"O"), packet(b"O")]
    assert [peer.is_only_keeping_alive(data) for data in [2 * beat, *others]] == [1, 0, 0, 0]
    assert not bench.connect("ouch").peer.is_only_keeping_alive(beat)


def test_a_silent_client_is_dropped_and_heartbeats_keep_one(bench):
    silent, beating = Session(bench, "itch"), Session(bench, "itch")
    bench.wait(29.9)
    beating.wire.send(packet(b"R"))
    assert not silent.wire.closed
    bench.wait(0.1)
    assert silent.packets()[-1] == b"+no data or heartbeat for 30 s"
    assert (silent.wire.closed, beating.wire.closed) == (True, False)


def test_debug_packets_do_not_extend_the_time_to_log_in(bench):
    wire = bench.connect("ouch")
    bench.wait(9.9)
    wire.send(packet(b"+hello"))
    assert not wire.closed
    bench.wait(0.1)
    assert (blocks(wire.read()), wire.closed) == ([b"+no Login Request within 10 s"], True)


def test_nothing_is_read_after_a_logout(bench):
    trader = Trader(bench)
    trader.wire.send(packet(b"+bye") + packet(b"O") + packet(b"U" + enter("b", "B", 100, "10")))
    assert (trader.packets(), trader.wire.closed, bench.market.symbols) == ([], True, {})


@pytest.mark.parametrize(
    ("desk", "body", "cause"),
    [
        ("ouch", b"", "unexpected packet of type b'' and length 0"),
        ("ouch", login()[2:], "unexpected packet of type b'L' and length 47"),
        ("ouch", b"U", "OUCH 4.2 has no inbound message of type b''"),
        ("ouch", b"UQ", "OUCH 4.2 has no inbound message of type b'Q'"),
        ("ouch", b"UXshort", "message b'X' is 6 bytes, not 19"),
        ("itch", b"U" + enter("b", "B", 1, "1"), "this is the ITCH port, which takes no messages"),
    ],
)
def test_a_malformed_packet_ends_that_connection_with_its_cause(bench, desk, body, cause):
    other, session = Trader(bench, "OTHER"), Session(bench, desk, sequence=0)
    session.wire.send(packet(body))
    assert (session.packets(), session.wire.closed) == ([b"+" + cause.encode()], True)
    assert other.do(enter("b", "B", 100, "10")) == ["A b 100 100000"]


def test_the_first_packet_must_be_a_login(bench):
    refusal = b"+the first packet must be a Login Request of length 47"
    assert answer(bench, "ouch", packet(b"R")) == ([refusal], True)


@pytest.mark.parametrize("desk", ["itch", "ouch"])
@pytest.mark.parametrize(("move", "name"), [("next_day", "2018062102"), ("reset", "2018062002")])
def test_another_day_or_a_reset_is_another_session(bench, desk, move, name):
    session = Session(bench, desk)
    getattr(bench, move)()
    assert (session.packets()[-1], session.wire.closed) == (b"Z", True)
    for _ in range(2):
        assert answer(bench, desk, login(session="2018062001")) == ([b"JS"], True)
        again = Session(bench, desk)
        assert (again.name, again.first) == (name, 1)
        assert again.messages()[0][-1:] == (b"O" if desk == "itch" else b"S")
        bench.restart()


def test_stopping_the_venue_does_not_end_the_session(bench):
    trader = Trader(bench)
    with bench.exchange.batch():
        trader.wire.peer.stop("the venue is stopping")
    assert trader.packets() == [b"+the venue is stopping"]
    bench.restart()
    assert brief(Trader(bench, session=trader.name, sequence=1).reports()) == ["S S"]


def test_the_operator_can_disconnect_a_user(bench):
    trader = Trader(bench)
    with bench.exchange.batch():
        assert not bench.desks["ouch"].disconnect("BOB")
        assert bench.desks["ouch"].disconnect("ALICE")
    bench.settle()
    assert trader.wire.closed
    assert bench.desks["ouch"].sessions() == []
