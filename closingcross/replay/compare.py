"""--compare: the same files under a second rule set, and what changed."""

from collections import Counter

from closingcross.replay.history import History
from closingcross.replay.job import Plan
from closingcross.replay.result import Change, Comparison
from closingcross.sources.scenario.expectations import Facts, symbol_facts
from engine.market import Market
from engine.vocabulary.rule_set import RuleSet
from gateway.api.shapes import symbol_view

_SYMBOL_FACTS = ("official_open", "first_reference_price", "official_close", "cross_shares")
_ORDER_FACTS = ("status", "reason", "price", "filled", "average_price")


def compare(plan: Plan, rules: RuleSet, market: Market, history: History) -> Comparison:
    player = plan.player(rules)
    other_history = History(player.market, plan.job.explain)
    player.listeners.append(other_history.add)
    plan.play(player)
    changes = _changes(_symbols(market), _symbols(player.market), _SYMBOL_FACTS)
    changes += _changes(_orders(history), _orders(other_history), _ORDER_FACTS)
    return Comparison(rules.name, changes)


def _symbols(market: Market) -> dict[str, Facts]:
    return {name: symbol_facts(symbol_view(s)) for name, s in sorted(market.symbols.items())}


def _orders(history: History) -> dict[str, Facts]:
    orders: dict[str, Facts] = {}
    uses = Counter[str]()  # an id may come again, on another day or by mistake
    for story in history.stories:
        name = f"{story.participant} {story.id}"
        uses[name] += 1
        orders[name if uses[name] == 1 else f"{name} ({uses[name]})"] = story.facts()
    return orders


def _changes(
    before: dict[str, Facts], after: dict[str, Facts], facts: tuple[str, ...]
) -> list[Change]:
    changes = [
        Change(about, fact, before.get(about, {}).get(fact), after.get(about, {}).get(fact))
        for about in before | after
        for fact in facts
    ]
    return [change for change in changes if change.before != change.after]
