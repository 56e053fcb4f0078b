"""SoupBinTCP's packets, and the two-byte length that also frames ITCH in files and MoldUDP64."""

from typing import Final, final

from protocol.soup.layout import Layout

LOGIN_REQUEST: Final = Layout(b"L", user="6s", password="10s", session="10s", sequence="20s")
CLIENT_HEARTBEAT: Final = Layout(b"R")
LOGOUT_REQUEST: Final = Layout(b"O")

LOGIN_ACCEPTED: Final = Layout(b"A", session="10s", sequence="20s")
LOGIN_REJECTED: Final = Layout(b"J", reason="c")
SERVER_HEARTBEAT: Final = Layout(b"H")
END_OF_SESSION: Final = Layout(b"Z")

# These three carry a payload of any length.
SEQUENCED: Final = b"S"
UNSEQUENCED: Final = b"U"
DEBUG: Final = b"+"

# A Login Request is padded with spaces, but `struct.pack` and C strings leave zero bytes.
PADDING: Final = b" \0"

NOT_AUTHORIZED: Final = b"A"
SESSION_NOT_AVAILABLE: Final = b"S"


def frame(block: bytes) -> bytes:
    return len(block).to_bytes(2, "big") + block


def framed(blocks: list[bytes]) -> bytes:
    return b"".join([frame(block) for block in blocks])


def numeric(sequence: int) -> bytes:
    return str(sequence).encode().rjust(20)


def login_accepted(session: bytes, sequence: int) -> bytes:
    return frame(LOGIN_ACCEPTED.pack(session, numeric(sequence)))


@final
class Splitter:
    """Cuts a stream into its blocks, wherever the reads fall. It holds back 64 KiB at most."""

    def __init__(self) -> None:
        self.rest = b""

    def split(self, data: bytes) -> list[bytes]:
        data = self.rest + data
        blocks = []
        start, size = 0, len(data)
        while start + 2 <= size:
            end = start + 2 + (data[start] << 8 | data[start + 1])
            if end > size:
                break
            blocks.append(data[start + 2 : end])
            start = end
        self.rest = data[start:]
        return blocks
