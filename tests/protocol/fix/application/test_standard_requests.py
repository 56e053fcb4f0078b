"""What ordinary engines send: suffixes, values that we lack, and FIX's own mass requests."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.vocabulary.commands import NewOrder, SetListing, SetSymbol
from protocol.fix.application.orders import MEMO_TAGS, OrderReader, join_symbol
from protocol.fix.codec.wire import Message
from protocol.fix.dialect.versions import VERSIONS
from tests.protocol.fix.codec.twins import NOW_NS, scanner, schema
from tests.protocol.fix.trader import Trader, framed, new_order, timestamp


@pytest.fixture
def ann(bench):
    return Trader(bench, "ANN", "FIX.4.4").log_on()


@pytest.mark.parametrize(
    ("root", "suffix", "symbol"),
    [("BRK", "B", "BRK.B"), ("BRK.B", "B", "BRK.B"), ("ABR", "-D", "ABR-D"), ("", "B", "")],
)
def test_a_root_and_a_suffix(root, suffix, symbol):
    assert join_symbol(root, suffix) == symbol


def test_classes_of_shares_trade_apart_and_are_spelled_as_they_were_sent(bench, ann, bob):
    ann.order("a", "buy", 100, "10.00", "55=BRK|65=A").order(
        "b", "buy", 100, "10.00", "55=BRK|65=B"
    )
    ann.expect("150=0|55=BRK|65=A", "150=0|55=BRK|65=B")
    bench.restart()
    ann.connect().log_on("108=30")
    bob.connect().log_on("108=30").order("s", "sell", 200, "10.00", "55=BRK.B")
    bob.expect("150=0|55=BRK.B|65=", "150=1|55=BRK.B|65=")
    ann.expect("11=b|150=F|55=BRK|65=B")
    ann.send("35=F|11=x|41=a|55=BRK|65=B").expect("35=9|102=1")
    ann.send("35=G|11=c|41=a|55=BRK.A|38=200|59=5").expect("150=5|55=BRK|65=A")
    ann.send("35=AF|584=s|585=1|55=BRK|65=A").expect("11=c|55=BRK|65=A")
    ann.send("35=q|11=q|530=1|55=BRK|65=A").expect("150=4|65=A", "35=r|55=BRK|65=A|533=1")
    ann.order("d", "buy", 0, "10.00", "55=BRK|65=A").expect("150=8|55=BRK|65=A")
    assert list(bench.market.symbols) == ["BRK.A", "BRK.B"]


def test_subscriptions_by_suffix(bench, ann):
    ann.send("35=e|324=s|263=1|55=BRK|65=B", "35=V|262=m|263=1|146=2|55=BRK|65=B|55=ACME")
    ann.expect("35=W|55=BRK|65=B", "35=W|55=ACME|65=")
    ann.order("a", "buy", 100, "10.00", "55=BRK.B").expect("35=8|55=BRK.B", "35=X|55=BRK|65=B")
    bench.restart()
    ann.connect().log_on("108=30")
    bench.jump("15:50")
    ann.expect("35=f|324=s|55=BRK|65=B")
    ann.send("35=e|324=s|263=2|55=BRK|65=B").expect()


@pytest.mark.parametrize("begin", VERSIONS)
def test_every_value_that_fix_defines_gets_a_report(bench, begin):
    ann = Trader(bench, "ANN", begin.decode()).log_on()
    for tag in (18, 40, 54, 59):
        for value in VERSIONS[begin].values[tag]:
            answers = ann.order(f"{tag}{value}", "buy", 100, "10.00", f"{tag}={value}").read()
            assert answers[0].show(35, 11) == f"35=8|11={tag}{value}"


@pytest.mark.parametrize("fields", ["59=4", "40=3", "40=4", "18=G", "54=8"])
def test_one_that_we_lack_is_refused(ann, fields):
    ann.order("a", "buy", 100, "10.00", fields).expect("150=8|39=8|58=unsupported: ...")
    ann.order("b", "buy", 100, "10.00").send(f"35=G|11=c|41=b|{fields}")
    ann.expect("150=0", "35=9|58=unsupported: ...")


def test_the_entry_types_that_we_have_are_served(ann):
    ann.order("a", "buy", 100, "10.00").read()
    ann.send("35=V|262=m|263=0|267=3|269=7|269=0|269=B|146=1|55=ACME").expect("35=W|268=1|269=0")


def test_mass_cancel(bench, ann):
    ann.order("a", "buy", 100, "10.00").order("b", "sell", 100, "11.00")
    ann.order("c", "buy", 100, "10.00", "55=BETA").order("d", "buy", 100, None, "59=7").read()
    ann.send("35=q|11=1|530=1|55=ACME|54=2")
    ann.expect("11=b|150=4", "35=r|11=1|37=M6|530=1|531=1|532=|533=1|55=ACME|54=2|58=")
    bench.jump("15:50")
    ann.send("35=q|11=2|530=7").expect("11=a", "11=c", "35=r|531=7|533=2|58=cancel_cutoff: ...")
    ann.send("35=q|11=3|530=7").expect("35=r|531=0|532=99|533=0|58=cancel_cutoff: ...")


@pytest.mark.parametrize(
    ("fields", "code"), [("530=3", "0"), ("530=7|54=8", "0"), ("530=1", "1"), ("530=1|55=NO", "1")]
)
def test_mass_cancels_that_are_refused(open_bench, fields, code):
    bench = open_bench(listing=SetListing(on_first_use=False), symbols=[SetSymbol("ACME")])
    ann = Trader(bench, "ANN", "FIX.4.4").log_on().order("a", "buy", 100, "10.00")
    ann.send(f"35=q|11=q|{fields}").expect("150=0", f"35=r|531=0|532={code}")


def test_mass_status(ann, bob):
    ann.order("a", "buy", 300, "10.00", "1=ONE").order("b", "sell", 100, "11.00", "55=BETA")
    ann.order("done", "buy", 100, "9.00", "59=3")
    bob.order("s", "sell", 100, "10.00").order("t", "sell", 100, "12.00")
    ann.read()
    ann.send("35=AF|584=s|585=7")
    ann.expect("11=a|150=I|39=1|14=100|584=s|911=2|912=N", "11=b|150=I|39=0|911=2|912=Y")
    for fields, id in [("585=1|55=BETA", "b"), ("585=7|54=1", "a"), ("585=7|1=ONE", "a")]:
        ann.send(f"35=AF|584=s|{fields}").expect(f"11={id}|911=1|912=Y")
    ann.send("35=AF|584=s|585=1|55=NONE").expect("150=I|39=8|55=NONE|911=0|912=Y|103=5")
    ann.send("35=AF|584=s|585=8").expect("39=8|55=[N/A]|54=7|584=s|58=unsupported: ...")


@pytest.mark.parametrize("begin", ["FIX.4.2", "FIX.4.4"])
def test_session_status(bench, begin):
    ann = Trader(bench, "ANN", begin).log_on()
    ann.send("35=g|335=once|263=0").expect("35=h|335=once|336=market_hours|340=2")
    ann.send("35=g|335=on|263=2").expect("35=j")
    ann.send("35=g|335=on|263=1").expect("35=h|335=on")
    bench.jump("16:00")
    ann.expect("35=h|335=on|336=post_market")
    ann.send("35=g|335=on|263=2")
    bench.jump("20:00")
    ann.expect()


def test_the_symbol_list(open_bench):
    names = [f"S{number:03}" for number in range(200)]
    symbols = [SetSymbol("BRK.A", round_lot=1), *map(SetSymbol, names)]
    ann = Trader(open_bench(symbols=symbols), "ANN", "FIX.4.4").log_on()
    start = "35=y|320=l|560=0|393=201"
    parts = ann.send("35=x|320=l|559=4").expect(*[f"{start}|893=N|146=100"] * 2, f"{start}|893=Y")
    assert [it for part in parts for tag, it in part.pairs if tag == 55] == ["BRK.A", *names]
    ann.send("35=x|320=l|559=0|55=BRK|65=A").expect("393=1|146=1|55=BRK|65=A|561=1")
    ann.send("35=x|320=l|559=0|55=NONE").expect("560=2|393=0|893=Y|146=")
    ann.send("35=x|320=l|559=2", "35=x|320=l|559=4|263=1").expect("560=1", "560=1")


@pytest.mark.parametrize("type", ["q", "AF", "x"])
def test_fix_42_does_not_have_them(bob, type):
    bob.send(f"35={type}").expect("35=3|371=35|373=11")


VALUES = {
    "54": ["1", "2", "5", "8"],
    "38": ["100", "0", "1.5", "-100", "9" * 14],
    "40": ["1", "2", "3", "P"],
    "44": ["10", "0", "-1", "1.00001"],
    "59": ["0", "7", "4", "E"],
    "65": ["B"],
    "18": ["M", "f B"],
}


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.fixed_dictionaries({}, optional={tag: st.sampled_from(it) for tag, it in VALUES.items()}))
def test_an_order_read_in_a_run_is_the_one_that_would_be_read_alone(fields):
    order = new_order("a", "buy", 100, "10.00", "|".join(map("=".join, fields.items())))
    raw = framed(f"{order}|34=2|49=ANN|52={timestamp(NOW_NS)}|56=INET")
    stream, reader = scanner(), OrderReader()
    stream.expect(schema(), (), b"", MEMO_TAGS)
    stream.feed(raw)
    [scanned] = stream.orders(2, NOW_NS)
    quick, alone = (
        reader.routine(scanned, "ANN", 0),
        reader.command(Message(schema(), raw), "ANN", 0),
    )
    assert (quick is not None) == (isinstance(alone, NewOrder) and "65" not in fields)
    for name in ("id", "symbol", "side", "quantity", "price", "terms") if quick else ():
        assert getattr(quick, name) == getattr(alone, name)
