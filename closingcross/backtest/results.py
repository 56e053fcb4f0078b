"""What a backtest comes to. Plain data, so that it can come back from another process."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import fmean, quantiles
from typing import Any

from closingcross.client.messages import Report
from engine.vocabulary.prices import DOLLAR, average_price, format_price
from gateway.api.shapes import price_view

_BASIS_POINTS = 10_000
_PERCENTILES = {"p5": 5, "p25": 25, "median": 50, "p75": 75, "p95": 95}


@dataclass
class CloseResult:
    """One symbol on one day. Prices and money are integers, as in the engine; zero is no price."""

    file: str
    symbol: str
    date: str
    close: int = 0
    close_without: int | None = None  # a live run cannot know it
    cross_shares: int = 0
    recorded_close: int = 0
    estimate: bool = False
    ordered: dict[str, int] = field(default_factory=dict)  # each order's shares
    bought: int = 0
    sold: int = 0
    paid: int = 0
    received: int = 0
    refusals: Counter[str] = field(default_factory=Counter)

    @property
    def filled(self) -> int:
        return self.bought + self.sold

    @property
    def impact_bp(self) -> float | None:
        if self.close == self.close_without:
            return 0.0
        if not (self.close and self.close_without):
            return None
        return _in_basis_points(self.close - self.close_without, self.close_without)

    @property
    def cost(self) -> int | None:
        """What it paid beyond trading the same shares at the close that would have been."""
        if not (self.filled and self.close_without):
            return None
        return self.paid - self.received - (self.bought - self.sold) * self.close_without

    @property
    def value(self) -> int:
        """Of the shares that `cost` is about."""
        return self.filled * (self.close_without or 0)

    @property
    def cost_bp(self) -> float | None:
        return None if self.cost is None else _in_basis_points(self.cost, self.value)

    def count(self, report: Report) -> None:
        if report.is_refusal:
            self.refusals[report.reason or report.text] += 1
        if report.kind == "refused":
            self.ordered[report.exec_id] = max(0, report.quantity)
        elif report.kind in ("accepted", "replaced"):
            self.ordered[report.order_id] = report.quantity
        elif report.kind in ("fill", "broken"):
            shares = report.last_shares if report.kind == "fill" else -report.last_shares
            money = shares * int((report.last_price or 0) * DOLLAR)
            if report.side == "buy":
                self.bought, self.paid = self.bought + shares, self.paid + money
            else:
                self.sold, self.received = self.sold + shares, self.received + money

    def as_json(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "symbol": self.symbol,
            "date": self.date,
            "shares": self.bought - self.sold,
            "average_price": price_view(average_price(self.paid + self.received, self.filled)),
            "close": price_view(self.close),
            "close_without": price_view(self.close_without or 0),
            "impact_bp": self.impact_bp,
            "cost": _dollars(self.cost),
            "cost_bp": self.cost_bp,
            "orders": len(self.ordered),
            "ordered": sum(self.ordered.values()),
            "filled": self.filled,
            "cross_shares": self.cross_shares,
            "recorded_close": price_view(self.recorded_close),
            "estimate": self.estimate,
            "refusals": dict(self.refusals.most_common()),
        }


class Closes(dict[tuple[str, str], CloseResult]):
    """One input's, by date and symbol."""

    def __init__(self, file: str) -> None:
        self.file = file

    def __missing__(self, key: tuple[str, str]) -> CloseResult:
        date, symbol = key
        self[key] = CloseResult(self.file, symbol, date)
        return self[key]

    def count(self, reports: Iterable[Report]) -> None:
        for report in reports:
            if report.time is not None:
                self[str(report.time.date()), report.symbol].count(report)

    def in_order(self) -> list[CloseResult]:
        return [self[key] for key in sorted(self)]


@dataclass
class Result:
    """Of one input."""

    file: str
    closes: list[CloseResult] = field(default_factory=list)
    rules: str = ""
    warnings: list[str] = field(default_factory=list)
    orders: str = ""  # what the algorithm sent, as a scenario, if that was asked for
    error: str = ""  # why the input could not be played
    failure: str = ""  # the algorithm's, with its traceback


def as_json(results: list[Result]) -> dict[str, Any]:
    closes = [close for result in results for close in result.closes]
    return {
        "closes": [close.as_json() for close in closes],
        "total": _total(closes),
        "rules": sorted({result.rules for result in results if result.rules}),
        "errors": [{"file": each.file, "error": each.error} for each in results if each.error],
    }


def _total(closes: list[CloseResult]) -> dict[str, Any]:
    traded = [close for close in closes if close.filled]
    ordered = sum(sum(close.ordered.values()) for close in closes)
    filled = sum(close.filled for close in closes)
    cost, value = sum(close.cost or 0 for close in traded), sum(close.value for close in traded)
    return {
        "closes": len(closes),
        "traded": len(traded),
        "estimates": sum(close.estimate for close in closes),
        "orders": sum(len(close.ordered) for close in closes),
        "ordered": ordered,
        "filled": filled,
        "fill_rate": filled / ordered if ordered else None,
        "cost": _dollars(cost) if value else None,
        "cost_bp": _in_basis_points(cost, value) if value else None,
        "cost_distribution": _distribution(close.cost_bp for close in traded),
        "impact_distribution": _distribution(close.impact_bp for close in traded),
        "refusals": dict(sum((close.refusals for close in closes), Counter[str]()).most_common()),
    }


def _distribution(figures: Iterable[float | None]) -> dict[str, float] | None:
    known = [figure for figure in figures if figure is not None]
    if not known:
        return None
    cuts = quantiles(known, n=100, method="inclusive") if len(known) > 1 else known * 99
    points = {name: cuts[percent - 1] for name, percent in _PERCENTILES.items()}
    return {"min": min(known), **points, "max": max(known), "mean": fmean(known)}


def _in_basis_points(part: int, whole: int) -> float:
    return part * _BASIS_POINTS / whole


def _dollars(amount: int | None) -> str | None:
    return None if amount is None else format_price(amount) if amount else "0.00"
