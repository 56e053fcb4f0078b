"""`closingcross serve`: the venue."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

_NETWORK, _MARKET, _JOURNAL, _ACCESS = "Listeners", "Market", "Journal", "Access"


def _option(panel: str | None, metavar: str | None, help: str, default: str = "") -> Any:
    """Every option defaults to None here, so that a variable or the config can give it."""
    return typer.Option(
        metavar=metavar, help=help, rich_help_panel=panel, show_default=default or False
    )


def serve(
    context: typer.Context,
    config: Annotated[
        Path | None, _option(None, "FILE", "TOML: participants, and any option below.")
    ] = None,
    host: Annotated[
        str | None, _option(_NETWORK, "ADDRESS", "Of every listener.", "127.0.0.1")
    ] = None,
    fix_port: Annotated[
        int | None, _option(_NETWORK, "PORT", "0 picks a free port.", "9878")
    ] = None,
    http_port: Annotated[
        int | None, _option(_NETWORK, "PORT", "The API and the dashboard.", "8080")
    ] = None,
    itch_port: Annotated[int | None, _option(_NETWORK, "PORT", "ITCH by SoupBinTCP.")] = None,
    ouch_port: Annotated[int | None, _option(_NETWORK, "PORT", "OUCH by SoupBinTCP.")] = None,
    mold_to: Annotated[
        str | None, _option(_NETWORK, "HOST:PORT", "Send ITCH there by MoldUDP64.")
    ] = None,
    mold_port: Annotated[
        int | None, _option(_NETWORK, "PORT", "For MoldUDP64 retransmissions.")
    ] = None,
    ready_file: Annotated[
        str | None, _option(_NETWORK, "FILE", "Gets the ports, as JSON, once all listen.")
    ] = None,
    rules: Annotated[
        str | None, _option(_MARKET, "NAME|FILE", "The rule set.", "nasdaq-2018")
    ] = None,
    date: Annotated[
        str | None,
        _option(_MARKET, "YYYY-MM-DD", "The market's date.", "the latest full trading day"),
    ] = None,
    start: Annotated[
        str | None, _option(_MARKET, "TIME|now", "The market's time, in New York.", "15:45")
    ] = None,
    speed: Annotated[
        float | None,
        _option(_MARKET, "X", "Market seconds per real second; at 0 only the API moves it.", "1"),
    ] = None,
    symbols: Annotated[
        str | None, _option(_MARKET, "FILE", "The listed symbols.", "any, listed on first use")
    ] = None,
    flow: Annotated[
        str | None, _option(_MARKET, "FILE|generated", "Background orders to trade with.")
    ] = None,
    seed: Annotated[int | None, _option(_MARKET, "N", "Of generated flow.", "1")] = None,
    max_symbols: Annotated[
        int | None, _option(_MARKET, "N", "How many may be listed on first use.", "20000")
    ] = None,
    data_dir: Annotated[
        str | None,
        _option(_JOURNAL, "DIR", "An existing one resumes its day.", "a temporary folder"),
    ] = None,
    fsync: Annotated[
        bool | None, _option(_JOURNAL, None, "Make each batch survive a power loss.")
    ] = None,
    open: Annotated[
        bool | None, _option(_ACCESS, None, "Serve beyond loopback without passwords or a token.")
    ] = None,
    tls_cert: Annotated[
        str | None, _option(_ACCESS, "FILE", "A PEM certificate: TLS on every TCP port.")
    ] = None,
    tls_key: Annotated[
        str | None, _option(_ACCESS, "FILE", "Its key, if not in the same file.")
    ] = None,
    max_connections: Annotated[
        int | None, _option(_ACCESS, "N", "FIX, OUCH and ITCH together.", "2000")
    ] = None,
    log_level: Annotated[
        str | None, _option(None, "LEVEL", "info, warning or error.", "info")
    ] = None,
) -> None:
    """Run the venue. Each option is also a key of the config and a CLOSINGCROSS_* variable."""
    from gateway.settings.config import load_settings, unknown_variables

    options = {key: value for key, value in context.params.items() if key != "config"}
    settings = load_settings(config, options)

    from closingcross.sources.supply import open_supply
    from gateway.exchange import VenueFailedError
    from gateway.startup import run, running

    async def until_stopped() -> None:
        async with running(settings, open_supply(settings)) as server:
            if names := unknown_variables():
                server.sequencer.logger.warning("unknown_variables", names=names)
            await server.wait()

    try:
        run(until_stopped())
    except VenueFailedError as error:
        print(f"closingcross: stopped: {error}", file=sys.stderr)
        raise typer.Exit(1) from None
