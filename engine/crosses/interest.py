"""What each cross would do now: its interest, its range and its indicator.

The crosses share one search and one allocation, and differ only in what this module feeds them.
"""

from typing import final

from engine.crosses.allocation import Allotment, allot
from engine.state.book import Book, Ladder
from engine.state.curve import Curve, Kind, Source
from engine.state.events import Noii
from engine.state.price_search import Search
from engine.state.symbol import Auction, Symbol
from engine.vocabulary.prices import WHOLE, better_quote, format_price, unlimited
from engine.vocabulary.terms import Cross
from engine.vocabulary.trading_states import is_stopped


@final
class Match:
    """A cross that is ready to run. With no price, nothing pairs."""

    def __init__(self, sources: list[Source], price: int, search: Search | None) -> None:
        self.sources = sources
        self.price = price
        self.search = search
        self.volume = 0
        self.imbalance = 0  # positive on the buy side
        self.buy_io = 0  # usable
        self.sell_io = 0
        self.buy_book = 0
        self.sell_book = 0

    def allotment(self, is_buy: bool) -> Allotment:
        usable_io = self.buy_io if is_buy else self.sell_io
        usable_book = self.buy_book if is_buy else self.sell_book
        return allot(self.sources, is_buy, self.price, self.volume, usable_io, usable_book)

    def leaves_market_orders(self) -> bool:
        books = [source.book for source in self.sources if source.kind is Kind.CROSS]
        return any(
            _willing(books, is_buy, unlimited(is_buy)) > self.volume for is_buy in (True, False)
        )


def inside(symbol: Symbol) -> tuple[int, int]:
    """Our best ranked prices, hidden orders included; or the displayed ones if those cross."""
    book, bid, ask = symbol.book, 0, 0
    for each in symbol.resting():
        bid = better_quote(True, bid, each.bids.best_price())
        ask = better_quote(False, ask, each.asks.best_price())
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


def _waiting_curve(auction: Auction, bid: int, ask: int) -> Curve:
    imbalance_only = Source(auction.imbalance_only, Kind.IMBALANCE_ONLY, bid, ask)
    return Curve([Source(auction.orders, Kind.CROSS), imbalance_only])


def _near(symbol: Symbol, auction: Auction, curve: Curve, bid: int, ask: int) -> Search:
    """Add the book to the curve, and search within the threshold (Rule 4754(b)(2)(E))."""
    curve.extend([Source(book, Kind.BOOK) for book in symbol.resting()])
    anchor, times = _twice_anchor(symbol, curve, bid, ask), auction.timetable
    if not anchor:
        return _search(symbol, curve, 0)
    if bid and ask:
        low, high = 2 * bid, 2 * ask
    else:
        # A lone quote that has passed the anchor takes its place, or the cross would go through it.
        quoted = min(anchor, 2 * ask) if ask else max(anchor, 2 * bid)
        low, high, anchor = min(anchor, quoted), max(anchor, quoted), quoted
    unit = 2 * WHOLE
    threshold = max(times.threshold_at_least * unit, anchor * times.threshold_percent)
    low, high = -((threshold - low * WHOLE) // unit), (high * WHOLE + threshold) // unit
    return _search(symbol, curve, anchor, low, high)


def _matched(search: Search) -> Match:
    match = Match(search.curve.sources, search.price, search)
    match.volume, match.imbalance = search.volume, search.best.imbalance
    match.buy_io, match.sell_io = search.best.buy_io, search.best.sell_io
    match.buy_book, match.sell_book = search.best.buy_book, search.best.sell_book
    return match


def scheduled_cross(symbol: Symbol, auction: Auction) -> Match:
    """The ordinary opening or closing cross."""
    bid, ask = inside(symbol)
    return _matched(_near(symbol, auction, _waiting_curve(auction, bid, ask), bid, ask))


def scheduled_indicator(symbol: Symbol, auction: Auction, near_and_far: bool) -> Noii:
    """The reference and far prices leave the book out (Rule 4754(a)(7))."""
    bid, ask = inside(symbol)
    curve = _waiting_curve(auction, bid, ask)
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
        noii.near, noii.near_flag = near.price, _market_flag(near, auction)
    return noii


def _market_flag(search: Search, auction: Auction) -> str:
    """B or S if market orders, or limit orders priced better, would be left on that side."""
    best = search.best
    for is_buy, better, ahead in (
        (True, best.buy_better, best.buy_ahead),
        (False, best.sell_better, best.sell_ahead),
    ):
        # The totals settle it, unless the cut falls among those and other orders.
        unsure = 0 < better <= best.volume < ahead
        if (_allotted_better(search, auction, is_buy) if unsure else best.volume) < better:
            return "B" if is_buy else "S"
    return ""


def _allotted_better(search: Search, auction: Auction, is_buy: bool) -> int:
    ladder = auction.orders.side(is_buy)
    allotment = _matched(search).allotment(is_buy)
    return sum([shares for entry, shares in allotment if entry.level.ladder is ladder])


def _stopped_search(symbol: Symbol, books: list[Book]) -> Search:
    """Every order counts as an LOC, so the imbalance is all unpaired shares. There is no range."""
    curve = Curve([Source(book, Kind.CROSS) for book in books])
    return _search(symbol, curve, _twice_anchor(symbol, curve, 0, 0))


def halt_cross(symbol: Symbol) -> Match:
    return _matched(_stopped_search(symbol, [*symbol.resting(), symbol.queued]))


def luld_cross(symbol: Symbol) -> Match:
    """IO orders have no say in the price, and join at it (Rule 4754(b)(6))."""
    books = [*symbol.resting(), symbol.queued, symbol.closing.orders]
    search = _stopped_search(symbol, books)
    return _with_io(symbol, books, search.price, search) if search.price else _matched(search)


def contingency_cross(symbol: Symbol) -> Match:
    """At the last consolidated trade, without the book (Rule 4754(b)(7))."""
    price = symbol.tape.last_trade()
    match = _with_io(symbol, [symbol.closing.orders], price, None)
    if not price or not match.volume:
        match.price = match.volume = 0
    # MOC and LOC orders pair first, and IO only fills in what their side then lacks.
    match.buy_io = max(0, match.volume - _willing([symbol.closing.orders], True, price))
    match.sell_io = max(0, match.volume - _willing([symbol.closing.orders], False, price))
    return match


def _with_io(symbol: Symbol, books: list[Book], price: int, search: Search | None) -> Match:
    io = symbol.closing.imbalance_only
    sources = [Source(book, Kind.CROSS) for book in books]
    match = Match([*sources, Source(io, Kind.IMBALANCE_ONLY, price, price)], price, search)
    demand, supply = _willing(books, True, price), _willing(books, False, price)
    # All of the light side's IO joins, since by its time it can go ahead of orders at the price.
    match.buy_io = _shares_at(io.bids, price) if demand < supply else 0
    match.sell_io = _shares_at(io.asks, price) if supply < demand else 0
    match.volume = min(demand + match.buy_io, supply + match.sell_io)
    match.imbalance = max(0, demand - match.volume) - max(0, supply - match.volume)
    return match


def _willing(books: list[Book], is_buy: bool, price: int) -> int:
    return sum([_shares_at(book.side(is_buy), price) for book in books])


def _shares_at(ladder: Ladder, price: int) -> int:
    shares, level = 0, ladder.best
    while level is not None and level.rank >= (price if ladder.is_bid else -price):
        shares += level.shares - level.conditional
        level = level.worse
    return shares


def stopped_indicator(cross: Cross, match: Match) -> Noii:
    """In a pause the reference, near and far prices are all the expected price."""
    noii = Noii(cross, match.price, match.volume, match.imbalance)
    noii.near = noii.far = match.price
    if match.leaves_market_orders() and noii.imbalance:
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
    return f"{paired}, outside the threshold of {allowed}"
