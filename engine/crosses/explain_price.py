"""Why a cross chose its price."""

# build: plain, as no order waits for it

from dataclasses import dataclass
from typing import Final

from engine.continuous.extended_close import why_suspended
from engine.crosses import collars
from engine.crosses.interest import (
    Match,
    contingency_cross,
    halt_cross,
    luld_cross,
    range_name,
    scheduled_cross,
    why_no_cross,
)
from engine.crosses.official_prices import why_price_tests_fail
from engine.state.curve import Curve
from engine.state.price_search import LOWEST, Outcome, Search
from engine.state.stoppage import ENDS_THE_DAY
from engine.state.symbol import Symbol
from engine.vocabulary.commands import Procedure
from engine.vocabulary.prices import DOLLAR, format_price
from engine.vocabulary.terms import Cross
from engine.vocabulary.trading_states import State, is_stopped

_OFFICIAL_SOURCES: Final = {
    "primary_contingency": "the last consolidated trade, under the primary contingency procedure",
    "backup_exchange": "the backup exchange's close",
    "vwap": "the volume-weighted price of the last five minutes",
    "midpoint": "the time-weighted midpoint of the NBBO before the close, as this is an ETP",
    "last_trade": "the last consolidated trade",
    "last_sale": "the last sale",
    "previous_close": "the previous close",
}


@dataclass
class Candidate:
    """A price that the search weighed. It stands for the ticks around it that fare the same."""

    price: int
    demand: int  # shares willing to buy here, usable IO included
    supply: int
    volume: int
    imbalance: int  # positive on the buy side
    shares_left: bool  # step 3
    lost_at_step: int  # 1 to 5, or 0 for the chosen price


@dataclass
class Explanation:
    cross: Cross
    final: bool  # the cross has run; otherwise this is what it would do now
    price: int
    shares: int
    anchor: int
    low: int  # of the range; zero where it is open
    high: int
    candidates: list[Candidate]  # by rising price
    decided_by_step: int  # 1 to 5, or 0 if nothing pairs or a procedure gave the price
    steps: list[str]  # the reasoning, in sentences


def explain_cross(symbol: Symbol) -> Explanation:
    """The cross that the symbol is heading for, or its closing cross once that has run."""
    auction = symbol.closing
    if not symbol.has_crossed(Cross.CLOSING):
        cross = coming_cross(symbol)
        match, note = expected_cross(symbol, cross)
        explanation = _explain(symbol, cross, match.search, match.price, match.volume)
        if not explanation.steps:
            note = (
                note or f"if it ran now there would be no cross, as {why_no_cross(symbol, match)}"
            )
            explanation.steps = [f"{note[0].upper()}{note[1:]}."]
        explanation.steps += _conditions(symbol, cross, match)
        return explanation
    explanation = _explain(symbol, auction.ran_as, auction.search, auction.price, auction.shares)
    explanation.final = True
    if not auction.shares:
        explanation.steps = [f"There was no cross, as {auction.no_cross_cause}."]
    if auction.source in _OFFICIAL_SOURCES:
        source = _OFFICIAL_SOURCES[auction.source]
        if auction.source == "last_sale" and symbol.rules.official_close.needs_a_round_lot:
            source += " of a round lot or more"
        explanation.steps.append(
            f"The official close is {format_price(auction.official_price)}: {source}."
        )
    session = symbol.extended_close
    if session is not None:
        suspended = why_suspended(symbol, session.price)
        text = f"The Extended Trading Close has matched {session.matched:,} shares at that price"
        explanation.steps.append(
            f"{text}, and is suspended, as {suspended}." if suspended else f"{text}."
        )
    return explanation


def _conditions(symbol: Symbol, cross: Cross, match: Match) -> list[str]:
    """What may yet keep a cross from running at its price."""
    stoppage = symbol.stoppage
    if (
        cross is Cross.OPENING
        and match.volume
        and (failed := why_price_tests_fail(symbol, match.price))
    ):
        return [f"It would not run, as {failed}."]
    if cross is not Cross.HALT or stoppage is None or not stoppage.upper:
        return []
    obstacle = collars.obstacle(stoppage, match)[1]
    allowed = f"The collars allow {_name_range(stoppage.lower, stoppage.upper)}."
    return [allowed, f"The reopening would wait, as {obstacle}."] if obstacle else [allowed]


def coming_cross(symbol: Symbol) -> Cross:
    if is_stopped(symbol.state) and not symbol.awaits_close():
        return Cross.HALT
    if not symbol.has_crossed(Cross.OPENING):
        return Cross.OPENING
    luld = symbol.awaits_close() and symbol.contingency is None
    return Cross.LULD if luld else Cross.CLOSING


def expected_cross(symbol: Symbol, cross: Cross) -> tuple[Match, str]:
    """What that cross would do now; and the reason, where no search decides it."""
    if not symbol.closing.timetable.runs:
        return Match(Curve([]), 0, None), "this rule set has no crosses"
    stoppage = symbol.stoppage
    if stoppage is not None and stoppage.breaker_level == ENDS_THE_DAY:
        return Match(Curve([]), 0, None), "a level 3 circuit breaker has ended the day"
    if cross is Cross.HALT:
        return halt_cross(symbol), ""
    if cross is Cross.OPENING:
        return scheduled_cross(symbol, symbol.opening), ""
    if symbol.contingency is Procedure.SECONDARY_CONTINGENCY:
        return Match(Curve([]), 0, None), "under the secondary contingency procedure no cross runs"
    if symbol.state is State.HALTED and not symbol.is_quoting():
        return Match(Curve([]), 0, None), "there will be none if the symbol is still halted"
    if symbol.contingency is Procedure.PRIMARY_CONTINGENCY:
        return contingency_cross(symbol), f"the price is {_OFFICIAL_SOURCES['primary_contingency']}"
    if symbol.awaits_close():
        return luld_cross(symbol), ""
    return scheduled_cross(symbol, symbol.closing), ""


def _explain(
    symbol: Symbol, cross: Cross, search: Search | None, price: int, shares: int
) -> Explanation:
    explanation = Explanation(cross, False, price, shares, 0, 0, 0, [], 0, [])
    if search is None:
        return explanation
    explanation.anchor = (search.twice_anchor + 1) // 2
    explanation.low = 0 if search.low == LOWEST else search.low
    explanation.high = 0 if search.high == symbol.max_price else search.high
    weighed = _candidates(search) if search.twice_anchor else []
    # The ends of an open range fare like their neighbours, and would only stretch a chart.
    ends = _open_ends(symbol, search)
    explanation.candidates = [c for c in weighed if c.price not in ends or c.price == price]
    if not price:
        return explanation
    explanation.decided_by_step = max([1, *(c.lost_at_step for c in weighed)])
    explanation.steps = _steps(explanation, search, weighed, ends)
    if explanation.low or explanation.high:
        name, allowed = range_name(symbol), _name_range(explanation.low, explanation.high)
        explanation.steps.insert(
            0, f"The {name} {'allows' if name == 'threshold' else 'allow'} {allowed}."
        )
    floor = search.curve.short_floor()
    if floor:
        explanation.steps.insert(0, f"Short sales work at no less than {format_price(floor)}.")
    if price != search.price:
        text = "A hidden order that a Post-Only order holds back would fill only in part there"
        explanation.steps.append(
            f"{text}, so the cross moves to its price of {format_price(price)}."
        )
    if shares > search.volume:
        explanation.steps.append(
            f"IO orders join at that price, and {shares:,} shares pair in all."
        )
    return explanation


def _candidates(search: Search) -> list[Candidate]:
    trace: list[Outcome] = []
    Search(search.curve, search.ticks, search.twice_anchor, search.low, search.high, False, trace)
    best = _merits(search.best, search.twice_anchor)
    found = {}
    for outcome in trace:
        merits = _merits(outcome, search.twice_anchor)
        lost_at = [step + 1 for step in range(len(best)) if merits[step] != best[step]]
        price = outcome.twice_price // 2
        found[price] = Candidate(
            price,
            outcome.demand,
            outcome.supply,
            outcome.volume,
            outcome.imbalance,
            outcome.shares_left,
            lost_at[0] if lost_at else 0,
        )
    return [found[price] for price in sorted(found)]


def _merits(outcome: Outcome, twice_anchor: int) -> list[int]:
    """What each of the five steps compares."""
    distance = abs(outcome.twice_price - twice_anchor)
    left = int(outcome.shares_left)
    return [outcome.volume, abs(outcome.imbalance), left, distance, outcome.twice_price]


def _open_ends(symbol: Symbol, search: Search) -> tuple[int, int]:
    """The lowest and the highest tick of all, on each side where the range is open; else zero."""
    return (
        search.ticks.ceil(LOWEST) if search.low == LOWEST else 0,
        search.ticks.floor(search.high) if search.high == symbol.max_price else 0,
    )


def _steps(
    explanation: Explanation, search: Search, weighed: list[Candidate], ends: tuple[int, int]
) -> list[str]:
    best = search.best

    def where(step: int, sign: int = 0) -> str:
        kept = [not 0 < c.lost_at_step <= step and c.imbalance * sign >= 0 for c in weighed]
        return _name_prices([c.price for c in weighed], kept, ends)

    sides = [(side, where(2, sign)) for side, sign in (("buy", 1), ("sell", -1))]
    imbalances = [f"{abs(best.imbalance):,} to {side}, {at}" for side, at in sides if at]
    anchor = format_price(search.twice_anchor // 2)
    if search.twice_anchor % 2:
        anchor = f"{search.twice_anchor // 2 // DOLLAR}.{search.twice_anchor // 2 % DOLLAR:04d}5"
    findings = [
        f"The most shares that can pair are {best.volume:,}, {where(1)}",
        f"The smallest imbalance is {', and '.join(imbalances)}"
        if best.imbalance
        else f"No imbalance is left, {where(2)}",
        f"An entered price leaves shares unexecuted, {where(3)}"
        if best.shares_left
        else f"No entered price leaves shares unexecuted, so the tie stands, {where(3)}",
        f"The anchor is {anchor}, and the nearest to it is {where(4)}",
        f"Of two prices equally near, the higher is taken, {where(5)}",
    ]
    steps = [f"Step {step}. {text}." for step, text in enumerate(findings, 1)]
    return steps[: explanation.decided_by_step]


def _name_prices(prices: list[int], kept: list[bool], ends: tuple[int, int]) -> str:
    """Neighbours among the weighed prices have nothing between them that fares otherwise."""
    runs: list[list[int]] = []
    for place, price in enumerate(prices):
        if kept[place] and place and kept[place - 1]:
            runs[-1].append(price)
        elif kept[place]:
            runs.append([price])
    names = [
        format_price(run[0])
        if len(run) == 1
        else _name_range(0 if run[0] == ends[0] else run[0], 0 if run[-1] == ends[1] else run[-1])
        for run in runs
    ]
    return " and ".join([f"at {name}" for name in names])


def _name_range(low: int, high: int) -> str:
    """Zero is an open end."""
    if low and high:
        return f"prices from {format_price(low)} to {format_price(high)}"
    if low or high:
        return f"prices of {format_price(low or high)} or {'more' if low else 'less'}"
    return "every price"
