"""`closingcross replay`. What only some runs need is imported when they do."""

import atexit
import gc
import json
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from closingcross.replay.job import Job, Plan
from closingcross.replay.junit import junit_xml
from closingcross.replay.offline import replay_offline
from closingcross.replay.result import Outcome
from closingcross.replay.written_files import Outputs
from gateway.text import cells
from gateway.text.output import STANDARD_OUTPUT, check_apart, written_text
from protocol.errors import InputError

MARKET, OUTPUT, MANY, VENUE = "The market", "Output", "Many files", "A running venue"


def option(panel: str, metavar: str | None, help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel, **more)


# The options that `backtest` has too
Rules = Annotated[
    str | None, option(MARKET, "NAME|FILE", "The rule set; auto picks it by the date.")
]
Date = Annotated[str | None, option(MARKET, "YYYY-MM-DD", "The trading day, if not the file's.")]
Symbols = Annotated[
    list[str] | None,
    option(MARKET, "FILE|A,B", "List only these symbols, and cut a recording down to them."),
]
AsJson = Annotated[bool, option(OUTPUT, None, "Print the result as JSON.", "--json")]
Jobs = Annotated[int | None, option(MANY, "N", "In this many processes.", min=1)]
Scheduler = Annotated[str | None, option(MANY, "ADDRESS", "On this Dask cluster.")]
CompId = Annotated[str | None, option(VENUE, "NAME", "Its CompID, if not INET.")]
Password = Annotated[
    str | None, option(VENUE, "TEXT", "To log on.", envvar="CLOSINGCROSS_PASSWORD")
]
ApiToken = Annotated[
    str | None, option(VENUE, "TEXT", "For HTTP.", envvar="CLOSINGCROSS_API_TOKEN")
]


def replay(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="Scenarios, FIX logs, recordings (ITCH, LOBSTER, Databento, indicator tables)"
            " or a journal.",
        ),
    ],
    rules: Rules = None,
    date: Date = None,
    symbols: Symbols = None,
    as_json: AsJson = False,
    events: Annotated[Path | None, option(OUTPUT, "FILE", "Every event, as JSON lines.")] = None,
    fills: Annotated[Path | None, option(OUTPUT, "FILE", "Every fill, as CSV.")] = None,
    noii: Annotated[Path | None, option(OUTPUT, "FILE", "Every indicator, as CSV.")] = None,
    itch: Annotated[Path | None, option(OUTPUT, "FILE", "The ITCH 5.0 feed.")] = None,
    report: Annotated[Path | None, option(OUTPUT, "FILE", "A page of charts, as HTML.")] = None,
    junit: Annotated[
        Path | None, option(OUTPUT, "FILE", "Each expectation's verdict, as JUnit XML.")
    ] = None,
    unmatched: Annotated[
        Path | None, option(OUTPUT, "FILE", "The recorded indicators that ours differ from.")
    ] = None,
    explain: Annotated[
        list[str] | None, option(OUTPUT, "SYMBOL|ID", "Explain a symbol's cross, or an order.")
    ] = None,
    compare: Annotated[
        str | None, option(OUTPUT, "NAME|FILE", "Show what changes under a second rule set.")
    ] = None,
    each: Annotated[bool, option(MANY, None, "Replay the files apart.", "--each")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    to: Annotated[str | None, option(VENUE, "HOST:PORT", "Send the orders over FIX.")] = None,
    http: Annotated[
        str | None,
        option(VENUE, "[HOST:]PORT", "Its API, to move its clock and act as its operator."),
    ] = None,
    participant: Annotated[
        str | None, option(VENUE, "NAME", "The SenderCompID of rows that name none.")
    ] = None,
    comp_id: CompId = None,
    password: Password = None,
    api_token: ApiToken = None,
) -> None:
    """Run files through the market, merged by time, and on to the end of the close.

    A FILE of - is standard input or output.

    Exit status: 0, 1 for a failed expectation, 2 for bad input.
    """
    outputs = Outputs(events, fills, noii, itch, report, unmatched)
    offline_only = {
        "rules": rules,
        "date": date,
        "symbols": symbols,
        "explain": explain,
        "compare": compare,
    }
    refuse_if(not each, "needs --each", jobs=jobs, scheduler=scheduler)
    refuse_if(scheduler, "cannot go with --scheduler", jobs=jobs)
    refuse_if(not to, "needs --to", http=http, participant=participant, comp_id=comp_id)
    refuse_if(to, "cannot go with --to", each=each, **offline_only, **outputs.chosen())
    try:
        day = cells.day(date) if date else None
    except ValueError as error:
        raise InputError(f"--date: {error}") from None
    job = Job(files, rules, day, symbols or [], explain or [], compare, outputs)
    paths = outputs.by_option() | ({"--junit": junit} if junit else {})
    check_apart(paths | ({"--json": STANDARD_OUTPUT} if as_json else {}), job.paths_read())
    with written_text(junit) if junit else nullcontext() as verdicts:
        if each:
            outcomes = _replay_each(job, jobs or 1, scheduler)
        elif to:
            from closingcross.replay.remote import Target, replay_to

            target = Target(to, http, participant, password, api_token, comp_id or "INET")
            outcomes = [_replay_together(job, lambda plan: replay_to(plan, target))]
        else:
            outcomes = [_replay_together(job, replay_offline)]
        if verdicts:
            verdicts.write(junit_xml({", ".join(o.files): o.cases() for o in outcomes}))
    _show(outcomes, as_json, each, on_stderr=as_json or STANDARD_OUTPUT in paths.values())
    atexit.register(gc.freeze)  # or Python would take a day's orders apart before it exits
    raise typer.Exit(max(outcome.exit_status() for outcome in outcomes))


def refuse_if(condition: object, why: str, **options: object) -> None:
    for name, value in options.items():
        if condition and value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} {why}")


def progress_bar(
    fraction: Callable[[], float], label: str = "Replaying"
) -> AbstractContextManager[None]:
    if not sys.stderr.isatty():
        return nullcontext()
    from closingcross.replay.display import progress

    return progress(fraction, label)


def _replay_together(job: Job, run: Callable[[Plan], Outcome]) -> Outcome:
    try:
        plan = Plan(job)
        with progress_bar(plan.fraction_read):
            return run(plan)
    except InputError as error:
        return Outcome(list(map(str, job.files)), error=str(error))


def _replay_each(job: Job, processes: int, scheduler: str | None) -> list[Outcome]:
    from closingcross.replay.each import replay_each, split

    jobs = split(job)
    outcomes: list[Outcome] = []
    with progress_bar(lambda: len(outcomes) / len(jobs)):
        outcomes.extend(replay_each(jobs, processes, scheduler))
    return outcomes


def _show(outcomes: list[Outcome], as_json: bool, each: bool, on_stderr: bool) -> None:
    for outcome in outcomes:
        for warning in outcome.warnings:
            print(f"closingcross: warning: {warning}", file=sys.stderr)
        for line in outcome.error.splitlines():
            print(f"closingcross: {line}", file=sys.stderr)
    if as_json and (each or not outcomes[0].error):
        print(json.dumps(_of_each(outcomes) if each else outcomes[0].as_json()))
    if as_json and not any(outcome.failures for outcome in outcomes):
        return
    from closingcross.replay.display import Display

    display = Display(on_stderr)
    for number, outcome in enumerate(outcome for outcome in outcomes if not outcome.error):
        if as_json:
            display.failures(outcome.failures)
            continue
        if number:
            display.line()
        display.outcome(outcome)


def _of_each(outcomes: list[Outcome]) -> dict[str, object]:
    totals = ("rows", "rejected", "trades")
    return {
        **{name: sum(getattr(outcome, name) for outcome in outcomes) for name in totals},
        "files": [{"file": outcome.files[0], **outcome.as_json()} for outcome in outcomes],
    }
