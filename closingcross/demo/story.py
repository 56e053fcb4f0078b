"""What happens in the demo: generated flow, three late LOC orders, and what became of it all."""

from collections.abc import Iterator
from functools import partial

from closingcross.sources.generated.crowd import DEFAULT_SYMBOLS, generated_flow
from engine.market import Market
from engine.state.events import (
    Accepted,
    Cancelled,
    Event,
    Fill,
    Indicator,
    OfficialPrice,
    OrderEvent,
    Refused,
)
from engine.state.symbol import Symbol
from engine.vocabulary.commands import Command, NewOrder
from engine.vocabulary.prices import format_price
from engine.vocabulary.terms import Cross, Side, Terms, TimeInForce
from engine.vocabulary.times import MINUTE
from gateway.background import Flow
from protocol.seam import Desk

_TRADER = "flow:demo"
_SHARES = 500

# The minutes before the close, the symbol, and whether to be refused rather than re-priced.
_LATE_LOCS = ((8, "BOLT", False), (7, "BOLT", True), (4, "ACME", False))


def demo_flow(seed: int) -> Flow:
    return partial(_with_late_locs, seed)


def _with_late_locs(seed: int, market: Market) -> Iterator[tuple[int, Command]]:
    close, waiting = market.day.close, list(_LATE_LOCS)
    for time, command in generated_flow(DEFAULT_SYMBOLS, seed, close - 15 * MINUTE)(market):
        if waiting and time >= close - waiting[0][0] * MINUTE:
            minutes, name, refuse = waiting.pop(0)
            id = f"#{len(_LATE_LOCS) - len(waiting)}"
            yield close - minutes * MINUTE, _late_loc(id, market.symbols[name], refuse)
        yield time, command


def _late_loc(id: str, symbol: Symbol, refuse_reprice: bool) -> NewOrder:
    """It offsets the imbalance, with a limit far past the First Reference Price."""
    sells = symbol.indicator is not None and symbol.indicator.noii.side == "B"
    limit = symbol.ticks.ceil(symbol.previous_close * (95 if sells else 105) // 100)
    terms = Terms(TimeInForce.IOC, Cross.CLOSING, refuse_reprice=refuse_reprice)
    side = Side.SELL if sells else Side.BUY
    return NewOrder(_TRADER, id, symbol.name, side, _SHARES, limit, terms)


class Story(Desk):
    """Follows the market's events."""

    def __init__(self) -> None:
        self.market_replaced()

    def market_replaced(self) -> None:
        self.indicators: dict[str, list[Indicator]] = {name: [] for name in DEFAULT_SYMBOLS}
        self.closes: dict[str, OfficialPrice] = {}
        self.untold: list[tuple[int, str, str]] = []  # time, outcome and sentence

    @property
    def over(self) -> bool:
        return self.closes.keys() >= self.indicators.keys()

    def publish(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Indicator) and event.symbol.name in self.indicators:
                self.indicators[event.symbol.name].append(event)
            elif isinstance(event, OfficialPrice) and event.cross is Cross.CLOSING:
                self.closes[event.symbol.name] = event
            elif told := _tell(event):
                self.untold.append((event.time, *told))


def _tell(event: Event) -> tuple[str, str] | None:
    """What became of one of the late LOC orders."""
    if isinstance(event, Refused) and isinstance(order := event.command, NewOrder):
        if order.participant == _TRADER:
            subject = _describe(order.id, order.side, order.symbol, order.price)
            return "refused", f"{subject}\n{event.reason}: {event.text}"
    elif isinstance(event, OrderEvent) and event.order.participant.name == _TRADER:
        taken = event.order
        subject = _describe(taken.id, taken.side, taken.symbol.name, taken.limit)
        if isinstance(event, Accepted):
            return ("re-priced", f"{subject}\n{event.text}") if event.text else None
        if isinstance(event, Fill):
            return "filled", f"{subject}: {event.shares} shares at {format_price(event.at)}"
        if isinstance(event, Cancelled):
            return "cancelled", f"{subject}\n{event.text}"
    return None


def _describe(id: str, side: Side, symbol: str, limit: int) -> str:
    return f"Late LOC {id} to {side} {_SHARES} {symbol} at {format_price(limit)}"
