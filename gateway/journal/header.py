"""A journal's first record: its day, and the rules that its market began with."""

# build: plain, as no order waits for it

import json
from dataclasses import dataclass
from typing import Any

from engine.market import Market
from engine.vocabulary.rule_set import RuleSet
from gateway.journal.records import frame, preamble
from gateway.settings.rule_files import load_rules, rule_set_names, rules_from_table


@dataclass
class Header:
    rules: RuleSet
    date: str
    half_day: bool
    continues: bool = False  # its market is that of the file before, and comes from a checkpoint

    @classmethod
    def from_table(cls, table: dict[str, Any], source: str) -> "Header":
        rules = _as_of_today(table["rules"], source)
        return cls(rules, table["date"], table["half_day"], table.get("continues", False))

    def market(self) -> Market:
        return Market(self.rules, self.date, self.half_day)

    def encode(self) -> bytes:
        """The first bytes of a journal."""
        table = vars(self) | {"rules": self.rules.model_dump(mode="json")}
        return preamble() + frame(json.dumps(table).encode())


def _as_of_today(stored: dict[str, Any], source: str) -> RuleSet:
    """Every stored value stands. A key that is newer than the journal gets its value from the rule
    set of the same name, or for a user's own from the one that it is most like."""
    name = stored["name"]
    names = [name] if name in rule_set_names() else rule_set_names()
    tables = {each: load_rules(each).model_dump(mode="json") for each in names}
    base = min(tables, key=lambda each: _unlike(stored, tables[each]))
    return rules_from_table(_known(stored, tables[base]) | {"extends": base}, source)


def _unlike(stored: Any, other: Any) -> int:
    if isinstance(stored, dict) and isinstance(other, dict):
        return sum(_unlike(stored[key], other[key]) for key in stored if key in other)
    return int(stored != other)


def _known(stored: Any, today: Any) -> Any:
    """Without the keys that are no more."""
    if isinstance(stored, dict) and isinstance(today, dict):
        return {key: _known(value, today[key]) for key, value in stored.items() if key in today}
    if isinstance(stored, list) and isinstance(today, list) and today:
        return [_known(item, today[0]) for item in stored]
    return stored
