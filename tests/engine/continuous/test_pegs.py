import pytest

from tests.engine.harness import NASDAQ, both_ways, play


@pytest.mark.parametrize(
    ("order", "first", "then"),
    [
        ("buy 100 primary_peg", "10.00", "10.02"),
        ("sell 100 primary_peg", "10.05", "10.10"),
        ("buy 100 primary_peg offset=-0.02", "9.98", "10.00"),
        ("sell 100 primary_peg offset=0.02", "10.07", "10.12"),
        ("buy 100 10.01 primary_peg", "10.00", "10.01"),
        ("buy 100 market_peg +hidden", "10.05", "10.10"),
        ("buy 100 market_peg offset=-0.01", "10.04", "10.09"),
        ("sell 100 market_peg offset=0.01", "10.01", "10.03"),
        ("buy 100 midpoint_peg", "10.025", "10.06"),
        ("buy 100 10.04 midpoint_peg", "10.025", "10.04"),
    ],
)
def test_a_peg_follows_the_nbbo_with_its_offset_up_to_its_limit(order, first, then):
    play(f"""
        away 10.00 10.05
        p {order} -> p accepted {first}
        away 10.02 10.10 -> p repriced {then}
        away 10.00 10.05 -> p repriced {first}
    """)


def test_a_peg_at_its_limit_stays_put():
    play("""
        away 10.02 10.10
        p buy 100 10.01 primary_peg -> p accepted 10.01
        away 10.05 10.10 -> nothing
    """)


def test_a_peg_follows_our_displayed_orders_and_not_hidden_ones():
    play("""
        b1 buy 100 10.00
        p buy 100 primary_peg   -> p accepted 10.00
        h buy 100 10.03 hidden  -> h accepted 10.03
        b2 buy 100 10.01        -> b2 accepted 10.01; p repriced 10.01
    """)


def test_pegs_never_follow_a_quote_that_only_pegs_make():
    play("""
        away 10.00 10.10
        b buy 100 10.02
        p1 buy 100 primary_peg -> p1 accepted 10.02
        p2 buy 100 primary_peg -> p2 accepted 10.02
        cancel b -> b cancelled 100 requested; p1 repriced 10.00; p2 repriced 10.00
    """)


def test_a_reprice_takes_a_new_time():
    play("""
        away 10.00 10.10
        p buy 100 primary_peg
        b buy 100 10.01 -> b accepted 10.01; p repriced 10.01
        s sell 100 10.01 -> s accepted 10.01; trade 100 at 10.01: b A, s R; p repriced 10.00
    """)


def test_a_peg_that_moves_onto_an_order_trades():
    play("""
        away 10.00 10.04
        h sell 100 10.03 hidden
        m buy 100 midpoint_peg -> m accepted 10.02
        away 10.02 10.04 -> m repriced 10.03; trade 100 at 10.03: h J, m m
    """)


def test_a_midpoint_peg_is_hidden_and_trades_at_half_a_tick():
    play("""
        away 10.00 10.01
        m buy 100 midpoint_peg -> m accepted 10.005
        ?book -> - | -
        s sell 100 10.00 ioc -> s accepted 10.00; trade 100 at 10.005: m k, s m
    """)


def test_a_midpoint_that_needs_a_fifth_decimal_rounds_away_from_the_other_side():
    play("""
        away 0.5000 0.5003
        b buy 100 midpoint_peg  -> b accepted 0.5001
        s sell 100 midpoint_peg -> s accepted 0.5002
    """)


@pytest.mark.parametrize(
    ("cause", "result"),
    [
        ("away 10.00 0", "m cancelled 100 no_quote"),
        ("halt", "state halted; m cancelled 100 paused"),
    ],
)
def test_a_midpoint_peg_is_cancelled_without_a_midpoint(cause, result):
    play(f"""
        away 10.00 10.04
        m buy 100 midpoint_peg
        {cause} -> {result}
    """)


@pytest.mark.parametrize(
    ("order", "hold", "let_go", "price"),
    [
        ("+hidden", "away 10.00 9.98", "away 10.00 10.05", 100_000),
        ("offset=0.03", "bands 9.00 10.01", "bands 9.00 11.00", 100_300),
    ],
)
def test_a_peg_that_was_held_back_returns_to_its_peg(order, hold, let_go, price):
    sim = play(f"away 10.00 10.05 \n p buy 100 primary_peg {order} \n {hold}")
    assert sim.order("p").price < price
    assert sim.play(let_go).order("p").price == price


def test_an_offset_cannot_take_a_peg_to_zero():
    play("""
        away 0.06 0.07
        p buy 100 primary_peg offset=-0.05 -> p accepted 0.01
        away 0.05 0.07 -> p cancelled 100 bad_price
    """)


def test_among_many_pegs_a_quote_moves_those_below_their_limits_and_no_others():
    sim = play("away 10.00 20.00")
    for cents in range(100):
        sim.do(f"p{cents} buy 100 10.{cents:02} primary_peg")
    for bid in range(9, 100, 9):
        moved = {event.id for event in sim.do(f"away 10.{bid:02} 20.00")}
        assert moved == {f"p{cents}" for cents in range(bid - 8, 100)}
    assert [sim.order(f"p{n}").price for n in range(100)] == list(range(100_000, 110_000, 100))


def test_an_offset_cannot_put_a_midpoint_peg_between_half_ticks():
    play("""
        away 10.00 10.03
        a buy 100 midpoint_peg offset=0.0001 -> refused bad_increment
        b buy 100 midpoint_peg offset=-0.01  -> b accepted 10.005
    """)


@pytest.mark.parametrize("kind", ["primary_peg", "market_peg", "midpoint_peg"])
def test_a_peg_needs_a_quote(kind):
    play(f"p buy 100 {kind} -> refused no_quote")


class TestMarketMakerPeg:
    def test_it_is_for_market_makers_only(self):
        play("""
            participant customer
            away 10.00 10.02
            m buy 100 10.00 market_maker_peg -> refused not_market_maker
        """)

    @pytest.mark.parametrize(
        ("listing", "time", "quote", "bid", "ask"),
        [
            ("tier=1", "09:44:59.999999999", "100 100.01", "80.00", "120.01"),
            ("tier=1", "09:45", "100 100.01", "92.00", "108.01"),
            ("tier=1", "15:34:59.999999999", "100.01 100.10", "92.01", "108.10"),
            ("tier=1", "15:35", "100 100.01", "80.00", "120.01"),
            ("tier=2", "12:00", "100 100.01", "72.00", "128.01"),
            ("", "12:00", "100 100.01", "72.00", "128.01"),
            ("", "12:00", "0.50 0.51", "0.35", "0.663"),
        ],
    )
    def test_it_is_shown_the_designated_percentage_behind_rounded_toward_the_market(
        self, listing, time, quote, bid, ask
    ):
        script = f"""
            away {quote}
            b buy 100 200 market_maker_peg   -> b accepted {bid}
            s sell 100 0.01 market_maker_peg -> s accepted {ask}
            ?book -> 100 at {bid} | 100 at {ask}
        """
        play(script, at=time, listing=listing)

    def test_it_needs_a_limit_and_a_quote_or_a_last_sale(self):
        play("""
            m1 buy 100 10.00 market_maker_peg -> refused no_quote
            sale 10.00
            m2 buy 100 market_maker_peg       -> refused bad_price
            m3 buy 100 10.00 market_maker_peg -> m3 accepted 7.20
        """)

    def test_it_is_reset_when_it_drifts_to_the_defined_limit(self):
        play("""
            away 100 110
            m buy 100 200 market_maker_peg -> m accepted 72.00
            away 102.12 110 -> nothing            # 29.495% behind
            away 102.13 110 -> m repriced 73.54   # 29.502%
        """)

    def test_it_is_reset_when_the_market_comes_within_four_percent(self):
        play("""
            away 100 110
            m buy 100 200 market_maker_peg -> m accepted 72.00
            away 75.01 110 -> nothing
            away 75.00 110 -> m repriced 54.00
        """)

    def test_it_is_reset_when_the_narrower_percentages_begin(self):
        script = """
            away 100 110
            m buy 100 200 market_maker_peg -> m accepted 80.00
            at 09:45 -> m repriced 92.00
        """
        play(script, at="09:40", listing="tier=1")

    def test_it_is_cancelled_rather_than_pass_its_limit(self):
        play("""
            away 100 110
            m1 buy 100 71.99 market_maker_peg -> refused peg_limit
            m2 buy 100 73.00 market_maker_peg -> m2 accepted 72.00
            away 105 110 -> m2 cancelled 100 peg_limit
        """)


@pytest.mark.parametrize("rules", NASDAQ)
@pytest.mark.parametrize("kind", ["midpoint_peg", "midpoint_peg_post_only"])
def test_a_displayed_peg_that_crosses_the_nbbo_ends_midpoint_orders(rules, kind):
    script = f"""
        away 10.00 10.10
        peg buy 100 primary_peg offset=0.05
        m1 buy 100 {kind}
        away 10.00 10.03
        m2 sell 100 {kind} -> refused crossed_market
        ?leaves m1 -> 0
    """
    play(script, rules=rules)


@pytest.mark.parametrize("kind", ["primary_peg", "market_peg", "midpoint_peg"])
@pytest.mark.parametrize(
    ("listing", "offset"), [("", "0.005"), ("", "-0.0001"), ("nickels", "0.01")]
)
def test_an_offset_is_whole_ticks_on_entry_and_in_a_replace(kind, listing, offset):
    script = f"""
        away 10.00 10.50
        a buy 100 {kind} offset={offset}        -> refused bad_increment
        b sell 100 {kind} offset={offset}       -> refused bad_increment
        c buy 100 {kind} offset={offset} +close -> refused bad_increment
        d buy 100 {kind}
        replace d e - - {kind} offset={offset}  -> refused bad_increment
    """
    play(script, listing=listing)


@pytest.mark.parametrize(
    ("rules", "paused_at"),
    [("nasdaq-2018", "15:55"), ("nasdaq-2019", "15:55"), ("nasdaq-2021", "15:46")],
)
@pytest.mark.parametrize("kind", ["midpoint_peg", "midpoint_peg_post_only"])
class TestInThePauseForTheLuldClose:
    """SR-NASDAQ-2014-004 keeps all resting orders, and takes new ones of any type."""

    def scene(self, kind, paused_at):
        return f"""
            away 10.00 10.10
            old sell 300 {kind}
            b buy 500 moc
            at {paused_at}
            pause
            at 15:56
            fresh sell 200 {kind}
        """

    def test_midpoint_orders_take_part(self, rules, paused_at, kind):
        script = f"""{self.scene(kind, paused_at)}
            at 16:00 -> luld cross 500 at 10.05: old 300, b 500, fresh 200
                     -> close 10.05 by luld_cross; state after_hours
        """
        both_ways(script, rules=rules)

    def test_unless_the_nbbo_is_crossed(self, rules, paused_at, kind):
        script = f"""{self.scene(kind, paused_at)}
            away 10.20 10.10 -> old cancelled 300 crossed_market; fresh cancelled 200 crossed_market
        """
        both_ways(script, rules=rules)
