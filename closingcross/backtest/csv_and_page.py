"""A backtest as CSV and as a page, from its JSON."""

from collections.abc import Iterator
from decimal import Decimal
from importlib.resources import files
from typing import Any

from closingcross.backtest.results import CloseResult
from closingcross.report.page import one_page
from gateway.text.output import csv_line

_OWN = files("closingcross.backtest")
_MODULES = ("dom.js", "format.js", "table.js", "plot.js")


def csv_lines(results: dict[str, Any]) -> Iterator[str]:
    yield csv_line(CloseResult("", "", "").as_json())
    for close in results["closes"]:
        reasons = (f"{reason}={number}" for reason, number in close["refusals"].items())
        cost = close["cost"] and Decimal(close["cost"])  # as text, a negative one would be escaped
        estimate = "yes" if close["estimate"] else "no"
        cells = close | {"cost": cost, "estimate": estimate, "refusals": " ".join(reasons)}
        yield csv_line(cells.values())


def page(title: str, results: dict[str, Any]) -> str:
    style = (_OWN / "backtest.css").read_text("utf-8")
    return one_page(_OWN / "backtest.html", _OWN / "backtest.js", _MODULES, results, title, style)
