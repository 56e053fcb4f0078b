"""The dashboard's seat in the venue. It sends nothing, and keeps only what the market forgets."""

from collections import deque
from typing import Final, final

from engine.events import Event, OrderEvent, Refused
from gateway.dashboard.history import History
from protocol.venue import Desk

MOST_REFUSALS: Final = 100


def is_background(participant: str) -> bool:
    """Whether it stands for recorded or generated flow, and not for anything of the user's."""
    return participant.startswith("flow:")


@final
class Watcher(Desk):
    def __init__(self) -> None:
        self.history = History()
        self.refusals: deque[Refused] = deque(maxlen=MOST_REFUSALS)

    def publish(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Refused):
                if not is_background(getattr(event.command, "participant", "")):
                    self.refusals.append(event)
            elif not isinstance(event, OrderEvent):
                self.history.add(event)

    def market_replaced(self) -> None:
        self.history.trails.clear()
        self.refusals.clear()
