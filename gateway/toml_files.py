"""Reads users' TOML files, and words what pydantic finds wrong in them."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from protocol.errors import InputError
from protocol.text import decode_text

_PLAINER = {"extra_forbidden": "is not a known key", "missing": "is required"}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode_text(path.read_bytes()))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except (InputError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from None


def describe(fault: Mapping[str, Any]) -> str:
    """One of pydantic's errors, as `key.path: cause`. It never repeats a secret."""
    key = ".".join(map(str, fault["loc"]))
    cause: str = _PLAINER.get(fault["type"]) or fault["msg"].removeprefix("Value error, ")
    return f"{key}: {cause}" if key else cause
