"""What follows from a change in a symbol: pegs move, orders obey new limits, states change.

Pegs that must move are all lifted first, so that none is hit at a stale price, and return oldest
first. The cascade ends because a peg's reference changes only when shares that are not pegged
trade, or the last sale changes, and each of those uses up shares.
"""

from engine.continuous import extended_close, short_sales
from engine.continuous.luld import move_reference, watch_limits
from engine.continuous.pegs import arm, followed, no_midpoint, peg_price
from engine.continuous.posting import enter
from engine.state.book import oldest_first, orders_in
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.state.symbol import Symbol
from engine.vocabulary.prices import format_price, is_beyond, less_aggressive, reaches, unlimited
from engine.vocabulary.reasons import Reason, Refusal
from engine.vocabulary.terms import Peg
from engine.vocabulary.trading_states import State, is_stopped


def settle(ledger: Ledger, symbol: Symbol, limits_moved: bool = False) -> None:
    """`limits_moved` says that the away quote or the bands may have changed."""
    if symbol.has_rare_rules or symbol.held_shorts_floor:
        _settle_rare_rules(ledger, symbol, limits_moved)
    elif limits_moved or symbol.pegs.live or symbol.luld_tier or symbol.bands.upper:
        _settle_book(ledger, symbol, limits_moved)
        if symbol.has_rare_rules:  # a peg's trade has started the price test
            _settle_rare_rules(ledger, symbol, False)


def _settle_book(ledger: Ledger, symbol: Symbol, limits_moved: bool) -> None:
    if limits_moved and is_stopped(symbol.state) and symbol.is_crossed():
        _cancel_midpoints(ledger, symbol)  # those that were kept for the LULD Closing Cross
    while symbol.state is State.TRADING or symbol.state is State.LIMIT_STATE:
        move_orders(ledger, symbol, limits_moved)
        watch_limits(ledger, symbol)
        limits_moved = move_reference(ledger, symbol)
        if not limits_moved:
            return


def _settle_rare_rules(ledger: Ledger, symbol: Symbol, limits_moved: bool) -> None:
    """The same with short sales, the Extended Trading Close and an ETP's midpoint."""
    trades = not is_stopped(symbol.state)
    moved = True
    while moved:
        if symbol.short_sale_triggered:
            short_sales.restrict(ledger, symbol, True)
        if trades:
            short_sales.raise_shorts(ledger, symbol)
        _settle_book(ledger, symbol, limits_moved)
        limits_moved = False
        moved = trades and (
            short_sales.raise_shorts(ledger, symbol) or short_sales.lower_shorts(ledger, symbol)
        )
        moved = moved or symbol.short_sale_triggered
    if symbol.short_sale_restricted:
        symbol.noii = None  # short sales in the cross follow the away bid too
    if symbol.extended_close is not None:
        extended_close.match(ledger, symbol, symbol.extended_close)
    if symbol.has_etp_rules():
        record_midpoint(ledger, symbol)


def record_midpoint(ledger: Ledger, symbol: Symbol) -> None:
    """For an ETP's official close. A quote that is crossed or too wide does not count."""
    rules, bid, ask = ledger.rules.etp, symbol.nbbo(True), symbol.nbbo(False)
    too_wide = is_beyond(2 * (ask - bid), bid + ask, rules.widest_spread_percent, 0)
    counts = 0 < bid <= ask and not too_wide and not is_stopped(symbol.state)
    symbol.tape.record_midpoint(
        ledger.now, bid + ask if counts else 0, rules.midpoint_from, rules.midpoint_until
    )


def move_orders(ledger: Ledger, symbol: Symbol, limits_moved: bool) -> None:
    lifted = _lift(ledger, _moving_pegs(ledger, symbol) + (_freed(symbol) if limits_moved else []))
    if limits_moved:
        _pull_back(ledger, symbol, True)
        _pull_back(ledger, symbol, False)
        lifted += _lift(ledger, _moving_pegs(ledger, symbol))
    _cancel_crossed_midpoints(ledger, symbol)
    while lifted:
        for order in lifted:
            _return_peg(ledger, order)
        lifted = _lift(ledger, _moving_pegs(ledger, symbol))


def _cancel_crossed_midpoints(ledger: Ledger, symbol: Symbol) -> None:
    """A displayed peg that stays put can cross the NBBO, and trips no wire in doing so."""
    if symbol.pegs.has_midpoints() and symbol.is_crossed():
        _cancel_midpoints(ledger, symbol)


def _cancel_midpoints(ledger: Ledger, symbol: Symbol) -> None:
    refusal = no_midpoint(symbol)
    for order in orders_in([symbol.book, symbol.queued]):
        if order.terms.peg is Peg.MIDPOINT:
            ledger.cancel(order, refusal.reason, refusal.text)


def _moving_pegs(ledger: Ledger, symbol: Symbol) -> list[Order]:
    moving = []
    for watch in symbol.pegs.watches.values():
        if not watch.live:
            continue
        for wire in watch.tripped(followed(symbol, watch.peg, watch.is_buy)):
            order = wire.order
            if peg_price(ledger, symbol, order.terms, order.is_buy, order.limit) == wire.price:
                arm(ledger, order, wire.price)
            else:
                moving.append(order)
    return moving


def _freed(symbol: Symbol) -> list[Order]:
    """The pegs that a band or the away quote held back, and now lets go further."""
    held, symbol.pegs.held = symbol.pegs.held, {}
    freed: list[Order] = []
    for order in held:
        if order.tripwire is not None and order.tripwire.price != order.price:
            band, away = _limits(symbol, order.is_buy)
            if order.terms.is_attributable() and symbol.protected(not order.is_buy):
                away = symbol.ticks.behind(away, order.is_buy)
            if order.is_price_tested():
                away = max(away, symbol.short_sale_floor())
            if reaches(order.is_buy, order.price, less_aggressive(order.is_buy, band, away)):
                symbol.pegs.held[order] = None
            else:
                freed.append(order)
    return freed


def _lift(ledger: Ledger, pegs: list[Order]) -> list[Order]:
    lifted = oldest_first(pegs)
    for order in lifted:
        order.symbol.pegs.disarm(order)
        ledger.lift(order)
    return lifted


def _limits(symbol: Symbol, is_buy: bool) -> tuple[int, int]:
    """How far the band, and the away quote, let an order on this side go."""
    band = symbol.band(is_buy) if symbol.bands.upper else unlimited(is_buy)
    return band, symbol.protected(not is_buy) or unlimited(is_buy)


def _return_peg(ledger: Ledger, order: Order) -> None:
    price = peg_price(ledger, order.symbol, order.terms, order.is_buy, order.limit)
    if isinstance(price, Refusal):
        ledger.cancel(order, price.reason, price.text)
        return
    arm(ledger, order, price)
    text = f"the peg moved from {format_price(order.price)} to {format_price(price)}"
    enter(ledger, order, ledger.reprice(order, price, text))


def _pull_back(ledger: Ledger, symbol: Symbol, is_buy: bool) -> None:
    """Re-rank orders that now lie through a band, or undisplayed through the away quote.

    A displayed price that the away quote crosses stands: the market is then crossed.
    """
    band, away = _limits(symbol, is_buy)
    through = symbol.book.side(is_buy).entries(less_aggressive(is_buy, band, away))
    for order in dict.fromkeys([entry.order for entry in through]):
        shown = order.shown_price
        allowed = shown if shown and reaches(is_buy, shown, away) else away
        price = less_aggressive(is_buy, order.price, less_aggressive(is_buy, band, allowed))
        if price != order.price:
            cause = "the LULD band" if price == band else "the away quote"
            text = f"{cause} moved through {format_price(order.price)}"
            ledger.lift(order)
            if order.is_price_tested() and price < symbol.short_sale_floor():
                price = symbol.short_sale_floor()
                symbol.held_shorts[order] = None
            if 0 < price <= ledger.max_price:
                ledger.reprice(order, price, f"{text}, so the order ranks at {format_price(price)}")
                ledger.rest(
                    order, symbol.book, price, shown and less_aggressive(is_buy, shown, price)
                )
            else:
                ledger.cancel(order, Reason.BAD_PRICE, f"{text}, and no price lies behind that")
