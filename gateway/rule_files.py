"""Loads a rule set by name, or from a user's TOML file that overrides one."""

import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from engine.rules import RuleSet
from protocol.errors import InputError

DEFAULT_RULES = "nasdaq-2018"

_BUILT_IN = resources.files("gateway") / "rulesets"


def rule_set_names() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in _BUILT_IN.iterdir())


def load_rules(name_or_file: str = DEFAULT_RULES) -> RuleSet:
    """Raises InputError, naming the file and the key."""
    try:
        if name_or_file in rule_set_names():
            return RuleSet.model_validate(_built_in(name_or_file))
        return RuleSet.model_validate(_users_file(Path(name_or_file)))
    except ValidationError as error:
        faults = [f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()]
        raise InputError(f"{name_or_file}: {'; '.join(faults)}") from None


def _built_in(name: str) -> dict[str, Any]:
    table = tomllib.loads((_BUILT_IN / f"{name}.toml").read_text("utf-8"))
    return _override(_built_in(table.pop("extends")), table) if "extends" in table else table


def _users_file(path: Path) -> dict[str, Any]:
    names = ", ".join(rule_set_names())
    if not path.is_file():
        raise InputError(f"{path} is neither a file nor a rule set ({names})")
    table = tomllib.loads(path.read_text("utf-8"))
    base = table.pop("extends", DEFAULT_RULES)
    if base not in rule_set_names():
        raise InputError(f"{path}: extends: {base!r} is not a rule set ({names})")
    return _override(_built_in(base), {"name": path.stem} | table)


def _override(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _override(base[key], value) if nested else value
    return merged
