"""The command line. Each command is the module of its name, imported only when it is needed."""

import sys
from importlib import import_module

import typer

from protocol.errors import InputError

_COMMANDS = ("demo", "serve", "replay", "generate", "journal", "dictionary")


def _build(names: list[str]) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def closingcross() -> None:
        """A Nasdaq close on your own machine."""

    for name in names:
        command = getattr(import_module(f"closingcross.cli.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    named = [name for name in sys.argv[1:2] if name in _COMMANDS]
    try:
        _build(named or list(_COMMANDS))(prog_name="closingcross")
    except InputError as error:
        print(f"closingcross: {error}", file=sys.stderr)
        sys.exit(2)
