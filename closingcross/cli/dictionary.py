"""closingcross dictionary"""

from pathlib import Path
from typing import Annotated

import typer

from protocol.errors import InputError
from protocol.fix.dialect.dictionary import dictionary_xml

_MINORS = {"42": 2, "44": 4}


def dictionary(
    version: Annotated[str, typer.Argument(help="The FIX version: 4.2 or 4.4.")] = "4.2",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write a file, instead of printing.")
    ] = None,
) -> None:
    """Print the QuickFIX XML dictionary of the venue's FIX dialect."""
    minor = _MINORS.get(version.upper().removeprefix("FIX").replace(".", ""))
    if minor is None:
        raise InputError(f"the FIX version must be 4.2 or 4.4, not {version}")
    xml = dictionary_xml(minor)
    if output is None:
        print(xml, end="")
        return
    try:
        output.write_text(xml)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
