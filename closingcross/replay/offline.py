"""A replay through an engine in this process."""

from closingcross.replay.checker import Checker
from closingcross.replay.compare import compare
from closingcross.replay.explain.subjects import explain
from closingcross.replay.explain.timeline import Timeline
from closingcross.replay.history import History
from closingcross.replay.job import Plan
from closingcross.replay.player import Player
from closingcross.replay.result import Close, Outcome
from engine.vocabulary.times import format_time
from gateway.api.shapes import price_view
from gateway.settings.rule_files import load_rules


def replay_offline(plan: Plan) -> Outcome:
    job = plan.job
    other_rules = load_rules(job.compare) if job.compare else None
    outcome = Outcome([source.file for source in plan.sources], str(plan.day), plan.rules.name)
    player = plan.player(plan.rules)
    history = History(player.market, job.explain)
    if job.explain or job.compare or any(source.expects for source in plan.sources):
        player.listeners.append(history.add)
        player.check = Checker(player.market, history, outcome).check
    timeline = Timeline()
    if job.explain:
        player.listeners.append(timeline.add)
    with job.outputs.written(player, ", ".join(path.name for path in job.files)):
        recorded = any(source.recorded for source in plan.sources)
        player.market.report_indicators = recorded or bool(player.listeners)
        plan.play(player)
    _sum_up(outcome, plan, player)
    for subject in job.explain:
        outcome.explanations |= explain(subject, player.market, history, timeline)
    if other_rules is not None:
        outcome.comparison = compare(plan, other_rules, player.market, history)
    return outcome


def _sum_up(outcome: Outcome, plan: Plan, player: Player) -> None:
    outcome.rows = sum(source.rows_read for source in plan.sources)
    outcome.rejected = player.rejected
    outcome.trades = player.trades
    outcome.warnings += plan.warnings()
    outcome.refusals = [
        f"{file}:{line} at {format_time(refused.time)}: {refused.reason}: {refused.text}"
        for file, line, refused in player.refusals
    ]
    for name, symbol in sorted(player.market.symbols.items()):
        closing = symbol.closing
        outcome.symbols[name] = Close(
            price_view(closing.official_price), closing.shares, closing.source
        )
    if any(source.recorded for source in plan.sources):
        outcome.executions = player.executions_checked, player.executions_agreed
