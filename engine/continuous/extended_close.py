"""The Extended Trading Close (Rule 4755): matching by time, at the official close only."""

from typing import Final

from engine.continuous.matching import meet
from engine.state.book import Entry, Ladder, orders_in
from engine.state.events import Noii
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.state.symbol import ExtendedClose, Symbol
from engine.vocabulary.prices import format_price, is_beyond, reaches
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Cross
from engine.vocabulary.trading_states import is_stopped

JOINED: Final = "what the cross left joined the Extended Trading Close"


def begin(ledger: Ledger, symbol: Symbol) -> None:
    """After a closing cross that traded, and before its leftovers are cancelled."""
    auction = symbol.closing
    if (
        not (ledger.rules.extended_close.enabled and auction.shares)
        or ledger.now >= ledger.day.etc_until
    ):
        return
    session = symbol.extended_close = ExtendedClose(auction.official_price)
    symbol.apply_rule_set()
    if auction.ran_as is Cross.LULD:
        return  # which cancels what it leaves
    note = f"{JOINED} at {format_price(session.price)}"
    for ladder in (auction.orders.bids, auction.orders.asks):
        for entry in ladder.entries(session.price):
            order = entry.order
            if _joins(order, session.price):
                ledger.lift(order)
                ledger.rest(order, session.orders, session.price)
                order.note = note


def _joins(order: Order, price: int) -> bool:
    terms, settings = order.terms, order.participant.settings
    is_loc = order.limit != 0 and terms.peg is None and not terms.outlasts_the_close()
    if not is_loc or terms.is_good_till_cancelled() or order.has_held_cancel() or settings.recorded:
        return False
    wanted = settings.joins_etc if terms.joins_etc is None else terms.joins_etc
    return wanted and reaches(order.is_buy, order.price, price)


def why_suspended(symbol: Symbol, price: int) -> str:
    """Why nothing can match just now, if that is so."""
    if is_stopped(symbol.state):
        return "the symbol is halted"
    if symbol.book.bids.best_price() > price or 0 < symbol.book.asks.best_price() < price:
        return "our own book has a better price"
    rules, bid, ask = symbol.rules.extended_close, symbol.nbbo(True), symbol.nbbo(False)
    last = symbol.tape.last_trade() or price
    through = max(abs(last - price), bid - price, price - (ask or price))
    if is_beyond(through, price, rules.band_percent, rules.band_at_least):
        return "the market has moved away from the close"
    return ""


def match(ledger: Ledger, symbol: Symbol, session: ExtendedClose) -> None:
    bids, asks = session.orders.bids, session.orders.asks
    if bids.best is None or asks.best is None or why_suspended(symbol, session.price):
        return
    no_shorts = symbol.short_sale_restricted and session.price <= symbol.nbbo(True)
    volume = symbol.tape.volume
    while (buy := _first(bids, False)) is not None and (
        sell := _first(asks, no_shorts)
    ) is not None:
        older, newer = (buy, sell) if buy.sequence < sell.sequence else (sell, buy)
        meet(ledger, newer.order, older, session.price)
    session.matched += symbol.tape.volume - volume


def _first(ladder: Ladder, no_shorts: bool) -> Entry | None:
    entry = None if ladder.best is None else ladder.best.first
    while entry is not None and no_shorts and entry.order.is_price_tested():
        entry = entry.behind
    return entry


def run_timer(ledger: Ledger, symbol: Symbol) -> None:
    """Publish the session's indicator; or end it, if its time is up."""
    session = symbol.extended_close
    if session is None:
        return
    if ledger.now < ledger.day.etc_until:
        unmatched = _shares(session.orders.bids) - _shares(session.orders.asks)
        noii = Noii(Cross.EXTENDED_CLOSE, session.price, session.matched, unmatched)
        noii.near_and_far = False
        ledger.indicate(symbol, noii)
        return
    for order in orders_in([session.orders]):
        ledger.cancel(order, Reason.EXPIRED, "the Extended Trading Close has ended")
    symbol.extended_close = None
    symbol.apply_rule_set()


def _shares(ladder: Ladder) -> int:
    return 0 if ladder.best is None else ladder.best.shares
