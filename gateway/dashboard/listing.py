"""One page of the table of symbols. Only that page is turned into JSON."""

from collections.abc import Callable
from typing import Any, Literal

from engine.market import Market
from engine.state.symbol import Symbol
from engine.vocabulary.trading_states import USUAL_STATE
from gateway.dashboard.panels import current_indicator, quote_view

PAGE_SIZE = 50

Sort = Literal["symbol", "state", "imbalance"]

_LARGEST_FIRST: dict[Sort, Callable[[Symbol], int]] = {
    "state": lambda symbol: symbol.state is not USUAL_STATE[symbol.phase],
    "imbalance": lambda symbol: it.noii.imbalance if (it := current_indicator(symbol)) else 0,
}


def symbols_page(market: Market, search: str, sort: Sort, page: int) -> dict[str, Any]:
    """A page past the end gives the last one."""
    search = search.strip().upper()
    names = sorted([name for name in market.symbols if search in name])
    if search:
        names.sort(key=lambda name: not name.startswith(search))
    symbols = [market.symbols[name] for name in names]
    if sort != "symbol":
        symbols.sort(key=_LARGEST_FIRST[sort], reverse=True)
    page = min(page, max(0, len(symbols) - 1) // PAGE_SIZE)
    first = page * PAGE_SIZE
    return {
        "listed": len(market.symbols),
        "matching": len(symbols),
        "page": page,
        "first": first,
        "symbols": [quote_view(symbol) for symbol in symbols[first : first + PAGE_SIZE]],
    }
