"""Market times are nanoseconds after midnight, New York time, on the trading day."""

import re
from typing import Final

SECOND: Final = 1_000_000_000
MINUTE: Final = 60 * SECOND
HOUR: Final = 60 * MINUTE
DAY: Final = 24 * HOUR
NEVER: Final = 2 * DAY

_CLOCK: Final = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9])(?:\.([0-9]{1,9}))?)?")


def parse_time(text: str) -> int:
    """Read 15:50, 15:50:30 or 15:49:59.999999999."""
    match = _CLOCK.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not a time of day; write it like 15:50 or 15:50:30.25")
    seconds = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or "0")
    return seconds * SECOND + int((match[4] or "").ljust(9, "0"))


def format_time(time: int) -> str:
    """Write HH:MM:SS, with three, six or nine decimals if it needs any."""
    seconds = time // SECOND
    decimals = f"{time % SECOND:09d}"
    while decimals.endswith("000"):
        decimals = decimals[:-3]
    clock = f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
    return f"{clock}.{decimals}" if decimals else clock
