"""Why a command was refused, or an order cancelled or re-priced. Users match on these names."""

from enum import StrEnum
from typing import final


class Reason(StrEnum):
    # Refused whatever the time
    BAD_DISPLAY = "bad_display"
    BAD_EXPIRE_TIME = "bad_expire_time"
    BAD_INCREMENT = "bad_increment"
    BAD_MAX_FLOOR = "bad_max_floor"
    BAD_MIDPOINT_PRICE = "bad_midpoint_price"
    BAD_MIN_QUANTITY = "bad_min_quantity"
    BAD_ORDER_ID = "bad_order_id"
    BAD_ORDER_TYPE = "bad_order_type"
    BAD_PEG = "bad_peg"
    BAD_PRICE = "bad_price"
    BAD_QUANTITY = "bad_quantity"
    BAD_SIDE = "bad_side"
    BAD_TIME_IN_FORCE = "bad_time_in_force"
    DUPLICATE_ID = "duplicate_id"
    ENTRY_DISABLED = "entry_disabled"
    NO_LOCATE = "no_locate"
    NOT_ALLOWED_ON_CLOSE = "not_allowed_on_close"
    NOT_ALLOWED_ON_OPEN = "not_allowed_on_open"
    NOT_MARKET_MAKER = "not_market_maker"
    NOT_ROUTABLE = "not_routable"
    RATE_LIMIT = "rate_limit"
    TOO_MANY_ORDERS = "too_many_orders"
    TOO_MANY_SYMBOLS = "too_many_symbols"
    UNKNOWN_ROUTE = "unknown_route"
    UNKNOWN_SYMBOL = "unknown_symbol"
    UNSUPPORTED = "unsupported"

    # Refused at this time, or in this market
    ETC_CLOSED = "etc_closed"
    IO_CUTOFF = "io_cutoff"
    LIMIT_ORDER_PROTECTION = "limit_order_protection"
    LOC_CUTOFF = "loc_cutoff"
    LOO_CUTOFF = "loo_cutoff"
    MARKET_CLOSED = "market_closed"
    MARKET_HOURS_ONLY = "market_hours_only"
    MOC_CUTOFF = "moc_cutoff"
    MOO_CUTOFF = "moo_cutoff"
    NO_FIRST_REFERENCE_PRICE = "no_first_reference_price"
    OIO_CUTOFF = "oio_cutoff"
    PEGGED_AFTER_CUTOFF = "pegged_after_cutoff"
    SYSTEM_CLOSED = "system_closed"
    WOULD_REPRICE = "would_reprice"

    # Refused, or cancelled if already resting
    CROSSED_MARKET = "crossed_market"
    NO_QUOTE = "no_quote"
    PAUSED = "paused"
    PEG_LIMIT = "peg_limit"

    # A cancel, a replace or an operator's action was refused
    BAD_REQUEST = "bad_request"
    CANCEL_CUTOFF = "cancel_cutoff"
    REPLACE_NOT_ALLOWED = "replace_not_allowed"
    TOO_LATE = "too_late"
    UNKNOWN_ORDER = "unknown_order"
    UNKNOWN_TRADE = "unknown_trade"
    WRONG_STATE = "wrong_state"

    # Cancelled
    CROSS_LEFTOVER = "cross_leftover"
    DISCONNECTED = "disconnected"
    EXPIRED = "expired"
    IMMEDIATE = "immediate"  # what an IOC or market order could not take
    MASS_CANCEL = "mass_cancel"
    NO_CROSS = "no_cross"
    OPERATOR = "operator"
    PRICE_TEST = "price_test"
    REQUESTED = "requested"
    SELF_MATCH = "self_match"

    REPRICED = "repriced"


@final
class Refusal:
    """A reason, and a sentence that gives the values and the rule."""

    def __init__(self, reason: Reason, text: str) -> None:
        self.reason = reason
        self.text = text
