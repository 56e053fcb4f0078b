"""OUCH 5.0's appendage: options, each as a length, a tag and a value."""

from typing import Final, final

from engine.vocabulary.reasons import Reason, Refusal

Options = dict[int, bytes]  # values by tag, in the order sent

SECONDARY_REFERENCE: Final = 1
FIRM: Final = 2
MIN_QUANTITY: Final = 3
CUSTOMER_TYPE: Final = 4
MAX_FLOOR: Final = 5
PRICE_TYPE: Final = 6
PEG_OFFSET: Final = 7
POST_ONLY: Final = 12
ROUTE: Final = 14
EXPIRE_TIME: Final = 15
TRADE_NOW: Final = 16
HANDLING: Final = 17
DISPLAY_QUANTITY: Final = 22


@final
class Option:
    """`default` is what leaving it out means. `values` are the others that we take: letters, or
    None for any."""

    def __init__(self, name: str, default: bytes, values: bytes | None, reason: Reason) -> None:
        self.name = name
        self.default = default
        self.values = values
        self.reason = reason

    def takes(self, value: bytes) -> bool:
        return self.values is None or value == self.default or value in self.values


_OTHER: Final = Reason.UNSUPPORTED

# Those that a request may have.
OPTIONS: Final = {
    FIRM: Option("Firm", b"    ", None, _OTHER),
    MIN_QUANTITY: Option("MinQty", bytes(4), None, _OTHER),
    CUSTOMER_TYPE: Option("CustomerType", b"N", b"R ", _OTHER),
    MAX_FLOOR: Option("MaxFloor", bytes(4), None, _OTHER),
    PRICE_TYPE: Option("PriceType", b"L", b"PMRQm", Reason.BAD_PEG),
    PEG_OFFSET: Option("PegOffset", bytes(4), None, _OTHER),
    9: Option("DiscretionPrice", bytes(8), b"", _OTHER),
    10: Option("DiscretionPriceType", b"L", b"", _OTHER),
    11: Option("DiscretionPegOffset", bytes(4), b"", _OTHER),
    POST_ONLY: Option("PostOnly", b"N", b"P", _OTHER),
    13: Option("RandomReserves", bytes(4), b"", Reason.BAD_MAX_FLOOR),
    ROUTE: Option("Route", b"    ", b"", Reason.NOT_ROUTABLE),
    EXPIRE_TIME: Option("ExpireTime", bytes(4), None, _OTHER),
    TRADE_NOW: Option("TradeNow", b"N", b"Y", _OTHER),
    HANDLING: Option("HandleInst", b" ", b"IOT", _OTHER),
    24: Option("GroupID", bytes(2), None, _OTHER),
    25: Option("SharesLocated", b"N", b"Y", _OTHER),
}
NOT_ON_REPLACE: Final = [FIRM, ROUTE]
ON_REPLACED: Final = frozenset(
    {FIRM, MIN_QUANTITY, MAX_FLOOR, PRICE_TYPE, POST_ONLY, EXPIRE_TIME, TRADE_NOW, HANDLING}
)


def read(appendage: bytes) -> Options | Refusal:
    options: Options = {}
    start = 0
    while start < len(appendage):
        end = start + 1 + appendage[start]
        if not start + 2 <= end <= len(appendage):
            return Refusal(_OTHER, f"the option at byte {start} of the appendage has a bad length")
        tag = appendage[start + 1]
        if tag in options:
            return Refusal(_OTHER, f"option {tag} is in the appendage twice")
        options[tag] = appendage[start + 2 : end]
        start = end
    return options


def write(options: Options) -> bytes:
    return b"".join([bytes([1 + len(value), tag]) + value for tag, value in options.items()])


def check(options: Options) -> Refusal | None:
    for tag, value in options.items():
        option = OPTIONS.get(tag)
        if option is None:
            return Refusal(_OTHER, f"option {tag} is not supported")
        if len(value) != len(option.default):
            text = f"option {option.name} is {len(value)} bytes, not {len(option.default)}"
            return Refusal(option.reason, text)
        if not option.takes(value):
            shown = ascii(value.decode("latin-1")) if option.default[0] else int.from_bytes(value)
            return Refusal(option.reason, f"{option.name} {shown} is not supported")
    return None


def value(options: Options, tag: int) -> bytes:
    return options.get(tag, OPTIONS[tag].default)


def number(options: Options, tag: int) -> int:
    return int.from_bytes(value(options, tag), "big", signed=tag == PEG_OFFSET)
