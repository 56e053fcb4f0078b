"""One symbol's stand-ins, and the commands that keep them in step with the recording."""

from typing import Final, final

from closingcross.sources.recorded.depth import Depth
from closingcross.sources.recorded.messages import Observation, Print, Quote, Reading
from closingcross.sources.recorded.record import QUOTES
from closingcross.sources.recorded.stand_in.model import UNKNOWN, Model
from closingcross.sources.recorded.stand_in.quotes import depth_at, depth_for_indicator
from closingcross.sources.recorded.stand_in.wanted import (
    HIDDEN,
    SHOWN,
    Wanted,
    is_a_buy,
    kind_of,
    price_of,
    slot,
)
from engine.market import Market
from engine.vocabulary.commands import Cancel, Command, NewOrder
from engine.vocabulary.prices import STANDARD_TICKS, Ticks
from engine.vocabulary.terms import ORDER_TYPES, Cross, Display, Side, Terms, TimeInForce
from gateway.background import STAND_IN

_ON_THE_BOOK: Final = [
    Terms(TimeInForce.GTMC, display=Display.HIDDEN, latent=True),
    Terms(TimeInForce.GTMC),
]
# By the kind of stand-in.
_OPENING_TERMS: Final = [ORDER_TYPES["loo"], ORDER_TYPES["oio"], *_ON_THE_BOOK]
_CLOSING_TERMS: Final = [ORDER_TYPES["loc"], ORDER_TYPES["io"], *_ON_THE_BOOK]

_USUAL_CROSS: Final = 100  # the shares of a print that gives none, with no indicator to go by


@final
class _Tranche:
    """One order of a slot. What a slot gains is a new order, behind any of the user's that came
    before it, and what it loses comes off the newest."""

    def __init__(self, id: str, shares: int, older: "_Tranche | None") -> None:
        self.id = id
        self.shares = shares
        self.older = older
        self.total: int = shares if older is None else shares + older.total


@final
class Keeper:
    def __init__(self, market: Market, symbol: str) -> None:
        self.symbol = symbol
        self.quote: Quote | None = None
        self.last: Reading | None = None  # of the coming cross
        self._market = market
        self._prefix = symbol + "~"
        self._sent = 0
        self._newest: dict[int, _Tranche] = {}

    def observe(self, seen: Observation) -> None:
        self.quote = seen.quote or self.quote
        if isinstance(seen, Reading):
            self.last = seen

    def for_indicator(
        self, book: Depth | None, has_near_and_far: bool, fine: bool
    ) -> list[Command]:
        """For the last one observed. `book` is the displayed one, if the recording has it."""
        reading, ticks, wanted = self.last, self._ticks(), Wanted()
        if reading is None:
            return self.for_quote()
        depth = book or self._show(wanted, depth_for_indicator(self.quote, reading, ticks))
        if reading.paired or reading.imbalance:
            Model(wanted, depth, ticks, fine).indicator(reading, has_near_and_far)
        elif book is None:
            Model(wanted, depth, ticks, fine).no_interest()
        return self._keep(wanted, reading.cross)

    def for_print(self, seen: Print, book: Depth | None, taken: int) -> list[Command]:
        ticks, wanted, shares = self._ticks(), Wanted(), self.shares_of(seen)
        depth = book or self._show(wanted, depth_at(self.quote, seen.price, shares, ticks))
        model = Model(wanted, depth, ticks, True)
        if seen.price:
            model.cross(seen.price, shares, self.last, UNKNOWN if book is None else taken)
        elif book is None:
            model.no_interest()
        return self._keep(wanted, seen.cross)

    def for_quote(self) -> list[Command]:
        """While no cross is coming."""
        wanted = Wanted()
        self._show(wanted, depth_at(self.quote, 0, 0, self._ticks()))
        return self._keep(wanted, Cross.CLOSING)

    def without_hidden(self) -> list[Command]:
        """For a halt: they model what the coming cross would find, and no reopening."""
        kept = {key: newest.total for key, newest in self._newest.items() if kind_of(key) != HIDDEN}
        return self._keep(kept, Cross.CLOSING)

    def shares_of(self, seen: Print) -> int:
        """Where the print does not say, those of the last indicator's near price."""
        last = self.last
        if seen.shares or not seen.price:
            return seen.shares
        return (0 if last is None else last.paired + last.imbalance) or _USUAL_CROSS

    def _ticks(self) -> Ticks:
        listed = self._market.symbols.get(self.symbol)
        return STANDARD_TICKS if listed is None else listed.ticks

    def _show(self, wanted: Wanted, depth: Depth) -> Depth:
        for levels in (depth.bids, depth.asks):
            for place in levels.places:
                wanted[slot(abs(place), SHOWN, levels.sign < 0)] = levels.at(place)
        return depth

    def _keep(self, wanted: Wanted, cross: Cross) -> list[Command]:
        """Cancels come first, so that the old quote never meets the new."""
        commands: list[Command] = []
        for key in [
            key for key, newest in self._newest.items() if newest.total > wanted.get(key, 0)
        ]:
            self._shrink(key, wanted.get(key, 0), commands)
        terms = _OPENING_TERMS if cross is Cross.OPENING else _CLOSING_TERMS
        for key, shares in wanted.items():
            newest = self._newest.get(key)
            more = shares if newest is None else shares - newest.total
            if more:
                self._sent += 1
                id = self._prefix + str(self._sent)
                self._newest[key] = _Tranche(id, more, newest)
                side = Side.BUY if is_a_buy(key) else Side.SELL
                commands.append(
                    NewOrder(
                        _owner(key), id, self.symbol, side, more, price_of(key), terms[kind_of(key)]
                    )
                )
        return commands

    def _shrink(self, key: int, shares: int, commands: list[Command]) -> None:
        newest: _Tranche | None = self._newest[key]
        while newest is not None and newest.total > shares:
            excess = min(newest.shares, newest.total - shares)
            if self._is_open(key, newest.id):
                commands.append(Cancel(_owner(key), newest.id, excess % newest.shares))
            newest.shares -= excess
            newest.total -= excess
            newest = newest if newest.shares else newest.older
        if newest is None:
            del self._newest[key]
        else:
            self._newest[key] = newest

    def _is_open(self, key: int, id: str) -> bool:
        """A cross or the user may have filled it, and then a cancel would only be refused."""
        if kind_of(key) < HIDDEN and self.last is not None:
            return True
        participant = self._market.participants.get(_owner(key))
        return participant is not None and id in participant.ids


def _owner(key: int) -> str:
    return QUOTES if kind_of(key) == SHOWN else STAND_IN
