"""An event as a line of JSON.

It holds nothing of how an order arrived, so a day gives the same bytes from a file and from a
venue's journal. Depth events are left out: they exist only while a feed asks for them.
"""

# build: compiled

import json
import re
from collections.abc import Callable
from functools import cache
from typing import Any, Final

from closingcross.sources.row import FILE_FLOW
from engine.state import events
from engine.state.events import DepthEvent, Event, OrderEvent, SymbolEvent
from engine.vocabulary.times import format_time
from engine.vocabulary.trading_states import Phase
from gateway.api.shapes import indicator_view, price_view, type_name
from gateway.text.encodings import readable

Fields = dict[str, object]

_ENCODE: Final = json.JSONEncoder(separators=(",", ":")).encode


def participant_name(name: str) -> str:
    return readable(name.removeprefix(FILE_FLOW))


@cache
def _snake_case(class_name: str) -> str:
    return re.sub("(?<=.)([A-Z])", r"_\1", class_name).lower()


def _refused(event: events.Refused) -> Fields:
    command = event.command
    command_id = getattr(command, "id", None)
    return {
        "request": _snake_case(type(command).__name__),
        "participant": participant_name(getattr(command, "participant", "")) or None,
        "id": readable(command_id) if command_id else command_id,
        "symbol": event.order.symbol.name
        if event.order
        else readable(getattr(command, "symbol", "")) or None,
        "reason": event.reason,
        "text": readable(event.text),
    }


def _phase(event: events.PhaseChanged) -> Fields:
    if event.phase is Phase.BEFORE_SYSTEM_HOURS:
        return {"phase": event.phase, "date": event.date}
    return {"phase": event.phase}


def _accepted(event: events.Accepted) -> Fields:
    terms = event.order.terms
    return {
        "type": type_name(terms, event.order.limit),
        "time_in_force": terms.time_in_force,
        "text": event.text,
    }


def _fill(event: events.Fill) -> Fields:
    return {
        "shares": event.shares,
        "fill_price": price_view(event.at),
        "liquidity": event.liquidity,
        "match": event.match,
    }


def _listed(event: events.Listed) -> Fields:
    symbol = event.symbol
    return {
        "previous_close": price_view(symbol.previous_close),
        "luld_tier": symbol.luld_tier or None,
        "tick_pilot": symbol.is_tick_pilot(),
        "round_lot": symbol.round_lot,
        **({"etp": True} if symbol.has_etp_rules() else {}),
    }


def _trade(event: events.Trade) -> Fields:
    return {
        "match": event.match,
        "price": price_view(event.price),
        "shares": event.shares,
        "cross": event.cross,
    }


def _official_price(event: events.OfficialPrice) -> Fields:
    return {
        "cross": event.cross,
        "price": price_view(event.price),
        "shares": event.shares,
        "source": event.source,
    }


def _collars(event: events.CollarsChanged) -> Fields:
    return {
        "reference": price_view(event.reference),
        "lower": price_view(event.lower),
        "upper": price_view(event.upper),
        "extensions": event.extensions,
        "closes": event.closes,
    }


DETAILS: Final[dict[type[Event], Callable[[Any], Any]]] = {
    events.Refused: _refused,
    events.PhaseChanged: _phase,
    events.Accepted: _accepted,
    events.Repriced: lambda e: {"text": e.text},
    events.Replaced: lambda e: {"previous_id": readable(e.previous_id), "text": e.text},
    events.Cancelled: lambda e: {"shares": e.shares, "reason": e.reason, "text": e.text},
    events.CancelHeld: lambda e: {"text": e.text},
    events.Fill: _fill,
    events.FillBroken: lambda e: _fill(e.fill),
    events.Listed: _listed,
    events.Trade: _trade,
    events.TradeBroken: lambda e: _trade(e.trade),
    events.Indicator: indicator_view,
    events.StateChanged: lambda e: {"state": e.state, "previous": e.previous, "text": e.text},
    events.BandsChanged: lambda e: {"lower": price_view(e.lower), "upper": price_view(e.upper)},
    events.StraddleChanged: lambda e: {"straddling": e.straddling},
    events.CrossExtended: lambda e: {
        "cross": e.cross,
        "until": format_time(e.until),
        "text": e.text,
    },
    events.CollarsChanged: _collars,
    events.QuotingChanged: lambda e: {
        "quoting": e.quoting,
        "until": format_time(e.until) if e.quoting else None,
    },
    events.ShortSaleTestChanged: lambda e: {
        "restricted": e.restricted,
        "carried_over": e.carried_over,
    },
    events.BreakerTripped: lambda e: {"level": e.level},
    events.ProcedureInvoked: lambda e: {"procedure": e.procedure},
    events.OfficialPrice: _official_price,
}


def event_fields(event: Event) -> Fields:
    """Call it before the next command: an event refers to its order and symbol, which move on."""
    fields: Fields = {"time": format_time(event.time), "event": _snake_case(type(event).__name__)}
    if isinstance(event, OrderEvent):
        order = event.order
        fields["symbol"] = order.symbol.name
        fields["order_id"] = order.number
        fields["participant"] = participant_name(order.participant.name)
        fields["id"] = readable(event.id)
        fields["side"] = order.side
        fields["quantity"] = event.quantity
        fields["price"] = price_view(event.price)
        fields["filled"] = event.filled
        fields["leaves"] = event.leaves
    elif isinstance(event, SymbolEvent):
        fields["symbol"] = event.symbol.name
    fields.update(DETAILS[type(event)](event))
    return fields


def event_lines(batch: list[Event]) -> str:
    return "".join(
        [
            _ENCODE(event_fields(event)) + "\n"
            for event in batch
            if not isinstance(event, DepthEvent)
        ]
    )
