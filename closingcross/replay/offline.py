"""A replay through an engine in this process."""

from collections import Counter

from closingcross.replay.checker import Checker
from closingcross.replay.compare import compare
from closingcross.replay.explain.impact import Impact
from closingcross.replay.explain.subjects import Explainer
from closingcross.replay.history import History
from closingcross.replay.job import Plan
from closingcross.replay.player import Player
from closingcross.replay.result import Close, Outcome
from closingcross.replay.written_files import Run
from engine.market import Market
from engine.state.symbol import Auction
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import format_time
from gateway.api.shapes import price_view
from protocol.errors import InputError


def replay_offline(plan: Plan) -> Outcome:
    job = plan.job
    other_rules = plan.load_rules(job.compare) if job.compare else None
    outcome = Outcome([source.file for source in plan.sources], str(plan.day), plan.rules.name)
    impact = _impact(plan)
    if job.outputs.unmatched and not impact.records:
        raise InputError("--unmatched needs a recording, whose indicators are set beside ours")
    player = plan.player(plan.rules)
    history = History(player.market, job.explain)
    explainer = Explainer(player.market, history, impact)
    if job.explain or job.compare or any(source.expects for source in plan.sources):
        player.listeners.append(history.add)
        player.check = Checker(player.market, history, outcome).check
    if job.explain:
        player.listeners.append(explainer.timeline.add)
    if impact.records and (job.explain or job.outputs.report):
        player.listeners.append(impact.add)
    with job.outputs.written(Run(player, ", ".join(path.name for path in job.files), impact)):
        player.market.report_indicators = bool(impact.records or player.listeners)
        plan.sources[0].watched = len(plan.sources) > 1 or bool(player.listeners)
        plan.play(player)
    _sum_up(outcome, plan, player)
    if any(each.record and (each.record.has_crosses or each.auto_rules) for each in plan.sources):
        _set_beside(outcome, player.market, impact)
    for subject in job.explain:
        outcome.explanations |= explainer.explain(subject)
    if other_rules is not None:
        outcome.comparison = compare(plan, other_rules, player.market, history)
    return outcome


def _impact(plan: Plan) -> Impact:
    """It plays the recordings alone first, since each playing starts their records afresh."""
    recordings = [source for source in plan.sources if source.recorded]
    records = [source.record for source in recordings if source.record is not None]
    is_shown = plan.job.explain or plan.job.outputs.report
    if not (records and is_shown) or recordings == plan.sources:
        return Impact(records)
    alone = plan.player(plan.rules)
    plan.play(alone, recordings)
    return Impact(records, alone.market)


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
        outcome.symbols[name] = _result_of(symbol.closing)
    if any(source.recorded for source in plan.sources):
        outcome.executions = player.executions_checked, player.executions_agreed


def _result_of(auction: Auction) -> Close:
    return Close(price_view(auction.official_price), auction.shares, auction.source)


def _set_beside(outcome: Outcome, market: Market, impact: Impact) -> None:
    """What the recordings have of the crosses."""
    records = impact.records
    outcome.indicators = impact.indicators()
    causes = Counter(each.cause for record in records for each in record.unmatched)
    outcome.unmatched_cause = max(causes, key=causes.__getitem__, default="")
    for name in outcome.symbols:
        if impact.shows(name, Cross.OPENING):
            outcome.opens[name] = _result_of(market.symbols[name].opening)
    for cross, results in ((Cross.OPENING, outcome.opens), (Cross.CLOSING, outcome.symbols)):
        for name, result in results.items():
            if printed := impact.print_of(name, cross):
                result.recorded, result.recorded_shares = price_view(printed.price), printed.shares
            else:
                result.is_estimate = result.cross_shares > 0 and impact.shows(name, cross)
