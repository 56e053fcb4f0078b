"""Decodes text files as people save them: any byte-order mark, UTF-16, or a legacy code page."""

import codecs
import re

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = "cp1252"
# In these, the second byte of a character can look like `|` or `\`, so they cannot pass as Western.
_DOUBLE_BYTE = ["cp932", "gb18030", "cp949", "cp950"]
_SAMPLE = 4096


def detect_encoding(head: bytes) -> str:
    """The encoding of a file that starts with these bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:_SAMPLE:2], head[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 20 * low.count(0) < len(low):
            return encoding
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    faults = text.count("\ufffd")
    well_formed = len(re.findall(r"[^\0-\x7f]", text)) - faults
    return "utf-8" if faults <= well_formed else _code_page(head)


def _code_page(head: bytes) -> str:
    """Western, unless whole words are outside ASCII: a few accents are too little to guess from."""
    if not re.search(rb"[\x80-\xff]{4}", head):
        return _WESTERN
    from charset_normalizer import from_bytes  # slow to import, and rarely needed

    whole_lines = head[: head.rfind(b"\n") + 1] or head
    guess = from_bytes(whole_lines, cp_isolation=[_WESTERN, "cp1251", *_DOUBLE_BYTE]).best()
    return _WESTERN if guess is None else guess.encoding


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


# The `errors` to decode with: a stream's first accent may come long after the bytes we judged by.
STRAY_BYTES = "closingcross.western"
codecs.register_error(STRAY_BYTES, _as_western)


def decode_text(data: bytes) -> str:
    """The text, with plain line ends and without byte-order or end-of-file marks."""
    text = data.decode(detect_encoding(data), STRAY_BYTES)
    return re.sub("\r+\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a")


def readable(text: str) -> str:
    """Text from the wire has a character for each byte. If those are UTF-8, decode them."""
    if text.isascii():
        return text
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text
