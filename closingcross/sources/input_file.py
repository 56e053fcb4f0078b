"""A user's file, plain, compressed or a workbook, that can be streamed any number of times."""

import codecs
import io
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from gateway.text.encodings import STRAY_BYTES, detect_encoding
from protocol.errors import InputError

try:
    from isal import isal_zlib as zlib  # twice as fast, where it has a wheel
except ImportError:
    import zlib  # type: ignore[no-redef]

LONGEST_LINE = 1 << 20  # characters
STANDARD_INPUT = Path("-")

_GZIP = b"\x1f\x8b"
_ZSTD = b"\x28\xb5\x2f\xfd"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CHUNK = 1 << 18
_HEAD = 1 << 16
_TEXT_CHUNK = 1 << 14


class InputFile:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self.path = Path("/dev/stdin") if path == STANDARD_INPUT else path
        self.position = 0  # how far the latest reading has come, out of `size`
        self.warnings: list[str] = []
        self._compressed = False
        with self._faults():
            if self.path.is_dir():
                raise InputError(f"{path} is a folder, and holds no journal")
            if not self.path.is_file():  # a pipe can be read only once
                with self.path.open("rb") as pipe:
                    self._keep_copy(iter(partial(pipe.read, _CHUNK), b""))
            self.head = self._read_head()
            self.encoding = detect_encoding(self.head)
            if self.head.startswith(_WORKBOOKS):
                self._take_the_sheet()
            self.size = self.path.stat().st_size

    def is_text(self) -> bool:
        return "\0" not in self.head.decode(self.encoding, "ignore").rstrip("\0")

    def chunks(self, size: int = _CHUNK) -> Iterator[bytes]:
        """Those of a compressed file are of any size."""
        with self._faults(), self.path.open("rb") as raw:
            self._compressed = raw.peek().startswith((_GZIP, _ZSTD))
            plain = iter(partial(raw.read, size), b"")
            for chunk in self._decompressed(raw) if self._compressed else plain:
                self.position = raw.tell()
                yield chunk

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self._batches())

    def unpacked(self) -> Path:
        """For a reader that needs a plain file."""
        if self._compressed:
            with self._faults():
                self._keep_copy(self.chunks())
        return self.path

    def _read_head(self) -> bytes:
        head = b""
        for chunk in self.chunks(_HEAD):
            head += chunk[:_HEAD]
            if len(head) >= _HEAD:
                break
        return head[:_HEAD]

    def _take_the_sheet(self) -> None:
        from closingcross.sources.workbook import sheet_lines

        self._keep_copy(map(str.encode, sheet_lines(self.name, self.unpacked(), self.warnings)))
        self.head, self.encoding = self._read_head(), "utf-8"

    def _decompressed(self, raw: io.BufferedReader) -> Iterator[bytes]:
        """Each step is so small that even a bomb makes no more than about 64 MiB of it."""
        if raw.peek().startswith(_GZIP):
            start = partial(zlib.decompressobj, wbits=31)
            return self._streams(raw, "gzip", start, 1 << 16, zlib.error)
        try:
            import zstandard
        except ImportError:
            cause = "zstd needs another package: pip install 'closingcross[databento]'"
            raise InputError(f"{self.name}: {cause}") from None
        start_frame = zstandard.ZstdDecompressor().decompressobj
        return self._streams(raw, "zstd", start_frame, 1 << 11, zstandard.ZstdError)

    def _streams(
        self,
        raw: io.BufferedReader,
        kind: str,
        start: Callable[[], Any],
        step: int,
        damage: Any,
    ) -> Iterator[bytes]:
        """Several may be joined end to end, and padded with zeros."""
        stream, data = start(), b""
        try:
            while data := data or raw.read(step):
                if stream.eof:
                    data = data.lstrip(b"\0")
                    stream = start() if data else stream
                    continue
                if chunk := stream.decompress(data):
                    yield chunk
                data = stream.unused_data
            cause = "" if stream.eof else "it ends too soon"
        except damage as error:
            cause = str(error)
        if cause:
            raise InputError(f"{self.name}: its {kind} data is cut off or damaged ({cause})")

    def _texts(self) -> Iterator[str]:
        characters = codecs.getincrementaldecoder(self.encoding)(STRAY_BYTES)
        decoder = io.IncrementalNewlineDecoder(characters, translate=True)
        for chunk in self.chunks(_TEXT_CHUNK):
            for start in range(0, len(chunk), _TEXT_CHUNK):
                yield decoder.decode(chunk[start : start + _TEXT_CHUNK])
        yield decoder.decode(b"", final=True)

    def _batches(self) -> Iterator[list[str]]:
        line, rest = 1, ""
        for text in self._texts():
            batch = io.StringIO(rest + text, newline="\n").readlines() or [""]
            while len(batch[0]) > LONGEST_LINE:
                # A raw capture of FIX has no line ends, so it comes in pieces that have none.
                cut = batch[0].rfind("8=FIX", 1, LONGEST_LINE)
                if cut < 0:
                    cause = f"it is longer than the limit of {LONGEST_LINE:,} characters"
                    raise InputError(f"{self.name}, line {line}: {cause}")
                yield [batch[0][:cut]]
                batch[0] = batch[0][cut:]
            rest = "" if batch[-1].endswith("\n") else batch.pop()
            line += len(batch)
            yield batch
        if rest:
            yield [rest]

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None

    def _keep_copy(self, content: Iterable[bytes]) -> None:
        with NamedTemporaryFile(prefix="closingcross-", delete=False) as copy:
            weakref.finalize(self, Path(copy.name).unlink, missing_ok=True)
            copy.writelines(content)
        self.path, self._compressed = Path(copy.name), False
