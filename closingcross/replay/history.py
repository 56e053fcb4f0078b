"""What happened to each order, kept only for expectations, --explain and --compare."""

from collections.abc import Collection
from dataclasses import dataclass, field

from closingcross.replay.event_log import participant_name
from closingcross.sources.scenario.expectations import ORDER_FACTS, REFUSED, order_status
from engine.market import Market
from engine.state.events import (
    Accepted,
    Cancelled,
    Event,
    Fill,
    OrderEvent,
    Priced,
    Refused,
    Replaced,
)
from engine.state.order import Order
from engine.vocabulary.commands import Invalid, NewOrder
from engine.vocabulary.reasons import Reason
from gateway.api.shapes import order_view


@dataclass(eq=False)
class Story:
    """One order through all its replaces. One that was refused has no `order`."""

    participant: str
    id: str  # its first
    order: Order | None
    events: list[Event] = field(default_factory=list)

    def facts(self) -> dict[str, object]:
        facts: dict[str, object] = {"reason": self._reason()}
        if self.order is None:
            return {**REFUSED, **facts}
        order = self.order
        fills = [event for event in self.events if isinstance(event, Fill)]
        ending = [
            event for event in self.events if isinstance(event, OrderEvent) and not event.leaves
        ]
        return facts | {
            **{name: value for name, value in order_view(order).items() if name in ORDER_FACTS},
            "result": "accepted",
            "status": order_status(
                order.filled, order.leaves, any(isinstance(e, Fill) for e in ending)
            ),
            "liquidity": fills[-1].liquidity.value if fills else None,
        }

    def _reason(self) -> str | None:
        """Why it was refused, or last cancelled or re-priced."""
        for event in reversed(self.events):
            if isinstance(event, Cancelled) or (isinstance(event, Refused) and not self.order):
                return event.reason.value
            if isinstance(event, Priced) and event.text:
                return Reason.REPRICED.value
        return None


class History:
    """Of a recorded feed's orders it keeps only those that are `wanted`, by id."""

    def __init__(self, market: Market, wanted: Collection[str] = ()) -> None:
        self.stories: list[Story] = []
        self._market = market
        self._wanted = wanted
        self._by_order: dict[Order, Story] = {}
        self._by_id: dict[str, list[Story]] = {}

    def add(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Accepted):
                self._begin(event.order.participant.name, event.id, event.order, event)
            elif isinstance(event, Refused) and isinstance(event.command, NewOrder | Invalid):
                self._begin(event.command.participant, event.command.id, None, event)
            elif isinstance(event, OrderEvent | Refused) and event.order in self._by_order:
                story = self._by_order[event.order]
                story.events.append(event)
                if isinstance(event, Replaced) and event.id != event.previous_id:
                    self._by_id.setdefault(event.id, []).append(story)

    def find(self, id: str, participant: str = "") -> list[Story]:
        """Each participant's latest order with that id. A refused duplicate does not hide it."""
        latest: dict[str, Story] = {}
        for story in self._by_id.get(id, []):
            first = story.events[0]
            duplicate = isinstance(first, Refused) and first.reason is Reason.DUPLICATE_ID
            if participant in ("", story.participant) and not duplicate:
                latest[story.participant] = story
        return list(latest.values())

    def _begin(self, name: str, id: str, order: Order | None, event: Event) -> None:
        participant = self._market.participants.get(name)
        if participant is None or participant.settings.keeps_history or id in self._wanted:
            story = Story(participant_name(name), id, order, [event])
            self.stories.append(story)
            self._by_id.setdefault(id, []).append(story)
            if order is not None:
                self._by_order[order] = story
