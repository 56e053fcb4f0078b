import pytest

from engine.crosses.explain_order import explain_order
from engine.crosses.explain_price import explain_cross
from engine.vocabulary.prices import format_price
from engine.vocabulary.terms import Cross
from tests.engine.harness import play

QUOTE = """
    bid buy 100 10.00 sday
    ask sell 100 10.04 sday
"""
PAIR_AT_8 = """
    m buy 100 8.00 loc
    n sell 100 8.00 loc
"""


@pytest.mark.parametrize(
    ("orders", "price", "step"),
    [
        (f"{QUOTE} b buy 100 10.01 loc \n s sell 100 10.01 loc", "10.01", 1),
        (f"{QUOTE} b buy 100 10.02 loc \n x buy 50 10.01 loc \n s sell 100 10.01 loc", "10.02", 2),
        (f"{QUOTE} b buy 300 10.01 loc \n s sell 100 moc", "10.01", 3),
        (f"{QUOTE} b buy 100 moc \n s sell 100 moc", "10.02", 4),
        ("bid buy 1 0.5000 \n ask sell 1 0.5003 \n b buy 100 moc \n s sell 100 moc", "0.5002", 5),
    ],
)
def test_it_names_the_step_that_decided_before_and_after_the_cross(orders, price, step):
    sim = play(orders)
    for time, final in (("15:59", False), ("16:00", True), ("23:00", True)):
        sim.do(f"at {time}")
        found = explain_cross(sim.symbol)
        assert (found.cross, found.final, found.decided_by_step) == (Cross.CLOSING, final, step)
        assert (format_price(found.price), found.shares) == (price, 100)
        assert found.steps[-1].startswith(f"Step {step}.")
        assert found.steps[-1].endswith(f" {price}.")


def test_it_gives_the_anchor_and_the_range():
    found = explain_cross(play("b buy 1 10.00 \n s sell 1 11.00 \n m buy 1 moc").symbol)
    assert (found.anchor, found.low, found.high) == (105_000, 89_500, 120_500)


@pytest.mark.parametrize(
    ("at", "script", "cross", "price"),
    [
        ("09:00", "b buy 100 9.00 loo \n s sell 100 9.00 loo", Cross.OPENING, 90_000),
        ("12:00", "pause \n b buy 100 9.00 \n s sell 100 9.00", Cross.HALT, 90_000),
        ("15:49", "at 15:58 \n pause", Cross.LULD, 80_000),
        ("12:00", "away_trade 100 8.00 \n contingency primary", Cross.CLOSING, 80_000),
        ("12:00", "contingency secondary", Cross.CLOSING, 0),
    ],
)
def test_it_explains_the_cross_that_comes_next(at, script, cross, price):
    found = explain_cross(play(PAIR_AT_8 + script, at=at).symbol)
    assert (found.cross, found.price, found.final) == (cross, price, False)
    assert found.steps


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("", "nothing paired"),
        ("halt", "halted"),
        ("at 15:58 \n pause", "no bid was marketable"),
        ("b buy 9 moc \n s sell 1 moc \n at 15:58 \n pause", "given up at 17:00"),
    ],
)
def test_it_says_why_there_was_no_cross(script, cause):
    found = explain_cross(play(f"sale 10.00 \n {script} \n at 17:00").symbol)
    assert (found.price, found.shares, found.decided_by_step) == (0, 0, 0)
    assert cause in found.steps[0]
    assert found.steps[1] == "The official close is 10.00: the last sale."


@pytest.mark.parametrize(
    ("id", "time", "phrases"),
    [
        ("bid", "15:59", ["100 shares rest on the book at 10.00"]),
        ("low", "15:59", ["wait for the cross at 9.00", "10.02, beyond"]),
        ("late", "15:59", ["10.02, within", "re-priced to 10.02"]),
        ("moc", "16:00", ["300 of 300 shares filled, at 10.02", "Market orders come first"]),
        ("low", "16:00", ["100 shares did not trade", "10.02, beyond the order's price"]),
        ("late", "16:00", ["200 of 900 shares filled", "700 shares did not trade", "ran out"]),
        ("io", "16:00", ["100 shares did not trade"]),
        ("gtc", "16:00", ["wait for the next trading day"]),
    ],
)
def test_it_says_how_an_order_fared(id, time, phrases):
    sim = play(f"""{QUOTE}
        gtc buy 100 9.00 mgtc
        moc buy 300 moc
        low buy 100 9.00 loc
        sold sell 500 moc
        at 15:52
        late buy 900 11.00 loc
        io buy 100 11.00 io
        at {time}
    """)
    text = explain_order(sim.order(id))
    assert [phrase for phrase in phrases if phrase not in text] == [], text


@pytest.mark.parametrize(
    ("at", "script"),
    [
        ("09:00", "b buy 100 9.00 loo \n s sell 100 9.00 loo"),
        ("12:00", "pause \n b buy 100 9.00 \n s sell 100 9.00"),
    ],
)
def test_an_on_close_order_is_not_measured_against_an_earlier_cross(at, script):
    text = explain_order(play(PAIR_AT_8 + script, at=at).order("m"))
    assert "9.00" not in text
    assert "beyond" not in text
