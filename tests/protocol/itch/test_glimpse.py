"""A handler that joins late, by a snapshot and the feed after it."""

import pytest

from engine.vocabulary.commands import Halt, MassCancel, NewOrder, Replace
from engine.vocabulary.terms import ORDER_TYPES, Side
from protocol.accounts import Account
from protocol.seam import Link
from tests.engine.harness import Sim
from tests.engine.oracles.books import seeds
from tests.engine.oracles.workload import FullWorkload
from tests.protocol.itch.handler import Handler, displayed_depth, displayed_orders, lines
from tests.protocol.itch.orders import rest_orders
from tests.protocol.soup.targets import MemoryVenue
from tests.protocol.soup.wire import Session, blocks, login, packet


def split(messages):
    """A snapshot's messages, and the number that its end gives."""
    *messages, end = messages
    assert (end[:1], len(end)) == (b"G", 21)
    return messages, int(end[1:])


def test_a_snapshot_has_the_market_as_it_stands(bench):
    for id, kind in enumerate(["limit", "hidden", "loc", "price_to_display"]):
        bench.submit(NewOrder("MAKER", str(id), "ACME", Side.BUY, 100, 100_000, ORDER_TYPES[kind]))
    bench.submit(Halt("BOLT"))
    session, feed = Session(bench, "glimpse"), Session(bench, "itch", sequence=0)
    messages, following = split(session.messages())
    assert lines(messages) == [
        "S O",
        "R ACME 100",
        "H ACME T",
        "R BOLT 100",
        "H BOLT H T1",
        "S S",
        "S Q",
        "A B 100 100000",
        "F B 100 100000 MAKE",
    ]
    assert (session.name, session.first, following) == (feed.name, 1, feed.first)
    rest_orders(bench, 1)
    bench.wait(1)
    assert session.packets() == [b"H"]


def test_a_long_snapshot_is_of_the_moment_of_the_login(bench):
    rest_orders(bench, 3000)
    received = []
    link = Link(bench.sequencer, "slow")
    bench.sequencer.outlets[link] = received.append
    with bench.exchange.batch():
        peer = bench.desks["glimpse"].connect(link)
        peer.receive(login())
    assert peer.is_behind()
    bench.submit(Replace("X", "2999", "new", 1, None, ORDER_TYPES["price_to_display"]))
    assert bench.market.participants["X"].ids["new"].terms.is_attributable()
    bench.submit(MassCancel("X"))
    rest_orders(bench, 5)
    with bench.exchange.batch():
        assert not peer.catch_up()
    messages, following = split([one[1:] for one in blocks(b"".join(received))[1:]])
    handler = Handler().take(messages)
    assert len(handler.orders) == handler.kinds["A"] == 3000
    handler.take(Session(bench, "itch", sequence=following).messages())
    assert handler.depth() == displayed_depth(bench.market)


@pytest.mark.parametrize(
    ("asked", "answer"),
    [
        ({"sequence": 0}, b"JS"),
        ({"sequence": 2}, b"JS"),
        ({"session": "2018061901"}, b"JS"),
        ({"password": "wrong"}, b"JA"),
    ],
)
def test_a_login_must_be_a_participants_and_for_the_first_message(make_bench, asked, answer):
    wire = make_bench(accounts=[Account(name="ALICE", password="pw")]).connect("glimpse")
    wire.send(login(**{"password": "pw"} | asked))
    assert (blocks(wire.read()), wire.closed) == ([answer], True)


def test_it_takes_no_messages(bench):
    session = Session(bench, "glimpse")
    session.wire.send(packet(b"Ux"))
    assert session.packets()[-1] == b"+this is the GLIMPSE port, which takes no messages"


@pytest.mark.parametrize("move", ["next_day", "reset", "restart"])
def test_its_session_is_the_feeds(bench, move):
    before = Session(bench, "glimpse")
    getattr(bench, move)()
    after, feed = Session(bench, "glimpse"), Session(bench, "itch", sequence=0)
    assert (before.packets()[-1] == b"Z") == (after.name != before.name) == (move != "restart")
    assert (after.name, split(after.messages())[1]) == (feed.name, feed.first)


class Joiner:
    def __init__(self, venue):
        self.venue = venue
        snapshot, self.next = split(self.log_in(venue.glimpse, 1)[1])
        self.handler = Handler(late=True).take(snapshot)

    def log_in(self, desk, sequence):
        link = Link(self.venue, "client")
        peer = desk.connect(link)
        peer.receive(login(sequence=sequence))
        while peer.catch_up():
            pass
        peer.lost()
        return link, [one[1:] for one in blocks(b"".join(link.outgoing))[1:]]

    def follow(self):
        messages = self.log_in(self.venue.itch, self.next)[1]
        self.next += len(messages)
        return self.handler.take(messages)


@pytest.mark.parametrize("seed", seeds(10))
def test_the_book_is_the_engines_whenever_a_handler_joins(seed):
    """Order by order and in time priority: at once, and after the next few commands."""
    workload = FullWorkload(seed, "nasdaq-2026" if seed % 10 < 7 else "nasdaq-2018")
    sim = Sim(workload.rules, "00:00", workload.half_day, workload.listing())
    venue = MemoryVenue(sim.market)
    joiners = [Joiner(venue)]
    for number, line in enumerate(workload.lines()):
        if line.startswith("next_day"):
            break
        venue.itch.publish(sim.do(line))
        joiners = [joiners[0], *joiners[1:][-2:], Joiner(venue)]
        first, *others = [joiner.follow() for joiner in joiners]
        for handler in others:
            where = f"command {number}: {line}"
            assert list(handler.orders.items()) == displayed_orders(sim.market), where
            assert handler.status() == first.status(), where
    assert number > 20
