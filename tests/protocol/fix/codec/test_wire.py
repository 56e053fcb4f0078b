"""The codec: against simplefix, at every split of the stream, and in C against its plain twin."""

from decimal import Decimal

import pytest
import simplefix
from hypothesis import given, settings
from hypothesis import strategies as st

from protocol.fix.codec import plain_scanner, plain_writer, tags, wire
from protocol.fix.dialect.definitions import parse
from protocol.fix.dialect.dialects import DIALECTS
from tests.protocol.fix.codec.twins import (
    NOW_NS,
    TAGS,
    describe,
    scan,
    scan_orders,
    scanner,
    schema,
)
from tests.protocol.fix.trader import framed, timestamp

HEADER = "34=2|49=ANN|52=20180620-19:45:00|56=INET"
ORDER = f"35=D|{HEADER}|11=a|55=ACME|54=1|38=100|40=2|44=10.05|21=1"
GOOD = framed(ORDER)

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
needs_c = pytest.mark.skipif(wire.write is plain_writer.write, reason="the codec is not compiled")

text = st.binary(min_size=1, max_size=12).map(lambda value: value.replace(b"\x01", b"|"))
plain_field = st.tuples(st.sampled_from([1, 11, 38, 44, 55, 58, 448, 9140, 123_456]), text)
data_field = st.tuples(
    st.sampled_from([95, 212, 354]),
    st.lists(st.sampled_from([b"\x01", b"10=000\x01", b"8=FIX.4.2", b"x"]), min_size=1, max_size=4),
).map(lambda it: [(it[0], b"%d" % len(b"".join(it[1]))), (it[0] + 1, b"".join(it[1]))])
bodies = st.lists(plain_field.map(lambda field: [field]) | data_field, max_size=8).map(
    lambda runs: [field for run in runs for field in run]
)
damage = st.lists(
    st.tuples(
        st.integers(0, 3 * len(GOOD)),
        st.integers(0, 3),
        st.sampled_from([b"", b"\x01", b"=", b"8=FIX", b"9", b"-", b"\x00", b"\x0110=", b"99999"]),
    ),
    max_size=4,
)


def damaged(data, edits):
    for at, cut, insert in edits:
        data = data[:at] + insert + data[at + cut :]
    return data


def faults(data):
    return [found[2] for found in scan(scanner(), [data])]


@seeded
@given(bodies)
def test_we_read_what_simplefix_writes(body):
    theirs = simplefix.FixMessage()
    for tag, value in [(8, b"FIX.4.4"), (35, b"D"), *body]:
        theirs.append_pair(tag, value)
    data = theirs.encode()
    [(raw, type, _, _, fields, *_)] = scan(scanner(), [data])
    assert (raw, type, fields[3:-1]) == (data, b"D", body)


@seeded
@given(bodies, st.integers(1, 10**18), st.integers(0, 2**62))
def test_we_write_what_simplefix_writes(body, number, now_ns):
    theirs = simplefix.FixMessage()
    header = [(8, "FIX.4.2"), (35, "8"), (34, number), (49, "INET"), (52, timestamp(now_ns))]
    for tag, value in header + body:
        theirs.append_pair(tag, value)
    fields = b"".join(wire.write(b"%d=%b|", tag, value) for tag, value in body)
    head = wire.Head(b"FIX.4.2", b"49=INET\x01")
    head.stamp(now_ns)
    assert wire.frame(head, b"8", number, b"%b", fields) == theirs.encode()


@settings(seeded, max_examples=12)
@given(damage)
def test_every_split_of_a_stream_gives_the_same(edits):
    data = damaged(GOOD + framed(f"35=A|{HEADER}|95=6|96=|10=1||98=0|108=0"), edits)
    whole = scan(scanner(), [data])
    assert scan(scanner(), [data[at : at + 1] for at in range(len(data))]) == whole
    for at in range(len(data)):
        assert scan(scanner(), [data[:at], data[at:]]) == whole


@pytest.mark.parametrize(
    ("garbled", "fault"),
    [
        (b"GET / HTTP/1.1\r\n", tags.GARBLED),
        (b"8=FIX.4.2\x0135=0\x019=5\x0110=000\x01", tags.GARBLED),
        (GOOD.replace(b"\x019=", b"\x019=-"), tags.GARBLED),
        (GOOD.replace(b"11=a", b"11=abc"), tags.BAD_BODY_LENGTH),
        (GOOD.replace(b"55=ACME\x01", b""), tags.BAD_BODY_LENGTH),
        (GOOD[:40], tags.BAD_BODY_LENGTH),
        (GOOD.replace(b"11=a", b"11=b"), tags.BAD_CHECKSUM),
        (framed(f"{HEADER}|35=0"), tags.NO_MSG_TYPE),
        (b"8=FIX.4.2\x019=65537\x01", tags.TOO_LONG),
    ],
)
def test_garbled_bytes_are_dropped_and_the_next_message_is_kept(garbled, fault):
    assert faults(GOOD + garbled + GOOD) == [tags.NO_FAULT, fault, tags.NO_FAULT]


def test_routine_orders_come_in_a_run_that_stops_at_anything_else():
    orders = [ORDER, ORDER.replace("34=2", "34=3").replace("38=100", "38=0.5"), ORDER]
    stream = scanner()
    stream.expect(schema(), (49,), b"49=ANN\x01", (40, 59))
    stream.feed(b"".join(map(framed, orders)))
    assert stream.orders(2, NOW_NS) == [
        (GOOD, "a", "ACME", ord("1"), 100, 100_500, b"40=2\x01"),
        (framed(orders[1]), "a", "ACME", ord("1"), -1, 100_500, b"40=2\x01"),
    ]
    assert (stream.orders(4, NOW_NS), stream.next().raw) == ([], GOOD)


def test_a_body_of_64_kib_is_read():
    assert faults(framed(f"{ORDER}|58=".ljust(65_535, "x"))) == [tags.NO_FAULT]


@pytest.mark.parametrize(
    ("value", "number"),
    [
        ("10.05", 100_500),
        ("010.050000", 100_500),
        (".5", 5_000),
        ("7.", 70_000),
        ("-0.0001", -1),
        ("10.00001", tags.INEXACT),
        ("1234567890123", tags.HUGE),
        ("1e3", 0),
        (".", 0),
    ],
)
def test_decimals_are_exact(value, number):
    assert parse(f"44={value}".encode()).decimal(44) == number


@pytest.mark.parametrize(
    ("value", "time_ns"),
    [
        ("20180620-20:00:00", 1_529_524_800_000_000_000),
        ("20180620-20:00:00.250", 1_529_524_800_250_000_000),
        ("20180620-20:00:00.000250", 1_529_524_800_000_250_000),
        ("20180620-20:00:00.000000250", 1_529_524_800_000_000_250),
        ("20240229-00:00:00", 1_709_164_800_000_000_000),
        ("20161231-23:59:60", 1_483_228_800_000_000_000),
        ("20230229-00:00:00", 0),
        ("20180620-24:00:00", 0),
        ("20180620-20:00:00.25", 0),
    ],
)
def test_timestamps(value, time_ns):
    assert parse(f"60={value}".encode()).time(60) == time_ns


@seeded
@given(st.integers(-(10**15), 10**15))
def test_numbers_are_written_exactly(value):
    price, millionths = wire.write(b"%p %m", value, value).decode().split()
    assert (Decimal(price) * 10**4, Decimal(millionths) * 10**6) == (value, value)


def test_empty_fields_are_left_out_and_text_cannot_add_one():
    template = b"1=%s|44=%q|%b58=%s|31=%p|6=%m|"
    written = wire.write(template, "", 0, b"2=x\x01", "\xe9\u20ac\x019=1", 0, 10_002_500)
    assert written == b"2=x\x0158=\xe9??9=1\x0131=0\x016=10.0025\x01"


names = st.sampled_from(TAGS).map(str) | st.sampled_from(["0", "-4", "035", "x", "", "1234567890"])
values = (
    st.text("0123456789.-: YN|=\x00\xff", max_size=20)
    | st.integers(-2, 12).map(str)
    | st.lists(st.sampled_from("MPfBz"), min_size=1, max_size=3).map(" ".join)
    | st.datetimes().map(lambda moment: f"{moment.year:04}{moment:%m%d-%H:%M:%S.%f}")
)


@needs_c
@settings(seeded, max_examples=400)
@given(
    st.sampled_from(list(DIALECTS)),
    st.sampled_from(["D", "D", "G", "A", "2", "V", "q", "AF", "?"]),
    st.lists(st.tuples(names, values), max_size=4),
    damage,
)
def test_c_scans_as_its_twin_does(dialect, type, fields, edits):
    body = "|".join([ORDER.replace("D", type, 1), *map("=".join, fields)])
    data = damaged(framed(body) + GOOD + framed(body.replace("34=2", "34=3")), edits)
    raw = body.replace("|", "\x01").encode("latin-1")
    ours, twins = (
        [
            scan(scanner(codec, dialect), [data]),
            scan_orders(scanner(codec, dialect), data),
            describe(codec.Message(schema(codec, dialect), raw)),
        ]
        for codec in (wire, plain_scanner)
    )
    assert ours == twins


@needs_c
@settings(seeded, max_examples=300)
@given(
    st.integers(-(2**63), 2**63 - 1), st.integers(0, 2**63), st.text() | st.binary(), st.binary()
)
def test_c_writes_as_its_twin_does(number, time_ns, value, fields):
    template = b"1=%s|2=%d|3=%q|%b4=%s|5=%p|6=%m|7=%t|8=%s|"
    values = (value, number, number, fields, value, number, number, time_ns, value * 300)
    assert wire.write(template, *values) == plain_writer.write(template, *values)
    frames = []
    for codec in (wire, plain_writer):
        head = codec.Head(b"FIX.4.4", fields)
        head.stamp(time_ns // 2)
        frames.append(
            codec.frame(head, b"PR", abs(number // 2), template + b"%b", *values, fields * 99)
        )
    assert frames[0] == frames[1]


@needs_c
def test_c_writes_numbers_of_every_width():
    for number in [10**power + step for power in range(19) for step in (-1, 0, 1, 10**power // 3)]:
        values = (b"%d %p %m", number, number, -number)
        assert wire.write(*values) == plain_writer.write(*values)
