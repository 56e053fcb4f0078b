"""How a user's file is loaded and called."""

import sys
from pathlib import Path

import pytest

SELL = "client.sell('ACME', 200, type='moc')"
PRINT_REPORTS = """
def on_report(client, report):
    print(f"{report.time:%H:%M:%S.%f}"[:-3], report.kind, report.reason)
"""


def printed(run):
    assert run.status == 0, run.err
    return [line.strip() for line in run.err.splitlines()]


def test_the_callbacks_get_the_public_classes_in_order(backtest):
    algo = backtest.file(
        """
        import closingcross

        def on_start(client):
            assert isinstance(client, closingcross.Client)
            print("start", client.buy("ACME", 100, type="moc").status)

        def on_indicator(client, noii):
            assert isinstance(noii, closingcross.Noii) and noii in client.indicators
            if f"{noii.time:%H:%M:%S}" == "15:50:00":
                print(noii.symbol, noii.paired, noii.imbalance, noii.side)

        def on_report(client, report):
            print(f"{report.time:%H:%M}", report.kind, report.side)

        def on_status(client, status):
            print(status.symbol, status.halted)
        """,
        "algo.py",
    )
    backtest.file("time,action,symbol\n15:52,halt,BOLT\n", "halt.csv")
    assert printed(backtest(algo, "day.csv,halt.csv", "--json")) == [
        "start open",
        "15:45 accepted buy",
        "ACME 500 500 B",
        "BOLT 100 0 N",
        "BOLT True",
        "16:00 fill buy",
    ]


@pytest.mark.parametrize(
    ("latency", "answer"),
    [
        ("9.999", "15:54:59.999 accepted"),
        ("250ms", "15:54:50.250 accepted"),
        ("10s", "15:55:00.000 refused moc_cutoff"),
        ("600", "16:04:50.000 refused"),
    ],
)
def test_latency_delays_an_order_in_market_time(backtest, latency, answer):
    algo = backtest.at("15:54:50", f"print({SELL}.status)", more=PRINT_REPORTS)
    pending, answered, *_ = printed(backtest(algo, "day.csv", "--json", "--latency", latency))
    assert (pending, answered[: len(answer)]) == ("pending", answer)


def test_orders_on_their_way_do_not_hold_up_one_another(backtest):
    chain = "client.buy('ACME', 100, '9').replace(300)"
    algo = backtest.at("15:51:00", SELL, chain, more=PRINT_REPORTS)
    assert printed(backtest(algo, "day.csv", "--json", "--latency", 2))[:3] == [
        "15:51:02.000 accepted",
        "15:51:02.000 accepted",
        "15:51:02.000 replaced",
    ]


def test_a_fill_on_the_book_is_told_when_it_happens(backtest):
    backtest.file("time,symbol,side,qty,price\n15:52:03.25,ACME,sell,100,10.01\n", "hit.csv")
    algo = backtest.at(
        "15:51:00",
        "client.buy('ACME', 100, '10.01')",
        more="def on_report(client, report):\n"
        "    if report.kind == 'fill' and report.side == 'buy':\n"
        "        print(client.sell('ACME', 100).fills[0].time.time())\n",
    )
    assert printed(backtest(algo, "day.csv,hit.csv", "--json")) == ["15:52:03.250000"]


def test_start_chooses_when_it_logs_on(backtest):
    algo = backtest.at("15:51:00", SELL)
    assert backtest.acme(algo, "day.csv", "--start", "15:51:01")["orders"] == 0
    assert (
        "no indicator from 16:30:00 on had any shares"
        in backtest(algo, "day.csv", "--start", "16:30").err
    )
    assert backtest(algo, "day.csv").err == ""


def test_an_input_with_nothing_on_close_gets_a_warning(backtest):
    backtest.file("time,symbol,side,qty,price\n10:00,ACME,buy,100,10\n", "morning.csv")
    assert "nothing to go by" in backtest(backtest.at("15:51:00", "pass"), "morning.csv").err


def test_its_own_engine_and_gateway_are_its_own_and_fresh_each_day(backtest):
    for folder in ("quant/gateway", "quant/protocol"):
        Path(folder).mkdir(parents=True)
    backtest.file("class Model:\n    size = 100\nDAYS = []", "quant/engine.py")
    backtest.file("", "quant/gateway/__init__.py")
    backtest.file("from engine import DAYS\nDAYS.append(1)", "quant/gateway/server.py")
    backtest.file("MORE = 100", "quant/protocol/errors.py")
    backtest.file("import engine, gateway.server\nSEEN = []", "quant/helper.py")
    algo = backtest.at(
        "15:51:00",
        "import pickle, engine, protocol.errors",
        "helper.SEEN.append(1)",
        "assert helper.SEEN == engine.DAYS == [1]",
        "size = pickle.loads(pickle.dumps(engine.Model())).size + protocol.errors.MORE",
        "client.sell('ACME', size, type='moc')",
        more="import helper\n",
        name="quant/algo.py",
    )
    ours, path = sys.modules["engine"], list(sys.path)
    assert backtest(algo, "day.csv", "day.csv", "--json").json["total"]["filled"] == 400
    assert (sys.modules["engine"], sys.path, "helper" in sys.modules) == (ours, path, False)


def test_an_exception_shows_only_the_users_traceback_and_where_the_market_stood(backtest):
    algo = backtest.at("15:51:00", "send(client)", more="def send(c):\n    c.buy('ACME', 1, 'x')\n")
    run = backtest(algo, "day.csv", "--json", "--csv", "closes.csv")
    assert (run.status, run.out, Path("closes.csv").exists()) == (1, "", False)
    assert [line.strip() for line in run.err.splitlines() if "^^" not in line] == [
        "Traceback (most recent call last):",
        'File "algo.py", line 3, in on_indicator',
        "send(client)",
        'File "algo.py", line 5, in send',
        "c.buy('ACME', 1, 'x')",
        "ValueError: 'x' is not a price; write it like '10.05'",
        "closingcross: day.csv: on_indicator failed for ACME at 15:51:00 on 2018-06-01",
    ]


@pytest.mark.parametrize(
    ("line", "more", "cause"),
    [
        ("pass", "def on_start(client):\n    1 / 0", "on_start failed at 15:45:00"),
        (SELL, "def on_report(client):\n    pass", "on_report failed for ACME at 15:51:00"),
        ("raise SystemExit", "", "on_indicator failed for ACME"),
        ("pass", "def broken(:", "SyntaxError"),
        ("pass", "import no_such_module", "algo.py could not be loaded"),
        ("pass", "del on_indicator", "does not define on_indicator"),
        ("pass", "async def on_report(client, report): pass", "must be a plain function"),
        ("client.wait_until(lambda: False)", "", "clock stands still"),
        ("client.close()", "", "closes its client itself"),
        ("client.send('D', {11: 1})", "", "rejected a message of BACKTEST"),
        ("client.buy('-', 1)", "def on_report(c, r):\n    c.buy('-', 1)", "without end"),
    ],
)
def test_an_algorithm_that_cannot_go_on(backtest, line, more, cause):
    run = backtest(backtest.at("15:51:00", line, more=more), "day.csv")
    assert (run.status, run.out) == (1, "")
    assert cause in run.err


def test_it_runs_on_through_the_extended_trading_close(backtest):
    algo = backtest.at(
        "16:04:55", "client.buy('ACME', 100, type='etc')", "client.sell('ACME', 100, type='etc')"
    )
    acme = backtest.acme(algo, "day.csv", "--rules", "nasdaq-2026")
    assert (acme["filled"], acme["average_price"], acme["impact_bp"]) == (200, acme["close"], 0)
