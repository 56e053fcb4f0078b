"""The continuous book: priority, cancels and replaces, the away quote, and what is refused."""

import pytest

from engine.commands import SetListing, SetParticipant
from tests.engine.harness import Sim, play, tell


def test_priority_is_price_then_displayed_then_time():
    play("""
        worse sell 100 10.02
        hidden sell 100 10.01 hidden
        first sell 100 10.01
        second short 100 10.01
        best short_exempt 100 10.00 hidden
        ?book -> - | 200 at 10.01, 100 at 10.02
        b buy 450 10.05 -> b accepted 10.05
            -> trade 100 at 10.00: best J, b R; trade 100 at 10.01: first A, b R
            -> trade 100 at 10.01: second A, b R; trade 100 at 10.01: hidden J, b R
            -> trade 50 at 10.02: worse A, b R
        ?book -> - | 50 at 10.02
    """)


def test_what_a_limit_order_cannot_take_rests():
    play("""
        s sell 100 10.00
        beyond sell 100 10.02
        b buy 300 10.01 -> b accepted 10.01; trade 100 at 10.00: s A, b R
        ?book -> 200 at 10.01 | 100 at 10.02
    """)


@pytest.mark.parametrize(("order", "accepted"), [("10.00 ioc", " 10.00"), ("market", "")])
def test_ioc_and_market_orders_take_what_they_may_and_the_rest_is_cancelled(order, accepted):
    play(f"""
        s sell 100 10.00
        b buy 300 {order} -> b accepted{accepted}; trade 100 at 10.00: s A, b R
                          -> b cancelled 200 immediate
    """)


def test_an_order_keeps_its_shares_and_average_price():
    order = play("s1 sell 100 10.00 \n s2 sell 50 10.03 \n b buy 400 10.03").order("b")
    assert (order.quantity, order.filled, order.leaves) == (400, 150, 250)
    assert order.notional == 100 * 100_000 + 50 * 100_300


@pytest.mark.parametrize(
    ("change", "first_to_trade"),
    [
        ("replace a a2 200", "a2"),
        ("cancel a 100", "a"),
        ("replace a a2 400", "b"),
        ("replace a a2 200 - new_time", "b"),
        ("replace a a1 300 9.99 \n replace a1 a2 300 10.00", "b"),
    ],
)
def test_only_a_reduction_in_size_keeps_an_orders_time(change, first_to_trade):
    play(f"""
        a buy 300 10.00
        b buy 300 10.00
        {change}
        s sell 100 10.00 -> s accepted 10.00; trade 100 at 10.00: {first_to_trade} A, s R
    """)


def test_a_replaces_quantity_is_the_total_for_the_chain():
    play("""
        a buy 500 10.00
        s sell 100 10.00
        replace a a2 600 -> a now a2 leaves 500 10.00
        ?book -> 500 at 10.00 | -
    """)


@pytest.mark.parametrize("quantity", [100, 99])
def test_a_replace_at_or_below_the_filled_quantity_ends_the_order(quantity):
    play(f"""
        a buy 500 10.00
        s sell 100 10.00
        replace a a2 {quantity} -> a now a2 leaves 0 10.00
        ?book -> - | -
    """)


def test_a_replace_to_a_marketable_price_trades():
    play("""
        s sell 100 10.02
        a buy 300 10.00
        replace a a2 - 10.03 -> a now a2 leaves 300 10.03; trade 100 at 10.02: s A, a2 R
    """)


def test_a_refused_replace_leaves_the_order_as_it_was():
    play("""
        a buy 100 10.00
        b buy 100 10.00
        replace a a2 100 10.001 -> refused bad_increment
        replace a a3 1000000    -> refused bad_quantity
        replace a b 100 9.00    -> refused duplicate_id
        s sell 100 10.00        -> s accepted 10.00; trade 100 at 10.00: a A, s R
    """)


def test_cancels():
    play("""
        a buy 300 10.00
        cancel a by=OTHER    -> refused unknown_order
        cancel never         -> refused unknown_order
        cancel a 100         -> a cancelled 100 requested
        cancel a 500         -> a cancelled 200 requested
        cancel a             -> refused too_late
        replace a a2 100     -> refused too_late
    """)


def test_a_mass_cancel_takes_only_the_participants_matching_orders():
    play("""
        b buy 100 10.00
        s sell 100 10.05
        elsewhere buy 100 10.00 in=ZZZ
        theirs buy 100 10.00 by=OTHER
        mass_cancel buy -> b cancelled 100 mass_cancel
        mass_cancel     -> s cancelled 100 mass_cancel
    """)


def test_an_id_is_unique_for_its_participant():
    play("""
        a buy 100 10.00
        cancel a
        a buy 100 10.00          -> refused duplicate_id
        a buy 100 10.00 by=OTHER -> a accepted 10.00
    """)


@pytest.mark.parametrize(
    ("order", "result"),
    [
        ("1 0.0001", "a accepted 0.0001"),
        ("999999 199999.99", "a accepted 199999.99"),
        ("100 0.9999", "a accepted 0.9999"),
        ("0 10.00", "refused bad_quantity"),
        ("-1 10.00", "refused bad_quantity"),
        ("1000000 10.00", "refused bad_quantity"),
        ("100 200000.00", "refused bad_price"),
        ("100 -1.00", "refused bad_price"),
        ("100 1.0001", "refused bad_increment"),
        ("100 10.005 loc", "refused bad_increment"),
        ("100 io", "refused bad_price"),
        ("100 post_only", "refused bad_price"),
        ("100 10.00 min=101", "refused bad_min_quantity"),
        ("100 10.00 offset=0.01", "refused bad_peg"),
        ("100 10.00 shex", "refused bad_expire_time"),
        ("100 10.00 shex until=15:00", "refused bad_expire_time"),
    ],
)
def test_the_limits_on_an_order(order, result):
    play(f"a buy {order} -> {result}")


def test_a_tick_pilot_symbol_quotes_in_nickels():
    play("""
        list nickels
        a buy 100 10.05 -> a accepted 10.05
        b buy 100 10.01 -> refused bad_increment
    """)


def test_symbols_are_listed_on_first_use_up_to_a_limit():
    sim = Sim()
    sim.apply(SetListing(on_first_use=True, max_symbols=2))
    sim.play("""
        a buy 100 10.00 in=NA  -> listed NA; a accepted 10.00
        b buy 100 10.00 in=ZZZ -> refused too_many_symbols
    """)
    sim.apply(SetListing(on_first_use=False))
    sim.play("c buy 100 10.00 in=ZZZ -> refused unknown_symbol")


def test_a_participants_open_orders_can_be_limited():
    sim = Sim()
    assert tell(sim.apply(SetParticipant("T", max_open_orders=1))) == []
    sim.play("""
        a buy 100 10.00
        b buy 100 10.00 -> refused too_many_orders
        s sell 100 10.00 by=OTHER
        c buy 100 10.00 -> c accepted 10.00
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


class TestAwayQuote:
    def test_the_nbbo_is_the_better_of_our_displayed_quote_and_the_away_quote(self):
        play("""
            away 10.00 10.05
            b buy 100 10.01
            h buy 100 10.02 hidden
            s sell 100 10.06
            ?nbbo -> 10.01 x 10.05
        """)

    @pytest.mark.parametrize(("order", "at"), [("market", ""), ("10.10 ioc", " 10.10")])
    def test_nothing_trades_through_it(self, order, at):
        play(f"""
            level sell 100 10.05
            through sell 100 10.06
            away 10.00 10.05
            b buy 200 {order} -> b accepted{at}; trade 100 at 10.05: level A, b R
                              -> b cancelled 100 immediate
        """)

    def test_an_intermarket_sweep_trades_through_it(self):
        play("""
            s sell 100 10.06
            away 10.00 10.05
            b buy 100 10.06 iso -> b accepted 10.06; trade 100 at 10.06: s A, b R
        """)

    @pytest.mark.parametrize("time", ["09:29:59.999999999", "16:00"])
    def test_it_protects_nothing_outside_market_hours(self, time):
        script = """
            s sell 100 10.06 sday
            away 10.00 10.05
            b buy 200 10.07 sday -> b accepted 10.07; trade 100 at 10.06: s A, b R
            ?book -> 100 at 10.07 | -
        """
        play(script, at=time)

    def test_price_to_comply_ranks_at_it_and_shows_a_tick_back_even_once_it_moves(self):
        play("""
            away 10.00 10.05
            b buy 200 10.09 -> b accepted 10.05 (repriced)
            ?book -> 200 at 10.04 | -
            away 10.00 10.20 -> nothing
            ?book -> 200 at 10.04 | -
            s sell 100 10.01 -> s accepted 10.01; trade 100 at 10.05: b A, s R
        """)

    def test_a_price_to_comply_sell_shows_a_tick_above_the_away_bid(self):
        play("""
            away 0.9999 1.05
            s sell 100 0.99 -> s accepted 0.9999 (repriced)
            ?book -> - | 100 at 1.00
        """)

    def test_price_to_display_ranks_and_shows_a_tick_back(self):
        play("""
            away 10.00 10.05
            b buy 100 10.09 price_to_display -> b accepted 10.04 (repriced)
            ?book -> 100 at 10.04 | -
            s sell 100 10.01 -> s accepted 10.01; trade 100 at 10.04: b A, s R
        """)

    def test_a_hidden_order_rests_at_the_locking_price_at_most(self):
        play("""
            away 10.00 10.05
            b buy 100 10.09 hidden -> b accepted 10.05 (repriced)
            s sell 100 10.01 -> s accepted 10.01; trade 100 at 10.05: b J, s R
        """)

    def test_an_undisplayed_price_that_it_moves_through_is_pulled_back(self):
        play("""
            away 10.00 10.05
            h buy 100 10.05 hidden
            c buy 100 10.05
            away 10.00 10.02 -> h repriced 10.02; c repriced 10.04
        """)

    def test_a_displayed_price_that_it_crosses_stands(self):
        play("""
            b buy 100 10.05
            away 10.00 10.02 -> nothing
            s sell 100 10.05 -> s accepted 10.05; trade 100 at 10.05: b A, s R
        """)
