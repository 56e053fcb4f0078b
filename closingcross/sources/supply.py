"""What `--symbols` and `--flow` name, opened for a venue.

The readers are imported only when they are needed, to start sooner.
"""

import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from closingcross.sources.row import ADVANCE, END, FILE_FLOW, Row, Source
from engine.market import Market
from engine.vocabulary.commands import Command, NextDay, SetSymbol
from gateway.background import CuedFlow, Supply
from gateway.faults.cues import Await, Cue
from gateway.settings.config import FITTED, GENERATED, Settings
from gateway.settings.rule_files import load_rules
from protocol.errors import InputError

if TYPE_CHECKING:
    from closingcross.sources.kinds import Input

_NO_FLOW = "none"


def open_supply(settings: Settings) -> Supply:
    symbols = []
    if isinstance(settings.symbols, list):
        symbols = [SetSymbol(name) for name in settings.symbols]
    elif settings.symbols is not None:
        from closingcross.sources.symbol_lists import load_symbols

        symbols = load_symbols(settings.symbols)

    def reopen(flow: str | None, seed: int | None) -> Supply:
        if flow is not None and flow.lower() in (GENERATED, FITTED, _NO_FLOW):
            flow = flow.lower()
        flow = flow or settings.flow
        return opened(None if flow == _NO_FLOW else flow, settings.seed if seed is None else seed)

    def opened(flow: str | None, seed: int) -> Supply:
        names = [command.symbol for command in symbols]
        return replace(_flow(flow, names, seed), symbols=symbols, reopen=reopen)

    return opened(settings.flow, settings.seed)


def _flow(flow: str | None, names: list[str], seed: int) -> Supply:
    if flow is None:
        return Supply()
    seeded_id = ", ".join([flow, f"seed {seed}", *filter(None, [",".join(names)])])
    if flow == GENERATED:
        from closingcross.sources.generated.crowd import generated_flow

        return Supply(flow=partial(generated_flow, names, seed), flow_id=seeded_id)
    if flow == FITTED:
        return replace(_fitted(names, seed), flow_id=seeded_id)
    return _files(flow_paths(flow), frozenset(names) or None)


def flow_paths(text: str) -> list[Path]:
    """One file, or several with commas between."""
    names = [text] if os.path.exists(text) else filter(None, text.split(","))
    return [Path(name) for name in names] or [Path(text)]


def _fitted(symbols: list[str], seed: int) -> Supply:
    from closingcross.sources.generated.fitted import Fitted

    def flow(start: int) -> CuedFlow:
        return partial(_play, [Fitted(symbols, seed, start)])

    return Supply(flow=flow, auto_rules=True)


def _files(paths: Sequence[Path], symbols: frozenset[str] | None) -> Supply:
    """All but a recording are checked in full first."""
    from closingcross.sources.kinds import open_inputs

    inputs = open_inputs(paths, symbols, FILE_FLOW)
    sources = [each.source for each in inputs]
    for source in sources:
        _check(source)
    days = sorted({source.date for source in sources if source.date is not None})
    if len(days) > 1:
        raise InputError(f"a flow is one day, and these files are of {days[0]} and {days[1]}")
    return Supply(
        flow=lambda _start: partial(_play, sources),
        day=days[0] if days else None,
        warnings=[warning for each in inputs for warning in _warnings(each)],
        flow_id=_digest(inputs, symbols),
        auto_rules=any(source.auto_rules for source in sources),
        recorded=partial(_recorded, sources) if any(s.record for s in sources) else None,
    )


def _check(source: Source) -> None:
    from closingcross.sources.journal import Journal
    from closingcross.sources.kinds import ORDINARY_DAY

    file = source.file
    if isinstance(source, Journal):
        raise InputError(f"{file} is a journal: resume it with --data-dir, or run it with replay")
    if not source.recorded:
        for row in source.rows(Market(load_rules(), str(source.date or ORDINARY_DAY))):
            _check_row(source, row)
    if source.expects:
        source.warnings.append(f"{file}: only replay checks expectations, not a flow")
    if source.rules:
        source.warnings.append(f"{file} is written for the rules {source.rules}; see --rules")


def _check_row(source: Source, row: Row) -> None:
    where = f"{source.file}, line {row.line}"
    if isinstance(row.command, NextDay):
        raise InputError(f"{where}: a flow is one day; this starts another")
    if isinstance(row.cue, Await):
        source.warnings.append(f"{where}: only `closingcross drill` waits at an await")
    elif row.cue is not None and not row.cue.participant:
        raise InputError(f"{where}, column participant: name the session that this is for")
    elif row.time == END and (row.command is not ADVANCE or row.cue is not None):
        raise InputError(f"{where}: in a flow, give a time rather than end")


def _warnings(opened: "Input") -> list[str]:
    return opened.source.warnings + (opened.file.warnings if opened.file else [])


def _digest(inputs: list["Input"], symbols: frozenset[str] | None) -> str:
    """Of what decides the rows. A file's name does not."""
    digest = hashlib.sha256(",".join(sorted(symbols or ())).encode())
    for file in filter(None, [each.file for each in inputs]):
        with file.path.open("rb") as content:
            digest.update(hashlib.file_digest(content, "sha256").digest())
    return f"sha256 {digest.hexdigest()}"


def _recorded(sources: list[Source], symbol: str) -> dict[str, object] | None:
    return next(filter(None, [s.record.view(symbol) for s in sources if s.record]), None)


def _play(sources: list[Source], market: Market) -> Iterator[tuple[int, Command | Cue]]:
    """Merged by time. A file's next row is drawn only once its last has been applied."""
    streams = [source.rows(market) for source in sources]
    heads = {stream: row for stream in streams if (row := next(stream, None)) is not None}
    while heads:
        stream = (
            min(heads, key=lambda each: heads[each].time) if len(heads) > 1 else next(iter(heads))
        )
        row = heads[stream]
        if row.time < END:
            yield (
                row.time,
                row.command if row.cue is None or isinstance(row.cue, Await) else row.cue,
            )
        following = next(stream, None)
        if following is None:
            del heads[stream]
        else:
            heads[stream] = following
