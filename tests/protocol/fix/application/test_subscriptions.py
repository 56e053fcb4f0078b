"""SecurityStatus and market data."""

import pytest

from engine.vocabulary.commands import (
    AwayQuote,
    BreakTrade,
    Halt,
    InvokeProcedure,
    Pause,
    Procedure,
    Resume,
    SetBands,
    SetSymbol,
)
from tests.protocol.fix.trader import Trader

SUBSCRIBE = "35=e|324=s|263=1|55=ACME"
WATCH = "35=V|262=m|263=1|264=1|267=5|269=0|269=1|269=2|269=4|269=5|146=1|55=ACME"
ENTRY = (279, 269, 278, 270, 271)


def build_imbalance(trader):
    trader.order("b", "buy", 100, "9.99").order("s", "sell", 100, "10.01")
    trader.order("moc", "buy", 500, None, "59=7").order("loc", "sell", 300, "9.95", "59=7")


def notices(trader):
    return [message for message in trader.read() if 330 not in message]


def test_the_closing_indicator(bench, ann, bob):
    build_imbalance(bob)
    ann.send(SUBSCRIBE).expect()
    bench.jump("15:50")
    ann.expect(
        "35=f|324=s|55=ACME|326=9|31=10.00|330=500|331=300|60=20180620-19:50:00.000"
        "|9910=300|9911=200|9912=B|9913=10.01|9914=0|9915=B|9916=B|9917=C"
    )
    bench.jump("16:00")
    *indicators, after = ann.read()
    assert (len(indicators), indicators[-1][60]) == (119, "20180620-19:59:55.000")
    assert after.show(35, 336, 340) == "35=h|336=post_market|340=2"


def test_an_empty_symbol_is_listed_by_subscribing_and_gets_zeros(bench, ann):
    ann.send(SUBSCRIBE)
    bench.jump("15:50")
    ann.expect("326=13|31=0|330=0|331=0|9912=O|9913=0|9914=0|9915=|9916=")


def test_the_opening_indicator(open_bench):
    bench = open_bench(start="09:00")
    ann = Trader(bench).log_on().send(SUBSCRIBE)
    ann.order("a", "sell", 300, None, "59=2").order("b", "buy", 100, "10.00", "59=2").read()
    bench.jump("09:28")
    ann.expect("326=8|330=100|331=300|9917=O")


def test_every_symbol_once_and_unsubscribing(bench, ann):
    ann.send(SUBSCRIBE, "35=e|324=all|263=1|55=*")
    bench.submit(SetSymbol("BETA"))
    bench.jump("15:50")
    ann.expect("55=ACME|324=s", "55=BETA|324=all")
    ann.send("35=e|324=all|263=2|55=*")
    bench.jump("15:50:05")
    ann.expect("55=ACME|324=s")
    ann.send("35=e|324=s|263=2|55=ACME")
    bench.jump("15:50:10")
    ann.expect()


@pytest.mark.parametrize(("subscribed", "ended"), [("*", "ACME"), ("ACME", "*"), ("ACME", "BETA")])
def test_ending_a_subscription_that_was_never_made_is_refused(bench, ann, subscribed, ended):
    bench.submit(SetSymbol("ACME"))
    ann.send(f"35=e|324=s|263=1|55={subscribed}", f"35=e|324=other|263=2|55={ended}")
    ann.expect("35=j|45=3|372=e|58=bad_request: there is no subscription...")
    bench.jump("15:50")
    ann.expect("35=f|324=s|55=ACME")


def test_a_snapshot_does_not_subscribe(bench, ann):
    bench.submit(SetSymbol("ACME"))
    bench.jump("15:50:01")
    ann.send("35=e|324=s|263=0|55=ACME").expect("326=17|336=trading", "326=13")
    bench.jump("15:50:05")
    ann.expect()


def test_a_subscription_from_the_config(open_bench):
    bench = open_bench({"name": "ANN", "noii": ["ACME"], "vendor_tags": False})
    ann = Trader(bench).log_on()
    bench.jump("15:50")
    ann.expect("35=f|324=|55=ACME|326=13|9910=")
    bench.submit(Halt("ACME"))
    ann.reconnect().send("35=A|34=1|98=0|108=30|141=Y").expect("35=A", "326=2|336=halted|58=")


def test_a_symbol_in_the_config_that_cannot_be_listed_is_named_at_logon(open_bench):
    ann = Trader(open_bench({"name": "ANN", "noii": ["ACME", "acme"]})).send("35=A|98=0|108=30")
    ann.expect("35=A", "35=f|55=acme|326=20|58=unknown_symbol: ...")


def test_a_subscription_lasts_as_long_as_the_numbers_do(bench, ann):
    ann.send(SUBSCRIBE)
    bench.restart()
    bench.jump("15:50")
    bench.submit(Pause("ACME"))
    ann.connect().log_on("108=30").send("35=2|7=2|16=2").expect("326=2|336=awaiting_luld_close")
    bench.jump("15:50:05")
    ann.expect("326=13|9917=L")
    ann.reconnect().log_on()
    bench.jump("15:50:10")
    ann.expect()


def test_a_subscription_outlasts_a_reset_of_the_market_only_while_connected(bench, ann, bob):
    ann.send(SUBSCRIBE)
    bob.send(SUBSCRIBE).wire.drop()
    bench.reset()
    bob.connect().log_on("108=30")
    bench.jump("15:50")
    assert ann.read()[-1].show(55, 326) == "55=ACME|326=13"
    bob.expect()


def test_halt_and_resume(bench, ann, bob):
    ann.send(SUBSCRIBE)
    bench.submit(Halt("ACME"))
    ann.expect("326=2|336=halted|58=halted: ...")
    bob.send(SUBSCRIBE).expect("326=2|336=halted")
    bench.submit(Resume("ACME"))
    ann.expect("326=3|336=trading")


def test_bands_straddle_limit_state_and_pause(bench, ann):
    ann.send(SUBSCRIBE)
    bench.submit(SetBands("ACME", 95_000, 105_000))
    ann.expect("326=6|333=9.50|332=10.50|58=bands: 9.50 to 10.50")
    bench.submit(AwayQuote("ACME", 94_000, 100_000))
    ann.expect("326=17|58=straddle_state: ...")
    bench.submit(AwayQuote("ACME", 94_000, 95_000))
    assert {notice[58].split(":")[0] for notice in ann.read()} == {
        "straddle_state_ended",
        "limit_state",
    }
    bench.jump("15:45:15")
    assert "326=2|336=paused" in [notice.show(326, 336) for notice in notices(ann)]


def test_an_extension_and_a_procedure(bench, ann, bob):
    ann.send(SUBSCRIBE)
    bench.submit(InvokeProcedure(Procedure.AUXILIARY, "ACME", 20))
    ann.expect("326=17|58=procedure: auxiliary")
    build_imbalance(bob)
    bench.jump("15:59:50")
    bench.submit(Pause("ACME"))
    bench.jump("16:00")
    paused, phase, extended = notices(ann)
    assert phase.show(35, 336) == "35=h|336=post_market"
    assert (paused[326], extended[326]) == ("2", "4")
    assert extended[58].startswith("extended: until 16:01:00; ")


def entries(trader):
    return [message.show(35, *ENTRY) for message in trader.read()]


def test_quotes_trades_and_the_official_close(bench, ann, bob):
    bob.order("b", "buy", 100, "9.99").order("deep", "buy", 100, "9.98")
    assert entries(ann.send(WATCH)) == ["35=W|269=0|270=9.99|271=100"]
    bob.order("hidden", "sell", 100, "10.02", "9140=N").order("deeper", "buy", 100, "9.97")
    bob.order("more", "buy", 200, "9.99").order("s", "sell", 400, "9.99")
    assert entries(ann) == [
        "35=X|279=1|269=0|270=9.99|271=300",
        "35=X|279=0|269=2|278=1|270=9.99|271=100|279=0|269=2|278=2|270=9.99|271=200"
        "|279=2|269=0|270=9.99|279=0|269=0|270=9.98|271=100|279=0|269=1|270=9.99|271=100",
    ]
    bench.submit(BreakTrade(2))
    ann.expect("279=2|269=2|278=2|55=ACME|272=20180620|273=19:45:00.000")
    bob.order("moc", "buy", 100, None, "59=7")
    bench.jump("16:00")
    assert entries(ann) == [
        "35=X|279=0|269=2|278=3|270=9.99|271=100|279=0|269=5|270=9.99|271=100"
        "|279=2|269=0|270=9.98|279=2|269=1|270=9.99"
    ]
    snapshot = WATCH.replace("262=m|263=1", "262=n|263=0")
    assert entries(ann.send(snapshot)) == ["35=W|269=2|270=9.99|269=5|270=9.99|271=100"]


@pytest.mark.parametrize("groups", ["146=1|55=ACME", "267=0|55=ACME"])
def test_a_request_that_names_no_entry_types_gets_all(ann, bob, groups):
    bob.order("b", "buy", 300, "9.99").order("s", "sell", 100, "9.99")
    assert entries(ann.send(f"35=V|262=m|263=0|{groups}")) == [
        "35=W|269=0|270=9.99|271=200|269=2|270=9.99"
    ]


def test_full_refreshes_of_every_symbol_to_a_depth(bench, ann, bob):
    ann.send("35=V|262=m|263=1|264=2|265=0|267=1|269=1|146=1|55=*").expect()
    for price in ("10.03", "10.01", "10.04"):
        bob.order(price, "sell", 100, price)
    assert [message.show(55, 270) for message in ann.read()] == [
        "55=ACME|270=10.03",
        "55=ACME|270=10.01|270=10.03",
    ]
    bench.reset()
    ann.expect("35=W|55=ACME|268=0")


@pytest.mark.parametrize("how", ["unsubscribe", "reconnect"])
def test_market_data_ends(ann, bob, how):
    ann.send(WATCH).expect("35=W|268=0")
    if how == "unsubscribe":
        ann.send("35=V|262=m|263=2")
    else:
        ann.reconnect().log_on("108=30")
    bob.order("b", "buy", 100, "9.99")
    ann.expect()


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("262=n", "262=m", "35=Y|281=1"),
        ("264=1", "264=101", "35=Y|281=5"),
        ("264=1", "266=N", "35=Y|281=7"),
        ("267=5|269=0|269=1|269=2|269=4|269=5", "267=2|269=7|269=9", "35=Y|281=8"),
        ("55=ACME", "55=acme", "35=Y|281=0|58=unknown_symbol: ..."),
        ("263=1", "263=2", "35=Y|281=|58=unknown_request: ..."),
        ("146=1", "146=2", "35=3|371=146|373=16"),
        ("|146=1|55=ACME", "", "35=3|371=146|373=1"),
        ("262=n", f"262={'n' * 65}", "35=j|380=0"),
    ],
)
def test_market_data_requests_that_are_refused(ann, old, new, answer):
    ann.send(WATCH).read()
    ann.send(WATCH.replace("262=m", "262=n").replace(old, new)).expect(answer)


def test_subscriptions_to_one_symbol_are_limited(ann):
    ann.send(*[WATCH.replace("262=m", f"262={n}") for n in range(9)])
    ann.expect(*["35=W"] * 8, "35=Y|281=2")


def test_requests_for_every_symbol_are_limited(open_bench):
    ann = Trader(open_bench(symbols=[SetSymbol(f"S{n}") for n in range(1000)])).log_on()
    ann.send(*["35=e|324=s|263=1|55=*"] * 51, "35=e|324=s|263=1|55=S1")
    ann.expect("35=j|45=52|58=rate_limit: ...")
