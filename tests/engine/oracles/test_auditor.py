"""Random mixes of everything, through whole days."""

from collections import Counter
from random import Random

import pytest

from engine.crosses.explain_order import explain_order
from engine.crosses.explain_price import explain_cross
from engine.state.events import Liquidity
from engine.vocabulary.commands import Advance
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import SECOND, parse_time
from engine.vocabulary.trading_states import State
from tests.engine.harness import NASDAQ, TODAY, Sim
from tests.engine.oracles.auditor import Auditor
from tests.engine.oracles.books import seeds
from tests.engine.oracles.workload import FullWorkload
from tests.engine.telling import story, tell

RULE_SETS = [*NASDAQ, "bx-2016"]


def start(workload):
    return Sim(workload.rules, "00:00", workload.half_day, workload.listing())


def audit(seed, rules):
    workload = FullWorkload(seed, rules)
    auditor = Auditor(start(workload))
    for number, line in enumerate(workload.lines()):
        try:
            auditor.run(line)
            if number % 20 == 0:
                assert explain_cross(auditor.symbol).steps
                assert all(explain_order(order) for order in list(auditor.filled)[-10:])
        except Exception as error:
            error.add_note(f"seed {seed}, {workload.rules}, command {number}: {line}")
            raise
    return auditor.tally


def test_the_invariants_hold_and_the_workload_reaches_everything():
    reached = Counter()
    for rules, days in zip(RULE_SETS, (7, 2, 3, 14, 1), strict=True):
        reached += sum((audit(seed, rules) for seed in seeds(days)), Counter())
    wanted = [
        *Liquidity,
        *State,
        *(f"cross {cross}" for cross in Cross if cross is not Cross.EXTENDED_CLOSE),
        *(f"{kind} collars" for kind in ("pause", "halt", "breaker")),
        *(f"{kind} benchmarks" for kind in ("pause", "halt")),
        *["CancelHeld", "limit_order_protection", "price_test", "suspended"],
        *["GTC orders returned", "held short sales checked", "hybrid_cross", "midpoint"],
        *["CrossExtended", "Repriced", "StraddleChanged", "TradeBroken", "pegs checked"],
        *["crossed_market", "expired", "no_cross", "peg_limit", "self_match"],
        *["primary_contingency", "vwap"],
    ]
    assert [what for what in wanted if not reached[what]] == []


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("rules", RULE_SETS)
def test_a_jump_of_the_clock_gives_the_same_events_as_living_through_the_time(rules, seed):
    workload, random = FullWorkload(1000 + seed, rules), Random(seed)
    jumping, living = start(workload), start(workload)
    for line in workload.lines():
        jumping.do(line)
        if line.startswith("at "):
            end = parse_time(line.removeprefix("at "))
            while living.time < end:
                step = random.randrange(1, max(3 * SECOND, (end - living.time) // 10))
                living.time = min(end, living.time + step)
                living.apply(Advance())
        else:
            living.do(line)
    assert story(living.log) == story(jumping.log)


@pytest.mark.parametrize("rules", ["nasdaq-2018", TODAY])
def test_asking_for_depth_or_for_explanations_changes_no_outcome(rules):
    for seed in seeds(1):
        workload = FullWorkload(2001 + seed, rules)
        plain, watched = start(workload), start(workload)
        watched.market.report_depth = True
        for line in workload.lines():
            told = [
                t for t in tell(watched.do(line)) if " shows " not in t and " withdraws " not in t
            ]
            assert told == tell(plain.do(line))
            explain_cross(watched.symbol)
