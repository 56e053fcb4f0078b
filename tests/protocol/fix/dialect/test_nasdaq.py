"""The nasdaq dialect, in the order of its specification. A `Trader` checks each reply's layout."""

import pytest

from engine.vocabulary.commands import AwayQuote, BreakTrade, Halt, OperatorCancel
from protocol.fix.dialect.dialects import NASDAQ
from tests.protocol.fix.trader import Trader, new_order, split

REPLACE = "35=G|11=b|41=a|21=1|55=ACME|54=1|38=300|40=2|44=10.01"
CANCEL = "35=F|11=x|41=a|55=ACME|54=1|38=100"
PURGE = "35=PQ|22202=1|11=p|1=A|109=FIRM"


def order(id="a", fields="", side="buy", quantity=200, price="10.00"):
    return new_order(id, side, quantity, price, f"21=1|{fields}")


def changed(message, fields):
    """An empty value takes the field out."""
    merged = dict(split(message)) | dict(split(fields))
    return "|".join(f"{tag}={value}" for tag, value in merged.items() if value)


def log_on(bench, name="ANN"):
    return Trader(bench, name, dialect=NASDAQ).log_on("108=30")


@pytest.fixture
def bench(open_bench):
    return open_bench(dialect="nasdaq")


@pytest.fixture
def ann(bench):
    return log_on(bench)


@pytest.mark.parametrize(
    ("begin", "field", "why"),
    [
        ("FIX.4.4", "57=X", "BeginString(8) must be FIX.4.2"),
        ("FIX.4.1", "57=X", "BeginString(8) must be FIX.4.2"),
        ("FIX.4.2", f"50={'x' * 33}", "SenderSubID(50) has at most 32 characters"),
    ],
)
def test_logons_that_are_refused(bench, begin, field, why):
    ann = Trader(bench, "ANN", begin, NASDAQ).send(f"35=A|{field}|98=0|108=30|141=Y")
    ann.expect(f"35=5|58={why}")


def test_a_reset_of_numbers_is_ignored(bench):
    logon = "35=A|34=1|98=0|108=30|141=Y"
    ann = Trader(bench, dialect=NASDAQ)
    ann.send(logon).expect("35=A|141=")
    ann.reconnect().send(logon).expect("35=5|34=2|58=MsgSeqNum too low...")
    bench.next_day()
    ann.connect().send(logon).expect("35=A|34=1|141=")


@pytest.mark.parametrize("request_", ["35=H|11=a", "35=e|324=s|263=1|55=*", "35=V", "35=E", "35=g"])
def test_it_takes_only_orders_cancels_replaces_and_purges(ann, request_):
    ann.send(request_).expect("35=3|371=35|373=11")


@pytest.mark.parametrize(
    ("message", "required"),
    [
        (order(), "11 21 55 54 38 40"),
        (CANCEL, "41 11 55 54 38"),
        (REPLACE, "41 11 21 55 54 38 40"),
        (PURGE, "1 22202 109 11"),
    ],
)
def test_required_tags(ann, message, required):
    for tag in required.split():
        ann.send(changed(message, f"{tag}=")).expect(f"35=3|371={tag}|373=1")


def test_an_acknowledgement_in_full(ann):
    fields = "54=5|114=N|59=5|1=ACC|109=FIRM|20107=7|20006=R|110=100|9395=0|21002=LOCB|58=hi"
    [ack] = ann.send(order("a", fields)).read()
    assert ack.show(*set(ack) - {8, 9, 10, 34, 49, 52, 56}) == (
        "35=8|37=1|11=a|17=E1|20=0|150=0|39=0|32=0|31=0|55=ACME|54=5|38=200|44=10.00|151=200|14=0"
        "|6=0|60=20180620-19:45:00.000|40=2|59=5|1=ACC|109=FIRM|20107=7|20006=R|76=INET|47=A"
    )


@pytest.mark.parametrize(
    ("fields", "letter", "code", "reason"),
    [
        ("54=5", "Y", 39, "no_locate"),
        ("54=6|114=Y", "Y", 39, "no_locate"),
        ("54=8", "I", 9, "bad_side"),
        ("21=3", "A", 15, "unsupported"),
        ("40=B", "V", 15, "bad_order_type"),
        ("40=4", "V", 15, "bad_order_type"),
        ("9355=S", "V", 15, "bad_order_type"),
        ("59=C", "V", 15, "bad_time_in_force"),
        ("59=4", "V", 15, "bad_time_in_force"),
        ("44=", "X", 29, "bad_price"),
        ("38=0", "Q", 19, "bad_quantity"),
        ("38=2000000", "Z", 30, "bad_quantity"),
        ("110=150", "K", 13, "bad_min_quantity"),
        ("111=150", "D", 4, "bad_max_floor"),
        ("40=P", "E", 5, "bad_peg"),
        ("9140=M|18=M", "E", 5, "bad_peg"),
        ("40=P|18=M|9140=Y", "V", 3, "bad_display"),
        ("40=P|18=M", "B", 1, "no_quote"),
        ("55=acme", "S", 23, "unknown_symbol"),
        ("76=NYSE", "W", 28, "unknown_route"),
        ("76=ISNY", "N", 22, "not_routable"),
        ("76=DOTA|9140=A", "N", 22, "not_routable"),
        ("76=SCAN|40=P|18=Q|9140=A", "N", 22, "not_routable"),
        ("40=P|18=Q|9140=A|211=0.01", "A", 15, "unsupported"),
        ("8020=200", "A", 15, "unsupported"),
        ("9392=9.99", "A", 15, "unsupported"),
        ("9355=E", "A", 15, "unsupported"),
        ("20107=32768", "O", 15, "bad_request"),
        (f"1={'x' * 33}", "O", 15, "bad_request"),
    ],
)
def test_a_refusal_is_a_letter_and_the_market_has_its_reason(
    bench, ann, fields, letter, code, reason
):
    ann.send(changed(order(), fields)).expect(f"150=8|58={letter}|22204={code}|103=")
    assert bench.sequencer.refusals == {reason: 1}


def test_routes_that_nasdaq_takes_are_echoed(ann):
    ann.send(order("a", "76=SCAN"), order("b", "76=ISNY|59=3"))
    ann.expect("150=0|76=SCAN", "150=0|76=ISNY", "150=4|76=ISNY|58=I")


def test_our_own_tags_and_the_suffix_are_ignored(bench, ann):
    ann.send(order("a", "65=B|59=7|9900=x")).expect("150=0|55=ACME")
    bench.jump("15:50")
    ann.send(f"{CANCEL}|9901=Y").expect("35=9|102=0|58=O")


def test_a_long_text_ends_the_connection(ann):
    ann.send(order("a", f"58={'x' * 128}")).expect("150=0")
    ann.send(order("b", f"58={'x' * 129}")).expect("35=5|58=Text(58) is over 128 bytes")
    assert ann.closed


def test_a_duplicate_id_is_ignored(ann):
    ann.send(order(), order("bad", "54=5")).read()
    ann.send(order(), order("bad"), changed(CANCEL, "11=a"), changed(REPLACE, "11=a")).expect()
    ann.send(CANCEL).expect("150=4|11=x|41=a|58=U")


def test_the_price_is_the_limit_and_repricing_is_not_reported(bench, ann):
    bench.submit(AwayQuote("ACME", 100_000, 100_400))
    ann.send(order("a", "40=P|18=M|9140=N", price="10.50")).expect("150=0|44=10.50|58=")
    bench.submit(AwayQuote("ACME", 100_200, 100_400))
    ann.send(order("s", side="sell", price=None))
    ann.expect("11=s|150=0|44=|40=", "11=a|150=2|31=10.03|44=10.50|9882=k", "11=s|9882=m")


@pytest.mark.parametrize(("market_maker", "shown"), [(True, [(99_900, 200)]), (False, [])])
def test_a_primary_peg_with_an_offset_shows_only_for_a_market_maker(
    open_bench, market_maker, shown
):
    bench = open_bench({"name": "ANN", "dialect": "nasdaq", "market_maker": market_maker})
    bench.submit(AwayQuote("ACME", 100_000, 100_400))
    log_on(bench).send(order("a", "40=P|18=R|211=-0.01")).expect("150=0")
    assert bench.market.symbols["ACME"].book.bids.depth(5) == shown


def test_out_of_market_hours(open_bench):
    ann = log_on(open_bench(dialect="nasdaq", start="08:00", rules="nasdaq-2026"))
    ann.send(order("a", "59=5", price=None), order("b", "59=5|40=P|18=R"))
    ann.expect("58=C|22204=2", "58=P|22204=17")


def test_a_replace_keeps_what_it_may_not_change(bench, ann):
    ann.send(order("a", "59=5|110=100|1=ACC|47=P|109=FIRM|20107=7|76=SCAN")).read()
    ann.send(f"{REPLACE}|59=3|110=200|1=NEW|47=A|109=NEWF|20107=8|76=INET|9355=C")
    ann.expect("150=5|39=5|38=300|44=10.01|59=5|1=ACC|47=P|109=FIRM|20107=7|76=SCAN")
    terms = bench.market.find_order(1).terms
    assert (terms.min_quantity, terms.cross) == (100, None)


@pytest.mark.parametrize(
    ("fields", "letter"),
    [("54=5", "I"), ("9140=N", "O"), ("40=1|44=", "O"), ("44=", "X"), ("111=150", "D")],
)
def test_replaces_that_are_refused(ann, fields, letter):
    ann.send(order("a", "109=FIRM", "sell")).read()
    ann.send(changed(REPLACE, f"54=2|{fields}"))
    ann.expect(f"35=9|37=1|11=b|41=a|39=0|109=FIRM|102=0|434=2|58={letter}")


def test_a_cancel_of_an_unknown_order(ann):
    ann.send(f"{CANCEL}|109=FIRM").expect("35=9|37=Unknown|39=8|109=FIRM|102=1|434=1|58=O")


def test_a_purge_takes_only_the_orders_that_match(ann):
    tags = ["1=A|109=FIRM|20107=7", "1=A|109=FIRM", "1=B|109=FIRM", "1=A|109=ELSE", "1=A", ""]
    ann.send(*[order(str(id), each) for id, each in enumerate(tags)]).read()
    ann.send(f"{PURGE}|20107=8").expect("35=PR|22203=1")
    ann.send(f"{PURGE}|20107=07").expect("11=0|150=4|58=U", "35=PR|1=A|109=FIRM|11=p|20107=07")
    ann.send(f"{PURGE}|54=2", PURGE).expect("35=PR", "11=1|150=4", "35=PR")
    ann.send(changed(PURGE, "109=ANN")).expect("11=4|150=4", "35=PR")
    ann.send(f"{PURGE}|20107=-1").expect("35=PR|22203=0|532=bad_request: GroupId...")


def test_order_entry_can_be_disabled_and_enabled(bench, ann):
    mine, disable = "1=A|109=FIRM", changed(PURGE, "22202=2")
    ann.send(order("a", mine), disable).expect("150=0", "35=PR|22202=2|22203=2")
    bench.restart()
    ann.connect().log_on("108=30").send(order("b", mine), order("c", "1=B|109=FIRM"), CANCEL)
    ann.expect("150=8|58=L|22204=12", "150=0", "150=4")
    ann.send(changed(PURGE, "22202=3"), order("d", mine), disable)
    ann.expect("35=PR|22203=3", "150=0", "35=PR")
    bench.next_day("10:00")
    ann.read()
    ann.send(order("e", mine)).expect("150=0")


def test_requests_beyond_the_rate(open_bench):
    ann = log_on(open_bench({"name": "ANN", "dialect": "nasdaq", "max_messages_per_second": 1}))
    ann.send(order("a"), order("b"), PURGE)
    ann.expect("150=0", "150=8|58=u|22204=41", "35=PR|22203=0|532=rate_limit: ...")


@pytest.mark.parametrize(
    ("start", "flags"), [("10:00", ["A", "e", "A", "u", "J", "R"]), ("08:00", list("222993"))]
)
def test_liquidity_flags(open_bench, start, flags):
    ann = log_on(open_bench(dialect="nasdaq", start=start))
    kinds = ["", "20006=R", "111=100", "9140=N"]
    ann.send(*[order(str(id), f"59=5|{each}") for id, each in enumerate(kinds)])
    fills = [it for it in ann.send(order("s", "59=3", "sell", 800)).read() if 9882 in it]
    assert [fill[9882] for fill in fills if fill[11] != "s"] == flags[:-1]
    assert {fill[9882] for fill in fills if fill[11] == "s"} == {flags[-1]}


def test_the_letters_of_cancels(open_bench):
    account = {"name": "ANN", "dialect": "nasdaq", "cancel_on_disconnect": True}
    bench = open_bench(account, start="09:00")
    ann = log_on(bench)
    ann.send(order("operator"), order("halted", "59=2|55=HALT"), order("moc", "59=7", price=None))
    ann.send(order("day"), order("late", "59=5"))
    bench.submit(OperatorCancel(1))
    bench.submit(Halt("HALT"))
    bench.jump("16:01")
    ann.send(order("closed"))
    letters = {it[11]: it[58] for it in ann.read() if 58 in it}
    assert letters == {"operator": "S", "halted": "H", "moc": "C", "day": "T", "closed": "C"}
    ann.reconnect().log_on("108=30").send("35=2|7=1|16=0")
    assert [it[58] for it in ann.read() if it.get(11) == "late" and 58 in it] == ["L"]


def test_a_restatement_and_a_break(open_bench):
    bench = open_bench(
        {"name": "ANN", "dialect": "nasdaq", "self_match": "decrement"}, {"name": "BOB"}
    )
    ann = log_on(bench).send(order("a", quantity=500))
    Trader(bench, "BOB").log_on().order("s", "sell", 100, "10.00")
    ann.read()
    ann.send(order("b", side="sell", quantity=100))
    ann.expect("150=0", "11=a|150=D|39=0|378=5|38=400|151=300|32=0|58=Q", "11=b|150=4|58=Q")
    bench.submit(BreakTrade(1))
    ann.expect("20=1|19=1-1|76=INET|58=")
