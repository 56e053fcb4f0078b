"""Checks a scenario's expectations against a market in this process."""

from closingcross.replay.history import History
from closingcross.replay.result import Outcome
from closingcross.sources.row import Row, Source
from closingcross.sources.scenario.expectations import Expectation, symbol_facts
from engine.market import Market
from engine.state.events import Refused
from engine.vocabulary.times import format_time
from gateway.api.shapes import symbol_view
from protocol.errors import InputError


class Checker:
    def __init__(self, market: Market, history: History, outcome: Outcome) -> None:
        self.logged_on: set[str] = set()  # participants, though the market has not heard of them
        self._market = market
        self._history = history
        self._outcome = outcome

    def check(self, source: Source, row: Row, refused: Refused | None) -> None:
        expectation = row.expectation
        assert expectation is not None
        where = f"{source.file}, line {row.line}"
        if len(self._history.find(expectation.id, expectation.participant)) > 1:
            raise InputError(f"{where}, column participant: several have this id; name one")
        refusal = ("", "") if refused is None else (refused.reason.value, refused.text)
        where += f", at {format_time(self._market.now)}"
        self._outcome.check(expectation, self.found(expectation), where, row.command, *refusal)

    def found(self, expectation: Expectation) -> dict[str, object]:
        """The facts about its symbol, its participant and its order, as they are now."""
        market, name = self._market, expectation.participant
        found: dict[str, object] = {}
        if expectation.symbol in market.symbols:
            found |= symbol_facts(symbol_view(market.symbols[expectation.symbol]))
        if expectation.tallied and (name in market.participants or name in self.logged_on):
            found |= self._history.participant_facts(name, expectation.symbol)
        for story in self._history.find(expectation.id, name)[:1] if expectation.id else ():
            found |= story.facts()
        return found
