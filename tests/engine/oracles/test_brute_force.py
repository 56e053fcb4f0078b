"""The engine's crosses against a search of every tick, on generated books."""

from collections import Counter

import pytest

from engine.state.events import CrossExtended, Noii, Trade
from engine.vocabulary.terms import Cross
from tests.engine.harness import TODAY
from tests.engine.oracles.books import Builder, books, seeds
from tests.engine.oracles.brute_force import IO, Outcome

# The books on each grid. The middle two differ from the first only in their timetables.
COUNTS = {"nasdaq-2018": 20, "nasdaq-2019": 4, "nasdaq-2021": 4, TODAY: 20}
every_rule_set = pytest.mark.parametrize("rules", COUNTS)


def figures(noii: Noii):
    return (
        (noii.reference, noii.paired, noii.imbalance, noii.side),
        (noii.near, noii.near_flag),
        (noii.far, noii.far_flag),
    )


def expected_figures(model, near):
    reference, far = model.reference(), model.far()
    return (
        (reference.published(), reference.volume, abs(reference.imbalance), reference.side()),
        (near.published(), near.market_flag()),
        (0 if far.market_flag() else far.published(), far.market_flag()),
    )


def check_cross(book, happened, cross, outcome):
    """The price, the shares, and each order's fill."""
    trades = [event for event in happened if isinstance(event, Trade) and event.cross is cross]
    found = [(t.price, t.shares, {fill.id: fill.shares for fill in t.fills}) for t in trades]
    expected = outcome.published(), outcome.volume, outcome.shares_by_id()
    assert found == ([expected] if outcome.volume else []), str(book)


def check_stopped_indicator(book, sim, cross, outcome, far):
    noii, price = sim.symbol.indicator.noii, outcome.published()
    assert (noii.cross, noii.reference, noii.near, noii.far) == (cross, price, price, far), str(
        book
    )
    if outcome.volume:
        assert figures(noii)[0][1:] == (outcome.volume, abs(outcome.imbalance), outcome.side())
    collars = (book.collars.lower, book.collars.upper) if book.model.today else (0, 0)
    assert sim.symbol.collars() == collars, str(book)


def check_cross_or_wait(book, happened, cross, outcome, waits):
    assert any(isinstance(event, CrossExtended) for event in happened) == waits, str(book)
    check_cross(book, happened, cross, Outcome() if waits else outcome)


@every_rule_set
def test_closing_cross(rules):
    for book in books(rules, 2 * COUNTS[rules], "15:49"):
        sim, near = book.for_the_close().recorded_after_the_cutoffs().start(), book.model.near()
        sim.do("at 15:59:59")
        assert figures(sim.symbol.indicator.noii) == expected_figures(book.model, near), str(book)
        check_cross(book, sim.do("at 16:00"), Cross.CLOSING, near)


@every_rule_set
@pytest.mark.parametrize("at", ["09:14", "09:15"])
def test_opening_cross(rules, at):
    failed = 0
    for book in books(rules, COUNTS[rules] // 2, at):
        book.for_the_open().lines.append("at 09:29:30")
        for _ in range(book.random.randrange(3)):  # too late to be LOO or Early Market Hours orders
            words = book.random.choice(["limit mday", "limit sday +open"][: 1 + book.model.today])
            book.add(IO, book.random.random() < 0.5, book.any_price(), words)
        sim, near = book.start(), book.model.near(closing=False)
        sim.do("at 09:29:59")
        assert figures(sim.symbol.indicator.noii) == expected_figures(book.model, near), str(book)
        if near.volume and not book.model.passes_opening_tests(near.price, at == "09:15"):
            near, failed = Outcome(), failed + 1
        check_cross(book, sim.do("at 09:30"), Cross.OPENING, near)
    assert bool(failed) == (rules == TODAY)


def stopped(book, how, limit_state_ends):
    """A Limit State needs an empty book, so there only on-close orders come before it."""
    if how != "limit_state":
        return getattr(book, how)()
    return book.limit_state(limit_state_ends)


def with_orders(book, how):
    if how == "limit_state":
        book.book_sides = []
    return book.for_the_close()


@pytest.mark.parametrize(
    ("rules", "how", "due"),
    [
        *((rules, "pause", "14:05:00") for rules in COUNTS),
        (TODAY, "limit_state", "14:05:15"),
        (TODAY, "halt_and_resume", "14:05:00"),
        (TODAY, "breaker", "14:15:00"),
    ],
)
def test_halt_cross(rules, how, due):
    reached = Counter()
    for book in books(rules, min(COUNTS[rules], 8), "14:00"):
        sim = stopped(with_orders(book, how), how, "14:00:15").start()
        outcome = book.model.halt_cross()
        sim.do("at 14:04:59")
        check_stopped_indicator(book, sim, Cross.HALT, outcome, outcome.published())
        collared = book.model.today and outcome.volume > 0 and not book.collars.allow(outcome.price)
        waits = collared or outcome.leaves_market_orders()
        check_cross_or_wait(book, sim.do(f"at {due}"), Cross.HALT, outcome, waits)
        reached.update(collared=collared, crossed=outcome.volume > 0 and not waits)
    assert reached["crossed"]
    assert bool(reached["collared"]) == (rules == TODAY)


@pytest.mark.parametrize(
    ("rules", "how", "at"),
    [
        *((rules, "pause", "15:58") for rules in COUNTS),
        ("nasdaq-2021", "pause", "15:49"),
        (TODAY, "pause", "15:49"),
        (TODAY, "limit_state", "15:49"),
        (TODAY, "limit_state", "15:58"),
        (TODAY, "halt_and_resume", "15:49"),
        (TODAY, "halt_and_resume", "15:58"),
    ],
)
def test_luld_and_hybrid_closing_crosses(rules, how, at):
    for book in books(rules, min(COUNTS[rules], 5), "15:48"):
        with_orders(book, how).lines.append(f"at {at}")
        sim, model = stopped(book, how, f"{at}:15").start(), book.model
        benchmarks = book.collars.into_benchmarks(at >= "15:50") if model.today else None
        outcome = model.luld_cross(benchmarks)
        sim.do("at 15:59:59")
        far = model.luld_search(benchmarks, bounded=False).outcome().published()
        check_stopped_indicator(book, sim, Cross.LULD, outcome, far)
        waits = not model.today and outcome.volume > 0 and outcome.leaves_market_orders()
        check_cross_or_wait(book, sim.do("at 16:00"), Cross.LULD, outcome, waits)


@pytest.fixture(scope="module")
def two_sided_indicators():
    found = []
    for seed in seeds(400):
        book = Builder("cents", f"two-sided {seed}").for_the_close()
        bid, ask = book.model.inside()
        if bid and ask and bid < ask and not any(order.apart for order in book.model.orders):
            sim = book.start()
            sim.do("at 15:50")
            noii = sim.symbol.indicator.noii
            if noii.reference and noii.near:
                found.append((noii, str(book)))
    assert len(found) > 50
    return found


def test_near_never_lies_against_the_imbalance(two_sided_indicators):
    for noii, script in two_sided_indicators:
        assert noii.side != "B" or noii.near >= noii.reference, script
        assert noii.side != "S" or noii.near <= noii.reference, script


def test_near_lies_between_the_reference_and_far(two_sided_indicators):
    """Nearly always: with IO, step 3 can stop the far price a little short of the near one."""
    outside = [
        script
        for noii, script in two_sided_indicators
        if noii.far and sorted((noii.reference, noii.near, noii.far))[1] != noii.near
    ]
    assert len(outside) <= len(two_sided_indicators) // 500, outside[0]


def test_with_no_imbalance_the_three_prices_are_equal(two_sided_indicators):
    for noii, script in two_sided_indicators:
        assert noii.side != "N" or noii.reference == noii.near == noii.far, script
