"""`closingcross drill`: put a live client through a close that goes wrong."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from closingcross.cli.serve import runs_a_venue
from protocol.errors import InputError

if TYPE_CHECKING:
    from gateway.settings.config import Settings


@runs_a_venue
def drill(
    settings: "Settings",
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME|FILE...", help="Drills that we ship, or scenario files."),
    ] = None,
    list_: Annotated[
        bool, typer.Option("--list", help="List the drills that we ship, and what each proves.")
    ] = False,
    every: Annotated[bool, typer.Option("--all", help="Play all of them, in turn.")] = False,
    show: Annotated[
        bool, typer.Option("--show", help="Print a shipped drill's scenario, to read or to copy.")
    ] = False,
    participant: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Your client's name.",
            show_default="as in the file, or the first to log on",
        ),
    ] = None,
    client: Annotated[
        str | None,
        typer.Option(metavar="COMMAND", help="Start your client with this, for each drill."),
    ] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The longest wait for your client.")
    ] = 60,
) -> None:
    """Play a scenario around your own live client, and give a verdict.

    Without --speed the clock jumps from row to row. Exit status: 0 passed, 1 failed, 2 bad input.
    """
    from closingcross.drill import series
    from closingcross.drill.run import Options

    if [bool(names), list_, every].count(True) != 1:
        raise InputError("name a drill or a file, or give one of --list and --all")
    if not 0 < timeout < math.inf:
        raise InputError("--timeout: it must be a number of seconds above 0")
    if list_:
        print(series.listing())
    elif show:
        print(series.texts_of(names or []), end="")
    else:
        options = Options(participant, timeout, client, lambda line: print(line, file=sys.stderr))
        raise typer.Exit(series.play(names or [], settings, options, junit))
