"""The JSON shapes that the HTTP API, the dashboard and the replay report share.

A price is a decimal string, or null where there is none. A time is New York time, `HH:MM:SS`.
"""

from collections.abc import Iterator

from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from engine.crosses.explain_order import explain_order
from engine.crosses.explain_price import Explanation
from engine.state.book import Entry, Ladder
from engine.state.events import Indicator
from engine.state.order import Order
from engine.state.symbol import Symbol
from engine.vocabulary.prices import average_price, format_price
from engine.vocabulary.terms import Cross, Terms
from engine.vocabulary.times import format_time
from gateway.text.encodings import readable


class IndicatorView(TypedDict):
    time: str
    cross: str
    reference_price: str | None
    paired_shares: int
    imbalance_shares: int
    imbalance_side: str
    near_price: str | None
    far_price: str | None
    near_flag: str | None
    far_flag: str | None


class SymbolView(TypedDict):
    symbol: str
    state: str
    bid: str | None
    ask: str | None
    away_bid: str | None
    away_ask: str | None
    last_sale: str | None
    volume: int
    previous_close: str | None
    luld_tier: int | None
    tick_pilot: bool
    round_lot: int
    etp: bool
    short_sale_restricted: bool
    lower_band: str | None
    upper_band: str | None
    lower_collar: str | None  # or, before an LULD or Hybrid Closing Cross, its benchmarks
    upper_collar: str | None
    quoting: bool  # for a reopening
    etc: bool  # its Extended Trading Close is on
    straddle: bool
    contingency: str | None
    first_reference_price: str | None
    official_open: str | None
    official_close: str | None
    cross_shares: int
    indicator: IndicatorView | None


class OrderView(TypedDict):
    order_id: int
    participant: str
    client_order_id: str
    symbol: str
    side: str
    type: str
    time_in_force: str
    cross: str | None
    limit: str | None
    price: str | None
    quantity: int
    filled: int
    leaves: int
    average_price: str | None


class ExplainedOrderView(OrderView):
    explanation: str


class LevelView(TypedDict):
    price: str
    shares: int


class OnCloseTotals(TypedDict):
    buy: int
    sell: int
    io_buy: int
    io_sell: int


class BookView(TypedDict):
    symbol: str
    bids: list[LevelView]
    asks: list[LevelView]
    on_close: list[OrderView]
    on_close_shares: OnCloseTotals
    on_close_truncated: bool


class CandidateView(TypedDict):
    price: str
    demand: int
    supply: int
    volume: int
    imbalance: int
    shares_left: bool
    lost_at_step: int | None


class ExplanationView(TypedDict):
    cross: str
    final: bool
    price: str | None
    shares: int
    anchor: str | None
    low: str | None
    high: str | None
    decided_by_step: int | None
    steps: list[str]
    candidates: list[CandidateView]


def price_view(price: int) -> str | None:
    return format_price(price) if price else None


def indicator_view(indicator: Indicator) -> IndicatorView:
    noii = indicator.noii
    return {
        "time": format_time(indicator.time),
        "cross": noii.cross.value,
        "reference_price": price_view(noii.reference),
        "paired_shares": noii.paired,
        "imbalance_shares": noii.imbalance,
        "imbalance_side": noii.side,
        "near_price": price_view(noii.near),
        "far_price": price_view(noii.far),
        "near_flag": noii.near_flag or None,
        "far_flag": noii.far_flag or None,
    }


def symbol_view(symbol: Symbol) -> SymbolView:
    lower_collar, upper_collar = symbol.collars()
    return {
        "symbol": symbol.name,
        "state": symbol.state.value,
        "bid": price_view(symbol.book.bids.best_shown()),
        "ask": price_view(symbol.book.asks.best_shown()),
        "away_bid": price_view(symbol.away_bid),
        "away_ask": price_view(symbol.away_ask),
        "last_sale": price_view(symbol.tape.last_sale),
        "volume": symbol.tape.volume,
        "previous_close": price_view(symbol.previous_close),
        "luld_tier": symbol.luld_tier or None,
        "tick_pilot": symbol.is_tick_pilot(),
        "round_lot": symbol.round_lot,
        "etp": symbol.etp,
        "short_sale_restricted": symbol.short_sale_restricted,
        "lower_band": price_view(symbol.bands.lower),
        "upper_band": price_view(symbol.bands.upper),
        "lower_collar": price_view(lower_collar),
        "upper_collar": price_view(upper_collar),
        "quoting": symbol.is_quoting(),
        "etc": symbol.extended_close is not None,
        "straddle": symbol.bands.straddling,
        "contingency": symbol.contingency and symbol.contingency.value,
        "first_reference_price": price_view(symbol.first_reference_price()),
        "official_open": price_view(symbol.opening.official_price),
        "official_close": price_view(symbol.closing.official_price),
        "cross_shares": symbol.closing.shares,
        "indicator": symbol.indicator and indicator_view(symbol.indicator),
    }


def type_name(terms: Terms, limit: int) -> str:
    """The name in ORDER_TYPES that comes nearest to these terms."""
    if terms.cross is Cross.EXTENDED_CLOSE:
        return "etc"
    closing = terms.cross is Cross.CLOSING
    if terms.imbalance_only:
        return "io" if closing else "oio"
    if terms.cross is not None:
        return ("lo" if limit or terms.peg else "mo") + ("c" if closing else "o")
    if terms.peg is not None:
        return f"{terms.peg}_peg" + ("_post_only" if terms.post_only else "")
    traits = {
        "supplemental": terms.supplemental,
        "retail": terms.retail,
        "market": not limit,
        "attributable_post_only": terms.post_only and terms.is_attributable(),
        "post_only": terms.post_only,
        "hidden": terms.is_hidden(),
        "price_to_display": terms.is_attributable(),
    }
    return next((name for name, holds in traits.items() if holds), "limit")


def order_view(order: Order) -> OrderView:
    """`limit` is the price as entered, and `price` as ranked."""
    terms, filled = order.terms, order.filled
    return {
        "order_id": order.number,
        "participant": order.participant.name,
        "client_order_id": readable(order.id),
        "symbol": order.symbol.name,
        "side": order.side.value,
        "type": type_name(terms, order.limit),
        "time_in_force": terms.time_in_force.value,
        "cross": terms.cross and terms.cross.value,
        "limit": price_view(order.limit),
        "price": price_view(order.price),
        "quantity": order.quantity,
        "filled": filled,
        "leaves": order.leaves,
        "average_price": price_view(average_price(order.notional, filled)),
    }


def explained_order_view(order: Order) -> ExplainedOrderView:
    return {**order_view(order), "explanation": explain_order(order)}


def book_view(symbol: Symbol, levels: int, orders: int) -> BookView:
    """The displayed depth, and the first `orders` of each of the four on-close queues.

    The cost goes by those bounds and the number of prices, however many orders wait.
    """
    on_close, io = symbol.closing.orders, symbol.closing.imbalance_only
    shown: list[OrderView] = []
    truncated = False
    for ladder in (on_close.bids, on_close.asks, io.bids, io.asks):
        queue = entries(ladder)
        shown += [order_view(entry.order) for _, entry in zip(range(orders), queue, strict=False)]
        truncated |= next(queue, None) is not None
    return {
        "symbol": symbol.name,
        "bids": _depth(symbol.book.bids, levels),
        "asks": _depth(symbol.book.asks, levels),
        "on_close": shown,
        "on_close_shares": {
            "buy": _shares(on_close.bids),
            "sell": _shares(on_close.asks),
            "io_buy": _shares(io.bids),
            "io_sell": _shares(io.asks),
        },
        "on_close_truncated": truncated,
    }


def _depth(ladder: Ladder, levels: int) -> list[LevelView]:
    return [{"price": format_price(at), "shares": shares} for at, shares in ladder.depth(levels)]


def entries(ladder: Ladder) -> Iterator[Entry]:
    level = ladder.best
    while level is not None:
        entry = level.first
        while entry is not None:
            yield entry
            entry = entry.behind
        level = level.worse


def _shares(ladder: Ladder) -> int:
    total, level = 0, ladder.best
    while level is not None:
        total += level.shares
        level = level.worse
    return total


def explanation_view(explanation: Explanation) -> ExplanationView:
    return {
        "cross": explanation.cross.value,
        "final": explanation.final,
        "price": price_view(explanation.price),
        "shares": explanation.shares,
        "anchor": price_view(explanation.anchor),
        "low": price_view(explanation.low),
        "high": price_view(explanation.high),
        "decided_by_step": explanation.decided_by_step or None,
        "steps": explanation.steps,
        "candidates": [
            {
                "price": format_price(candidate.price),
                "demand": candidate.demand,
                "supply": candidate.supply,
                "volume": candidate.volume,
                "imbalance": candidate.imbalance,
                "shares_left": candidate.shares_left,
                "lost_at_step": candidate.lost_at_step or None,
            }
            for candidate in explanation.candidates
        ],
    }
