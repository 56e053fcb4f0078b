"""What the property tests and the fuzzer compare: everything that a scanner says about bytes."""

from functools import cache

from protocol.fix.codec import tags, wire
from protocol.fix.dialect.definitions import schema_tables
from protocol.fix.dialect.dialects import DIALECTS

TAGS = tuple(schema_tables(DIALECTS["closingcross"], b"FIX.4.4")[0])
NOW_NS = 1_529_523_900 * 10**9
TIMES_NS = [NOW_NS + skew for skew in (0, 120 * 10**9, -120 * 10**9 - 1)]


@cache
def schema(codec=wire, dialect="closingcross"):
    return codec.Schema(*schema_tables(DIALECTS[dialect], DIALECTS[dialect].versions[-1]))


def scanner(codec=wire, dialect="closingcross"):
    made = codec.Scanner(schema(codec, dialect))
    made.expect(schema(codec, dialect), (49, 43), b"49=ANN\x01", TAGS[::-1])
    return made


def describe(message):
    summary = [message.raw, message.type, message.fault, message.fault_tag, message.fields()]
    getters = (message.get, message.text, message.integer, message.decimal, message.time)
    values = {tag: [get(tag) for get in getters] for tag in TAGS if message.has(tag)}
    return [*summary, values, message.pick(TAGS), [get(tags.MIN_QTY) for get in getters]]


def scan(scanner, chunks):
    found = []
    for chunk in chunks:
        scanner.feed(chunk)
        while (message := scanner.next()) is not None:
            routine = [scanner.is_routine(message, 2, now_ns) for now_ns in TIMES_NS]
            found.append([*describe(message), routine])
    return found


def scan_orders(scanner, data):
    """As a connection does: runs of routine orders, and one message at a time between them."""
    scanner.feed(data)
    found = [scanner.orders(2, NOW_NS)]
    while (message := scanner.next()) is not None:
        found += [message.raw, scanner.orders(2, NOW_NS)]
    return [*found, scanner.unread()]
