"""How well the stand-ins foretell what offsetting an imbalance does, on real indicator tables.

Wherever a symbol's imbalance fell by a fifth or more from one row to the next, the first row is
played alone with an order that offsets as much. The gap from the reference to near that the engine
then publishes is held against the second row's, and so is the guess that the gap did not change.

    python -m benchmarks.recorded_impact TABLE...
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from closingcross.sources.kinds import ORDINARY_DAY, open_input
from closingcross.sources.recorded.messages import Message, Reading
from closingcross.sources.recorded.source import Recording
from engine.market import Market
from engine.state.events import Noii
from engine.vocabulary.commands import NewOrder, SetParticipant
from engine.vocabulary.terms import ORDER_TYPES, Side
from gateway.settings.rule_files import load_rules

_RULES = load_rules("nasdaq-2021")


class _OneRow(Recording):
    def __init__(self, reading: Reading) -> None:
        super().__init__("one row", "table", False)
        self._reading = reading

    def messages(self, market: Market) -> Iterator[Message]:
        yield self._reading


def run(tables: list[Path]) -> dict[str, float]:
    falls = [fall for table in tables for fall in _falls(table)]
    ours = mean(abs(_gap(_offset(before, after)) - _gap(after)) for before, after in falls)
    no_change = mean(abs(_gap(before) - _gap(after)) for before, after in falls)
    return {
        "rows where the imbalance fell by a fifth or more": len(falls),
        "mean error of the stand-ins, basis points": ours,
        "mean error of no change, basis points": no_change,
        "ratio": ours / no_change,
    }


def _market() -> Market:
    return Market(_RULES, str(ORDINARY_DAY))


def _falls(table: Path) -> Iterator[tuple[Reading, Reading]]:
    source = open_input(table).source
    assert isinstance(source, Recording)
    latest: dict[str, Reading] = {}
    for after in source.messages(_market()):
        if isinstance(after, Reading) and after.near:
            before, latest[after.symbol] = latest.get(after.symbol), after
            if before and before.imbalance and _fell(before, after):
                yield before, after


def _fell(before: Reading, after: Reading) -> bool:
    return after.side in (before.side, "N") and 5 * after.imbalance <= 4 * before.imbalance


def _offset(before: Reading, after: Reading) -> Noii:
    """The order is exempt from the cut-offs, as whatever made the imbalance fall was let in."""
    market, shares = _market(), before.imbalance - after.imbalance
    side = Side.SELL if before.side == "B" else Side.BUY
    for row in _OneRow(before).rows(market):
        if row.time >= before.time:
            break
        market.apply(row.time, row.command)
    market.apply(market.now, SetParticipant("ME", recorded=True))
    market.apply(
        market.now, NewOrder("ME", "1", before.symbol, side, shares, 0, ORDER_TYPES["moc"])
    )
    market.apply(row.time, row.command)
    indicator = market.symbols[before.symbol].indicator
    assert indicator is not None
    return indicator.noii


def _gap(indicator: Reading | Noii) -> float:
    return (indicator.near / indicator.reference - 1) * 10_000


if __name__ == "__main__":
    for label, value in run([Path(name) for name in sys.argv[1:]]).items():
        print(f"{label:52}{value:10.3g}" if value < 100 else f"{label:52}{value:10,.0f}")
