"""A recording's messages, of which some may be taken before their turn."""

from collections.abc import Iterator
from typing import Final, final

from closingcross.sources.recorded import messages as said
from closingcross.sources.recorded.feed_orders import Resting
from closingcross.sources.recorded.messages import Change, Message
from protocol.errors import InputError

MOST_HELD: Final = 8_000_000  # messages, so that a damaged file cannot take all the memory


@final
class Lookahead:
    def __init__(self, messages: Iterator[Message]) -> None:
        self.held: list[Message | None] = []  # read and not yet given; None once taken
        self._messages = messages
        self._given = 0
        self._read_until = 0
        self._fault: InputError | None = None

    def next(self) -> Message | None:
        """A fault that lay ahead is raised only now, after all that came before it."""
        while self._given < len(self.held):
            message = self.held[self._given]
            self._given += 1
            if message is not None:
                return message
        if self._given:
            self.held, self._given = [], 0
        if self._fault is not None:
            raise self._fault
        return next(self._messages, None)

    def put_back(self, message: Message) -> None:
        """The one that `next` has just given."""
        if self._given:
            self._given -= 1
        else:
            self.held.append(message)
            self._read_until = message.time

    def hold(self, until: int) -> None:
        """Make `held` all that is yet to be given before this time, and perhaps more."""
        del self.held[: self._given]
        self._given = 0
        try:
            while self._read_until < until and self._fault is None and len(self.held) < MOST_HELD:
                message = next(self._messages, None)
                if message is None:
                    break
                self.held.append(message)
                self._read_until = message.time
        except InputError as error:
            self._fault = error

    def changes(self, open_orders: dict[int, Resting]) -> dict[str, list[int]]:
        """Where in `held` each symbol's book changes."""
        places: dict[str, list[int]] = {}
        added: dict[int, str] = {}
        for index, change in enumerate(self.held):
            if isinstance(change, Change):
                resting = open_orders.get(change.reference)
                symbol = added.get(change.reference, "") if resting is None else resting.symbol
                symbol = change.symbol or symbol
                if change.kind <= said.ADD_UNTIL_THE_CLOSE or change.kind == said.REPLACE:
                    added[change.new_reference] = symbol
                places.setdefault(symbol, []).append(index)
        return places
