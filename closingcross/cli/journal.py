"""`closingcross journal`: check or read a data directory, without changing it."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

journal = typer.Typer(help="Verify or export a data directory.", no_args_is_help=True)

Where = Annotated[Path, typer.Argument(metavar="DIR|FILE", help="A data directory, or a journal.")]


@journal.command()
def verify(path: Where) -> None:
    """Check every checksum, and that the commands, run again, give what was reported."""
    from engine.vocabulary.times import format_time
    from gateway.journal.directory import journals_at
    from gateway.journal.playback import run_again
    from gateway.journal.reader import JournalReader
    from protocol.errors import InputError

    parted = 0
    for file in journals_at(path):
        reader = JournalReader(file)
        market, partings = run_again(reader)
        parted += bool(partings)
        print(
            f"{file}: {'intact' if partings else 'ok'}: {reader.commands:,} commands in "
            f"{reader.end:,} bytes, under {market.rules.name}, up to {market.day.date} "
            f"{format_time(market.now)}"
        )
        for text in partings:
            print(f"{file}: {text}")
        if torn := reader.size - reader.end:
            print(f"{file}: its last record is torn ({torn:,} bytes); a venue would drop it")
    if parted:
        raise InputError(
            f"{path}: run again, its commands give another outcome than was reported. "
            "`serve` still opens it, with each order as it was last reported"
        )


@journal.command()
def export(path: Where) -> None:
    """Print every command and every message sent, as lines of JSON. No rule is run."""
    from gateway.journal.directory import journals_at
    from gateway.journal.export import exported
    from gateway.journal.reader import JournalReader

    for file in journals_at(path):
        reader = JournalReader(file)
        print(json.dumps({"entry": "header", "file": file.name, **reader.table}))
        for record in reader.records():
            sys.stdout.writelines(json.dumps(entry) + "\n" for entry in exported(record))
        if torn := reader.size - reader.end:
            print(f"{file}: left out a torn last record ({torn:,} bytes)", file=sys.stderr)
