"""Orders in words, and the FIX tags that say the same."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Literal, TypedDict, TypeVar

from closingcross.client.messages import NEW_YORK, SIDES, Side
from closingcross.client.wire import Fields, utc_timestamp

Price = Decimal | str | int | float
TimeInForce = Literal["ioc", "mday", "mgtc", "sday", "sgtc", "shex", "gtmc"]
OrderType = Literal[
    "limit",
    "market",
    "hidden",
    "price_to_comply",
    "price_to_display",
    "post_only",
    "attributable_post_only",
    "primary_peg",
    "market_peg",
    "midpoint_peg",
    "midpoint_peg_post_only",
    "market_maker_peg",
    "supplemental",
    "retail",
    "moc",
    "loc",
    "io",
    "moo",
    "loo",
    "oio",
    "etc",
]


class OrderOptions(TypedDict, total=False):
    """What an order may ask for besides its side, size and price."""

    type: OrderType  # limit if there is a price, else market
    id: str  # ClOrdID(11)
    time_in_force: TimeInForce
    cross: Literal["open", "close"]
    expire_time: datetime  # in New York, unless it has a time zone
    peg_offset: Price
    min_quantity: int
    max_floor: int
    intermarket_sweep: bool
    trade_now: bool
    refuse_reprice: bool
    account: str
    tags: Fields  # sent as they are, in place of any of the above


_TYPES: dict[OrderType, dict[int, str]] = {
    "limit": {40: "2"},
    "market": {40: "1"},
    "hidden": {40: "2", 9140: "N"},
    "price_to_comply": {40: "2", 9140: "Y"},
    "price_to_display": {40: "2", 9140: "A"},
    "post_only": {40: "2", 9140: "P"},
    "attributable_post_only": {40: "2", 9140: "L"},
    "primary_peg": {40: "P", 18: "R"},
    "market_peg": {40: "P", 18: "P"},
    "midpoint_peg": {40: "P", 18: "M", 9140: "N"},
    "midpoint_peg_post_only": {40: "P", 18: "M", 9140: "W"},
    "market_maker_peg": {40: "P", 18: "Q", 9140: "A"},
    "supplemental": {40: "2", 9355: "S"},
    "retail": {40: "2", 59: "3", 9140: "O"},
    "moc": {40: "1", 59: "7"},
    "loc": {40: "2", 59: "7"},
    "io": {40: "2", 59: "7", 9140: "I"},
    "moo": {40: "1", 59: "2"},
    "loo": {40: "2", 59: "2"},
    "oio": {40: "2", 59: "2", 9140: "I"},
    "etc": {40: "2", 59: "E", 9355: "A"},
}
_TIMES_IN_FORCE: dict[TimeInForce, str] = {
    "ioc": "3",
    "mday": "0",
    "mgtc": "C",
    "sday": "5",
    "sgtc": "M",
    "shex": "6",
    "gtmc": "G",
}
_CROSSES = {"open": "O", "close": "C"}
_CROSSES_BY_TIME_IN_FORCE = {"2": "O", "7": "C"}

_Key = TypeVar("_Key", bound=str)
_Value = TypeVar("_Value")


def price_text(price: Price | None) -> str | None:
    """A float is taken as it is written: 10.05, not the binary fraction nearest to it."""
    try:
        return None if price is None else f"{Decimal(str(price)):f}"
    except InvalidOperation:
        raise ValueError(f"{price!r} is not a price; write it like '10.05'") from None


def side_code(side: Side) -> str:
    return _choose("side", SIDES, side)


def order_fields(
    symbol: str, side: Side, quantity: int, price: Price | None, options: OrderOptions
) -> dict[int, object]:
    """The body of a NewOrderSingle, but for its id and time."""
    for name in options.keys() - OrderOptions.__optional_keys__:
        raise TypeError(f"{name!r} is no option of an order; see closingcross.OrderOptions")
    tags = _choose("type", _TYPES, options.get("type", "market" if price is None else "limit"))
    instructions = [
        tags.get(18),
        "f" if options.get("intermarket_sweep") else None,
        "B" if options.get("trade_now") else None,
    ]
    fields: dict[int, object] = {
        21: "1",
        55: symbol,
        54: side_code(side),
        38: quantity,
        44: price_text(price),
        **tags,
        18: " ".join(filter(None, instructions)) or None,
        211: price_text(options.get("peg_offset")),
        110: options.get("min_quantity"),
        111: options.get("max_floor"),
        1: options.get("account"),
    }
    if options.get("type") == "etc" and price is None:
        fields[40] = "1"  # its price is the official close, whether or not that is given
    if "expire_time" in options:
        expires = options["expire_time"]
        expires = expires.replace(tzinfo=expires.tzinfo or NEW_YORK)
        fields |= {59: _TIMES_IN_FORCE["shex"], 126: utc_timestamp(expires)}
    if "time_in_force" in options:
        fields[59] = _choose("time_in_force", _TIMES_IN_FORCE, options["time_in_force"])
    if fields.get(59) != tags.get(59) and tags.get(59) in _CROSSES_BY_TIME_IN_FORCE:
        fields[9355] = _CROSSES_BY_TIME_IN_FORCE[tags[59]]  # tag 59 no longer names the cross
    if "cross" in options:
        flag = _choose("cross", _CROSSES, options["cross"])
        if fields.setdefault(9355, flag) != flag:
            raise ValueError(f"{options['type']} orders cannot be for the {options['cross']}")
    if "refuse_reprice" in options:
        fields[9900] = "Y" if options["refuse_reprice"] else "N"
    return {**fields, **options.get("tags", {})}


def _choose(what: str, table: Mapping[_Key, _Value], key: _Key) -> _Value:
    if key not in table:
        raise ValueError(f"{what} is {key!r}, and must be one of {', '.join(table)}")
    return table[key]
