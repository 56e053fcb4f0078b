"""What a recording says, whatever its format. A price of zero is none.

Nothing changes a message once its reader has given it, so the same ones can be played again.
"""

from typing import Final, final

from mypy_extensions import mypyc_attr

from engine.vocabulary.commands import SetSymbol
from engine.vocabulary.terms import Cross

# What a `Change` does. They are numbers, as a day has hundreds of millions.
ADD: Final = 0
ADD_UNTIL_THE_CLOSE: Final = 1
DELETE: Final = 2
REDUCE: Final = 3
REPLACE: Final = 4
EXECUTE: Final = 5
CROSSED: Final = 6  # shares that a cross took, which its print includes
TRADE: Final = 7  # of orders that the feed does not show
AT_BEST: Final = 8  # in a feed of one level: nothing on this side is better than this price
CLEAR: Final = 9


@mypyc_attr(acyclic=True)
class Message:
    def __init__(self, time: int, line: int, symbol: str) -> None:
        self.time = time
        self.line = line
        self.symbol = symbol


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Change(Message):
    """To the displayed book. A feed need not repeat the symbol, side and price of an open order."""

    def __init__(
        self,
        time: int,
        line: int,
        kind: int,
        reference: int,
        shares: int = 0,
        price: int = 0,
        symbol: str = "",
        is_buy: bool = False,
    ) -> None:
        self.time = time
        self.line = line
        self.symbol = symbol
        self.kind = kind
        self.reference = reference
        self.shares = shares
        self.price = price
        self.is_buy = is_buy
        self.new_reference = reference  # after a replace


@final
class Listing(Message):
    """A symbol's reference data."""

    def __init__(self, time: int, line: int, settings: SetSymbol) -> None:
        super().__init__(time, line, settings.symbol)
        self.settings = settings


@final
class Action(Message):
    """`state` is as in ITCH: H halted, P paused, Q quoting only, T trading."""

    def __init__(self, time: int, line: int, symbol: str, state: str) -> None:
        super().__init__(time, line, symbol)
        self.state = state


@final
class Quote(Message):
    """The displayed quote, in a recording that has no book. Each side has `levels` prices."""

    def __init__(
        self,
        time: int,
        line: int,
        symbol: str,
        bid: int,
        ask: int,
        bid_shares: int,
        ask_shares: int,
        levels: int = 1,
    ) -> None:
        super().__init__(time, line, symbol)
        self.bid = bid
        self.ask = ask
        self.bid_shares = bid_shares
        self.ask_shares = ask_shares
        self.levels = levels


class Observation(Message):
    """Of an opening or a closing cross."""

    def __init__(self, time: int, line: int, symbol: str, cross: Cross) -> None:
        super().__init__(time, line, symbol)
        self.cross = cross
        self.quote: Quote | None = None


@final
class Reading(Observation):
    """An imbalance indicator, as Nasdaq published it."""

    def __init__(
        self,
        time: int,
        line: int,
        symbol: str,
        cross: Cross,
        paired: int,
        imbalance: int,
        side: str,
        reference: int,
        near: int = 0,
        far: int = 0,
    ) -> None:
        super().__init__(time, line, symbol, cross)
        self.paired = paired
        self.imbalance = imbalance
        self.side = side
        self.reference = reference
        self.near = near
        self.far = far


@final
class Print(Observation):
    """With no price, nothing crossed. With a price and no shares, they were not recorded."""

    def __init__(
        self, time: int, line: int, symbol: str, cross: Cross, price: int, shares: int
    ) -> None:
        super().__init__(time, line, symbol, cross)
        self.price = price
        self.shares = shares
