"""`closingcross serve`: the venue, and the options of any command that runs one."""

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from gateway.settings.config import Settings

# By panel of the help: each option's type, placeholder, help and default.
_OPTIONS: dict[str | None, dict[str, tuple[type, str | None, str, str]]] = {
    None: {
        "config": (Path, "FILE", "TOML: participants, and any option below.", ""),
        "log_level": (str, "LEVEL", "info, warning or error.", "info"),
    },
    "Listeners": {
        "host": (str, "ADDRESS", "Of every listener.", "127.0.0.1"),
        "fix_port": (int, "PORT", "0 picks a free port.", "9878"),
        "http_port": (int, "PORT", "The API and the dashboard.", "8080"),
        "itch_port": (int, "PORT", "ITCH by SoupBinTCP.", ""),
        "ouch_port": (int, "PORT", "OUCH 4.2 by SoupBinTCP.", ""),
        "ouch5_port": (int, "PORT", "OUCH 5.0 by SoupBinTCP.", ""),
        "glimpse_port": (int, "PORT", "GLIMPSE: snapshots of the book, to join ITCH late.", ""),
        "mold_to": (str, "HOST:PORT", "Send ITCH there by MoldUDP64.", ""),
        "mold_port": (int, "PORT", "For MoldUDP64 retransmissions.", ""),
        "ready_file": (str, "FILE", "Gets the ports, as JSON, once all listen.", ""),
    },
    "FIX": {
        "comp_id": (str, "NAME", "The venue's CompID.", "INET"),
        "dialect": (
            str,
            "nasdaq|standard",
            "Nasdaq's specification to the letter, or standard FIX's header rules.",
            "closingcross",
        ),
    },
    "Market": {
        "rules": (str, "NAME|FILE|auto", "The rule set; auto goes by the date.", "nasdaq-2018"),
        "date": (str, "YYYY-MM-DD", "The market's date.", "the latest full trading day"),
        "start": (str, "TIME|now", "The market's time, in New York.", "15:45"),
        "speed": (float, "X", "Market seconds per real second; at 0 only the API moves it.", "1"),
        "symbols": (str, "FILE|A,B", "The listed symbols.", "any, listed on first use"),
        "flow": (str, "FILE|fitted|generated", "Background orders to trade with.", ""),
        "seed": (int, "N", "Of fitted or generated flow.", "1"),
        "max_symbols": (int, "N", "How many may be listed on first use.", "20000"),
    },
    "Journal": {
        "data_dir": (str, "DIR", "An existing one resumes its day.", "a temporary folder"),
        "keep_days": (int, "N", "Delete finished days' journals beyond N.", "keep all"),
        "fsync": (bool, None, "Make each batch survive a power loss.", ""),
    },
    "Access": {
        "open": (bool, None, "Serve beyond loopback without passwords or a token.", ""),
        "tls_cert": (str, "FILE", "A PEM certificate: TLS on every TCP port.", ""),
        "tls_key": (str, "FILE", "Its key, if not in the same file.", ""),
        "max_connections": (int, "N", "FIX, OUCH and ITCH together.", "2000"),
    },
}


def _parameters() -> list[inspect.Parameter]:
    """Every option defaults to None here, so that a variable or the config can give it."""
    return [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                kind | None,
                typer.Option(
                    metavar=metavar, help=help, rich_help_panel=panel, show_default=default or False
                ),
            ],
        )
        for panel, options in _OPTIONS.items()
        for name, (kind, metavar, help, default) in options.items()
    ]


def runs_a_venue(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the venue's options to a command, whose first parameter gets them as `Settings`."""
    added = _parameters()

    @wraps(command)
    def with_settings(**arguments: Any) -> None:
        from gateway.exchange import VenueFailedError, VenueStoppingError
        from gateway.settings.config import load_settings

        options = {each.name: arguments.pop(each.name) for each in added}
        try:
            command(load_settings(options.pop("config"), options), **arguments)
        except VenueFailedError as error:
            print(f"closingcross: stopped: {error}", file=sys.stderr)
            raise typer.Exit(1) from None
        except VenueStoppingError:
            raise KeyboardInterrupt from None  # it never came to serve

    parameters = [*list(inspect.signature(command).parameters.values())[1:], *added]
    vars(with_settings)["__signature__"] = inspect.Signature(parameters)
    with_settings.__annotations__ = {each.name: each.annotation for each in parameters}
    del vars(with_settings)["__wrapped__"]  # or its annotations would be read in place of these
    return with_settings


@runs_a_venue
def serve(settings: "Settings") -> None:
    """Run the venue. Each option is also a key of the config and a CLOSINGCROSS_* variable."""
    from closingcross.sources.supply import open_supply
    from gateway.startup import run, running

    supply = open_supply(settings)

    async def until_stopped() -> None:
        async with running(settings, supply) as server:
            await server.wait()

    run(until_stopped())
