"""The parsers on generated input."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.vocabulary.reasons import Refusal
from protocol.itch import messages as itch
from protocol.ouch.v42 import messages as v42
from protocol.ouch.v50 import messages as v50
from protocol.ouch.v50 import options
from protocol.soup.packets import Splitter, framed
from tests.protocol.ouch import wire50
from tests.protocol.soup import targets, wire

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
SAMPLES = targets.samples()


@quick
@given(st.lists(st.binary(max_size=300), max_size=8), st.lists(st.integers(0, 2400)))
def test_blocks_are_the_same_wherever_the_stream_is_cut(blocks, cuts):
    data, splitter = framed(blocks) + b"\x00\x05abc", Splitter()
    pieces = [data[start:end] for start, end in pairwise([0, *sorted(cuts), len(data)])]
    assert [block for piece in pieces for block in splitter.split(piece)] == blocks
    assert splitter.rest == b"\x00\x05abc"


@quick
@given(st.binary(min_size=80, max_size=80))
def test_any_message_is_written_as_it_was_read(noise):
    tables = itch.MESSAGES, v42.INBOUND, v42.OUTBOUND, v50.INBOUND, v50.OUTBOUND
    for layout in [layout for table in tables for layout in table.values()]:
        message = bytes([layout.code]) + noise[: layout.size - 1]
        assert layout.pack(*layout.unpack(message)) == message


@quick
@given(st.dictionaries(st.integers(0, 255), st.binary(max_size=254), max_size=5), st.integers(0))
def test_an_appendage_is_read_as_it_was_written_and_a_cut_one_is_not_misread(given, cut):
    appendage = options.write(given)
    assert list(options.read(appendage).items()) == list(given.items())
    start = appendage[: cut % (len(appendage) + 1)]
    found = options.read(start)
    assert isinstance(found, Refusal) or found.items() <= given.items()


def test_a_conversation_is_the_same_whole_and_byte_by_byte():
    data = SAMPLES["soup"]
    answer, closed = targets.sent_in_answer("ouch", [data])
    assert [packet[:2] for packet in wire.blocks(answer)] == [b"A2", b"SS", b"SA", b"SC"]
    assert (answer, closed) == targets.sent_in_answer("ouch", [bytes([byte]) for byte in data])


@pytest.mark.parametrize("kind", SAMPLES)
@quick
@given(
    st.lists(st.tuples(st.integers(0, 500), st.binary(max_size=3), st.integers(0, 3)), max_size=4)
)
def test_damaged_input_does_no_harm(kind, edits):
    data = SAMPLES[kind]
    for place, inserted, removed in edits:
        place %= len(data) + 1
        data = data[:place] + inserted + data[place + removed :]
    targets.check(kind, data)


def one_of(*values):
    return st.sampled_from(values)


TOKENS, SIDES = one_of(*"abcdefgh"), one_of(*"BBSTE")
SHARES = one_of(0, 50, 100, 100, 300, 300, 2**32 - 1)
PRICES = one_of("0", "9.99", "10", "10.01", "10.02", "10.05", wire.MARKET)
DETAILS = {"tif": one_of(0, 100, 99_996, 99_998, 99_999), "display": one_of(*"YYYYANPLIMWmnOQ")}
REQUESTS = st.one_of(
    st.builds(wire.enter, TOKENS, SIDES, SHARES, PRICES, cross=one_of(*"NNNCCSRHO"), **DETAILS),
    st.builds(wire.enter, TOKENS, SIDES, one_of(100, 300), one_of("10", "10.01")),
    st.builds(wire.replace, TOKENS, TOKENS, SHARES, PRICES, **DETAILS),
    st.builds(wire.cancel, TOKENS, SHARES),
    st.builds(wire.modify, TOKENS, SIDES, SHARES),
    st.builds(wire.trade_now, TOKENS),
    st.just(b""),
)


@quick
@given(st.lists(REQUESTS, min_size=10, max_size=30), st.booleans())
def test_reports_add_up_to_the_open_orders(requests, today):
    targets.ouch_messages("ouch", requests, today)


OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "tif": one_of(*"003556E"),
        "display": one_of(*"YYNA"),
        "floor": one_of(0, 100),
        "least": one_of(0, 100),
        "price_type": one_of(*"LLPMRQ"),
        "post_only": one_of(*"NNP"),
        "seconds": one_of(0, 100),
        "handling": one_of(*"  I"),
        "trade_now": one_of(*"NY"),
    },
)


@st.composite
def requests_50(draw):
    """Most have the next number, as nearly all others would be ignored."""
    requests = []
    for number in range(1, draw(st.integers(10, 30))):
        old, side, shares, price = draw(st.tuples(st.integers(0, number), SIDES, SHARES, PRICES))
        given, cross = draw(OPTIONS), draw(one_of(*"NNNCCSRHOA"))
        choices = [
            wire50.enter(number, side, 300, "10.01", floor=100),
            wire50.enter(number, side, shares, price, cross=cross, **given),
            wire50.enter(old, side, 100, "10"),
            wire50.replace(old, number, shares, price, **given),
            wire50.cancel(old, shares),
            wire50.modify(old, side, shares),
            b"",
        ]
        requests.append(choices[draw(st.integers(0, len(choices) - 1))])
    return requests


@settings(quick, max_examples=30)
@given(requests_50(), st.booleans())
def test_ouch_5s_reports_add_up_to_the_open_orders(requests, today):
    targets.ouch_messages("ouch5", requests, today)
