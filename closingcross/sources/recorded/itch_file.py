"""A recorded ITCH feed as commands for the engine."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import final

from closingcross.sources.recorded.capture import is_capture, messages_in_capture
from closingcross.sources.recorded.recording import Recording
from closingcross.sources.row import ADVANCE, Row, Source
from engine.market import Market
from engine.vocabulary.commands import Halt, Pause, Resume, SetSymbol
from engine.vocabulary.times import DAY
from engine.vocabulary.trading_states import USUAL_STATE, Phase, State, is_stopped
from protocol.errors import InputError
from protocol.itch import messages as itch
from protocol.soup.layout import Layout, text_of
from protocol.soup.packets import Splitter


def looks_like_itch(head: bytes) -> bool:
    """Whether a file that starts with these bytes holds ITCH messages, or a packet capture."""
    if len(head) < 3:
        return False
    layout = itch.MESSAGES.get(head[2])
    return is_capture(head) or (layout is not None and head[0] == 0 and head[1] == layout.size)


@final
class ItchFile(Source):
    """Messages that each follow a two-byte length, as Nasdaq's files have them, or a capture of
    MoldUDP64. Only `symbols` are replayed, if that is given."""

    def __init__(
        self, file: str, chunks: Callable[[], Iterable[bytes]], symbols: frozenset[str] | None
    ) -> None:
        super().__init__(file)
        self.recorded = True
        self._chunks = chunks
        self._symbols = symbols
        self._offset = 0

    def rows(self, market: Market) -> Iterator[Row]:
        recording = Recording(market, "itch")
        reader = _Reader(recording, self._symbols)
        yield from iter(recording.next_row, None)  # its set-up, at midnight
        time = number = 0
        for message in self._messages():
            number += 1
            self.rows_read += 1
            layout = self._layout(message, number)
            if layout is None or (message[1] << 8 | message[2]) in reader.unwanted:
                continue
            stamp = int.from_bytes(message[5:11], "big")
            if stamp >= DAY:
                raise self._error(number, "its time is past the end of the day")
            if stamp < time and layout is itch.SYSTEM_EVENT and message.endswith(b"O"):
                self._warn(f"message {number} starts another day; only the first is replayed")
                return
            time = max(time, stamp)  # a real feed merges several engines, a little out of order
            if reader.early_halts and time >= market.day.system_open:
                for symbol in reader.early_halts:
                    yield Row(market.day.system_open, Halt(symbol), number)
                reader.early_halts.clear()
            if layout is itch.TRADING_ACTION:
                yield Row(time, ADVANCE, number)  # what it asks depends on the symbol's state then
            recording.at(time, number)
            try:
                reader.read(layout, message)
            except ValueError as error:
                raise self._error(number, str(error)) from None
            yield from iter(recording.next_row, None)

    def _messages(self) -> Iterator[bytes]:
        chunks = iter(self._chunks())
        head = b""
        for chunk in chunks:
            head += chunk
            if len(head) >= 4:
                break
        self._offset = 0
        if is_capture(head):
            yield from messages_in_capture(self.file, chain([head], chunks), self._warn)
            return
        splitter = Splitter()
        for chunk in chain([head], chunks):
            for message in splitter.split(chunk):
                if message:  # an empty one marks the end of some files
                    yield message
                self._offset += 2 + len(message)
        if splitter.rest:
            self._warn(f"it ends in the middle of the message at byte {self._offset}")

    def _layout(self, message: bytes, number: int) -> Layout | None:
        layout = itch.MESSAGES.get(message[0])
        if layout is None:
            if not message[:1].isalpha():
                raise self._error(number, f"{message[:1]!r} is no ITCH message type")
            self._warn(f"messages of the unknown type {chr(message[0])} are passed over")
        elif len(message) != layout.size:
            raise self._error(
                number,
                f"type {chr(layout.code)} is {layout.size} bytes in ITCH 5.0, not {len(message)}",
            )
        return layout

    def _warn(self, text: str) -> None:
        warning = f"{self.file}: {text}"
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _error(self, number: int, cause: str) -> InputError:
        place = f" at byte {self._offset}" if self._offset else ""
        return InputError(f"{self.file}, message {number}{place}: {cause}")


@final
class _Reader:
    """Tells a recording what each message did. The engine makes its own indicators."""

    def __init__(self, recording: Recording, symbols: frozenset[str] | None) -> None:
        self.unwanted: set[int] = set()  # stock locates
        self.early_halts: dict[str, None] = {}  # the engine takes none before system hours
        self._recording = recording
        self._symbols = symbols

    def read(self, layout: Layout, message: bytes) -> None:
        fields = layout.unpack(message)
        if layout is itch.ADD or layout is itch.ADD_ATTRIBUTED:
            reference, side, shares, stock, price = fields[2:7]
            if side != b"B" and side != b"S":
                raise ValueError(f"its side is {side!r}, not B or S")
            self._add(reference, self._wanted(stock), side == b"B", shares, price)
        elif layout is itch.DELETE:
            self._recording.delete(str(fields[2]))
        elif layout is itch.REPLACE:
            self._replace(*fields[2:])
        elif layout is itch.EXECUTED or (layout is itch.EXECUTED_AT and fields[5] == b"Y"):
            self._recording.execute(str(fields[2]), fields[3])
        elif layout is itch.CANCEL or layout is itch.EXECUTED_AT:  # a cross prints on its own
            self._recording.reduce(str(fields[2]), fields[3])
        elif layout is itch.TRADE:
            self._print(*fields[4:7])
        elif layout is itch.CROSS_TRADE:
            self._print(*fields[2:5])
        elif layout is itch.DIRECTORY:
            self._list(fields[0], fields[2], fields[5])
        elif layout is itch.TRADING_ACTION:
            self._act(self._wanted(fields[2]), fields[3])

    def _wanted(self, stock: bytes) -> str:
        """The symbol, or nothing if it is filtered out."""
        symbol = text_of(stock)
        return symbol if self._symbols is None or symbol in self._symbols else ""

    def _add(self, reference: int, symbol: str, is_buy: bool, shares: int, price: int) -> None:
        if symbol and price:  # to the engine, no price would mean a market order
            self._recording.add(str(reference), symbol, is_buy, shares, price)

    def _replace(self, reference: int, new_reference: int, shares: int, price: int) -> None:
        old = self._recording.open.get(str(reference))
        if old is not None:
            self._recording.delete(old.id)
            self._add(new_reference, old.symbol, old.is_buy, shares, price)

    def _print(self, shares: int, stock: bytes, price: int) -> None:
        symbol = self._wanted(stock)
        if symbol:
            self._recording.trade(symbol, shares, price)

    def _list(self, locate: int, stock: bytes, round_lot: int) -> None:
        """The LULD tier is left out. Bands worked out from one venue's trades are not the real
        ones, and would re-price orders and pause symbols where Nasdaq did not."""
        symbol = self._wanted(stock)
        if symbol:
            self._recording.command(SetSymbol(symbol, round_lot=round_lot or None))
        elif locate:
            self.unwanted.add(locate)

    def _act(self, name: str, action: bytes) -> None:
        """Q, the quoting before a resumption, leaves a symbol stopped."""
        recording = self._recording
        market = recording.market
        symbol = market.symbols.get(name)
        state = symbol.state if symbol else USUAL_STATE[market.phase]
        if not name or market.phase is Phase.AFTER_SYSTEM_HOURS:
            return
        if market.phase is Phase.BEFORE_SYSTEM_HOURS:
            self.early_halts.pop(name, None)
            if action != b"T":
                self.early_halts[name] = None
        elif action == b"T":
            if state is State.HALTED or state is State.PAUSED:
                recording.command(Resume(name))
        elif not is_stopped(state) or (action == b"H" and state is not State.HALTED):
            recording.command(Pause(name) if action == b"P" else Halt(name))
