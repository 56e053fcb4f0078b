"""`closingcross demo`: a generated close, played fast."""

import os
import socket
from typing import Annotated

import typer
from rich.console import Console

_HOST = "127.0.0.1"
_START = "15:48"


def demo(
    speed: Annotated[float, typer.Option(help="Market seconds per real second.")] = 30,
    seed: Annotated[int, typer.Option(help="Another seed is another close.")] = 1,
    fix_port: Annotated[
        int | None, typer.Option(metavar="PORT", help="9878, or a free one if taken.")
    ] = None,
    http_port: Annotated[
        int | None, typer.Option(metavar="PORT", help="8080, or a free one if taken.")
    ] = None,
    stay: Annotated[
        bool, typer.Option("--stay", help="Keep the venue open after the close, until Ctrl-C.")
    ] = False,
) -> None:
    """Watch a generated close, with the dashboard and FIX open to your own clients."""
    from closingcross.demo.screen import follow
    from closingcross.demo.story import Story, demo_flow
    from gateway.background import Supply
    from gateway.build import describe_build
    from gateway.settings.config import load_settings
    from gateway.startup import run, running

    # The variables are meant for `serve`: a demo must not write into its data directory.
    for name in [name for name in os.environ if name.upper().startswith("CLOSINGCROSS_")]:
        del os.environ[name]
    options = {
        "start": _START,
        "speed": speed,
        "fix_port": _usual_if_free(9878) if fix_port is None else fix_port,
        "http_port": _usual_if_free(8080) if http_port is None else http_port,
        "log_level": "warning",
    }
    settings = load_settings(None, options)
    console = Console(highlight=False, markup=False)

    async def play() -> None:
        story = Story()
        async with running(settings, Supply(flow=lambda _: demo_flow(seed)), [story]) as server:
            console.print(f"closingcross {describe_build()}", style="bold")
            console.print(
                f"A generated close from {_START}, at {speed:g} times real time.",
                f"Dashboard  http://{_HOST}:{server.ports['http_port']}/",
                f"FIX        {_HOST}:{server.ports['fix_port']}, TargetCompID INET, any sender",
                "",
                sep="\n",
            )
            await follow(server, story, console)
            if stay and story.over:
                console.print("\nThe venue stays open. Ctrl-C stops it.")
                await server.wait()
            elif story.over:
                console.print("\nFor a close at your own pace: closingcross serve --flow generated")

    run(play())


def _usual_if_free(port: int) -> int:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError:
        return 0
    return port
