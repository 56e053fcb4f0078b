"""The Extended Trading Close, under nasdaq-2026."""

import pytest

from engine.state.events import Fill, Indicator
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import SECOND, parse_time
from tests.engine.harness import NASDAQ, TODAY, both_ways, play, today

PAIR = """
    sale 10.00
    mb buy 100 moc
    ms sell 100 moc
"""
CLOSED = f"{PAIR} at 16:00"


class TestOrders:
    def test_they_match_by_time_at_the_official_close_and_out_of_sight(self):
        script = f"""{CLOSED}
            a buy 100 etc       -> a accepted 10.00
            b buy 200 10.00 etc -> b accepted 10.00
            ?book -> - | -
            s sell 150 etc      -> s accepted 10.00; trade 100 at 10.00: a i, s i
                                -> trade 50 at 10.00: b i, s i
            at 16:04:59.999999999 -> nothing
            at 16:05 -> b cancelled 150 expired
        """
        both_ways(script, rules=TODAY)

    def test_any_other_price_is_refused(self):
        script = f"""{CLOSED}
            a buy 100 10.01 etc -> refused bad_price
            b buy 100 9.99 etc  -> refused bad_price
            c buy 100 etc
            replace c d - 10.01 -> refused bad_price
        """
        both_ways(script, rules=TODAY)

    def test_a_close_at_half_a_tick_can_be_named(self):
        today("""
            bid buy 100 10.00 sday
            ask sell 100 10.01 sday
            mb buy 100 moc
            ms sell 100 moc
            at 16:00
            b buy 100 10.005 etc
            s sell 100 etc -> s accepted 10.005; trade 100 at 10.005: b i, s i
        """)

    def test_they_do_not_meet_the_continuous_book(self):
        script = f"""{CLOSED}
            b buy 100 etc
            s sell 100 10.00 sday -> s accepted 10.00
        """
        both_ways(script, rules=TODAY)

    def test_they_can_be_cancelled_or_replaced_at_any_time(self):
        today(f"""{CLOSED}
            a buy 300 etc
            b buy 300 etc
            c buy 300 etc
            at 16:04:59
            cancel a 100     -> a cancelled 100 requested
            replace a a2 400 -> a now a2 leaves 400 10.00
            replace b b2 100 -> b now b2 leaves 100 10.00
            cancel c         -> c cancelled 300 requested
            s sell 100 etc   -> s accepted 10.00; trade 100 at 10.00: b2 i, s i
        """)

    @pytest.mark.parametrize(
        "scene",
        [
            f"{PAIR} at 15:59:59.999999999",
            f"{PAIR} at 16:05",
            "sale 10.00 \n at 16:00",
            f"{PAIR} halt \n at 16:00",
        ],
        ids=["before", "after", "no cross", "halted"],
    )
    def test_they_are_refused_outside_the_session(self, scene):
        today(f"{scene} \n b buy 100 etc -> refused etc_closed")

    def test_on_a_half_day_it_runs_from_1300(self):
        script = f"{PAIR} at 13:00 \n b buy 100 etc \n at 13:05 -> b cancelled 100 expired"
        today(script, half_day=True, at="12:00")

    def test_it_follows_an_luld_close_too(self):
        today(f"{PAIR} at 15:58 \n pause \n at 16:00 \n b buy 100 etc -> b accepted 10.00")

    @pytest.mark.parametrize("rules", [*NASDAQ[:-1], "bx-2016"])
    def test_the_earlier_rule_sets_refuse_them(self, rules):
        play("b buy 100 etc -> refused unsupported", rules=rules, at="16:01")


class TestWhatTheCrossLeaves:
    def test_an_loc_joins_in_the_order_of_the_cross_and_ahead_of_new_orders(self):
        script = """
            sale 10.00
            worse buy 100 11.50 loc
            better buy 200 12.00 loc
            ms sell 100 moc
            at 16:00 -> closing cross 100 at 10.00: better 100, ms 100; close 10.00 by cross
                     -> state after_hours
            fresh buy 100 etc
            s sell 250 etc -> s accepted 10.00; trade 100 at 10.00: better i, s i
                           -> trade 100 at 10.00: worse i, s i; trade 50 at 10.00: fresh i, s i
        """
        both_ways(script, rules=TODAY)

    @pytest.mark.parametrize(
        ("order", "scene", "joins"),
        [
            ("10.00 loc", "", True),
            ("10.00 mday +close", "", True),
            ("10.00 loc stays_out", "", False),
            ("10.00 loc", "participant stays_out", False),
            ("10.00 loc joins", "participant stays_out", True),
            ("9.99 loc", "", False),
            ("moc", "", False),
            ("10.00 io", "", False),
            ("10.00 sday +close", "", False),
        ],
    )
    def test_only_an_loc_joins_and_only_if_its_sender_wishes(self, order, scene, joins):
        sim = today(f"""{scene}
            first buy 100 10.00 loc
            ms sell 100 10.00 loc
            b buy 200 {order}
            at 16:00
            s sell 300 etc
        """)
        assert sim.symbol.closing.shares == 100
        fills = [fill for fill in sim.seen(Fill) if fill.liquidity == "i"]
        assert any(fill.id == "b" for fill in fills) == joins

    def test_it_can_then_be_cancelled_or_replaced_and_ends_with_the_session(self):
        today("""
            b buy 500 10.00 loc
            s sell 100 10.00 loc
            at 16:00
            cancel b 100        -> b cancelled 100 requested
            replace b c 600     -> b now c leaves 500 10.00
            replace c d - 9.99  -> refused bad_price
            at 16:05            -> c cancelled 500 expired
        """)


class TestSuspension:
    @pytest.mark.parametrize(
        ("harmless", "suspends", "clears"),
        [
            ("x buy 100 10.00 sday", "y buy 100 10.01 sday", "cancel y"),
            ("x buy 100 10.00 sday", "y buy 100 10.01 hidden sday", "cancel y"),
            ("away 10.05 10.50", "away 10.06 10.50", "away 9.00 10.50"),
            ("away_trade 100 10.05", "away_trade 100 10.06", "away_trade 100 10.01"),
        ],
        ids=["our bid", "our hidden bid", "the nbbo", "the last trade"],
    )
    def test_matching_waits_while_the_market_is_through_the_close(self, harmless, suspends, clears):
        script = f"""{CLOSED}
            b buy 200 etc
            {harmless}
            s1 sell 100 etc
            ?leaves b -> 100
            {suspends}
            s2 sell 100 etc -> s2 accepted 10.00
            {clears}
            ?leaves b -> 0
        """
        both_ways(script, rules=TODAY)

    @pytest.mark.parametrize(("trade", "leaves"), [("0.51", 0), ("0.5101", 100)])
    def test_the_allowance_is_at_least_a_cent(self, trade, leaves):
        today(f"""{CLOSED.replace("10.00", "0.50")}
            away_trade 100 {trade}
            b buy 100 etc
            s sell 100 etc
            ?leaves b -> {leaves}
        """)

    def test_nothing_matches_in_a_halt(self):
        today(f"{CLOSED} \n b buy 100 etc \n halt \n s sell 100 etc -> s accepted 10.00")

    def test_a_short_sale_waits_while_the_close_is_not_above_the_bid(self):
        today(f"""{CLOSED}
            list restricted=yes
            away 10.00 10.02
            b buy 200 etc
            short short 100 etc -> short accepted 10.00
            long sell 100 etc   -> long accepted 10.00; trade 100 at 10.00: b i, long i
            away 9.99 10.02     -> trade 100 at 10.00: b i, short i
        """)


def test_an_indicator_comes_every_five_seconds_with_the_shares_matched_and_unmatched():
    sim = today(f"""{CLOSED}
        b buy 300 etc
        s sell 100 etc
        at 16:00:05
        ?noii -> ref 10.00 paired 100 imbalance 200 B near 0 far 0
        t sell 500 etc
        at 17:00
        ?noii -> ref 10.00 paired 300 imbalance 300 S near 0 far 0
    """)
    times = [each.time for each in sim.seen(Indicator) if each.noii.cross is Cross.EXTENDED_CLOSE]
    assert times == list(range(parse_time("16:00:05"), parse_time("16:05"), 5 * SECOND))
