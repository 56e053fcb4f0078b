"""Under nasdaq-2026 an opening price must pass one of three tests."""

import pytest

from tests.engine.harness import TODAY, play, today

WIDE = """
    bid buy 100 13.00 sday
    ask sell 100 17.00 sday
"""


def opens(price, scene="", listing="close=10.00", rules=TODAY):
    """Whether two orders that agree on this price cross there."""
    script = f"""{scene}
        at 09:20
        b buy 100 {price} loo
        s sell 100 {price} loo
        at 09:29:59
    """
    sim = play(script, rules=rules, at="09:00", listing=listing)
    assert sim.symbol.indicator.noii.near == sim.order("b").limit
    sim.do("at 09:30")
    return sim.order("b").filled == 100


def around(price):
    """An inside too wide for test C, which puts the price within the threshold."""
    return f"bid buy 1 {float(price) * 0.5:.2f} sday \n ask sell 1 {float(price) * 2:.2f} sday"


def test_with_a_close_of_10_and_an_inside_of_13_by_17_15_fails():
    assert not opens("15.00", WIDE)
    assert opens("15.00", WIDE, rules="nasdaq-2021")


@pytest.mark.parametrize(
    ("listing", "inside", "outside"),
    [
        ("close=10.00", "11.00", "11.01"),
        ("close=10.00", "9.00", "8.99"),
        ("close=2.00", "2.50", "2.51"),
        ("close=20.00 etp", "21.00", "21.01"),
        ("close=100.00 etp", "95.00", "94.99"),
        ("close=2.00 etp", "1.50", "1.49"),
    ],
)
def test_a_is_10_percent_or_for_an_etp_5_and_at_least_50_cents_from_the_previous_close(
    listing, inside, outside
):
    assert opens(inside, around(inside), listing)
    assert not opens(outside, around(outside), listing)


@pytest.mark.parametrize(
    ("trade", "passes"),
    [
        ("at 09:15 \n sale 14.00", True),
        ("at 09:15 \n sale 13.63", False),
        ("at 09:14:59.999999999 \n sale 14.00", False),
        ("at 09:15 \n away_trade 100 15.00", False),
        ("sale 15.00 \n at 09:15 \n sale 14.00 \n break 2", False),
    ],
)
def test_b_is_from_our_last_trade_since_0915(trade, passes):
    assert opens("15.00", f"{trade} \n {WIDE}") == passes


@pytest.mark.parametrize(
    ("close", "price", "passes"),
    [
        ("10.00", "14.30", True),
        ("10.00", "14.31", False),
        ("10.00", "17.00", False),
        ("30.00", "15.30", True),
        ("30.00", "15.29", False),
        ("30.00", "13.00", False),
        ("0", "14.30", True),
        ("0", "17.00", False),
    ],
)
def test_c_is_from_our_bid_above_the_previous_close_and_from_our_offer_below(close, price, passes):
    hidden = WIDE.replace("sday", "sday min=100")  # so that they take no shares
    assert opens(price, hidden, f"close={close}") == passes


def test_a_test_with_nothing_to_measure_from_fails():
    assert not opens("10.00", listing="")


def test_if_all_fail_the_orders_that_waited_are_cancelled_and_the_book_stays():
    script = f"""{WIDE}
        moo buy 100 moo
        loo sell 100 15.00 sday +open
        oio sell 100 15.00 oio
        early buy 100 12.00 mday
        moc buy 100 moc
        at 09:29
        late buy 100 12.00 mday
        at 09:30 -> open 0 by none; moo cancelled 100 price_test; loo cancelled 100 price_test
                 -> oio cancelled 100 price_test; early cancelled 100 price_test
                 -> late cancelled 100 price_test; state trading
        ?book -> 100 at 13.00 | 100 at 17.00
        ?leaves moc -> 100
    """
    today(script, at="09:00", listing="close=10")


def test_when_nothing_pairs_there_is_no_price_to_test_and_market_hours_orders_stay():
    today("early buy 100 12.00 \n at 09:30 -> open 0 by none; state trading", at="09:00")
