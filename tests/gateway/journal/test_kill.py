"""kill -9 at seeded moments. Each report must arrive exactly once.

KILL_ROUNDS=1000 makes it a soak. With `--junitxml`, each case says where its kill struck.
"""

import json
import os
import random
import socket
import time
from collections import Counter, defaultdict

import pytest

from gateway.journal.directory import journals_in
from gateway.journal.export import exported
from gateway.journal.reader import JournalReader
from tests.gateway.trader import OuchTrader, Trader, parse
from tests.protocol.soup.wire import enter
from tests.support.process import ForkedVenue

MOMENTS = ["cross", "load", "day change", "stop", "start"]
ROUNDS = int(os.environ.get("KILL_ROUNDS", len(MOMENTS)))
BURSTS = 12
ORDERS_IN_A_BURST = 15
SESSION_TAGS = {"9", "10", "43", "52", "122"}  # those that a resend may change


@pytest.fixture(scope="module")
def process(tmp_path_factory):
    options = ["--ouch-port", "0", "--keep-days", "1", "--start", "15:49"]
    with ForkedVenue(tmp_path_factory.mktemp("kill"), *options) as process:
        yield process


def random_order(rng, trader, id):
    side, quantity = rng.choice("12"), rng.randrange(100, 600, 100)
    price = f"{rng.randint(995, 1005) / 100:.2f}"
    price, more = rng.choice([(price, "59=0|"), (price, "59=7|"), (None, "59=7|")])
    return trader.order(id, side, quantity, price, more)


def pause(rng, at_most):
    """Spread over three orders of magnitude, so that both builds are struck in every step."""
    time.sleep(at_most * 1000 ** -rng.random())


def crash(process, traders, rng, while_starting=False):
    """Returns where the kill struck: the time, the commands to run again, and any draft."""
    process.kill()
    drafts = [path.suffix for path in process.data_dir.iterdir() if path.suffix != ".ccj"]
    for trader in traders:
        # Some clients read what was on its way, and others lose it.
        while rng.random() < 0.7 and trader.read():
            pass
    if while_starting:
        process.launch()
        pause(rng, 0.5)
        process.kill()
    process.clear_log()
    process.start()
    for trader in traders:
        trader.connect(process.ports[trader.port])
    resumed = json.loads([line for line in process.log().splitlines() if '"resumed"' in line][-1])
    return f"{resumed['date']} {resumed['time']} {resumed['commands']} {' '.join(drafts)}"


def crash_in_a_request(process, traders, rng, path, **body):
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(json.dumps(body))}"
    with socket.create_connection(("127.0.0.1", process.http_port)) as http:
        http.sendall(f"{head}\r\n\r\n{json.dumps(body)}".encode())
        time.sleep(rng.uniform(0, rng.choice([0.003, 0.01, 0.05])))
        return crash(process, traders, rng)


def crash_in_a_stop(process, traders, rng):
    """With nobody to say goodbye to, the checkpoint follows within a tenth of a second."""
    for trader in traders:
        trader.socket.shutdown(socket.SHUT_RDWR)
    process.process.terminate()
    time.sleep(rng.uniform(0, 0.3))
    return crash(process, traders, rng)


def settle(traders):
    for trader in traders * 2:  # one's resent orders may fill another's
        trader.sync()


def journalled(process):
    """By stream, what was sent in the files that are kept."""
    sent = defaultdict(list)
    for path in journals_in(process.data_dir):
        for record in JournalReader(path).records():
            for entry in exported(record):
                if "\x0135=8\x01" in entry.get("fix", ""):
                    sent[entry["stream"]].append(parse(entry["fix"]))
                elif "hex" in entry:
                    sent[entry["stream"]].append(bytes.fromhex(entry["hex"])[3:])
    return sent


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


def trade(process, traders, rng, moment):
    fatal_burst, struck = rng.randrange(BURSTS), ""
    for burst in range(BURSTS):
        trader = rng.choice(traders)
        ids = [f"{burst}-{n}" for n in range(ORDERS_IN_A_BURST)]
        if isinstance(trader, OuchTrader):
            trader.send(*[enter(id, rng.choice("BS"), 100, "10.00") for id in ids])
        else:
            trader.send("D", *[random_order(rng, trader, id) for id in ids])
        if burst == fatal_burst and moment == "stop":
            struck = crash_in_a_stop(process, traders, rng)
        elif burst == fatal_burst and moment in ("load", "start"):
            pause(rng, 0.02)
            struck = crash(process, traders, rng, while_starting=moment == "start")
        elif trader.is_readable():
            assert trader.read()
    settle(traders)
    return struck


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_each_report_arrives_exactly_once(process, seed, record_property):
    rng, moment = random.Random(seed), MOMENTS[seed % len(MOMENTS)]
    process.post("/api/reset")
    fix = [Trader(f"R{seed}-{n}") for n in range(3)]
    # An OUCH session ends with its day, and cannot be asked for afterwards.
    traders = fix if moment == "day change" else [*fix, OuchTrader(f"O{seed}")]
    for trader in traders:
        trader.connect(process.ports[trader.port])
    settle(traders)
    struck = trade(process, traders, rng, moment)

    process.post("/api/clock", to="15:59:59")
    indicated = process.get("/api/symbols/ACME")
    if moment == "cross":
        struck = crash_in_a_request(process, traders, rng, "/api/clock", to="16:00")
    elif moment == "day change":
        struck = crash_in_a_request(process, traders, rng, "/api/next-day", start="03:00")
    clock = process.get("/api/clock")
    record_property("struck", f"{moment}: {struck}")
    if clock["date"] == "2018-06-20":
        process.post("/api/clock", to="16:00")
    settle(traders)

    sent, traded, crossed = journalled(process), Counter(), Counter()
    for trader in traders:
        trader.close()
        if isinstance(trader, OuchTrader):
            assert trader.received == sent[f"ouch:{trader.name}"]
            traded += trader.shares_traded()
            crossed += trader.shares_traded("C")
            continue
        check_each_order_ran_its_course(trader)
        assert content(trader.reports()) == content(sent[f"fix:{trader.name}"])
        for report in trader.reports():
            traded[report["54"]] += int(report.get("32", 0))
            crossed[report["54"]] += int(report["32"]) if report.get("9882") == "C" else 0
    exec_ids = [report["17"] for trader in fix for report in trader.reports()]
    assert len(set(exec_ids)) == len(exec_ids)
    assert traded["1"] == traded["2"]

    closed, near = process.get("/api/symbols/ACME"), indicated["indicator"]["near_price"]
    assert closed["official_close" if clock["date"] == "2018-06-20" else "previous_close"] == near
    if clock["date"] == "2018-06-20":
        assert closed["first_reference_price"] == indicated["first_reference_price"] is not None
        assert traded["1"] == closed["volume"]
        assert crossed["1"] == crossed["2"] == closed["cross_shares"]
