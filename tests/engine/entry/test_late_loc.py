"""Late LOC orders: SR-NASDAQ-2017-061, SR-NASDAQ-2017-107 and SR-NASDAQ-2018-046."""

import pytest

from tests.engine.harness import Sim, play


def with_reference(bid="9.99", ask="10.01", bought=500, sold=500, at="15:52", **start):
    """Market-on-close orders pair at the midpoint, which becomes the First Reference Price."""
    return Sim(**start).play(f"""
        bid buy 100 {bid} sday
        ask sell 100 {ask} sday
        mb buy {bought} moc
        ms sell {sold} moc
        at {at}
    """)


def test_the_first_reference_price_is_that_of_the_first_indicator_at_or_after_1550():
    with_reference(at="15:49:59.999999999").play("""
        ?first_reference -> 0
        at 15:50
        ?first_reference -> 10.00
    """)


def test_with_no_matched_interest_zero_is_disseminated_and_a_late_loc_is_rejected():
    play("""
        sale 10.00
        m buy 500 moc
        at 15:50
        ?noii -> ref 0 paired 0 imbalance 500 B near 0 B far 0 B
        late sell 100 10.00 loc -> refused no_first_reference_price
    """)


def test_a_reference_price_in_a_later_indicator_does_not_open_the_window():
    play("""
        sale 10.00
        m buy 500 moc
        at 15:50
        i sell 500 10.00 io
        at 15:50:05
        ?noii -> ref 10.00 paired 500 imbalance 0 N near 10.00 far 10.00
        late sell 100 10.00 loc -> refused no_first_reference_price
    """)


def test_a_symbol_listed_after_1550_has_no_first_reference_price():
    play("l buy 100 10.00 loc in=NEW -> listed NEW; refused no_first_reference_price", at="15:51")


@pytest.mark.parametrize(
    ("order", "price"),
    [
        ("buy 100 10.01", "10.00 (repriced)"),
        ("buy 100 10.00", "10.00"),
        ("buy 100 9.50", "9.50"),
        ("sell 100 9.99", "10.00 (repriced)"),
        ("sell 100 10.00", "10.00"),
        ("sell 100 10.50", "10.50"),
    ],
)
def test_it_is_accepted_at_the_less_aggressive_of_its_limit_and_the_reference(order, price):
    with_reference().play(f"late {order} loc -> late accepted {price}")


def test_it_is_repriced_to_the_first_reference_price_even_when_there_is_a_newer_one():
    with_reference().play("""
        cancel ask
        ask2 sell 100 10.41
        at 15:53
        ?noii -> ref 10.20 paired 500 imbalance 0 N near 10.20 far 10.20
        late buy 100 10.30 loc -> late accepted 10.00 (repriced)
    """)


@pytest.mark.parametrize("side", ["buy 100 99", "sell 100 0.05"])
@pytest.mark.parametrize(
    ("listing", "bid", "ask", "no_imbalance", "buy_imbalance", "sell_imbalance"),
    [
        ("", "10.00", "10.03", "10.02", "10.02", "10.01"),  # the filing's 10.015
        ("", "0.5000", "0.5003", "0.5002", "0.5002", "0.5002"),  # 0.50015 is published so
        ("", "0.9990", "1.01", "1.00", "1.01", "1.00"),  # 1.0045 is nearer 1.00
        ("nickels", "10.00", "10.15", "10.10", "10.10", "10.05"),
    ],
)
def test_off_the_increment_it_rounds_to_nearest_or_up_on_a_buy_or_down_on_a_sell_imbalance(
    side, listing, bid, ask, no_imbalance, buy_imbalance, sell_imbalance
):
    for bought, price in ((500, no_imbalance), (600, buy_imbalance), (400, sell_imbalance)):
        sim = with_reference(bid, ask, bought, listing=listing)
        sim.play(f"late {side} loc -> late accepted {price} (repriced)")


def test_the_rounding_follows_the_imbalance_of_the_first_indicator_not_a_later_one():
    with_reference("10.00", "10.03", bought=400).play("""
        turn buy 900 10.01 loc
        at 15:53
        late buy 100 11.00 loc -> late accepted 10.01 (repriced)
    """)


def test_a_buy_at_12_accepted_at_10_does_not_participate_in_a_cross_at_11():
    with_reference().play("""
        late buy 100 12.00 loc -> late accepted 10.00 (repriced)
        cancel ask
        cancel bid
        bid2 buy 100 10.99 sday
        ask2 sell 100 11.01 sday
        at 16:00 -> closing cross 500 at 11.00: mb 500, ms 500; close 11.00 by cross
                 -> late cancelled 100 cross_leftover; state after_hours
    """)


def test_a_repriced_order_has_priority_only_at_the_first_reference_price():
    with_reference(sold=600, at="15:40").play("""
        early buy 100 10.00 loc
        at 15:52
        late buy 100 12.00 loc
        at 16:00 -> closing cross 600 at 10.00: mb 500, ms 600, early 100; close 10.00 by cross
                 -> late cancelled 100 cross_leftover; state after_hours
    """)


@pytest.mark.parametrize(
    ("setting", "order", "result"),
    [
        ("", "", "late accepted 10.00 (repriced)"),
        ("", "refuse", "refused would_reprice"),
        ("refuse", "", "refused would_reprice"),
        ("refuse", "reprice", "late accepted 10.00 (repriced)"),
    ],
)
def test_a_participant_can_choose_rejection_and_repricing_is_the_default(setting, order, result):
    with_reference().play(f"""
        participant {setting}
        late buy 100 12.00 loc {order} -> {result}
    """)


def test_an_order_that_is_not_subject_to_repricing_is_never_rejected():
    with_reference("10.00", "10.03", at="15:49").play("""
        early buy 100 12.00 loc refuse -> early accepted 12.00
        at 15:50
        late buy 100 10.02 loc refuse  -> late accepted 10.02   # above 10.015, but not once rounded
    """)


def test_an_io_order_is_never_capped_by_the_reference():
    with_reference().play("i buy 100 12.00 io refuse -> i accepted 12.00")


class TestUnderNasdaq2021:
    def moved(self, bid, ask):
        """The 15:50 reference is 10.00, and the 15:55 one is the midpoint of this quote."""
        return with_reference(rules="nasdaq-2021").play(f"""
            cancel bid
            cancel ask
            bid2 buy 100 {bid}
            ask2 sell 100 {ask}
            at 15:55
        """)

    @pytest.mark.parametrize(
        ("bid", "ask", "buy_cap", "sell_cap"),
        [("10.19", "10.21", "10.20", "10.00"), ("9.79", "9.81", "10.00", "9.80")],
    )
    def test_the_more_aggressive_of_the_two_references_caps_it(self, bid, ask, buy_cap, sell_cap):
        self.moved(bid, ask).play(f"""
            b buy 100 12.00 loc -> b accepted {buy_cap} (repriced)
            s sell 100 8.00 loc -> s accepted {sell_cap} (repriced)
        """)

    def test_each_reference_is_rounded_by_its_own_imbalance(self):
        with_reference("10.00", "10.03", bought=400, rules="nasdaq-2021").play("""
            turn buy 900 moc
            at 15:55
            b buy 100 12.00 loc -> b accepted 10.02 (repriced)
            s sell 100 8.00 loc -> s accepted 10.01 (repriced)
        """)

    @pytest.mark.parametrize(
        ("paired", "result"),
        [
            ("15:54", "late accepted 10.00 (repriced)"),
            ("15:55", "refused no_first_reference_price"),
        ],
    )
    def test_it_is_refused_only_when_both_references_are_missing(self, paired, result):
        script = f"""
            sale 10.00
            m buy 100 moc
            at {paired}
            i sell 100 10.00 io
            at 15:56
            late sell 100 9.00 loc -> {result}
        """
        play(script, rules="nasdaq-2021")
