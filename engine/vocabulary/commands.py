"""Everything that can change the market. `Market.apply` takes one, with its time.

The commands that come by the million spell out their constructors, which mypyc calls directly;
a dataclass's generated one would be interpreted.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import final

from mypy_extensions import mypyc_attr

from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import SelfMatch, Side, Terms


@mypyc_attr(acyclic=True)
class Command:
    pass


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class NewOrder(Command):
    """A `price` of zero is a market order, or a peg without a limit."""

    def __init__(
        self,
        participant: str,
        id: str,
        symbol: str,
        side: Side,
        quantity: int,
        price: int,
        terms: Terms,
    ) -> None:
        self.participant = participant
        self.id = id
        self.symbol = symbol
        self.side = side
        self.quantity = quantity
        self.price = price
        self.terms = terms


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Cancel(Command):
    """Take `shares` off an order, or all that is left if that is zero.

    `request_id` is the cancel's own id, where the protocol has one. A `symbol` or `side` that is
    given must be the order's. With `pend`, a cancel that a cross's window refuses takes effect on
    what that cross leaves.
    """

    def __init__(
        self,
        participant: str,
        id: str,
        shares: int = 0,
        request_id: str = "",
        legitimate_error: bool = False,
        symbol: str = "",
        side: Side | None = None,
        pend: bool = False,
    ) -> None:
        self.participant = participant
        self.id = id
        self.shares = shares
        self.request_id = request_id
        self.legitimate_error = legitimate_error
        self.symbol = symbol
        self.side = side
        self.pend = pend


@final
class Replace(Command):
    """`quantity` is the total for the chain. What is empty or None stays as it was.

    As in OUCH, `new_time` gives up the order's place even for a mere reduction, and with
    `or_cancel` a replace whose details are refused cancels the order and leaves `new_id` unused.
    """

    def __init__(
        self,
        participant: str,
        id: str,
        new_id: str,
        quantity: int | None,
        price: int | None,
        terms: Terms | None = None,
        legitimate_error: bool = False,
        symbol: str = "",
        side: Side | None = None,
        new_time: bool = False,
        or_cancel: bool = False,
    ) -> None:
        self.participant = participant
        self.id = id
        self.new_id = new_id
        self.quantity = quantity
        self.price = price
        self.terms = terms
        self.legitimate_error = legitimate_error
        self.symbol = symbol
        self.side = side
        self.new_time = new_time
        self.or_cancel = or_cancel


@final
@dataclass
class Invalid(Command):
    """A request that its protocol could not express as a command. It is refused like any other,
    so that it is journalled and counted and its id is used up."""

    participant: str
    id: str
    symbol: str
    reason: Reason
    text: str


@final
@dataclass
class TradeNow(Command):
    """Let a resting order take whatever locks it."""

    participant: str
    id: str


@final
@dataclass
class MassCancel(Command):
    """Cancel those of a participant's orders that match and that the cancel windows let go."""

    participant: str
    symbol: str = ""
    side: Side | None = None
    origin: str = ""
    disconnected: bool = False
    order_numbers: list[int] | None = None  # only these, if it is given


@final
@dataclass
class SetParticipant(Command):
    """A participant that was never set has these defaults."""

    name: str
    market_maker: bool = True
    refuse_reprice: bool = False
    self_match: SelfMatch | None = None
    max_open_orders: int = 0  # zero is no limit
    keeps_history: bool = True  # false forgets finished orders, so a long feed costs no memory
    recorded: bool = False  # Nasdaq has already applied its windows, caps and protections to it
    joins_etc: bool = True  # what the cross leaves of its LOC orders


@final
@dataclass
class SetListing(Command):
    """Whether a symbol is listed on first use, and how many may be listed in all."""

    on_first_use: bool = True
    max_symbols: int = 20_000


@final
@dataclass
class SetSymbol(Command):
    """List a symbol if it is new, and set what is not None. Zero clears a close or a tier."""

    symbol: str
    previous_close: int | None = None
    luld_tier: int | None = None
    tick_pilot: bool | None = None
    round_lot: int | None = None
    etp: bool | None = None
    short_sale_restricted: bool | None = None


@final
@dataclass
class Advance(Command):
    """Only move the clock. With `tasks`, run no more of what is due than that many timers, so that
    the close of a whole market can be reported a few symbols at a time."""

    tasks: int | None = None


@final
@dataclass
class NextDay(Command):
    """Run out this day, and set the clock to midnight of another."""

    date: str  # ISO 8601
    half_day: bool = False


@final
@dataclass
class AwayQuote(Command):
    symbol: str
    bid: int  # zero is no bid
    ask: int


@final
@dataclass
class AwayTrade(Command):
    symbol: str
    price: int
    shares: int


@final
@dataclass
class Pause(Command):
    symbol: str


@final
@dataclass
class Halt(Command):
    symbol: str


@final
@dataclass
class Resume(Command):
    symbol: str
    at_once: bool = False  # as a recording shows it: with no quoting, collars or extension


@final
@dataclass
class SetBands(Command):
    """Fix the LULD bands for the rest of the day. Two zeros hand them back to the formula."""

    symbol: str
    lower: int
    upper: int


@final
@dataclass
class CircuitBreaker(Command):
    """The market-wide circuit breaker, at level 1, 2 or 3."""

    level: int


class Procedure(StrEnum):
    AUXILIARY = "auxiliary"
    PRIMARY_CONTINGENCY = "primary"
    SECONDARY_CONTINGENCY = "secondary"


@final
@dataclass
class InvokeProcedure(Command):
    procedure: Procedure
    symbol: str = ""  # empty is every symbol
    threshold_percent: int = 0  # auxiliary
    start: int = 0  # auxiliary: the indicator's new start; the cut-offs move with it
    price: int = 0  # secondary, for one symbol: the backup exchange's close


@final
@dataclass
class OperatorCancel(Command):
    order_number: int


@final
@dataclass
class BreakTrade(Command):
    match: int
