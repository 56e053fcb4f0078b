"""What the property tests and the fuzzer compare: everything that a scanner says about bytes."""

from protocol.fix.codec import plain_scanner, tags
from protocol.fix.dialect import definitions

PLAIN_SCHEMA = plain_scanner.Schema(
    *definitions.schema_tables(f"{definitions.HEADER} {definitions.TRAILER}")
)
TAGS = tuple(PLAIN_SCHEMA.formats)
TIMES_NS = [1_529_523_900 * 10**9 + skew for skew in (0, 120 * 10**9, -120 * 10**9 - 1)]


def describe(message):
    summary = [message.raw, message.type, message.fault, message.fault_tag, message.fields()]
    getters = (message.get, message.text, message.integer, message.decimal, message.time)
    values = {tag: [get(tag) for get in getters] for tag in TAGS if message.has(tag)}
    summary += [message.is_routine(2, now_ns, (49, 43), b"49=ANN\x01") for now_ns in TIMES_NS]
    return [*summary, values, message.order(TAGS), [get(tags.MIN_QTY) for get in getters]]


def scan(scanner, chunks):
    found = []
    for chunk in chunks:
        scanner.feed(chunk)
        while (message := scanner.next()) is not None:
            found.append(describe(message))
    return found
