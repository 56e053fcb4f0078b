"""Orders in, and reports out."""

import dataclasses

import pytest

from engine.vocabulary.commands import (
    AwayQuote,
    BreakTrade,
    NewOrder,
    OperatorCancel,
    Pause,
    SetListing,
)
from engine.vocabulary.terms import ORDER_TYPES, Cross, Display, Peg, Side, Terms, TimeInForce
from engine.vocabulary.times import parse_time
from protocol.fix.application.orders import OrderReader
from protocol.fix.application.terms import order_fields
from protocol.fix.dialect.definitions import parse
from tests.protocol.fix.trader import Trader, new_order

MIDNIGHT_NS = 1_529_467_200 * 10**9  # 2018-06-20 in New York
IOC, SDAY, HIDDEN = TimeInForce.IOC, TimeInForce.SDAY, Display.HIDDEN


def terms_of(fields):
    raw = new_order("a", "buy", 100, "10.00", fields).replace("|", "\x01").encode()
    return settings(OrderReader().command(parse(raw), "ANN", MIDNIGHT_NS).terms)


def settings(terms):
    return dataclasses.asdict(terms) | {"origin": "", "memo": b""}


MEANINGS = {
    "59=0|9140=Y|18=N b": Terms(),
    "59=1": Terms(SDAY),
    "59=5": Terms(SDAY),
    "59=A": Terms(SDAY),
    "59=2": Terms(IOC, Cross.OPENING),
    "59=3": Terms(IOC),
    "59=6|126=20180620-19:55:00": Terms(TimeInForce.SHEX, expire_time=parse_time("15:55")),
    "59=7": Terms(IOC, Cross.CLOSING),
    "59=C": Terms(TimeInForce.MGTC),
    "59=M": Terms(TimeInForce.SGTC),
    "59=E|9355=A": Terms(IOC, Cross.EXTENDED_CLOSE),
    "59=G": Terms(TimeInForce.GTMC),
    "40=5|44=0": Terms(IOC, Cross.CLOSING),
    "40=B|59=0": Terms(IOC, Cross.CLOSING),
    "59=7|9140=I": Terms(IOC, Cross.CLOSING, imbalance_only=True),
    "59=5|9355=C|9900=Y": Terms(SDAY, Cross.CLOSING, refuse_reprice=True),
    "9355=O|9900=N": Terms(cross=Cross.OPENING, refuse_reprice=False),
    "9355=S": Terms(supplemental=True),
    "9140=A": Terms(display=Display.PRICE_TO_DISPLAY),
    "9140=N": Terms(display=HIDDEN),
    "9140=P": Terms(post_only=True),
    "9140=L": Terms(display=Display.PRICE_TO_DISPLAY, post_only=True),
    "9140=W": Terms(display=HIDDEN, peg=Peg.MIDPOINT, post_only=True),
    "9140=M|18=N": Terms(display=HIDDEN, peg=Peg.MIDPOINT),
    "9140=m": Terms(display=HIDDEN, peg=Peg.MIDPOINT, trade_now=True),
    "9140=n": Terms(display=HIDDEN, trade_now=True),
    "9140=O|59=3": Terms(IOC, retail=True),
    "9140=T|59=3": Terms(IOC, retail=True),
    "40=P|18=M": Terms(peg=Peg.MIDPOINT),
    "40=P|18=P|211=-0.02": Terms(peg=Peg.MARKET, peg_offset=-200),
    "40=P|18=R B": Terms(peg=Peg.PRIMARY, trade_now=True),
    "40=P|18=Q|9140=A": Terms(display=Display.PRICE_TO_DISPLAY, peg=Peg.MARKET_MAKER),
    "18=f|110=100|111=200.0": Terms(intermarket_sweep=True, min_quantity=100, max_floor=200),
}


@pytest.mark.parametrize("fields", MEANINGS)
def test_what_the_tags_mean(fields):
    assert terms_of(fields) == settings(MEANINGS[fields])


def test_terms_can_be_written_as_tags():
    for terms in [*MEANINGS.values(), *ORDER_TYPES.values()]:
        fields = "|".join(f"{tag}={value}" for tag, value in order_fields(terms, True, MIDNIGHT_NS))
        assert terms_of(fields) == settings(terms), fields


@pytest.mark.parametrize(
    ("fields", "reason", "code"),
    [
        ("44=10.00001", "bad_increment", "29"),
        ("44=10.005", "bad_increment", "29"),
        ("44=0", "bad_price", "29"),
        ("44=-1", "bad_price", "29"),
        ("44=99999999999999999999", "bad_price", "29"),
        ("40=1", "bad_price", "29"),
        ("38=100.5", "bad_quantity", "19"),
        ("38=-100", "bad_quantity", "19"),
        ("38=0", "bad_quantity", "19"),
        ("38=99999999999999999999", "bad_quantity", "19"),
        ("110=0.5", "bad_min_quantity", "13"),
        ("111=-1", "bad_max_floor", "4"),
        ("40=P", "bad_peg", "5"),
        ("40=P|18=M R", "bad_peg", "5"),
        ("40=P|18=R|211=0.00001", "bad_increment", "29"),
        ("59=7|9355=O", "bad_time_in_force", ""),
        ("40=B|59=5", "bad_time_in_force", ""),
        ("59=6", "bad_expire_time", ""),
        ("59=6|126=20180622-00:00:00", "bad_expire_time", ""),
        ("59=E", "unsupported", ""),
        ("9140=B", "unsupported", ""),
        ("9355=A", "unsupported", ""),
        ("40=P|18=I", "unsupported", ""),
        ("55=acme", "unknown_symbol", "23"),
        ("40=P|18=Q|9140=A|9355=C", "not_allowed_on_close", "20"),
        (f"1={'x' * 600}", "bad_request", ""),
    ],
)
def test_a_refusal_names_its_reason_and_uses_up_the_id(ann, fields, reason, code):
    ann.order("a", "buy", 100, "10.00", fields).order("a", "buy", 100, "10.00").expect(
        f"35=8|37=NONE|11=a|20=0|150=8|39=8|54=1|151=0|14=0|58={reason}: ...|22204={code}",
        "150=8|103=6|58=duplicate_id: ...",
    )


def test_refusals_that_depend_on_the_time(bench, ann):
    bench.submit(AwayQuote("CRSD", 101_000, 100_000))
    ann.order("b", "buy", 100, "9.99").order("s", "sell", 100, "10.01")
    ann.order("moc", "buy", 100, None, "59=7").order("loc", "sell", 100, "9.90", "59=7")
    bench.jump("15:50")
    bench.submit(Pause("PSD"))
    ann.read()
    for id, price, fields, expected in [
        ("1", None, "59=7", "150=8|103=4|58=moc_cutoff: ...|22204=20"),
        ("2", "11.00", "59=7", "150=0|44=10.00|58=repriced: ...|22204="),
        ("3", "11.00", "59=7|9900=Y", "150=8|58=would_reprice: ...|22204=25"),
        ("4", "11.00", "59=7|55=NEW", "150=8|58=no_first_reference_price: ...|22204=14"),
        ("5", None, "40=P|18=R|59=5|9355=C", "150=8|58=pegged_after_cutoff: ...|22204=17"),
        ("6", None, "40=P|18=M|55=CRSD", "150=8|58=crossed_market: ...|22204=18"),
        ("7", "11.00", "59=7|55=PSD", "150=8|58=paused: ...|22204=7"),
    ]:
        ann.order(id, "buy", 100, price, fields).expect(expected)
    ann.send("35=F|11=x|41=moc").expect("35=9|37=3|39=0|102=0|434=1|58=cancel_cutoff: ...|22204=16")
    ann.send("35=F|11=y|41=moc|9901=Y").expect("150=4|11=y|41=moc")


def test_an_acknowledgement_in_full(ann):
    [ack] = ann.order("a\xe9", "sell", 100, "10.5", "54=6|59=0|1=ACC|47=P|109=FIRM|21=1").read()
    assert ack.show(*set(ack) - {8, 9, 10, 34, 49, 52, 56}) == (
        "35=8|37=1|11=a\xe9|17=E1|20=0|150=0|39=0|32=0|31=0|55=ACME|54=6|38=100|44=10.50|151=100"
        "|14=0|6=0|60=20180620-19:45:00.000|40=2|59=0|1=ACC|47=P|109=FIRM"
    )


@pytest.mark.parametrize(
    ("begin", "partly", "fully"),
    [("FIX.4.2", "20=0|150=1", "20=0|150=2"), ("FIX.4.4", "20=|150=F", "20=|150=F")],
)
def test_fills(bench, bob, begin, partly, fully):
    bob.order("s1", "sell", 100, "10.00").order("s2", "sell", 200, "10.01", "9140=N").read()
    Trader(bench, begin=begin).log_on().order("a", "buy", 300, None).expect(
        "150=0|39=0|44=|151=300",
        f"{partly}|39=1|17=1-3|32=100|31=10.00|151=200|14=100|6=10.00|9882=R",
        f"{fully}|39=2|17=2-3|32=200|31=10.01|151=0|14=300|6=10.006667|9882=R",
    )
    bob.expect("11=s1|17=1-1|9882=A", "11=s2|17=2-2|9882=J")


def test_what_an_ioc_leaves_is_cancelled_with_a_reason(ann):
    ann.order("a", "buy", 100, "10.00", "59=3")
    ann.expect("150=0", "11=a|41=|150=4|39=4|151=0|58=immediate: ...")


def test_cancel(ann):
    ann.order("a", "buy", 100, "10.00").read()
    ann.send("35=F|11=x|41=a|55=ACME|54=1").expect("37=1|11=x|41=a|150=4|39=4|151=0|58=")
    ann.send("35=F|11=y|41=a").expect("35=9|37=1|11=y|41=a|39=4|102=0|434=1|58=too_late: ...")
    ann.send("35=G|11=z|41=b|38=1").expect("35=9|37=Unknown|39=8|102=1|434=2")


@pytest.mark.parametrize(("begin", "status"), [("FIX.4.2", "5"), ("FIX.4.4", "0")])
def test_a_replace_carries_over_what_it_leaves_out(bench, begin, status):
    ann = Trader(bench, begin=begin).log_on()
    ann.order("a", "buy", 500, "10.00", "59=5|111=100|1=ACC").read()
    ann.send("35=G|11=b|41=a|44=10.01|111=200")
    ann.expect(f"37=1|11=b|41=a|150=5|39={status}|38=500|44=10.01|59=5|111=200|1=ACC")
    ann.send("35=G|11=c|41=b|38=300|40=2").expect("150=5|38=300|44=10.01|111=200")
    ann.send("35=G|11=d|41=c|44=0").expect("35=9|39=0|434=2|58=bad_price: ...")


def test_a_reduction_keeps_its_time_though_it_spells_out_the_defaults(ann, bob):
    ann.order("a", "buy", 500, "10.00").order("b", "buy", 500, "10.00")
    ann.send("35=G|11=c|41=a|38=200|40=2|44=10|59=0|9140=Y").read()
    bob.order("s", "sell", 100, "10.00")
    ann.expect("11=c|150=1")
    ann.send("35=G|11=d|41=c|38=100").expect("150=5|39=2|151=0|14=100")


def test_an_order_of_type_b_stays_on_close_when_replaced_as_a_limit(ann):
    ann.order("a", "buy", 100, "10.00", "40=B").read()
    ann.send("35=G|11=b|41=a|40=2|44=10.01").expect("150=5|59=7")


def test_a_peg_that_moves_is_restated(bench, ann):
    bench.submit(AwayQuote("ACME", 100_000, 100_500))
    ann.order("a", "buy", 100, None, "40=P|18=M").expect("150=0|44=10.025|40=P|18=M")
    bench.submit(AwayQuote("ACME", 100_100, 100_500))
    ann.expect("150=D|39=0|378=3|44=10.03|58=repriced: ...")


def test_a_partial_cancel_is_restated(open_bench):
    ann = Trader(open_bench({"name": "ANN", "self_match": "decrement"})).log_on()
    ann.order("a", "buy", 300, "10.00").order("b", "sell", 100, "10.00")
    [restated] = [report for report in ann.read() if report[150] == "D"]
    assert restated.show(11, 378, 38, 151) == "11=a|378=5|38=200|151=200"


@pytest.mark.parametrize(
    ("begin", "known", "unknown"),
    [("FIX.4.2", "20=3|150=1", "20=3|150=8"), ("FIX.4.4", "150=I", "150=I")],
)
def test_order_status(bench, bob, begin, known, unknown):
    ann = Trader(bench, begin=begin).log_on().order("a", "buy", 300, "10.00")
    bob.order("s", "sell", 100, "10.00")
    ann.read()
    ann.send("35=H|11=a").expect(f"{known}|37=1|39=1|151=200|14=100|6=10.00|32=0")
    ann.send("35=H|11=s|55=ACME|54=2").expect(f"{unknown}|39=8|103=5|58=unknown_order: ...")


def test_a_participant_touches_only_its_own_fix_orders(bench, ann, bob):
    ann.order("a", "buy", 100, "10.00").read()
    bench.submit(NewOrder("BOB", "o", "ACME", Side.BUY, 100, 90_000, Terms(origin="ouch")))
    bob.send("35=F|11=x|41=a|37=1", "35=F|11=y|41=o", "35=PQ|22202=1")
    bob.expect("35=9|102=1", "35=9|102=1", "35=PR|22203=1")
    assert len(bench.market.symbols["ACME"].book.bids.entries()) == 2


def test_mass_cancel(bench, ann):
    ann.order("a", "buy", 100, "10.00").order("b", "sell", 100, "11.00")
    ann.order("c", "buy", 100, "10.00", "55=BETA").order("d", "buy", 100, None, "59=7").read()
    ann.send("35=PQ|22202=1|11=p|55=ACME|54=2")
    ann.expect("11=b|150=4|58=mass_cancel: ...", "35=PR|11=p|55=ACME|54=2|22202=1|22203=1|58=")
    bench.jump("15:50")
    ann.send("35=PQ|22202=1").expect("11=a", "11=c", "35=PR|22203=1|58=cancel_cutoff: ...")
    ann.send("35=PQ|22202=1").expect("35=PR|22203=0|532=cancel_cutoff: ...")
    ann.send("35=PQ|22202=2").expect("35=PR|22203=0|532=unsupported: ...")


def test_a_mass_cancel_of_every_symbol(ann):
    ann.order("a", "buy", 100, "10.00").order("b", "buy", 100, "10.00", "55=BETA").read()
    ann.send("35=PQ|22202=1|55=*").expect("11=a|150=4", "11=b|150=4", "35=PR|22203=1")


@pytest.mark.parametrize(("begin", "kind"), [("FIX.4.2", "20=1|150=1"), ("FIX.4.4", "20=|150=H")])
def test_the_operator_breaks_a_trade_and_cancels_an_order(bench, bob, begin, kind):
    ann = Trader(bench, begin=begin).log_on().order("a", "buy", 300, "10.00")
    bob.order("s", "sell", 100, "10.00")
    ann.read()
    bench.submit(BreakTrade(1))
    ann.expect(f"{kind}|19=1-1|32=100|31=10.00|39=0|14=0|6=0|151=200")
    bench.submit(OperatorCancel(1))
    ann.expect("11=a|150=4|58=operator: ...")


def test_exec_ids_are_unique_across_restarts(bench, ann):
    reports = ann.order("a", "buy", 100, "10.00").order("a", "buy", 100, "10.00").read()
    for id in "bc":
        bench.restart()
        reports += ann.connect().log_on("108=30").order(id, "sell", 50, "10.00").read()
    assert len({report[17] for report in reports}) == len(reports) == 8


def test_an_expire_time_belongs_to_one_day(bench, ann):
    fields = "59=6|126=20180620-19:46:00"
    ann.order("a", "buy", 100, "10.00", fields).read()
    bench.next_day("15:45")
    ann.expect("150=4|60=20180620-19:46:00.000|58=expired: ...")
    ann.order("a", "buy", 100, "10.00", fields).expect("150=8|58=bad_expire_time: ...")


def test_a_symbol_that_is_not_listed(open_bench):
    ann = Trader(open_bench(listing=SetListing(on_first_use=False))).log_on()
    ann.order("a", "buy", 100, "10.00").expect("150=8|103=1|22204=23")
    ann.send("35=e|324=s|263=1|55=ACME").expect("35=f|326=20|58=unknown_symbol: ...")
    ann.send("35=V|262=m|263=1|267=1|269=0|146=1|55=ACME").expect("35=Y|281=0")
