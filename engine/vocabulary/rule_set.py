"""A rule set: the figures in which one rulebook differs from another.

Times near the close are written as they fall on a full day, and keep their distance from the
close on a half day.
"""

# build: plain, as pydantic reads its annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    model_validator,
)

from engine.vocabulary.prices import WHOLE, format_price, parse_price
from engine.vocabulary.times import format_time, parse_time


def _from_text(parse: Callable[[str], int]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(str(value)))


_AS_DECIMAL = PlainSerializer(format_price, when_used="json")
Time = Annotated[int, _from_text(parse_time), PlainSerializer(format_time, when_used="json")]
Price = Annotated[int, Field(ge=0), _from_text(parse_price), _AS_DECIMAL]
Percent = Annotated[int, Field(ge=0, le=WHOLE), _from_text(parse_price), _AS_DECIMAL]
Seconds = Annotated[int, Field(gt=0, le=86_400, strict=True)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def _in_order(self, *keys: str) -> Self:
        for earlier, later in pairwise(keys):
            if getattr(self, earlier) > getattr(self, later):
                raise ValueError(f"{earlier} may not be later than {later}")
        return self


class Hours(_Table):
    system_open: Time
    open: Time
    close: Time
    system_close: Time
    half_day_close: Time
    half_day_system_close: Time

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._in_order("system_open", "open", "close", "system_close")
        return self._in_order("open", "half_day_close", "half_day_system_close")


class RoundLot(_Table):
    above: Price  # a previous close
    shares: int = Field(gt=0, le=100, strict=True)


class OrderLimits(_Table):
    max_shares: int = Field(gt=0, le=999_999_999)
    max_price: Annotated[Price, Field(gt=0, le=1_999_999_900)]
    protection_percent: Percent  # Limit Order Protection; zero is none
    protection_at_least: Price
    market_orders_all_day: bool
    good_till_cancelled: bool
    round_lots: list[RoundLot]  # the smallest that applies, and 100 if none does
    whole_round_lots: bool  # for a minimum quantity and a shown size


class IndicatorPhase(_Table):
    start: Time
    every_seconds: Seconds
    near_and_far: bool = True


class CrossRules(_Table):
    """The windows of the opening or the closing cross. Each cut-off is exclusive."""

    market_until: Time  # MOC, MOO
    limit_until: Time  # LOC, LOO at their own limit
    late_limit_until: Time
    cancel_until: Time
    legitimate_error_until: Time
    pegged_until: Time
    indicator: list[IndicatorPhase] = Field(min_length=1)
    references: list[Time]  # the first indicator at or after each caps a late order
    previous_close_is_a_reference: bool
    threshold_percent: Percent
    threshold_at_least: Price

    @model_validator(mode="after")
    def _check(self) -> Self:
        starts = [phase.start for phase in self.indicator]
        if starts != sorted(set(starts)) or self.references != sorted(self.references):
            raise ValueError("indicator and references must each be in time order")
        self._in_order("limit_until", "late_limit_until")
        return self._in_order("cancel_until", "legitimate_error_until")


class LateOpeningOrders(_Table):
    loo_becomes_imbalance_only: bool
    market_orders_wait: bool
    cancels_are_held: bool


class OpeningTests(_Table):
    enabled: bool
    percent: Percent
    etp_percent: Percent
    at_least: Price
    trades_from: Time


class OfficialClose(_Table):
    needs_a_round_lot: bool
    primary_contingency: bool


class Etp(_Table):
    enabled: bool
    threshold_percent: Percent
    threshold_at_least: Price
    high_price: Price
    high_price_threshold_percent: Percent
    midpoint_from: Time
    midpoint_until: Time
    widest_spread_percent: Percent

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self._in_order("midpoint_from", "midpoint_until")


class Auxiliary(_Table):
    max_threshold_percent: Percent
    earliest_start: Time


class PostOnly(_Table):
    improvement: Price  # what it takes to trade at $1.00 or more
    take_fee_percent: Percent  # below $1.00, the improvement must cover the fee and the rebate
    rebate_percent: Percent
    midpoint: bool  # whether Midpoint Peg Post-Only is offered
    midpoint_improvement: Price
    holds_back_hidden_orders: bool  # those that it locks or crosses, in a price search


class Distances(_Table):
    designated_percent: Annotated[Percent, Field(lt=WHOLE)]
    defined_limit_percent: Annotated[Percent, Field(lt=WHOLE)]


class MarketMakerPeg(_Table):
    tier_1: Distances
    tier_1_wide: Distances
    other: Distances
    below_a_dollar: Distances
    nearest_percent: Annotated[Percent, Field(lt=WHOLE)]
    wide_until: Time
    wide_from: Time


class Luld(_Table):
    tier_1_percent: Percent
    tier_2_percent: Percent
    low_price: Price  # at or below this previous close, both tiers have `low_price_percent`
    low_price_percent: Percent
    penny_price: Price  # below this, the lesser of `penny_width` and `penny_percent`
    penny_width: Price
    penny_percent: Percent
    double_until: Time
    double_from: Time
    double_all_of_tier_2: bool
    reference_window_seconds: Seconds
    reference_move_percent: Percent
    reference_stands_seconds: Seconds
    limit_state_seconds: Seconds


class Pauses(_Table):
    seconds: Seconds
    indicator_seconds: Seconds
    extension_seconds: Seconds
    volatility_percent: Percent
    volatility_at_least: Price
    luld_close_from: Time
    luld_close_takes_earlier_pauses: bool
    give_up: Time
    shows_orders: bool
    keeps_midpoints_for_the_close: bool


class Step(_Table):
    """A distance from a price: a share of it, with a least amount for high and for low prices."""

    percent: Percent
    at_least: Price
    low_price: Price
    at_a_low_price: Price

    def at(self, price: int) -> int:
        least = self.at_a_low_price if price <= self.low_price else self.at_least
        return max(least, price * self.percent // WHOLE)


class Collars(_Table):
    enabled: bool  # which also gives the LULD and Hybrid Closing Crosses their benchmarks
    quoting_seconds: Seconds
    pause: Step
    halt: Step
    later_halt: Step  # from its second extension
    benchmark: Step


class CircuitBreakers(_Table):
    enabled: bool
    seconds: Seconds
    until: Time
    collar: Step
    index_close: Price
    level_percents: list[Percent] = Field(min_length=3, max_length=3)


class ShortSales(_Table):
    price_test: bool
    decline_percent: Percent


class ExtendedCloseRules(_Table):
    enabled: bool
    seconds: Seconds
    indicator_seconds: Seconds
    band_percent: Percent
    band_at_least: Price


class RuleSet(_Table):
    name: str
    crosses: bool
    hours: Hours
    orders: OrderLimits
    opening: CrossRules
    late_opening_orders: LateOpeningOrders
    opening_tests: OpeningTests
    closing: CrossRules
    official_close: OfficialClose
    etp: Etp
    auxiliary: Auxiliary
    post_only: PostOnly
    market_maker_peg: MarketMakerPeg
    luld: Luld
    pauses: Pauses
    collars: Collars
    circuit_breakers: CircuitBreakers
    short_sales: ShortSales
    extended_close: ExtendedCloseRules

    @model_validator(mode="after")
    def _check(self) -> Self:
        for table, cross, end in (
            ("opening", self.opening, self.hours.open),
            ("closing", self.closing, self.hours.close),
        ):
            times = {key: value for key, value in cross if key.endswith("_until")}
            times["indicator"] = cross.indicator[-1].start
            for key, time in times.items():
                if time > end:
                    raise ValueError(f"{table}.{key} is after the cross at {format_time(end)}")
        if not self.hours.close <= self.pauses.give_up <= self.hours.system_close:
            raise ValueError("pauses.give_up must lie between hours.close and hours.system_close")
        return self
