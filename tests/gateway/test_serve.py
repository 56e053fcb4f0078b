"""Starting and stopping: options, the ready file, signals, TLS and a full disk."""

import asyncio
import json
import resource
import shutil
import signal
import socket
import ssl
import subprocess
from contextlib import closing

import httpx
import pytest
import structlog

from closingcross.sources.supply import open_supply
from engine.vocabulary.times import format_time, parse_time
from gateway.build import COMPILED
from gateway.exchange import VenueStoppingError
from gateway.settings.config import Settings
from gateway.startup import run, running
from protocol.errors import InputError
from tests.gateway.helpers import Watcher
from tests.gateway.trader import Trader
from tests.support.process import PATIENCE, SERVE, VenueProcess


@pytest.fixture
def in_process(tmp_path):
    """Runs `await scenario(server)` on a venue in this process."""

    def in_process(scenario=None, watchers=(), **options):
        async def main():
            settings = Settings(**{"fix_port": 0, "http_port": 0, "speed": 0, **options})
            async with running(settings, open_supply(settings), watchers) as server:
                return scenario and await scenario(server)

        return run(main())

    yield in_process
    structlog.reset_defaults()


def test_the_ready_file_has_every_port(served):
    ready = served.ports
    assert (ready["compiled"], ready["mold_port"]) == (COMPILED, None)
    for name in ("fix_port", "http_port", "itch_port", "ouch_port"):
        socket.create_connection(("127.0.0.1", ready[name])).close()


def test_a_port_in_use_gets_one_line_and_no_journal(served, tmp_path):
    options = [
        "--fix-port",
        "0",
        "--http-port",
        str(served.http_port),
        "--data-dir",
        tmp_path / "d",
    ]
    done = subprocess.run([*SERVE, *options], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == (
        f"closingcross: port {served.http_port} on 127.0.0.1 is already in use; "
        "choose another with --http-port (0 picks a free one)\n"
    )
    assert not (tmp_path / "d").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"host": "0.0.0.0"}, "not a loopback address.*--open"),
        ({"rules": "nyse"}, r"nyse is neither a file nor a rule set \(bx-2016, "),
        ({"symbols": "none.txt"}, r"none\.txt"),
        ({"flow": "none.csv"}, r"none\.csv"),
        ({"tls_cert": __file__}, "not a PEM certificate"),
        ({"tls_cert": "none.pem"}, r"none\.pem is not a file"),
        ({"ready_file": f"{__file__}/ready"}, "--ready-file: cannot write"),
        ({"mold_to": "nowhere"}, "--mold-to: 'nowhere' is not HOST:PORT"),
    ],
)
def test_what_keeps_it_from_starting_is_named(in_process, options, message):
    with pytest.raises(InputError, match=message):
        in_process(**options)


def test_http_connections_have_a_limit_even_if_they_stay_silent(in_process, monkeypatch):
    monkeypatch.setattr("gateway.api.app.MAX_CONNECTIONS", 1)

    async def scenario(server):
        address = ("127.0.0.1", server.ports["http_port"])
        first, to_first = await asyncio.open_connection(*address)
        second, to_second = await asyncio.open_connection(*address)
        with closing(to_first), closing(to_second):
            refused = await asyncio.wait_for(second.read(), PATIENCE)
            to_first.write(b"GET /healthz HTTP/1.0\r\n\r\n")
            return refused, await first.readline()

    assert in_process(scenario) == (b"", b"HTTP/1.1 200 OK\r\n")


def test_symbols_and_a_recorded_flow_are_in_place_at_the_start(in_process, tmp_path):
    (tmp_path / "symbols.txt").write_text("ACME\nBOLT\n")
    (tmp_path / "flow.csv").write_text(
        "time,action,id,symbol,side,qty,price,type\n"
        "10:00,new,a,ACME,buy,100,10.00,loc\n"
        "10:00,new,b,CRUX,buy,100,10.00,loc\n"
        "15:46,new,c,ACME,sell,100,10.00,loc\n"
    )

    async def scenario(server):
        symbols = server.sequencer.market.symbols
        assert list(symbols) == ["ACME", "BOLT"]
        await server.set_clock(parse_time("16:00"))
        return symbols["ACME"].closing.shares

    watcher = Watcher(None, None)
    files = {"symbols": tmp_path / "symbols.txt", "flow": str(tmp_path / "flow.csv")}
    assert in_process(scenario, [watcher], **files) == 100
    assert sum("unknown_symbol" in line for line in watcher.lines) == 1


def test_on_close_orders_on_top_of_a_real_day(tmp_path, shared_data):
    [amzn] = (shared_data / "lobster").glob("AMZN_*")
    with (
        VenueProcess(tmp_path, "--flow", amzn, defaults=["--speed", "0"]) as venue,
        closing(Trader("ANN")) as ann,
    ):
        ann.connect(venue.fix_port).send("e", "324=1|263=1|55=AMZN|")
        ann.send(
            "D",
            ann.order("moc", "1", 500, None, "59=7|", "AMZN"),
            ann.order("loc", "2", 400, "200.00", "59=7|", "AMZN"),
        )
        ann.sync()
        assert venue.post("/api/clock", to="16:00")["date"] == "2012-06-21"
        ann.sync()
        close = venue.get("/api/symbols/AMZN")["official_close"]
    assert 220 < float(close) < 221.5  # it traded about there all afternoon
    assert sum(message.get("9910") == "400" for message in ann.received) == 120
    fills = [(each["11"], each["31"], each["9882"]) for each in ann.reports() if "9882" in each]
    assert fills == [("moc", close, "C"), ("loc", close, "C")]


def test_sigterm_logs_clients_out_and_the_day_resumes(tmp_path, make_bench):
    with VenueProcess(tmp_path) as venue, closing(Trader("ANN")) as ann:
        ann.connect(venue.fix_port).send("D", ann.order("b", "1", 100, "10.00"))
        ann.sync()
        venue.process.terminate()
        assert ann.wait_for("5")["58"] == "the venue is shutting down"
        ann.send("5", "")
        assert venue.wait() == 0
        assert not (tmp_path / "ready.json").exists()
    events = [json.loads(line)["event"] for line in venue.log().splitlines()]
    assert [event for event in events if "fix" not in event] == ["ready", "stopping"]
    resumed = make_bench().sequencer
    assert list(resumed.market.participants["ANN"].ids) == ["b"]
    assert resumed.streams["fix:ANN"].next_in == len(ann.sent) + 1  # its Logout was counted


def test_on_a_full_disk_it_stops_with_nothing_acknowledged_that_is_not_written(
    tmp_path, make_bench
):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    with VenueProcess(tmp_path, preexec_fn=limit_file_size) as venue, closing(Trader("ANN")) as ann:
        ann.connect(venue.fix_port).wait_for("A")
        for number in range(200):
            ann.send("D", ann.order(number, "1", 100, "10.00"))
            if not ann.read():
                break
        assert venue.wait() == 1
    assert venue.log().endswith("journal-000001.ccj: File too large\n")
    acknowledged = [report["11"] for report in ann.reports()]
    assert 10 < len(acknowledged) < 200
    assert list(make_bench().market.participants["ANN"].ids) == acknowledged


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the test's certificate")
def test_tls_passwords_and_a_token(tmp_path):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"
    make += " -subj /CN=localhost -addext subjectAltName=DNS:localhost -keyout k.pem -out c.pem"
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    config = 'tls_cert = "c.pem"\ntls_key = "k.pem"\n[participants.ANN]\npassword = "hush-ann"'
    (tmp_path / "venue.toml").write_text(config)
    tls = ssl.create_default_context(cafile=tmp_path / "c.pem")
    env = {"CLOSINGCROSS_API_TOKEN": "hush-token"}
    with (
        VenueProcess(tmp_path, "--config", tmp_path / "venue.toml", env=env) as venue,
        httpx.Client(verify=tls, trust_env=False) as http,
        closing(Trader("ANN")) as ann,
    ):
        for stranger, wrapping in ((Trader("ANN"), tls), (Trader("ANN"), None)):
            stranger.connect(venue.fix_port, "554=hush-wrong|", wrapping)
            while stranger.read():
                pass
            stranger.close()
            assert "A" not in [message["35"] for message in stranger.received]
        ann.connect(venue.fix_port, "554=hush-ann|", tls)
        ann.send("D", *[ann.order(number, "1", 100, "10.00") for number in range(500)])
        while len(ann.reports()) < 500:
            assert ann.read()
        url = f"https://localhost:{venue.http_port}/api/symbols/ACME"
        assert http.get(url).status_code == 401
        assert (
            http.get(url, headers={"Authorization": "Bearer hush-token"}).json()["bid"] == "10.00"
        )
    assert "hush" not in venue.log()
    assert b"hush" not in (venue.data_dir / "journal-000001.ccj").read_bytes()


def test_a_signal_in_a_long_jump_ends_it_where_the_market_is(in_process, tmp_path, make_bench):
    async def scenario(server):
        address = f"http://127.0.0.1:{server.ports['http_port']}"
        server.sequencer.at(parse_time("15:46"), lambda: signal.raise_signal(signal.SIGTERM))
        async with httpx.AsyncClient(trust_env=False, verify=False, timeout=PATIENCE) as http:
            return await http.post(f"{address}/api/next-day", json={"start": "19:00"})

    answer = in_process(scenario, flow="generated", date="2018-06-20", data_dir=tmp_path / "data")
    assert (answer.status_code, answer.json()["reason"]) == (503, "stopping")
    market = make_bench().market
    assert market.day.date == "2018-06-20"
    assert answer.json()["detail"].endswith(f"its clock at {format_time(market.now)}")


def test_a_signal_before_it_is_ready_leaves_the_rest_for_the_next_start(
    in_process, tmp_path, make_bench
):
    class Interrupter(Watcher):
        def publish(self, events):
            if not self.lines and any(event.time for event in events):
                self.lines.append(signal.raise_signal(signal.SIGINT))

    options = {"flow": "generated", "start": "16:30", "data_dir": tmp_path / "data"}
    with pytest.raises(VenueStoppingError, match="before it was ready"):
        in_process(watchers=[Interrupter(None, None)], **options)
    assert make_bench().market.now == parse_time("16:30")


def test_auto_rules_go_by_the_date_and_others_of_another_time_get_a_notice(in_process):
    async def scenario(server):
        return server.sequencer.market.rules.name, server.notice

    assert in_process(scenario, rules="auto", date="2024-03-01") == ("nasdaq-2026", "")
    assert "those of 2024-03-01 are nasdaq-2026" in in_process(scenario, date="2024-03-01")[1]
