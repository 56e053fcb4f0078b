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
from protocol.itch.glimpse import GlimpseDesk
from protocol.itch.mold import Retransmitter
from protocol.ouch.describe import describe
from protocol.ouch.desk import Ouch5Desk, OuchDesk
from protocol.seam import Link, Venue
from tests.protocol.itch.handler import Handler, displayed_depth
from tests.protocol.ouch import wire50
from tests.protocol.soup import wire

RULES = load_rules("nasdaq-2018")
TODAYS_RULES = load_rules("nasdaq-2026")
INBOUND_SIZES = {
    "ouch": {b"O": 49, b"U": 47, b"X": 19, b"M": 20, b"N": 15},
    "ouch5": {b"O": 47, b"U": 40, b"X": 9, b"M": 10, b"Q": 1},
}


class MemoryVenue(Venue):
    """Without a journal, so that it is cheap to make one for each input."""

    def __init__(self, market=None, rules=RULES):
        super().__init__(market or Market(rules, "2018-06-20"))
        if market is None:
            self.market.apply(parse_time("15:48"), AwayQuote("ACME", 99_900, 100_300))
        self.roster = roster = Roster([])
        self.itch = ItchDesk(self, roster)
        self.glimpse = GlimpseDesk(self, roster, self.itch)
        self.ouch, self.ouch5 = OuchDesk(self, roster), Ouch5Desk(self, roster)

    def submit(self, command, later=0):
        events = self.market.apply(self.market.now + later, command)
        for desk in self.itch, self.ouch, self.ouch5:
            desk.publish(events)
        return events

    def save(self, stream):
        pass

    def stored(self, stream, first):
        return enumerate(stream.unsaved[first - 1 :], first)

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
    for desk in "ouch", "ouch5", "itch", "glimpse":
        answer = sent_in_answer(desk, [data])
        assert answer == sent_in_answer(desk, [data[:cut], data[cut:]])
        assert all(packet[0] in b"AJS+" for packet in wire.blocks(answer[0]))


def ouch_messages(desk, messages, today):
    """A client that adds up its reports knows its open shares, and the feed gives the book.

    An empty message lets three minutes pass.
    """
    venue = MemoryVenue(rules=TODAYS_RULES if today else RULES)
    link = Link(venue, "client")
    peer = getattr(venue, desk).connect(link)
    peer.receive(wire.login())
    for message in messages:
        if message:
            peer.receive(wire.packet(b"U" + message))
        elif venue.market.now < parse_time("16:03"):
            venue.submit(Advance(), 3 * MINUTE)
    assert not link.closing
    sent = [one[1:] for one in wire.blocks(b"".join(link.outgoing))[2:]]
    assert all(describe(desk, False, message) for message in sent)
    reports = map((wire if desk == "ouch" else wire50).parse_report, sent)
    orders = venue.market.participants["ALICE"].live_orders()
    assert _open_shares(reports) == {order.id.partition(":")[2]: order.leaves for order in orders}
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
    return {str(token): left for token, left in shares.items() if left}


def as_ouch_messages(desk, data):
    """Cut bytes into messages of the right lengths, so that a fuzzer gets past the framing."""
    messages = []
    while data:
        size = INBOUND_SIZES[desk].get(data[:1], 0)
        message, data = data[:size].ljust(size), data[size or 1 :]
        if desk == "ouch5" and message[:1] in (b"O", b"U"):
            size = message[-1]  # of the appendage
            message, data = message[:-2] + size.to_bytes(2) + data[:size].ljust(size), data[size:]
        messages.append(message)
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
ORDERS_50 = [
    wire50.enter(1, "B", 300, "10.01", floor=100, firm="FIRM", customer="R"),
    wire50.enter(2, "S", 100, "10.01", display="N", tif="6", seconds=60, trade_now="Y"),
    wire50.enter(3, "T", 100, "10.02", price_type="M", offset=100, located="Y", least=100),
    wire50.replace(1, 4, 400, "10.02", post_only="P"),
    wire50.modify(4, "B", 350),
    wire50.QUERY,
    wire50.on_close(5, "S", 500, "10", handling="I"),
    wire50.on_close(6, "B", 200),
    b"",
    wire50.cancel(5),
    wire50.cancel(4, 50),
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
        "ouch5": b"".join(order or b"." for order in ORDERS_50) + b"....",
        "mold": header,
        "file": feed,
        "capture": wire.pcap([header + feed]),
    }


def check(kind, data):
    cut = sum(data) % (len(data) + 1)
    if kind == "soup":
        soup_stream(data, cut)
    elif kind in INBOUND_SIZES:
        ouch_messages(kind, as_ouch_messages(kind, data), today=cut % 2)
    elif kind == "mold":
        mold_request(data)
    else:
        itch_file(data, cut)
