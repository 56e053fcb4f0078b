"""What the venue sends, as typed objects. A price that is absent or zero is None."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Literal, Self, get_args
from zoneinfo import ZoneInfo

from closingcross.client.wire import Fields, Message

Kind = Literal[
    "accepted",
    "refused",
    "fill",
    "cancelled",
    "replaced",
    "repriced",
    "reduced",
    "broken",
    "status",
    "cancel_refused",
    "replace_refused",
    "cancel_held",
    "pending",
]
Status = Literal["open", "filled", "cancelled", "refused", "pending"]
Change = Literal[
    "halted",
    "resumed",
    "quoting",
    "quoting_ended",
    "collars",
    "benchmarks",
    "short_sale_restricted",
    "short_sale_restriction_ended",
]
Side = Literal["buy", "sell", "short", "short_exempt"]

SIDES: dict[Side, str] = {"buy": "1", "sell": "2", "short": "5", "short_exempt": "6"}
_SIDES_BY_CODE = {code: side for side, code in SIDES.items()}

_KINDS: dict[str, Kind] = {  # by ExecType(150)
    "0": "accepted",
    "1": "fill",
    "2": "fill",
    "4": "cancelled",
    "5": "replaced",
    "6": "cancel_held",
    "8": "refused",
    "A": "pending",
}
_CORRECTIONS: dict[str, Kind] = {"1": "broken", "3": "status"}  # by ExecTransType(20)
_RESTATEMENTS: dict[str, Kind] = {"3": "repriced", "5": "reduced"}  # by tag 378
_STATUSES: dict[str, Status] = {  # by OrdStatus(39); any other is open
    "2": "filled",
    "4": "cancelled",
    "8": "refused",
    "A": "pending",
}
_CHANGES_BY_TEXT: dict[str, Change] = {change: change for change in get_args(Change)}
_CHANGES: dict[str, Change] = {"2": "halted", "3": "resumed", "5": "collars"}  # by tag 326
_STOPPED = ("paused", "halted", "awaiting_luld_close")

NEW_YORK = ZoneInfo("America/New_York")


@lru_cache(maxsize=16_384)
def to_price(text: str | None) -> Decimal | None:
    return Decimal(text or 0) or None


@lru_cache(maxsize=1024)  # a round of indicators has one time
def _market_time(text: str | None) -> datetime | None:
    if text is None:
        return None
    moment = datetime.fromisoformat(text.replace("-", "T").replace(":", ""))
    return moment.replace(tzinfo=UTC).astimezone(NEW_YORK)


@dataclass(frozen=True)
class Report:
    """An ExecutionReport(8) or an OrderCancelReject(9)."""

    kind: Kind
    id: str  # ClOrdID(11)
    order_id: str  # the venue's
    exec_id: str
    symbol: str
    time: datetime | None
    status: Status
    quantity: int
    price: Decimal | None  # as ranked, after any re-pricing
    filled: int
    leaves: int
    average_price: Decimal | None
    last_shares: int
    last_price: Decimal | None
    liquidity: str
    reason: str  # such as `loc_cutoff` or `repriced`
    text: str
    tags: Message = field(repr=False, compare=False)
    side: Side | None = None

    @property
    def is_refusal(self) -> bool:
        """Of an order, a cancel or a replace."""
        return self.kind in ("refused", "cancel_refused", "replace_refused")

    @classmethod
    def _read(cls, message: Message) -> Self:
        kind: Kind
        if message[35] == "9":
            kind = "cancel_refused" if message[434] == "1" else "replace_refused"
        elif message[150] == "D":
            kind = _RESTATEMENTS[message[378]]
        else:
            kind = _CORRECTIONS.get(message.get(20, "")) or _KINDS.get(message[150], "status")
        reason, colon, text = message.get(58, "").partition(": ")
        return cls(
            kind=kind,
            id=message.get(11, ""),
            order_id=message[37],
            exec_id=message.get(17, ""),
            symbol=message.get(55, ""),
            time=_market_time(message.get(60)),
            status=_STATUSES.get(message[39], "open"),
            quantity=int(Decimal(message.get(38, 0))),
            price=to_price(message.get(44)),
            filled=int(message.get(14, 0)),
            leaves=int(message.get(151, 0)),
            average_price=to_price(message.get(6)),
            last_shares=int(message.get(32, 0)),
            last_price=to_price(message.get(31)),
            liquidity=message.get(9882, ""),
            reason=reason if colon else "",
            text=text if colon else reason,
            tags=message,
            side=_SIDES_BY_CODE.get(message.get(54, "")),
        )


@dataclass(frozen=True)
class Noii:
    """One Net Order Imbalance Indicator."""

    symbol: str
    time: datetime | None
    cross: str  # O opening, C closing, H halt, L the LULD or Hybrid close, A Extended Trading Close
    reference: Decimal | None
    paired: int
    imbalance: int
    side: str  # B buy, S sell, N no imbalance, O nothing pairs
    near: Decimal | None
    far: Decimal | None
    near_flag: str  # B or S if market orders would be left
    far_flag: str

    @classmethod
    def _read(cls, message: Message) -> Self:
        # From standard tags where there are any, since `vendor_tags = false` leaves out ours.
        buying, selling = int(message[330]), int(message[331])
        side = "B" if buying > selling else "S" if selling > buying else "N" if buying else "O"
        return cls(
            symbol=message[55],
            time=_market_time(message.get(60)),
            cross=message.get(9917, ""),
            reference=to_price(message.get(31)),
            paired=min(buying, selling),
            imbalance=abs(buying - selling),
            side=side,
            near=to_price(message.get(9913)),
            far=to_price(message.get(9914)),
            near_flag=message.get(9915, ""),
            far_flag=message.get(9916, ""),
        )


@dataclass(frozen=True)
class TradingStatus:
    """A symbol was paused or halted, or resumed; or the terms that it trades on changed."""

    symbol: str
    time: datetime | None
    halted: bool
    text: str
    # These follow from the text, and stay out of == so that one made without them still compares.
    kind: Change = field(default="halted", compare=False)
    lower_collar: Decimal | None = field(default=None, compare=False)
    upper_collar: Decimal | None = field(default=None, compare=False)

    @classmethod
    def _read(cls, message: Message, kind: Change) -> Self:
        return cls(
            symbol=message[55],
            time=_market_time(message.get(60)),
            halted=message.get(336) in _STOPPED,
            text=message.get(58, ""),
            kind=kind,
            lower_collar=to_price(message.get(333)),
            upper_collar=to_price(message.get(332)),
        )


Received = Report | Noii | TradingStatus | Message  # a message of any other kind stays as its tags


def pending_report(request: Fields) -> Report:
    """Stands for the answer to a request that is still on its way."""
    asked = {tag: str(request[tag]) for tag in (11, 55, 54, 38, 44) if request.get(tag) is not None}
    leaves = str(int(Decimal(asked.get(38, 0))))
    return Report._read({35: "8", 37: "", 150: "A", 39: "A", 151: leaves, **asked})


def decode(message: Message) -> Received:
    if message[35] in ("8", "9"):
        return Report._read(message)
    if message[35] != "f":
        return message
    if 330 in message:
        return Noii._read(message)
    word = message.get(58, "").partition(":")[0]
    kind = _CHANGES_BY_TEXT.get(word) or _CHANGES.get(message.get(326, ""))
    return TradingStatus._read(message, kind) if kind else message
