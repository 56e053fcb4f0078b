"""Reserve, minimum quantity, Supplemental, Retail and self-match prevention."""

import pytest

from tests.engine.harness import NASDAQ, both_ways, play


class TestReserve:
    def test_a_new_shown_part_takes_a_new_time(self):
        play("""
            r sell 1000 10.00 show=200
            other sell 100 10.00
            b1 buy 100 10.00
            ?book -> - | 200 at 10.00   # a round lot still shows, so nothing is added
            b2 buy 100 10.00 -> b2 accepted 10.00; trade 100 at 10.00: r A, b2 R
            ?book -> - | 300 at 10.00
            b3 buy 100 10.00 -> b3 accepted 10.00; trade 100 at 10.00: other A, b3 R
        """)

    def test_an_odd_lot_left_on_show_keeps_its_place(self):
        play("""
            r sell 1000 10.00 show=200
            other sell 100 10.00
            b1 buy 150 10.00
            b2 buy 100 10.00 -> b2 accepted 10.00
                -> trade 50 at 10.00: r A, b2 R; trade 50 at 10.00: other A, b2 R
        """)

    def test_the_hidden_part_keeps_its_own_time(self):
        play("""
            r sell 400 10.00 show=100
            h sell 100 10.00 hidden
            b1 buy 100 10.00
            m buy 200 moc
            at 16:00
            ?flags -> r C, m C   # its shown 100, then its reserve, ahead of h
        """)

    def test_a_reduction_comes_off_the_hidden_part_first(self):
        play("""
            r sell 1000 10.00 show=200
            cancel r 750
            ?book -> - | 200 at 10.00
            cancel r 100
            ?book -> - | 150 at 10.00
        """)

    def test_on_entry_it_takes_with_its_whole_size(self):
        play("""
            b buy 700 10.00
            r sell 1000 10.00 show=200 -> r accepted 10.00; trade 700 at 10.00: b A, r R
            ?book -> - | 200 at 10.00
        """)


class TestMinimumQuantity:
    def test_on_entry_several_orders_may_meet_it_together(self):
        play("""
            s1 sell 200 10.00
            s2 sell 100 10.01
            b buy 500 10.01 ioc min=300 -> b accepted 10.01; trade 200 at 10.00: s1 A, b R
                -> trade 100 at 10.01: s2 A, b R; b cancelled 200 immediate
        """)

    def test_it_takes_nothing_if_they_fall_short(self):
        play("""
            s1 sell 200 10.00
            s2 sell 100 10.02
            b buy 500 10.01 ioc min=300 -> b accepted 10.01; b cancelled 500 immediate
        """)

    def test_resting_it_is_hidden_and_one_order_must_meet_it(self):
        play("""
            m buy 500 10.00 min=300
            ?book -> - | -
            behind buy 200 9.99
            small sell 200 9.99 -> small accepted 9.99; trade 200 at 9.99: behind A, small R
            large sell 300 9.99 -> large accepted 9.99; trade 300 at 10.00: m J, large R
        """)

    def test_the_minimum_falls_to_the_shares_that_are_left(self):
        play("""
            m buy 500 10.00 min=300
            s1 sell 400 10.00
            s2 sell 100 10.00 -> s2 accepted 10.00; trade 100 at 10.00: m J, s2 R
        """)


class TestSupplemental:
    BOOK = """
        away 10.00 10.05
        sup buy 300 10.02 supplemental
    """

    def test_it_is_hidden_and_trades_at_the_nbbo(self):
        play(f"""{self.BOOK}
            ?book -> - | -
            s sell 200 10.00 -> s accepted 10.00; trade 200 at 10.00: sup J, s R
        """)

    def test_it_is_last_in_priority(self):
        play(f"""{self.BOOK}
            h buy 100 10.00 hidden
            s sell 300 10.00 -> s accepted 10.00
                -> trade 100 at 10.00: h J, s R; trade 200 at 10.00: sup J, s R
        """)

    def test_it_trades_only_with_an_order_that_it_can_fill_whole(self):
        play(f"""{self.BOOK}
            s sell 301 10.00 ioc -> s accepted 10.00; s cancelled 301 immediate
        """)

    def test_it_does_not_trade_inside_the_nbbo_or_beyond_its_limit(self):
        play(f"""{self.BOOK}
            s1 sell 100 10.01 ioc -> s1 accepted 10.01; s1 cancelled 100 immediate
            away 10.03 10.05
            s2 sell 100 10.03 ioc -> s2 accepted 10.03; s2 cancelled 100 immediate
        """)

    def test_it_never_takes(self):
        play("""
            s sell 100 10.00
            sup buy 100 10.00 supplemental -> sup accepted 10.00
        """)


def test_a_retail_order_is_an_ioc_order():
    play("""
        s sell 100 10.00
        r buy 300 10.00 retail -> r accepted 10.00; trade 100 at 10.00: s A, r R
                               -> r cancelled 200 immediate
    """)


@pytest.mark.parametrize(
    ("choice", "result", "book"),
    [
        (
            "",
            "trade 100 at 10.00: own A, b R; trade 100 at 10.00: other A, b R",
            "100 at 10.00 | -",
        ),
        (
            "cancel_oldest",
            "own cancelled 100 self_match; trade 100 at 10.00: other A, b R",
            "200 at 10.00 | -",
        ),
        ("cancel_newest", "b cancelled 300 self_match", "- | 200 at 10.00"),
        (
            "decrement",
            "own cancelled 100 self_match; b cancelled 100 self_match;"
            "trade 100 at 10.00: other A, b R",
            "100 at 10.00 | -",
        ),
    ],
)
def test_self_match_prevention(choice, result, book):
    play(f"""
        participant {choice}
        own sell 100 10.00
        other sell 100 10.00 by=OTHER
        b buy 300 10.00 -> b accepted 10.00; {result}
        ?book -> {book}
    """)


@pytest.mark.parametrize("rules", [*NASDAQ, "bx-2016"])
@pytest.mark.parametrize("own", ["limit", "hidden", "limit show=100"])
def test_a_resting_minimum_quantity_order_does_not_trade_through_a_smaller_one(rules, own):
    script = f"""
        offer sell 200 10.00 {own}
        least buy 500 10.50 hidden min=500
        above sell 500 10.40     -> above accepted 10.40
        cancel above
        s sell 500 10.00 ioc     -> s accepted 10.00; trade 500 at 10.00: least J, s R
    """
    both_ways(script, rules=rules)


@pytest.mark.parametrize("rules", NASDAQ)
@pytest.mark.parametrize(("mode", "goes"), [("cancel_oldest", "old"), ("cancel_newest", "young")])
class TestSelfMatchWhenTheOlderOrderTakes:
    def test_by_its_trade_now_attribute(self, rules, mode, goes):
        script = f"""
            participant {mode}
            old sell 100 10.00 hidden trade_now
            young buy 100 10.00 post_only -> young accepted 10.00; {goes} cancelled 100 self_match
        """
        both_ways(script, rules=rules)

    def test_by_a_trade_now_request(self, rules, mode, goes):
        script = f"""
            participant {mode}
            old sell 100 10.00 hidden
            young buy 100 10.00 post_only
            trade_now old -> {goes} cancelled 100 self_match
        """
        both_ways(script, rules=rules)
