"""Indicator tables: a CSV of imbalance indicators, with quotes and prints if it has them."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Final, final

from closingcross.sources.recorded.messages import Listing, Message, Print, Quote, Reading
from closingcross.sources.recorded.source import Recording, time_of
from closingcross.sources.recorded.stand_in.crosses import LATEST_PRINT
from closingcross.sources.row import END
from closingcross.sources.scenario.timing import read_moment
from closingcross.sources.table import Column, Lines, Table, Values, find_header, spellings
from engine.market import Market
from engine.vocabulary.commands import SetSymbol
from engine.vocabulary.prices import NO_LIMIT, format_price
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import HOUR, format_time
from engine.vocabulary.timetable import Day
from gateway.text import cells
from protocol.errors import InputError

_OPENED: Final = 10 * HOUR  # an earlier row is of the opening cross
_USUAL_QUOTE: Final = 100  # shares
_MOST_LEVELS: Final = 50
_FIGURES: Final = ("paired", "imbalance", "side", "reference", "near", "far")


def _moment(text: str, _: str) -> tuple[date | None, int]:
    read = read_moment(text, "")
    day, time = (None, read) if isinstance(read, int) else read
    if time == END:
        raise ValueError("a recording has a time on every row")
    return day, time


def _price(text: str, decimal_mark: str) -> int:
    price = cells.price(text, decimal_mark)
    if price >= NO_LIMIT // 4:
        raise ValueError(f"{text!r} is too high for a price")
    return price


def _levels(text: str, decimal_mark: str) -> int:
    levels = cells.count(text, decimal_mark)
    if not 1 <= levels <= _MOST_LEVELS:
        raise ValueError(f"{text!r} is not from 1 to {_MOST_LEVELS}")
    return levels


_SIDE: Final = cells.choice(
    "a side",
    {"B": "B", "S": "S", "N": "N", "O": "O"},
    B="buy bid 1",
    S="sell ask A",
    N="no_imbalance 0",
    O="insufficient",
)


def _side(text: str, decimal_mark: str) -> str:
    return "S" if text in ("-1", "-1.0") else _SIDE(text, decimal_mark)


COLUMNS: Final = {
    "date": Column(cells.day, "day trade_date"),
    "time": Column(_moment, "timestamp"),
    "symbol": Column(cells.symbol, "ticker stock", is_name=True),
    "cross": Column(
        cells.choice(
            "a cross",
            {cross.name.lower(): cross for cross in Cross},
            opening="O open",
            closing="C close",
            halt="H",
            luld="L",
            extended_close="A etc",
        ),
        "cross_type auction",
    ),
    "paired": Column(cells.count, "paired_shares paired_qty matched matched_shares"),
    "imbalance": Column(cells.count, "imbalance_shares imbalance_qty"),
    "side": Column(_side, "imbalance_side imbalance_direction direction"),
    "reference": Column(_price, "reference_price ref ref_price current_reference_price"),
    "near": Column(_price, "near_price"),
    "far": Column(_price, "far_price"),
    "bid": Column(_price, "bid_price"),
    "ask": Column(_price, "ask_price offer"),
    "bid_shares": Column(cells.count, "bid_size bid_qty"),
    "ask_shares": Column(cells.count, "ask_size ask_qty"),
    "levels": Column(_levels),
    "previous_close": Column(_price, "prev_close"),
    "cross_price": Column(_price, "print_price"),
    "cross_shares": Column(cells.count, "print_shares cross_size"),
}
_UNUSED: Final = "near_flag far_flag price_variation"  # they follow from the others


def looks_like_indicator_table(lines: Lines) -> bool:
    names = spellings(COLUMNS)
    header = find_header(lines(), names)
    found = {names.get(cells.key(title)) for title in header[2]} if header else set()
    return len(found) > 2 and not found.isdisjoint({"paired", "imbalance", "cross_price"})


@final
class IndicatorTable(Recording):
    """It is read once, and sorted. Of several dates, the market's is played, or else the first."""

    def __init__(self, file: str, lines: Lines, symbols: frozenset[str] | None) -> None:
        super().__init__(file, "table", False)
        self.auto_rules = True
        self._table = Table(file, lines, COLUMNS, _UNUSED)
        self._days: dict[date | None, list[Message]] = {}
        self._rows: dict[date | None, int] = {}
        self._read(symbols)
        dates = sorted([day for day in self._days if day is not None])
        self.date = dates[0] if dates else None

    def messages(self, market: Market) -> Iterator[Message]:
        day: date | None = date.fromisoformat(market.day.date)
        if day not in self._days:
            day = self.date
        if len(self._days) > 1:
            self.warn(f"of its {len(self._days)} dates only {day} is played; --date picks another")
        self.rows_read = self._rows[day]
        messages = [_in_time(message, market.day) for message in self._days[day]]
        return iter(sorted(messages, key=time_of))

    def _read(self, symbols: frozenset[str] | None) -> None:
        table = self._table
        for name in ("time", "symbol"):
            if name not in table.names.values():
                raise InputError(f"{self.file}, line {table.header_line}: it has no {name} column")
        day: date | None = None
        for line, values in table.rows():
            try:
                time, day = self._when(line, values, day)
                said = self._said(line, time, values)
            except InputError as error:
                table.problems.add(error)
                continue
            if day not in self._days:
                self._days[day], self._rows[day] = [], 0
            self._rows[day] += 1
            if symbols is None or values["symbol"] in symbols:
                self._days[day] += said
        for each, messages in self._days.items():
            messages.sort(key=time_of)
            self._days[each] = _listings(messages) + self._without_repeats(messages)
        table.problems.raise_any()
        if not self._days:
            raise InputError(f"{self.file} has a header but no rows")
        if not any(self._days.values()):
            self.warn("it has no opening or closing indicator of these symbols")

    def _when(self, line: int, values: Values, above: date | None) -> tuple[int, date | None]:
        """A date holds for the rows below it."""
        for name in ("time", "symbol"):
            if name not in values:
                raise self._table.error(line, name, "it is missing")
        moment: tuple[date | None, int] = values["time"]
        day: date | None = values.get("date") or moment[0] or above
        if day is not None and None in self._days:
            raise self._table.error(line, "date", "the rows above it have none")
        if moment[0] is not None and moment[0] != day:
            raise self._table.error(line, "date", f"the time is of another, {moment[0]}")
        return moment[1], day

    def _said(self, line: int, time: int, values: Values) -> list[Message]:
        symbol: str = values["symbol"]
        said: list[Message] = []
        if "previous_close" in values:
            settings = SetSymbol(symbol, previous_close=values["previous_close"])
            said.append(Listing(0, line, settings))
        cross: Cross = values.get("cross") or (Cross.OPENING if time < _OPENED else Cross.CLOSING)
        if cross is not Cross.OPENING and cross is not Cross.CLOSING:
            if cross is not Cross.EXTENDED_CLOSE:
                self.warn("the indicators of a paused or halted symbol are passed over")
            return said
        quote, seen = _quote(line, time, values), self._observation(line, time, cross, values)
        if seen is not None:
            seen.quote = quote
            said.append(seen)
        elif quote is not None:
            said.append(quote)
        elif not said:
            raise self._table.error(line, "paired", "the row has no indicator, quote or print")
        return said

    def _observation(
        self, line: int, time: int, cross: Cross, values: Values
    ) -> Reading | Print | None:
        error, symbol = self._table.error, values["symbol"]
        price: int = values.get("cross_price", 0)
        shares: int = values.get("cross_shares", 0)
        paired: int = values.get("paired", 0)
        imbalance: int = values.get("imbalance", 0)
        if price or shares:
            if paired or imbalance:
                raise error(line, "cross_price", "a print goes on a row of its own")
            if not price:
                raise error(line, "cross_price", "it is missing")
            empty = "cross_shares" in values and not shares
            return Print(time, line, symbol, cross, 0 if empty else price, shares)
        if "paired" not in values or "imbalance" not in values:
            if any(name in values for name in _FIGURES):
                raise error(line, "imbalance" if "paired" in values else "paired", "it is missing")
            empty = "cross_price" in values or "cross_shares" in values
            return Print(time, line, symbol, cross, 0, 0) if empty else None
        side: str = values.get("side", "" if imbalance else "N" if paired else "O")
        if imbalance and side != "B" and side != "S":
            raise error(line, "side", "an imbalance is to buy (B) or to sell (S)")
        reference: int = values.get("reference", 0)
        if paired and not reference:
            raise error(line, "reference", "it is missing, though shares are paired")
        near, far = values.get("near", 0), values.get("far", 0)
        return Reading(time, line, symbol, cross, paired, imbalance, side, reference, near, far)

    def _without_repeats(self, messages: list[Message]) -> list[Message]:
        """A symbol has one indicator at a time, and one print of each cross."""
        kept: list[Message] = []
        latest: dict[str, Reading] = {}
        prints: dict[tuple[str, Cross], Print] = {}
        for message in messages:
            twin: Reading | Print | None = None
            if isinstance(message, Reading):
                twin = latest.get(message.symbol)
                twin = twin if twin is not None and twin.time == message.time else None
                latest[message.symbol] = message
            elif isinstance(message, Print):
                twin = prints.get((message.symbol, message.cross))
                prints[message.symbol, message.cross] = message
            if twin is None:
                kept.append(message)
            elif _cells(twin) != _cells(message):
                cause = f"line {twin.line} says otherwise of {twin.symbol}; is a date missing?"
                self._table.problems.add(self._table.error(message.line, "time", cause))
        return kept


def _in_time(message: Message, day: Day) -> Message:
    """A table made by hand may give a print the time at which it was looked up."""
    if not isinstance(message, Print):
        return message
    runs_at = day.open if message.cross is Cross.OPENING else day.close
    if not LATEST_PRINT <= message.time - runs_at <= HOUR:
        return message
    time = runs_at + LATEST_PRINT - 1
    moved = Print(time, message.line, message.symbol, message.cross, message.price, message.shares)
    moved.quote = message.quote
    return moved


def _listings(messages: list[Message]) -> list[Message]:
    """So that every symbol is there from the start."""
    return [Listing(0, 0, SetSymbol(name)) for name in dict.fromkeys([m.symbol for m in messages])]


def _quote(line: int, time: int, values: Values) -> Quote | None:
    """A side with no shares is no quote."""
    if "bid" not in values and "ask" not in values:
        return None
    bid_shares: int = values.get("bid_shares", _USUAL_QUOTE)
    ask_shares: int = values.get("ask_shares", _USUAL_QUOTE)
    bid: int = values.get("bid", 0) if bid_shares else 0
    ask: int = values.get("ask", 0) if ask_shares else 0
    levels: int = values.get("levels", 1)
    return Quote(time, line, values["symbol"], bid, ask, bid_shares, ask_shares, levels)


WRITTEN: Final = [name for name in COLUMNS if name not in ("date", "cross")]


def table_lines(messages: Iterable[Message]) -> Iterator[str]:
    """The header and the rows of a table that says the same."""
    yield ",".join(WRITTEN) + "\n"
    for message in messages:
        found = _cells(message)
        yield ",".join([found.get(name, "") for name in WRITTEN]) + "\n"


def _cells(message: Message) -> dict[str, str]:
    found = {"time": format_time(message.time), "symbol": message.symbol}
    prices: dict[str, int] = {}
    quote = message if isinstance(message, Quote) else None
    if isinstance(message, Reading):
        found |= {"paired": str(message.paired), "imbalance": str(message.imbalance)}
        found["side"], quote = message.side, message.quote
        prices = {"reference": message.reference, "near": message.near, "far": message.far}
    elif isinstance(message, Print):
        found["cross_shares"], quote = str(message.shares), message.quote
        prices = {"cross_price": message.price}
    elif isinstance(message, Listing):
        prices = {"previous_close": message.settings.previous_close or 0}
    if quote is not None:
        found |= {"bid_shares": str(quote.bid_shares), "ask_shares": str(quote.ask_shares)}
        found["levels"] = str(quote.levels)
        prices |= {"bid": quote.bid, "ask": quote.ask}
    return found | {name: format_price(price) for name, price in prices.items() if price}
