"""Routes about one symbol. Each that changes it answers with the symbol as it then is."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from engine.crosses.explain_price import explain_cross
from engine.state.symbol import Symbol
from engine.vocabulary.commands import (
    AwayQuote,
    AwayTrade,
    Command,
    Halt,
    Pause,
    Resume,
    SetBands,
    SetSymbol,
)
from engine.vocabulary.reasons import Reason
from gateway.api.common import Body, TheServer, operate
from gateway.api.errors import refusal
from gateway.api.orders import find_order
from gateway.api.recording import (
    RecordedSymbolView,
    StandInShares,
    explain_stand_ins,
    recorded_symbol_view,
)
from gateway.api.shapes import (
    BookView,
    ExplainedOrderView,
    ExplanationView,
    book_view,
    explained_order_view,
    explanation_view,
)
from gateway.server import Server
from gateway.settings.values import Decimal

router = APIRouter(prefix="/api/symbols", tags=["symbols"])


class ReferenceData(Body):
    """What is left out stays as it is. Null or zero clears a previous close or a tier."""

    previous_close: Decimal | None = None
    luld_tier: int | None = Field(None, ge=0, le=2)
    tick_pilot: bool | None = None
    round_lot: int | None = Field(None, gt=0)
    etp: bool | None = None
    short_sale_restricted: bool | None = Field(None, description="For today and the next day.")


class Quote(Body):
    """A side that is left out, null or zero has no quote."""

    bid: Decimal | None = None
    ask: Decimal | None = None


class Print(Body):
    price: Decimal
    shares: int = Field(gt=0, lt=10**9)


class Bands(Body):
    """Two zeros hand the bands back to the formula."""

    lower: Decimal
    upper: Decimal


def _find(server: Server, name: str) -> Symbol:
    with server.exchange.batch() as sequencer:
        symbol = sequencer.market.symbols.get(name)
    if symbol is None:
        raise refusal(Reason.UNKNOWN_SYMBOL, f"{name} is not listed")
    return symbol


def _change(server: Server, name: str, command: Command) -> RecordedSymbolView:
    operate(server, command)
    return recorded_symbol_view(server, server.sequencer.market.symbols[name])


@router.get("")
async def list_symbols(server: TheServer) -> list[RecordedSymbolView]:
    return [recorded_symbol_view(server, each) for each in server.sequencer.market.symbols.values()]


@router.get("/{symbol}")
async def get_symbol(server: TheServer, symbol: str) -> RecordedSymbolView:
    return recorded_symbol_view(server, _find(server, symbol))


@router.put("/{symbol}")
async def set_symbol(
    server: TheServer, symbol: str, body: ReferenceData | None = None
) -> RecordedSymbolView:
    """List the symbol if it is new, and set its reference data."""
    data = body or ReferenceData.model_validate({})
    given = data.model_fields_set
    close = (data.previous_close or 0) if "previous_close" in given else None
    tier = (data.luld_tier or 0) if "luld_tier" in given else None
    others = data.model_dump(exclude={"previous_close", "luld_tier"})
    return _change(server, symbol, SetSymbol(symbol, close, tier, **others))


@router.get("/{symbol}/book")
async def get_book(
    server: TheServer,
    symbol: str,
    levels: Annotated[int, Query(ge=0, description="Prices on each side.")] = 100,
    orders: Annotated[int, Query(ge=0, description="Orders of each on-close queue.")] = 1_000,
) -> BookView:
    """The displayed depth, and the on-close orders in their order of priority."""
    return book_view(_find(server, symbol), levels, orders)


class Explained(ExplanationView):
    order: ExplainedOrderView | None
    stand_ins: StandInShares | None


@router.get("/{symbol}/explain")
async def explain(
    server: TheServer,
    symbol: str,
    order: Annotated[int | None, Query(description="An OrderID(37) to explain as well.")] = None,
) -> Explained:
    """Supply and demand at each candidate price of the cross, and the step that decided."""
    found = _find(server, symbol)
    one = None if order is None else find_order(server, str(order))
    if one is not None and one.symbol is not found:
        raise refusal(Reason.UNKNOWN_ORDER, f"order {order} is in {one.symbol.name}, not {symbol}")
    view = explanation_view(explain_cross(found))
    stand_ins = explain_stand_ins(server, found, view)
    return {**view, "order": one and explained_order_view(one), "stand_ins": stand_ins}


@router.post("/{symbol}/away-quote")
async def away_quote(server: TheServer, symbol: str, quote: Quote) -> RecordedSymbolView:
    """Set the best bid and offer of the other exchanges."""
    return _change(server, symbol, AwayQuote(symbol, quote.bid or 0, quote.ask or 0))


@router.post("/{symbol}/away-trade")
async def away_trade(server: TheServer, symbol: str, trade: Print) -> RecordedSymbolView:
    """Report a trade on another exchange."""
    return _change(server, symbol, AwayTrade(symbol, trade.price, trade.shares))


@router.post("/{symbol}/pause")
async def pause(server: TheServer, symbol: str) -> RecordedSymbolView:
    """Start a Limit Up-Limit Down trading pause."""
    return _change(server, symbol, Pause(symbol))


@router.post("/{symbol}/halt")
async def halt(server: TheServer, symbol: str) -> RecordedSymbolView:
    """Halt the symbol until it is resumed."""
    return _change(server, symbol, Halt(symbol))


@router.post("/{symbol}/resume")
async def resume(server: TheServer, symbol: str) -> RecordedSymbolView:
    """End an operator's halt or a pause; or, where the rules have one, begin its quoting period."""
    return _change(server, symbol, Resume(symbol))


@router.post("/{symbol}/bands")
async def set_bands(server: TheServer, symbol: str, bands: Bands) -> RecordedSymbolView:
    """Fix the Limit Up-Limit Down bands for the rest of the day."""
    return _change(server, symbol, SetBands(symbol, bands.lower, bands.upper))
