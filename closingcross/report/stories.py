"""What became of an order, in words: how it ended, and each step on the way."""

from typing import Any

from closingcross.report.recorder import Story
from engine.crosses.explain_order import explain_order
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
    Repriced,
)
from engine.state.order import Order
from engine.vocabulary.prices import format_price
from engine.vocabulary.reasons import Reason
from engine.vocabulary.times import format_time
from gateway.api.shapes import order_view
from gateway.dashboard.panels import refusal_view
from gateway.text.encodings import readable

_ORDER_FIELDS = {"participant", "client_order_id", "symbol", "side", "type", "quantity", "limit"}


def story_view(story: Story) -> dict[str, Any]:
    """The first of its `outcomes` is how it ended; the others happened on the way."""
    view = _view(story)
    view["steps"] = [list(map(readable, step)) for step in view["steps"]]
    return {key: readable(text) if isinstance(text, str) else text for key, text in view.items()}


def _view(story: Story) -> dict[str, Any]:
    first, order = story.events[0], story.order
    if order is None:
        assert isinstance(first, Refused)
        refusal = refusal_view(first)
        summary = f"Refused ({refusal.pop('reason')}): {refusal.pop('text')}"
        return refusal | {"outcomes": ["refused"], "summary": summary, "steps": []}
    steps = [(format_time(event.time), *_step(event)) for event in story.events]
    if story.skipped:
        steps.insert(-1, ("", "…", f"{story.skipped:,} more events are left out"))
    return {key: value for key, value in order_view(order).items() if key in _ORDER_FIELDS} | {
        "time": format_time(first.time),
        "filled": order.filled,
        "outcomes": [_ending(order, story.events), *_on_the_way(story.events)],
        "summary": explain_order(order),
        "steps": steps,
    }


def _ending(order: Order, events: list[Event]) -> str:
    if order.leaves:
        return "open"
    if order.filled >= order.quantity:
        return "filled"
    reasons = [event.reason for event in events if isinstance(event, Cancelled)]
    asked = reasons and reasons[-1] in (Reason.REQUESTED, Reason.MASS_CANCEL)
    return "cancelled" if asked else "cut_short"


def _on_the_way(events: list[Event]) -> list[str]:
    happened = {
        "repriced": any(isinstance(event, Priced) and event.text for event in events),
        "refused": any(isinstance(event, Refused) for event in events),
    }
    return [name for name, did in happened.items() if did]


def _step(event: Event) -> tuple[str, str]:
    match event:
        case Accepted():
            return "Accepted", _priced(event)
        case Repriced():
            return "Re-priced", _priced(event)
        case Replaced():
            return "Replaced", f"{event.previous_id} by {event.id}, {_priced(event)}"
        case Fill():
            liquidity = event.liquidity.name.lower().replace("_", " ")
            return "Filled", f"{event.shares:,} at {format_price(event.at)} ({liquidity})"
        case FillBroken():
            return "Trade broken", f"{event.fill.shares:,} at {format_price(event.fill.at)}"
        case Cancelled():
            return "Cancelled", _because(f"{event.shares:,} ({event.reason})", event.text)
        case CancelHeld():
            return "Cancel held", event.text
        case Refused():
            request = refusal_view(event)["type"].replace("_", " ")
            return "Refused", _because(f"{request} ({event.reason})", event.text)
    raise TypeError(f"a story cannot tell of {type(event).__name__}")


def _priced(event: Priced) -> str:
    price = format_price(event.price) if event.price else "the market"
    return _because(f"{event.quantity:,} at {price}", event.text)


def _because(what: str, why: str) -> str:
    return f"{what}: {why}" if why else what
