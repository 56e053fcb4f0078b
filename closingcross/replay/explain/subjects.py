"""--explain: why a symbol's cross chose its price, or why an order fared as it did."""

from typing import Any

from closingcross.replay.explain.impact import Impact
from closingcross.replay.explain.timeline import Timeline
from closingcross.replay.history import History, Story
from engine.crosses.explain_order import explain_order
from engine.crosses.explain_price import explain_cross
from engine.market import Market
from engine.state.events import (
    Accepted,
    CancelHeld,
    Cancelled,
    Event,
    Fill,
    FillBroken,
    Priced,
    Refused,
    Replaced,
)
from engine.state.symbol import Symbol
from engine.vocabulary.prices import format_price
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import format_time
from gateway.api.shapes import explanation_view
from protocol.errors import InputError


class Explainer:
    """Its history, its timeline and its impact must listen to the replay."""

    def __init__(self, market: Market, history: History, impact: Impact) -> None:
        self.timeline = Timeline()
        self._market = market
        self._history = history
        self._impact = impact

    def explain(self, subject: str) -> dict[str, dict[str, Any]]:
        """By title. Several participants may have an order with the one id."""
        found = {f"{s.participant} {subject}": _order(s) for s in self._history.find(subject)}
        if symbol := self._market.symbols.get(subject.upper()):
            found[symbol.name] = self._symbol(symbol)
        if not found:
            raise InputError(f"--explain {subject}: the replay has no symbol or order of that name")
        return found

    def _symbol(self, symbol: Symbol) -> dict[str, Any]:
        cross = explanation_view(explain_cross(symbol))
        recorded = self._impact.explain(symbol)
        explanation = {**cross, **recorded, "steps": cross["steps"] + recorded.get("steps", [])}
        if day := self.timeline.of(symbol):
            explanation["day"] = [f"{time} {text}" for time, text in day]
        return explanation


def _order(story: Story) -> dict[str, Any]:
    steps = [f"{format_time(event.time)} {_tell(event)}" for event in story.events]
    if story.order is not None:
        steps.append(explain_order(story.order))
    return {**story.facts(), "steps": steps}


def _tell(event: Event) -> str:
    if isinstance(event, Refused):
        return f"Refused, {event.reason}: {event.text}"
    if isinstance(event, Fill):
        return f"Filled {event.shares:,} at {format_price(event.at)}, liquidity {event.liquidity}."
    if isinstance(event, FillBroken):
        return f"Its fill of {event.fill.shares:,} at {format_price(event.fill.at)} was broken."
    if isinstance(event, Cancelled):
        return f"Cancelled {event.shares:,}, {event.reason}" + (
            f": {event.text}" if event.text else "."
        )
    if isinstance(event, CancelHeld):
        return f"Its cancel was held: {event.text}"
    assert isinstance(event, Priced)
    verb = {Accepted: "Accepted", Replaced: "Replaced"}.get(type(event), "Re-priced")
    price = format_price(event.price) if event.price else "the market"
    order = event.order
    terms = f"{order.side} {event.quantity:,} {order.symbol.name} at {price}"
    if order.terms.cross is Cross.EXTENDED_CLOSE:
        terms += ", in the Extended Trading Close"
    return f"{verb} to {terms}" + (f": {event.text}" if event.text else ".")
