"""Puts the report's data, script and style into one file."""

import base64
import hashlib
import html
import json
import re
from collections.abc import Iterable
from importlib.resources import files
from importlib.resources.abc import Traversable
from string import Template

from closingcross.replay.explain.impact import Impact
from closingcross.replay.explain.timeline import Timeline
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
    """Give it each command's events, then take its page. Equal replays give equal bytes."""

    def __init__(self, title: str, impact: Impact | None = None) -> None:
        """`impact` listens to the replay by itself."""
        self._title = title
        self._impact = impact or Impact([])
        self._recorder = Recorder()
        self._timeline = Timeline()

    def add(self, events: list[Event]) -> None:
        self._recorder.add(events)
        self._timeline.add(events)

    def page(self, market: Market) -> str:
        data = contents(self._title, self._recorder, self._timeline, self._impact, market)
        return one_page(_OWN / "report.html", _OWN / "report.js", _MODULES, data, self._title)


def one_page(
    template: Traversable,
    own: Traversable,
    modules: Iterable[str],
    data: object,
    title: str,
    own_style: str = "",
) -> str:
    """A page that loads nothing. Its `own` script follows the dashboard's `modules`.

    `template` holds the body's content, and its name is the body's class.
    """
    sources = [*(_SHARED / name for name in modules), own]
    script = _IMPORT.sub("", "\n".join(source.read_text("utf-8") for source in sources))
    style = (_SHARED / "style.css").read_text("utf-8") + own_style
    text = json.dumps(data, separators=(",", ":"))
    return Template((_OWN / "frame.html").read_text("utf-8")).substitute(
        kind=template.name.removesuffix(".html"),
        body=Template(template.read_text("utf-8")).substitute(title=html.escape(title)),
        title=html.escape(title),
        script=script,
        script_hash=_hash(script),
        style=style,
        style_hash=_hash(style),
        data=text.replace("<", r"\u003c"),  # so that no text can end the element it is in
    )


def _hash(source: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
