"""Post-Only, Trade Now and midpoint orders: SR-NASDAQ-2016-111 and SR-BX-2016-046."""

import pytest

from tests.engine.harness import play

both_exchanges = pytest.mark.parametrize("rules", ["nasdaq-2018", "bx-2016"])


class TestAgainstAProtectedQuotation:
    def test_not_attributable_it_is_adjusted_to_the_quote_and_posts_as_price_to_comply(self):
        play("""
            away 10.00 10.05
            p buy 100 10.07 post_only -> p accepted 10.05 (repriced)
            ?book -> 100 at 10.04 | -
        """)

    def test_attributable_it_is_adjusted_one_increment_back(self):
        play("""
            away 10.00 10.05
            p sell 100 9.98 attributable_post_only -> p accepted 10.01 (repriced)
            ?book -> - | 100 at 10.01
        """)

    def test_adjusted_onto_a_non_displayed_price_it_posts_as_price_to_comply(self):
        play("""
            away 10.00 10.05
            h sell 100 10.05 hidden
            p buy 100 10.05 post_only -> p accepted 10.05
            ?book -> 100 at 10.04 | -
        """)

    def test_adjusted_onto_a_displayed_price_it_ranks_and_shows_one_increment_behind(self):
        play("""
            away 10.00 10.05
            s sell 100 10.05
            p buy 100 10.05 post_only -> p accepted 10.04 (repriced)
            ?book -> 100 at 10.04 | 100 at 10.05
        """)

    def test_price_improvement_is_measured_against_the_original_limit(self):
        play("""
            away 10.00 10.05
            h sell 100 10.05 hidden
            p buy 100 10.06 post_only -> p accepted 10.06; trade 100 at 10.05: h J, p R
        """)

    def test_it_is_evaluated_against_the_book_only_as_adjusted(self):
        play("""
            away 10.00 10.05
            h sell 100 10.05 hidden
            p buy 100 10.09 attributable_post_only -> p accepted 10.04 (repriced)
        """)


class TestAgainstOurBook:
    def test_it_posts_at_its_limit_when_it_locks_nothing(self):
        play("""
            s sell 100 10.15
            p buy 100 10.14 post_only -> p accepted 10.14
            t sell 100 10.14 -> t accepted 10.14; trade 100 at 10.14: p W, t R
        """)

    def test_locking_a_displayed_order_it_is_repriced_one_increment_behind(self):
        play("""
            s sell 100 10.15
            p buy 100 10.15 post_only -> p accepted 10.14 (repriced)
            ?book -> 100 at 10.14 | 100 at 10.15
        """)

    def test_locking_a_non_displayed_order_it_is_posted_ranked_and_displayed_at_its_limit(self):
        play("""
            h sell 100 10.15 hidden
            p buy 100 10.15 post_only -> p accepted 10.15
            ?book -> 100 at 10.15 | -
            ?leaves h -> 100
        """)

    @pytest.mark.parametrize(("resting", "flag"), [("limit", "A"), ("hidden", "J")])
    def test_at_a_dollar_or_more_it_executes_for_a_cent_of_improvement(self, resting, flag):
        play(f"""
            s sell 100 10.15 {resting}
            p buy 100 10.16 post_only -> p accepted 10.16; trade 100 at 10.15: s {flag}, p R
        """)

    def test_it_takes_what_improves_on_its_limit_and_posts_behind_the_rest(self):
        play("""
            s1 sell 100 10.15
            s2 sell 100 10.16
            p buy 300 10.16 post_only -> p accepted 10.15 (repriced); trade 100 at 10.15: s1 A, p R
            ?book -> 200 at 10.15 | 100 at 10.16
        """)

    @both_exchanges
    def test_below_a_dollar_it_executes_when_improvement_covers_fee_and_rebate(self, rules):
        script = """
            s sell 100 0.5000   # the fee is 0.30%, or 0.0015 a share
            p1 buy 100 0.5014 post_only -> p1 accepted 0.4999 (repriced)
            p2 buy 100 0.5015 post_only -> p2 accepted 0.5015; trade 100 at 0.50: s A, p2 R
        """
        play(script, rules=rules)

    @both_exchanges
    def test_below_a_dollar_it_may_cross_a_non_displayed_order_and_post(self, rules):
        script = """
            h sell 100 0.5000 hidden
            p buy 100 0.5014 post_only -> p accepted 0.5014
            ?book -> 100 at 0.5014 | -
        """
        play(script, rules=rules)

    @pytest.mark.parametrize(("resting", "flag"), [("limit", "A"), ("hidden", "J")])
    def test_on_bx_it_always_executes_at_a_dollar_or_more(self, resting, flag):
        script = f"""
            s sell 100 1.00 {resting}
            p buy 100 1.00 post_only -> p accepted 1.00; trade 100 at 1.00: s {flag}, p R
        """
        play(script, rules="bx-2016")

    def test_posting_on_a_midpoint_peg_makes_a_new_nbbo_and_the_peg_is_readjusted(self):
        play("""
            away 10.00 10.04
            m sell 100 midpoint_peg   -> m accepted 10.02
            p buy 100 10.02 post_only -> p accepted 10.02; m repriced 10.03
        """)


class TestTradeNow:
    def test_a_resting_order_locked_by_a_displayed_order_takes_it(self):
        play("""
            h sell 300 10.15 hidden trade_now
            later sell 100 10.15 hidden
            p buy 100 10.15 post_only -> p accepted 10.15; trade 100 at 10.15: p W, h R
            b buy 100 10.15 -> b accepted 10.15; trade 100 at 10.15: h J, b R   # it kept its place
        """)

    def test_it_can_be_asked_for_once_the_order_is_locked(self):
        play("""
            h sell 100 10.15 hidden
            trade_now h -> nothing
            p buy 300 10.15 post_only -> p accepted 10.15
            trade_now h -> trade 100 at 10.15: p W, h R
            ?book -> 200 at 10.15 | -
        """)

    def test_a_resting_minimum_quantity_must_still_be_met_by_one_order(self):
        play("""
            h sell 500 10.15 hidden trade_now min=300
            p1 buy 200 10.15 post_only -> p1 accepted 10.15
            p2 buy 200 10.15 post_only -> p2 accepted 10.15
        """)


class TestMidpoint:
    @pytest.mark.parametrize("kind", ["midpoint_peg", "midpoint_peg_post_only"])
    def test_in_a_crossed_market_existing_orders_are_cancelled_and_new_ones_rejected(self, kind):
        play(f"""
            away 10.00 10.04
            m buy 100 {kind} -> m accepted 10.02
            away 10.05 10.04 -> m cancelled 100 crossed_market
            n buy 100 {kind} -> refused crossed_market
        """)

    def test_on_bx_too_a_midpoint_peg_does_not_execute_in_a_crossed_market(self):
        script = """
            h sell 100 10.04 hidden
            away 10.05 10.03
            m buy 100 midpoint_peg -> refused crossed_market
        """
        play(script, rules="bx-2016")

    def test_a_locked_market_is_not_crossed(self):
        play("""
            away 10.04 10.04
            m buy 100 midpoint_peg -> m accepted 10.04
        """)

    def test_midpoint_peg_post_only_is_on_nasdaq_only(self):
        script = """
            away 10.00 10.04
            m buy 100 midpoint_peg_post_only -> refused unsupported
        """
        play(script, rules="bx-2016")

    def test_midpoint_peg_post_only_is_hidden_and_posts_when_it_only_locks(self):
        play("""
            away 1.10 1.11
            b buy 100 midpoint_peg            -> b accepted 1.105
            s sell 100 midpoint_peg_post_only -> s accepted 1.105
            ?book -> - | -
        """)

    def test_midpoint_peg_post_only_executes_when_it_crosses_by_half_a_cent(self):
        play("""
            away 1.10 1.13
            b buy 100 1.12 hidden
            s sell 100 midpoint_peg_post_only -> s accepted 1.115; trade 100 at 1.12: b J, s m
        """)

    @pytest.mark.parametrize(
        ("quote", "result"),
        [("0.99 1.01", "refused bad_midpoint_price"), ("1.00 1.01", "s accepted 1.005")],
    )
    def test_midpoint_peg_post_only_is_refused_at_a_dollar_or_less(self, quote, result):
        play(f"""
            away {quote}
            s sell 100 midpoint_peg_post_only -> {result}
        """)
