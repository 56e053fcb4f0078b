"""Reads users' TOML files, and words what pydantic finds wrong in them."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gateway.text.encodings import decode_text
from protocol.errors import InputError

_PLAINER = {"extra_forbidden": "is not a known key", "missing": "is required"}
# Where a no-break space, pasted from a web page, can only have been meant as a space.
_BEFORE_A_STRING = re.compile(r"""^[^"'\n]+""", re.MULTILINE)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        text = decode_text(path.read_bytes())
        return tomllib.loads(_BEFORE_A_STRING.sub(lambda key: key[0].replace("\xa0", " "), text))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except (InputError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from None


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
