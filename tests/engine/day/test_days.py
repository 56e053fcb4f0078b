"""Times in force through a day and into the next, and broken trades."""

from itertools import product

import pytest

from engine.state.events import PhaseChanged
from engine.vocabulary.times import format_time
from tests.engine.harness import Sim, both_ways, play


@pytest.mark.parametrize(
    ("tif", "shown_at"),
    [
        ("mday", ["12:00"]),
        ("mgtc", ["12:00", "next 12:00"]),
        ("gtmc", ["08:00", "12:00"]),
        ("sday", ["08:00", "12:00", "19:00"]),
        ("sgtc", ["08:00", "12:00", "19:00", "next 08:00", "next 12:00"]),
        ("shex until=12:00", ["08:00"]),
        ("shex until=12:00:00.000000001", ["08:00", "12:00"]),
        ("shex until=23:00", ["08:00", "12:00", "19:00"]),
    ],
)
def test_when_each_time_in_force_is_on_the_book(tif, shown_at):
    sim, found = play(f"b buy 100 10.00 {tif}", at="07:00"), []
    for time in ("08:00", "12:00", "19:00", "21:00", "next 03:00", "next 08:00", "next 12:00"):
        if time == "next 03:00":
            sim.do("next_day")
        sim.do(f"at {time.removeprefix('next ')}")
        found += [time] if sim.show_book() == "100 at 10.00 | -" else []
    assert found == shown_at


@pytest.mark.parametrize(
    ("half_day", "close", "end"), [(False, "16:00:00", "20:00:00"), (True, "13:00:00", "17:00:00")]
)
def test_the_phases_of_a_day(half_day, close, end):
    sim = play("next_day", half_day=half_day)
    assert [(format_time(e.time), e.phase, e.date) for e in sim.seen(PhaseChanged)] == [
        ("04:00:00", "pre_market", "2018-11-01"),
        ("09:30:00", "market_hours", "2018-11-01"),
        (close, "post_market", "2018-11-01"),
        (end, "after_system_hours", "2018-11-01"),
        ("00:00:00", "before_system_hours", "2018-11-02"),
    ]
    sim.play("next_day 2018-11-02 -> refused bad_request")


def test_orders_expire_by_their_time_in_force():
    play("""
        mday buy 100 10.00 mday
        gtmc buy 100 10.00 gtmc
        mgtc buy 100 10.00 mgtc
        sday buy 100 10.00 sday
        sgtc buy 100 10.00 sgtc
        shex buy 100 10.00 shex until=17:00
        peg buy 100 primary_peg sday
        at 16:00 -> close 0 by none; mday cancelled 100 expired; gtmc cancelled 100 expired
                 -> peg cancelled 100 expired; state after_hours
        at 16:59:59.999999999 -> nothing
        at 17:00 -> shex cancelled 100 expired
        at 20:00 -> sday cancelled 100 expired; state closed
    """)


def test_the_next_day_carries_over_the_close_and_gtc_orders_in_their_order():
    sim = play("""
        first buy 300 10.00 sgtc
        second buy 100 10.00 sgtc
        gone sell 100 moc
        next_day 2018-11-23 half
        at 04:00
        ?first_reference -> 0
        ?last_sale -> 0
        first buy 100 9.00 sday -> refused duplicate_id
        gone sell 250 10.00 sday -> gone accepted 10.00
            -> trade 200 at 10.00: first A, gone R; trade 50 at 10.00: second A, gone R
        cancel second -> second cancelled 50 requested
        at 13:00
        ?state -> after_hours
    """)
    assert (sim.market.day.date, sim.symbol.previous_close) == ("2018-11-23", 100_000)


def test_a_market_hours_gtc_order_returns_through_the_opening_cross():
    play("""
        b buy 100 10.00 mgtc
        next_day
        at 09:00
        s sell 100 moo
        at 09:30 -> opening cross 100 at 10.00: b 100, s 100; open 10.00 by cross; state trading
    """)


def test_a_gtc_order_can_be_cancelled_while_it_waits():
    play("""
        b buy 100 10.00 mgtc
        at 17:00
        cancel b -> b cancelled 100 requested
        next_day
        at 12:00
        ?book -> - | -
    """)


def test_time_never_goes_back():
    sim = Sim(at="15:00")
    sim.do("at 14:00")
    sim.play("b buy 100 10.00")
    assert sim.log[-1].time == sim.market.now == 15 * 3600 * 10**9


class TestBrokenTrades:
    def test_the_shares_no_longer_count_as_filled_and_do_not_return_to_the_book(self):
        sim = play("""
            sale 9.00
            s sell 300 10.00
            b buy 100 10.00
            break 2 -> trade 2 broken; s loses 100; b loses 100
            break 2 -> refused too_late
            break 3 -> refused unknown_trade
            ?book -> - | 200 at 10.00
            ?last_sale -> 9.00
        """)
        assert (sim.order("s").filled, sim.order("s").notional) == (0, 0)
        assert sim.symbol.tape.volume == 100

    def test_a_later_change_of_price_does_not_bring_the_shares_back(self):
        play("""
            s sell 300 10.00
            b buy 100 10.00
            break 1
            replace s s2 - 10.01 -> s now s2 leaves 200 10.01
        """)

    def test_an_official_close_stands_when_its_cross_is_broken(self):
        sim = play("""
            b buy 100 10.00 loc
            s sell 100 10.00 loc
            at 16:00
            break 1 -> trade 1 broken; b loses 100; s loses 100
        """)
        assert sim.symbol.closing.official_price == 100_000

    def test_the_last_sale_goes_back_past_every_broken_trade(self):
        play("""
            sale 9.00
            sale 10.00
            sale 11.00
            break 2
            ?last_sale -> 11.00
            break 3
            at 16:00 -> close 9.00 by last_sale; state after_hours
        """)

    def test_a_broken_trade_leaves_the_closing_vwap(self):
        play("""
            at 15:56
            sale 10.00
            sale 11.00
            break 1
            contingency secondary
            at 16:00 -> close 11.00 by vwap; state after_hours
        """)


@pytest.mark.parametrize("tifs", list(product(["sgtc", "mgtc", "mgtc +close"], repeat=2)), ids=str)
def test_gtc_orders_return_oldest_first_whenever_each_fell_asleep(tifs):
    script = f"""
        older buy 100 10.00 {tifs[0]}
        at 15:01
        younger buy 100 10.00 {tifs[1]}
        next_day
        at 09:00
        s sell 100 moo
        at 09:30
        ?leaves older -> 0
    """
    both_ways(script)


@pytest.mark.parametrize("kind", ["market sgtc", "10.00 ioc"])
@pytest.mark.parametrize("halted_at", ["15:00", "17:00"])
def test_an_order_that_cannot_rest_does_not_sleep_through_a_halt_and_the_night(kind, halted_at):
    both_ways(f"""
        stub sell 100 10.00 sgtc
        at {halted_at}
        halt
        b buy 100 {kind}
        at 20:00
        ?leaves b -> 0
        next_day
        at 09:30
        ?leaves stub -> 100
    """)


@pytest.mark.parametrize(
    ("request_", "leaves"),
    [("replace b c 400", 100), ("replace b c 600 9.99", 300), ("replace b c 300", 0)],
)
@pytest.mark.parametrize("traded", ["s sell 300 10.00", "pause \n s sell 300 10.00 \n resume"])
def test_no_replace_brings_back_broken_shares(traded, request_, leaves):
    both_ways(f"""
        b buy 500 10.00
        {traded}
        break 1
        {request_}
        ?leaves b -> {leaves}
    """)
