"""A journal whose commands now lead elsewhere still opens, with each order as it was reported.

Another rule set, put into the header, stands in for a release that has corrected many rules.
"""

from random import Random

import pytest
from structlog.testing import capture_logs

from closingcross.sources.generated.crowd import generated_flow
from engine.vocabulary.commands import BreakTrade, SetSymbol
from gateway.journal.directory import journals_in
from gateway.journal.header import Header
from gateway.journal.playback import Playback
from gateway.journal.reader import JournalReader
from gateway.settings.rule_files import load_rules
from protocol.fix.desk import FixDesk
from protocol.ouch.desk import OuchDesk
from tests.engine.oracles.books import seeds
from tests.gateway.journal.states import orders_in
from tests.protocol.fix.trader import Trader
from tests.protocol.soup import wire as ouch

DESKS = {"fix": FixDesk, "ouch": OuchDesk}
RULES = ["nasdaq-2018", "nasdaq-2021", "nasdaq-2026", "bx-2016"]
TIMES = ["15:49:50", "15:50:10", "15:54:50", "15:55:10", "15:58:10", "15:59:59", "16:00:10"]


def correct_the_rules(bench, name):
    bench.close()
    path, rules = journals_in(bench.folder)[-1], load_rules(name)
    reader = JournalReader(path)
    header = Header(rules, reader.header.date, False)
    path.write_bytes(header.encode() + path.read_bytes()[reader.end :])
    with capture_logs() as logs:
        bench.restart(rules=rules)
    return {log["event"]: log for log in logs}


def trade(bench, random, ann, bob, ids):
    id, old = f"o{len(ids)}", random.choice(ids[-8:])
    ids.append(id)
    shares, price = random.choice([100, 200, 500]), f"{random.randint(995, 1005) / 100:.2f}"
    order = f"11={id}|55=ACME|54={1 + int(id[1:]) % 2}|38={shares}"
    side, kind = "BS"[int(id[1:]) % 2], random.choice(["59=0", "59=5", "59=M", "59=7", "59=3"])
    random.choice(
        [
            *[lambda: ann.send(f"35=D|{order}|40=2|44={price}|{kind}")] * 4,
            lambda: ann.send(f"35=D|{order}|40=1|59=7"),
            lambda: ann.send(f"35=D|{order}|40=P|18=M"),
            lambda: ann.send(f"35=G|41={old}|{order}|40=2|44={price}"),
            lambda: ann.send(f"35=F|41={old}|{order}"),
            *[lambda: bob.send(ouch.enter(id, side, shares, price, tif=99_999))] * 2,
            lambda: bob.send(ouch.on_close(id, side, shares, price)),
            lambda: bob.send(ouch.replace(old, id, shares, price, tif=99_999)),
            lambda: bob.send(ouch.cancel(old, random.choice([0, 100]))),
            lambda: bench.submit(BreakTrade(random.randint(1, 9))),
        ]
    )()


def live_orders(bench):
    return {
        (name, order.id): (order.price, order.limit, order.number * (name == "ANN"))
        for name in ("ANN", "BOB")
        for order in bench.market.participants[name].live_orders()
    }


@pytest.mark.parametrize("seed", seeds(12))
def test_each_order_is_as_last_reported_and_the_market_runs_on(make_bench, seed):
    random = Random(seed)
    then, now = random.sample(RULES, 2)
    bench = make_bench(DESKS, rules=then, symbols=[SetSymbol("ACME", 100_000)])
    ann, bob, ids = Trader(bench).log_on("108=0|141=Y"), ouch.Trader(bench, "BOB"), ["none"]
    for time in TIMES[: random.randint(4, len(TIMES))]:
        bench.jump(time)
        for _ in range(12):
            trade(bench, random, ann, bob, ids)
    reported, live, last_match = (
        orders_in(bench.market),
        live_orders(bench),
        bench.market.last_match,
    )
    numbers = {name: stream.next_out for name, stream in bench.sequencer.streams.items()}

    assert "today's rules part" in correct_the_rules(bench, now)["reports_stand"]["text"]
    for _ in range(2):
        assert (orders_in(bench.market), live_orders(bench)) == (reported, live)
        assert {name: one.next_out for name, one in bench.sequencer.streams.items()} == numbers
        assert bench.market.last_match >= last_match
        for participant in bench.market.participants.values():
            assert participant.open_orders == len(participant.live_orders())
        bench.restart()
    bench.next_day("16:30")
    for name in ("ANN", "BOB"):
        left = bench.market.participants[name].live_orders()
        assert all(order.terms.is_good_till_cancelled() for order in left)


def test_the_log_and_a_playback_say_where_the_two_parted(make_bench):
    bench = make_bench(DESKS)
    bench.jump("15:52")
    Trader(bench).log_on().send("35=D|11=m|55=ACME|54=1|38=100|40=1|59=7").expect("150=8")
    bench.jump("15:52:01")
    said = correct_the_rules(bench, "nasdaq-2021")["reports_stand"]
    assert said["orders_restored"] == 1
    assert said["text"].startswith("on 2018-06-20 ")
    assert Playback(bench.folder).partings() == [f"{bench.sequencer.journal.path}: {said['text']}"]
    assert bench.market.participants["ANN"].ids == {"m": None}


def test_the_flow_goes_on_afterwards_and_survives_another_restart(make_bench):
    def flow(start):
        return generated_flow(["ACME"], 3, start)

    bench = make_bench(DESKS, flow=flow, start="15:52")
    logs = correct_the_rules(bench, "nasdaq-2021")
    assert {"reports_stand", "flow_rejoined"} <= logs.keys()
    orders = bench.market.last_order
    bench.jump("15:53")
    assert bench.market.last_order > orders
    orders = bench.market.last_order
    with capture_logs() as logs:
        bench.restart()
    assert [log["event"] for log in logs] == ["resumed"]
    assert bench.market.last_order == orders
