"""Databento's XNAS.ITCH data, in the schemas imbalance, mbo and statistics, as DBN or as CSV."""

# build: plain, as it hands on another library's records, which have no types

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from types import SimpleNamespace
from typing import Any

from closingcross.sources.recorded import messages as said
from closingcross.sources.recorded.messages import Change, Message, Print, Reading
from closingcross.sources.recorded.source import Recording
from closingcross.sources.table import Column, Lines, Table, find_header
from engine.market import Market
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import DAY, SECOND
from gateway import calendar
from gateway.text import cells
from protocol.errors import InputError

# Each record with its line or number and its symbol. It has the attributes that DBN gives it.
Records = Callable[[], Iterable[tuple[int, str, Any]]]

_NASDAQ = 2  # the publisher id of XNAS.ITCH
_IMBALANCE, _STATISTICS, _MBO = 20, 24, 160  # record types
_SCHEMAS = "imbalance, mbo or statistics"
_PER_PRICE = 100_000  # its prices are in billionths
_NO_PRICE = (1 << 63) - 1
_NO_QUANTITY = (1 << 31) - 1  # or more
_CROSSES = {"O": Cross.OPENING, "C": Cross.CLOSING}
_PRINTS = {1: Cross.OPENING, 11: Cross.CLOSING}  # by the type of statistic
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[-+]\d\d:?\d\d)")


def is_dbn(head: bytes) -> bool:
    return head[:3] == b"DBN" and b"\1" <= head[3:4] < b"\t"


def is_databento_csv(lines: Lines) -> bool:
    names = set(map(cells.key, ("ts_event", "rtype", "publisher_id", "instrument_id")))
    header = find_header(lines(), names)
    return header is not None and len(names.intersection(map(cells.key, header[2]))) > 2


class Databento(Recording):
    """Of several dates, the market's is played, or else the first."""

    def __init__(self, file: str, records: Records, symbols: frozenset[str] | None) -> None:
        first = next(iter(records()), None)
        if first is None:
            raise InputError(f"{file} has no records")
        super().__init__(file, "databento", int(first[2].rtype) == _MBO)
        self.auto_rules = True
        self._records = records
        self._symbols = symbols
        self._first_day = self.date = self._day_of(*first)

    def messages(self, market: Market) -> Iterator[Message]:
        asked = date.fromisoformat(market.day.date)
        if asked > self._first_day:
            yield from self._of_one_day(asked)
        if not self.rows_read:
            yield from self._of_one_day(self._first_day)

    def _day_of(self, line: int, _: str, record: Any) -> date:
        try:
            return calendar.in_new_york(record.ts_event)[0]
        except (OverflowError, ValueError, OSError):
            raise InputError(f"{self.file}, record {line}: its ts_event is no time") from None

    def _of_one_day(self, day: date) -> Iterator[Message]:
        midnight, time, orders = calendar.midnight_ns(day), 0, _Orders()
        for line, symbol, record in self._records():
            stamp = record.ts_event - midnight
            if stamp >= DAY:
                if self.rows_read:
                    self.warn(f"of its dates only {day} is played; --date picks another")
                break
            if stamp < 0:
                continue
            self.rows_read += 1
            if record.publisher_id != _NASDAQ:
                raise InputError(f"{self.file}, record {line}: it is not of XNAS.ITCH")
            if self._symbols is None or symbol in self._symbols:
                time = max(time, stamp)  # they are in the order in which they were received
                yield from self._read(time, line, symbol, record, orders)
        yield from orders.release()

    def _read(
        self, time: int, line: int, symbol: str, record: Any, orders: "_Orders"
    ) -> list[Message]:
        kind = int(record.rtype)
        if kind == _MBO:
            return orders.read(time, line, symbol, record)
        if kind != _IMBALANCE and kind != _STATISTICS:
            raise InputError(f"{self.file}, record {line}: its schema is not {_SCHEMAS}")
        seen = (_indicator if kind == _IMBALANCE else _print)(time, line, symbol, record)
        return orders.release() + ([] if seen is None else [seen])


def _price(billionths: int) -> int:
    return 0 if not 0 < billionths < _NO_PRICE else (billionths + _PER_PRICE // 2) // _PER_PRICE


def _indicator(time: int, line: int, symbol: str, record: Any) -> Message | None:
    cross = _CROSSES.get(record.auction_type)
    if cross is None:
        return None
    paired, imbalance = record.paired_qty, record.total_imbalance_qty
    side = {"B": "B", "A": "S"}.get(str(record.side), "N" if paired else "O")
    reference = _price(record.ref_price)
    near, far = _price(record.cont_book_clr_price), _price(record.auct_interest_clr_price)
    return Reading(time, line, symbol, cross, paired, imbalance, side, reference, near, far)


def _print(time: int, line: int, symbol: str, record: Any) -> Message | None:
    cross, price, shares = _PRINTS.get(int(record.stat_type)), _price(record.price), record.quantity
    if cross is None:
        return None
    shares = shares if price and 0 < shares < _NO_QUANTITY else 0
    return Print(time, line, symbol, cross, price, shares)


class _Orders:
    """An execution is three records: a trade, a fill and a cancel. In a cross it has no trade, and
    a trade alone is of hidden orders."""

    def __init__(self) -> None:
        self._trade: Change | None = None  # until the next record shows whether it is alone
        self._filled: dict[int, int] = {}  # by order, the shares whose cancel is to come

    def release(self) -> list[Message]:
        trade, self._trade = self._trade, None
        return [] if trade is None else [trade]

    def read(self, time: int, line: int, symbol: str, record: Any) -> list[Message]:
        action, reference, shares = str(record.action), record.order_id, record.size
        kind = _ACTIONS.get(action)
        if action == "F":
            self._filled[reference] = self._filled.get(reference, 0) + shares
            trade = self._trade
            if trade is not None and (trade.time, trade.shares) == (time, shares):
                kind, self._trade = said.EXECUTE, None
        elif action in "CM" and reference in self._filled:
            shares -= self._filled.pop(reference) * (action == "C")
            kind = kind if shares > 0 else None
        found = self.release()
        if kind is not None:
            price, is_buy = _price(record.price), str(record.side) == "B"
            change = Change(time, line, kind, reference, shares, price, symbol, is_buy)
            if kind == said.TRADE:
                self._trade = change
            else:
                found.append(change)
        return found


_ACTIONS = {
    "A": said.ADD,
    "C": said.REDUCE,
    "M": said.REPLACE,
    "R": said.CLEAR,
    "T": said.TRADE,
    "F": said.CROSSED,
}


def dbn_records(file: str, chunks: Callable[[], Iterable[bytes]]) -> Iterator[tuple[int, str, Any]]:
    try:
        import databento_dbn as dbn
    except ImportError:
        raise InputError(
            f"{file} is DBN, which needs: pip install 'closingcross[databento]'"
        ) from None
    decoder, names, number = dbn.DBNDecoder(), _Names(file), 0
    for chunk in chunks():
        try:
            decoder.write(chunk)
            records: list[Any] = list(decoder.decode())
        except (dbn.DBNError, ValueError) as error:
            raise InputError(f"{file} is damaged after record {number}: {error}") from None
        for record in records:
            if isinstance(record, dbn.Metadata):
                names.learn(record)
            elif isinstance(record, dbn.SymbolMappingMsg):
                names.live[record.instrument_id] = record.stype_out_symbol
            elif not isinstance(record, dbn.SystemMsg | dbn.ErrorMsg):
                number += 1
                yield number, names.of(number, record), record
    if decoder.buffer():
        raise InputError(f"{file} is cut off after record {number}")


class _Names:
    """An instrument id names a symbol for some days only."""

    def __init__(self, file: str) -> None:
        self.live: dict[int, str] = {}  # as a live session gave them
        self._file = file
        self._spans: dict[int, list[tuple[int, int, str]]] = {}

    def learn(self, metadata: Any) -> None:
        if metadata.dataset != "XNAS.ITCH":
            raise InputError(f"{self._file} is of the data set {metadata.dataset}, not XNAS.ITCH")
        if str(metadata.schema) not in ("imbalance", "mbo", "statistics", "None"):
            raise InputError(f"{self._file} has the schema {metadata.schema}, not {_SCHEMAS}")
        for asked, spans in metadata.mappings.items():
            for span in spans:
                name, id = (span["symbol"], asked) if asked.isdigit() else (asked, span["symbol"])
                start, end = (calendar.midnight_ns(span[key]) for key in ("start_date", "end_date"))
                if id.isdigit():
                    self._spans.setdefault(int(id), []).append((start, end, name))

    def of(self, number: int, record: Any) -> str:
        id, stamp = record.instrument_id, record.ts_event
        for start, end, name in self._spans.get(id, ()):
            if start <= stamp < end:
                return name
        if id not in self.live:
            raise InputError(f"{self._file}, record {number}: instrument {id} has no symbol")
        return self.live[id]


def _stamp(text: str, _: str) -> int:
    if text.isdecimal() and len(text) == 19:
        return int(text)
    match = _ISO.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is neither nanoseconds nor like 2020-12-28T14:28:00.364985594Z")
    second = datetime.fromisoformat(f"{match[1]}T{match[2]}{match[4]}").timestamp()
    return int(second) * SECOND + int((match[3] or "").ljust(9, "0"))


def _billionths(text: str, decimal_mark: str) -> int:
    """Its prices are whole billionths, or else dollars."""
    if text.isdecimal() and (int(text) % _PER_PRICE == 0 or len(text) > 6):
        return int(text)
    return cells.price(text, decimal_mark) * _PER_PRICE


def _quantity(text: str, decimal_mark: str) -> int:
    return _NO_QUANTITY if text == str(_NO_PRICE) else cells.count(text, decimal_mark)


def _letter(letters: str) -> Column:
    return Column(cells.choice("one of its letters", {letter: letter for letter in letters}))


_EVERY_SCHEMA = {
    "ts_event": Column(_stamp, repeats=False),
    "rtype": Column(cells.count),
    "publisher_id": Column(cells.count),
    "symbol": Column(cells.symbol, is_name=True),
}
_PRICE, _COUNT = Column(_billionths), Column(cells.count)
# By a column that only that schema has.
_CSV_SCHEMAS = {
    "paired_qty": {
        **dict.fromkeys(("ref_price", "cont_book_clr_price", "auct_interest_clr_price"), _PRICE),
        **dict.fromkeys(("paired_qty", "total_imbalance_qty"), _COUNT),
        "auction_type": _letter("OCHAI"),
        "side": _letter("BAN"),
    },
    "order_id": {
        "action": _letter("ACMRTFN"),
        "side": _letter("BAN"),
        "price": _PRICE,
        "size": _COUNT,
        "order_id": Column(cells.count, repeats=False),
    },
    "stat_type": {"stat_type": _COUNT, "price": _PRICE, "quantity": Column(_quantity)},
}


def csv_records(file: str, lines: Lines) -> Iterator[tuple[int, str, Any]]:
    header = find_header(lines(), map(cells.key, _EVERY_SCHEMA))
    titles = {cells.key(title): title for title in header[2]} if header else {}
    schema = next((own for name, own in _CSV_SCHEMAS.items() if cells.key(name) in titles), None)
    if schema is None:
        raise InputError(f"{file} is Databento's, but its schema is not {_SCHEMAS}")
    columns = _EVERY_SCHEMA | schema
    for name in columns:
        if titles.pop(cells.key(name), None) is None:
            hint = "; ask Databento for it with map_symbols" if name == "symbol" else ""
            raise InputError(f"{file} has no {name} column{hint}")
    table = Table(file, lines, columns, " ".join(titles))
    blanks: dict[str, Any] = {
        name: 0 for name in columns if columns[name] is _PRICE or name == "quantity"
    }
    for line, given in table.rows():
        values = blanks | given
        if len(values) < len(columns):
            table.problems.add(table.error(line, min(columns.keys() - values), "it is missing"))
        elif not table.problems.found:
            yield line, values["symbol"], SimpleNamespace(**values)
    table.problems.raise_any()
