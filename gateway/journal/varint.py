"""The journal's three primitives: an integer of any size, counted bytes, and text."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

_SMALL: Final = 1 << 61  # below this, machine integers will do


def put_int(out: BytesWriter, value: int) -> None:
    """Zigzag, then seven bits to a byte, lowest first. A client's absurd quantity must fit too."""
    if 0 <= value < _SMALL:
        small: i64 = value
        small <<= 1
        while small > 0x7F:
            out.append(u8(small & 0x7F | 0x80))
            small >>= 7
        out.append(u8(small))
        return
    rest = value << 1 if value >= 0 else (-value << 1) - 1
    while rest > 0x7F:
        out.append(rest & 0x7F | 0x80)
        rest >>= 7
    out.append(rest)


def put_bytes(out: BytesWriter, data: bytes) -> None:
    put_int(out, len(data))
    out.write(data)


def put_text(out: BytesWriter, text: str) -> None:
    try:
        put_bytes(out, text.encode())  # quicker without an error handler
    except UnicodeEncodeError:
        put_bytes(out, text.encode("utf-8", "surrogatepass"))


@final
class Cursor:
    """Reads what the functions above wrote. Past the end it raises IndexError."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    def byte(self) -> int:
        self.position += 1
        return self.data[self.position - 1]

    def integer(self) -> int:
        value = shift = 0
        while True:
            byte = self.byte()
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return -((value + 1) >> 1) if value & 1 else value >> 1
            shift += 7

    def skip(self) -> int:
        """Pass over counted bytes, and return where they began."""
        length = self.integer()
        if not 0 <= length <= len(self.data) - self.position:
            raise IndexError("a length runs past the end")
        self.position += length
        return self.position - length

    def counted(self) -> bytes:
        start = self.skip()
        return self.data[start : self.position]

    def text(self) -> str:
        return self.counted().decode("utf-8", "surrogatepass")
