"""A recorded cross beside ours: whose shares traded, and how far the user's orders moved it."""

from collections import Counter, defaultdict
from typing import Any

from closingcross.sources.recorded.messages import Print
from closingcross.sources.recorded.record import Record
from engine.market import Market
from engine.state.events import Event, Fill, Trade
from engine.state.symbol import Symbol
from engine.vocabulary.prices import format_price
from engine.vocabulary.terms import Cross
from gateway.api.shapes import price_view
from gateway.background import STAND_IN

_OWNERS = {"stand_in": "by stand-ins", "recorded": "by recorded orders", "yours": "by your orders"}


class Impact:
    """`without` is the market after the recordings alone, if other files are laid over them."""

    def __init__(self, records: list[Record], without: Market | None = None) -> None:
        self.records = records
        self._without = without
        self._shares = defaultdict[tuple[str, bool, str], Counter[str]](Counter)

    def add(self, events: list[Event]) -> None:
        cross = None
        for event in events:
            if isinstance(event, Trade):
                cross = event.cross
            elif isinstance(event, Fill) and cross in (Cross.OPENING, Cross.CLOSING, Cross.LULD):
                order, owner = event.order, event.order.participant
                kind = "yours" if owner.settings.keeps_history else "recorded"
                side = "bought" if order.is_buy else "sold"
                shares = self._shares[order.symbol.name, cross is Cross.OPENING, side]
                shares["stand_in" if owner.name == STAND_IN else kind] += event.shares

    def indicators(self) -> tuple[int, int]:
        """How many were checked, and how many agreed."""
        return (
            sum(record.indicators_checked for record in self.records),
            sum(record.indicators_agreed for record in self.records),
        )

    def print_of(self, name: str, cross: Cross) -> Print | None:
        return next(filter(None, (record.print_of(name, cross) for record in self.records)), None)

    def shows(self, name: str, cross: Cross) -> bool:
        """Whether a recording has that cross's print, or else its indicators."""
        estimated = any(record.is_estimate(name, cross) for record in self.records)
        return estimated or self.print_of(name, cross) is not None

    def view(self, symbol: Symbol) -> dict[str, object] | None:
        """What the recording has of its crosses."""
        return next(filter(None, (record.view(symbol.name) for record in self.records)), None)

    def explain(self, symbol: Symbol) -> dict[str, Any]:
        """The figures of its close, and `steps`: sentences about that and any recorded open."""
        view = self.view(symbol)
        if view is None:
            return {}
        steps = self._sentences(symbol, Cross.CLOSING)
        if self.shows(symbol.name, Cross.OPENING):
            steps += self._sentences(symbol, Cross.OPENING)
        price, without = self._prices(symbol, Cross.CLOSING)
        return {
            "recorded_close": view["close"],
            "estimate": view["estimate"],
            "bought": dict(self._shares[symbol.name, False, "bought"]),
            "sold": dict(self._shares[symbol.name, False, "sold"]),
            "close_without": price_view(without),
            "impact_bp": _basis_points(price, without),
            "steps": steps,
        }

    def _prices(self, symbol: Symbol, cross: Cross) -> tuple[int, int]:
        """The official price, and what it is without the user's orders."""
        alone = symbol if self._without is None else self._without.symbols.get(symbol.name)
        without = 0 if alone is None else alone.auction(cross).official_price
        return symbol.auction(cross).official_price, without

    def _sentences(self, symbol: Symbol, cross: Cross) -> list[str]:
        name = "open" if cross is Cross.OPENING else "close"
        if printed := self.print_of(symbol.name, cross):
            price = format_price(printed.price)
            sentences = [f"The recorded {name} was {printed.shares:,} shares at {price}."]
        elif self.shows(symbol.name, cross):
            sentences = [
                f"The recording has no print of the {name}, so ours is an estimate from the last"
                " indicator."
            ]
        else:
            sentences = [f"The recording shows no cross at the {name}."]
        for side in ("bought", "sold"):
            if shares := self._shares[symbol.name, cross is Cross.OPENING, side]:
                parts = (f"{shares[kind]:,} {by}" for kind, by in _OWNERS.items() if shares[kind])
                sentences.append(f"{side.title()} at the {name}: {', '.join(parts)}.")
        if self._without is not None:
            sentences.append(_move(name, *self._prices(symbol, cross)))
        return sentences


def _basis_points(price: int, without: int) -> float | None:
    return round((price / without - 1) * 10_000, 2) if price and without else None


def _move(name: str, price: int, without: int) -> str:
    if price == without:
        return f"Your orders did not move the {name}."
    if not (price and without):
        return f"Without your orders the {name} would be {price_view(without) or 'missing'}."
    return (
        f"Your orders moved the {name} {'up' if price > without else 'down'} by"
        f" {format_price(abs(price - without))} ({_basis_points(price, without):+.1f} basis"
        f" points), from {format_price(without)} to {format_price(price)}."
    )
