"""The ITCH messages in a pcap file of MoldUDP64 packets, over Ethernet and IPv4."""

from collections.abc import Callable, Iterable, Iterator
from struct import Struct
from typing import Final

from protocol.errors import InputError
from protocol.itch.mold import END_OF_SESSION, HEADER
from protocol.soup.packets import Splitter

_PCAPNG: Final = b"\n\r\r\n"
_BYTE_ORDERS: Final = {
    b"\xa1\xb2\xc3\xd4": ">",
    b"\xa1\xb2\x3c\x4d": ">",
    b"\xd4\xc3\xb2\xa1": "<",
    b"\x4d\x3c\xb2\xa1": "<",
}
_FILE_HEADER: Final = 24
_LONGEST_FRAME: Final = 1 << 18
_ETHERNET: Final = 1
_VLAN: Final = b"\x81\x00"
_IPV4: Final = b"\x08\x00"
_UDP: Final = b"\x11"


def is_capture(head: bytes) -> bool:
    return head[:4] in _BYTE_ORDERS or head.startswith(_PCAPNG)


def first_second(head: bytes) -> int:
    """When the first packet was captured, in Unix time; or zero."""
    order = _BYTE_ORDERS.get(head[:4])
    if order is None or len(head) < _FILE_HEADER + 4:
        return 0
    second: int = Struct(order + "I").unpack_from(head, _FILE_HEADER)[0]
    return second


def messages_in_capture(
    file: str, chunks: Iterable[bytes], warn: Callable[[str], None]
) -> Iterator[bytes]:
    """Each message once, though a capture may hold two lines of one feed."""
    expected: dict[bytes, int] = {}
    for frame in _frames(file, chunks, warn):
        datagram = _udp_payload(frame)
        if len(datagram) < HEADER.size:
            continue
        session, first, count = HEADER.unpack_from(datagram)
        messages = Splitter().split(datagram[HEADER.size :])
        if count == 0 or count == END_OF_SESSION:
            continue
        if len(messages) != count or not all(messages):
            warn("UDP packets that are not whole MoldUDP64 packets are passed over")
            continue
        wanted = expected.get(session, first)
        if first > wanted:
            warn("some packets are missing or out of order, so its book is partial")
        expected[session] = max(wanted, first + count) if first else 0  # some blank their headers
        yield from messages[max(0, wanted - first) :]
    if not expected:
        raise InputError(f"{file} is a packet capture, but has no MoldUDP64 messages")


def _frames(file: str, chunks: Iterable[bytes], warn: Callable[[str], None]) -> Iterator[bytes]:
    data = b""
    record: Struct | None = None
    for chunk in chunks:
        data += chunk
        start = 0
        if record is None:
            if len(data) < _FILE_HEADER:
                continue
            record, start = _record_header(file, data), _FILE_HEADER
        while start + record.size <= len(data):
            size: int = record.unpack_from(data, start)[0]
            if size > _LONGEST_FRAME:
                raise InputError(f"{file} is damaged: it has a packet of {size} bytes")
            end = start + record.size + size
            if end > len(data):
                break
            yield data[end - size : end]
            start = end
        data = data[start:]
    if data:
        warn("it ends in the middle of a packet")


def _record_header(file: str, header: bytes) -> Struct:
    order = _BYTE_ORDERS.get(header[:4])
    if order is None:
        raise InputError(f"{file} is pcapng; convert it with: editcap -F pcap")
    if Struct(order + "I").unpack_from(header, 20)[0] & 0xFFFF != _ETHERNET:
        raise InputError(f"{file} was not captured on an Ethernet or loopback interface")
    return Struct(order + "8xI4x")


def _udp_payload(frame: bytes) -> bytes:
    """Empty for any other kind of frame."""
    start = 12
    while frame[start : start + 2] == _VLAN:
        start += 4
    packet = frame[start + 2 :]
    if frame[start : start + 2] != _IPV4 or packet[9:10] != _UDP:
        return b""
    udp = packet[(packet[0] & 15) * 4 :]
    return udp[8 : int.from_bytes(udp[4:6], "big")]
