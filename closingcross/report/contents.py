"""Chooses what goes into a report, and says what did not."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest
from typing import Any, TypeVar

from closingcross.replay.explain.impact import Impact
from closingcross.replay.explain.timeline import Timeline
from closingcross.report.recorder import Recorder, Story
from closingcross.report.stories import story_view
from engine.market import Market
from engine.state.events import Refused
from engine.state.symbol import Symbol
from engine.vocabulary.times import format_time
from gateway.api.shapes import price_view
from gateway.dashboard.panels import panels_view
from gateway.dashboard.watcher import is_background

MOST_STORIES = 5_000
MOST_CHARTED = 100

T = TypeVar("T")


def contents(
    title: str, recorder: Recorder, timeline: Timeline, impact: Impact, market: Market
) -> dict[str, Any]:
    chosen = list(islice(_in_turn(recorder.shelves.values()), MOST_STORIES))
    stories = [story_view(story) for story in chosen]
    symbols = sorted(market.symbols.values(), key=lambda each: (-each.closing.shares, each.name))
    # The first stories come from every shelf, so each participant's symbols get their charts.
    traded = (story["symbol"] for story in stories if story["symbol"] in market.symbols)
    wanted = _in_turn([dict.fromkeys(traded), (symbol.name for symbol in symbols)])
    charted = list(dict.fromkeys(wanted))[:MOST_CHARTED]
    return {
        "title": title,
        "date": market.day.date,
        "until": format_time(market.now),
        "rules": market.rules.name,
        "accepted": recorder.accepted,
        "refused": recorder.refused,
        "indicators": impact.indicators(),
        "symbols": [_listing(symbol, impact) for symbol in symbols],
        "charted": {
            name: panels_view(market, market.symbols[name], recorder.history)
            | _notes(market.symbols[name], timeline, impact)
            for name in charted
        },
        "stories": sorted(
            stories, key=lambda each: (is_background(each["participant"]), each["time"])
        ),
        "left_out": list(_left_out(recorder, len(symbols), chosen)),
    }


def _in_turn(groups: Iterable[Iterable[T]]) -> Iterator[T]:
    """One from each group in turn, so that a cut takes from the largest."""
    return (item for item in chain.from_iterable(zip_longest(*groups)) if item is not None)


def _listing(symbol: Symbol, impact: Impact) -> list[object]:
    """The recorded close comes last, if there is one."""
    listing: list[object] = [symbol.name, price_view(symbol.closing.official_price)]
    recorded = (impact.view(symbol) or {}).get("close")
    return [*listing, symbol.closing.shares, *([recorded] if recorded else [])]


def _notes(symbol: Symbol, timeline: Timeline, impact: Impact) -> dict[str, object]:
    return {
        "day": timeline.of(symbol),
        "recorded": impact.view(symbol),
        "impact": impact.explain(symbol).get("steps", []),
    }


def _left_out(recorder: Recorder, symbols: int, stories: list[Story]) -> Iterator[str]:
    if symbols > MOST_CHARTED:
        yield (
            f"Charts and reasoning for {symbols - MOST_CHARTED:,} of the {symbols:,} symbols. "
            "The largest crosses and each participant's first symbols have them."
        )
    orders = sum(story.order is not None for story in stories)
    refusals = sum(isinstance(event, Refused) for story in stories for event in story.events)
    earliest = ". Each participant's earliest are listed."
    for number, noun, rest in [
        (recorder.background, "recorded or generated order", " on the continuous book."),
        (recorder.accepted - recorder.background - orders, "accepted order", earliest),
        (recorder.refused - refusals, "refusal", earliest),
    ]:
        if number:
            yield f"{number:,} {noun}{'s' * (number > 1)}{rest}"
    if recorder.earlier_days:
        yield "Charts and closing prices of the days before the last."
