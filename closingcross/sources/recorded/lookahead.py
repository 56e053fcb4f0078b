"""A recording's messages, of which some may be taken before their turn."""

from collections.abc import Iterator
from typing import Final, final

from closingcross.sources.recorded import messages as said
from closingcross.sources.recorded.messages import Change, Message, Observation, Print
from closingcross.sources.recorded.open_orders import OpenOrders
from engine.vocabulary.terms import Cross
from protocol.errors import InputError

MOST_HELD: Final = 8_000_000  # messages, so that a damaged file cannot take all the memory


@final
class Lookahead:
    def __init__(self, messages: Iterator[Message]) -> None:
        self._held: list[Message | None] = []  # read and not yet given; None once taken
        self._messages = messages
        self._given = 0
        self._read_until = 0
        self._changes: dict[str, list[int]] | None = None
        self._fault: InputError | None = None

    def next(self) -> Message | None:
        """A fault that lay ahead is raised only now, after all that came before it."""
        while self._given < len(self._held):
            message = self._held[self._given]
            self._given += 1
            if message is not None:
                return message
        if self._given:
            self._held, self._given = [], 0
        if self._fault is not None:
            raise self._fault
        return next(self._messages, None)

    def put_back(self, message: Message) -> None:
        """The one that `next` has just given."""
        if self._given:
            self._given -= 1
        else:
            self._held.append(message)
            self._read_until = message.time

    def find(self, until: int, cross: Cross, prints: bool) -> dict[str, int]:
        """Each symbol's next print, or else indicator, before that time: a position to `take`,
        which holds until `next` is called again."""
        self._hold(until)
        found: dict[str, int] = {}
        for position, seen in enumerate(self._held):
            if seen is not None and seen.time >= until:
                break
            is_of_the_cross = isinstance(seen, Observation) and seen.cross is cross
            if seen is not None and is_of_the_cross and isinstance(seen, Print) == prints:
                found.setdefault(seen.symbol, position)
        return found

    def take(self, position: int) -> Message:
        message, self._held[position] = self._held[position], None
        assert message is not None
        return message

    def changes(self, symbol: str, orders: OpenOrders) -> list[tuple[int, Change]]:
        """Those to a symbol's book that have been read ahead, with their positions."""
        if self._changes is None:
            self._changes = self._by_symbol(orders)
        held = [(position, self._held[position]) for position in self._changes.get(symbol, [])]
        return [(position, change) for position, change in held if isinstance(change, Change)]

    def _hold(self, until: int) -> None:
        del self._held[: self._given]
        self._given, self._changes = 0, None
        try:
            while self._read_until < until and self._fault is None and len(self._held) < MOST_HELD:
                message = next(self._messages, None)
                if message is None:
                    break
                self._held.append(message)
                self._read_until = message.time
        except InputError as error:
            self._fault = error

    def _by_symbol(self, orders: OpenOrders) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        added: dict[int, str] = {}
        for position, change in enumerate(self._held):
            if isinstance(change, Change):
                resting = orders.get(change.reference)
                symbol = added.get(change.reference, "") if resting is None else resting.symbol
                symbol = change.symbol or symbol
                if change.kind <= said.ADD_UNTIL_THE_CLOSE or change.kind == said.REPLACE:
                    added[change.new_reference] = symbol
                positions.setdefault(symbol, []).append(position)
        return positions
