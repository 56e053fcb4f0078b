"""Seeded, plausible order flow for any number of symbols.

Each symbol has a crowd that wakes at random times. The crowd's idea of the value wanders; makers
quote around it and takers trade toward it. Before a cross, funds send orders that lean to one side.
Once the indicator shows that, late orders and imbalance-only orders offset it, and the value gives
way to it.

The crowd reacts to the user, so it is no measure of an order's impact; `fitted.py` is for that.
"""

# build: compiled

from collections.abc import Iterator
from functools import partial
from heapq import heapify, heapreplace
from math import isqrt
from string import ascii_uppercase
from typing import Final, final

from closingcross.sources.generated.dice import Dice
from engine.market import Market
from engine.state.events import Noii
from engine.state.order import Order
from engine.state.symbol import Auction, Symbol
from engine.vocabulary.commands import Advance, Cancel, Command, NewOrder, SetParticipant, SetSymbol
from engine.vocabulary.prices import CENT, DOLLAR
from engine.vocabulary.terms import ORDER_TYPES, Cross, Side, Terms, TimeInForce
from engine.vocabulary.times import MINUTE, SECOND
from engine.vocabulary.trading_states import Phase, is_stopped
from gateway.background import Flow

DEFAULT_SYMBOLS: Final = ["ACME", "BOLT", "CRUX", "DYNA", "EMBR"]

_MAKER: Final = "flow:maker"
_TAKER: Final = "flow:taker"
_FUND: Final = "flow:fund"
_OFFSETTER: Final = "flow:offsetter"

_QUOTE: Final = Terms(TimeInForce.SDAY)
_TAKE: Final = Terms(TimeInForce.IOC)
_ON_CROSS: Final = {Cross.OPENING: ORDER_TYPES["loo"], Cross.CLOSING: ORDER_TYPES["loc"]}
_IMBALANCE_ONLY: Final = {Cross.OPENING: ORDER_TYPES["oio"], Cross.CLOSING: ORDER_TYPES["io"]}

_FEWEST_QUOTES: Final = 4  # on each side
_MOST_QUOTES: Final = 12
_RUN_UP: Final = 20 * MINUTE  # before a cross: when its orders come, and the market is busiest
_OFFSET_TIME: Final = 4 * MINUTE  # in which about two thirds of an imbalance is offset
_MILLISECOND: Final = SECOND // 1_000  # the finest time that a spreadsheet keeps
_BASIS_POINTS: Final = 10_000
_FINE: Final = 1_000  # the value is kept to this fraction of a price unit


def made_up_symbols(count: int) -> list[str]:
    """The default symbols, then ZAAA, ZAAB and so on."""
    letters = ascii_uppercase
    more = [
        f"{letters[25 - n // 26**3]}{letters[n // 26**2 % 26]}{letters[n // 26 % 26]}"
        f"{letters[n % 26]}"
        for n in range(count - len(DEFAULT_SYMBOLS))
    ]
    return DEFAULT_SYMBOLS[:count] + more


def generated_flow(symbols: list[str], seed: int, start: int) -> Flow:
    """The books are full by `start`. Symbols early in the list are the busiest."""
    return partial(_day, list(dict.fromkeys(symbols)) or DEFAULT_SYMBOLS, seed, start)


def _day(names: list[str], seed: int, start: int, market: Market) -> Iterator[tuple[int, Command]]:
    day = market.day
    # However late the start, the close has had its run-up.
    begin = max(min(start - MINUTE, day.close - _RUN_UP), day.system_open, market.now)
    for participant in (_MAKER, _TAKER, _FUND, _OFFSETTER):
        yield begin, SetParticipant(participant, keeps_history=False)

    crowds: list[_Crowd] = []
    for name in names:
        if name not in market.symbols or not market.symbols[name].previous_close:
            yield begin, SetSymbol(name, previous_close=_some_price(Dice(f"{seed} {name}")))
        if name in market.symbols:
            crowds.append(_Crowd(market, market.symbols[name], seed, len(crowds), begin))

    wakings = [
        (begin + crowd.dice.below(1_000) * _MILLISECOND, rank) for rank, crowd in enumerate(crowds)
    ]
    heapify(wakings)
    while wakings and wakings[0][0] < day.system_close:
        now, rank = wakings[0]
        if market.next_due <= now:
            yield now, Advance()  # so that the crowd sees the indicator, or that the cross has run
        for command in crowds[rank].act(now):
            yield now, command
        heapreplace(wakings, (crowds[rank].next_waking(), rank))


def _some_price(dice: Dice) -> int:
    return 5 * DOLLAR + dice.mostly_small(24_500) * CENT


@final
class _Crowd:
    """Everyone who trades one symbol."""

    def __init__(self, market: Market, symbol: Symbol, seed: int, rank: int, now: int) -> None:
        self.market = market
        self.symbol = symbol
        self.now = now
        self.dice = Dice(f"{seed} {symbol.name} {symbol.previous_close}")
        self.value = symbol.previous_close * _FINE * self.dice.between(990, 1010) // 1000
        self.pace = min(SECOND * (8 + rank) // 16, 20 * SECOND)  # between wakings, when busiest
        self.buying_percent = 72 if self.dice.chance(50) else 28  # of the funds' market orders
        self.max_price: int = market.rules.orders.max_price
        self.max_shares: int = market.rules.orders.max_shares
        self.crosses: bool = market.rules.crosses
        self.orders_sent = 0
        self.bids: list[Order] = []
        self.asks: list[Order] = []
        self.joined: Auction | None = None  # the latest cross that the funds have come to
        self.last_offset = 0

    def next_waking(self) -> int:
        slower = 4 if self.symbol.phase is Phase.MARKET_HOURS else 40
        pace = self.pace if self._coming_cross() is not None else self.pace * slower
        return self.now + self.dice.between(1, 2 * pace // _MILLISECOND) * _MILLISECOND

    def act(self, now: int) -> Iterator[Command]:
        """Each command is applied before the next is chosen."""
        elapsed, self.now = now - self.now, now
        self._wander(elapsed)
        is_buy = self.dice.chance(50)
        quotes = self._live_quotes(is_buy)
        if self.dice.chance(25) and not is_stopped(self.symbol.state):
            yield self._take()
        elif len(quotes) > self.dice.between(_FEWEST_QUOTES, _MOST_QUOTES):
            yield Cancel(_MAKER, self._stalest(quotes).id)
        else:
            yield from self._quote(is_buy)
        for side in (is_buy, not is_buy):
            for _ in range(_FEWEST_QUOTES - len(self._live_quotes(side))):
                yield from self._quote(side)

        auction = self._coming_cross()
        if auction is not None and self.crosses and not is_stopped(self.symbol.state):
            yield from self._join(auction)
            yield from self._offset(auction, elapsed)

    def _wander(self, elapsed: int) -> None:
        """A random walk of about a basis point a second."""
        reach = self.value * isqrt(3 * elapsed // 1_000) // (1_000 * _BASIS_POINTS)
        self._move(self.dice.between(-reach, reach))

    def _move(self, change: int) -> None:
        self.value = min(max(self.value + change, 20 * _FINE), self.max_price * _FINE)

    # The continuous book

    def _live_quotes(self, is_buy: bool) -> list[Order]:
        quotes = self.bids if is_buy else self.asks
        quotes[:] = [order for order in quotes if order.leaves]
        return quotes

    def _stalest(self, quotes: list[Order]) -> Order:
        """Half the time the one farthest from the value, and otherwise the oldest."""
        stalest, value = quotes[0], self.value // _FINE
        if self.dice.chance(50):
            for order in quotes:
                if abs(order.price - value) > abs(stalest.price - value):
                    stalest = order
        return stalest

    def _quote(self, is_buy: bool) -> Iterator[Command]:
        value = self.value // _FINE
        step = max(self.symbol.ticks.size(value), 2 * value // _BASIS_POINTS)
        price = self._price(is_buy, 1 + self.dice.mostly_small(10 * step))
        command = self._order(_MAKER, is_buy, self._lots(12), price, _QUOTE)
        yield command
        order = self.market.participants[_MAKER].ids.get(command.id)
        if order is not None:
            self._live_quotes(is_buy).append(order)

    def _take(self) -> Command:
        """Trade at the touch, more often on the side that is nearer the value."""
        book = self.symbol.book
        bid, ask = book.bids.best_price(), book.asks.best_price()
        is_buy = self.dice.chance(70 if 2 * self.value > (bid + ask) * _FINE else 30)
        touch, limit = ask if is_buy else bid, self._away(is_buy, -50)
        price = min(touch or limit, limit) if is_buy else max(touch, limit)
        price = self.symbol.ticks.passive(price, not is_buy)  # a midpoint peg may be off the tick
        return self._order(_TAKER, is_buy, self._lots(6), price, _TAKE)

    # The crosses

    def _coming_cross(self) -> Auction | None:
        symbol = self.symbol
        auction = symbol.opening if self.now < symbol.opening.timetable.runs_at else symbol.closing
        return auction if 0 < auction.timetable.runs_at - self.now <= _RUN_UP else None

    def _join(self, auction: Auction) -> Iterator[Command]:
        """The funds' orders. Even a quiet symbol gets enough of them to pair."""
        timetable = auction.timetable
        if self.now >= min(timetable.market_until, timetable.limit_until):
            return
        terms = _ON_CROSS[timetable.cross]
        if self.joined is not auction:
            self.joined = auction
            for is_buy in (True, False):
                lean = 3 if is_buy == (self.buying_percent > 50) else 1
                yield self._order(_FUND, is_buy, lean * self._lots(60), 0, terms)
                yield self._order(_FUND, is_buy, self._lots(120), self._away(is_buy, 100), terms)
        elif self.dice.chance(5):
            is_buy = self.dice.chance(self.buying_percent)
            yield self._order(_FUND, is_buy, self._lots(60), 0, terms)
        elif self.dice.chance(10):
            is_buy = self.dice.chance(50)
            price = self._away(is_buy, self.dice.between(-20, 120))
            yield self._order(_FUND, is_buy, self._lots(60), price, terms)

    def _offset(self, auction: Auction, elapsed: int) -> Iterator[Command]:
        """Answer a published imbalance with a part of it, from the other side."""
        indicator, timetable = self.symbol.indicator, auction.timetable
        if indicator is None or indicator.noii.cross is not timetable.cross:
            return
        noii = indicator.noii
        self._give_way(noii, elapsed)
        if not noii.imbalance or indicator.time <= self.last_offset or self.dice.chance(70):
            return
        waited = min(self.now - max(self.last_offset, timetable.indicator_start), 2 * MINUTE)
        self.last_offset = self.now
        lot = self.symbol.round_lot
        shares = (noii.imbalance * self.dice.below(2 * waited) // _OFFSET_TIME // lot + 1) * lot
        is_buy = noii.side == "S"
        capped = bool(auction.references and auction.references[0].reference)
        late = capped and self.now < timetable.late_limit_until and self.dice.chance(60)
        terms = (_ON_CROSS if late else _IMBALANCE_ONLY)[timetable.cross]
        price = self._away(is_buy, -self.dice.between(5, 60))
        yield self._order(_OFFSETTER, is_buy, shares, price, terms)

    def _give_way(self, noii: Noii, elapsed: int) -> None:
        """The value is drawn toward the near price, though never by a wild one."""
        if noii.near:
            gap = noii.near * _FINE - self.value
            gap = min(max(gap, -self.value // 100), self.value // 100)
            self._move(gap * min(elapsed, MINUTE) // (2 * _OFFSET_TIME))

    # Orders

    def _away(self, is_buy: bool, basis_points: int) -> int:
        return self._price(is_buy, self.value // _FINE * basis_points // _BASIS_POINTS)

    def _price(self, is_buy: bool, behind: int) -> int:
        """The permitted price that is `behind` less aggressive than the value."""
        ticks = self.symbol.ticks
        price = ticks.passive(self.value // _FINE + (-behind if is_buy else behind), is_buy)
        return min(max(price, ticks.ceil(1)), ticks.floor(self.max_price))

    def _lots(self, most: int) -> int:
        return (1 + self.dice.mostly_small(most)) * self.symbol.round_lot

    def _order(self, who: str, is_buy: bool, shares: int, price: int, terms: Terms) -> NewOrder:
        self.orders_sent += 1
        name = self.symbol.name
        side = Side.BUY if is_buy else Side.SELL
        shares = min(shares, self.max_shares)
        return NewOrder(who, f"{name}-{self.orders_sent}", name, side, shares, price, terms)
