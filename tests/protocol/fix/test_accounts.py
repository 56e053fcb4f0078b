"""What a participant's settings change: drop copy, cancel on disconnect, and the message rate."""

import pytest

from engine.vocabulary.commands import NewOrder
from engine.vocabulary.terms import Side, Terms, TimeInForce
from tests.protocol.fix.trader import Trader, new_order

ANN, BOB = {"name": "ANN"}, {"name": "BOB"}


def test_drop_copy(open_bench):
    copiers = {"name": "RISK", "drop_copy": ["ANN"]}, {"name": "ALL", "drop_copy": ["*"]}
    bench = open_bench(ANN, BOB, *copiers)
    ann, bob, risk = (Trader(bench, name).log_on() for name in ("ANN", "BOB", "RISK"))
    ann.order("a", "buy", 100, "10.00").order("a", "buy", 100, "10.00").send("35=F|11=x|41=none")
    bob.order("b", "sell", 100, "10.00")
    copies = risk.expect("115=ANN|150=0", "115=ANN|150=8", "115=ANN|35=9", "115=ANN|150=2")
    assert [copy.get(17) for copy in copies] == [report.get(17) for report in ann.read()]
    risk.send("35=F|11=y|41=a").expect("35=9|102=1|115=")

    late = Trader(bench, "ALL", "FIX.4.4").send("35=A|98=0|108=30")
    owners = [copy.show(115, 150) for copy in late.read()[4:]]
    assert owners == ["115=BOB|150=0", "115=ANN|150=F", "115=BOB|150=F", "115=RISK"]


def test_drop_copy_covers_ouch_but_not_background_flow(open_bench):
    bench = open_bench(ANN, {"name": "RISK", "drop_copy": ["*"]})
    risk = Trader(bench, "RISK").log_on()
    for name, origin in [("flow:1", ""), ("ANN", "ouch")]:
        terms = Terms(TimeInForce.SDAY, origin=origin, memo=b"\x00\x01")
        bench.submit(NewOrder(name, "o", "ACME", Side.BUY, 100, 90_000, terms))
    risk.expect("115=ANN|11=o|150=0|40=2|59=5")


@pytest.mark.parametrize("configured", [False, True])
def test_cancel_on_disconnect_obeys_the_cancel_windows(open_bench, configured):
    bench = open_bench(ANN | {"cancel_on_disconnect": configured})
    ann = Trader(bench).log_on().order("a", "buy", 100, "10.00")
    ann.order("moc", "buy", 100, None, "59=7")
    bench.jump("15:50")
    ann.reconnect().send("35=A|34=1|98=0|108=30|141=Y")
    ann.expect("35=A", *["11=a|150=4|58=disconnected: ..."] * configured)


def test_stopping_the_venue_cancels_nothing(open_bench):
    bench = open_bench(ANN | {"cancel_on_disconnect": True})
    ann = Trader(bench).log_on().order("a", "buy", 100, "10.00")
    with bench.exchange.batch():
        ann.wire.peer.stop("the venue is stopping")
    assert ann.send("35=5").closed
    assert bench.market.participants["ANN"].open_orders == 1


def test_message_rate(open_bench):
    bench = open_bench(ANN | {"max_messages_per_second": 2})
    ann = Trader(bench).log_on()
    ann.send(*[new_order(id, "buy", 100, "10.00") for id in "abc"])
    ann.send("35=F|11=x|41=a", "35=H|11=a", "35=1|112=x").expect(
        "150=0",
        "150=0",
        "150=8|58=rate_limit: ANN may send 2 requests a second|22204=41",
        "35=9|58=rate_limit: ...",
        "35=j|372=H|58=rate_limit: ...",
        "35=0",
    )
    bench.wait(0.5)
    ann.send("35=F|11=y|41=a", "35=F|11=z|41=b").expect("150=4", "35=9")


def test_reports_are_kept_for_a_participant_that_left_the_config(open_bench):
    bench = open_bench(ANN, BOB)
    ann = Trader(bench).log_on().order("a", "buy", 100, "10.00")
    both = bench.plan.accounts
    bench.restart(accounts=both[1:])
    bench.jump("16:00")
    bench.restart(accounts=both)
    ann.connect().send("35=A|34=1|98=0|108=30|141=Y").expect("35=A", "11=a|150=4")
