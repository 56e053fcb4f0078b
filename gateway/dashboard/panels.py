"""The JSON that only the dashboard and the report need, kept to a size that a page can use."""

import re
from typing import Any

from engine.crosses.explain_price import explain_cross
from engine.market import Market
from engine.state.events import Indicator, Refused
from engine.state.symbol import Symbol
from engine.vocabulary.commands import NewOrder
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import MINUTE, format_time
from engine.vocabulary.trading_states import State, is_stopped
from gateway.api.shapes import (
    ExplanationView,
    SymbolView,
    explanation_view,
    price_view,
    symbol_view,
    type_name,
)
from gateway.dashboard.history import History, Trail
from gateway.dashboard.windows import cut_offs
from gateway.text.encodings import readable

CANDIDATES_EACH_SIDE = 60

# An opening's or a halt's last indicator is stale once it has crossed. The close's stands.
_CURRENT_IN = dict.fromkeys(Cross, frozenset(State)) | {
    Cross.OPENING: frozenset({State.PRE_OPEN}),
    Cross.HALT: frozenset(filter(is_stopped, State)),
}


def panels_view(market: Market, symbol: Symbol, history: History) -> dict[str, Any]:
    """What the panels that the two pages share need of a symbol."""
    first_indicator = format_time(symbol.closing.timetable.indicator_start)
    return {
        "symbol": quote_view(symbol),
        "trail": trail_view(symbol, history.trails.get(symbol.name)),
        "cross": cross_view(symbol),
        "first_indicator": first_indicator if market.rules.crosses else None,
    }


def current_indicator(symbol: Symbol) -> Indicator | None:
    indicator = symbol.indicator
    is_current = indicator is not None and symbol.state in _CURRENT_IN[indicator.noii.cross]
    return indicator if is_current else None


def quote_view(symbol: Symbol) -> SymbolView:
    view = symbol_view(symbol)
    return view if current_indicator(symbol) else {**view, "indicator": None}


def trail_view(symbol: Symbol, trail: Trail | None) -> dict[str, Any] | None:
    """A cross that is over, and never had a price, is not worth a chart."""
    if trail is None:
        return None
    changes = trail.changes()
    if not current_indicator(symbol) and not any(any(change[1:4]) for change in changes):
        return None
    start = changes[0][0]
    end = trail.latest + MINUTE - trail.latest % MINUTE
    official, marks = 0, []
    if trail.cross is not Cross.HALT:
        auction = symbol.opening if trail.cross is Cross.OPENING else symbol.closing
        start = min(start, auction.timetable.indicator_start)
        end = max(end, auction.timetable.runs_at)
        official = auction.official_price
        marks = [format_time(time) for time, _ in cut_offs(auction.timetable) if time > start]
    return {
        "cross": trail.cross.value,
        "start": format_time(start),
        "end": format_time(end),
        "latest": format_time(end if official else trail.latest),
        "cut_offs": marks,
        "official_price": price_view(official),
        "thinned": trail.thinned,
        "rows": [
            (format_time(time), price_view(reference), price_view(near), price_view(far), *rest)
            for time, reference, near, far, *rest in changes
        ],
    }


def cross_view(symbol: Symbol) -> ExplanationView:
    """The explanation, with only the candidates around the best of them."""
    explanation = explain_cross(symbol)
    candidates = explanation.candidates
    best = max(
        range(len(candidates)),
        key=lambda at: (candidates[at].price == explanation.price, candidates[at].volume),
        default=0,
    )
    first = max(0, best - CANDIDATES_EACH_SIDE)
    explanation.candidates = candidates[first : best + CANDIDATES_EACH_SIDE + 1]
    return explanation_view(explanation)


def refusal_view(refused: Refused) -> dict[str, Any]:
    """`type` is the order type asked for, or else the kind of request, such as `cancel`."""
    command, order = refused.command, refused.order
    view = {
        "time": format_time(refused.time),
        "participant": getattr(command, "participant", ""),
        "client_order_id": readable(getattr(command, "id", "")),
        "symbol": order.symbol.name if order else getattr(command, "symbol", ""),
        "type": re.sub(r"\B([A-Z])", r"_\1", type(command).__name__).lower(),
        "reason": refused.reason.value,
        "text": refused.text,
    }
    if not isinstance(command, NewOrder):
        return view
    return view | {
        "side": command.side.value,
        "type": type_name(command.terms, command.price),
        "quantity": command.quantity,
        "limit": price_view(command.price),
    }
