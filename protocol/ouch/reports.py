"""The engine's events on an order as OUCH messages."""

from engine.state.events import (
    Accepted,
    Cancelled,
    Fill,
    FillBroken,
    OrderEvent,
    Replaced,
    Repriced,
)
from protocol.ouch import common
from protocol.ouch.version import Version


def report(version: Version, event: OrderEvent, request: bytes, match: int) -> bytes:
    """`match` is the number of the execution that the event tells of, if it tells of one."""
    if isinstance(event, Accepted):
        return version.accepted(event, request)
    time, order, layouts = event.time, event.order, version.layouts
    token = version.token_of(event.id)
    if isinstance(event, Fill):
        flag = version.liquidity_code(order, event.liquidity)
        start = layouts.executed.pack(time, token, event.shares, event.at, flag, match)
        return start + version.ending(start[0], order, token)
    if isinstance(event, Cancelled):
        return _canceled(version, event, token)
    if isinstance(event, Replaced):
        if event.previous_id != event.id:
            return version.replaced(event, request)
        return layouts.modified.pack(time, token, common.SIDE_CODES[order.side], event.leaves)
    if isinstance(event, Repriced):
        price = event.price or common.MARKET_PRICE
        display = common.display_code(order, version.entered_display(order))
        return layouts.priority_update.pack(time, token, price, display, event.reference)
    assert isinstance(event, FillBroken)
    token = version.token_of(event.fill.id)  # though the order may have been replaced since
    start = layouts.broken_trade.pack(time, token, match, common.SUPERVISORY)
    return start + version.ending(start[0], order, token)


def _canceled(version: Version, event: Cancelled, token: bytes) -> bytes:
    time, shares, code, fill = event.time, event.shares, version.cancel_code(event), event.prevented
    if fill is None:
        return version.layouts.canceled.pack(time, token, shares, code)
    flag = version.liquidity_code(event.order, fill.liquidity)
    start = version.layouts.aiq_canceled.pack(time, token, shares, code, fill.shares, fill.at, flag)
    return start + version.ending(start[0], event.order, token)
