"""A rule set's times as they fall on one trading day."""

from typing import final

from engine.vocabulary.rule_set import CrossRules, RuleSet
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import NEVER, SECOND


@final
class Timetable:
    """The windows of one cross. Each cut-off is exclusive."""

    def __init__(self, cross: Cross, rules: CrossRules, runs_at: int, earlier: int) -> None:
        self.cross = cross
        self.runs_at = runs_at
        self.runs = True  # false under a rule set without crosses
        self.market_until: int = max(0, rules.market_until - earlier)
        self.limit_until: int = max(0, rules.limit_until - earlier)
        self.late_limit_until: int = max(0, rules.late_limit_until - earlier)
        self.cancel_until: int = max(0, rules.cancel_until - earlier)
        self.legitimate_error_until: int = max(0, rules.legitimate_error_until - earlier)
        self.pegged_until: int = max(0, rules.pegged_until - earlier)
        self.references: list[int] = [time - earlier for time in rules.references]
        self.previous_close_is_a_reference: bool = rules.previous_close_is_a_reference
        self.threshold_percent: int = rules.threshold_percent
        self.threshold_at_least: int = rules.threshold_at_least
        self.threshold_is_raised = False  # by the operator, whose figure then binds an ETP too
        self.phases: list[tuple[int, int, bool]] = [
            (phase.start - earlier, phase.every_seconds * SECOND, phase.near_and_far)
            for phase in rules.indicator
        ]
        self.indicator_start = self.phases[0][0]

    def next_indicator(self, after: int) -> int:
        """The last one comes an interval before the cross; then this is NEVER."""
        due = NEVER
        for start, interval, _ in self.phases:
            if start > after:
                due = min(due, start)
                break
            due = after + interval - (after - start) % interval
        return due if due < self.runs_at else NEVER

    def references_due(self, now: int) -> int:
        return len([time for time in self.references if time <= now])

    def gives_near_and_far(self, time: int) -> bool:
        return [full for start, _, full in self.phases if start <= time][-1]


@final
class Day:
    def __init__(self, rules: RuleSet, date: str, half_day: bool) -> None:
        hours = rules.hours
        self.date = date
        self.half_day = half_day
        self.system_open: int = hours.system_open
        self.open: int = hours.open
        self.close: int = hours.half_day_close if half_day else hours.close
        self.system_close: int = hours.half_day_system_close if half_day else hours.system_close
        self.earlier: int = hours.close - self.close  # how far every closing time moves
        self.opening = Timetable(Cross.OPENING, rules.opening, self.open, 0)
        self.closing = Timetable(Cross.CLOSING, rules.closing, self.close, self.earlier)
        self.opening.runs = self.closing.runs = rules.crosses
        self.luld_close_from: int = rules.pauses.luld_close_from - self.earlier
        self.give_up: int = min(rules.pauses.give_up - self.earlier, self.system_close)
        self.etc_until: int = min(
            self.close + rules.extended_close.seconds * SECOND, self.system_close
        )
