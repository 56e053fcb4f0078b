"""simplefix clients over TCP."""

import socket
from contextlib import ExitStack

from tests.protocol.fix.trader import SocketTrader, assert_messages, new_order

LOGON = "35=A|98=0|108=0|141=Y"


def test_a_whole_close(served):
    ann = SocketTrader(served.fix_port, "ANN")
    with ann.socket:
        ann.send(
            LOGON,
            "35=e|324=s|263=1|55=ACME",
            new_order("bid", "buy", 100, "9.99", "59=5"),
            new_order("ask", "sell", 100, "10.01", "59=5"),
            new_order("moc", "sell", 500, None, "59=7"),
            new_order("loc", "buy", 300, "10.05", "59=7"),
        )
        assert_messages(ann.sync(), "35=A", *["150=0"] * 4)
        served.post("/api/clock", to="15:50:00")
        ann.send(new_order("late", "buy", 200, "10.50", "59=7"))
        assert_messages(ann.sync(), "326=10|31=10.00|9911=200", "11=late|44=10.00|58=repriced: ...")
        served.post("/api/clock", to="16:00:00")
        reports = sorted((it for it in ann.sync() if it[35] == "8"), key=lambda report: report[11])
        fills = [f"11={id}|150=2|31=10.00|9882=C" for id in ("late", "loc", "moc")]
        assert_messages(reports, *fills)
        assert served.get("/api/symbols/ACME")["official_close"] == "10.00"


def test_500_clients_lose_nothing_beside_one_stalled_and_one_sending_garbage(served):
    with ExitStack() as sockets:
        *traders, stalled, vandal = [SocketTrader(served.fix_port, f"C{n}") for n in range(500)]
        for client in (*traders, stalled, vandal):
            sockets.enter_context(client.socket)
            client.send(LOGON)
        # It never reads these 10 MB of answers, which are more than the kernel will hold.
        stalled.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        stalled.send("35=e|324=s|263=1|55=*", *[f"35=1|112={'x' * 64_000}"] * 160)
        garbage = bytes(range(256)) + b"8=FIX.4.2\x019=12\x0135=D\x01\x01\x01=\x0110=000\x01"

        for n, trader in enumerate(traders):
            side, other = ("buy", "sell") if n % 2 else ("sell", "buy")
            trader.send(
                new_order("now", side, 100, "10.00"), new_order("moc", other, 100, None, "59=7")
            )
            vandal.socket.sendall(garbage)
        before = [trader.sync() for trader in traders]
        served.post("/api/clock", to="16:00:00")
        vandal.socket.sendall(garbage)

        for trader, messages in zip(traders, before, strict=True):
            messages += trader.sync()
            numbers = [int(message[34]) for message in messages]
            assert (numbers[0], numbers[-1], len(set(numbers))) == (1, 6, 5)
            assert sorted(report.show(11, 150, 31) for report in messages[1:]) == [
                "11=moc|150=0|31=0",
                "11=moc|150=2|31=10.00",
                "11=now|150=0|31=0",
                "11=now|150=2|31=10.00",
            ]
