"""A market goes into a checkpoint whole, and a later release can take it out again."""

from pathlib import Path
from random import Random

import pytest

from closingcross.replay.event_log import event_lines
from engine.vocabulary.commands import Advance
from engine.vocabulary.prices import PILOT_TICKS
from gateway.journal import checkpoint
from gateway.journal.checkpoint import dump, load
from gateway.journal.playback import Playback
from tests.engine.harness import Sim
from tests.engine.oracles.books import seeds
from tests.engine.oracles.workload import FullWorkload
from tests.gateway.journal.states import attributes_today, flattened

KEPT = sorted(Path(__file__).with_name("checkpoints").glob("*.ccj"))


def start(workload):
    return Sim(workload.rules, "00:00", workload.half_day, workload.listing())


@pytest.mark.parametrize("seed", seeds(9))
def test_a_checkpoint_at_any_moment_gives_the_same_events_as_never_stopping(seed):
    """The workload is the engine's own, so it covers whatever the engine gains."""
    rules = {7: "nasdaq-2018", 8: "bx-2016"}.get(seed % 9, "nasdaq-2026")
    workload, random = FullWorkload(seed, rules), Random(seed)
    living, stopping = start(workload), start(workload)
    for line in workload.lines():
        if random.random() < 0.03:
            if random.random() < 0.5:  # in the middle of the timed work of one instant
                for sim in (living, stopping):
                    sim.time = min(sim.market.next_due, sim.time + 10**9)
                    sim.market.apply(sim.time, Advance(tasks=1))
                workload.time = max(workload.time, living.time)
            before = stopping.market
            stopping.market = load(dump(before), before.rules)
            if random.random() < 0.2:
                assert flattened(stopping.market)[1] == flattened(before)[1]
        assert event_lines(stopping.do(line)) == event_lines(living.do(line)), line


def test_what_the_engine_knows_by_identity_stays_itself():
    market = Sim(listing="nickels").market
    loaded = load(dump(market), market.rules)
    assert loaded.symbols["ACME"].ticks is PILOT_TICKS
    assert loaded.symbols["ACME"].rules is market.rules


def test_a_long_queue_needs_no_recursion():
    sim = Sim()
    for number in range(1500):
        sim.do(f"o{number} buy 1 10.00")
    sim.market = load(dump(sim.market), sim.market.rules)
    sim.do("s sell 1499 10.00")
    assert [order.id for order in sim.order("o0").participant.live_orders()] == ["o1499"]


def test_only_the_engines_classes_can_be_named():
    market = Sim().market
    with pytest.raises(LookupError, match="Path"):
        load(dump(market).replace(b"Tape ", b"Path "), market.rules)
    market.breakers = {1: Path()}
    with pytest.raises(TypeError, match=r"cannot hold a pathlib\..*Path"):
        dump(market)


def test_an_upgrade_turns_stored_attributes_into_todays():
    sim = Sim().play("b buy 100 10.00")
    old = dump(sim.market).replace(b" notional ", b" turnover ")

    def rename(attributes):
        attributes["notional"] = attributes.pop("turnover") + 7

    checkpoint.UPGRADES.append({"Order": rename})
    try:
        sim.market = load(old, sim.market.rules)
        assert sim.order("b").notional == 7
        new = dump(sim.market)
        sim.market = load(new, sim.market.rules)
        assert sim.order("b").notional == 7
    finally:
        checkpoint.UPGRADES.pop()
    with pytest.raises(ValueError, match="its state is of version"):
        load(new, sim.market.rules)


def test_kept_checkpoints_load_with_exactly_todays_attributes():
    """If this fails, a class has gained, lost or renamed an attribute, and users' checkpoints need
    an entry in `checkpoint.UPGRADES`. `make_journal_fixture` says when they do not."""
    assert KEPT
    for path in KEPT:
        market = Playback(path).market()
        for thing in flattened(market)[0]:
            assert set(checkpoint.attributes_of(thing)) == attributes_today(type(thing))
        market.apply(24 * 3600 * 10**9 - 1, Advance())
        assert {symbol.state for symbol in market.symbols.values()} == {"closed"}
