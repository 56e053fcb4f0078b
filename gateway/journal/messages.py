"""Cuts a stored run into its messages."""

import re
from collections.abc import Iterator
from typing import Final

_FIX_HEAD: Final = re.compile(rb"8=[^\x01]+\x019=(\d+)\x01")
_FIX_TRAILER: Final = 7


def is_fix(message: bytes) -> bool:
    return _FIX_HEAD.match(message) is not None


def messages_in(run: bytes) -> Iterator[bytes]:
    """FIX messages, or SoupBinTCP packets."""
    start = 0
    while start < len(run):
        if head := _FIX_HEAD.match(run, start):
            end = head.end() + int(head[1]) + _FIX_TRAILER
        else:
            end = start + 2 + int.from_bytes(run[start : start + 2], "big")
        yield run[start:end]
        start = end
