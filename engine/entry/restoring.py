"""Gives orders the state that their owners were last told, whatever the rules would now say.

It is for a market that was rebuilt from commands after a rule had been corrected. Nothing trades,
and the events that it leaves are not to be published: every owner already knows.
"""

# build: plain, as no order waits for it

from dataclasses import dataclass, field

from engine.continuous.dispatch import waits_in
from engine.continuous.pegs import arm
from engine.state.events import Trade
from engine.state.ledger import Ledger
from engine.state.order import Order, Participant
from engine.state.symbol import Symbol
from engine.state.tasks import Task
from engine.vocabulary.commands import NewOrder
from engine.vocabulary.prices import unlimited
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Cross, Side, Terms
from engine.vocabulary.trading_states import Phase

_NOTE = "it stands as it was reported, under rules that have since been corrected"


@dataclass(eq=False)
class Told:
    """An order as its reports have described it."""

    participant: str
    ids: list[str]  # of it and of its replaces, the latest last
    symbol: str
    side: Side
    terms: Terms
    limit: int
    quantity: int
    leaves: int
    price: int | None = None  # as ranked, if its reports say
    number: int = 0  # likewise
    filled: int = 0
    broken: int = 0
    notional: int = 0
    fills: set[tuple[int, int, int]] = field(default_factory=set)  # match, shares and price

    @classmethod
    def of(cls, order: Order) -> "Told":
        owner, name = order.participant.name, order.symbol.name
        told = cls(owner, [order.id], name, order.side, order.terms, order.limit, 0, 0)
        for figure in ("quantity", "leaves", "price", "number", "filled", "broken", "notional"):
            setattr(told, figure, getattr(order, figure))
        return told

    def order_in(self, participant: Participant) -> Order | None:
        return next(filter(None, map(participant.ids.get, self.ids)), None)

    def is_true_of(self, order: Order) -> bool:
        ours = (self.ids[-1], self.quantity, self.leaves, self.filled, self.notional)
        theirs = (order.id, order.quantity, order.leaves, order.filled, order.notional)
        return ours == theirs and (not self.leaves or self.price in (None, order.price))


def orders_of(participant: Participant) -> list[Order]:
    return list(dict.fromkeys(filter(None, participant.ids.values())))


def restore(ledger: Ledger, participants: dict[str, Participant], reported: list[Told]) -> None:
    """`reported` has every order that a protocol reports on. Any other such was never accepted."""
    pairs = {_order_for(ledger, participants[told.participant], told): told for told in reported}
    for participant in participants.values():
        _drop_unreported(ledger, participant, pairs)
    changed = [order for order, told in pairs.items() if _give_figures(ledger, order, told)]
    for order in changed:
        if order.leaves and order.entry is None:
            _rest(ledger, order)
    _renumber(ledger, participants, pairs)
    ledger.trades = {
        match: trade for match, trade in ledger.trades.items() if _was_reported(trade, pairs)
    }
    matches = [match for told in reported for match, _, _ in told.fills]
    ledger.last_match = max([ledger.last_match, *matches])  # or an ExecID could come twice


def restore_close(symbol: Symbol, price: int) -> None:
    """Orders were reported filled in its closing cross at this price."""
    auction = symbol.closing
    if symbol.has_crossed(Cross.CLOSING) and auction.price != price:
        auction.price = auction.official_price = price
        auction.source = auction.source if auction.shares else "cross"
        auction.search, auction.no_cross_cause = None, ""  # today's search does not explain it


def _order_for(ledger: Ledger, participant: Participant, told: Told) -> Order:
    order = told.order_in(participant)
    if order is None:  # refused today, or ended on an earlier day
        ledger.last_order += 1
        command = NewOrder(participant.name, told.ids[0], told.symbol, told.side, 0, 0, told.terms)
        order = Order(ledger.last_order, participant, ledger.symbols[told.symbol], command)
    participant.ids.update(dict.fromkeys(told.ids, order))
    return order


def _drop_unreported(ledger: Ledger, participant: Participant, pairs: dict[Order, Told]) -> None:
    for id, order in list(participant.ids.items()):
        if order is not None and order.terms.origin and order not in pairs:
            if order.leaves:
                ledger.reduce(order, order.leaves)
            participant.ids[id] = None


def _give_figures(ledger: Ledger, order: Order, told: Told) -> bool:
    """Returns whether anything changed. It keeps its place if that has room for what is left."""
    if told.is_true_of(order):
        return False
    price = order.price if order.leaves and order.limit == told.limit else told.limit
    price = price if told.price is None else told.price
    keeps_place = told.leaves <= order.leaves and price == order.price
    keeps_place = keeps_place and told.terms.ranks_like(order.terms)
    if order.leaves:
        ledger.reduce(order, order.leaves - (told.leaves if keeps_place else 0))
    order.participant.open_orders += told.leaves > 0 and not order.leaves
    order.id, order.side, order.terms, order.note = told.ids[-1], told.side, told.terms, _NOTE
    order.limit, order.price = told.limit, price
    for figure in ("quantity", "leaves", "filled", "broken", "notional"):
        setattr(order, figure, getattr(told, figure))
    return True


def _rest(ledger: Ledger, order: Order) -> None:
    symbol, terms = order.symbol, order.terms
    order.auction = None
    if terms.cross in (Cross.OPENING, Cross.CLOSING) and not symbol.has_crossed(terms.cross):
        order.auction = symbol.auction(terms.cross)
    order.reference = ledger.next_sequence()
    if terms.expire_time > ledger.now:
        ledger.schedule(terms.expire_time, Task.EXPIRE, order)
    book = waits_in(ledger, order)
    if symbol.phase in (Phase.BEFORE_SYSTEM_HOURS, Phase.AFTER_SYSTEM_HOURS):
        book = symbol.dormant
    elif book is None and order.is_immediate():
        book = symbol.queued  # its moment has passed: it waits there until the day ends
    if book is not None:
        ledger.rest(order, book, order.price or unlimited(order.is_buy))
        return
    _make_way(ledger, order)
    if terms.peg is not None:
        arm(ledger, order, order.price, settled=False)
    ledger.rest(order, symbol.book, order.price, 0 if terms.is_hidden() else order.price)


def _make_way(ledger: Ledger, order: Order) -> None:
    """An order that nobody was told of, and that this one would have traded with, was not there."""
    for entry in order.symbol.book.side(not order.is_buy).entries(order.price):
        if entry.order.leaves and not entry.order.terms.origin and not order.terms.min_quantity:
            ledger.cancel(entry.order, Reason.OPERATOR, _NOTE)


def _renumber(
    ledger: Ledger, participants: dict[str, Participant], pairs: dict[Order, Told]
) -> None:
    """One order more or fewer shifts all later numbers, which FIX has given out as OrderIDs."""
    given = {order: told.number for order, told in pairs.items() if told.number}
    taken = set(given.values())
    ledger.last_order = max([ledger.last_order, *taken])
    for participant in participants.values():
        orders = orders_of(participant)
        for order in orders:
            if order in given:
                order.number = given[order]
            elif order.number in taken:
                order.number = ledger.last_order = ledger.last_order + 1
        participant.keep_only(orders)


def _was_reported(trade: Trade, pairs: dict[Order, Told]) -> bool:
    """Only then can it be broken without taking from an order what it was never given."""
    return all(
        fill.order in pairs and (fill.match, fill.shares, fill.at) in pairs[fill.order].fills
        for fill in trade.fills
        if fill.order.terms.origin
    )
