"""A symbol's states, and every transition between them."""

from enum import StrEnum
from typing import Final


class Phase(StrEnum):
    """The part of the day. A symbol waiting for its LULD close stays in market hours."""

    BEFORE_SYSTEM_HOURS = "before_system_hours"
    PRE_MARKET = "pre_market"
    MARKET_HOURS = "market_hours"
    POST_MARKET = "post_market"
    AFTER_SYSTEM_HOURS = "after_system_hours"


class State(StrEnum):
    PRE_OPEN = "pre_open"
    TRADING = "trading"
    LIMIT_STATE = "limit_state"
    PAUSED = "paused"  # waiting for a Halt Cross
    HALTED = "halted"  # by the operator
    AWAITING_LULD_CLOSE = "awaiting_luld_close"
    AFTER_HOURS = "after_hours"
    CLOSED = "closed"


TRANSITIONS: Final[dict[State, set[State]]] = {
    State.CLOSED: {State.PRE_OPEN},
    State.PRE_OPEN: {State.TRADING, State.HALTED},
    State.TRADING: {
        State.LIMIT_STATE,
        State.PAUSED,
        State.AWAITING_LULD_CLOSE,
        State.HALTED,
        State.AFTER_HOURS,
    },
    State.LIMIT_STATE: {
        State.TRADING,
        State.PAUSED,
        State.AWAITING_LULD_CLOSE,
        State.HALTED,
        State.AFTER_HOURS,
    },
    State.PAUSED: {
        State.PRE_OPEN,
        State.TRADING,
        State.AWAITING_LULD_CLOSE,
        State.HALTED,
        State.AFTER_HOURS,
        State.CLOSED,
    },
    State.HALTED: {
        State.PRE_OPEN,
        State.TRADING,
        State.PAUSED,
        State.AWAITING_LULD_CLOSE,
        State.AFTER_HOURS,
        State.CLOSED,
    },
    State.AWAITING_LULD_CLOSE: {State.HALTED, State.AFTER_HOURS},
    State.AFTER_HOURS: {State.HALTED, State.CLOSED},
}

# The state of a symbol that nothing has interrupted.
USUAL_STATE: Final[dict[Phase, State]] = {
    Phase.BEFORE_SYSTEM_HOURS: State.CLOSED,
    Phase.PRE_MARKET: State.PRE_OPEN,
    Phase.MARKET_HOURS: State.TRADING,
    Phase.POST_MARKET: State.AFTER_HOURS,
    Phase.AFTER_SYSTEM_HOURS: State.CLOSED,
}


def is_stopped(state: State) -> bool:
    """Whether orders queue for a cross instead of trading."""
    return state is State.PAUSED or state is State.HALTED or state is State.AWAITING_LULD_CLOSE
