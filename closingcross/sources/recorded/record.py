"""What Nasdaq published of a recording's crosses, and how far the engine gave the same."""

from typing import Final, final

from closingcross.sources.recorded.messages import Print, Reading
from engine.state.events import Noii
from engine.vocabulary.prices import format_price
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import format_time
from gateway.api.shapes import price_view

QUOTES: Final = "flow:quote"  # the participant of a quote that was recorded without its orders

UNMATCHED_KEPT: Final = 10_000


@final
class Unmatched:
    """A recorded indicator, and ours if one was published then."""

    def __init__(self, recorded: Reading, ours: Noii | None, cause: str) -> None:
        self.recorded = recorded
        self.ours = ours
        self.cause = cause

    def __str__(self) -> str:
        recorded = self.recorded
        text = f"{recorded.symbol} at {format_time(recorded.time)}: {self.cause}"
        if self.ours is None:
            return text
        differences = [
            f"{name} {ours}, recorded {theirs}"
            for (name, ours), theirs in zip(
                _figures(self.ours).items(), _figures(recorded).values(), strict=True
            )
            if ours != theirs
        ]
        return f"{text} ({'; '.join(differences)})"


def _figures(indicator: Noii | Reading) -> dict[str, str]:
    return {
        "paired": f"{indicator.paired:,}",
        "imbalance": f"{indicator.imbalance:,}",
        "side": indicator.side,
        "reference": price_view(indicator.reference) or "none",
        "near": price_view(indicator.near) or "none",
        "far": price_view(indicator.far) or "none",
    }


def agree(recorded: Reading, ours: Noii) -> bool:
    return (
        recorded.paired == ours.paired
        and recorded.imbalance == ours.imbalance
        and recorded.side == ours.side
        and recorded.reference == ours.reference
        and recorded.near == ours.near
        and recorded.far == ours.far
    )


@final
class Record:
    """It holds only what has been played."""

    def __init__(self) -> None:
        self.indicators_checked = 0
        self.indicators_agreed = 0
        self.unmatched: list[Unmatched] = []  # the first ones
        self.has_crosses = False  # some indicator or print had shares
        self._opening = _OfOneCross()
        self._closing = _OfOneCross()

    def clear(self) -> None:
        self.indicators_checked = self.indicators_agreed = 0
        self.unmatched, self.has_crosses = [], False
        self._opening, self._closing = _OfOneCross(), _OfOneCross()

    def note_indicator(self, recorded: Reading, ours: Noii | None, cause: str) -> None:
        """There is a `cause` if ours is not the same."""
        self.indicators_checked += 1
        if not cause:
            self.indicators_agreed += 1
        elif len(self.unmatched) < UNMATCHED_KEPT:
            self.unmatched.append(Unmatched(recorded, ours, cause))
        self.has_crosses = self.has_crosses or recorded.paired + recorded.imbalance > 0
        self._of(recorded.cross).latest[recorded.symbol] = recorded

    def note_print(self, recorded: Print) -> None:
        self.has_crosses = self.has_crosses or recorded.price > 0
        self._of(recorded.cross).prints[recorded.symbol] = recorded

    def print_of(self, symbol: str, cross: Cross = Cross.CLOSING) -> Print | None:
        """None too if nothing crossed."""
        found = self._of(cross).prints.get(symbol)
        return found if found is not None and found.price else None

    def is_estimate(self, symbol: str, cross: Cross = Cross.CLOSING) -> bool:
        """Whether our cross rests on the indicators alone."""
        seen = self._of(cross)
        return symbol in seen.latest and symbol not in seen.prints

    def view(self, symbol: str) -> dict[str, object] | None:
        """For the API and the dashboard."""
        opened, closed = self.print_of(symbol, Cross.OPENING), self.print_of(symbol)
        latest = self._closing.latest.get(symbol) or self._opening.latest.get(symbol)
        if opened is None and closed is None and latest is None:
            return None
        return {
            "open": None if opened is None else format_price(opened.price),
            "open_shares": 0 if opened is None else opened.shares,
            "close": None if closed is None else format_price(closed.price),
            "close_shares": 0 if closed is None else closed.shares,
            "estimate": self.is_estimate(symbol),
            "indicator": None if latest is None else _indicator_view(latest),
        }

    def _of(self, cross: Cross) -> "_OfOneCross":
        return self._opening if cross is Cross.OPENING else self._closing


@final
class _OfOneCross:
    def __init__(self) -> None:
        self.latest: dict[str, Reading] = {}
        self.prints: dict[str, Print] = {}


def _indicator_view(reading: Reading) -> dict[str, object]:
    return {
        "time": format_time(reading.time),
        "cross": reading.cross.value,
        "reference_price": price_view(reading.reference),
        "paired_shares": reading.paired,
        "imbalance_shares": reading.imbalance,
        "imbalance_side": reading.side,
        "near_price": price_view(reading.near),
        "far_price": price_view(reading.far),
    }
