"""What the property tests and the fuzzer compare: everything that a scanner says about bytes."""

from protocol.fix import dialect, plain_wire, tags

PLAIN_SCHEMA = plain_wire.Schema(*dialect.schema_tables(f"{dialect.HEADER} {dialect.TRAILER}"))
TAGS = tuple(PLAIN_SCHEMA.formats)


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
            found.append(describe(message))
    return found
