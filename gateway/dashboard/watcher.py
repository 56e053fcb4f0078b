"""The dashboard's seat in the venue. It sends nothing, and keeps only what the market forgets."""

# build: compiled

from collections import deque
from typing import Final, final

from engine.state.events import Accepted, Event, OrderEvent, Refused
from engine.state.order import Order
from engine.state.pulse import PULSE
from engine.state.symbol import Symbol
from engine.vocabulary.terms import Cross
from gateway.dashboard.history import History
from protocol.seam import Desk

MOST_REFUSALS: Final = 100
MOST_ORDERS: Final = 25  # a symbol's


def is_background(participant: str) -> bool:
    """Whether it stands for recorded or generated flow, and not for anything of the user's."""
    return participant.startswith("flow:")


@final
class Watcher(Desk):
    def __init__(self) -> None:
        self.history = History()
        self.refusals: deque[Refused] = deque(maxlen=MOST_REFUSALS)
        self._on_close: dict[str, deque[Order]] = {}

    def publish(self, events: list[Event]) -> None:
        for event in events:
            PULSE.beat()
            if isinstance(event, Accepted):
                if event.order.terms.cross is Cross.CLOSING:
                    self._keep(event.order)
            elif isinstance(event, Refused):
                if not is_background(getattr(event.command, "participant", "")):
                    self.refusals.append(event)
            elif not isinstance(event, OrderEvent):
                self.history.add(event)

    def market_replaced(self) -> None:
        self.history.trails.clear()
        self.refusals.clear()
        self._on_close.clear()

    def latest_on_close(self, symbol: Symbol) -> list[Order]:
        """Users' newest orders that wait for the close, which a queue's front would not show."""
        if symbol.has_crossed(Cross.CLOSING):
            return []
        kept = reversed(self._on_close.get(symbol.name, ()))
        return [order for order in kept if order.leaves and order.auction is symbol.closing]

    def _keep(self, order: Order) -> None:
        if is_background(order.participant.name):
            return
        kept = self._on_close.get(order.symbol.name)
        if kept is None:
            kept = self._on_close[order.symbol.name] = deque(maxlen=MOST_ORDERS)
        kept.append(order)
