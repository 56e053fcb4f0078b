"""A client's side of SoupBinTCP and OUCH, written from the specifications, not from our layouts."""

import struct
from collections import namedtuple

from engine.vocabulary.prices import parse_price

MARKET = "214748.3647"
MARKET_HOURS, SYSTEM_HOURS = 99_998, 99_999


def packet(body):
    return struct.pack(">H", len(body)) + body


def blocks(data):
    found, start = [], 0
    while start < len(data):
        end = start + 2 + struct.unpack_from(">H", data, start)[0]
        assert end <= len(data)
        found.append(data[start + 2 : end])
        start = end
    return found


def pad(text, width):
    return text.encode("latin-1").ljust(width)


def login(user="ALICE", password="", session="", sequence=1):
    fields = pad(user, 6), pad(password, 10), pad(session, 10), str(sequence).encode().rjust(20)
    return packet(b"L" + b"".join(fields))


def enter(token, side, shares, price, *, stock="ACME", tif=MARKET_HOURS, firm="", **codes):
    codes = {"display": "Y", "capacity": "A", "sweep": "N", "cross": "N", "customer": " "} | codes
    return b"".join(
        [
            b"O" + pad(token, 14) + side.encode() + struct.pack(">I", shares) + pad(stock, 8),
            struct.pack(">II", parse_price(price), tif) + pad(firm, 4),
            (codes["display"] + codes["capacity"] + codes["sweep"]).encode(),
            struct.pack(">I", codes.get("least", 0)),
            (codes["cross"] + codes["customer"]).encode(),
        ]
    )


def on_close(token, side, shares, price=MARKET, **more):
    return enter(token, side, shares, price, **{"tif": 0, "cross": "C"} | more)


def replace(token, new_token, shares, price, *, tif=MARKET_HOURS, display="Y"):
    details = struct.pack(">IIIccI", shares, parse_price(price), tif, display.encode(), b"N", 0)
    return b"U" + pad(token, 14) + pad(new_token, 14) + details


def cancel(token, shares=0):
    return b"X" + pad(token, 14) + struct.pack(">I", shares)


def modify(token, side, shares):
    return b"M" + pad(token, 14) + side.encode() + struct.pack(">I", shares)


def trade_now(token):
    return b"N" + pad(token, 14)


_ORDER = "side shares stock price tif firm display reference capacity sweep least cross state"
REPORTS = {
    "S": ("c", "event"),
    "A": ("14scI8sII4scQccIccc", f"token {_ORDER} weight"),
    "U": ("14scI8sII4scQccIcc14sc", f"token {_ORDER} previous weight"),
    "C": ("14sIc", "token shares reason"),
    "D": ("14sIcIIc", "token shares reason prevented price liquidity"),
    "E": ("14sIIcQ", "token shares price liquidity match"),
    "B": ("14sQc", "token match reason"),
    "J": ("14sc", "token reason"),
    "P": ("14s", "token"),
    "I": ("14s", "token"),
    "T": ("14sIcQ", "token price display reference"),
    "M": ("14scI", "token side shares"),
    "N": ("14s", "token"),
}
_TYPES = {kind: namedtuple(kind, f"kind time {names}") for kind, (_, names) in REPORTS.items()}
_BRIEF = ("kind", "event", "token", "shares", "price", "liquidity", "reason")


def parse_report(message):
    kind = chr(message[0])
    values = struct.unpack(">cQ" + REPORTS[kind][0], message)
    return _TYPES[kind](
        *(one.decode("latin-1").rstrip(" ") if isinstance(one, bytes) else one for one in values)
    )


def brief(reports):
    """Each as a line such as "E b1 100 100500 A"."""
    return [
        " ".join(str(getattr(report, name)) for name in _BRIEF if hasattr(report, name))
        for report in reports
    ]


class Session:
    """A connection that has logged in."""

    def __init__(self, bench, desk, *args, **options):
        self.wire = bench.connect(desk)
        self.wire.send(login(*args, **options))
        accepted, *self._unread = blocks(self.wire.read())
        assert accepted[:1] == b"A", accepted
        self.name, self.first = accepted[1:11].decode(), int(accepted[11:])

    def packets(self):
        found, self._unread = self._unread + blocks(self.wire.read()), []
        return found

    def messages(self):
        return [one[1:] for one in self.packets() if one[:1] == b"S"]


class Trader(Session):
    desk = "ouch"
    parse = staticmethod(parse_report)

    def __init__(self, bench, user="ALICE", sequence=0, **options):
        super().__init__(bench, self.desk, user, sequence=sequence, **options)

    def send(self, *messages):
        """Gives the reports that have come since the last were read."""
        self.wire.send(b"".join(packet(b"U" + message) for message in messages))
        return self.reports()

    def reports(self):
        return [self.parse(message) for message in self.messages()]

    def do(self, *messages):
        return brief(self.send(*messages))


def parse_datagram(datagram):
    """A MoldUDP64 packet's session, first number, count and messages."""
    return (*struct.unpack_from(">10sQH", datagram), blocks(datagram[20:]))


def pcap(payloads, protocol="udp", port=26_400, order="<"):
    """A capture of these payloads, as sent from `port` over loopback."""
    out, sent = [struct.pack(order + "IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, 1)], 1
    for payload in payloads:
        if protocol == "udp":
            number, segment = 17, struct.pack(">HHHH", port, port, 8 + len(payload), 0)
        else:
            number, segment = 6, struct.pack(">HHIIBBHI", port, 50_000, sent, 1, 80, 24, 65_535, 0)
        size, sent = 20 + len(segment) + len(payload), sent + len(payload)
        ip = struct.pack(">BxHIBBH", 0x45, size, 0, 64, number, 0) + b"\x7f\0\0\1" * 2
        frame = bytes(12) + b"\x08\x00" + ip + segment + payload
        out.append(struct.pack(order + "IIII", 0, 0, len(frame), len(frame)) + frame)
    return b"".join(out)
