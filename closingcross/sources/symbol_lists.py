"""Lists of symbols: plain, CSV, Nasdaq's directory files and the Tick Size Pilot list."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from closingcross.sources.input_file import InputFile
from closingcross.sources.problems import Problems
from closingcross.sources.scenario.columns import SYMBOL_SETTINGS
from closingcross.sources.table import Column, Lines, Table, clean, find_header, spellings
from engine.vocabulary.commands import SetSymbol
from gateway.text import cells
from protocol.errors import InputError

_COLUMNS = {
    **SYMBOL_SETTINGS,
    "symbol": replace(
        SYMBOL_SETTINGS["symbol"],
        aliases=SYMBOL_SETTINGS["symbol"].aliases + " symbols tickers act_symbol",
    ),
    # The same security under the name that Nasdaq's own systems use.
    "nasdaq_symbol": Column(cells.symbol, is_name=True),
    # In other lists this column names a fund that holds the security, so any text is taken.
    "etf": Column(lambda text, _: cells.key(text) in ("y", "yes", "true", "1")),
    "pilot_group": Column(
        cells.choice("a pilot group", {"C": False, "G1": True, "G2": True, "G3": True}),
        "tick_size_pilot_program_group",
    ),
}
# What directories say about a security that the market has no use for.
_DESCRIPTIONS = (
    "name company company_name security_name sector industry exchange listing_exchange"
    " market_category test_issue financial_status next_shares nasdaq_traded cqs_symbol"
    " effective_date"
)
_FOOTER = re.compile(r"(?i)\W*(file creation time|total\b|[0-9][-0-9:/ ]{7,}\W*[0-9]*\W*$)")


def listed(given: str) -> list[SetSymbol]:
    """What `--symbols` gives: a file, or names with commas between."""
    if cells.are_symbols(given) and not os.path.exists(given):
        return [SetSymbol(name.strip()) for name in given.upper().split(",")]
    return load_symbols(Path(given))


def load_symbols(path: Path) -> list[SetSymbol]:
    file = InputFile(path)
    if not file.is_text():
        raise InputError(f"{path} is not a text file")
    return read_symbols(file.name, file.lines)


def read_symbols(file: str, lines: Lines) -> list[SetSymbol]:
    def body() -> Iterator[str]:
        return ("\n" if _FOOTER.match(line[:100]) else line for line in lines())

    table = Table(file, body, _COLUMNS, _DESCRIPTIONS) if _has_header(body) else None
    problems = table.problems if table else Problems()
    found: dict[str, tuple[int, SetSymbol]] = {}
    for line, setting in _from_table(table) if table else _from_list(file, body, problems):
        first_line, first = found.setdefault(setting.symbol, (line, setting))
        if first != setting:
            cause = f"{setting.symbol} has other settings on line {first_line}"
            problems.add(InputError(f"{file}, line {line}: {cause}"))
    problems.raise_any()
    if not found:
        raise InputError(f"{file} lists no symbols")
    return [setting for _, setting in found.values()]


def _has_header(lines: Lines) -> bool:
    """SYM and TIER are symbols as well as titles."""
    known = spellings(_COLUMNS)
    header = find_header(lines(), known)
    titles = [title for title in header[2] if cells.key(title) in known] if header else []
    return any(len(title) > 5 or not title.isupper() for title in titles)


def _from_table(table: Table) -> Iterator[tuple[int, SetSymbol]]:
    for line, record in table.records():
        if "nasdaq_symbol" in record:
            record["symbol"] = record.pop("nasdaq_symbol")
        with table.problems:
            if "symbol" not in record:
                raise table.error(line, "symbol", "it is empty")
            values = table.values(line, record)
            if "pilot_group" in values:
                values["tick_pilot"] = values.pop("pilot_group")
            if values.pop("etf", False):
                values.setdefault("etp", True)
            yield line, SetSymbol(**values)


def _from_list(file: str, lines: Lines, problems: Problems) -> Iterator[tuple[int, SetSymbol]]:
    """One a line, or several with commas between."""
    for line, text in enumerate(lines(), 1):
        for column, cell in enumerate(re.split("[,;\t|]", re.sub(r"(^\W*|\s)#.*", "", text)), 1):
            try:
                yield from ((line, SetSymbol(name)) for name in _symbols_in(clean(cell)))
            except ValueError as error:
                problems.add(InputError(f"{file}, line {line}, column {column}: {error}"))


def _symbols_in(cell: str) -> list[str]:
    """Words with only spaces between may also be a title, or a symbol and its share class."""
    words = cell.split()
    if len(words) == 2 and len(words[1]) == 1:
        raise ValueError(
            f"{cell!r} could be {'.'.join(words)} or two symbols; add a point or comma"
        )
    if len(words) > 1 and not cell.isupper():
        raise ValueError(f"{cell!r} is not a symbol; start a title with #")
    return [cells.symbol(word) for word in words]
