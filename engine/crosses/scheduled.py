"""The open and the close of one symbol: the cross, the official price, and what is left."""

from engine.continuous import extended_close
from engine.continuous.dispatch import release
from engine.continuous.luld import set_straddling, update_bands
from engine.continuous.posting import cancel_remainder
from engine.continuous.settling import settle
from engine.crosses import official_prices
from engine.crosses.allocation import execute
from engine.crosses.interest import (
    Match,
    contingency_cross,
    scheduled_cross,
    scheduled_indicator,
    why_no_cross,
)
from engine.state.book import Book, oldest_first, orders_in
from engine.state.events import Noii, OfficialPrice
from engine.state.ledger import Ledger
from engine.state.order import Order
from engine.state.symbol import Auction, Symbol
from engine.state.tasks import Task
from engine.vocabulary.prices import format_price, reaches
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Cross, Side, TimeInForce
from engine.vocabulary.timetable import Timetable
from engine.vocabulary.trading_states import Phase, State, is_stopped


def publish_indicators(ledger: Ledger, timetable: Timetable) -> None:
    """One round, for the symbols on this timetable. A paused symbol has its own indicator."""
    near_and_far = timetable.gives_near_and_far(ledger.now)
    references_due = timetable.references_due(ledger.now)
    for symbol in ledger.symbols.values():
        auction = symbol.auction(timetable.cross)
        if auction.timetable is not timetable or is_stopped(symbol.state):
            continue
        if not ledger.report_indicators and len(auction.references) >= references_due:
            continue
        noii = symbol.noii
        if noii is None or noii.near_and_far != near_and_far:
            noii = scheduled_indicator(symbol, auction, near_and_far)
        symbol.noii = noii
        ledger.indicate(symbol, noii)
        note_reference(auction, noii, references_due)
    ledger.schedule(timetable.next_indicator(ledger.now), Task.INDICATORS, timetable)


def note_reference(auction: Auction, noii: Noii, due: int) -> None:
    """The first indicator from each of the timetable's reference times caps late orders."""
    while len(auction.references) < due:
        auction.references.append(noii)


def run(ledger: Ledger, symbol: Symbol, cross: Cross, match: Match) -> None:
    if match.volume:
        execute(ledger, symbol, cross, match.price, match.allotment(True), match.allotment(False))


def open_symbol(ledger: Ledger, symbol: Symbol) -> None:
    auction, stopped = symbol.opening, is_stopped(symbol.state)
    symbol.phase = Phase.MARKET_HOURS
    cause, failed = "the symbol was halted at the open", ""
    if ledger.rules.crosses and not stopped:
        match = scheduled_cross(symbol, auction)
        failed = official_prices.why_price_tests_fail(symbol, match.price) if match.volume else ""
        cause = failed or _cross(ledger, symbol, auction, Cross.OPENING, match, "cross")
    auction.no_cross_cause = cause
    _announce(ledger, symbol, auction)
    if failed:
        for order in orders_in([auction.orders, auction.imbalance_only, symbol.dormant]):
            ledger.cancel(order, Reason.PRICE_TEST, f"there was no cross, as {failed}")
    staying = _cancel_leftovers(ledger, auction, cause)
    if not stopped:
        ledger.set_state(symbol, State.TRADING, "market hours have begun")
    update_bands(ledger, symbol)
    release(ledger, symbol, staying + orders_in([symbol.dormant]))  # market orders that waited
    settle(ledger, symbol)


def close_with(ledger: Ledger, symbol: Symbol, cross: Cross, match: Match, source: str) -> None:
    end_market_hours(ledger, symbol, _cross(ledger, symbol, symbol.closing, cross, match, source))


def close_as_usual(ledger: Ledger, symbol: Symbol) -> None:
    close_with(ledger, symbol, Cross.CLOSING, scheduled_cross(symbol, symbol.closing), "cross")


def close_by_primary_contingency(ledger: Ledger, symbol: Symbol) -> None:
    close_with(ledger, symbol, Cross.CLOSING, contingency_cross(symbol), "primary_contingency")


def close_by_secondary_contingency(ledger: Ledger, symbol: Symbol) -> None:
    official_prices.close_by_secondary_contingency(symbol)
    end_market_hours(ledger, symbol, "the secondary contingency procedure is in force")


def end_market_hours(ledger: Ledger, symbol: Symbol, cause: str) -> None:
    """`cause` is why nothing crossed, if nothing did."""
    auction = symbol.closing
    official_prices.complete_the_close(ledger, symbol)
    auction.no_cross_cause = "" if auction.shares else cause
    symbol.phase = Phase.POST_MARKET
    _announce(ledger, symbol, auction)
    extended_close.begin(ledger, symbol)
    staying = []
    for order in _cancel_leftovers(ledger, auction, cause):
        if order.terms.time_in_force is TimeInForce.MGTC:
            put_to_sleep(ledger, order)
        else:
            staying.append(order)
    for order in orders_in([*symbol.resting(), symbol.queued]):
        if order.terms.peg is not None:
            ledger.cancel(order, Reason.EXPIRED, "pegged orders end at the close")
        elif order.is_immediate():
            cancel_remainder(ledger, order)
        elif order.terms.time_in_force is TimeInForce.MGTC:
            put_to_sleep(ledger, order)
        elif not order.terms.outlasts_the_close():
            ledger.cancel(order, Reason.EXPIRED, "the order's time in force ends at the close")
    set_straddling(ledger, symbol, False)
    update_bands(ledger, symbol)
    if symbol.awaits_close() or not is_stopped(symbol.state):
        symbol.stoppage = None
        ledger.set_state(symbol, State.AFTER_HOURS, "market hours have ended")
    if staying or symbol.state is State.AFTER_HOURS:
        release(ledger, symbol, oldest_first(staying + orders_in([symbol.queued])))
    settle(ledger, symbol)


def put_to_sleep(ledger: Ledger, order: Order) -> None:
    """It keeps its time, so that GTC orders return oldest first whenever each fell asleep."""
    assert order.entry is not None
    sequence = order.entry.sequence
    ledger.lift(order)
    ledger.rest(order, order.symbol.dormant, order.price)
    order.entry.sequence, order.auction = sequence, None


def _cross(
    ledger: Ledger, symbol: Symbol, auction: Auction, cross: Cross, match: Match, source: str
) -> str:
    """Returns why nothing crossed, if nothing did."""
    auction.ran_as, auction.search = cross, match.search
    if not match.volume:
        return why_no_cross(symbol, match)
    auction.official_price, auction.shares, auction.source = match.price, match.volume, source
    auction.price = match.price
    run(ledger, symbol, cross, match)
    return ""


def _announce(ledger: Ledger, symbol: Symbol, auction: Auction) -> None:
    cross, price = auction.timetable.cross, auction.official_price
    ledger.events.append(
        OfficialPrice(ledger.now, symbol, cross, price, auction.shares, auction.source)
    )


def _cancel_leftovers(ledger: Ledger, auction: Auction, no_cross_cause: str) -> list[Order]:
    """Cancel what lived only for this cross, and return the rest, oldest first."""
    books: list[Book] = [auction.orders, auction.imbalance_only]
    price = format_price(auction.price)
    beyond_limit = f"the cross was at {price}, beyond the order's price"
    outranked = f"the cross at {price} ran out of shares on the other side"
    no_imbalance = f"the cross at {price} left no more imbalance within the order's working price"
    short_floor = 0 if auction.search is None else auction.search.curve.short_floor()
    staying = []
    for order in orders_in(books):
        if order in auction.held_cancels:
            text = "a cancel was pending until after the cross"
            ledger.cancel(order, Reason.REQUESTED, text, 0, auction.held_cancels[order])
        elif _outlasts(order, auction, ledger.now):
            staying.append(order)
        elif not auction.shares:
            ledger.cancel(order, Reason.NO_CROSS, f"there was no cross, as {no_cross_cause}")
        elif order.price and not reaches(order.is_buy, order.price, auction.price):
            ledger.cancel(order, Reason.CROSS_LEFTOVER, beyond_limit)
        elif auction.price < short_floor and order.side is Side.SHORT:
            text = f"the price test held a short sale to {format_price(short_floor)} or more"
            ledger.cancel(order, Reason.CROSS_LEFTOVER, f"the cross was at {price}, and {text}")
        else:
            text = no_imbalance if order.terms.imbalance_only else outranked
            ledger.cancel(order, Reason.CROSS_LEFTOVER, text)
    return staying


def _outlasts(order: Order, auction: Auction, now: int) -> bool:
    """A Closing Cross/Extended Hours order goes on, as does its twin at the open."""
    terms, tif = order.terms, order.terms.time_in_force
    if order.auction is None:
        return True  # a market-hours order that waited for the open
    if terms.imbalance_only or terms.peg is not None or not order.limit:
        return False
    if 0 < terms.expire_time <= now:
        return False
    if auction.timetable.cross is Cross.OPENING:
        return tif is not TimeInForce.IOC
    return terms.outlasts_the_close() or tif is TimeInForce.MGTC
