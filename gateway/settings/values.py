"""The kinds of value that the config and the HTTP API both take, as people write them."""

import datetime
from typing import Annotated, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from engine.vocabulary.prices import parse_price
from gateway.calendar import check_trading_day
from gateway.text import cells
from protocol.errors import InputError

MAX_SPEED = 1_000_000


def _price(value: object) -> int:
    price = parse_price(str(value))
    if price < 0:
        raise ValueError(f"{value} is negative")
    return price


def _time(value: object) -> int:
    return cells.time(str(value).strip())  # TOML's own times too


def _start(value: object) -> int | Literal["now"]:
    return "now" if str(value).lower() == "now" else _time(value)


def _trading_day(value: object) -> datetime.date:
    try:
        return check_trading_day(cells.day(str(value).strip()))
    except InputError as error:
        raise ValueError(error) from None


def _text(example: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "examples": [example]})


Decimal = Annotated[int, PlainValidator(_price), _text("10.05")]  # in 1/10,000, like a price
Time = Annotated[int, PlainValidator(_time), _text("15:50:00")]
Start = Annotated[int | Literal["now"], PlainValidator(_start), _text("15:45")]
TradingDay = Annotated[datetime.date, PlainValidator(_trading_day), _text("2018-06-20")]
Speed = Annotated[float, Field(ge=0, le=MAX_SPEED, allow_inf_nan=False)]
