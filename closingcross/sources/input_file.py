"""A user's file, plain or gzipped, that can be streamed from the top any number of times."""

import gzip
import io
import shutil
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO

from gateway.text.encodings import STRAY_BYTES, detect_encoding
from protocol.errors import InputError

_GZIP = b"\x1f\x8b"
_CHUNK = 1 << 16
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class InputFile:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self.path = path
        self.position = 0  # how far the latest reading has come, out of `size`
        if path.is_dir():
            raise InputError(f"{path} is a folder, and holds no journal")
        if not path.is_file():  # a pipe can be read only once
            with self._faults(), path.open("rb") as pipe:
                self._keep_copy(pipe)
        self.size = self.path.stat().st_size
        self.head = next(self.chunks(), b"")
        self.encoding = detect_encoding(self.head)
        if self.head.startswith(_WORKBOOKS):
            raise InputError(f"{path} is a workbook or a zip archive; save it as CSV, or unpack it")

    def is_text(self) -> bool:
        return "\0" not in self.head.decode(self.encoding, "ignore").rstrip("\0")

    def chunks(self) -> Iterator[bytes]:
        with self._open() as (raw, content):
            while chunk := content.read(_CHUNK):
                self.position = raw.tell()
                yield chunk

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self._batches())

    def unpacked(self) -> Path:
        """For a reader that needs a plain file."""
        with self._open() as (raw, content):
            if content is not raw:
                self._keep_copy(content)
        return self.path

    def _batches(self) -> Iterator[list[str]]:
        with (
            self._open() as (raw, content),
            io.TextIOWrapper(content, self.encoding, STRAY_BYTES) as text,
        ):
            while batch := text.readlines(_CHUNK):
                self.position = raw.tell()
                yield batch

    @contextmanager
    def _open(self) -> Iterator[tuple[io.BufferedReader, io.BufferedReader | gzip.GzipFile]]:
        with self._faults(), self.path.open("rb") as raw:
            yield raw, gzip.GzipFile(fileobj=raw) if raw.peek().startswith(_GZIP) else raw

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(
                f"{self.name}: its gzip data is cut off or damaged ({error})"
            ) from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None

    def _keep_copy(self, content: IO[bytes] | gzip.GzipFile) -> None:
        with NamedTemporaryFile(prefix="closingcross-", delete=False) as copy:
            self.path = Path(copy.name)
            weakref.finalize(self, self.path.unlink, missing_ok=True)
            shutil.copyfileobj(content, copy)
