"""A recording as a source: its messages played into a market, whichever reader gave them."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import merge
from typing import final

from mypy_extensions import mypyc_attr

from closingcross.sources.recorded.feed_orders import FeedOrders
from closingcross.sources.recorded.lookahead import Lookahead
from closingcross.sources.recorded.messages import (
    Action,
    Change,
    Listing,
    Message,
    Observation,
    Print,
    Quote,
)
from closingcross.sources.recorded.record import Record
from closingcross.sources.recorded.stand_in.crosses import Crosses
from closingcross.sources.row import ADVANCE, Row, Source
from engine.market import Market
from engine.vocabulary.commands import (
    AwayTrade,
    Command,
    Halt,
    Pause,
    Resume,
    SetParticipant,
)
from engine.vocabulary.times import NEVER
from engine.vocabulary.trading_states import USUAL_STATE, Phase, State, is_stopped
from protocol.errors import InputError


@mypyc_attr(allow_interpreted_subclasses=True)
class Recording(Source):
    """Market data. A reader need only give its `messages`. `name` ends its participant's."""

    def __init__(self, file: str, name: str, has_book: bool) -> None:
        super().__init__(file)
        self.recorded = True
        self.record = Record()
        self.has_book = has_book
        self.participant = "flow:" + name
        self._joined: list[Recording] = []

    def messages(self, market: Market) -> Iterator[Message]:
        """In time order. Of the market they may use the day and the rules."""
        raise NotImplementedError

    def join(self, other: Recording) -> None:
        """Play another file of the day too, as the stand-ins must know both."""
        self._joined.append(other)
        other.record = None

    def rows(self, market: Market) -> Iterator[Row]:
        if not self.stands_in and not self.has_book:
            raise InputError(
                f"{self.file} has no orders to send. A venue plays it with serve --flow"
            )
        if self.record is None:
            return iter([])
        self.record.clear()
        files = [self, *self._joined]
        for file in files:
            file.rows_read = 0
        streams = [file.messages(market) for file in files]
        messages = iter(merge(*streams, key=time_of)) if self._joined else streams[0]
        return _Playback(self, market, messages, self.record).rows()

    def warn(self, text: str) -> None:
        warning = f"{self.file}: {text}"
        if warning not in self.warnings:
            self.warnings.append(warning)


def time_of(message: Message) -> int:
    return message.time


@final
class _Playback:
    def __init__(
        self, source: Recording, market: Market, messages: Iterator[Message], record: Record
    ) -> None:
        self._market = market
        self._participant = source.participant
        self._stands_in = source.stands_in
        self._ahead = Lookahead(messages)
        self._orders = FeedOrders(market, source.participant, source.watched)
        self._crosses = Crosses(market, self._ahead, self._orders, record, source.warn)
        self._early_halts: dict[str, None] = {}  # the engine takes none before system hours

    def rows(self) -> Iterator[Row]:
        ahead, orders, crosses = self._ahead, self._orders, self._crosses
        settings = SetParticipant(self._participant, keeps_history=False, recorded=self._stands_in)
        yield Row(0, settings, 0)
        while True:
            message = ahead.next()
            time = NEVER if message is None else message.time
            if time >= self._market.next_due or isinstance(message, Action):
                orders.release()
                yield from iter(orders.next_row, None)
            if self._early_halts and time >= self._market.day.system_open:
                for symbol in self._early_halts:
                    yield Row(self._market.day.system_open, Halt(symbol), 0)
                self._early_halts.clear()
            if time >= crosses.due and crosses.due < NEVER and self._stands_in:
                if message is not None:
                    ahead.put_back(message)
                yield from crosses.meet()
            elif isinstance(message, Change):
                orders.play(message, time)
                waiting = orders.next_row()
                while waiting is not None:
                    yield waiting
                    waiting = orders.next_row()
            elif message is None:
                return
            else:
                if isinstance(message, Action):  # what it asks depends on the symbol's state then
                    yield Row(time, ADVANCE, message.line)
                for command in self._commands(message):
                    yield Row(time, command, message.line)

    def _commands(self, message: Message) -> list[Command]:
        if isinstance(message, Action):
            return self._act(message.symbol, message.state)
        if isinstance(message, Listing):
            return [message.settings]
        if self._stands_in and isinstance(message, (Observation, Quote)):
            return self._crosses.in_its_turn(message)
        if isinstance(message, Print) and message.price and message.shares:
            return [AwayTrade(message.symbol, message.price, message.shares)]
        return []

    def _act(self, name: str, action: str) -> list[Command]:
        """Q, the quoting before a resumption, leaves a symbol stopped."""
        market = self._market
        symbol = market.symbols.get(name)
        state = symbol.state if symbol else USUAL_STATE[market.phase]
        if market.phase is Phase.BEFORE_SYSTEM_HOURS:
            self._early_halts.pop(name, None)
            if action != "T":
                self._early_halts[name] = None
        elif market.phase is Phase.AFTER_SYSTEM_HOURS:
            pass
        elif action == "T":
            if state is State.HALTED or state is State.PAUSED:
                return [Resume(name, at_once=True)]
        elif not is_stopped(state) or (action == "H" and state is not State.HALTED):
            return [Pause(name) if action == "P" else Halt(name), *self._crosses.stop(name)]
        return []
