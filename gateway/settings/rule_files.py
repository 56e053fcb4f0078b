"""Loads a rule set by name, or from a user's TOML file that overrides one."""

import tomllib
from datetime import date
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from engine.vocabulary.rule_set import RuleSet
from gateway.settings.toml_files import describe, plain_keys, read_toml
from protocol.errors import InputError

DEFAULT_RULES = "nasdaq-2018"
AUTO = "auto"

_UNDATED = "nasdaq-2021"
# Each of Nasdaq's rule sets, latest first, with the day from which `auto` picks it.
_ERAS = {
    "nasdaq-2026": date(2022, 4, 25),
    "nasdaq-2021": date(2019, 11, 4),
    "nasdaq-2019": date(2018, 10, 29),
    "nasdaq-2018": date.min,
}

_BUILT_IN = resources.files("gateway.settings") / "rulesets"


def rule_set_names() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in _BUILT_IN.iterdir())


def rules_in_force(day: date | None) -> str:
    """The name of the rule set that `auto` picks."""
    return _UNDATED if day is None else next(name for name in _ERAS if day >= _ERAS[name])


def era_notice(rules: RuleSet, day: date) -> str:
    """A sentence if Nasdaq was under another of the rule sets on that day, and else nothing."""
    in_force = rules_in_force(day)
    if rules.name not in _ERAS or rules.name == in_force:
        return ""
    return (
        f"these rules are {rules.name}, and those of {day} are {in_force}; --rules auto picks them"
    )


def load_rules(name_or_file: str = DEFAULT_RULES, day: date | None = None) -> RuleSet:
    """`day` decides what `auto` is. Raises InputError, naming the file and the key."""
    if name_or_file.lower() == AUTO:
        name_or_file = rules_in_force(day)
    if name_or_file.lower() in rule_set_names():
        return RuleSet.model_validate(_built_in(name_or_file.lower()))
    path = Path(name_or_file)
    if not path.is_file():
        names = ", ".join([*rule_set_names(), AUTO])
        raise InputError(f"{path} is neither a file nor a rule set ({names})")
    table = read_toml(path)
    if not table:
        raise InputError(f"{path} is empty; a rule file needs `extends`, or a rule to change")
    try:
        table = _plain(table)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return rules_from_table({"name": path.stem} | table, name_or_file)


def rules_from_table(table: dict[str, Any], source: str) -> RuleSet:
    """What the table leaves out is taken from the rule set that it `extends`."""
    changes = dict(table)
    base = changes.pop("extends", DEFAULT_RULES)
    if str(base).lower() not in rule_set_names():
        names = ", ".join(rule_set_names())
        raise InputError(f"{source}: extends: {base!r} is not a rule set ({names})")
    try:
        return RuleSet.model_validate(_override(_built_in(base.lower()), changes))
    except ValidationError as error:
        raise InputError(f"{source}: {'; '.join(map(describe, error.errors()))}") from None


def differences(one: RuleSet, other: RuleSet) -> list[str]:
    """The keys whose values differ. The name is no rule."""
    return _differing(one.model_dump(exclude={"name"}), other.model_dump(exclude={"name"}), "")


def _differing(one: Any, other: Any, path: str) -> list[str]:
    if isinstance(one, dict):
        return [found for key in one for found in _differing(one[key], other[key], f"{path}.{key}")]
    return [] if one == other else [path[1:]]


def _plain(table: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _plain(value) if isinstance(value, dict) else value
        for key, value in plain_keys(table).items()
    }


def _built_in(name: str) -> dict[str, Any]:
    table = tomllib.loads((_BUILT_IN / f"{name}.toml").read_text("utf-8"))
    return _override(_built_in(table.pop("extends")), table) if "extends" in table else table


def _override(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _override(base[key], value) if nested else value
    return merged
