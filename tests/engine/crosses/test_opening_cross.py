import pytest

from tests.engine.harness import Sim

QUOTE = """
    bid buy 100 10.00 sday
    ask sell 100 10.04 sday
"""


def before_the_open(script, **start):
    __tracebackhide__ = True
    return Sim(at="09:00", **start).play(script)


def test_on_open_orders_cross_at_0930_and_what_is_left_is_cancelled():
    before_the_open(f"""{QUOTE}
        m buy 500 moo
        l sell 200 10.00 loo
        i sell 400 9.00 oio
        at 09:29:59.999999999 -> nothing
        at 09:30 -> opening cross 500 at 10.04: ask 100, m 500, l 200, i 200; open 10.04 by cross
                 -> i cancelled 200 cross_leftover; state trading
        ?flags -> ask O, m O, l O, i M
    """)


def test_early_market_hours_orders_count_in_the_indicator_and_the_book_does_not():
    before_the_open(f"""{QUOTE}
        m buy 300 market mday
        l sell 200 10.00 mgtc -> l accepted 10.00
        at 09:28
        ?noii -> ref 10.02 paired 200 imbalance 100 B near 10.04 far 0 B
    """)


@pytest.mark.parametrize(
    ("time", "noii"),
    [
        ("09:27:59.999999999", "ref 10.02 paired 100 imbalance 0 N near 10.02 far 10.02"),
        ("09:28", "ref 10.04 paired 100 imbalance 0 N near 10.04 far 10.04"),
    ],
)
def test_later_market_hours_orders_join_as_oio(time, noii):
    before_the_open(f"""{QUOTE}
        m buy 100 moo
        at {time}
        s sell 100 10.01 mday -> s accepted 10.01
        at 09:29
        ?noii -> {noii}
    """)


def test_market_hours_orders_can_be_cancelled_up_to_the_cross():
    before_the_open("""
        b buy 100 10.00 mday
        at 09:29:59.999999999
        cancel b -> b cancelled 100 requested
    """)


def test_what_is_left_of_market_hours_orders_enters_the_book():
    before_the_open(f"""{QUOTE}
        early buy 300 10.02 mday
        s sell 100 moo
        at 09:29
        late sell 50 10.01 mday
        ?book -> 100 at 10.00 | 100 at 10.04
        at 09:30 -> opening cross 100 at 10.02: early 100, s 100; open 10.02 by cross
                 -> state trading; trade 50 at 10.02: early A, late R
        ?book -> 150 at 10.02, 100 at 10.00 | 100 at 10.04
    """)


@pytest.mark.parametrize(
    ("close", "buy_cap", "sell_cap"), [("10.50", "10.50", "10.02"), ("9.50", "10.02", "9.50")]
)
def test_under_nasdaq_2021_a_late_loo_is_capped_by_the_reference_or_previous_close(
    close, buy_cap, sell_cap
):
    script = f"""{QUOTE}
        mb buy 100 moo
        ms sell 100 moo
        at 09:28
        b buy 100 12.00 loo -> b accepted {buy_cap} (repriced)
        s sell 100 8.00 loo -> s accepted {sell_cap} (repriced)
    """
    before_the_open(script, rules="nasdaq-2021", listing=f"close={close}")


def test_on_close_orders_take_no_part():
    before_the_open(f"""{QUOTE}
        m buy 100 moc
        at 09:30 -> open 0 by none; state trading
    """)


def test_a_symbol_halted_at_the_open_loses_its_on_open_orders_and_starts_by_a_halt_cross():
    before_the_open("""
        halt
        b buy 100 10.00 mday
        s sell 100 10.00 sday
        o sell 100 10.00 loo
        at 10:00 -> open 0 by none; o cancelled 100 no_cross
        resume -> halt cross 100 at 10.00: b 100, s 100; state trading
    """)
