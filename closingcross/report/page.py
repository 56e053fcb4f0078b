"""Puts the report's data, script and style into one file."""

import base64
import hashlib
import html
import json
import re
from importlib.resources import files
from pathlib import Path
from string import Template

from closingcross.report.contents import contents
from closingcross.report.recorder import Recorder
from engine.market import Market
from engine.state.events import Event

_OWN = files("closingcross.report")
_SHARED = files("gateway.dashboard") / "static"

# Each after those that it imports. They become one module, so their top-level names must differ.
_MODULES = ("dom.js", "format.js", "table.js", "plot.js", "charts.js", "cross.js")
_IMPORT = re.compile(r"^import [^;]*;\n", re.MULTILINE)


class Report:
    """Give it each command's events, then write it. Equal replays give equal bytes."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._recorder = Recorder()

    def add(self, events: list[Event]) -> None:
        self._recorder.add(events)

    def write(self, path: Path, market: Market) -> None:
        sources = [*(_SHARED / name for name in _MODULES), _OWN / "report.js"]
        script = _IMPORT.sub("", "\n".join(source.read_text("utf-8") for source in sources))
        style = (_SHARED / "style.css").read_text("utf-8")
        data = json.dumps(contents(self._title, self._recorder, market), separators=(",", ":"))
        page = Template((_OWN / "report.html").read_text("utf-8")).substitute(
            title=html.escape(self._title),
            script=script,
            script_hash=_hash(script),
            style=style,
            style_hash=_hash(style),
            data=data.replace("<", r"\u003c"),  # so that no text can end the element it is in
        )
        path.write_bytes(page.encode(errors="replace"))


def _hash(source: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
