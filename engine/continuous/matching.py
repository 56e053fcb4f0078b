"""Trading on the continuous book: by price, then displayed before hidden, then time."""

from engine.state.book import Entry
from engine.state.events import Liquidity, Prevented
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.vocabulary.prices import less_aggressive, reaches
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Peg, SelfMatch


def take(ledger: Ledger, order: Order, limit: int) -> None:
    """Trade an order against the other side, as far as `limit`."""
    if order.terms.min_quantity and order.entry is None and not _meets_minimum(order, limit):
        return
    if order.symbol.supplemental.side(not order.is_buy).best is not None:
        _take_supplemental(ledger, order, limit)
    _sweep(ledger, order, limit)


def _sweep(ledger: Ledger, order: Order, limit: int) -> None:
    level = order.symbol.book.side(not order.is_buy).best
    if level is None or not reaches(order.is_buy, limit, level.price):
        return
    reserves = []
    while level is not None and order.leaves and reaches(order.is_buy, limit, level.price):
        entry, passed_over = level.first, False
        while entry is not None and order.leaves:
            resting = entry.order
            price = _price_with(order, entry, limit) if entry.shares else 0
            if price and order.entry is not None and entry.shares < _minimum(order):
                # Once an order rests, one order must meet its minimum, even if it is the taker.
                passed_over = passed_over or not resting.terms.min_quantity
            elif price:
                meet(ledger, order, entry, price)
                if resting.terms.max_floor:
                    reserves.append(resting)
            entry = entry.behind
        level = None if passed_over else level.worse
    # Only now, so that a new shown part does not jump ahead of hidden orders within one sweep.
    for resting in reserves:
        ledger.replenish(resting)


def meet(ledger: Ledger, order: Order, entry: Entry, price: int) -> None:
    resting = entry.order
    if _is_self_match(order, resting):
        _prevent_self_match(ledger, order, entry, price)
        return
    shares = min(order.leaves, entry.shares)
    trade = ledger.print_trade(order.symbol, price, shares, None, entry.shown_price != 0)
    ledger.take_from(entry, shares, trade)
    if order.entry is not None:
        ledger.shrink(order, shares)
    ledger.fill(resting, shares, _added(entry), trade)
    ledger.fill(order, shares, _removed(order, resting), trade)


def _removed(order: Order, resting: Order) -> Liquidity:
    if order.symbol.has_rare_rules and order.is_in_extended_close():
        return Liquidity.EXTENDED_CLOSE
    at_midpoint = order.terms.peg is Peg.MIDPOINT or resting.terms.peg is Peg.MIDPOINT
    return Liquidity.MIDPOINT_REMOVED if at_midpoint else Liquidity.REMOVED


def _added(entry: Entry) -> Liquidity:
    terms = entry.order.terms
    if entry.order.symbol.has_rare_rules and entry.order.is_in_extended_close():
        return Liquidity.EXTENDED_CLOSE
    if terms.peg is Peg.MIDPOINT:
        return Liquidity.MIDPOINT_ADDED
    if terms.post_only:
        return Liquidity.POST_ONLY_ADDED
    return Liquidity.ADDED if entry.shown_price else Liquidity.HIDDEN_ADDED


def _minimum(order: Order) -> int:
    return min(order.terms.min_quantity, order.leaves)


def _at_the_bid(order: Order, price: int) -> bool:
    return price <= order.symbol.nbbo(True)


def _price_with(order: Order, entry: Entry, limit: int, taken: int = 0) -> int:
    """Where the order can trade with this entry once it has `taken` shares, or zero.

    A minimum-quantity order can rest through smaller orders, but does not trade through them.
    """
    resting, price = entry.order, entry.level.price
    if resting.is_price_tested() and not entry.shows_its_rank() and _at_the_bid(resting, price):
        return 0  # it is about to move up
    if not resting.terms.min_quantity:
        return price
    if order.leaves - taken < _minimum(resting):
        return 0
    passed = order.symbol.book.side(order.is_buy).best_unconditional()
    price = less_aggressive(resting.is_buy, price, passed or price)
    return price if reaches(order.is_buy, limit, price) else 0


def _meets_minimum(order: Order, limit: int) -> bool:
    """On entry several orders may meet a minimum quantity together."""
    found = 0
    level = order.symbol.book.side(not order.is_buy).best
    while level is not None and reaches(order.is_buy, limit, level.price):
        entry = level.first
        while entry is not None:
            if _is_self_match(order, entry.order):
                if order.participant.settings.self_match is not SelfMatch.CANCEL_OLDEST:
                    return False  # the sweep would lose shares here before it had enough
            elif _price_with(order, entry, limit, found):
                found += entry.shares
                if found >= _minimum(order):
                    return True
            entry = entry.behind
        level = level.worse
    return False


def _take_supplemental(ledger: Ledger, order: Order, limit: int) -> None:
    """Supplemental orders come last at the NBBO, and fill the whole of what is left or nothing."""
    symbol = order.symbol
    price = symbol.nbbo(not order.is_buy)
    own_side = symbol.nbbo(order.is_buy)
    crossed = own_side != 0 and not reaches(order.is_buy, price, own_side)
    if not price or crossed or not reaches(order.is_buy, limit, price):
        return
    _sweep(ledger, order, less_aggressive(order.is_buy, limit, price))
    for entry in symbol.supplemental.side(not order.is_buy).entries(price):
        barred = entry.order.is_price_tested() and _at_the_bid(order, price)
        if 0 < order.leaves <= entry.shares and not barred:
            meet(ledger, order, entry, price)


def _is_self_match(order: Order, resting: Order) -> bool:
    participant = order.participant
    return participant is resting.participant and participant.settings.self_match is not None


def _prevent_self_match(ledger: Ledger, order: Order, entry: Entry, price: int) -> None:
    resting, mode = entry.order, order.participant.settings.self_match
    text = f"{order.id} would have traded with {resting.id}, and self-match prevention is {mode}"
    overlap = min(order.leaves, resting.leaves)
    shares = overlap if mode is SelfMatch.DECREMENT else 0
    # With Trade Now the taker is the one that was there first.
    taker_is_older = order.entry is not None and order.entry.sequence < entry.sequence
    spared = None
    if mode is not SelfMatch.DECREMENT:
        spared = order if taker_is_older == (mode is SelfMatch.CANCEL_NEWEST) else resting
    for each, liquidity in ((resting, _added(entry)), (order, _removed(order, resting))):
        if each is not spared:
            cancelled = ledger.cancel(each, Reason.SELF_MATCH, text, shares)
            cancelled.prevented = Prevented(overlap, price, liquidity)
