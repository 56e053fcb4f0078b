"""Seeded closes with the statistics of real ones, played as a recording is.

Each close draws its rank in the real distributions, and keeps near that rank from stage to stage.
Between two stages its orders come in a few lumps. The stages lie close together just before each
cut-off, which gives the bursts.
"""

# build: compiled

from collections.abc import Iterator
from itertools import pairwise
from math import isqrt
from typing import Final, final

from closingcross.sources.generated import real_closes as real
from closingcross.sources.generated.crowd import DEFAULT_SYMBOLS
from closingcross.sources.generated.dice import Dice
from closingcross.sources.recorded.messages import Listing, Message, Print, Quote, Reading
from closingcross.sources.recorded.source import Recording
from engine.market import Market
from engine.vocabulary.commands import SetSymbol
from engine.vocabulary.prices import CENT, DOLLAR, STANDARD_TICKS, Ticks
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import MINUTE, SECOND
from engine.vocabulary.timetable import Timetable

_RANKS: Final = 1_000
_CIRCLE: Final = 1 << 32
_PRIMES: Final = [n for n in range(2, 200) if all(n % factor for factor in range(2, n))]
_IRRATIONALS: Final = [isqrt(prime * _CIRCLE**2) for prime in _PRIMES]
_TENTHS: Final = 100_000  # of a basis point, in a whole
_FINE: Final = 1_000  # the value is kept to this fraction of a price unit
_LEVELS: Final = 5  # displayed on each side
_QUOTES_APART: Final = 5 * SECOND  # before the indicator begins
_REQUOTES: Final = 30  # percent of seconds, in which one side's size changes
_LUMPS_APART: Final = 8  # seconds, on average


@final
class Fitted(Recording):
    """The books are full by `start`. A seed gives the same closes whatever that is."""

    def __init__(self, symbols: list[str], seed: int, start: int) -> None:
        super().__init__(f"fitted seed {seed}", "fitted", False)
        self.auto_rules = True
        self.start = start
        self._symbols = list(dict.fromkeys(symbols)) or DEFAULT_SYMBOLS
        self._seed = seed

    def messages(self, market: Market) -> Iterator[Message]:
        day, times = market.day, market.day.closing
        closes = [_Close(market, name, i, self._seed) for i, name in enumerate(self._symbols)]
        for close in closes:
            yield Listing(0, 0, SetSymbol(close.symbol, previous_close=close.previous_close))
        time = times.indicator_start if times.runs else day.close
        first = max(min(self.start, time) - MINUTE, day.system_open)
        for quoted in range(first, time, _QUOTES_APART):
            for close in closes:
                self.rows_read += 1
                yield close.idle_quote(quoted)
        while time < day.close:
            second, full = _real_second(times, time), times.gives_near_and_far(time)
            for close in closes:
                self.rows_read += 1
                yield close.indicator(time, second, full)
            time = times.next_indicator(time)
        for close in closes if times.runs else []:
            self.rows_read += 1
            yield close.cross(day.close)


def _real_second(times: Timetable, time: int) -> int:
    """The moment of a real close that stands to its cut-offs as this one does to ours."""
    moments = [
        (times.market_until, real.MARKET_CUTOFF),
        (times.late_limit_until, real.LATE_CUTOFF),
        (times.runs_at, real.CLOSE),
    ]
    for (start, first), (end, last) in pairwise(moments):
        if start <= time < end:
            return first + (last - first) * (time - start) // (end - start)
    return max(0, real.MARKET_CUTOFF - (times.market_until - time) // SECOND)


def _at(distribution: list[int], rank: int) -> int:
    index, part = divmod(min(max(rank - 20, 0), 959), 120)
    return distribution[index] + (distribution[index + 1] - distribution[index]) * part // 120


@final
class _State:
    """The shares for the cross, and the gap from the reference to near."""

    def __init__(self, second: int, buys: int, sells: int, gap: int) -> None:
        self.second = second
        self.buys = buys
        self.sells = sells
        self.gap = gap

    def towards(self, goal: "_State", second: int) -> "_State":
        gone, whole = second - self.second, goal.second - self.second
        return _State(
            second,
            self.buys + (goal.buys - self.buys) * gone // whole,
            self.sells + (goal.sells - self.sells) * gone // whole,
            self.gap + (goal.gap - self.gap) * gone // whole,
        )


@final
class _Ranks:
    """Chance that is spread evenly over symbols and seeds, so that even a few dozen closes have the
    real medians. Each draw steps round a circle by an irrational part of it, its own."""

    def __init__(self, index: int, seed: int) -> None:
        self._index = index + 1
        self._seed = seed
        self._steps = iter(_IRRATIONALS)

    def draw(self) -> int:
        turns = self._index * next(self._steps) + self._seed * next(self._steps)
        return turns % _CIRCLE * _RANKS // _CIRCLE


def _stages(ranks: _Ranks, size: int) -> list[_State]:
    """Neither side's shares ever fall, and after the last cut-off only the lighter side's grow."""
    rank, earliness, buying = ranks.draw(), ranks.draw(), ranks.draw() < _RANKS // 2
    steepness = _at(real.STEEPNESS, ranks.draw())
    states = [_State(0, 0, 0, 0)]
    for stage in real.STAGES:
        before = states[-1]
        rank = abs(rank + stage.shuffle * (2 * ranks.draw() - _RANKS) // _RANKS)
        rank = min(rank, 2 * _RANKS - rank)
        buying = buying != (100 * ranks.draw() < stage.flips * _RANKS)
        heavy, light = (before.buys, before.sells) if buying else (before.sells, before.buys)
        excess = 10_000 + _at(stage.imbalance, rank)
        if stage.second > real.LATE_CUTOFF:
            light = max(light, heavy * 10_000 // excess)
        else:
            light = max(light, size * _at(stage.paired, earliness) // 1_000, 1)
            light = max(light, heavy * 10_000 // excess)
            heavy = max(heavy, light * excess // 10_000)
        buys, sells = (heavy, light) if buying else (light, heavy)
        states.append(_State(stage.second, buys, sells, _at(stage.gap, rank) * steepness // 100))
    return states[1:]


@final
class _Close:
    def __init__(self, market: Market, symbol: str, index: int, seed: int) -> None:
        listed = market.symbols.get(symbol)
        known = 0 if listed is None else listed.previous_close
        some = _at(real.CENTS, Dice(f"fitted {seed} {symbol}").below(_RANKS)) * CENT
        self.symbol = symbol
        self.previous_close = known or some
        self._ticks: Ticks = STANDARD_TICKS if listed is None else listed.ticks
        self._dice = dice = Dice(f"fitted {seed} {symbol} {self.previous_close}")
        self._idle_dice = Dice(f"idle {seed} {symbol} {self.previous_close}")
        self._value = self.previous_close * _FINE * dice.between(990, 1010) // 1000
        self._drift = 0  # from the value, before the indicator begins
        self._spread = _at(real.SPREAD, dice.below(_RANKS))
        self._far = _at(real.FAR, dice.below(_RANKS))
        ranks = _Ranks(index, seed + known)  # so that each day of a venue is another
        dollars = 1_000 * _at(real.THOUSANDS_PAIRED, dice.below(_RANKS))
        self._stages = _stages(ranks, dollars * DOLLAR // max(self.previous_close, DOLLAR))
        self._state = self._stages.pop(0)
        self._second = 0
        self._shares = [self._some_shares(dice) for _ in range(2)]  # of the bid and the ask

    def idle_quote(self, time: int) -> Quote:
        reach = 2 * self._value * real.WANDER // _TENTHS
        self._drift = self._drift * 9 // 10 + self._idle_dice.between(-reach, reach)
        shares = [self._some_shares(self._idle_dice) for _ in range(2)]
        return self._quote(time, self._value + self._drift, shares)

    def indicator(self, time: int, second: int, has_near_and_far: bool) -> Reading:
        self._run_until(second)
        quote, state = self._quote(time, self._value, self._shares), self._state
        sign = (state.buys > state.sells) - (state.buys < state.sells)
        reference = quote.ask if sign > 0 or (not sign and state.buys % 2) else quote.bid
        paired, imbalance = min(state.buys, state.sells), abs(state.buys - state.sells)
        side = "NBS"[sign]
        reading = Reading(time, 0, self.symbol, Cross.CLOSING, paired, imbalance, side, reference)
        reading.quote = quote
        if has_near_and_far:
            gap = sign * reference * min(state.gap, _TENTHS // 12) // _TENTHS
            reading.near = self._nearest_tick(reference + gap)
            reading.far = self._nearest_tick(reference + gap * self._far // 100)
        return reading

    def cross(self, time: int) -> Print:
        last = self.indicator(time, real.CLOSE, True)
        shares = last.paired + (0 if last.far == last.reference else last.imbalance)
        seen = Print(time, 0, self.symbol, Cross.CLOSING, last.near, shares)
        seen.quote = last.quote
        return seen

    def _run_until(self, second: int) -> None:
        while self._second < second:
            self._second += 1
            reach = self._value * real.WANDER // _TENTHS
            self._value += self._dice.between(-reach, reach)
            if self._dice.chance(_REQUOTES):
                self._shares[self._dice.below(2)] = self._some_shares(self._dice)
            if self._stages and self._second == self._stages[0].second:
                self._state = self._stages.pop(0)
            elif self._stages and not self._dice.below(_LUMPS_APART):
                self._state = self._state.towards(self._stages[0], self._second)

    def _quote(self, time: int, value: int, shares: list[int]) -> Quote:
        ticks, half = self._ticks, value * self._spread // (2 * _TENTHS)
        bid = self._nearest_tick((value - half) // _FINE)
        ask = max(self._nearest_tick((value + half) // _FINE), ticks.behind(bid, False))
        return Quote(time, 0, self.symbol, bid, ask, shares[0], shares[1], _LEVELS)

    def _some_shares(self, dice: Dice) -> int:
        return 1 + _at(real.DOLLARS_QUOTED, dice.below(_RANKS)) * DOLLAR // self.previous_close

    def _nearest_tick(self, price: int) -> int:
        ticks = self._ticks
        return max(ticks.floor(price + ticks.size(price) // 2), ticks.ceil(1))
