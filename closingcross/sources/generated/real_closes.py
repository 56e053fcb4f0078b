"""The statistics of real Nasdaq closes, under the timetable in force since 2019.

Each list is a distribution: its 2nd, 14th, 26th and so on to its 98th percentile. The shapes were
fitted to 399 closes of Optiver's "Trading at the Close" data, and the imbalances and gaps scaled to
the medians of 999. The last gaps allow for what rounding to a tick takes off.
"""

# ruff: noqa: E501 (a row of a table reads best unbroken)

from typing import Final, NamedTuple

Distribution = list[int]


class Stage(NamedTuple):
    """A close as it stands at one moment."""

    second: int  # after 15:50
    paired: Distribution  # in thousandths of that at 15:59
    imbalance: Distribution  # in ten-thousandths of paired
    gap: Distribution  # from the reference to near, in tenths of a basis point
    flips: int  # percent of imbalances, since the stage before
    shuffle: int  # how far a close's rank by imbalance may have moved since then, in thousandths


MARKET_CUTOFF: Final = 300
LATE_CUTOFF: Final = 480
CLOSE: Final = 600

_EARLY_GAP: Final = [0, 0, 76, 336, 740, 1460, 2180, 3390, 6630]  # as at 15:55; it is not published

# fmt: off
STAGES: Final = [
    Stage(0, [158, 280, 341, 375, 412, 450, 488, 547, 679],
          [0, 260, 870, 1790, 2800, 4080, 5300, 8250, 22600], _EARLY_GAP, 0, 0),
    Stage(240, [234, 368, 422, 463, 495, 553, 598, 654, 778],
          [0, 360, 1050, 1850, 2810, 3690, 4900, 6950, 18200], _EARLY_GAP, 9, 360),
    Stage(290, [426, 573, 656, 701, 736, 770, 812, 847, 918],
          [0, 420, 950, 1310, 2150, 2800, 3790, 5810, 10900], _EARLY_GAP, 14, 440),
    Stage(MARKET_CUTOFF, [706, 837, 882, 917, 935, 952, 971, 987, 1000],
          [0, 0, 170, 515, 800, 1300, 2150, 3240, 6870], _EARLY_GAP, 21, 500),
    Stage(420, [794, 882, 917, 940, 958, 970, 981, 993, 1000],
          [0, 0, 95, 325, 555, 875, 1450, 2200, 5320], [0, 0, 20, 82, 290, 533, 1130, 2090, 5760], 1, 150),
    Stage(460, [823, 921, 948, 965, 976, 986, 993, 998, 1000],
          [0, 0, 1, 225, 410, 650, 1010, 1750, 4590], [0, 0, 0, 18, 55, 98, 158, 263, 685], 3, 240),
    Stage(LATE_CUTOFF, [904, 965, 981, 991, 996, 999, 1000, 1000, 1000],
          [0, 0, 0, 115, 335, 565, 970, 1520, 3420], [0, 0, 0, 14, 35, 50, 77, 125, 347], 3, 330),
    Stage(540, [1000] * 9,
          [0, 0, 0, 35, 260, 470, 790, 1390, 3030], [0, 0, 0, 0, 9, 25, 51, 84, 173], 0, 0),
]
# fmt: on

STEEPNESS: Final = [
    60,
    70,
    80,
    90,
    100,
    111,
    125,
    143,
    167,
]  # of a close's gaps, in percent; assumed
FAR: Final = [100, 100, 119, 139, 160, 200, 253, 400, 1100]  # its distance, in percent of near's
CENTS: Final = [720, 2592, 4949, 7725, 10254, 13799, 19191, 28985, 77082]  # the price
THOUSANDS_PAIRED: Final = [1547, 5545, 9399, 13881, 20036, 28969, 41189, 94029, 482907]  # dollars
SPREAD: Final = [9, 16, 22, 29, 34, 42, 59, 78, 153]  # in tenths of a basis point
DOLLARS_QUOTED: Final = [339, 3709, 8845, 15832, 24356, 37408, 58381, 104410, 342750]
WANDER: Final = 19  # the most that the price moves in a second, in tenths of a basis point
