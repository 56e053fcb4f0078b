"""Reads users' TOML files, and words what pydantic finds wrong in them."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gateway.text.encodings import decode_text
from protocol.errors import InputError

MOST_BYTES = 16 << 20
DEEPEST = 16

# Strings, a comment, or a mark that bears on nesting.
_TOKENS = re.compile(
    r"""\"{3}(?:\\.|[^\\])*?(?:"{3,5}|\Z)|'{3}.*?(?:'{3,5}|\Z)|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*'?"""
    r"|#[^\n]*|[][{},.\n]",
    re.DOTALL,
)
_PLAINER = {"extra_forbidden": "is not a known key", "missing": "is required"}
# Where a no-break space, pasted from a web page, can only have been meant as a space.
_BEFORE_A_STRING = re.compile(r"""^[^"'\n]+""", re.MULTILINE)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise InputError(f"it is over {MOST_BYTES >> 20} MiB, the limit for settings")
        text = _BEFORE_A_STRING.sub(lambda key: key[0].replace("\xa0", " "), decode_text(data))
        _check_nesting(text)
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except (InputError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from None
    except ValueError:  # from `int`
        raise InputError(f"{path}: a number in it has thousands of digits") from None


def _check_nesting(text: str) -> None:
    """Before it is parsed, which takes a call for each bracket, and n² memory for n dots."""
    levels = [0]  # the dots of the key or value being read, inside each open bracket
    for token in _TOKENS.finditer(text):
        mark = token[0]
        if mark in ("[", "{"):
            levels.append(0)
        elif mark in ("]", "}"):
            levels = levels[:-1] or [0]
        elif mark in (",", "\n", "."):
            levels[-1] = levels[-1] + 1 if mark == "." else 0
        if len(levels) + sum(levels) > DEEPEST:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(f"line {line}: settings may be nested at most {DEEPEST} deep")


def plain_keys(table: dict[str, Any]) -> dict[str, Any]:
    """`Fix-Port` is `fix_port`. Raises ValueError if that makes two keys the same."""
    spellings: dict[str, str] = {}
    for key in table:
        first = spellings.setdefault(key.lower().replace("-", "_"), key)
        if first != key:
            raise ValueError(f"{first} and {key} are the same key")
    return {plain: table[key] for plain, key in spellings.items()}


def describe(fault: Mapping[str, Any]) -> str:
    """One of pydantic's errors, as `key.path: cause`. It never repeats a secret."""
    key = ".".join(map(str, fault["loc"]))
    cause: str = _PLAINER.get(fault["type"]) or fault["msg"].removeprefix("Value error, ")
    return f"{key}: {cause}" if key else cause
