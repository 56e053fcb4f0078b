"""The orders of a recorded day, which Nasdaq has already admitted, and their stand-ins."""

import pytest

from tests.engine.harness import NASDAQ, both_ways, play, today

every_rule_set = pytest.mark.parametrize("rules", NASDAQ)
RECORDED = "participant recorded by=R"


@every_rule_set
def test_no_cutoff_cap_or_size_limit_binds_a_recorded_participant(rules):
    script = f"""{RECORDED}
        at 15:59:59
        m buy 2000000 moc by=R         -> m accepted
        l sell 2000000 10.00 loc by=R  -> l accepted 10.00
        replace l k 1500000 10.01 by=R -> l now k leaves 1500000 10.01
        cancel m 500000 by=R           -> m cancelled 500000 requested
        mine buy 100 moc               -> refused moc_cutoff
        at 16:00 -> closing cross 1500000 at 10.01: m 1500000, k 1500000; close 10.01 by cross
                 -> state after_hours
        late buy 100 moc by=R          -> refused market_closed
    """
    both_ways(script, rules=rules)


def test_nor_does_a_protection():
    today(f"{RECORDED} \n away 9.90 10.00 \n b buy 100 20.00 ioc by=R")


def test_what_the_cross_leaves_of_its_loc_does_not_join_the_extended_trading_close():
    today(f"""{RECORDED}
        b buy 300 10.00 loc by=R
        s sell 100 moc
        at 16:00 -> closing cross 100 at 10.00: b 100, s 100; close 10.00 by cross
                 -> b cancelled 200 cross_leftover; state after_hours
    """)


@every_rule_set
def test_a_latent_order_never_trades_on_the_continuous_book(rules):
    script = f"""{RECORDED}
        bid buy 100 10.00
        stand sell 100 9.99 latent by=R -> stand accepted 9.99
        b buy 100 10.05 ioc             -> b accepted 10.05; b cancelled 100 immediate
    """
    both_ways(script, rules=rules)


@every_rule_set
@pytest.mark.parametrize(
    ("start", "order", "due"),
    [
        ("09:00", "b buy 100 moo", "09:30"),
        ("15:00", "b buy 100 moc", "16:00"),
        ("15:00", "pause \n b buy 100 market", "15:05"),
    ],
    ids=["opening", "closing", "halt"],
)
def test_it_counts_in_every_cross(rules, start, order, due):
    script = f"""{RECORDED}
        stand sell 200 10.02 latent sday by=R
        {order}
        at {due}
        ?last_sale -> 10.02
    """
    both_ways(script, rules=rules, at=start, listing="close=10")


@every_rule_set
def test_and_in_the_inside_quote_but_not_the_displayed_one(rules):
    script = f"""{RECORDED}
        bid buy 100 10.00
        ask sell 100 10.10
        stand sell 100 10.02 latent by=R
        b buy 100 moc
        s sell 100 moc
        at 15:55
        ?noii -> ref 10.01 paired 100 imbalance 0 N near 10.01 far 10.01
        ?nbbo -> 10.00 x 10.10
    """
    play(script, rules=rules)
