"""Keeps what happened to a bounded sample of orders, however long the replay."""

# build: compiled

from typing import Final, final

from engine.state.events import Accepted, Event, OrderEvent, PhaseChanged, Refused
from engine.state.order import Order
from engine.vocabulary.trading_states import Phase
from gateway.dashboard.history import History
from gateway.dashboard.watcher import is_background

MOST_OF_A_KIND: Final = 5_000
MOST_BACKGROUND_OF_A_KIND: Final = 1_000
MOST_STEPS: Final = 12


@final
class Story:
    """An order's first events and its latest; or a refusal that concerns no order kept."""

    def __init__(self, first: Event, order: Order | None) -> None:
        self.order = order
        self.events = [first]
        self.skipped = 0

    def add(self, event: Event) -> None:
        if len(self.events) < MOST_STEPS:
            self.events.append(event)
        else:
            self.events[-1] = event
            self.skipped += 1


@final
class Recorder:
    """Stories are shelved by participant and kind, and each shelf is bounded by itself, so that a
    flood of one sort cannot crowd out a user's few late LOC orders."""

    def __init__(self) -> None:
        self.history = History()
        self.shelves: dict[tuple[str, str], list[Story]] = {}
        self.accepted = 0
        self.refused = 0
        self.background = 0  # of the accepted: flow outside the crosses, which gets no story
        self.earlier_days = 0
        self._stories: dict[int, Story] = {}

    def add(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Accepted):
                self._accept(event)
            elif isinstance(event, OrderEvent):
                story = self._stories.get(event.order.number)
                if story is not None:
                    story.add(event)
            elif isinstance(event, Refused):
                self._refuse(event)
            else:
                self.history.add(event)
                if isinstance(event, PhaseChanged) and event.phase is Phase.BEFORE_SYSTEM_HOURS:
                    self.earlier_days += 1

    def _accept(self, event: Accepted) -> None:
        self.accepted += 1
        order = event.order
        for_a_cross = order.terms.cross is not None
        if not for_a_cross and is_background(order.participant.name):
            self.background += 1
            return
        kind = "repriced" if event.text else "cross" if for_a_cross else "continuous"
        story = self._shelve(order.participant.name, kind, event, order)
        if story is not None:
            self._stories[order.number] = story

    def _refuse(self, event: Refused) -> None:
        self.refused += 1
        story = None if event.order is None else self._stories.get(event.order.number)
        if story is not None:
            story.add(event)
        else:
            self._shelve(getattr(event.command, "participant", ""), "refused", event, None)

    def _shelve(self, who: str, kind: str, first: Event, order: Order | None) -> Story | None:
        background = is_background(who)
        key = ("flow:" if background else who, kind)
        shelf = self.shelves.get(key)
        if shelf is None:
            shelf = self.shelves[key] = []
        if len(shelf) >= (MOST_BACKGROUND_OF_A_KIND if background else MOST_OF_A_KIND):
            return None
        story = Story(first, order)
        shelf.append(story)
        return story
