"""Fixed binary layouts, each declared once for both reading and writing."""

from collections.abc import Callable
from functools import partial
from struct import Struct
from typing import Any, final


@final
class Layout:
    """A type byte, then big-endian fields, given by name with their `struct` codes.

    `pack` and `unpack` take and give the fields in order, without the type byte.
    """

    def __init__(self, code: bytes, /, **fields: str) -> None:
        codes = "".join(fields.values())
        writer = Struct(f">c{codes}")
        self.code = code[0]
        self.fields = fields
        self.size = writer.size
        self.pack: Callable[..., bytes] = partial(writer.pack, code)
        self.unpack: Callable[[bytes], tuple[Any, ...]] = Struct(f">x{codes}").unpack


def by_code(*layouts: Layout) -> dict[int, Layout]:
    return {layout.code: layout for layout in layouts}


def alpha(text: str, width: int) -> bytes:
    """A text field: left-justified, padded with spaces."""
    return text.encode("latin-1", "replace").ljust(width)[:width]


def text_of(field: bytes) -> str:
    return field.decode("latin-1").rstrip(" ")
