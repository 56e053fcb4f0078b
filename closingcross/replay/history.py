"""What happened to each order, kept only for expectations, --explain and --compare."""

from collections import defaultdict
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
from engine.vocabulary.prices import average_price
from engine.vocabulary.reasons import Reason
from gateway.api.shapes import order_view, price_view
from gateway.text.encodings import readable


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


@dataclass
class _Sent:
    """All that one participant has sent in one symbol."""

    stories: list[Story] = field(default_factory=list)
    refusals: list[Refused] = field(default_factory=list)


class History:
    """Of a recorded feed's orders it keeps only those that are `wanted`, by id."""

    def __init__(self, market: Market, wanted: Collection[str] = ()) -> None:
        self.stories: list[Story] = []
        self._market = market
        self._wanted = wanted
        self._by_order: dict[Order, Story] = {}
        self._by_id: dict[str, list[Story]] = {}
        self._sent = defaultdict[tuple[str, str], _Sent](_Sent)

    def add(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Refused):
                self._count(event)
            if isinstance(event, Accepted):
                self._begin(event.order.participant.name, event.id, event.order, event)
            elif isinstance(event, Refused) and isinstance(event.command, NewOrder | Invalid):
                self._begin(event.command.participant, event.command.id, None, event)
            elif isinstance(event, OrderEvent | Refused) and event.order in self._by_order:
                story = self._by_order[event.order]
                story.events.append(event)
                if isinstance(event, Replaced) and event.id != event.previous_id:
                    self._by_id.setdefault(readable(event.id), []).append(story)

    def find(self, id: str, participant: str = "") -> list[Story]:
        """Each participant's latest order with that id. A refused duplicate does not hide it."""
        latest: dict[str, Story] = {}
        for story in self._by_id.get(id, []):
            first = story.events[0]
            duplicate = isinstance(first, Refused) and first.reason is Reason.DUPLICATE_ID
            if participant_name(participant) in ("", story.participant) and not duplicate:
                latest[story.participant] = story
        return list(latest.values())

    def participant_facts(self, name: str, symbol: str) -> dict[str, object]:
        sent = self._sent[name, symbol]
        orders = [story.order for story in sent.stories if story.order is not None]
        events = [event for story in sent.stories for event in story.events]
        filled = sum(order.filled for order in orders)
        return {
            "filled": filled,
            "average_price": price_view(average_price(sum(o.notional for o in orders), filled)),
            "leaves": sum(order.leaves for order in orders),
            "open_orders": sum(order.leaves > 0 for order in orders),
            "cancelled": sum(event.shares for event in events if isinstance(event, Cancelled)),
            "repriced": sum(isinstance(event, Accepted) and bool(event.text) for event in events),
            "refused": len(sent.refusals),
            "reason": sent.refusals[-1].reason.value if sent.refusals else None,
        }

    def _count(self, refused: Refused) -> None:
        command, order = refused.command, refused.order
        name = getattr(command, "participant", "")
        if name and self._keeps(name):
            symbol = order.symbol.name if order else getattr(command, "symbol", "")
            self._sent[name, symbol].refusals.append(refused)

    def _keeps(self, name: str) -> bool:
        participant = self._market.participants.get(name)
        return participant is None or participant.settings.keeps_history

    def _begin(self, name: str, id: str, order: Order | None, event: Event) -> None:
        id = readable(id)
        if self._keeps(name) or id in self._wanted:
            story = Story(participant_name(name), id, order, [event])
            self.stories.append(story)
            self._by_id.setdefault(id, []).append(story)
            if order is not None:
                self._by_order[order] = story
                self._sent[name, order.symbol.name].stories.append(story)
