"""What a recorded day adds to a symbol: the real close beside ours, and the stand-ins' part."""

from typing import Any

from typing_extensions import TypedDict

from engine.state.book import Ladder
from engine.state.events import Event, Trade
from engine.state.symbol import Symbol
from engine.vocabulary.prices import parse_price, reaches
from engine.vocabulary.terms import Cross
from gateway.api.shapes import ExplanationView, SymbolView, entries, symbol_view
from gateway.background import STAND_IN
from gateway.server import Server
from protocol.seam import Desk


class RecordedSymbolView(SymbolView):
    recorded_close: str | None
    recorded: dict[str, Any] | None  # all that the recording has shown of its crosses so far


class StandInShares(TypedDict):
    buy: int
    sell: int


class _Crosses(Desk):
    """Keeps each symbol's closing trade, which the market drops if no user was in it."""

    def __init__(self) -> None:
        self.trades: dict[str, Trade] = {}

    def publish(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Trade) and event.cross in (Cross.CLOSING, Cross.LULD):
                self.trades[event.symbol.name] = event

    def market_replaced(self) -> None:
        self.trades.clear()


def watch_crosses(server: Server) -> _Crosses:
    """Only a venue that may have stand-ins pays for this."""
    desks = server.sequencer.desks
    if not any(isinstance(desk, _Crosses) for desk in desks):
        desks.append(_Crosses())
    return next(desk for desk in desks if isinstance(desk, _Crosses))


def recorded_of(server: Server, symbol: Symbol) -> dict[str, Any] | None:
    """A flow reads ahead, and the print is not given away before our own cross."""
    recorded = server.supply.recorded(symbol.name) if server.supply.recorded else None
    if recorded is None or symbol.has_crossed(Cross.CLOSING):
        return recorded
    return recorded | {"close": None, "close_shares": 0}


def recorded_symbol_view(server: Server, symbol: Symbol) -> RecordedSymbolView:
    recorded = recorded_of(server, symbol)
    close = recorded["close"] if recorded else None
    return {**symbol_view(symbol), "recorded_close": close, "recorded": recorded}


def explain_stand_ins(
    server: Server, symbol: Symbol, view: ExplanationView
) -> StandInShares | None:
    """Their shares at the closing price as it stands, or that traded. Adds a step that says so."""
    if STAND_IN not in server.sequencer.market.participants or view["cross"] not in "CL":
        return None
    shares: StandInShares
    if not view["final"] and view["price"]:
        books = (symbol.closing.orders, symbol.closing.imbalance_only, symbol.latent)
        price = parse_price(view["price"])
        shares = {
            "buy": sum(_willing(book.bids, price) for book in books),
            "sell": sum(_willing(book.asks, price) for book in books),
        }
        text = f"At that price, {shares['buy']:,} shares to buy and {shares['sell']:,} to sell are"
    elif view["shares"] and (trade := watch_crosses(server).trades.get(symbol.name)):
        fills = [fill for fill in trade.fills if fill.order.participant.name == STAND_IN]
        bought = sum(fill.shares for fill in fills if fill.order.is_buy)
        shares = {"buy": bought, "sell": sum(fill.shares for fill in fills) - bought}
        text = f"In the cross, {shares['buy']:,} shares bought and {shares['sell']:,} sold were"
    else:
        return None
    if shares["buy"] or shares["sell"]:
        view["steps"].append(f"{text} stand-ins: a model of the orders that no feed shows.")
    return shares


def _willing(ladder: Ladder, price: int) -> int:
    orders = {entry.order for entry in entries(ladder) if entry.order.participant.name == STAND_IN}
    return sum(
        order.leaves
        for order in orders
        if not order.price or reaches(order.is_buy, order.price, price)
    )
