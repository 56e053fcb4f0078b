"""CRC-32 and deflate: ISA-L's where it is installed, which gives the same several times faster."""

import zlib
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Final

from engine.state.pulse import PULSE

_ZLIB: Final[Any] = import_module("isal.isal_zlib") if find_spec("isal") else zlib
_CRC32: Final[Any] = _ZLIB.crc32
_PIECE: Final = 1 << 20


def crc32(data: bytes, so_far: int = 0) -> int:
    crc: int = _CRC32(data, so_far)
    return crc


def pack(data: bytes) -> bytes:
    packer, pieces = _ZLIB.compressobj(1), []
    for start in range(0, len(data), _PIECE):
        pieces.append(packer.compress(data[start : start + _PIECE]))
        PULSE.now()
    return b"".join([*pieces, packer.flush()])


def unpack(data: bytes) -> bytes:
    """Raises ValueError for what `pack` did not give."""
    try:
        unpacked: bytes = _ZLIB.decompress(data)
    except _ZLIB.error as error:
        raise ValueError(error) from None
    return unpacked
