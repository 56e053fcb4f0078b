"""What FIX 4.2 and 4.4 themselves define, as far as it decides our answers."""

# build: plain, as no order waits for it

from string import ascii_uppercase
from typing import Final, NamedTuple

from protocol.fix.codec import tags

FIX_42: Final = b"FIX.4.2"
FIX_44: Final = b"FIX.4.4"


class Version(NamedTuple):
    types: frozenset[str]  # with Nasdaq's two
    values: dict[int, str]  # of those fields of an order that have a list of them
    lacks: frozenset[int]  # of our tags, those that we use only in the other version


_TYPES_OF_42: Final = frozenset([*"0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm", "PQ", "PR"])

VERSIONS: Final = {
    FIX_42: Version(
        _TYPES_OF_42,
        {
            tags.EXEC_INST: "0123456789ABCDEFGILMNOPRSTUVW",
            tags.ORD_TYPE: "123456789ABCDEFGHIP",
            tags.CAPACITY: "ABCDEFHIJKLMNOPRSTUWXYZ",
            tags.SIDE: "123456789",
            tags.TIME_IN_FORCE: "0123456",
        },
        frozenset({584, 789, 911, 912}),
    ),
    FIX_44: Version(
        _TYPES_OF_42
        | set("nopqrstuvwxyz")
        | {"A" + letter for letter in ascii_uppercase}
        | {"B" + letter for letter in "ABCDEFGH"},
        {
            tags.EXEC_INST: "0123456789ABCDEFGHIJKLMNOPQRSUVWXYZabcde",
            tags.ORD_TYPE: "12346789DEGIJKLMP",
            tags.CAPACITY: "",
            tags.SIDE: "123456789ABCDEFG",
            tags.TIME_IN_FORCE: "01234567",
            tags.CLIENT_ID: "",
        },
        frozenset({tags.EXEC_TRANS_TYPE}),
    ),
}
