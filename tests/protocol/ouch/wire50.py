"""A client's side of OUCH 5.0, written from the specification, not from our layouts."""

import struct
from collections import namedtuple

from engine.vocabulary.prices import parse_price
from tests.protocol.soup import wire
from tests.protocol.soup.wire import MARKET, pad

OPTIONS = {
    "secondary": (1, "Q"),
    "firm": (2, "4s"),
    "least": (3, "I"),
    "customer": (4, "c"),
    "floor": (5, "I"),
    "price_type": (6, "c"),
    "offset": (7, "i"),
    "discretion": (9, "Q"),
    "discretion_type": (10, "c"),
    "discretion_offset": (11, "i"),
    "post_only": (12, "c"),
    "random": (13, "I"),
    "route": (14, "4s"),
    "seconds": (15, "I"),
    "trade_now": (16, "c"),
    "handling": (17, "c"),
    "shown": (22, "I"),
    "group": (24, "H"),
    "located": (25, "c"),
}
_NAMES = {tag: name for name, (tag, _) in OPTIONS.items()}


def appendage(raw=b"", **options):
    for name, value in options.items():
        tag, code = OPTIONS[name]
        value = struct.pack(f">{code}", value.encode() if isinstance(value, str) else value)
        raw += bytes([1 + len(value), tag]) + value
    return struct.pack(">H", len(raw)) + raw


def _price(price):
    return struct.pack(">Q", parse_price(price) if isinstance(price, str) else price)


def enter(number, side, shares, price, *, stock="ACME", client="", **more):
    codes = {"tif": "0", "display": "Y", "capacity": "A", "sweep": "N", "cross": "N"}
    letters = "".join(more.pop(name, default) for name, default in codes.items())
    start = struct.pack(">cIcI", b"O", number, side.encode(), shares) + pad(stock, 8)
    return start + _price(price) + letters.encode() + pad(client, 14) + appendage(**more)


def on_close(number, side, shares, price=MARKET, **more):
    return enter(number, side, shares, price, **{"tif": "3", "cross": "C"} | more)


def replace(number, new_number, shares, price, *, tif="0", display="Y", client="", **options):
    start = struct.pack(">cIII", b"U", number, new_number, shares) + _price(price)
    return start + f"{tif}{display}N".encode() + pad(client, 14) + appendage(**options)


def cancel(number, shares=0):
    return struct.pack(">cII", b"X", number, shares)


def modify(number, side, shares):
    return struct.pack(">cIcI", b"M", number, side.encode(), shares)


QUERY = b"Q"

_ORDER = "side shares stock price tif display reference capacity sweep cross state client options"
REPORTS = {
    "S": ("c", "event"),
    "A": ("IcI8sQccQcccc14sH", f"token {_ORDER}"),
    "U": ("IIcI8sQccQcccc14sH", f"previous token {_ORDER}"),
    "C": ("IIc", "token shares reason"),
    "D": ("IIcIQcc", "token shares reason prevented price liquidity strategy"),
    "E": ("IIQcQH", "token shares price liquidity match options"),
    "B": ("IQc14s", "token match reason client"),
    "J": ("IH14s", "token reason client"),
    "P": ("I", "token"),
    "I": ("I", "token"),
    "T": ("IQcQ", "token price display reference"),
    "M": ("IcI", "token side shares"),
    "R": ("IcH", "token reason options"),
    "Q": ("I", "token"),
}
_TYPES = {kind: namedtuple(kind, f"kind time {names}") for kind, (_, names) in REPORTS.items()}


def _plain(value):
    return value.decode("latin-1").rstrip(" ") if isinstance(value, bytes) else value


def parse_report(message):
    kind = chr(message[0])
    fixed = struct.Struct(">cQ" + REPORTS[kind][0])
    report, rest = _TYPES[kind](*map(_plain, fixed.unpack_from(message))), message[fixed.size :]
    assert len(rest) == getattr(report, "options", 0)
    options = {}
    while rest:
        name, value, rest = _NAMES[rest[1]], rest[2 : 1 + rest[0]], rest[1 + rest[0] :]
        options[name] = _plain(*struct.unpack(f">{OPTIONS[name][1]}", value))
    return report._replace(options=options) if hasattr(report, "options") else report


class Trader(wire.Trader):
    desk = "ouch5"
    parse = staticmethod(parse_report)
