"""closingcross dictionary"""

from pathlib import Path
from typing import Annotated

import typer

from gateway.text.output import written_text
from protocol.errors import InputError
from protocol.fix.dialect.dialects import DIALECTS, OURS
from protocol.fix.dialect.dictionary import dictionary_xml

_MINORS = {"42": 2, "44": 4}


def dictionary(
    version: Annotated[str, typer.Argument(help="The FIX version: 4.2 or 4.4.")] = "4.2",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write a file, instead of printing."),
    ] = None,
    dialect: Annotated[
        str, typer.Option(metavar="NAME", help=f"One of {', '.join(DIALECTS)}.")
    ] = OURS.name,
) -> None:
    """Print the QuickFIX XML dictionary of one of the venue's FIX dialects."""
    minor = _MINORS.get(version.upper().removeprefix("FIX").replace(".", ""))
    if minor is None:
        raise InputError(f"the FIX version must be 4.2 or 4.4, not {version}")
    if dialect not in DIALECTS:
        raise InputError(f"--dialect must be one of {', '.join(DIALECTS)}, not {dialect}")
    if b"FIX.4.%d" % minor not in DIALECTS[dialect].versions:
        raise InputError(f"the {dialect} dialect has no FIX 4.{minor}")
    with written_text(output or Path("-")) as file:
        file.write(dictionary_xml(minor, DIALECTS[dialect]))
