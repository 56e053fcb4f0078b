"""What `--symbols` and `--flow` name, opened for a venue.

The readers are imported only when they are needed, to start sooner.
"""

from functools import partial
from pathlib import Path

from engine.vocabulary.commands import SetSymbol
from gateway.background import Supply
from gateway.settings.config import GENERATED, Settings


def open_supply(settings: Settings) -> Supply:
    symbols = []
    if isinstance(settings.symbols, list):
        symbols = [SetSymbol(name) for name in settings.symbols]
    elif settings.symbols is not None:
        from closingcross.sources.kinds import load_symbols

        symbols = load_symbols(settings.symbols)
    names = [command.symbol for command in symbols]
    if settings.flow is None:
        return Supply(symbols)
    if settings.flow == GENERATED:
        from closingcross.sources.generated.crowd import generated_flow

        return Supply(symbols, partial(generated_flow, names, settings.seed))
    from closingcross.sources.kinds import open_flow

    file = open_flow(Path(settings.flow), frozenset(names) or None)
    return Supply(symbols, lambda _start: file.flow, file.date, file.warnings)
