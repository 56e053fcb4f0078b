"""A stream of sequenced messages, and the connections that follow it."""

from collections.abc import Iterator
from typing import Final, final

from protocol.seam import Link, Stream
from protocol.soup.packets import SEQUENCED, Splitter, frame

_SLICE_BYTES: Final = 256 * 1024


class Sequenced:
    """Numbered messages, from 1, that a connection is sent."""

    def next_number(self) -> int:
        raise NotImplementedError

    def catch_up(self, link: Link, wanted: int) -> int:
        """Send a slice of them from number `wanted` on. Gives the number to go on from, or zero
        once the link has them all and is sent any more as they come."""
        raise NotImplementedError

    def leave(self, link: Link) -> None:
        """A link that had caught up is closing."""


@final
class Channel(Sequenced):
    """Messages are stored as Sequenced Data packets, so a replay sends stored bytes as they are."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.links: list[Link] = []  # those that have caught up

    def send(self, message: bytes) -> None:
        packet = frame(SEQUENCED + message)
        self.stream.send(packet)
        for link in self.links:
            link.write(packet)

    def next_number(self) -> int:
        return self.stream.next_out

    def leave(self, link: Link) -> None:
        self.links.remove(link)

    def runs(self, first: int) -> Iterator[tuple[int, bytes]]:
        return self.stream.venue.stored(self.stream, first)

    def stored_messages(self) -> Iterator[bytes]:
        for _, run in self.runs(1):
            yield from messages_in(run)

    def has_its_start(self) -> bool:
        """Whether the first message can be read: a reset leaves a stream only its numbers."""
        return next(self.runs(1), (0, b""))[0] == 1

    def catch_up(self, link: Link, wanted: int) -> int:
        size = 0
        if wanted < self.stream.next_out:
            for first, run in self.runs(wanted):
                if size >= _SLICE_BYTES:
                    return first
                link.write(_without_first(run, wanted - first))
                size += len(run)
        self.links.append(link)
        return 0


def messages_in(run: bytes) -> list[bytes]:
    return [packet[1:] for packet in Splitter().split(run)]


def _without_first(run: bytes, count: int) -> bytes:
    start = 0
    for _ in range(count):
        start += 2 + (run[start] << 8 | run[start + 1])
    return run[start:]
