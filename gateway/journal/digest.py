"""A running digest of what commands led to, by which recovery knows that it relives the same past.

It covers who traded what, at which price, and what was published. It leaves out texts and depth
events, so that rewording a report or switching on a feed changes nothing.
"""

from typing import Final, cast

from mypy_extensions import i64

from engine.state.events import (
    Accepted,
    Cancelled,
    Event,
    Fill,
    Indicator,
    OfficialPrice,
    OrderEvent,
    Refused,
    StateChanged,
    Trade,
)
from engine.state.pulse import PULSE

_MASK: Final = 0xFFFF_FFFF
_REFUSED: Final = 1
_FAULT: Final = 2


def digest_events(digest: i64, events: list[Event]) -> int:
    for event in cast(list[object], events):  # which spares a check of each one's type
        if isinstance(event, Trade):
            digest = _mix(digest, event.symbol.number, event.match, event.price, event.shares)
        # Testing for a final class is much the quicker.
        elif isinstance(event, (Fill, Accepted, Cancelled)) or isinstance(event, OrderEvent):  # noqa: SIM101
            PULSE.beat()
            digest = _mix(digest, event.order.number, event.price, event.leaves, event.filled)
        elif isinstance(event, Indicator):
            noii = event.noii
            digest = _mix(digest, event.symbol.number, noii.reference, noii.near, noii.far)
            digest = _mix(digest, noii.paired, noii.imbalance, ord(noii.side), 0)
        elif isinstance(event, Refused):
            digest = _mix(digest, _REFUSED, 0, 0, 0)
        elif isinstance(event, OfficialPrice):
            digest = _mix(digest, event.symbol.number, event.price, event.shares, 0)
        elif isinstance(event, StateChanged):
            digest = _mix(digest, event.symbol.number, sum(str(event.state).encode()), 0, 0)
    return digest


def digest_fault(digest: int) -> int:
    """A command raised an exception. It must do so again, or the market would differ."""
    return _mix(digest, _FAULT, 0, 0, 0)


def _mix(digest: i64, a: i64, b: i64, c: i64, d: i64) -> i64:
    # Each factor is odd, so a change in any one term always changes the result.
    return (digest * 1_000_003 + a * 7_919 + b * 104_729 + c * 1_299_709 + d * 31) & _MASK
