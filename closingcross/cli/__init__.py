"""The command line. Each module here is the command of its name, imported only when it is needed.

Nothing slow is imported before `main` is ready for Ctrl-C.
"""

from __future__ import annotations

import os
import signal
import sys
from importlib import import_module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    import typer

_FIRST_IN_HELP = ("demo", "serve", "replay", "backtest", "drill")
_PLACEHOLDERS = {"<int>": "N", "<int range>": "N", "<float>": "X", "<path>": "FILE", "<bool>": ""}
_INTERRUPTED = 128 + signal.SIGINT


def main() -> None:
    sys.unraisablehook = _unless_interrupted(sys.unraisablehook)
    on_term = _on_sigterm(_unwind)
    try:
        sys.exit(_run(sys.argv[1:] or ["--help"]))
    except BaseException as error:
        if not _was_interrupted(error):
            raise
        sys.exit(_INTERRUPTED)
    finally:
        _on_sigterm(on_term)


def _on_sigterm(handler: Any) -> Any:
    """The handler that it had before."""
    try:
        return signal.signal(signal.SIGTERM, handler)
    except ValueError:  # only the main thread gets signals
        return None


def _unwind(number: int, _: object) -> None:
    """So that a command that is terminated leaves no partial file either."""
    sys.exit(128 + number)


def _was_interrupted(error: BaseException | None) -> bool:
    """Ctrl-C in the middle of an import can come out as the cause of another error."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _unless_interrupted(report: Callable[[Any], object]) -> Callable[[Any], object]:
    """Python prints a Ctrl-C that strikes in a finalizer, or while it is exiting."""
    return lambda unraisable: _was_interrupted(unraisable.exc_value) or report(unraisable)


def _run(arguments: list[str]) -> int:
    import typer

    import_our_packages()
    from protocol.errors import InputError

    names = _command_names()
    app = _build([arguments[0]] if arguments[0] in names else names)
    try:
        return app(arguments, prog_name="closingcross", standalone_mode=False) or 0
    except InputError as error:
        cause = str(error)
    except typer.TyperException as error:
        cause = error.format_message()  # empty when the help has been shown instead
    for line in cause.splitlines():
        print(f"closingcross: {line}", file=sys.stderr)
    return 2


def import_our_packages() -> None:
    """Take them from beside this one, though the user's own `engine.py` may come first."""
    sys.path.insert(0, os.path.dirname(os.path.dirname(__path__[0])))
    for name in ("engine", "protocol", "gateway"):
        import_module(name)
    del sys.path[0]


def _command_names() -> list[str]:
    from pkgutil import iter_modules

    found = [module.name for module in iter_modules(__path__) if module.name[0] != "_"]
    return [name for name in dict.fromkeys([*_FIRST_IN_HELP, *found]) if name in found]


def _show_version(asked: bool) -> None:
    if asked:
        from gateway.build import describe_build

        print(f"closingcross {describe_build()}")
        sys.exit(0)


def _build(names: list[str]) -> typer.Typer:
    import typer

    _keep_python_types_out_of_help()
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    version = typer.Option(
        False, "--version", callback=_show_version, help="Show the version and the kind of build."
    )

    @app.callback()
    def closingcross(_: bool = version) -> None:
        """A Nasdaq close on your own machine."""

    for name in names:
        command = getattr(import_module(f"closingcross.cli.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _keep_python_types_out_of_help() -> None:
    """Typer has no setting for this, and would show <bool> even beside --help."""
    from typer.core import TyperArgument, TyperOption

    def placeholder(option: TyperOption, ctx: Any) -> str:
        return option.metavar or _PLACEHOLDERS.get(option.display_type(ctx), "TEXT")

    TyperOption.display_type_rich = placeholder  # type: ignore[method-assign, assignment]
    TyperArgument.display_type_rich = lambda self, ctx: None  # type: ignore[method-assign]
