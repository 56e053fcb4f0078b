"""One input, played with the algorithm and without it."""

import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import closing, nullcontext, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import closingcross
from closingcross.backtest.results import Closes, Result
from closingcross.backtest.sandbox import Sandbox
from closingcross.client.algorithm.callbacks import Algorithm
from closingcross.client.errors import AlgorithmError
from closingcross.replay.job import Job, Plan
from closingcross.replay.player import Player
from closingcross.sources.generated.fitted import Fitted
from closingcross.sources.row import Row, Source
from closingcross.sources.scenario.writer import scenario_lines
from closingcross.sources.symbol_lists import listed
from engine.market import Market
from engine.vocabulary.commands import NextDay
from engine.vocabulary.times import MINUTE, format_time
from engine.vocabulary.timetable import Day
from gateway import calendar
from protocol.errors import InputError

_LEAD_NS = 15 * MINUTE  # before the close, as a venue's clock starts
_INDICATORS_NS = 10 * MINUTE  # which are most of the work
_OUR_FOLDER = str(Path(closingcross.__file__).parent)

# A Dask worker has threads, and users' code needs the process's modules and output to itself.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class DayJob:
    name: str
    algorithm: Path
    job: Job
    participant: str
    seed: int | None = None  # of fitted flow, in place of files
    start: int | None = None
    latency_ns: int = 0
    keeps_orders: bool = False
    prints_to_stderr: bool = False

    def with_full_paths(self) -> Self:
        return replace(self, algorithm=self.algorithm.absolute(), job=self.job.with_full_paths())


class Progress:
    """How much of the day in hand is done, for a bar in another thread."""

    def __init__(self) -> None:
        self.playing: tuple[int, Plan, Market] | None = None  # the passes done, and this one's

    def fraction(self) -> float:
        playing = self.playing
        if playing is None:
            return 0
        passes, plan, market = playing
        part = plan.fraction_read()
        if not 0 < part < 1:  # a table is read at once, and a seed has no file
            part = min(max(0, 1 - (market.day.close - market.now) / _INDICATORS_NS), 1)
        return (passes + part) / 2


def play(day: DayJob, progress: Progress | None = None) -> Result:
    return attempt(day, lambda: _play(day, progress or Progress()))


def attempt(day: DayJob, work: Callable[[], Result]) -> Result:
    """A bad input or a failing algorithm is a result too."""
    with _ONE_AT_A_TIME, redirect_stdout(sys.stderr) if day.prints_to_stderr else nullcontext():
        try:
            return work()
        except InputError as error:
            return Result(day.name, error=str(error))
        except AlgorithmError as error:
            return Result(day.name, failure=_describe(error, day.name))


def _describe(error: AlgorithmError, where: str) -> str:
    """The user's own traceback, without our frames, and then where the market stood."""
    if error.__cause__ is None:
        return f"closingcross: {error}"
    trace = traceback.TracebackException.from_exception(error.__cause__)
    trace.stack[:] = [frame for frame in trace.stack if not frame.filename.startswith(_OUR_FOLDER)]
    return f"{''.join(trace.format())}closingcross: {where}: {error}"


def _play(day: DayJob, progress: Progress) -> Result:
    with closing(Algorithm(day.algorithm)) as algorithm:
        plan = plan_of(day)
        player = plan.player(plan.rules)
        start = _start(day, player.market.day.close)
        sandbox = Sandbox(player, algorithm, day.participant, start, day.latency_ns)
        progress.playing = 0, plan, player.market
        closes = _closes(day, plan, player)
        sandbox.finish()
    closes.count(algorithm.reports)
    result = Result(day.name, closes.in_order(), plan.rules.name, plan.warnings())
    if not algorithm.saw_shares:
        result.warnings.append(
            f"{day.name}: no indicator from {format_time(start)} on had any shares, so the"
            " algorithm had nothing to go by; where nothing crosses, the close is the last sale"
        )
    if day.keeps_orders:
        result.orders = "".join(scenario_lines(sandbox.requests))

    without = _closes_without(day, plan, progress) if algorithm.reports else closes
    for key, close in closes.items():
        close.close_without = without[key].close
    return result


def plan_of(day: DayJob) -> Plan:
    if day.seed is None:
        return Plan(day.job)
    names = [setting.symbol for given in day.job.symbols for setting in listed(given)]
    fitted = Fitted(names, day.seed, 0)
    plan = Plan(day.job, [fitted])
    timetable = Day(plan.rules, str(plan.day), calendar.is_half_day(plan.day))
    fitted.start = _start(day, timetable.close)
    return plan


def _start(day: DayJob, close: int) -> int:
    return close - _LEAD_NS if day.start is None else day.start


def _closes_without(day: DayJob, plan: Plan, progress: Progress) -> Closes:
    player = plan.player(plan.rules)
    progress.playing = 1, plan, player.market
    closes = _closes(day, plan, player)
    if day.participant in player.market.participants:
        raise InputError(
            f"{day.name} has a participant named {day.participant} already;"
            " give the algorithm another name with --participant"
        )
    return closes


def _closes(day: DayJob, plan: Plan, player: Player) -> Closes:
    closes = Closes(day.name)

    def before_row(_: Source, row: Row) -> None:
        if isinstance(row.command, NextDay):
            _note(closes, player.market, plan)

    if not all(source.recorded for source in plan.sources):  # else there is one day
        player.before_row = before_row
    plan.play(player)
    _note(closes, player.market, plan)
    return closes


def _note(closes: Closes, market: Market, plan: Plan) -> None:
    records = [source.record for source in plan.sources if source.record is not None]
    for name, symbol in market.symbols.items():
        close = closes[market.day.date, name]
        close.close, close.cross_shares = symbol.closing.official_price, symbol.closing.shares
        for record in records:
            close.estimate |= record.is_estimate(name)
            if printed := record.print_of(name):
                close.recorded_close = printed.price
