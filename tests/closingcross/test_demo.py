import re
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

from closingcross import Venue

DEMO = [sys.executable, "-m", "closingcross", "demo"]


def test_the_demo_tells_its_story_though_its_ports_are_taken(monkeypatch, tmp_path):
    monkeypatch.setenv("CLOSINGCROSS_DATA_DIR", str(tmp_path / "journal"))
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    with ExitStack() as stack:
        for port in (9878, 8080):
            with suppress(OSError):  # taken already
                stack.enter_context(socket.create_server(("127.0.0.1", port)))
        output = subprocess.check_output([*DEMO, "--speed=2000"], text=True, timeout=300)
    story = " ".join(output.split())
    assert re.search(r"15:52:00 re-priced .* 15:53:00 refused .* would_reprice: ", story)
    assert re.search(r"15:56:00 refused .* loc_cutoff: ", story)
    assert re.findall(r"(\S+) Late LOC (#\d)", story) == [
        *(("re-priced", "#1"), ("refused", "#2"), ("refused", "#3"), ("filled", "#1"))
    ]
    times = re.findall(r"^\d\d:\d\d:\d\d", output, re.MULTILINE)
    assert times[-2:] == ["15:59:55", "16:00:00"]
    assert times == sorted(times)
    closes = output.partition("Official closes")[2]
    assert re.findall(r"([A-Z]{4})[ |]+\d+\.\d+ ", closes) == [
        "ACME",
        "BOLT",
        "CRUX",
        "DYNA",
        "EMBR",
    ]
    assert "\x1b" not in output
    assert not (tmp_path / "journal").exists()


def test_a_client_trades_in_the_demo():
    command = [*DEMO, "--speed=0", "--stay", "--fix-port=0", "--http-port=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            ports = (int(port) for line in demo.stdout for port in re.findall(r"\.1:(\d+)", line))
            with Venue(http_port=next(ports), fix_port=next(ports)) as venue:
                order = venue.connect().buy("ACME", 100, type="moc")
                venue.advance("16:00")
                assert order.average_price == venue.symbol("ACME").official_close > 0
                assert any("Ctrl-C" in line for line in demo.stdout)
        finally:
            demo.terminate()
    assert demo.returncode == 0
