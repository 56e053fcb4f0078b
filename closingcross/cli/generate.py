"""`closingcross generate`: a seeded scenario, or indicator table."""

import gzip
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from closingcross.sources.generated.crowd import generated_flow, made_up_symbols
from closingcross.sources.generated.fitted import Fitted
from closingcross.sources.recorded.indicator_table import table_lines
from closingcross.sources.scenario.writer import scenario_lines
from closingcross.sources.symbol_lists import load_symbols
from engine.market import Market
from engine.state.events import Refused
from engine.vocabulary.commands import Advance, Command, SetListing, SetSymbol
from engine.vocabulary.times import format_time, parse_time
from gateway.settings.config import FITTED, GENERATED
from gateway.settings.rule_files import AUTO, DEFAULT_RULES, load_rules
from gateway.text.cells import not_one_of
from gateway.text.output import STANDARD_OUTPUT, written
from protocol.errors import InputError

_COLUMNS = (
    *("time", "action", "id", "participant", "symbol", "side", "qty", "price", "type"),
    *("time_in_force", "previous_close"),
)
_REFERENCE_COLUMNS = ("luld_tier", "tick_pilot", "round_lot", "etp", "short_sale_restricted")
_ANY_FULL_DAY = "2018-06-15"


def generate(
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .gz is gzipped; - is standard output."
        ),
    ] = STANDARD_OUTPUT,
    flow: Annotated[
        str,
        typer.Option(
            metavar=f"{GENERATED}|{FITTED}",
            help="A scenario of a crowd's orders; or an indicator table of closes like real ones.",
        ),
    ] = GENERATED,
    symbols: Annotated[
        str,
        typer.Option(metavar="N|A,B|FILE", help="How many to make up, or which."),
    ] = "5",
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed always gives the same file.")
    ] = 1,
    start: Annotated[
        str, typer.Option(metavar="TIME", help="The books are full by this time.")
    ] = "15:45",
    rules: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="The rule set, if not the one that replay assumes."),
    ] = None,
) -> None:
    """Write seeded order flow up to the close. To measure an order's impact, use --flow fitted."""
    if flow.lower() not in (GENERATED, FITTED):
        raise InputError(f"--flow: {not_one_of(flow, 'a flow', (GENERATED, FITTED))}")
    fitted = flow.lower() == FITTED
    market = Market(load_rules(rules or (AUTO if fitted else DEFAULT_RULES)), _ANY_FULL_DAY)
    listings = _listings(symbols)
    if not market.rules.etp.enabled:
        listings = [replace(listing, etp=None) for listing in listings]
    for listing in listings:
        for event in market.apply(0, listing):
            if isinstance(event, Refused):
                raise InputError(f"--symbols: {event.text}")
    begin = _start_time(start, market.day.close)
    if fitted:
        lines = table_lines(Fitted([s.symbol for s in listings], seed, begin).messages(market))
    else:
        more = [name for name in _REFERENCE_COLUMNS if any(getattr(s, name) for s in listings)]
        lines = scenario_lines(_play(market, listings, seed, begin), (*_COLUMNS, *more))
    with written(output) as plain, ExitStack() as stack:
        zipped = (
            gzip.GzipFile(output, "wb", fileobj=plain, mtime=0) if output.suffix == ".gz" else None
        )
        file = plain if zipped is None else stack.enter_context(zipped)
        file.writelines(line.encode() for line in lines)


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
