"""A FIX load client. Messages are encoded before the clock starts, and checked after it stops."""

import select
import socket
import time
from collections.abc import Iterable

from benchmarks.workloads import Limit
from engine.vocabulary.prices import format_price

ACK = b"\x01150=0\x01"
_TYPE_TAGS = {
    "limit": "40=2|59=0|",
    "moc": "40=1|59=7|",
    "loc": "40=2|59=7|",
    "io": "40=2|59=7|9140=I|",
}
_PATIENCE_SECONDS = 120
_CHUNK = 1 << 16


class LoadClient:
    def __init__(self, port: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port), _PATIENCE_SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.setblocking(False)
        self._number = 0
        self.pump(self.encode("A", "98=0|108=600|141=Y|"), until=b"\x0135=A\x01")

    def encode(self, type: str, fields: str) -> bytes:
        self._number += 1
        now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
        body = f"35={type}|34={self._number}|49=LOAD|52={now}|56=INET|{fields.format(now=now)}"
        message = f"8=FIX.4.2|9={len(body)}|{body}".replace("|", "\x01").encode()
        return b"%b10=%03d\x01" % (message, sum(message) % 256)

    def orders(self, orders: Iterable[tuple[str, str, Limit]]) -> list[bytes]:
        return [self._order(symbol, kind, *order) for symbol, kind, order in orders]

    def _order(self, symbol: str, kind: str, is_buy: bool, shares: int, price: int) -> bytes:
        limit = f"44={format_price(price)}|" if price else ""
        fields = f"11=order-{self._number:07d}|21=1|38={shares}|{limit}54={2 - is_buy}|55={symbol}|"
        return self.encode("D", fields + _TYPE_TAGS[kind] + "60={now}|")

    def pipeline(self, messages: list[bytes]) -> tuple[float, bytes]:
        """Seconds until everything is answered, and the answers."""
        marker = f"112=done-{self._number}|"
        data = b"".join([*messages, self.encode("1", marker)])
        start = time.perf_counter()
        chunks = self.pump(data, until=marker.replace("|", "\x01").encode())
        return time.perf_counter() - start, b"".join(chunks)

    def pump(self, data: bytes, until: bytes) -> list[bytes]:
        unsent, chunks, tail = memoryview(data), [], b""
        while until not in tail:
            writers = [self.socket] if unsent else []
            readable, writable, _ = select.select([self.socket], writers, [], _PATIENCE_SECONDS)
            if not readable and not writable:
                raise TimeoutError("the acceptor stopped answering")
            if writable:
                unsent = unsent[self.socket.send(unsent[:_CHUNK]) :]
            if readable:
                chunks.append(self._receive())
                tail = (tail + chunks[-1][-200:])[-200:]
        return chunks

    def paced(self, messages: list[bytes], rate: float) -> list[float]:
        """Microseconds from when each order was due until its acknowledgement.

        With no rate, each order is due when the one before it is acknowledged.
        """
        due: list[float] = []
        waits: list[float] = []
        sent, tail, start = 0, b"", time.perf_counter()
        while len(waits) < len(messages):
            now = time.perf_counter()
            if now - start > _PATIENCE_SECONDS:
                raise TimeoutError("the acceptor stopped answering")
            ready = min(int((now - start) * rate) + 1 if rate else len(waits) + 1, len(messages))
            if sent < ready:
                due += [start + n / rate if rate else now for n in range(sent, ready)]
                self.socket.sendall(b"".join(messages[sent:ready]))
                sent = ready
            try:
                data = tail + self._receive()
            except BlockingIOError:
                continue
            now, tail = time.perf_counter(), data[1 - len(ACK) :]
            waits += [(now - then) * 1e6 for then in due[len(waits) : len(waits) + data.count(ACK)]]
        return waits

    def _receive(self) -> bytes:
        if data := self.socket.recv(1 << 18):
            return data
        raise ConnectionError("the acceptor closed the connection")
