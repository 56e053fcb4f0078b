"""The stand-ins give what was recorded, and answer a user's orders as a market would."""

import os
import runpy
from itertools import pairwise, takewhile
from random import Random

import pytest

from closingcross.sources.kinds import open_input
from engine.crosses.interest import scheduled_cross
from engine.market import Market
from engine.state.events import Accepted, Fill, Indicator, Trade
from engine.vocabulary.commands import Advance, NewOrder, SetParticipant
from engine.vocabulary.prices import format_price
from engine.vocabulary.terms import ORDER_TYPES, Side, Terms, TimeInForce
from engine.vocabulary.times import parse_time
from gateway.background import STAND_IN
from protocol.itch.feed import Feed
from tests.closingcross.sources.recorded.days import RULES, Day, feed, table
from tests.support.docs import ROOT

LAST = "15:59:59,ACME,"
# paired, imbalance, side, reference, near, far, bid, ask, bid shares, ask shares
SHAPES = {
    "to buy": "90000,8000,B,25.03,25.11,25.15,25.02,25.03,300,200",
    "to sell": "90000,8000,S,25.02,24.90,24.70,25.02,25.03,300,200",
    "near is far": "90000,8000,B,25.03,25.11,25.11,25.02,25.03,300,200",
    "near is the reference": "90000,800,S,25.02,25.02,25.00,25.02,25.03,300,200",
    "all three are one": "90000,8000,B,25.03,25.03,25.03,25.02,25.03,300,200",
    "no far": "90000,80000,B,25.03,26.50,,25.02,25.03,300,200",
    "near beyond far": "90000,800,B,25.03,25.09,25.05,25.02,25.03,300,200",
    "no imbalance": "90000,0,N,25.03,25.03,25.03,25.02,25.05,300,200",
    "no imbalance, and far above": "90000,0,N,25.03,25.03,25.06,25.02,25.03,300,200",
    "no imbalance, and far below": "90000,0,N,25.03,25.03,25.02,25.01,25.04,300,200",
    "a midpoint": "90000,8000,B,25.025,25.11,25.15,25.02,25.03,300,200",
    "a midpoint with no imbalance": "90000,0,N,25.025,25.025,25.025,25.02,25.03,300,200",
    "one share over": "90000,1,B,25.03,25.04,25.08,25.02,25.03,300,200",
    "one share paired": "1,0,N,25.03,25.03,25.03,25.02,25.03,300,200",
    "under a dollar": "500000,90000,S,0.4312,0.4001,0.3550,0.4312,0.4377,300,200",
    "across a dollar": "500000,90000,B,0.9990,1.02,1.05,0.9985,0.9990,300,200",
    "at the lowest price": "5000,900,B,0.0001,0.0002,0.0002,,0.0001,,200",
    "a high price": "90,8,S,195000.00,194000.00,193500.00,195000.00,195100.00,3,2",
    "more than an order may hold": "90000000,8000000,B,25.03,25.11,25.15,25.02,25.03,300,200",
    "a quote above the reference": "90000,8000,B,25.03,25.11,25.15,25.06,25.08,300,200",
    "a quote below it": "90000,8000,B,25.03,25.11,25.15,24.96,24.98,300,200",
    "a quote that would cover it": "90000,8000,B,25.03,25.11,25.15,25.02,25.03,300,20000",
    "a locked quote": "90000,8000,S,25.03,24.90,24.70,25.03,25.03,300,200",
    "a crossed quote": "90000,8000,B,25.03,25.11,25.15,25.05,25.01,300,200",
    "no bid": "90000,8000,S,25.02,24.90,24.70,,25.03,,200",
    "no ask": "90000,0,N,25.03,25.03,25.03,25.02,,300,",
    "no quote": "90000,8000,B,25.03,25.11,25.15",
    "nothing paired": "0,8000,B,,25.11,25.15,25.02,25.03,300,200",
    "nothing paired, and no quote": "0,8000,S,,25.11,25.11",
    "nobody on the other side": "0,8000,B,,,,25.02,,300,",
    "no orders": "0,0,O,,,,25.02,25.03,300,200",
}
PAIRING = [shape for shape in SHAPES.values() if not shape.startswith("0,")]


@pytest.mark.parametrize("shape", SHAPES)
def test_an_indicator_comes_out_as_it_was_and_the_close_is_its_near_price(shape):
    day = Day(table(f"15:59:58,ACME,{SHAPES[shape]}"))
    assert (day.record.indicators_agreed, day.unmatched, day.player.rejected) == (1, [], 0)
    assert day.price() == day.of(Indicator)[-2].noii.near
    assert day.record.is_estimate("ACME")


def test_each_shape_can_follow_any_other():
    shapes = Random(1).choices(list(SHAPES.values()), k=240)
    rows = [f"15:{55 + n // 60}:{n % 60:02},ACME,{shape}" for n, shape in enumerate(shapes)]
    day = Day(table(*rows))
    assert (day.record.indicators_agreed, day.unmatched, day.player.rejected) == (240, [], 0)
    assert [trade for trade in day.of(Trade) if trade.cross is None] == []


@pytest.mark.parametrize("price", ["25.03", "25.025", "25.11", "24.99", "21.00", "31.00"])
@pytest.mark.parametrize("shape", ["to buy", "all three are one", "no imbalance", "no orders"])
def test_the_print_comes_out_whatever_the_last_indicator_was(shape, price):
    for shares in (1, 93_500):
        day = Day(table(LAST + SHAPES[shape], f"16:00:00.7,ACME,,,,,,,,,,,{price},{shares}"))
        assert day.close() == (price, shares)
        assert not day.record.is_estimate("ACME")


def test_an_empty_print_leaves_nothing_to_cross():
    day = Day(table(LAST + SHAPES["to buy"], "16:00:00,ACME,,,,,,,,,,,0,0"))
    assert (day.close(), day.record.print_of("ACME")) == (("0", 0), None)


def unseen_orders(seed):
    """A market with a book on both sides, hidden orders, and MOC and LOC orders; and its feed."""
    chance, market = Random(seed), Market(RULES["nasdaq-2021"], "2021-06-01")
    middle, tick = chance.choice([(250_000, 100), (5_000, 1)])
    lot, time = chance.choice([1, 100]), parse_time("15:59:58.5")
    encoder = Feed(market)
    messages = encoder.opening()
    market.apply(time, SetParticipant("ALL", recorded=True))
    kinds = [Terms(TimeInForce.SDAY)] * 2 + chance.choices(
        [Terms(TimeInForce.SDAY), *map(ORDER_TYPES.get, ("hidden", "loc", "loc", "moc"))], k=14
    )
    for number, terms in enumerate(kinds):
        side, away = [(Side.BUY, -tick), (Side.SELL, tick)][number % 2]
        price = middle + away * chance.randint(1 if terms.cross is None else -8, 8)
        price *= terms is not ORDER_TYPES["moc"]
        shares = lot * chance.randint(1, 900 // lot)
        order = NewOrder("ALL", str(number), "ACME", side, shares, price, terms)
        messages += encoder.encode(market.apply(time, order))
    return market, messages + encoder.encode(market.apply(parse_time("16:00"), Advance()))


def test_any_unseen_orders_can_be_stood_in_for_and_the_displayed_book_ends_as_it_did():
    for seed in range(60):
        market, messages = unseen_orders(seed)
        day, theirs = Day(feed(*messages)), market.symbols["ACME"]
        ours = day.market.symbols["ACME"]
        assert (day.record.indicators_agreed, day.unmatched) == (1, []), seed
        assert day.close() == (format_price(theirs.closing.price), theirs.closing.shares), seed
        for is_buy in (True, False):
            assert ours.book.side(is_buy).depth(99) == theirs.book.side(is_buy).depth(99), seed


def test_buying_more_never_lowers_the_close_and_selling_more_never_raises_it():
    chance = Random(2)
    for shape in chance.choices(PAIRING, k=24):
        paired, _, _, reference = shape.split(",")[:4]
        printed = f"16:00:00,ACME,,,,,,,,,,,{reference},{paired}"
        source = table(LAST + shape, *[printed] * chance.randint(0, 1))
        kind = chance.choice(["moc", "moc", f"loc {reference}" if len(reference) == 5 else "moc"])
        sizes = sorted(int(10 ** chance.uniform(0, 6)) for _ in range(3))
        sells = [Day(source, f"15:49 sell {shares} {kind}").price() for shares in reversed(sizes)]
        buys = [Day(source, f"15:49 buy {shares} {kind}").price() for shares in sizes]
        closes = [*sells, Day(source).price(), *buys]
        assert closes == sorted(closes), (shape, kind, sizes)


@pytest.mark.parametrize("shape", ["400,90,B,25.03,25.11,25.40", "400,3,B,25.03,25.06,25.40"])
def test_nor_does_an_order_that_the_book_fills_to_the_share(shape):
    market = Market(RULES["nasdaq-2021"], "2021-06-01")
    for row in takewhile(
        lambda row: row.time < market.day.close,
        table(f"{LAST}{shape},25.02,25.03,30,20").rows(market),
    ):
        market.apply(row.time, row.command)
    market.apply(market.now, SetParticipant("ME", recorded=True))
    symbol, closes = market.symbols["ACME"], []
    for number, (side, shares) in enumerate([(Side.SELL, 400)] + [(Side.BUY, 1)] * 1_400):
        market.apply(
            market.now, NewOrder("ME", str(number), "ACME", side, shares, 0, ORDER_TYPES["moc"])
        )
        closes.append(scheduled_cross(symbol, symbol.closing).price)
    assert closes == sorted(closes)
    assert len(set(closes)) > 10


@pytest.mark.parametrize("side", ["buy", "sell"])
@pytest.mark.parametrize("shape", ["9000,800,B,250.03,250.11,250.15", "9000,0,N,250,250,250"])
def test_a_larger_order_moves_the_price_further(shape, side):
    source = table(LAST + shape)
    closes = [Day(source, f"15:49 {side} {1_000 * 2**n} moc").price() for n in range(9)]
    assert all((a < b) == (side == "buy") and a != b for a, b in pairwise(closes)), closes


def test_an_order_as_large_as_the_cross_moves_it_by_about_25_basis_points():
    day = Day(table(LAST + "90000,0,N,100,100,100"), "15:49 buy 90000 moc")
    assert (day.close()[0], day.filled()) == ("100.28", 90_000)


def test_offsetting_half_the_imbalance_closes_half_the_gap():
    day = Day(table(LAST + "90000,8000,B,25.00,25.20,25.40"), "15:49 sell 4000 moc")
    noii = day.of(Indicator)[-1].noii
    assert (noii.paired, noii.imbalance, day.close()) == (94_000, 4_000, ("25.10", 98_000))


def test_an_order_queues_behind_what_was_there_and_ahead_of_what_came_later():
    source = table("15:50:00,ACME,0,100,B,,,,25.00", "15:54:00,ACME,0,900,B,,,,25.00")
    the_only_seller = "15:49 sell 500 loc 25.05"
    assert Day(source, the_only_seller, "15:53 buy 100 moc").filled() == 500 + 100
    assert Day(source, the_only_seller, "15:54:01 buy 100 moc").filled() == 500


def test_the_stand_ins_owe_nothing_to_the_users_orders():
    def stand_ins(day):
        mine = [event for event in day.of(Accepted) if event.order.participant.name == STAND_IN]
        return [(event.time, event.id, event.quantity, event.price) for event in mine]

    source = table(*(f"15:55:0{n},ACME,{shape}" for n, shape in enumerate(PAIRING[:9])))
    traded = Day(source, "15:52 buy 70000 moc", "15:55:02.5 buy 5000 limit 25.10")
    assert traded.filled() > 70_000
    assert stand_ins(traded) == stand_ins(Day(source)) != []


def test_only_the_quote_trades_before_the_cross():
    day = Day(table("15:55:00,ACME," + SHAPES["to buy"]), "15:56 buy 5000 market")
    makers = {fill.order.participant.name for fill in day.of(Fill) if fill.liquidity == "A"}
    assert (day.filled(), makers) == (200, {"flow:quote"})


def test_a_late_loc_is_capped_by_the_recorded_reference_price():
    source = table("15:50:00,ACME,9000,800,B,25.01", "15:55:00,ACME," + SHAPES["to buy"])
    day = Day(source, "15:56 sell 500 loc 24.00")
    [mine] = [event for event in day.of(Accepted) if event.order.participant.name == "ME"]
    assert (format_price(mine.price), day.filled()) == ("25.01", 500)


@pytest.mark.parametrize("name", ["optiver-day-a.csv", "optiver-day-b.csv"])
def test_real_indicators(shared_data, name):
    every = 1 if os.environ.get("CLOSINGCROSS_TEST_SOAK") else 20
    symbols = frozenset(f"S{number:03}" for number in range(0, 200, every))
    day = Day(open_input(shared_data / "closes" / name, symbols).source)
    assert (day.record.indicators_checked, day.unmatched) == (55 * len(day.market.symbols), [])
    assert len(day.market.symbols) >= 9


def test_real_prints(shared_data):
    source = open_input(shared_data / "closes" / "2019-01-30-last-second.csv").source
    day = Day(source, rules="nasdaq-2019")
    prints = {name: seen for name in day.market.symbols if (seen := day.record.print_of(name))}
    assert (day.record.indicators_agreed, len(prints)) == (12, 11)
    for name, seen in prints.items():
        assert day.close(name) == (format_price(seen.price), seen.shares)


def test_an_offset_is_foretold_better_than_by_no_change(shared_data):
    run = runpy.run_path(ROOT / "benchmarks" / "recorded_impact.py")["run"]
    figures = run([shared_data / "closes" / "optiver-day-a.csv"])
    assert figures["rows where the imbalance fell by a fifth or more"] > 500
    assert figures["ratio"] < 0.6
