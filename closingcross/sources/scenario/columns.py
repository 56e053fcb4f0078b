"""The columns and actions of a scenario file. The reader and the writer share these tables."""

from dataclasses import dataclass, fields
from typing import Final

from closingcross.sources.row import FILE_FLOW
from closingcross.sources.scenario.timing import read_moment
from closingcross.sources.table import Column
from engine.vocabulary.prices import format_price
from engine.vocabulary.terms import (
    ORDER_TYPES,
    Cross,
    Display,
    Peg,
    SelfMatch,
    Side,
    Terms,
    TimeInForce,
)
from engine.vocabulary.times import format_time
from gateway.faults.cues import REQUESTS, Harm, Subject
from gateway.text import cells
from gateway.text.cells import choice, members

DEFAULT_PARTICIPANT: Final = "REPLAY"

# Each attribute of an order's terms is the column of its name.
TERMS = tuple(f.name for f in fields(Terms) if f.name not in ("latent", "origin", "memo"))

AT_MARKET: Final = -1  # a price of MKT


class CellError(Exception):
    def __init__(self, column: str, cause: str) -> None:
        super().__init__(cause)
        self.column = column


def unprefixed(participant: str) -> str:
    """A flow's participant under a name that a client could have."""
    return participant.removeprefix(FILE_FLOW).removeprefix("flow:").replace(":", "-")


def settled_by(order_type: str) -> list[str]:
    """The attributes that make a type what it is, and that a column cannot contradict."""
    plain = Terms()
    terms = ORDER_TYPES.get(order_type, plain)
    return [a for a in TERMS if a != "time_in_force" and getattr(terms, a) != getattr(plain, a)]


@dataclass(frozen=True)
class Action:
    """The columns that a row must fill, and those that it may."""

    needs: str = ""
    takes: str = ""
    aliases: str = ""


_TERMS = "type " + " ".join(TERMS)
_ORDER = "participant symbol side"

ACTIONS = {
    "new": Action("symbol side qty", f"id participant price {_TERMS}", "add order enter submit"),
    "cancel": Action("id", f"{_ORDER} qty legitimate_error", "cxl delete"),
    "replace": Action(
        "id", f"{_ORDER} new_id qty price legitimate_error {_TERMS}", "amend modify cancel_replace"
    ),
    "trade_now": Action("id", "participant symbol"),
    "mass_cancel": Action("", _ORDER, "cancel_all"),
    "disconnect": Action("", "participant"),
    "participant": Action(
        "participant", "market_maker refuse_reprice self_match max_open_orders joins_etc"
    ),
    "symbol": Action(
        "symbol",
        "previous_close luld_tier tick_pilot round_lot etp short_sale_restricted",
        "list set_symbol",
    ),
    "day": Action("", "", "date settings"),
    "next_day": Action(),
    "advance": Action("", "", "wait clock"),
    "away_quote": Action("symbol", "bid ask", "quote nbbo"),
    "away_trade": Action("symbol price qty", "", "print"),
    "pause": Action("symbol", "", "luld_pause"),
    "halt": Action("symbol"),
    "resume": Action("symbol"),
    "bands": Action("symbol lower upper", "", "luld_bands"),
    "circuit_breaker": Action("level", "", "mwcb breaker"),
    "auxiliary": Action("", "symbol threshold_percent start", "auxiliary_procedures"),
    "primary_contingency": Action("", "symbol", "primary"),
    "secondary_contingency": Action("", "symbol price", "secondary"),
    "operator_cancel": Action("id", "participant symbol"),
    "break": Action("", "id participant symbol match", "break_trade bust"),
    "await": Action("", f"{_ORDER} request count qty price type", "wait_for"),
    "fault": Action("fault", "participant after count seconds only"),
    "expect": Action("expect", "id participant symbol", "check assert"),
}
ON_ANY_ROW = frozenset({"time", "date", "action", "expect", "rules"})

# Brokers give these as a time in force, or as a type.
_AT_A_CROSS: dict[str, object] = {"cls": Cross.CLOSING, "opg": Cross.OPENING}

_ORDER_TYPE = choice(
    "an order type",
    {name: name for name in ORDER_TYPES} | _AT_A_CROSS,
    limit="lmt lim",
    market="mkt",
    hidden="non_displayed non_display",
    price_to_comply="ptc",
    price_to_display="ptd attributable",
    post_only="alo",
    attributable_post_only="post_only_attributable",
    primary_peg="primary peg_primary",
    market_peg="peg_market",
    midpoint_peg="midpoint mid mid_peg peg_midpoint",
    midpoint_peg_post_only="mppo midpoint_post_only",
    market_maker_peg="mmp mmpo mm_peg",
    moc="market_on_close",
    loc="limit_on_close",
    io="imbalance_only cio closing_io",
    etc="extended_trading_close",
    moo="market_on_open",
    loo="limit_on_open",
    oio="opening_imbalance_only opening_io",
)
_SIDE = choice(
    "a side",
    members(Side),
    buy="b bid",
    sell="s ask offer",
    short="ss sell_short short_sell",
    short_exempt="sse sell_short_exempt",
)
_TIME_IN_FORCE = choice(
    "a time in force",
    members(TimeInForce) | _AT_A_CROSS,
    cls="at_the_close on_close atc",
    opg="at_the_opening at_the_open on_open ato",
    ioc="immediate_or_cancel",
    mday="day",
    mgtc="gtc",
    sday="ext extended",
    shex="gtd gtt",
)
_CROSS = choice(
    "a cross",
    {"close": Cross.CLOSING, "open": Cross.OPENING, "extended_close": Cross.EXTENDED_CLOSE},
    close="c closing cls",
    open="o opening opg",
    extended_close="a etc",
)
_DISPLAY = choice(
    "a display",
    members(Display),
    price_to_comply="yes y displayed",
    price_to_display="attributable",
    hidden="no n non_displayed",
)
_TIERS = {"1": "t1 tier_1", "2": "t2 tier_2"}
_ACTION = choice(
    "an action",
    {name: name for name in ACTIONS},
    **{name: action.aliases for name, action in ACTIONS.items()},
)


def _action(text: str, decimal_mark: str) -> str:
    """A side stands for a new order on that side."""
    word = cells.key(text)
    return Side(word) if word in ("buy", "sell", "short") else _ACTION(text, decimal_mark)


def _order_price(text: str, decimal_mark: str) -> int:
    return AT_MARKET if text.lower() in ("mkt", "market") else cells.price(text, decimal_mark)


def _price(aliases: str = "") -> Column:
    return Column(cells.price, aliases, format_price)


def _flag(aliases: str = "") -> Column:
    return Column(cells.flag, aliases, lambda value: "yes" if value else "no")


def _id(aliases: str) -> Column:
    return Column(cells.name, aliases, is_name=True, repeats=False)


SYMBOL_SETTINGS = {
    "symbol": Column(cells.symbol, "ticker sym stock ticker_symbol", is_name=True),
    "previous_close": _price("prev_close prior_close"),
    "luld_tier": Column(choice("an LULD tier", {"1": 1, "2": 2, "0": 0}, **_TIERS), "tier"),
    "tick_pilot": _flag(),
    "round_lot": Column(cells.count, "round_lot_size lot_size"),
    "etp": _flag("is_etp"),
    "short_sale_restricted": _flag("ssr"),
}

COLUMNS = {
    "time": Column(read_moment, "timestamp time_et", format_time, repeats=False),
    "date": Column(cells.day, "trade_date"),
    "action": Column(_action, "event"),
    "id": _id("order_id cl_ord_id"),
    "new_id": _id("new_order_id"),
    "participant": Column(cells.name, "trader client sender", is_name=True),
    "side": Column(_SIDE, "buy_sell"),
    "qty": Column(cells.count, "quantity shares size order_qty"),
    "price": Column(_order_price, "limit limit_price px", format_price),
    "type": Column(_ORDER_TYPE, "order_type ord_type"),
    "time_in_force": Column(_TIME_IN_FORCE, "tif"),
    "cross": Column(_CROSS, "cross_flag", lambda cross: cross.name.lower()),
    "display": Column(_DISPLAY),
    "peg": Column(choice("a peg", members(Peg), midpoint="mid")),
    "peg_offset": Column(cells.offset, "offset", format_price),
    "imbalance_only": _flag(),
    "post_only": _flag(),
    "supplemental": _flag(),
    "retail": _flag(),
    "intermarket_sweep": _flag("iso"),
    "trade_now": _flag(),
    "min_quantity": Column(cells.count, "min_qty minimum_quantity"),
    "max_floor": Column(cells.count, "display_qty shown shown_size"),
    "expire_time": Column(cells.time, "expire expires", format_time),
    "refuse_reprice": _flag(),
    "joins_etc": _flag(),
    "legitimate_error": _flag(),
    "market_maker": _flag(),
    "self_match": Column(choice("a self-match rule", members(SelfMatch))),
    "max_open_orders": Column(cells.count),
    **SYMBOL_SETTINGS,
    "bid": _price(),
    "ask": _price("offer"),
    "lower": _price("lower_band"),
    "upper": _price("upper_band"),
    "level": Column(cells.count),
    "threshold_percent": Column(cells.percent, "threshold"),
    "start": Column(cells.time),
    "match": Column(cells.count, "match_number"),
    "request": Column(choice("a request", {each.value: each for each in REQUESTS}, order="new")),
    "fault": Column(choice("a fault", members(Harm))),
    "after": Column(cells.count),
    "count": Column(cells.count),
    "seconds": Column(cells.seconds),
    "only": Column(choice("a kind of message", members(Subject))),
    "rules": Column(cells.name, "rule_set"),
    "expect": Column(lambda text, _: text, "expected expects expectation"),
}
