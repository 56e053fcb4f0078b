"""The collars of a reopening (Rules 4120(c)(7), (c)(10) and 4121), and the benchmarks into which
they turn when a pause or halt ends in a closing cross (Rule 4754(b)(6) and (7))."""

from engine.crosses.interest import Match
from engine.state.events import CollarsChanged
from engine.state.ledger import Ledger
from engine.state.stoppage import Stoppage
from engine.state.symbol import Symbol
from engine.vocabulary.prices import format_price


def around_the_band(symbol: Symbol, stoppage: Stoppage, band: int) -> None:
    """After a Limit State: a step beyond the band that caused it, and the other band."""
    stoppage.reference = band
    stoppage.pressed = 1 if band == symbol.band(True) else -1
    stoppage.lower, stoppage.upper = _bands(symbol)
    _widen(symbol, stoppage, stoppage.pressed, _step(symbol, stoppage))


def around_the_last_sale(symbol: Symbol, stoppage: Stoppage) -> None:
    reference = symbol.tape.last_sale or symbol.previous_close
    stoppage.reference = stoppage.lower = stoppage.upper = reference
    _widen(symbol, stoppage, 0, _step(symbol, stoppage))


def obstacle(stoppage: Stoppage, match: Match) -> tuple[int, str]:
    """The side that a reopening presses, and why it must wait; or zero and nothing."""
    side = match.market_orders_left()
    if side:
        return side, "market orders would be left"
    if match.volume and stoppage.upper and not stoppage.lower <= match.price <= stoppage.upper:
        collars = f"{format_price(stoppage.lower)} to {format_price(stoppage.upper)}"
        text = f"its price of {format_price(match.price)} is outside the collars of {collars}"
        return 1 if match.price > stoppage.upper else -1, text
    return 0, ""


def extend(symbol: Symbol, stoppage: Stoppage, side: int) -> None:
    """A halt widens on both sides; a pause or a circuit breaker on the one that is pressed."""
    step = _step(symbol, stoppage)
    if stoppage.quoting and not stoppage.breaker_level:
        side = 0
        if stoppage.extensions:
            step = symbol.rules.collars.later_halt.at(stoppage.reference)
    stoppage.extensions += 1
    stoppage.pressed = side
    _widen(symbol, stoppage, side, step)


def into_benchmarks(symbol: Symbol, stoppage: Stoppage, from_the_bands: bool) -> None:
    """`from_the_bands` for a pause that began too late to have had collars."""
    if stoppage.quoting:
        _widen(symbol, stoppage, 0, _step(symbol, stoppage))
        return
    if from_the_bands and symbol.bands.upper:
        stoppage.lower, stoppage.upper = _bands(symbol)
        stoppage.reference = stoppage.reference or (stoppage.lower + stoppage.upper) // 2
    step = symbol.rules.collars.benchmark
    if stoppage.pressed <= 0:
        _widen(symbol, stoppage, -1, step.at(stoppage.lower))
    if stoppage.pressed >= 0:
        _widen(symbol, stoppage, 1, step.at(stoppage.upper))


def publish(ledger: Ledger, symbol: Symbol, stoppage: Stoppage) -> None:
    if stoppage.upper:
        symbol.noii = None
        ledger.events.append(CollarsChanged(ledger.now, symbol, stoppage))


def _bands(symbol: Symbol) -> tuple[int, int]:
    return max(symbol.ticks.ceil(1), symbol.band(False)), symbol.band(True)


def _step(symbol: Symbol, stoppage: Stoppage) -> int:
    rules = symbol.rules
    step = rules.collars.halt if stoppage.quoting else rules.collars.pause
    return (rules.circuit_breakers.collar if stoppage.breaker_level else step).at(
        stoppage.reference
    )


def _widen(symbol: Symbol, stoppage: Stoppage, side: int, step: int) -> None:
    if not stoppage.reference:
        return
    ticks = symbol.ticks
    if side <= 0:
        stoppage.lower = max(ticks.ceil(1), ticks.nearest(max(0, stoppage.lower - step)))
    if side >= 0:
        stoppage.upper = min(symbol.max_price, ticks.nearest(stoppage.upper + step))
