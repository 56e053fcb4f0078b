"""kill -9 at seeded moments, under load and in the cross. Each report must arrive exactly once.

KILL_ROUNDS=200 makes it a soak.
"""

import os
import random
import socket
import time
from collections import Counter, defaultdict

import pytest

from gateway.journal.directory import journals_in
from gateway.journal.export import exported
from gateway.journal.reader import JournalReader
from tests.gateway.trader import Trader, parse
from tests.support.process import VenueProcess

ROUNDS = int(os.environ.get("KILL_ROUNDS", "3"))
BURSTS = 30
ORDERS_IN_A_BURST = 15
SESSION_TAGS = {"9", "10", "43", "52", "122"}  # those that a resend may change

TO_THE_CLOSE = (
    b'POST /api/clock HTTP/1.1\r\nHost: localhost\r\nContent-Length: 14\r\n\r\n{"to":"16:00"}'
)


@pytest.fixture(scope="module")
def process(tmp_path_factory):
    with VenueProcess(tmp_path_factory.mktemp("kill")) as process:
        yield process


def random_order(rng, trader, id):
    side, quantity = rng.choice("12"), rng.randrange(100, 600, 100)
    price = f"{rng.randint(995, 1005) / 100:.2f}"
    price, more = rng.choice([(price, "59=0|"), (price, "59=7|"), (None, "59=7|")])
    return trader.order(id, side, quantity, price, more)


def crash(process, traders, rng, within_seconds):
    time.sleep(rng.uniform(0, within_seconds))
    process.kill()
    for trader in traders:
        # Some clients read what was on its way, and others lose it.
        while rng.random() < 0.7 and trader.read():
            pass
    process.start()
    for trader in traders:
        trader.connect(process.fix_port)


def settle(traders):
    for trader in traders * 2:  # one's resent orders may fill another's
        trader.sync()


def journalled_reports(process):
    reports = defaultdict(list)
    for record in JournalReader(journals_in(process.data_dir)[-1]).records():
        for entry in exported(record):
            if "\x0135=8\x01" in entry.get("fix", ""):
                reports[entry["stream"]].append(parse(entry["fix"]))
    return reports


def content(reports):
    return [{tag: v for tag, v in each.items() if tag not in SESSION_TAGS} for each in reports]


def check_each_order_ran_its_course(trader):
    by_order = defaultdict(list)
    for report in trader.reports():
        by_order[report["11"]].append(report)
    orders = [parse(body.replace("|", "\x01")) for type, body, _ in trader.sent if type == "D"]
    assert list(by_order) == [order["11"] for order in orders]
    for order in orders:
        accepted, *fills, last = by_order[order["11"]]
        assert [accepted["150"], *(fill["150"] for fill in fills)] == ["0"] + ["1"] * len(fills)
        shares = sum(int(report.get("32", 0)) for report in (*fills, last))
        assert (last["14"], last["151"]) == (str(shares), "0")
        assert last["150"] == ("2" if shares == int(order["38"]) else "4")


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_each_report_arrives_exactly_once(process, seed, record_property):
    rng = random.Random(seed)
    process.post("/api/reset")
    traders = [Trader(f"R{seed}-{n}").connect(process.fix_port) for n in range(3)]
    settle(traders)

    fatal_burst = rng.randrange(BURSTS) if seed % 2 else None
    for burst in range(BURSTS):
        trader = rng.choice(traders)
        ids = [f"{burst}-{n}" for n in range(ORDERS_IN_A_BURST)]
        trader.send("D", *[random_order(rng, trader, id) for id in ids])
        if burst == fatal_burst:
            crash(process, traders, rng, 0.02)
        elif trader.is_readable():
            assert trader.read()
    settle(traders)

    process.post("/api/clock", to="15:59:59")
    indicated = process.get("/api/symbols/ACME")
    if fatal_burst is None:
        with socket.create_connection(("127.0.0.1", process.http_port)) as http:
            http.sendall(TO_THE_CLOSE)
            crash(process, traders, rng, rng.choice([0.003, 0.015, 0.06]))
        record_property("resumed_at", process.get("/api/clock")["time"])
    process.post("/api/clock", to="16:00")
    settle(traders)

    closed = process.get("/api/symbols/ACME")
    assert closed["first_reference_price"] == indicated["first_reference_price"] is not None
    assert closed["official_close"] == indicated["indicator"]["near_price"] is not None
    journalled, traded, crossed = journalled_reports(process), Counter(), Counter()
    for trader in traders:
        trader.close()
        check_each_order_ran_its_course(trader)
        assert content(trader.reports()) == content(journalled[f"fix:{trader.name}"])
        for report in trader.reports():
            traded[report["54"]] += int(report.get("32", 0))
            crossed[report["54"]] += int(report["32"]) if report.get("9882") == "C" else 0
    assert traded["1"] == traded["2"] == closed["volume"]
    assert crossed["1"] == crossed["2"] == closed["cross_shares"]
    exec_ids = [report["17"] for trader in traders for report in trader.reports()]
    assert len(set(exec_ids)) == len(exec_ids)
