"""What an order asks for besides its side, size and price.

An order type is no class of its own: it is a combination of these attributes.
"""

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Final, final


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"
    SHORT = "short"
    SHORT_EXEMPT = "short_exempt"


class TimeInForce(StrEnum):
    IOC = "ioc"  # with a cross flag: that cross only
    MDAY = "mday"
    MGTC = "mgtc"
    SDAY = "sday"
    SGTC = "sgtc"
    SHEX = "shex"
    GTMC = "gtmc"


class Cross(StrEnum):
    OPENING = "O"
    CLOSING = "C"
    HALT = "H"
    LULD = "L"  # and the Hybrid Closing Cross, which is the same for a halt
    EXTENDED_CLOSE = "A"


class Display(StrEnum):
    PRICE_TO_COMPLY = "price_to_comply"
    PRICE_TO_DISPLAY = "price_to_display"  # attributable
    HIDDEN = "hidden"


class Peg(StrEnum):
    PRIMARY = "primary"
    MARKET = "market"
    MIDPOINT = "midpoint"
    MARKET_MAKER = "market_maker"


class SelfMatch(StrEnum):
    CANCEL_OLDEST = "cancel_oldest"
    CANCEL_NEWEST = "cancel_newest"
    DECREMENT = "decrement"


@final
@dataclass(eq=False)
class Terms:
    """Shared between orders and never changed, so decoders can cache one by its wire form."""

    time_in_force: TimeInForce = TimeInForce.MDAY
    cross: Cross | None = None  # flagged for the open, the close or the Extended Trading Close
    display: Display = Display.PRICE_TO_COMPLY
    peg: Peg | None = None
    peg_offset: int = 0
    imbalance_only: bool = False
    post_only: bool = False
    supplemental: bool = False
    retail: bool = False
    intermarket_sweep: bool = False
    trade_now: bool = False
    min_quantity: int = 0
    max_floor: int = 0  # the shown size of a reserve order
    expire_time: int = 0  # SHEX only
    refuse_reprice: bool | None = None  # of a late LOC; None leaves it to the participant
    joins_etc: bool | None = None  # whether what the cross leaves of an LOC does; likewise
    latent: bool = False  # stands in for hidden interest: it counts in crosses, and only there
    origin: str = ""  # the protocol that reports on the order
    memo: bytes = b""  # what that protocol echoes; the engine never looks inside

    def is_plain(self) -> bool:
        """Whether the order needs none of the special policies."""
        return not (
            self.cross is not None
            or self.peg is not None
            or self.imbalance_only
            or self.post_only
            or self.supplemental
            or self.retail
            or self.latent
            or self.peg_offset != 0
            or self.min_quantity != 0
            or self.max_floor != 0
            or self.expire_time != 0
            or self.time_in_force is TimeInForce.SHEX
        )

    def ranks_like(self, other: "Terms") -> bool:
        """Whether a replace from `other` to these leaves the order's standing as it is."""
        return self is other or all(
            getattr(self, name) == getattr(other, name) for name in _RANKING_ATTRIBUTES
        )

    def is_hidden(self) -> bool:
        return self.display is Display.HIDDEN or self.peg is Peg.MIDPOINT or self.min_quantity > 0

    def is_attributable(self) -> bool:
        return self.display is Display.PRICE_TO_DISPLAY or self.peg is Peg.MARKET_MAKER

    def waits_for_the_open(self) -> bool:
        return self.time_in_force is TimeInForce.MDAY or self.time_in_force is TimeInForce.MGTC

    def is_good_till_cancelled(self) -> bool:
        return self.time_in_force is TimeInForce.MGTC or self.time_in_force is TimeInForce.SGTC

    def outlasts_the_close(self) -> bool:
        tif = self.time_in_force
        return tif is TimeInForce.SDAY or tif is TimeInForce.SGTC or tif is TimeInForce.SHEX


_NOT_RANKING: Final = ("refuse_reprice", "joins_etc", "origin", "memo")
_RANKING_ATTRIBUTES: Final = [
    field.name for field in fields(Terms) if field.name not in _NOT_RANKING
]
_IOC: Final = TimeInForce.IOC

ORDER_TYPES: Final[dict[str, Terms]] = {
    "limit": Terms(),
    "market": Terms(),
    "hidden": Terms(display=Display.HIDDEN),
    "price_to_comply": Terms(),
    "price_to_display": Terms(display=Display.PRICE_TO_DISPLAY),
    "post_only": Terms(post_only=True),
    "attributable_post_only": Terms(display=Display.PRICE_TO_DISPLAY, post_only=True),
    "primary_peg": Terms(peg=Peg.PRIMARY),
    "market_peg": Terms(peg=Peg.MARKET),
    "midpoint_peg": Terms(display=Display.HIDDEN, peg=Peg.MIDPOINT),
    "midpoint_peg_post_only": Terms(display=Display.HIDDEN, peg=Peg.MIDPOINT, post_only=True),
    "market_maker_peg": Terms(display=Display.PRICE_TO_DISPLAY, peg=Peg.MARKET_MAKER),
    "supplemental": Terms(display=Display.HIDDEN, supplemental=True),
    "retail": Terms(_IOC, retail=True),
    "moc": Terms(_IOC, Cross.CLOSING),
    "loc": Terms(_IOC, Cross.CLOSING),
    "io": Terms(_IOC, Cross.CLOSING, imbalance_only=True),
    "etc": Terms(_IOC, Cross.EXTENDED_CLOSE),
    "moo": Terms(_IOC, Cross.OPENING),
    "loo": Terms(_IOC, Cross.OPENING),
    "oio": Terms(_IOC, Cross.OPENING, imbalance_only=True),
}

# The types that are told from their twins above only by having no price.
UNPRICED_TYPES: Final = frozenset({"market", "moc", "moo"})
