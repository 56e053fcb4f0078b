"""Runs the benchmarks, and prints each figure on a line."""

import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from benchmarks import (
    backtest,
    core,
    latency,
    recorded,
    replay,
    restart,
    scaling,
    scenario,
    stalls,
    whole_market,
    wire,
)
from gateway.build import describe_build

_ISOLATED = "BENCHMARKS_ISOLATED"


def _file(help: str) -> Any:
    return typer.Option(help=help, exists=True, dir_okay=False, resolve_path=True)


def _isolate() -> None:
    """ordermatch listens on every address, so it gets a network with nothing but loopback."""
    if _ISOLATED not in os.environ:
        command = ["unshare", "--map-root-user", "--net", *sys.orig_argv]
        os.execvpe("unshare", command, os.environ | {_ISOLATED: "1"})
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)


def main(
    names: Annotated[list[str] | None, typer.Argument(help="Which to run; all by default.")] = None,
    ordermatch: Annotated[Path | None, _file("QuickFIX's ordermatch example, as a peer.")] = None,
    recording: Annotated[Path | None, _file("A LOBSTER or ITCH file to replay.")] = None,
    itch: Annotated[Path | None, _file("An ITCH day, in place of a made-up one.")] = None,
    table: Annotated[
        list[Path] | None, _file("Indicator tables, in place of fitted closes.")
    ] = None,
    release: Annotated[Path | None, _file("Another release's closingcross, as a peer.")] = None,
) -> None:
    benchmarks: dict[str, Callable[[], dict[str, float]]] = {
        "wire": partial(wire.run, ordermatch),
        "latency": latency.run,
        "stalls": stalls.run,
        "engine": core.run,
        "replay": partial(replay.run, recording),
        "scenario": scenario.run,
        "itch": partial(recorded.run, itch),
        "backtest": partial(backtest.run, table),
        "close": partial(whole_market.close, release),
        "memory": whole_market.memory,
        "recovery": whole_market.recovery,
        "restart": restart.run,
        "scaling": scaling.run,
    }
    if set(names or ()) - set(benchmarks):
        raise typer.BadParameter(f"the benchmarks are {', '.join(benchmarks)}")
    if ordermatch is not None:
        _isolate()
    print(describe_build())
    for name in names or benchmarks:
        figures = benchmarks[name]()
        if not figures:
            print(f"{name:9}skipped, as it needs --recording")
        for label, value in figures.items():
            figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
            print(f"{name:9}{label:72}{figure:>10}", flush=True)


typer.run(main)
