"""`closingcross generate`: a seeded scenario file."""

import gzip
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from closingcross.sources.generated.crowd import generated_flow, made_up_symbols
from closingcross.sources.kinds import load_symbols
from closingcross.sources.scenario.writer import scenario_lines
from engine.market import Market
from engine.state.events import Refused
from engine.vocabulary.commands import Advance, Command, SetListing, SetSymbol
from engine.vocabulary.times import format_time, parse_time
from gateway.settings.rule_files import DEFAULT_RULES, load_rules
from protocol.errors import InputError

_COLUMNS = (
    *("time", "action", "id", "participant", "symbol", "side", "qty", "price", "type"),
    *("time_in_force", "previous_close"),
)
_REFERENCE_COLUMNS = ("luld_tier", "tick_pilot", "round_lot")
_ANY_FULL_DAY = "2018-06-15"


def generate(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The file; .gz is gzipped. Else standard output."),
    ] = None,
    symbols: Annotated[
        str, typer.Option(help="How many to make up, names with commas, or a file of symbols.")
    ] = "5",
    seed: Annotated[int, typer.Option(help="The same seed always gives the same file.")] = 1,
    start: Annotated[str, typer.Option(help="The books are full by this time.")] = "15:45",
    rules: Annotated[str, typer.Option(help="A rule set's name or file.")] = DEFAULT_RULES,
) -> None:
    """Write a seeded scenario file: plausible order flow up to the close."""
    market = Market(load_rules(rules), _ANY_FULL_DAY)
    listings = _listings(symbols)
    for listing in listings:
        for event in market.apply(0, listing):
            if isinstance(event, Refused):
                raise InputError(f"--symbols: {event.text}")
    more = [name for name in _REFERENCE_COLUMNS if any(getattr(s, name) for s in listings)]
    commands = _play(market, listings, seed, _start_time(start, market.day.close))
    lines = (line.encode() for line in scenario_lines(commands, (*_COLUMNS, *more)))
    if output is None:
        sys.stdout.buffer.writelines(lines)
        return
    try:
        zipped = output.suffix == ".gz"
        with gzip.GzipFile(output, "wb", mtime=0) if zipped else output.open("wb") as file:
            file.writelines(lines)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None


def _listings(symbols: str) -> list[SetSymbol]:
    most = SetListing().max_symbols
    if symbols.lstrip("-").isdecimal():
        if not 1 <= int(symbols) <= most:
            raise InputError(f"--symbols: a number of symbols is from 1 to {most}, not {symbols}")
        return [SetSymbol(name) for name in made_up_symbols(int(symbols))]
    if Path(symbols).is_file():
        return load_symbols(Path(symbols))
    if symbols != symbols.upper():
        raise InputError(f"--symbols: {symbols} is neither a file nor symbols, such as ACME,BOLT")
    return [SetSymbol(name.strip()) for name in symbols.split(",")]


def _start_time(text: str, close: int) -> int:
    try:
        start = parse_time(text)
    except ValueError as error:
        raise InputError(f"--start: {error}") from None
    if start >= close:
        raise InputError(f"--start: {text} is not before the close at {format_time(close)}")
    return start


def _play(
    market: Market, listings: list[SetSymbol], seed: int, start: int
) -> Iterator[tuple[int, Command]]:
    """The flow reacts to the market, so each command is run as it is written."""
    for listing in listings:
        if listing != SetSymbol(listing.symbol):
            yield market.day.system_open, listing
    for time, command in generated_flow([s.symbol for s in listings], seed, start)(market):
        if time >= market.day.close:
            return
        market.apply(time, command)
        if not isinstance(command, Advance):
            yield time, command
