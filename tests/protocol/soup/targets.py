"""What must hold for any bytes at all. The property tests and the fuzzer both call these."""

from contextlib import suppress

from closingcross.sources.recorded.itch_file import ItchFile
from engine.market import Market
from engine.vocabulary.commands import Advance, AwayQuote
from engine.vocabulary.times import MINUTE, parse_time
from gateway.settings.rule_files import load_rules
from protocol.accounts import Roster
from protocol.errors import InputError
from protocol.itch.desk import ItchDesk
from protocol.itch.mold import Retransmitter
from protocol.ouch.desk import OuchDesk
from protocol.seam import Link, Venue
from tests.protocol.itch.handler import Handler, displayed_depth
from tests.protocol.soup import wire

RULES = load_rules("nasdaq-2018")
INBOUND_SIZES = {b"O": 49, b"U": 47, b"X": 19, b"M": 20, b"N": 15}


class MemoryVenue(Venue):
    """Without a journal, so that it is cheap to make one for each input."""

    def __init__(self):
        super().__init__(Market(RULES, "2018-06-20"))
        self.market.apply(parse_time("15:48"), AwayQuote("ACME", 99_900, 100_300))
        self.itch, self.ouch = ItchDesk(self, Roster([])), OuchDesk(self, Roster([]))

    def submit(self, command, later=0):
        events = self.market.apply(self.market.now + later, command)
        self.itch.publish(events)
        self.ouch.publish(events)
        return events

    def save(self, stream):
        pass

    def stored(self, stream, first):
        return iter(list(enumerate(stream.unsaved, 1))[first - 1 :])

    def log(self, event, **details):
        pass


def sent_in_answer(desk_name, pieces):
    venue = MemoryVenue()
    link = Link(venue, "client")
    peer = getattr(venue, desk_name).connect(link)
    for piece in pieces:
        peer.receive(piece)
    return b"".join(link.outgoing), link.closing


def soup_stream(data, cut):
    """The answer is whole packets, and the same wherever the stream is cut."""
    for desk in "ouch", "itch":
        answer = sent_in_answer(desk, [data])
        assert answer == sent_in_answer(desk, [data[:cut], data[cut:]])
        assert all(packet[0] in b"AJS+" for packet in wire.blocks(answer[0]))


def ouch_messages(messages):
    """A client that adds up its reports knows its open shares, and the feed gives the book.

    An empty message lets three minutes pass.
    """
    venue = MemoryVenue()
    link = Link(venue, "client")
    peer = venue.ouch.connect(link)
    peer.receive(wire.login())
    for message in messages:
        if message:
            peer.receive(wire.packet(b"U" + message))
        elif venue.market.now < parse_time("16:03"):
            venue.submit(Advance(), 3 * MINUTE)
    assert not link.closing
    reports = [wire.parse_report(one[1:]) for one in wire.blocks(b"".join(link.outgoing))[2:]]
    orders = venue.market.participants["ALICE"].live_orders()
    assert _open_shares(reports) == {order.id[5:]: order.leaves for order in orders}
    handler = Handler().take(packet[3:] for packet in venue.stream("itch").unsaved)
    assert handler.depth() == displayed_depth(venue.market)


def _open_shares(reports):
    shares, used = {}, set()
    for report in reports:
        if report.kind in "AUJ":
            assert report.token not in used
            used.add(report.token)
        if report.kind == "U":
            del shares[report.previous]
        if report.kind in "AUM":
            shares[report.token] = report.shares
        elif report.kind in "CDE":
            shares[report.token] -= report.shares
    return {token: left for token, left in shares.items() if left}


def as_ouch_messages(data):
    """Cut bytes into messages of the right lengths, so that a fuzzer gets past the framing."""
    messages = []
    while data:
        size = INBOUND_SIZES.get(data[:1], 0)
        messages.append(data[:size].ljust(size))
        data = data[size or 1 :]
    return messages


def mold_request(data):
    venue = MemoryVenue()
    answer = Retransmitter().answer(data, venue.itch.session, venue.itch.channel)
    if answer is not None:
        session, first, count, messages = wire.parse_datagram(answer)
        stored = [packet[3:] for packet in venue.stream("itch").unsaved]
        assert (session, messages) == (data[:10], stored[first - 1 :][:count])


def itch_file(data, cut):
    """It replays or is refused with an InputError, alike wherever the reads fall."""

    def replayed(chunks):
        market, rows = Market(RULES, "2018-06-20"), []
        with suppress(InputError):
            for row in ItchFile("file", lambda: chunks, None).rows(market):
                assert row.time >= market.now
                market.apply(row.time, row.command)
                rows.append((row.time, type(row.command)))
            return rows, displayed_depth(market)

    assert replayed([data]) == replayed([data[:cut], data[cut:]])


ORDERS = [
    wire.enter("a", "B", 300, "10.01"),
    wire.enter("b", "S", 100, "10.01", display="N", tif=60),
    wire.enter("c", "T", 100, "10.02", display="M"),
    wire.replace("a", "d", 400, "10.02"),
    wire.modify("d", "B", 350),
    wire.trade_now("d"),
    wire.on_close("e", "S", 500, "10", tif=wire.SYSTEM_HOURS),
    wire.on_close("f", "B", 200),
    b"",
    wire.cancel("e"),
    wire.cancel("d", 50),
]


def sample_feed():
    venue = MemoryVenue()
    peer = venue.ouch.connect(Link(venue, "client"))
    peer.receive(wire.login() + b"".join(wire.packet(b"U" + one) for one in ORDERS if one))
    return [packet[3:] for packet in venue.stream("itch").unsaved]


def samples():
    """Well-formed inputs, to be mutated."""
    feed = b"".join(map(wire.packet, sample_feed()))
    header = b"2018062001" + (1).to_bytes(8) + len(sample_feed()).to_bytes(2)
    packets = [b"U" + ORDERS[0], b"R", b"+text", b"U" + wire.cancel("a"), b"O"]
    return {
        "soup": wire.login() + b"".join(map(wire.packet, packets)),
        "ouch": b"".join(order or b"." for order in ORDERS) + b"....",
        "mold": header,
        "file": feed,
        "capture": wire.pcap([header + feed]),
    }


def check(kind, data):
    cut = sum(data) % (len(data) + 1)
    if kind == "soup":
        soup_stream(data, cut)
    elif kind == "ouch":
        ouch_messages(as_ouch_messages(data))
    elif kind == "mold":
        mold_request(data)
    else:
        itch_file(data, cut)
