"""The engine's crosses against a search of every tick, on generated books."""

import pytest

from engine.state.events import CrossExtended, Noii, Trade
from engine.vocabulary.terms import Cross
from tests.engine.harness import Sim
from tests.engine.oracles.books import GRIDS, Builder, seeds
from tests.engine.oracles.brute_force import IO

every_grid = pytest.mark.parametrize("grid", GRIDS)


def figures(noii: Noii):
    return (
        (noii.reference, noii.paired, noii.imbalance, noii.side),
        (noii.near, noii.near_flag),
        (noii.far, noii.far_flag),
    )


def expected_figures(model):
    reference, near, far = model.reference(), model.near(), model.far()
    return (
        (reference.published(), reference.volume, abs(reference.imbalance), reference.side()),
        (near.published(), near.market_flag()),
        (0 if far.market_flag() else far.published(), far.market_flag()),
    )


def crossed(happened, cross):
    """The price, the shares, and each order's fill."""
    for trade in happened:
        if isinstance(trade, Trade) and trade.cross is cross:
            return trade.price, trade.shares, {fill.id: fill.shares for fill in trade.fills}
    return 0, 0, {}


def expected_cross(outcome):
    return outcome.published(), outcome.volume, outcome.shares_by_id()


def start(book, at):
    return Sim(at=at, listing=book.listing).play(book.script())


def about(book):
    return f"list {book.listing}\n{book.script()}"


def check_scheduled_cross(book, sim, cross, last_indicator, runs_at):
    sim.do(f"at {last_indicator}")
    assert figures(sim.symbol.indicator.noii) == expected_figures(book.model), about(book)
    assert crossed(sim.do(f"at {runs_at}"), cross) == expected_cross(book.model.near()), about(book)


def check_cross_after_a_pause(book, sim, cross, outcome, last_indicator, runs_at):
    sim.do(f"at {last_indicator}")
    noii, price = sim.symbol.indicator.noii, outcome.published()
    assert (noii.cross, noii.reference, noii.near, noii.far) == (cross, *[price] * 3), about(book)
    if outcome.volume:
        assert figures(noii)[0][1:] == (outcome.volume, abs(outcome.imbalance), outcome.side())
    happened = sim.do(f"at {runs_at}")
    waits = any(order.price is None and shares < order.shares for order, shares in outcome.fills)
    if cross is Cross.LULD and not outcome.volume:
        waits = False
    assert any(isinstance(event, CrossExtended) for event in happened) == waits, about(book)
    assert crossed(happened, cross) == ((0, 0, {}) if waits else expected_cross(outcome)), about(
        book
    )


@every_grid
def test_closing_cross(grid):
    for seed in seeds(300):
        book = Builder(grid, seed).for_the_close()
        check_scheduled_cross(book, start(book, "15:40"), Cross.CLOSING, "15:59:55", "16:00")


@every_grid
def test_opening_cross(grid):
    for seed in seeds(80):
        book = Builder(grid, seed).for_the_open()
        book.lines.append("at 09:28:30")
        for _ in range(book.random.randrange(3)):  # too late to be Early Market Hours orders
            book.add(IO, book.random.random() < 0.5, book.any_price(), "limit mday")
        check_scheduled_cross(book, start(book, "09:00"), Cross.OPENING, "09:29:55", "09:30")


@every_grid
def test_halt_cross(grid):
    for seed in seeds(80):
        book = Builder(grid, seed).for_the_close().pause()
        outcome = book.model.halt_cross()
        sim = start(book, "14:00")
        check_cross_after_a_pause(book, sim, Cross.HALT, outcome, "14:04:55", "14:05")


@every_grid
def test_luld_closing_cross(grid):
    for seed in seeds(80):
        book = Builder(grid, seed).for_the_close()
        book.lines.append("at 15:58")
        outcome = book.pause().model.luld_cross()
        sim = start(book, "15:40")
        check_cross_after_a_pause(book, sim, Cross.LULD, outcome, "15:59:55", "16:00")


@pytest.fixture(scope="module")
def two_sided_indicators():
    found = []
    for seed in seeds(900):
        book = Builder("cents", f"two-sided {seed}").for_the_close()
        bid, ask = book.model.inside()
        if bid and ask and bid < ask:
            sim = start(book, "15:49")
            sim.do("at 15:50")
            noii = sim.symbol.indicator.noii
            assert figures(noii) == expected_figures(book.model), about(book)
            if noii.reference and noii.near:
                found.append((noii, about(book)))
    assert len(found) > 150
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
