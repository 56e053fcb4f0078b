"""The `expect` cell of a scenario: `repriced price=10.00`, `official_close=10.01 paired=500`.

Facts have the names and the forms that the HTTP API gives them, so one comparison serves a replay
offline and one against a venue.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from closingcross.sources.scenario.columns import CellError
from closingcross.sources.table import Column, spellings
from engine.state.events import Liquidity
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Cross
from engine.vocabulary.trading_states import State
from gateway.api.shapes import price_view
from gateway.text import cells
from gateway.text.cells import Reader, choice, key

Facts = Mapping[str, object]

STATUSES = ("open", "partly_filled", "filled", "cancelled", "refused")
REFUSED: Facts = {"result": "refused", "status": "refused", "filled": 0, "leaves": 0}


def _or_none(read: Reader[object]) -> Reader[object]:
    return lambda text, mark: None if key(text) in ("none", "null") else read(text, mark)


def _one_of(what: str, names: list[str], **aliases: str) -> Reader[object]:
    return _or_none(choice(what, {name: name for name in names}, **aliases))


def _price(aliases: str = "") -> Column:
    return Column(_or_none(lambda text, mark: price_view(cells.price(text, mark))), aliases)


def _liquidity(text: str, _: str) -> str:
    if text not in list(Liquidity):  # case matters: m is not M
        raise ValueError(f"{text!r} is not a liquidity flag; use one of {', '.join(Liquidity)}")
    return text


_FLAG = Column(_one_of("a market flag", ["B", "S"], B="buy", S="sell"))

OUTCOME = {
    "result": Column(
        _one_of(
            "a result", ["accepted", "refused"], accepted="accept ok", refused="reject rejected"
        )
    ),
    "reason": Column(_one_of("a reason", [reason.value for reason in Reason])),
}
ORDER_FACTS = {
    "status": Column(
        _one_of("a status", list(STATUSES), cancelled="canceled", partly_filled="partially_filled")
    ),
    "price": _price(),
    "quantity": Column(cells.count, "qty"),
    "filled": Column(cells.count, "cum_qty"),
    "leaves": Column(cells.count, "leaves_qty"),
    "average_price": _price("fill_price avg_px"),
    "liquidity": Column(_or_none(_liquidity)),
}
SYMBOL_FACTS = {
    "state": Column(_one_of("a state", [state.value for state in State])),
    "bid": _price(),
    "ask": _price("offer"),
    "last_sale": _price(),
    "volume": Column(cells.count),
    "lower_band": _price(),
    "upper_band": _price(),
    "straddle": Column(cells.flag),
    "lower_collar": _price("lower_benchmark"),
    "upper_collar": _price("upper_benchmark"),
    "quoting": Column(cells.flag),
    "short_sale_restricted": Column(cells.flag, "ssr"),
    "etc": Column(cells.flag),
    "etp": Column(cells.flag),
    "round_lot": Column(cells.count),
    "previous_close": _price(),
    "first_reference_price": _price(),
    "official_open": _price(),
    "official_close": _price("close"),
    "cross_shares": Column(cells.count),
    # Those of its latest indicator
    "cross": Column(_one_of("a cross type", [cross.value for cross in Cross]), "cross_type"),
    "reference_price": _price("reference"),
    "paired_shares": Column(cells.count, "paired"),
    "imbalance_shares": Column(cells.count, "imbalance"),
    "imbalance_side": Column(_one_of("a side", list("BSNO"), B="buy", S="sell")),
    "near_price": _price("near"),
    "far_price": _price("far"),
    "near_flag": _FLAG,
    "far_flag": _FLAG,
}
# Of all that a participant has sent in a symbol
TALLIES = {
    name: Column(cells.count) for name in ("open_orders", "refused", "cancelled", "repriced")
}
# The last four are its order's, if the row names one.
PARTICIPANT_FACTS = frozenset({*TALLIES, "filled", "leaves", "average_price", "reason"})
_FACTS = OUTCOME | ORDER_FACTS | SYMBOL_FACTS | TALLIES
_NAMES = spellings(_FACTS)
_BETWEEN = re.compile(r"[\s;]+|,(?![0-9])")


@dataclass
class Expectation:
    """What should be so once a row has been applied."""

    facts: dict[str, object] = field(default_factory=dict)
    participant: str = ""  # empty is whoever has the id
    id: str = ""
    symbol: str = ""
    rules: str = ""  # the only rule set under which it is checked, if any
    session: str = ""  # the participant as the file has it
    tallied: bool = False  # some facts are about all that the participant has sent in the symbol

    def about(self) -> str:
        return " ".join(filter(None, (self.session if self.tallied else "", self.symbol, self.id)))

    def sentence(self) -> str:
        facts = (f"{name}={written(value)}" for name, value in self.facts.items())
        return " ".join(filter(None, (self.about(), *facts)))

    def differences(self, found: Facts) -> list[tuple[str, object, object]]:
        """Each fact that is not so: its name, what was expected and what was found."""
        return [
            (name, expected, found.get(name))
            for name, expected in self.facts.items()
            if found.get(name) != expected
        ]

    def missing(self, found: Facts) -> str:
        """Without this, `price=none` would hold of a misspelt id or symbol."""
        about_the_order = not self.facts.keys().isdisjoint(ORDER_FACTS) or "result" not in found
        if self.id and about_the_order and "status" not in found:
            return f"no order has the id {self.id}"
        if self.tallied and "open_orders" not in found:
            return f"{self.session or self.participant} is no participant"
        unheard_of = self.tallied and not found["refused"]
        if (unheard_of or not self.facts.keys().isdisjoint(SYMBOL_FACTS)) and "state" not in found:
            return f"{self.symbol} is not listed"
        return ""


def written(value: object) -> str:
    """A fact's value as an `expect` cell would have it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else str(value)


def read_expectation(
    action: str, values: Mapping[str, Any], owner: str, decimal_mark: str, is_drill: bool
) -> Expectation:
    """`owner` is the row's participant, if it has one. A drill has one anyway. Raises CellError."""
    id, symbol = values.get("id", ""), values.get("symbol", "")
    try:
        facts = read_facts(values["expect"], decimal_mark, bool(id))
    except ValueError as error:
        raise CellError("expect", str(error)) from None
    sends_nothing = action in ("expect", "await")
    tallied = False
    for name in facts:
        of_an_order = name in ORDER_FACTS or (name in OUTCOME and sends_nothing)
        tally = name in TALLIES or (of_an_order and not id)
        if tally and not (name in PARTICIPANT_FACTS and symbol and (owner or is_drill)):
            ways = ["the id of an order"] * of_an_order
            ways += ["a participant and a symbol"] * (name in PARTICIPANT_FACTS)
            column = "id" if of_an_order else "participant" if symbol else "symbol"
            raise CellError(column, f"an expected {name} needs {', or '.join(ways)}")
        if not symbol and name in SYMBOL_FACTS:
            raise CellError("symbol", f"an expected {name} needs a symbol")
        tallied |= tally
    rules, session = values.get("rules", ""), values.get("participant", "")
    return Expectation(facts, owner, id, symbol, rules, session, tallied)


def symbol_facts(view: Mapping[str, Any]) -> dict[str, object]:
    """From the symbol as the API gives it."""
    return {**view, **(view["indicator"] or {})}


def order_status(filled: int, leaves: int, ended_in_a_fill: bool) -> str:
    if leaves:
        return "partly_filled" if filled else "open"
    return "filled" if ended_in_a_fill else "cancelled"


def read_facts(text: str, decimal_mark: str, about_an_order: bool) -> dict[str, object]:
    """Raises ValueError."""
    facts: dict[str, object] = {}
    for item in filter(None, _BETWEEN.split(re.sub(r"\s*=\s*", "=", text))):
        spelling, equals, value = item.partition("=")
        if not equals:
            name, expected = _bare_word(item, about_an_order)
        elif key(spelling) in _NAMES:
            name = _NAMES[key(spelling)]
            expected = _FACTS[name].read(value, decimal_mark)
        else:
            raise ValueError(cells.not_one_of(spelling, "something to expect", _FACTS))
        if facts.setdefault(name, expected) != expected:
            raise ValueError(f"it expects two values of {name}")
    if not facts:
        raise ValueError(f"{text!r} expects nothing")
    return facts


def _bare_word(word: str, about_an_order: bool) -> tuple[str, object]:
    """`paused` is a reason where the row names an order, and otherwise a state."""
    kinds = ("reason", "state") if about_an_order else ("state", "reason")
    for name in ("result", "status", *kinds):
        try:
            return name, _FACTS[name].read(word, "")
        except ValueError:
            continue
    words = ["accepted", *STATUSES, *State, *Reason]
    raise ValueError(cells.not_one_of(word, "a result, status, state, reason or name=value", words))
