"""What nasdaq-2026 adds, as FIX shows it."""

import pytest

from engine.vocabulary.commands import (
    AwayQuote,
    CircuitBreaker,
    Halt,
    Resume,
    SetSymbol,
)
from protocol.fix.dialect.dialects import NASDAQ
from tests.protocol.fix.trader import Trader, assert_messages

SUBSCRIBE = "35=e|324=s|263=1|55=ACME"


@pytest.fixture
def open_market(open_bench):
    def make(start, **options):
        symbols = [SetSymbol("ACME", previous_close=1_000_000)]
        return open_bench(rules="nasdaq-2026", start=start, symbols=symbols, **options)

    return make


def notices(trader):
    return [message for message in trader.read() if 9917 not in message]


def test_the_extended_trading_close(open_market):
    bench = open_market("15:45")
    ann, etc = Trader(bench).log_on().send(SUBSCRIBE), "59=E|9355=A"
    ann.order("moc", "buy", 100, None, "59=7").order("loc", "sell", 400, "100.00", "59=7").read()
    ann.order("early", "buy", 100, None, etc).expect("150=8|103=2|22204=20|58=etc_closed: ...")
    bench.jump("16:00")
    ann.read()
    ann.order("a", "buy", 100, "100.01", etc).expect("150=8|58=bad_price: ...")
    for id, price, type in [("b", None, "40=1"), ("c", None, "40=2")]:
        ann.order(id, "buy", 100, price, f"{etc}|{type}")
        ann.expect(f"150=0|{etc}", "11=loc|150=1|31=100.00|9882=i", f"11={id}|150=2|9882=i")
    bench.jump("16:00:05")
    ann.expect("35=f|326=10|31=100.00|9910=200|9911=100|9912=S|9917=A")
    bench.jump("16:05")
    assert_messages(notices(ann), "11=loc|150=4|14=300|58=expired: ...")


def test_quoting_and_collars(open_market):
    bench = open_market("11:00")
    ann = Trader(bench).log_on().send(SUBSCRIBE)
    bench.submit(Halt("ACME"))
    bench.submit(Resume("ACME"))
    quoting = "326=2|336=halted|58=quoting: until 11:05:00..."
    collars = "326=5|336=halted|31=100.00|333=90.00|332=110.00|9918=0|58=collars: 90.00 to 110.00"
    assert_messages(notices(ann), "326=2|58=halted...", quoting, collars)
    Trader(bench, "BOB").log_on().send(SUBSCRIBE).expect("326=2", quoting, collars)
    ann.order("a", "buy", 100, "115.00").order("b", "sell", 100, "115.00").read()
    bench.jump("11:05")
    assert_messages(notices(ann), "326=4", "326=5|333=80.00|332=120.00|9918=1")
    bench.submit(Halt("ACME"))
    ann.expect("326=2|58=quoting_ended: ...")


def test_the_short_sale_test(open_market):
    bench = open_market("11:00")
    ann = Trader(bench).log_on().send(SUBSCRIBE)
    bench.submit(AwayQuote("ACME", 1_000_000, 1_001_000))
    bench.submit(SetSymbol("ACME", short_sale_restricted=True))
    ann.expect("35=f|326=17|58=short_sale_restricted: ...")
    Trader(bench, "BOB").log_on().send(SUBSCRIBE).expect("58=short_sale_restricted: ...")
    ann.order("a", "sell", 100, "99.95", "54=5").expect("150=0|44=100.01|58=repriced: ...")
    bench.submit(SetSymbol("ACME", short_sale_restricted=False))
    assert ann.read()[0][58].startswith("short_sale_restriction_ended: ")


def test_a_circuit_breaker_halts_the_session_until_a_symbol_reopens(open_market):
    bench = open_market("11:00")
    ann = Trader(bench).log_on().send("35=g|335=t|263=1")
    bench.submit(CircuitBreaker(1))
    ann.expect("340=2", "35=h|336=market_hours|340=1|58=circuit_breaker: level 1")
    bench.restart()
    ann.connect().log_on("108=30").send("35=g|335=now|263=0").expect("340=1")
    bench.jump("11:15")
    ann.expect("35=h|335=t|340=2|58=")
    bench.submit(CircuitBreaker(3))
    bench.jump("16:00")
    ann.expect("340=1|58=circuit_breaker: level 3", "336=post_market")


def test_limit_order_protection(open_market):
    bench = open_market("11:00")
    bench.submit(AwayQuote("ACME", 1_000_000, 1_001_000))
    ann = Trader(bench).log_on().order("a", "buy", 100, "111.00")
    ann.expect("150=8|22204=6|58=limit_order_protection: ...")
    bob = Trader(bench, "BOB", dialect=NASDAQ).log_on("108=30|9902=nasdaq")
    bob.order("a", "buy", 100, "111.00", "21=1").expect("150=8|22204=6|58=e")


def test_the_opening_price_tests_cancel_with_x(open_market):
    bench = open_market("09:00", dialect="nasdaq")
    ann = Trader(bench, dialect=NASDAQ).log_on("108=30")
    bob = Trader(bench, "BOB").log_on("108=30|9902=closingcross")
    bob.order("bid", "buy", 100, "130.00", "59=5").order("ask", "sell", 100, "170.00", "59=5")
    ann.order("a", "buy", 100, "150.00", "21=1|59=2").order("b", "sell", 100, "150.00", "21=1|59=2")
    bench.jump("09:30")
    ann.expect("150=0", "150=0", "150=4|58=X", "150=4|58=X")


def test_a_cancel_that_is_held_for_the_open_is_answered_either_way(open_market):
    bench = open_market("09:00")
    ann = Trader(bench).log_on().order("a", "buy", 100, "100.00").order("b", "sell", 300, "100.00")
    bench.jump("09:26")
    ann.read()
    ann.send("35=F|11=x|41=a", "35=F|11=y|41=b")
    ann.expect("150=6|39=6|11=x|41=a|151=100|58=cancel_held: ...", "150=6|11=y|41=b")
    ann.send("35=F|11=z|41=a").expect("35=9|22204=11")
    bench.jump("09:30")
    ann.expect("11=a|150=2", "35=9|11=x|41=a|39=2|102=0", "11=b|150=1", "11=y|41=b|150=4|14=100")
