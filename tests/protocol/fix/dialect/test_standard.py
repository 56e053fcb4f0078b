"""The standard dialect: routing tags, and the order of the header."""

import pytest

from protocol.fix.dialect.dialects import STANDARD
from tests.protocol.fix.trader import Trader, new_order

SENT = "50=a|57=b|115=c|116=d|128=e|129=f|142=g|143=h|144=i|145=j"
BACK = "57=a|50=b|128=c|129=d|115=e|116=f|143=g|142=h|145=i|144=j"
ORDER = new_order("a", "buy", 100, "10.00")


def routed(message, route):
    type, _, body = message.partition("|")
    return f"{type}|{route}|{body}".rstrip("|")


@pytest.fixture
def bench(open_bench):
    return open_bench(dialect="standard")


@pytest.fixture
def ann(bench):
    return Trader(bench, "ANN", "FIX.4.4", STANDARD).log_on()


@pytest.mark.parametrize(
    ("message", "type"),
    [
        (ORDER, "8"),
        (f"{ORDER}|59=4", "8"),
        (f"{ORDER}|59=z", "3"),
        ("35=F|11=x|41=none", "9"),
        ("35=H|11=none", "8"),
        ("35=AF|584=s|585=7", "8"),
        ("35=q|11=q|530=7", "r"),
        ("35=PQ|22202=1", "PR"),
        ("35=e|324=s|263=0|55=ACME", "f"),
        ("35=g|335=t|263=0", "h"),
        ("35=x|320=l|559=4", "y"),
        ("35=V|262=m|263=0|146=1|55=ACME", "W"),
        ("35=V|262=m|263=2", "Y"),
        ("35=R|131=q", "j"),
        ("35=1|112=x", "0"),
        ("35=5", "5"),
        ("35=A|34=1|98=0|108=30|141=Y", "A"),
    ],
)
def test_every_answer_has_the_routing_tags_reversed_in_its_header(ann, message, type):
    [answer] = ann.send(routed(message, SENT)).expect(f"35={type}|{BACK}")
    assert {tag for tag, _ in answer.pairs[7:17]} == {50, 57, 115, 116, 128, 129, *range(142, 146)}


def test_an_orders_route_lasts_through_a_restart_and_is_its_own(bench, ann):
    ann.send(routed(ORDER, "50=DESK|115=FUND")).order("b", "buy", 100, "10.00").read()
    bench.restart()
    ann.connect().log_on("108=30").send(routed(new_order("s", "sell", 200, "10.00"), "50=OTHER"))
    mine, none, other = "57=DESK|128=FUND", "57=|128=", "57=OTHER|128="
    ann.expect(f"11=s|{other}", f"11=a|{mine}", f"11=s|{other}", f"11=b|{none}", f"11=s|{other}")
    ann.send("35=2|7=2|16=2").expect(f"43=Y|11=a|{mine}")


def test_a_replace_changes_the_route_and_a_cancel_is_answered_by_its_own(ann):
    ann.send(routed(ORDER, "50=ONE"), "35=G|50=TWO|11=b|41=a|38=50", "35=H|11=b")
    ann.send("35=F|50=THREE|11=c|41=b", "35=H|11=b")
    ann.expect("57=ONE", "150=5|57=TWO", "57=TWO", "150=4|57=THREE", "57=TWO")


def test_subscriptions_keep_their_routes(bench, ann):
    ann.send("35=e|50=NOII|324=s|263=1|55=ACME", "35=g|50=DAY|335=t|263=1").read()
    bench.restart()
    ann.connect().log_on("108=30").send("35=V|50=BOOK|262=m|263=1|146=1|55=ACME").read()
    ann.order("a", "buy", 100, "10.00").expect("35=8|57=", "35=X|57=BOOK")
    bench.jump("16:00")
    routes = {(message[35], message.get(57)) for message in ann.read()}
    assert routes >= {("f", "NOII"), ("h", "DAY")}


def test_an_empty_routing_tag_is_rejected_by_the_rest_of_the_route(ann):
    ann.send(routed(ORDER, "115=FUND|116=")).expect("35=3|128=FUND|129=|371=116|373=4")


@pytest.mark.parametrize(("begin", "code"), [("FIX.4.2", ""), ("FIX.4.4", "14")])
@pytest.mark.parametrize("field", ["34=2", "50=DESK", "369=1"])
def test_a_header_field_in_the_body(bench, begin, code, field):
    ann = Trader(bench, "ANN", begin, STANDARD).log_on()
    ann.send(f"{ORDER}|{field}").expect(f"35=3|45=2|371={field.split('=')[0]}|373={code}")


def test_a_logon_with_its_header_out_of_order(bench):
    ann = Trader(bench, dialect=STANDARD).send("35=A|98=0|108=30|141=Y|50=DESK")
    ann.expect("35=5|57=DESK|58=SenderSubID(50) belongs in the header...")


def test_our_dialect_has_neither_rule(open_bench):
    ann = Trader(open_bench()).log_on()
    ann.send(f"{routed(ORDER, SENT)}|43=N").expect("150=0|50=|57=|115=|128=")


def test_a_participants_dialect_comes_before_the_logons_and_that_before_the_venues(open_bench):
    accounts = [{"name": "OWN", "dialect": "standard"}, {"name": "ASKS"}]
    bench = open_bench(*accounts, dialect="nasdaq")
    for name, expected in [("OWN", "57=DESK"), ("ASKS", "57=")]:
        trader = Trader(bench, name, dialect=STANDARD).log_on("108=30|9902=closingcross")
        trader.send(routed(ORDER, "50=DESK")).expect(f"150=0|76=|{expected}")
    bench.restart()
    bench.jump("16:00")
    trader.connect().send("35=A|98=0|108=30|141=Y|9902=other").expect("58=Dialect(9902) must...")
    trader.next_out = 1
    trader.connect().send("35=A|98=0|108=30|141=Y|9902=closingcross")
    trader.expect("35=A", "150=4|76=|58=expired: ...")


def test_a_drop_copy_has_its_owner_and_not_its_route_or_suffix(open_bench):
    bench = open_bench({"name": "ANN", "dialect": "standard"}, {"name": "RISK", "drop_copy": ["*"]})
    risk, ann = Trader(bench, "RISK").log_on(), Trader(bench, dialect=STANDARD).log_on()
    order = routed(new_order("a", "buy", 100, "10.00", "55=BRK|65=B"), SENT)
    ann.send(order, order)
    risk.expect("150=0|115=ANN|57=|55=BRK.B|65=", "150=8|115=ANN|57=|55=BRK.B|65=")
