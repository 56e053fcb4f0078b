"""A backtest on the terminal, from its JSON."""

from pathlib import Path
from typing import Any

from closingcross.replay.display import Display, count

_MOST_CLOSES = 10
_NONE = "-"
_COLUMNS = {
    "file": "Input",
    "symbol": "Symbol",
    "shares": ">Shares",
    "average_price": ">Average",
    "close": ">Close",
    "close_without": ">Without",
    "impact_bp": ">Impact bp",
    "cost_bp": ">Cost bp",
}
_DISTRIBUTIONS = {"cost_distribution": "Cost, bp", "impact_distribution": "Impact, bp"}


def show(title: str, results: dict[str, Any], on_stderr: bool) -> None:
    display, total = Display(on_stderr), results["total"]
    display.line(", ".join([title, *results["rules"]]), "bold")
    line = f"{count(total['closes'], 'close')}, traded in {total['traded']:,}"
    line += f"; {count(total['orders'], 'order')}"
    if total["ordered"]:
        line += f" filled {total['filled']:,} of {total['ordered']:,} shares"
        line += f" ({total['fill_rate']:.1%})"
    display.line(line)
    if total["cost"] is not None:
        cost = f"${float(total['cost']):,.2f}".replace("$-", "-$")
        display.line(f"Cost against the close without it: {cost}, or {total['cost_bp']:.2f} bp")
    if total["refusals"]:
        reasons = (f"{number:,} {reason}" for reason, number in total["refusals"].items())
        display.line(f"Refused: {', '.join(reasons)}")
    _distributions(display, total)
    _closes(display, results["closes"])
    if total["estimates"]:
        estimates = count(total["estimates"], "close")
        display.line(f"No print was recorded for {estimates}; ours are estimates.", "dim")


def _distributions(display: Display, total: dict[str, Any]) -> None:
    known = {title: total[key] for key, title in _DISTRIBUTIONS.items() if total[key]}
    if known and total["traded"] > 1:
        points = [f">{name}" for name in next(iter(known.values()))]
        rows = [[title, *map(_cell, figures.values())] for title, figures in known.items()]
        display.table(["", *points], rows)


def _closes(display: Display, closes: list[dict[str, Any]]) -> None:
    """Those that it moved furthest come first."""
    entered = [close for close in closes if close["orders"]]
    entered.sort(key=lambda close: (-abs(close["impact_bp"] or 0), -close["filled"]))
    files = {close["file"] for close in closes}
    if len({Path(file).name for file in files}) == len(files):
        entered = [close | {"file": Path(close["file"]).name} for close in entered]
    has_several_days = len({(close["file"], close["date"]) for close in closes}) > len(files)
    columns = ({"file": "Input", "date": "Date"} if has_several_days else {}) | _COLUMNS
    if entered:
        rows = [[_cell(close[key]) for key in columns] for close in entered[:_MOST_CLOSES]]
        display.table(list(columns.values()), rows)
        display.more(len(entered) - len(rows), "--csv")


def _cell(value: object) -> object:
    return _NONE if value is None else f"{value:z.2f}" if isinstance(value, float) else value
