"""Reading FIX against the dialects' tables: the scanner's schemas, and its faults in words."""

# build: plain, as no order waits for it

from typing import Final

from protocol.fix.codec import tags
from protocol.fix.codec.plain_scanner import Formats, Layouts
from protocol.fix.codec.wire import Message, Schema
from protocol.fix.dialect.dialects import DIALECTS, OURS, Dialect
from protocol.fix.dialect.fields import FIELDS, Field, name_of
from protocol.fix.dialect.layouts import ROUTING, TRAILER, roles
from protocol.fix.dialect.versions import FIX_44, VERSIONS

SECRET_TAGS: Final[tuple[int, ...]] = (tags.RAW_DATA, tags.PASSWORD, tags.NEW_PASSWORD)

# Every data field of FIX 4.2 and 4.4, by the tag that gives its length. They may hold any bytes.
_DATA_LENGTHS: Final = {93: 89} | {
    tag: tag + 1 for tag in (90, 95, 212, *range(348, 366, 2), 445, 618, 621)
}
_WHOLE_HEADER: Final = (
    *roles(OURS.header),
    *ROUTING,
    90,
    91,
    212,
    213,
    347,
    369,
    370,
    *range(627, 631),
)

_KINDS: Final = {
    "BOOLEAN": "b",
    "CHAR": "c",
    "MULTIPLEVALUESTRING": "m",
    "UTCTIMESTAMP": "t",
    **dict.fromkeys(("INT", "LENGTH", "NUMINGROUP"), "i"),
    **dict.fromkeys(("PRICE", "PRICEOFFSET", "QTY"), "d"),
}


# Whatever any dialect reads in any request. Where a layout lacks one, it is as if absent.
_READ: Final = sorted(
    {tag for it in DIALECTS.values() for each in it.requests.values() for tag in roles(each.fields)}
)


def schema_tables(
    dialect: Dialect, begin: bytes, loose: bool = False
) -> tuple[Formats, dict[int, int], Layouts, tuple[int, ...]]:
    """For a `Schema`. Groups are indexed no further than their counts: readers walk the rest."""
    version = VERSIONS[begin]
    envelope = roles(f"{dialect.header} {TRAILER}")
    if loose:
        envelope = {tag: "?" for tag in envelope if tag not in (9, 10)}
    layouts = {b"": envelope}
    for type, layout in dialect.requests.items():
        if type in version.types:
            own = {
                tag: role for tag, role in roles(layout.fields).items() if tag not in version.lacks
            }
            unread = [] if loose else [tag for tag in _READ if tag not in (*own, *SECRET_TAGS)]
            layouts[type.encode()] = envelope | own | dict.fromkeys(unread, "-")
    formats = dict.fromkeys((*_DATA_LENGTHS, *SECRET_TAGS, *_WHOLE_HEADER), ("s", b""))
    for tag in (*envelope, *_READ):
        field = FIELDS[tag]
        values = "".join(field.values) + version.values.get(tag, "") if field.values else ""
        formats[tag] = (_KINDS.get(field.type, "s"), values.encode())
    return formats, _DATA_LENGTHS, layouts, _WHOLE_HEADER if dialect.standard_header else ()


_LOOSE_SCHEMA: Final = Schema(*schema_tables(OURS, FIX_44, loose=True))


def parse(raw: bytes) -> Message:
    """Index fields that are not from a connection: header and trailer may be wrong or absent."""
    return Message(_LOOSE_SCHEMA, raw)


def join_fields(fields: list[tuple[int, bytes]]) -> bytes:
    return b"".join([b"%d=%b\x01" % field for field in fields])


def without_secrets(message: Message) -> bytes:
    if not message.pick(SECRET_TAGS):
        return message.raw
    fields = [(tag, b"***" if tag in SECRET_TAGS else value) for tag, value in message.fields()]
    return join_fields([field for field in fields if field[0] != tags.RAW_DATA_LENGTH])


_FAULTS: Final = {
    tags.NO_FAULT: "",
    tags.INVALID_TAG: "a field does not start with a valid tag number",
    tags.MISSING_TAG: "{tag} is required",
    tags.EMPTY_VALUE: "{tag} has no value",
    tags.BAD_VALUE: "{tag} must be one of {values}",
    tags.BAD_FORMAT: "{tag} is not a well-formed {type}",
    tags.REPEATED_TAG: "{tag} appears more than once",
    tags.OUT_OF_ORDER: "{tag} belongs in the header, before every field of the body",
    tags.GARBLED: "the bytes do not start with BeginString(8) and BodyLength(9)",
    tags.BAD_BODY_LENGTH: "CheckSum(10) is not where BodyLength(9) says that the body ends",
    tags.BAD_CHECKSUM: "CheckSum(10) is wrong",
    tags.NO_MSG_TYPE: "MsgType(35) is not the third field",
    tags.TOO_LONG: f"BodyLength(9) is over the limit of {tags.MAX_BODY_LENGTH} bytes",
}


def describe_fault(message: Message) -> str:
    """Never quotes the message, which may hold a password."""
    field = FIELDS.get(message.fault_tag, Field("", "DATA", {}))
    return _FAULTS[message.fault].format(
        tag=name_of(message.fault_tag), values=" ".join(field.values), type=field.type
    )
