"""Worked books for the indicator and the Closing Cross."""

import json
from pathlib import Path

import pytest

from engine.state.events import Trade
from engine.vocabulary.prices import format_price
from tests.engine.harness import Sim, play
from tests.engine.telling import tell

EXAMPLES = Path(__file__).parents[4] / "shared" / "examples" / "closing-cross.json"
QUOTE = """
    bid buy 100 20.00 sday
    ask sell 100 20.04 sday
"""


def outside_examples():
    if not EXAMPLES.is_file():
        return [pytest.param(None, marks=pytest.mark.skip(reason=f"{EXAMPLES} is absent"))]
    cases = json.loads(EXAMPLES.read_text())["cases"]
    return [pytest.param(case, id=case["shows"]) for case in cases]


@pytest.mark.parametrize("case", outside_examples())
def test_outside_example(case):
    sim = Sim()
    for order in case["orders"]:
        id, side, kind, *shares_and_price = order.split()
        sim.play(" ".join([id, side, *shares_and_price, kind]))
    sim.do("at 15:50")
    noii = sim.symbol.indicator.noii
    assert case["indicator"] == {
        "reference": format_price(noii.reference),
        "paired": noii.paired,
        "imbalance": noii.imbalance,
        "side": noii.side,
        "near": format_price(noii.near),
        "far": format_price(noii.far),
    }
    sim.do("at 16:00")
    crosses = [
        {
            "price": format_price(trade.price),
            "shares": trade.shares,
            "fills": {fill.id: fill.shares for fill in trade.fills},
        }
        for trade in sim.seen(Trade)
    ]
    assert crosses == ([case["cross"]] if case["cross"]["shares"] else [])


class TestIndicator:
    def test_the_reference_paired_shares_and_imbalance_never_include_the_book(self):
        play(f"""{QUOTE}
            deep sell 900 20.04 sday
            b buy 700 moc
            s sell 200 moc
            at 15:50
            ?noii -> ref 20.02 paired 200 imbalance 500 B near 20.04 far 0 B
        """)

    def test_the_reference_is_at_or_within_the_inside(self):
        play(f"""{QUOTE}
            b buy 600 20.50 loc
            s1 sell 100 20.04 loc
            s2 sell 300 20.20 loc
            s3 sell 200 20.30 loc
            at 15:50
            ?noii -> ref 20.04 paired 100 imbalance 500 B near 20.30 far 20.30
        """)

    def test_the_reference_minimizes_the_imbalance_among_prices_that_pair_as_much(self):
        play(f"""{QUOTE}
            b buy 200 moc
            s1 sell 200 moc
            s2 sell 300 20.01 loc
            at 15:50
            ?noii -> ref 20.00 paired 200 imbalance 0 N near 20.00 far 20.00
        """)

    def test_then_it_is_the_entered_price_at_which_shares_remain(self):
        play(f"""{QUOTE}
            b buy 500 20.03 loc
            s sell 200 moc
            at 15:50
            ?noii -> ref 20.03 paired 200 imbalance 300 B near 20.03 far 20.03
        """)

    def test_then_it_is_nearest_the_midpoint(self):
        play(f"""{QUOTE}
            b buy 200 20.01 loc
            s sell 200 19.00 loc
            at 15:50
            ?noii -> ref 20.01 paired 200 imbalance 0 N near 20.01 far 20.01
        """)

    def test_market_sell_is_flagged_when_marketable_shares_would_remain(self):
        play(f"""{QUOTE}
            b buy 100 moc
            s sell 900 15.00 loc
            at 15:50
            ?noii -> ref 20.02 paired 100 imbalance 800 S near 20.00 S far 15.00
        """)

    def test_a_midpoint_with_a_fifth_decimal_is_a_reference_but_no_cross_price(self):
        play("""
            bid buy 100 0.5000
            ask sell 100 0.5001
            b buy 100 moc
            s sell 100 moc
            at 15:50
            ?noii -> ref 0.5001 paired 100 imbalance 0 N near 0.5001 far 0.5001
        """)

    def test_it_follows_each_change(self):
        play(f"""{QUOTE}
            b buy 300 moc
            s sell 300 moc
            at 15:50
            h buy 100 20.02 hidden
            ?noii -> ref 20.02 paired 300 imbalance 0 N near 20.02 far 20.02
            at 15:50:05
            ?noii -> ref 20.03 paired 300 imbalance 0 N near 20.03 far 20.03
        """)


@pytest.mark.parametrize(
    ("listing", "scene", "price"),
    [
        ("close=9.50", "sale 9.70 \n bid buy 100 9.00 \n ask sell 100 9.20", "9.10"),
        ("close=9.50", "sale 9.70 \n bid buy 100 9.00", "9.70"),
        ("close=9.50", "away 9.00 9.20", "9.50"),
        ("", "", "9.825"),
    ],
    ids=["the inside", "the last sale", "the previous close", "the limits"],
)
def test_the_anchor(listing, scene, price):
    script = f"""{scene}
        b buy 100 10.60 loc
        s sell 100 9.05 loc
        at 15:50
        ?noii -> ref {price} paired 100 imbalance 0 N near {price} far {price}
    """
    play(script, listing=listing)


@pytest.mark.parametrize("kind", ["hidden", "supplemental", "hidden min=100"])
def test_hidden_orders_count_in_the_inside(kind):
    play(f"""{QUOTE}
        h sell 100 20.02 {kind}
        b buy 100 moc
        s sell 100 moc
        at 15:50
        ?first_reference -> 20.01
    """)


def test_a_crossed_inside_gives_way_to_the_displayed_one():
    play("""
        ask sell 100 0.5020
        h sell 100 0.5000 hidden
        p buy 100 0.5010 post_only
        b buy 100 moc
        s sell 100 moc
        at 15:50
        ?first_reference -> 0.5015
    """)


def test_with_no_anchor_there_is_no_price():
    play("""
        b buy 100 moc
        s sell 100 moc
        at 16:00 -> close 0 by none
                 -> b cancelled 100 no_cross; s cancelled 100 no_cross; state after_hours
    """)


@pytest.mark.parametrize(
    ("side", "other", "edge", "beyond"),
    [("buy", "sell", "12.05", "12.06"), ("sell", "buy", "8.95", "8.94")],
)
def test_an_inside_of_10_by_11_allows_895_to_1205(side, other, edge, beyond):
    quote = "ask" if side == "buy" else "bid"
    play(f"""
        bid buy 100 10.00 sday
        ask sell 100 11.00 sday
        m {side} 900 moc
        in {other} 200 {edge} loc
        out {other} 600 {beyond} loc
        at 16:00 -> closing cross 300 at {edge}: {quote} 100, m 300, in 200; close {edge} by cross
                 -> m cancelled 600 cross_leftover; out cancelled 600 cross_leftover
                 -> state after_hours
    """)


def test_moc_loc_and_io_orders_execute_only_in_the_cross():
    play(f"""{QUOTE}
        m buy 100 moc        -> m accepted
        l buy 100 21.00 loc  -> l accepted 21.00
        i buy 100 21.00 io   -> i accepted 21.00
        s sell 100 20.01 ioc -> s accepted 20.01; s cancelled 100 immediate
        ?book -> 100 at 20.00 | 100 at 20.04
    """)


@pytest.mark.parametrize(
    ("sold", "fills"),
    [
        (150, "moc1 100, moc2 50"),
        (250, "moc1 100, moc2 100, best 50"),
        (450, "first 100, loc 50, moc1 100, moc2 100, best 100"),
    ],
)
def test_shares_go_to_moc_by_time_then_better_prices_by_price_and_time(sold, fills):
    sim = play(f"""
        sale 20.00   # so the threshold keeps the price below every limit
        first buy 100 23.00 loc
        loc buy 100 23.00 loc
        moc1 buy 100 moc
        moc2 buy 100 moc
        best buy 100 23.01 loc
        s sell {sold} moc
    """)
    assert tell(sim.do("at 16:00"))[0] == f"closing cross {sold} at 20.00: {fills}, s {sold}"


def test_at_the_price_loc_io_and_displayed_shares_go_by_time_before_hidden_and_reserve():
    play("""
        hidden buy 100 20.00 hidden sday
        reserve buy 300 20.00 sday show=100
        io buy 100 20.00 io
        loc buy 100 20.00 loc
        s sell 450 moc
        at 16:00 -> closing cross 450 at 20.00: hidden 100, reserve 150, io 100, loc 100, s 450
                 -> close 20.00 by cross; state after_hours
        ?flags -> hidden C, reserve C, io L, loc C, s C
        ?book -> 100 at 20.00 | -
    """)


def test_io_orders_together_get_no_more_than_the_imbalance():
    play(f"""{QUOTE}
        i1 sell 200 20.00 io
        i2 sell 200 19.00 io
        cancel ask
        ask2 sell 100 20.04 sday
        b buy 500 moc
        s sell 200 moc
        at 16:00 -> closing cross 500 at 20.04: i1 200, i2 100, b 500, s 200; close 20.04 by cross
                 -> i2 cancelled 100 cross_leftover; state after_hours
    """)


def test_an_io_order_follows_the_inside_but_never_past_its_limit():
    play(f"""{QUOTE}
        i buy 300 20.02 io
        s sell 300 moc
        at 15:50
        ?noii -> ref 20.00 paired 300 imbalance 0 N near 20.00 far 20.00
        up buy 1 20.03
        at 15:50:05
        ?noii -> ref 0 paired 0 imbalance 300 S near 20.02 far 20.02
    """)


@pytest.mark.parametrize("tif", ["sday", "sgtc", "mday", "mgtc", "shex until=17:00", "gtmc"])
def test_close_eligible_interest_is_any_resting_time_in_force(tif):
    play(f"""
        b buy 100 20.00 {tif}
        s sell 100 moc
        at 16:00 -> closing cross 100 at 20.00: b 100, s 100; close 20.00 by cross
                 -> state after_hours
    """)


def test_a_minimum_quantity_order_takes_no_part():
    play("""
        sale 20.00
        b buy 100 20.00 sday min=100
        s sell 100 moc
        at 16:00 -> close 20.00 by last_sale; s cancelled 100 no_cross; state after_hours
    """)


def test_a_cross_may_trade_through_the_away_quote_and_outside_the_bands():
    play("""
        sale 20.00
        away 19.99 20.01
        bands 19.50 20.50
        b buy 100 moc
        s sell 100 21.00 loc
        at 16:00 -> closing cross 100 at 21.00: b 100, s 100; close 21.00 by cross
                 -> bands 0 0; state after_hours
    """)


def test_a_book_locked_by_a_post_only_order_crosses_with_no_on_close_order():
    play("""
        h sell 100 20.00 hidden
        p buy 100 20.00 post_only
        at 16:00 -> closing cross 100 at 20.00: h 100, p 100; close 20.00 by cross
                 -> state after_hours
    """)
