"""The command line. Each command is the module of its name, imported only when it is needed."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

_COMMANDS = ("demo", "serve", "replay", "generate", "journal", "dictionary")


def _import_our_packages() -> None:
    """Take them from beside this one, though the user's own `engine.py` may come first."""
    sys.path.insert(0, str(Path(__file__).parents[2]))
    for name in ("engine", "protocol", "gateway"):
        import_module(name)
    del sys.path[0]


def _show_version(asked: bool) -> None:
    if asked:
        from gateway.build import describe_build

        print(f"closingcross {describe_build()}")
        raise typer.Exit


def _build(names: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def closingcross(
        version: Annotated[
            bool,
            typer.Option(
                "--version", callback=_show_version, help="Show the version and the kind of build."
            ),
        ] = False,
    ) -> None:
        """A Nasdaq close on your own machine."""

    for name in names:
        command = getattr(import_module(f"closingcross.cli.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    _import_our_packages()
    from protocol.errors import InputError

    arguments = sys.argv[1:] or ["--help"]
    app = _build([arguments[0]] if arguments[0] in _COMMANDS else list(_COMMANDS))
    try:
        sys.exit(app(arguments, prog_name="closingcross", standalone_mode=False))
    except InputError as error:
        cause = str(error)
    except typer.TyperException as error:
        cause = error.format_message()
    if cause:  # empty when the help has been shown instead
        print(f"closingcross: {cause}", file=sys.stderr)
    sys.exit(2)
