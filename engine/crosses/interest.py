"""What each cross would do now: its interest, its range and its indicator.

The crosses share one search and one allocation, and differ only in what this module feeds them.
"""

from typing import final

from engine.crosses.allocation import Allotment, allot
from engine.state.book import Book
from engine.state.curve import Curve, Kind, Source
from engine.state.events import Noii
from engine.state.price_search import Search
from engine.state.stoppage import Stoppage
from engine.state.symbol import Auction, Symbol
from engine.vocabulary.prices import WHOLE, better_quote, format_price, reaches, unlimited
from engine.vocabulary.terms import Cross
from engine.vocabulary.trading_states import is_stopped


@final
class Match:
    """A cross that is ready to run. With no price, nothing pairs."""

    def __init__(self, curve: Curve, price: int, search: Search | None) -> None:
        self.curve = curve
        self.price = price
        self.allotted_at = price  # which differs only where a hidden order moves the cross
        self.search = search
        self.volume = 0
        self.imbalance = 0  # positive on the buy side
        self.buy_io = 0  # usable
        self.sell_io = 0
        self.buy_book = 0
        self.sell_book = 0

    def allotment(self, is_buy: bool) -> Allotment:
        io = self.buy_io if is_buy else self.sell_io
        book = self.buy_book if is_buy else self.sell_book
        return allot(self.curve.sources, is_buy, self.allotted_at, self.volume, io, book)

    def market_orders_left(self) -> int:
        """1 if some would be left to buy, -1 if to sell, and otherwise zero."""
        for is_buy in (True, False):
            if self.curve.willing(is_buy, unlimited(is_buy)) > self.volume:
                return 1 if is_buy else -1
        return 0


def _source(symbol: Symbol, book: Book, kind: Kind, bid: int = 0, ask: int = 0) -> Source:
    source = Source(book, kind, bid, ask)
    if book is symbol.book and 0 < book.asks.best_price() <= book.bids.best_price():
        _hold_back_hidden_orders(symbol, source)
    if symbol.short_sale_restricted:
        floor, offer = symbol.short_sale_floor(), symbol.nbbo(False)
        source.short_floor = (symbol.nbbo(True) + offer + 1) // 2 if 0 < floor == offer else floor
    return source


def _hold_back_hidden_orders(symbol: Symbol, source: Source) -> None:
    """One that a Post-Only order locks or crosses counts a tick behind that order."""
    if not symbol.rules.post_only.holds_back_hidden_orders:
        return
    source.post_only_ask = _locking_post_only(symbol.book, False)
    source.post_only_bid = _locking_post_only(symbol.book, True)
    if source.post_only_ask:
        source.bid = max(1, symbol.ticks.behind(source.post_only_ask, True))
    if source.post_only_bid:
        source.ask = symbol.ticks.behind(source.post_only_bid, False)


def _locking_post_only(book: Book, is_buy: bool) -> int:
    for entry in book.side(is_buy).entries(book.side(not is_buy).best_price()):
        if entry.order.terms.post_only and entry.shown_price:
            return entry.level.price
    return 0


def inside(symbol: Symbol) -> tuple[int, int]:
    """Our best ranked prices, hidden orders included; or the displayed ones if those cross."""
    book, supplemental, latent = symbol.book, symbol.supplemental, symbol.latent
    bid, ask = book.bids.best_price(), book.asks.best_price()
    if 0 < ask <= bid:
        source = _source(symbol, book, Kind.BOOK)
        bid, ask = source.capped(True, bid), source.capped(False, ask)
    bid = max(bid, max(supplemental.bids.best_price(), latent.bids.best_price()))
    ask = better_quote(
        False, ask, better_quote(False, supplemental.asks.best_price(), latent.asks.best_price())
    )
    if 0 < ask < bid:
        return book.bids.best_shown(), book.asks.best_shown()
    return bid, ask


def _twice_anchor(symbol: Symbol, curve: Curve, bid: int, ask: int) -> int:
    if bid and ask:
        return bid + ask
    middle = curve.lowest_limit + curve.highest_limit if curve.highest_limit else 0
    return 2 * (symbol.tape.last_sale or symbol.previous_close) or middle


def _search(symbol: Symbol, curve: Curve, twice_anchor: int, low: int = 0, high: int = 0) -> Search:
    """A `high` of zero leaves the range open up to the highest price that an order may have."""
    return Search(
        curve, symbol.ticks, twice_anchor, low, min(high or symbol.max_price, symbol.max_price)
    )


def _waiting_curve(symbol: Symbol, auction: Auction, bid: int, ask: int) -> Curve:
    """With no quote on its side, an IO is held to the other, or it could cross through that."""
    bid, ask = bid or ask, ask or bid
    imbalance_only = _source(symbol, auction.imbalance_only, Kind.IMBALANCE_ONLY, bid, ask)
    return Curve([_source(symbol, auction.orders, Kind.CROSS), imbalance_only])


def _threshold(symbol: Symbol, auction: Auction, twice_anchor: int) -> int:
    """Times 2 * WHOLE, to stay exact."""
    times = auction.timetable
    percent, at_least = times.threshold_percent, times.threshold_at_least
    if symbol.has_etp_rules() and auction is symbol.closing and not times.threshold_is_raised:
        etp = symbol.rules.etp
        percent, at_least = etp.threshold_percent, etp.threshold_at_least
        if twice_anchor > 2 * etp.high_price:
            percent = etp.high_price_threshold_percent
    return max(at_least * 2 * WHOLE, twice_anchor * percent)


def _near(symbol: Symbol, auction: Auction, curve: Curve, bid: int, ask: int) -> Search:
    """Add the book to the curve, and search within the threshold (Rule 4754(b)(2)(E))."""
    curve.extend([_source(symbol, book, Kind.BOOK) for book in symbol.resting()])
    anchor = _twice_anchor(symbol, curve, bid, ask)
    if not anchor:
        return _search(symbol, curve, 0)
    if bid and ask:
        low, high = 2 * bid, 2 * ask
    else:
        # A lone quote that has passed the anchor takes its place, or the cross would go through it.
        quoted = min(anchor, 2 * ask) if ask else max(anchor, 2 * bid)
        low, high, anchor = min(anchor, quoted), max(anchor, quoted), quoted
    unit, threshold = 2 * WHOLE, _threshold(symbol, auction, anchor)
    low, high = -((threshold - low * WHOLE) // unit), (high * WHOLE + threshold) // unit
    return _search(symbol, curve, anchor, low, high)


def _matched(search: Search) -> Match:
    match = Match(search.curve, search.price, search)
    match.volume, match.imbalance = search.volume, search.best.imbalance
    match.buy_io, match.sell_io = search.best.buy_io, search.best.sell_io
    match.buy_book, match.sell_book = search.best.buy_book, search.best.sell_book
    for source in search.curve.sources:
        if match.volume and source.holds_back():
            _move_to_a_hidden_order(match, source, True)
            _move_to_a_hidden_order(match, source, False)
    return match


def _move_to_a_hidden_order(match: Match, source: Source, is_buy: bool) -> None:
    """If one that is held back would fill only in part there, the cross is at its own price."""
    held_at = source.bid if is_buy else source.ask
    if held_at != match.allotted_at:
        return
    last = match.allotment(is_buy)[-1]
    entry = last.entry
    on_the_book = entry.level.ladder is source.book.side(is_buy)
    if on_the_book and last.shares < entry.shares and source.working_price(entry) == held_at:
        match.price = entry.level.price


def scheduled_cross(symbol: Symbol, auction: Auction) -> Match:
    """The ordinary opening or closing cross."""
    bid, ask = inside(symbol)
    return _matched(_near(symbol, auction, _waiting_curve(symbol, auction, bid, ask), bid, ask))


def scheduled_indicator(symbol: Symbol, auction: Auction, near_and_far: bool) -> Noii:
    """The reference and far prices leave the book out (Rule 4754(a)(7))."""
    bid, ask = inside(symbol)
    curve = _waiting_curve(symbol, auction, bid, ask)
    anchor = _twice_anchor(symbol, curve, bid, ask)
    reference = Search(curve, symbol.ticks, anchor, bid, ask or symbol.max_price, True)
    noii = Noii(
        auction.timetable.cross, reference.price, reference.volume, reference.best.imbalance
    )
    noii.near_and_far = near_and_far
    if near_and_far:
        far = _search(symbol, curve, anchor)
        noii.far_flag = _market_flag(far, auction)
        noii.far = 0 if noii.far_flag else far.price
        near = _near(symbol, auction, curve, bid, ask)
        noii.near, noii.near_flag = _matched(near).price, _market_flag(near, auction)
    return noii


def _market_flag(search: Search, auction: Auction) -> str:
    """B or S if market orders, or limit orders priced better, would be left on that side."""
    best = search.best
    holds_back = any(source.holds_back() for source in search.curve.sources)
    for is_buy, better, ahead in (
        (True, best.buy_better, best.buy_ahead),
        (False, best.sell_better, best.sell_ahead),
    ):
        # The totals settle it, unless the cut falls among those and other orders.
        unsure = search.volume > 0 and (holds_back or 0 < better <= best.volume < ahead)
        if _leaves_better(search, auction, is_buy) if unsure else best.volume < better:
            return "B" if is_buy else "S"
    return ""


def _leaves_better(search: Search, auction: Auction, is_buy: bool) -> bool:
    match, source = _matched(search), search.curve.sources[0]
    given = {claim.entry: claim.shares for claim in match.allotment(is_buy)}
    for entry in auction.orders.side(is_buy).entries(match.price):
        working = source.working_price(entry)
        better = working != match.price and reaches(is_buy, working, match.price)
        if better and given.get(entry, 0) < entry.shares:
            return True
    return False


def _stopped_curve(symbol: Symbol, on_close: bool) -> Curve:
    """Every order counts as an LOC, so the imbalance is all unpaired shares."""
    sources = [_source(symbol, book, Kind.CROSS) for book in [*symbol.resting(), symbol.queued]]
    for source in sources:
        source.by_display = on_close and bool(symbol.rules.collars.enabled)
    return Curve(
        [*sources, _source(symbol, symbol.closing.orders, Kind.CROSS)] if on_close else sources
    )


def _unbounded(symbol: Symbol, curve: Curve) -> Search:
    return _search(symbol, curve, _twice_anchor(symbol, curve, 0, 0))


def halt_cross(symbol: Symbol) -> Match:
    """Collars do not move its price: they say whether it may run."""
    return _matched(_unbounded(symbol, _stopped_curve(symbol, False)))


def luld_cross(symbol: Symbol) -> Match:
    """IO orders have no say in the price, and join at it (Rule 4754(b)(6))."""
    curve, stoppage = _stopped_curve(symbol, True), symbol.stoppage
    if stoppage is not None and stoppage.upper:
        search = _within_benchmarks(symbol, curve, stoppage)
    else:
        search = _unbounded(symbol, curve)
    found = _matched(search)
    return (
        _with_io(symbol, curve, found.allotted_at, search, found.price) if found.volume else found
    )


def _within_benchmarks(symbol: Symbol, curve: Curve, stoppage: Stoppage) -> Search:
    """A tie goes to the benchmark on the side of the imbalance, or else towards the reference."""
    low, high = stoppage.lower, stoppage.upper
    search = _search(symbol, curve, 2 * stoppage.reference, low, high)
    if not search.best.imbalance:
        return search
    return _search(symbol, curve, 2 * (high if search.best.imbalance > 0 else low), low, high)


def contingency_cross(symbol: Symbol) -> Match:
    """At the last consolidated trade, without the book (Rule 4754(b)(7))."""
    price = symbol.tape.last_trade()
    curve = Curve([_source(symbol, symbol.closing.orders, Kind.CROSS)])
    match = _with_io(symbol, curve, price, None, price)
    if not price or not match.volume:
        match.price = match.volume = 0
    # MOC and LOC orders pair first, and IO only fills in what their side then lacks.
    match.buy_io = max(0, match.volume - curve.willing(True, price))
    match.sell_io = max(0, match.volume - curve.willing(False, price))
    return match


def _with_io(
    symbol: Symbol, orders: Curve, price: int, search: Search | None, prints_at: int
) -> Match:
    io = _source(symbol, symbol.closing.imbalance_only, Kind.IMBALANCE_ONLY, price, price)
    curve = Curve([*orders.sources, io])
    match = Match(curve, price, search)
    demand, supply = curve.willing(True, price), curve.willing(False, price)
    # All of the light side's IO joins, since by its time it can go ahead of orders at the price.
    if prints_at == price:
        match.buy_io = curve.willing(True, price, io.kind) if demand < supply else 0
        match.sell_io = curve.willing(False, price, io.kind) if supply < demand else 0
    match.price = prints_at
    match.volume = min(demand + match.buy_io, supply + match.sell_io)
    match.imbalance = max(0, demand - match.volume) - max(0, supply - match.volume)
    return match


def stopped_indicator(symbol: Symbol) -> Noii:
    """Its three prices are all the expected price; but far is not held within benchmarks."""
    closes = symbol.awaits_close()
    match = luld_cross(symbol) if closes else halt_cross(symbol)
    noii = Noii(Cross.LULD if closes else Cross.HALT, match.price, match.volume, match.imbalance)
    noii.near = noii.far = match.price
    if closes and symbol.collars()[1] and match.search is not None:
        free = _search(symbol, match.search.curve, match.search.twice_anchor)
        noii.far = _matched(free).price
    if match.market_orders_left() and noii.imbalance:
        noii.near_flag = noii.far_flag = noii.side
    return noii


def why_no_cross(symbol: Symbol, match: Match) -> str:
    """Why a match has no shares, as a clause."""
    search = match.search
    if search is None:
        return "nothing paired" if symbol.tape.last_trade() else "there was no trade to price it by"
    if not search.twice_anchor and search.best.volume > 0:
        return "only market orders paired, with no quote, last sale or previous close for an anchor"
    free = _search(symbol, search.curve, search.twice_anchor)
    if not free.volume:
        stopped = is_stopped(symbol.state)
        return "no bid was marketable against any offer" if stopped else "nothing paired"
    paired = f"{free.volume:,} shares paired at {format_price(free.price)}"
    allowed = f"{format_price(search.low)} to {format_price(search.high)}"
    return f"{paired}, outside the {range_name(symbol)} of {allowed}"


def range_name(symbol: Symbol) -> str:
    ran_in_a_pause = symbol.closing.ran_as is Cross.LULD
    return "benchmarks" if symbol.awaits_close() or ran_in_a_pause else "threshold"
