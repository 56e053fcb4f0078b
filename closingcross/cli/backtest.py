"""`closingcross backtest`."""

import json
import re
import sys
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import typer

from closingcross.backtest import csv_and_page, inputs, results
from closingcross.backtest.day import DayJob
from closingcross.backtest.results import Result
from closingcross.cli import replay
from closingcross.cli.replay import MARKET, OUTPUT, VENUE, option, progress_bar, refuse_if
from closingcross.client.session import COMP_ID
from closingcross.replay.job import Job
from engine.vocabulary.times import HOUR, SECOND
from gateway.text import cells
from gateway.text.output import STANDARD_OUTPUT, check_apart, written_text
from protocol.errors import InputError

_UNITS_NS = {"": SECOND, "s": SECOND, "ms": 1_000_000, "us": 1_000, "ns": 1}
_DURATION = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+) ?([mun]?s|)")


def backtest(
    algorithm: Annotated[
        Path, typer.Argument(metavar="ALGORITHM", help="A Python file that defines on_indicator.")
    ],
    given: Annotated[
        list[str] | None,
        typer.Argument(metavar="INPUT...", help="Each a day: a file that replay reads, or fitted."),
    ] = None,
    seeds: Annotated[
        str | None, option(MARKET, "N|A-B", "Of fitted: 1 to N, or A to B. By default, 1.")
    ] = None,
    rules: replay.Rules = None,
    date: replay.Date = None,
    symbols: replay.Symbols = None,
    start: Annotated[
        str | None, option(MARKET, "TIME", "When the algorithm logs on, if not at 15:45.")
    ] = None,
    latency: Annotated[
        str | None, option(MARKET, "SECONDS", "Delay its orders in market time: 0.5, or 2ms.")
    ] = None,
    participant: Annotated[str, option(MARKET, "NAME", "Its SenderCompID.")] = "BACKTEST",
    as_json: replay.AsJson = False,
    csv: Annotated[Path | None, option(OUTPUT, "FILE", "Every close, as CSV.")] = None,
    report: Annotated[Path | None, option(OUTPUT, "FILE", "A page of plots, as HTML.")] = None,
    orders: Annotated[
        Path | None, option(OUTPUT, "FILE", "What it sent, as a scenario; {} is the input's name.")
    ] = None,
    jobs: replay.Jobs = None,
    scheduler: replay.Scheduler = None,
    to: Annotated[str | None, option(VENUE, "HOST:PORT", "Trade one close over FIX.")] = None,
    http: Annotated[
        str | None, option(VENUE, "[HOST:]PORT", "Its API, to move a clock that is stopped.")
    ] = None,
    comp_id: replay.CompId = None,
    password: replay.Password = None,
    api_token: replay.ApiToken = None,
) -> None:
    """Run an algorithm over many closes, with and without itself; or live, with --to.

    Exit status: 0, 1 if the algorithm failed, 2 for bad input.
    """
    market = {"seeds": seeds, "rules": rules, "date": date, "symbols": symbols, "start": start}
    offline = {"latency": latency, "orders": orders, "jobs": jobs, "scheduler": scheduler}
    refuse_if(to, "cannot go with --to", **market, **offline)
    refuse_if(not to, "needs --to", http=http, comp_id=comp_id)
    refuse_if(scheduler, "cannot go with --scheduler", jobs=jobs)
    if bool(to) == bool(given):
        raise InputError("give the algorithm either inputs, such as fitted, or a venue with --to")
    inputs.check_algorithm(algorithm, participant)

    outputs = {"--json": STANDARD_OUTPUT if as_json else None, "--csv": csv, "--report": report}
    chosen = {name: path for name, path in outputs.items() if path is not None}
    carries_data = STANDARD_OUTPUT in [*chosen.values(), orders]
    pattern = DayJob(
        to or "",
        algorithm,
        Job([], rules, _read("date", cells.day, date), symbols or []),
        participant,
        start=_read("start", cells.time, start),
        latency_ns=_read("latency", _duration_ns, latency) or 0,
        keeps_orders=orders is not None,
        prints_to_stderr=carries_data,
    )
    days = inputs.days_of(pattern, given or [], seeds)
    order_files = inputs.order_files(orders, days) if orders else []
    read = [algorithm, *(path for day in days for path in day.job.paths_read())]
    of_orders = {f"{d.name}: --orders": path for d, path in zip(days, order_files, strict=False)}
    check_apart(chosen | of_orders, read)
    for path in {*chosen.values(), *order_files} - {STANDARD_OUTPUT}:
        inputs.check_writable(path)

    if to:
        from closingcross.backtest.remote import play_live
        from closingcross.replay.remote import Target

        target = Target(to, http, participant, password, api_token, comp_id or COMP_ID)
        played = [play_live(pattern, target)]
    else:
        played = _play(days, jobs or 1, scheduler)
    _stop_if_nothing_came(played)
    whole = results.as_json(played)
    for name, path in chosen.items():
        _write(path, _WRITERS[name](algorithm.name, whole))
    for path, result in zip(order_files, played, strict=False):
        if not result.error:
            _write(path, [result.orders])
    if not as_json:
        from closingcross.backtest.terminal import show

        show(algorithm.name, whole, on_stderr=carries_data)
    raise typer.Exit(2 if whole["errors"] else 0)


_WRITERS: dict[str, Any] = {
    "--json": lambda _, whole: [json.dumps(whole), "\n"],
    "--csv": lambda _, whole: csv_and_page.csv_lines(whole),
    "--report": lambda title, whole: [csv_and_page.page(title, whole)],
}


def _write(path: Path, parts: Iterable[str]) -> None:
    with written_text(path) as file:
        file.writelines(parts)


def _read(name: str, reader: Any, text: str | None) -> Any:
    try:
        return None if text is None else reader(text)
    except ValueError as error:
        raise InputError(f"--{name}: {error}") from None


def _duration_ns(text: str) -> int:
    found = _DURATION.fullmatch(text.strip().lower())
    if found is None or (duration := Decimal(found[1]) * _UNITS_NS[found[2]]) > HOUR:
        raise ValueError(f"{text!r} is not a delay of up to an hour; write it like 0.5 or 2ms")
    return round(duration)


def _play(days: list[DayJob], processes: int, scheduler: str | None) -> list[Result]:
    run = inputs.Run(days, processes, scheduler)
    with progress_bar(run.fraction, "Backtesting"):
        return run.play()


def _stop_if_nothing_came(played: list[Result]) -> None:
    """Says what went wrong, in any case."""
    for result in played:
        for warning in result.warnings:
            print(f"closingcross: warning: {warning}", file=sys.stderr)
        for line in result.error.splitlines():
            print(f"closingcross: {line}", file=sys.stderr)
        if result.failure:
            print(result.failure, file=sys.stderr)
            raise typer.Exit(1)
    if all(result.error for result in played):
        raise typer.Exit(2)
