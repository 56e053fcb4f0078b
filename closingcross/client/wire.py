"""FIX messages as bytes."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from functools import lru_cache

from simplefix import FixMessage

Fields = Mapping[int, object]  # by tag; a value of None is left out
Message = dict[int, str]

_TRAILER = b"\x0110="
_TRAILER_BYTES = len(b"\x0110=000\x01")


def utc_timestamp(moment: datetime | None = None) -> str:
    """By default, now."""
    return (moment or datetime.now(UTC)).astimezone(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def encode(header: Fields, body: Fields) -> bytes:
    message = FixMessage()
    for tag, value in (*header.items(), *body.items()):
        if "\x01" in str(value):
            raise ValueError(f"the value of tag {tag} holds FIX's separator, SOH")
        message.append_pair(tag, value)
    return bytes(message.encode())


class Reader:
    """Cuts bytes into messages, and passes over garbled ones, as FIX asks.

    simplefix's parser takes a wrong checksum, and is too slow for a whole market's indicators.
    """

    def __init__(self) -> None:
        self._buffer = b""
        self._start = 0

    def feed(self, data: bytes) -> Iterator[Message]:
        self._buffer = buffer = self._buffer[self._start :] + data
        self._start = 0
        while 0 <= (trailer := buffer.find(_TRAILER, self._start)) <= len(buffer) - _TRAILER_BYTES:
            start, self._start = self._start, trailer + _TRAILER_BYTES
            checksum = b"%03d" % (sum(buffer[start : trailer + 1]) % 256)
            if buffer.startswith(checksum, trailer + len(_TRAILER)):
                yield _parse(buffer[start : self._start - 1].decode(errors="replace"))


def _parse(text: str) -> Message:
    parts = text.replace("\x01", "=").split("=")
    if len(parts) != 2 * text.count("\x01") + 2:  # a value holds an = of its own
        parts = [part for field in text.split("\x01") for part in field.split("=", 1)]
    return dict(zip(_tag_numbers("=".join(parts[::2])), parts[1::2], strict=False))


@lru_cache(maxsize=256)  # messages of one kind have the same tags
def _tag_numbers(tags: str) -> list[int]:
    return [int(tag) for tag in tags.split("=")]
