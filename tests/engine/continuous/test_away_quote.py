import pytest

from tests.engine.harness import play
from tests.engine.telling import tell


def test_the_nbbo_is_the_better_of_our_displayed_quote_and_the_away_quote():
    play("""
        away 10.00 10.05
        b buy 100 10.01
        h buy 100 10.02 hidden
        s sell 100 10.06
        ?nbbo -> 10.01 x 10.05
    """)


@pytest.mark.parametrize(("order", "at"), [("market", ""), ("10.10 ioc", " 10.10")])
def test_nothing_trades_through_it(order, at):
    play(f"""
        level sell 100 10.05
        through sell 100 10.06
        away 10.00 10.05
        b buy 200 {order} -> b accepted{at}; trade 100 at 10.05: level A, b R
                          -> b cancelled 100 immediate
    """)


def test_an_intermarket_sweep_trades_through_it():
    play("""
        s sell 100 10.06
        away 10.00 10.05
        b buy 100 10.06 iso -> b accepted 10.06; trade 100 at 10.06: s A, b R
    """)


@pytest.mark.parametrize("time", ["09:29:59.999999999", "16:00"])
def test_it_protects_nothing_outside_market_hours(time):
    script = """
        s sell 100 10.06 sday
        away 10.00 10.05
        b buy 200 10.07 sday -> b accepted 10.07; trade 100 at 10.06: s A, b R
        ?book -> 100 at 10.07 | -
    """
    play(script, at=time)


def test_price_to_comply_ranks_at_it_and_shows_a_tick_back_even_once_it_moves():
    play("""
        away 10.00 10.05
        b buy 200 10.09 -> b accepted 10.05 (repriced)
        ?book -> 200 at 10.04 | -
        away 10.00 10.20 -> nothing
        ?book -> 200 at 10.04 | -
        s sell 100 10.01 -> s accepted 10.01; trade 100 at 10.05: b A, s R
    """)


def test_a_price_to_comply_sell_shows_a_tick_above_the_away_bid():
    play("""
        away 0.9999 1.05
        s sell 100 0.99 -> s accepted 0.9999 (repriced)
        ?book -> - | 100 at 1.00
    """)


def test_price_to_display_ranks_and_shows_a_tick_back():
    play("""
        away 10.00 10.05
        b buy 100 10.09 price_to_display -> b accepted 10.04 (repriced)
        ?book -> 100 at 10.04 | -
        s sell 100 10.01 -> s accepted 10.01; trade 100 at 10.04: b A, s R
    """)


def test_a_hidden_order_rests_at_the_locking_price_at_most():
    play("""
        away 10.00 10.05
        b buy 100 10.09 hidden -> b accepted 10.05 (repriced)
        s sell 100 10.01 -> s accepted 10.01; trade 100 at 10.05: b J, s R
    """)


def test_an_undisplayed_price_that_it_moves_through_is_pulled_back():
    play("""
        away 10.00 10.05
        h buy 100 10.05 hidden
        c buy 100 10.05
        away 10.00 10.02 -> h repriced 10.02; c repriced 10.04
    """)


def test_a_displayed_price_that_it_crosses_stands():
    play("""
        b buy 100 10.05
        away 10.00 10.02 -> nothing
        s sell 100 10.05 -> s accepted 10.05; trade 100 at 10.05: b A, s R
    """)


@pytest.mark.parametrize(
    ("quote", "order"),
    [
        ("0 0.0001", "buy 100 0.0001"),
        ("199999.99 0", "sell 100 199999.99"),
        ("199999.99 0", "sell 100 199999.99 price_to_display"),
        ("0 199999.99", "sell 100 1.00 market_maker_peg"),
    ],
)
def test_no_order_rests_beyond_the_lowest_or_highest_price(quote, order):
    sim = play(f"away {quote}")
    assert tell(sim.do(f"o {order}"))[-1] in ("refused bad_price", "o cancelled 100 bad_price")
