"""Fixed binary layouts, each declared once for both reading and writing."""

from collections.abc import Callable
from functools import partial
from struct import Struct
from typing import Any, final


@final
class Layout:
    """A type byte, then big-endian fields, given by name with their `struct` codes.

    `pack` and `unpack` take and give the fields in order, without the type byte. `unpack_start`
    reads them from a message that may go on.
    """

    def __init__(self, code: bytes, /, **fields: str) -> None:
        codes = "".join(fields.values())
        writer, reader = Struct(f">c{codes}"), Struct(f">x{codes}")
        self.code = code[0]
        self.fields = fields
        self.size = writer.size
        self.pack: Callable[..., bytes] = partial(writer.pack, code)
        self.unpack: Callable[[bytes], tuple[Any, ...]] = reader.unpack
        self.unpack_start: Callable[[bytes], tuple[Any, ...]] = reader.unpack_from


def by_code(*layouts: Layout) -> dict[int, Layout]:
    return {layout.code: layout for layout in layouts}


def alpha(text: str, width: int) -> bytes:
    """A text field: left-justified, padded with spaces."""
    return text.encode("latin-1", "replace").ljust(width)[:width]


def text_of(field: bytes) -> str:
    return field.decode("latin-1").rstrip(" ")
