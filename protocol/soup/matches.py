"""Match numbers, as ITCH and OUCH give them.

To the engine a cross is one trade with one number, which its print keeps. On the wire each of its
executions needs a number too, or a client would drop all but one as duplicates. These are worked
out from the trade alone, so they are the same on every protocol and after a restart: the third
execution of trade 42 is 1,000,000,420,000,003.
"""

from typing import Final, final

from engine.state.events import Trade
from engine.state.order import Order

_FIRST_EXECUTION: Final = 10**15
_ROOM_FOR_A_CROSS: Final = 10**7


@final
class Executions:
    """The numbers of one cross."""

    def __init__(self, trade: Trade) -> None:
        self.trade = trade
        self._base = _FIRST_EXECUTION + trade.match * _ROOM_FOR_A_CROSS
        self._unused: dict[Order, int] | None = None  # not made if nobody asks
        self._last = self._base + len(trade.fills)

    def match_for(self, order: Order) -> int:
        """That of the order's fill. Asked again, as for a reserve order's next part, a new one."""
        if self._unused is None:
            fills = self.trade.fills
            self._unused = {fill.order: self._base + 1 + place for place, fill in enumerate(fills)}
        match = self._unused.pop(order, 0)
        if not match:
            match = self._last = self._last + 1
        return match


def trade_of(match: int) -> int:
    """The engine's number for the trade that a match number belongs to."""
    if match < _FIRST_EXECUTION + _ROOM_FOR_A_CROSS:
        return match
    return (match - _FIRST_EXECUTION) // _ROOM_FOR_A_CROSS
