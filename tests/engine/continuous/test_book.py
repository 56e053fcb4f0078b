"""The continuous book: priority, cancels and replaces, and what is refused."""

import pytest

from tests.engine.harness import play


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


def test_a_replace_cannot_make_another_kind_of_order():
    play("""
        a buy 100 10.00
        replace a a2 100 0              -> refused replace_not_allowed
        replace a a3 100 - loc          -> refused replace_not_allowed
        replace a a4 100 - midpoint_peg -> refused replace_not_allowed
        replace a a5 100 - hidden sday  -> a now a5 leaves 100 10.00
        cancel a -> refused too_late
    """)


def test_a_replace_can_cancel_the_order_if_its_details_are_refused():
    play("""
        a buy 100 10.00
        replace a a2 100 10.001 or_cancel -> a cancelled 100 bad_increment
        a2 buy 100 10.00 -> a2 accepted 10.00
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
        ("500 10.00 show=99", "refused bad_max_floor"),
        ("500 10.00 hidden show=100", "refused bad_max_floor"),
        ("100 10.00 post_only +hidden", "refused bad_display"),
        ("100 10.00 loc min=100", "refused not_allowed_on_close"),
        ("100 10.00 shex until=15:59 +close", "refused bad_expire_time"),
        ("100 10.00 sday until=17:00", "refused bad_expire_time"),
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
