"""Limit Up-Limit Down: where the bands lie, and the Limit and Straddle States."""

from engine.state.events import BandsChanged, StraddleChanged
from engine.state.ledger import Ledger
from engine.state.symbol import Symbol
from engine.state.tasks import Task
from engine.vocabulary.prices import CENT, WHOLE, format_price
from engine.vocabulary.times import SECOND
from engine.vocabulary.trading_states import Phase, State


def reference_price(symbol: Symbol) -> int:
    return symbol.bands.reference or symbol.opening.official_price or symbol.previous_close


def update_bands(ledger: Ledger, symbol: Symbol) -> None:
    bands = symbol.bands
    if symbol.phase is not Phase.MARKET_HOURS:
        lower, upper = 0, 0
    elif bands.set_by_operator[1]:
        lower, upper = bands.set_by_operator
    else:
        lower, upper = _by_formula(ledger, symbol)
    if lower != bands.lower or upper != bands.upper:
        if not bands.upper:
            bands.reference_since = ledger.now
        bands.lower, bands.upper = lower, upper
        ledger.events.append(BandsChanged(ledger.now, symbol, lower, upper))


def _by_formula(ledger: Ledger, symbol: Symbol) -> tuple[int, int]:
    rules, reference = ledger.rules.luld, reference_price(symbol)
    if not symbol.luld_tier or not reference:
        return 0, 0
    close = symbol.previous_close or reference
    if close > rules.low_price:
        width = reference * (
            rules.tier_1_percent if symbol.luld_tier == 1 else rules.tier_2_percent
        )
    elif close >= rules.penny_price:
        width = reference * rules.low_price_percent
    else:
        width = min(reference * rules.penny_percent, rules.penny_width * WHOLE)
    doubles = rules.double_all_of_tier_2 or symbol.luld_tier == 1 or close <= rules.low_price
    if doubles and not rules.double_until <= ledger.now < rules.double_from - ledger.day.earlier:
        width *= 2
    lower, upper = _to_cents(reference * WHOLE - width), _to_cents(reference * WHOLE + width)
    return max(lower, 0), max(upper, symbol.ticks.ceil(CENT))


def _to_cents(scaled: int) -> int:
    return (scaled + CENT * WHOLE // 2) // (CENT * WHOLE) * CENT


def move_reference(ledger: Ledger, symbol: Symbol) -> bool:
    """Let the reference follow the mean trade price. It is frozen unless the symbol is trading."""
    if not symbol.luld_tier or symbol.state is not State.TRADING:
        return False
    rules, bands, now = ledger.rules.luld, symbol.bands, ledger.now
    window: int = rules.reference_window_seconds * SECOND
    mean = bands.mean_after(now - window)
    if not mean:
        return False
    reference = reference_price(symbol)
    free_at = bands.reference_since + rules.reference_stands_seconds * SECOND if reference else now
    far = (
        mean != reference
        and abs(mean - reference) * WHOLE >= reference * rules.reference_move_percent
    )
    if far and now >= free_at:
        bands.reference, bands.reference_since = mean, now
        update_bands(ledger, symbol)
        return True
    # Without a new trade, the answer changes only when the reference is free or a trade ages out.
    review_at = free_at if now < free_at else bands.oldest_trade() + window
    if bands.review_at <= now or review_at < bands.review_at:
        bands.review_at = review_at
        ledger.schedule(review_at, Task.REVIEW_REFERENCE, symbol)
    return False


def watch_limits(ledger: Ledger, symbol: Symbol) -> None:
    """Enter or leave the Limit and Straddle States, by the quote as it now stands."""
    bands = symbol.bands
    bid, ask = symbol.best_quote(True), symbol.best_quote(False)
    at_band = 0
    if bands.upper and bid and bid == symbol.band(True):
        at_band = bid
    elif bands.upper and ask and ask == symbol.band(False):
        at_band = ask
    if not at_band:
        if symbol.state is State.LIMIT_STATE:
            ledger.set_state(symbol, State.TRADING, "the quote has left the LULD band")
    elif symbol.state is not State.LIMIT_STATE or at_band != bands.limit_price:
        bands.limit_price = at_band
        bands.limit_until = ledger.now + ledger.rules.luld.limit_state_seconds * SECOND
        ledger.schedule(bands.limit_until, Task.END_LIMIT_STATE, symbol)
        text = f"the quote is at the LULD band of {format_price(at_band)}"
        ledger.set_state(symbol, State.LIMIT_STATE, text)
    beyond = 0 < bid < bands.lower or 0 < bands.upper < ask
    set_straddling(ledger, symbol, beyond and not at_band)


def set_straddling(ledger: Ledger, symbol: Symbol, straddling: bool) -> None:
    if straddling != symbol.bands.straddling:
        symbol.bands.straddling = straddling
        ledger.events.append(StraddleChanged(ledger.now, symbol, straddling))
