"""A recorded ITCH feed.

The messages that come by the million are read in place, at the offsets of `protocol.itch.messages`,
so that they cost no tuple and no copy; those of other symbols are only stepped over.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, Final, final

from librt.strings import BytesWriter, read_i64_be, read_u16_be, read_u32_be, read_u64_be
from mypy_extensions import i64

from closingcross.sources.recorded import messages as said
from closingcross.sources.recorded.capture import is_capture, messages_in_capture
from closingcross.sources.recorded.messages import Action, Change, Listing, Message, Print, Reading
from closingcross.sources.recorded.source import Recording
from engine.market import Market
from engine.vocabulary.commands import SetSymbol
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import DAY
from protocol.errors import InputError
from protocol.itch import messages as itch
from protocol.soup.layout import text_of
from protocol.soup.packets import frame

# By a message's type; zero if that is unknown.
_SIZES: Final = bytes(
    [itch.MESSAGES[code].size if code in itch.MESSAGES else 0 for code in range(256)]
)
_CROSSES: Final = {b"O": Cross.OPENING, b"C": Cross.CLOSING}
_LOCATES: Final = 1 << 16
_SIX_BYTES: Final = (1 << 48) - 1


def looks_like_itch(head: bytes) -> bool:
    """Whether a file that starts with these bytes holds ITCH messages, or a packet capture."""
    if len(head) < 3 or is_capture(head):
        return is_capture(head)
    size = _SIZES[head[2]]
    if head[:2] == b"\0\0":  # then the next message must follow as this one's type has it
        return 0 < size <= len(head) - 2 and not any(head[2 + size : 4 + size])
    return size > 0 and head[0] == 0 and head[1] == size


@final
class ItchFile(Recording):
    """Messages that each follow a two-byte length, as Nasdaq's files have them, or two zero bytes;
    or a capture of MoldUDP64. Only `symbols` are replayed, if that is given."""

    def __init__(
        self, file: str, chunks: Callable[[], Iterable[bytes]], symbols: frozenset[str] | None
    ) -> None:
        super().__init__(file, "itch", True)
        self.chunks = chunks
        self.symbols = symbols

    def messages(self, market: Market) -> Iterator[Message]:
        return _Reader(self, market)


@final
class _Stock:
    def __init__(self, field: i64, symbol: str) -> None:
        self.field = field
        self.symbol = symbol  # empty if it is filtered out


@final
class _Reader:
    def __init__(self, source: ItchFile, market: Market) -> None:
        self._source = source
        self._rules = market.rules
        self._data = b""
        self._start: i64 = 0  # in `_data`, of the next message's length
        self._passed: i64 = 0  # the bytes before `_data`
        self._at: i64 = 0  # of the type of the message being read
        self._number: i64 = 0
        self._time: i64 = 0
        self._stocks: dict[int, _Stock] = {}  # by locate
        self._unwanted = BytesWriter()  # a byte for each locate
        self._unwanted.write(bytes(_LOCATES))

        chunks, head = iter(source.chunks()), b""
        for chunk in chunks:
            head += chunk
            if len(head) >= 4:
                break
        self._is_capture = is_capture(head)
        self._has_lengths = head[:2] != b"\0\0"
        self._chunks: Iterator[bytes] = chain([head], chunks)
        if self._is_capture:
            self._chunks = map(frame, messages_in_capture(source.file, self._chunks, source.warn))

    def __iter__(self) -> "_Reader":
        return self

    def __next__(self) -> Message:
        while self._step() or self._refill():
            message = self._read() if self._at else None
            if message is not None:
                return message
        raise StopIteration

    def _step(self) -> bool:
        """To the next message of a wanted symbol, if the whole of one is at hand."""
        data, start, number, unwanted = self._data, self._start, self._number, self._unwanted
        end: i64 = len(data)
        self._at = 0
        while start + 3 <= end:
            size: i64 = int(read_u16_be(data, start))
            expected: i64 = _SIZES[data[start + 2]]
            if not self._has_lengths and not size and data[start + 2]:
                size = expected or 1
            if start + 2 + size > end:
                break
            at, start = start + 2, start + 2 + size
            if not size:  # an empty one marks the end of some files
                continue
            number += 1
            if size != expected:
                self._at, self._number = at, number
                self._check_unknown(data[at], size)
                self._at = 0
            elif not unwanted[int(read_u16_be(data, at + 1))]:
                self._at = at
                break
        self._start, self._number = start, number
        self._source.rows_read = number
        return self._at != 0

    def _refill(self) -> bool:
        rest = self._data[self._start :]
        chunk = next(self._chunks, None)
        if chunk is None and any(rest):
            place = self._passed + self._start
            self._source.warn(f"it ends in the middle of the message at byte {place}")
        self._passed += self._start
        self._data, self._start = b"" if chunk is None else rest + chunk, 0
        return chunk is not None

    def _check_unknown(self, code: int, size: int) -> None:
        letter = bytes([code])
        if _SIZES[code]:
            raise self._error(f"type {chr(code)} is {_SIZES[code]} bytes in ITCH 5.0, not {size}")
        if not letter.isalpha() or not self._has_lengths:
            raise self._error(f"{letter!r} is no ITCH message type")
        self._source.warn(f"messages of the unknown type {chr(code)} are passed over")

    def _read(self) -> Message | None:
        data, at, line = self._data, self._at, self._number
        stamp = read_i64_be(data, at + 3) & _SIX_BYTES
        if stamp >= DAY:
            raise self._error("its time is past the end of the day")
        code = data[at]
        if stamp >= self._time:  # a real feed merges several engines, a little out of order
            self._time = stamp
        elif code == ord("S") and data[at + 11] == ord("O"):
            self._source.warn(f"message {line} starts another day; only the first is replayed")
            self._data, self._start, self._chunks = b"", 0, iter([])
            return None
        time = self._time
        if code == ord("A") or code == ord("F"):
            return self._order(said.ADD)
        if code == ord("D"):
            return Change(time, line, said.DELETE, read_u64_be(data, at + 11))
        if code == ord("U"):
            shares, price = read_u32_be(data, at + 27), read_u32_be(data, at + 31)
            change = Change(time, line, said.REPLACE, read_u64_be(data, at + 11), shares, price)
            change.new_reference = read_u64_be(data, at + 19)
            return change
        if code == ord("E") or code == ord("X") or code == ord("C"):
            kind = said.REDUCE if code == ord("X") else said.EXECUTE
            if code == ord("C") and data[at + 31] != ord("Y"):  # a cross prints on its own
                kind = said.CROSSED
            return Change(time, line, kind, read_u64_be(data, at + 11), read_u32_be(data, at + 19))
        if code == ord("P"):
            return self._order(said.TRADE)
        return self._read_rare(data[at : at + _SIZES[code]])

    def _order(self, kind: int) -> Change | None:
        data, at = self._data, self._at
        side = data[at + 19]
        if kind == said.ADD and side != ord("B") and side != ord("S"):
            raise self._error(f"its side is {bytes([side])!r}, not B or S")
        symbol = self._symbol(24)
        if not symbol:
            return None
        reference, shares = read_u64_be(data, at + 11), read_u32_be(data, at + 20)
        price, is_buy = read_u32_be(data, at + 32), side == ord("B")
        return Change(self._time, self._number, kind, reference, shares, price, symbol, is_buy)

    def _symbol(self, offset: i64) -> str:
        """That of the message's stock field, or nothing if it is filtered out."""
        data, start = self._data, self._at + offset
        locate: int = read_u16_be(data, self._at + 1)
        field, stock = read_i64_be(data, start), self._stocks.get(locate)
        if stock is None or stock.field != field:
            symbol, wanted = text_of(data[start : start + 8]), self._source.symbols
            stock = _Stock(field, symbol if wanted is None or symbol in wanted else "")
            self._stocks[locate] = stock
        return stock.symbol

    def _read_rare(self, message: bytes) -> Message | None:
        layout, time, line = itch.MESSAGES[message[0]], self._time, self._number
        if layout is itch.NOII:
            return self._indicator(self._symbol(28), layout.unpack(message))
        if layout is itch.CROSS_TRADE:
            return self._print(self._symbol(19), layout.unpack(message))
        if layout is itch.DIRECTORY:
            return self._list(self._symbol(11), layout.unpack(message))
        if layout is itch.TRADING_ACTION and self._symbol(11):
            return Action(time, line, self._symbol(11), chr(message[19]))
        if message[0] == ord("Y") and self._rules.short_sales.price_test and self._symbol(11):
            restricted = message[19] != ord("0")
            return Listing(
                time, line, SetSymbol(self._symbol(11), short_sale_restricted=restricted)
            )
        return None

    def _indicator(self, symbol: str, fields: tuple[Any, ...]) -> Reading | None:
        """Those of other crosses, and of a paused symbol, are the engine's to make."""
        paired, imbalance, side, _, far, near, reference, letter = fields[2:10]
        cross = _CROSSES.get(letter)
        if not symbol or cross is None or side not in b"BSNO":
            return None
        time, line = self._time, self._number
        return Reading(
            time, line, symbol, cross, paired, imbalance, side.decode(), reference, near, far
        )

    def _print(self, symbol: str, fields: tuple[Any, ...]) -> Message | None:
        shares, _, price, _, letter = fields[2:]
        cross, time, line = _CROSSES.get(letter), self._time, self._number
        if not symbol:
            return None
        if cross is None:
            return Change(time, line, said.TRADE, 0, shares, price, symbol)
        return Print(time, line, symbol, cross, price if shares else 0, shares if price else 0)

    def _list(self, symbol: str, fields: tuple[Any, ...]) -> Listing | None:
        """The LULD tier is left out. Bands worked out from one venue's trades are not the real
        ones, and would re-price orders and pause symbols where Nasdaq did not."""
        locate, round_lot, etp = fields[0], fields[5], fields[13]
        if not symbol:
            self._unwanted[locate] = 1 if locate else 0
            return None
        settings = SetSymbol(symbol, round_lot=round_lot or None)
        if etp == b"Y" and self._rules.etp.enabled:
            settings.etp = True
        return Listing(self._time, self._number, settings)

    def _error(self, cause: str) -> InputError:
        offset = 0 if self._is_capture else self._passed + self._at - 2
        place = f" at byte {offset}" if offset else ""
        return InputError(f"{self._source.file}, message {self._number}{place}: {cause}")
