"""MoldUDP64: the feed as numbered datagrams, and the answers to requests for lost ones."""

from collections import deque
from struct import Struct
from typing import Final, final

from protocol.soup import packets
from protocol.soup.channel import Channel, messages_in
from protocol.soup.packets import Splitter, framed

# Session, first sequence number and count. A request is a header alone.
HEADER: Final = Struct(">10sQH")
END_OF_SESSION: Final = 0xFFFF

_LARGEST_DATAGRAM: Final = 1400  # fits an Ethernet frame, with room for a tunnel's headers
_MOST_MESSAGES: Final = 100  # more than a datagram holds of even the shortest
_END_OF_SESSION_COPIES: Final = 3
# A session's stored messages go when it ends, so this many of its last are also kept in memory.
_KEPT_MESSAGES: Final = 500_000


@final
class EndedSession:
    """What can still be asked for after End of Session: `messages`, from number `first`."""

    def __init__(self, name: bytes, first: int, messages: list[bytes]) -> None:
        self.name = name
        self.first = first
        self.messages = messages


@final
class Transmitter:
    """Repacks what a SoupBinTCP subscriber would be sent, so the two number messages alike."""

    def __init__(self) -> None:
        self._splitter = Splitter()
        self._session = b""
        self._next = 1
        self._recent: deque[bytes] = deque(maxlen=_KEPT_MESSAGES)
        self.is_ended = False
        self.ended: EndedSession | None = None  # the last to end

    def recall(self, channel: Channel, end: int) -> None:
        """Take in the messages before number `end`, which were sent before a restart."""
        for first, run in channel.runs(max(1, end - _KEPT_MESSAGES)):
            self._recent.extend(messages_in(run)[: max(0, end - first)])

    def datagrams(self, data: bytes) -> list[bytes]:
        out: list[bytes] = []
        messages: list[bytes] = []
        for packet in self._splitter.split(data):
            if packet.startswith(packets.SEQUENCED):
                messages.append(packet[1:])
                continue
            self._pack(messages, out)
            messages = []
            if packet[0] == packets.LOGIN_ACCEPTED.code:
                self._session, sequence = packets.LOGIN_ACCEPTED.unpack(packet)
                self._next, self.is_ended = int(sequence), False
            elif not self.is_ended:
                first, self.is_ended = self._next - len(self._recent), True
                self.ended = EndedSession(self._session, first, list(self._recent))
                self._recent.clear()
                out += [self.heartbeat()] * _END_OF_SESSION_COPIES
        self._pack(messages, out)
        return out

    def heartbeat(self) -> bytes:
        """End of Session takes its place until another session starts."""
        return HEADER.pack(self._session, self._next, END_OF_SESSION if self.is_ended else 0)

    def _pack(self, messages: list[bytes], out: list[bytes]) -> None:
        self._recent.extend(messages)
        start = 0
        while start < len(messages):
            end = _as_far_as_fits(messages, start)
            out.append(_datagram(self._session, self._next, messages[start:end]))
            self._next += end - start
            start = end


@final
class Retransmitter:
    def __init__(self) -> None:
        # The stored run last read: a gap is asked for a datagram at a time, and a run may be long.
        self._session = b""
        self._first = 0
        self._run: list[bytes] = []

    def answer(
        self, request: bytes, session: bytes, channel: Channel, ended: EndedSession | None = None
    ) -> bytes | None:
        """As many of the messages as fit one datagram. A bad request gets no answer."""
        if len(request) != HEADER.size:
            return None
        asked, first, count = HEADER.unpack(request)
        count = min(count, _MOST_MESSAGES)
        messages: list[bytes] = []
        if asked == session and first > 0:
            while len(messages) < min(count, channel.stream.next_out - first):
                number = first + len(messages)
                messages += self._read(session, channel, number, count - len(messages))
        elif ended is not None and asked == ended.name and first >= ended.first:
            start = min(first - ended.first, len(ended.messages))
            messages = ended.messages[start : start + count]
        if not messages:
            return None
        return _datagram(asked, first, messages[: _as_far_as_fits(messages, 0)])

    def _read(self, session: bytes, channel: Channel, first: int, most: int) -> list[bytes]:
        if session != self._session or not 0 <= first - self._first < len(self._run):
            self._session = session
            self._first, run = next(channel.runs(first))
            self._run = messages_in(run)
        start = first - self._first
        return self._run[start : start + most]


def _as_far_as_fits(messages: list[bytes], start: int) -> int:
    end, size = start, HEADER.size
    while end < len(messages):
        size += 2 + len(messages[end])
        if size > _LARGEST_DATAGRAM:
            break
        end += 1
    return end


def _datagram(session: bytes, first: int, messages: list[bytes]) -> bytes:
    return HEADER.pack(session, first, len(messages)) + framed(messages)
