"""A real venue process against other people's software: Nasdaq's client, itchfeed and tshark."""

import asyncio
import json
import shlex
import shutil
import socket
import struct
import subprocess
import sys

import pytest
from itch.parser import MessageParser
from nasdaq_protocols import itch, ouch, soup
from nasdaq_protocols.common import (
    CharAscii,
    Field,
    FixedAsciiString,
    Record,
    UnsignedIntBE,
    UnsignedLongBE,
)

from closingcross import Venue
from engine.vocabulary.prices import parse_price
from tests.protocol.itch.handler import Handler, lines
from tests.protocol.ouch import wire50
from tests.protocol.soup import wire
from tests.support.docs import block
from tests.support.process import PATIENCE, VenueProcess

HOST = "127.0.0.1"
CHAR, INT, LONG, TOKEN = CharAscii, UnsignedIntBE, UnsignedLongBE, FixedAsciiString(14)


def message(code, direction="outgoing", **fields):
    """Nasdaq's package has the sessions and the field types, and its users declare the messages."""
    body = type("Body", (Record,), {"Fields": [Field(*item) for item in fields.items()]})
    members = {"BodyRecord": body}
    return type(code, (ouch.Message,), members, indicator=ord(code), direction=direction)


ORDER = {
    "token": TOKEN,
    "side": CHAR,
    "shares": INT,
    "stock": FixedAsciiString(8),
    "price": INT,
    "tif": INT,
    "firm": FixedAsciiString(4),
    "display": CHAR,
}
TAIL = {"capacity": CHAR, "sweep": CHAR, "least": INT, "cross": CHAR}
Enter = message("O", "incoming", **ORDER, **TAIL, customer=CHAR)
SystemEvent = message("S", time=LONG, event=CHAR)
Accepted = message("A", time=LONG, **ORDER, reference=LONG, **TAIL, state=CHAR, weight=CHAR)
Executed = message("E", time=LONG, token=TOKEN, shares=INT, price=INT, flag=CHAR, match=LONG)
Canceled = message("C", time=LONG, token=TOKEN, shares=INT, reason=CHAR)


class RawFeed(itch.ClientSession):
    def decode(self, bytes_):
        return len(bytes_), bytes(bytes_)


def buy_on_close(token, shares, price):
    order = Enter()
    values = token, "B", shares, "ACME", price, 0, "", "Y", "A", "N", 0, "C", "N"
    for field, value in zip(Enter.BodyRecord.Fields, values, strict=True):
        setattr(order, field.name, value)
    return order


async def trade_a_close(served, seller):
    orders = await ouch.connect_async((HOST, served.ports["ouch_port"]), "BUYER", "", "", 1)
    feed = await itch.connect_async(
        (HOST, served.ports["itch_port"]), "BUYER", "", "", 1, session_factory=RawFeed
    )
    reports = [await orders.receive_message()]
    seller.buy("ACME", 100, "10.00")
    seller.sell("ACME", 100, "10.02")
    loc = seller.sell("ACME", 400, "9.95", type="loc")
    orders.send_message(buy_on_close("moc", 400, 0x7FFF_FFFF))
    reports.append(await orders.receive_message())
    served.post("/api/clock", to="15:52")
    orders.send_message(buy_on_close("late", 300, 120_000))
    reports.append(await orders.receive_message())
    served.post("/api/clock", to="16:00")
    reports += [await orders.receive_message() for _ in range(2)]
    messages = []
    while not messages or messages[-1][:1] != b"D":  # the bid expires
        messages.append(await feed.receive_message())
    await orders.close()
    await feed.close()
    return reports, messages, loc


def test_nasdaqs_client_trades_a_close_against_fix_and_follows_the_feed(served):
    with Venue(HOST, served.fix_port, served.http_port) as venue:
        trading = trade_a_close(served, venue.connect("SELLER"))
        reports, messages, loc = asyncio.run(asyncio.wait_for(trading, PATIENCE))
        [sale] = loc.fills
    start, moc, late, fill, leftover = reports
    assert (type(start), start.event) == (SystemEvent, "S")
    assert (type(moc), moc.token, moc.firm, moc.state) == (Accepted, "moc", "BUYE", "L")
    assert (type(late), late.price) == (Accepted, 100_100)
    assert (type(fill), fill.shares, fill.price, fill.flag) == (Executed, 400, 100_200, "C")
    assert (type(leftover), leftover.token, leftover.reason) == (Canceled, "late", "C")
    assert (sale.last_shares, str(sale.last_price)) == (400, "10.02")
    handler = Handler().take(messages)
    assert (handler.trades(), fill.match) == ({1: ("ACME", 400, 100_200)}, 10**15 + 10**7 + 1)
    assert handler.kinds["I"] == 120
    assert lines(messages[7:8]) == ["I 400 0 N 100100 100100 100100 C L"]


async def join_late_and_trade(process):
    async def until(session, kind):
        messages = []
        while not messages or messages[-1][:1] != kind:
            packet = await session.receive_msg()
            messages += [bytes(packet.data)] if isinstance(packet, soup.SequencedData) else []
        await session.close()
        return messages

    def connect(name, **login):
        return soup.connect_async((HOST, process.ports[f"{name}_port"]), "LATE", "", **login)

    *snapshot, end = await until(await connect("glimpse", sequence=1), b"G")
    orders = await connect("ouch5")
    orders.send_unseq_data(wire50.enter(1, "B", 1, wire.MARKET))
    fill = wire50.parse_report((await until(orders, b"E"))[-1])
    process.post("/api/orders", symbol="LAST", side="buy", quantity=1, type="moc")
    return snapshot, await until(await connect("itch", sequence=int(end[1:])), b"H"), fill


def test_nasdaqs_client_joins_by_glimpse_and_mold_answers_after_the_end(tmp_path):
    with udp_socket() as listener:
        options = ["--flow", "generated", "--mold-to", f"{HOST}:{listener.getsockname()[1]}"]
        options += [f"--{name}-port=0" for name in ("itch", "glimpse", "ouch5", "mold")]
        with VenueProcess(tmp_path, *options) as process:
            process.post("/api/clock", to="15:45:05")
            joining = asyncio.wait_for(join_late_and_trade(process), PATIENCE)
            snapshot, feed, fill = asyncio.run(joining)
            symbol = process.get("/api/symbols/ACME")
            process.post("/api/reset")
            resent = ask_again(process, b"2018062001", 1, 1)
    handler = Handler().take(snapshot).take(feed)
    bid = max(price for name, side, price in handler.depth() if (name, side) == ("ACME", "B"))
    assert (len(snapshot) > 20, bid) == (True, parse_price(symbol["bid"]))
    assert handler.trades() == {fill.match: ("ACME", 1, fill.price)}
    assert (resent[:3], lines(resent[3])) == ((b"2018062001", 1, 1), ["S O"])


class Subscriber:
    """A plain socket on the ITCH port."""

    def __init__(self, process, **login):
        self.socket = socket.create_connection((HOST, process.ports["itch_port"]), PATIENCE)
        self.socket.sendall(wire.login(**login))
        self.file = self.socket.makefile("rb")

    def until(self, is_last):
        """The packets so far, without heartbeats. None stands for the end of the connection."""
        packets = []
        while not packets or not is_last(packets[-1]):
            size = self.file.read(2)
            packets.append(self.file.read(int.from_bytes(size)) if size else None)
        self.file.close()
        self.socket.close()
        return [packet for packet in packets if packet != b"H"]


def udp_socket():
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind((HOST, 0))
    opened.settimeout(PATIENCE)
    return opened


def receive_until(listener, is_last):
    datagrams = [listener.recv(2000)]
    while not is_last(*wire.parse_datagram(datagrams[-1])):
        datagrams.append(listener.recv(2000))
    return datagrams


def ask_again(process, session, first, count):
    with udp_socket() as asker:
        asker.sendto(
            struct.pack(">10sQH", session, first, count), (HOST, process.ports["mold_port"])
        )
        return wire.parse_datagram(asker.recv(2000))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A session through a kill -9 and to its end: as datagrams, and as packets over TCP."""
    with udp_socket() as listener:
        options = ["--itch-port", "0", "--mold-port", "0", "--mold-to"]
        options.append(f"{HOST}:{listener.getsockname()[1]}")
        with VenueProcess(tmp_path_factory.mktemp("mold"), *options) as process:
            process.post("/api/orders", symbol="ACME", side="buy", quantity=100, type="moc")
            process.post("/api/clock", to="15:50")
            datagrams = receive_until(listener, lambda *one: b"I" in [m[:1] for m in one[3]])
            process.kill()
            process.start()
            resent = ask_again(process, b"2018062001", 2, 3)
            subscriber = Subscriber(process, session="2018062001")
            subscriber.file.peek(1)  # it has logged in
            process.post("/api/next-day", start="00:00")
            packets = subscriber.until(lambda packet: packet is None)[:-1]
            datagrams += receive_until(listener, lambda *one: one[2] == 0xFFFF)
    return datagrams, packets, resent


def test_mold_and_soup_carry_one_feed_through_a_restart(recorded):
    datagrams, (accepted, *packets, end), resent = recorded
    feed = [packet[1:] for packet in packets]
    assert (accepted, end) == (b"A2018062001" + b"1".rjust(20), b"Z")
    assert Handler().take(feed).system_events == "OSQMEC"
    assert resent == (b"2018062001", 2, 3, feed[1:4])
    received = []
    for session, first, _, messages in map(wire.parse_datagram, datagrams):
        assert (session, first) == (b"2018062001", len(received) + 1)
        received += messages
    assert received == feed
    assert 0 in [wire.parse_datagram(datagram)[2] for datagram in datagrams]  # a heartbeat


def tshark(tmp_path, capture, decode_as, *fields):
    """For each field, its values in the whole capture. No packet may draw a complaint."""
    if shutil.which("tshark") is None:
        pytest.skip("tshark is not installed")
    (tmp_path / "feed.pcap").write_bytes(capture)
    command = ["tshark", "-n", "-r", tmp_path / "feed.pcap", "-d", decode_as, "-T", "fields"]
    command += [f"-e{field}" for field in ("_ws.expert", *fields)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rows = [line.split("\t") for line in output.splitlines()]
    complaints, *columns = (
        [value for cell in column if cell for value in cell.split(",")]
        for column in zip(*rows, strict=True)
    )
    assert [one for one in complaints if "(Comment/" not in one] == []
    return columns


def test_tshark_decodes_our_moldudp64(recorded, tmp_path):
    datagrams, packets, _ = recorded
    fields = [f"moldudp64.{name}" for name in ("session", "count", "msgseq", "msgdata")]
    sessions, counts, numbers, data = tshark(
        tmp_path, wire.pcap(datagrams), "udp.port==26400,moldudp64", *fields
    )
    assert (set(sessions), counts[-1]) == ({"2018062001"}, "65535")
    assert list(map(bytes.fromhex, data)) == [packet[1:] for packet in packets[1:-1]]
    assert list(map(int, numbers)) == list(range(1, len(data) + 1))


def test_tshark_decodes_our_soupbintcp_and_ouch(bench, tmp_path):
    connection = bench.connect("ouch")
    connection.send(wire.login())
    orders = [
        wire.enter("b", "B", 300, "10"),
        wire.replace("b", "b2", 300, "10.01"),
        wire.enter("s", "S", 100, "10"),
        wire.modify("b2", "B", 250),
        wire.cancel("b2"),
        wire.enter("bad", "B", 0, "10"),
    ]
    connection.send(b"".join(wire.packet(b"U" + order) for order in orders))
    bench.wait(1.2)
    bench.reset()
    capture = wire.pcap(map(wire.packet, wire.blocks(connection.read())), "tcp")
    fields = [
        "soupbintcp.packet_type",
        "soupbintcp.session",
        "ouch.packet_type",
        "ouch.order_token",
    ]
    types, sessions, kinds, tokens = tshark(
        tmp_path, capture, "tcp.port==26400,soupbintcp", *fields
    )
    assert ("".join(types).replace("'", ""), sessions) == ("ASSSSSSSSSHZ", ["2018062001"])
    assert "".join(kinds).replace("'", "") == "SAUAEEMCJ"
    assert [token.strip() for token in tokens] == ["b", "s", "b2", "s", "b2", "b2", "bad"]


def test_the_manuals_client(tmp_path):
    options = shlex.split(block("docs/ouch.md", "sh", "serve"))[2:]
    options = ["0" if word.isdigit() else word for word in options[: options.index("--ready-file")]]
    with VenueProcess(tmp_path, *options) as process:
        command = [sys.executable, "-c", block("docs/ouch.md", "python", "soup")]
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as client:
            try:
                assert client.stdout.readline() == "accepted moc1\n"
                process.post("/api/clock", to="15:50")
                output, _ = client.communicate(timeout=PATIENCE)
            finally:
                client.kill()
        noii = process.get("/api/symbols/ACME")["indicator"]
    figures = "paired {paired_shares} imbalance {imbalance_shares} {imbalance_side}".format(**noii)
    assert (client.returncode, output) == (0, f"ACME {figures}\n")


def test_itchfeed_parses_the_manuals_file_and_replay_loads_it(tmp_path):
    for line in block("docs/itch.md", "sh", "--itch day.itch").splitlines():
        command = [sys.executable, "-m", *shlex.split(line)]
        output = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    with (tmp_path / "day.itch").open("rb") as file:
        messages = [message.to_bytes() for message in MessageParser().parse_file(file)]
    assert messages == wire.blocks((tmp_path / "day.itch").read_bytes())
    handler, summary = Handler().take(messages), json.loads(output)
    assert handler.system_events == "OSQMC"
    assert (summary["rows"], list(summary["symbols"])) == (len(messages), ["ACME"])
    assert summary["executions_agreed"] == summary["executions_checked"] > 0
