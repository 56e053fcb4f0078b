"""How a fresh market begins, as the settings and the flow would have it."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import structlog

from engine.vocabulary.commands import SetListing, SetSymbol
from engine.vocabulary.rule_set import RuleSet
from engine.vocabulary.times import MINUTE
from gateway import calendar
from gateway.background import FlowSource, Supply
from gateway.journal.header import Header
from gateway.settings.config import Settings
from gateway.settings.rule_files import AUTO, load_rules
from protocol.accounts import Account

Start = int | Literal["now"]


@dataclass(frozen=True)
class Plan:
    """What is None has its default."""

    rules: RuleSet
    day: date | None = None
    start: Start | None = None
    speed: float | None = None
    listing: SetListing = field(default_factory=SetListing)
    symbols: list[SetSymbol] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)
    flow: FlowSource | None = None
    fsync: bool = False
    keep_days: int | None = None
    flow_id: str = ""
    flow_day: date | None = None
    auto_rules: bool = False  # those of the first day take the place of `rules`
    rules_given: bool = True  # by name, so that a directory with others is a mistake

    def follows_wall(self) -> bool:
        return self.start == "now" and not (self.day or self.flow_day) and self.speed in (None, 1)

    def first_day(self, wall_ns: int) -> date:
        today, _ = calendar.in_new_york(wall_ns)
        latest = calendar.latest_trading_day if self.start == "now" else calendar.latest_full_day
        return calendar.check_trading_day(self.day or self.flow_day or latest(today))

    def header(self, wall_ns: int) -> Header:
        day = self.first_day(wall_ns)
        rules = load_rules(AUTO, day) if self.auto_rules else self.rules
        return Header(rules, day.isoformat(), calendar.is_half_day(day))

    def start_time(self, close: int, wall_ns: int) -> int:
        if self.start == "now":
            return calendar.in_new_york(wall_ns)[1]
        return max(0, close - 15 * MINUTE) if self.start is None else self.start


def plan_for(settings: Settings, supply: Supply) -> Plan:
    for warning in supply.warnings:
        structlog.get_logger().warning("flow", text=warning)
    given = "rules" in settings.model_fields_set
    by_date = settings.rules.lower() == AUTO
    by_flow = supply.auto_rules and not given
    dated = settings.date or supply.day
    return Plan(
        load_rules(AUTO if by_flow else settings.rules, dated),
        settings.date,
        settings.start,
        settings.speed,
        SetListing(settings.symbols is None, max(settings.max_symbols, len(supply.symbols))),
        supply.symbols,
        settings.participants,
        supply.flow,
        settings.fsync,
        settings.keep_days,
        supply.flow_id,
        supply.day,
        auto_rules=by_date or (by_flow and dated is not None),
        rules_given=given and not by_date,
    )
