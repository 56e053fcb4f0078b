"""Every command comes back from the journal as it went in."""

import dataclasses
import inspect

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.vocabulary import commands as c
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Cross, Display, Peg, SelfMatch, Side, Terms, TimeInForce
from gateway.build import COMPILED
from gateway.journal.export import command_fields
from gateway.journal.records import COMMAND, FRAME_SIZE, RecordReader, RecordWriter

NUMBER = st.integers(-(10**30), 10**30) | st.integers(-200, 200)
TEXT = st.text(st.characters(), max_size=4)  # lone surrogates too
FLAG = st.booleans()
SIDE = st.sampled_from(Side)

TERMS_FIELDS = {
    "time_in_force": st.sampled_from(TimeInForce),
    "cross": st.none() | st.sampled_from(Cross),
    "display": st.sampled_from(Display),
    "peg": st.none() | st.sampled_from(Peg),
    **dict.fromkeys(["peg_offset", "min_quantity", "max_floor", "expire_time"], NUMBER),
    **dict.fromkeys(["imbalance_only", "post_only", "supplemental", "retail"], FLAG),
    **dict.fromkeys(["intermarket_sweep", "trade_now", "latent"], FLAG),
    **dict.fromkeys(["refuse_reprice", "joins_etc"], st.none() | FLAG),
    "origin": TEXT,
    "memo": st.binary(max_size=4),
}
TERMS = st.builds(Terms, **TERMS_FIELDS)
HEAD = {"participant": TEXT, "id": TEXT, "symbol": TEXT}
BINARY_FIELDS = {
    c.NewOrder: {**HEAD, "side": SIDE, "quantity": NUMBER, "price": NUMBER, "terms": TERMS},
    c.Cancel: {
        **HEAD,
        "side": st.none() | SIDE,
        "shares": NUMBER,
        "request_id": TEXT,
        **dict.fromkeys(["legitimate_error", "pend"], FLAG),
    },
    c.Replace: {
        **HEAD,
        "side": st.none() | SIDE,
        "new_id": TEXT,
        "terms": st.none() | TERMS,
        **dict.fromkeys(["quantity", "price"], st.none() | NUMBER),
        **dict.fromkeys(["legitimate_error", "new_time", "or_cancel"], FLAG),
    },
}
BINARY = st.one_of(
    st.fixed_dictionaries(fields).map(lambda values, kind=kind: kind(**values))
    for kind, fields in BINARY_FIELDS.items()
)
NAMED = [
    c.Invalid("ann", "1", "ACME", Reason.UNSUPPORTED, "no\x01\ud800"),
    c.TradeNow("ann", "1"),
    c.MassCancel("ann", "ACME", Side.SHORT, "fix", True, [3, 5]),
    c.CircuitBreaker(2),
    c.SetParticipant("ann", False, True, SelfMatch.DECREMENT, 5, False),
    c.SetListing(False, 3),
    c.SetSymbol("ACME", 100_000, None, True, 10),
    c.Advance(),
    c.NextDay("2018-07-03", True),
    c.AwayQuote("ACME", 1, 2),
    c.AwayTrade("ACME", 1, 2),
    c.Pause("ACME"),
    c.Halt("ACME"),
    c.Resume("ACME"),
    c.SetBands("ACME", 1, 2),
    c.InvokeProcedure(c.Procedure.AUXILIARY, "ACME", 20, 5, 0),
    c.OperatorCancel(7),
    c.BreakTrade(8),
]


def typed(value):
    """Its fields with their types, since a StrEnum equals its text and True equals 1."""
    if isinstance(value, Terms | c.Command):
        names = BINARY_FIELDS.get(type(value)) or [f.name for f in dataclasses.fields(value)]
        return type(value), {name: typed(getattr(value, name)) for name in names}
    return type(value), value


def read_back(writer, reader=None):
    payload = b"".join(writer.finish(1, 2, 3))[FRAME_SIZE:]
    return [step.command for step in (reader or RecordReader()).read(0, payload).steps]


def round_trip(commands):
    writer = RecordWriter()
    for command in commands:
        writer.step(COMMAND, 0, command)
    return read_back(writer)


@settings(derandomize=True, database=None, max_examples=60, deadline=None)
@given(st.lists(BINARY, min_size=1, max_size=3))
def test_orders_cancels_and_replaces(commands):
    twice = commands * 2  # the second time, names and terms are references
    assert list(map(typed, round_trip(twice))) == list(map(typed, twice))
    for command in commands:
        assert command_fields(command).keys() == BINARY_FIELDS[type(command)].keys()


def test_every_other_command():
    assert list(map(typed, round_trip(NAMED))) == list(map(typed, NAMED))


def test_no_command_or_term_is_left_out():
    kinds = {kind for kind in vars(c).values() if isinstance(kind, type)}
    commands = {kind for kind in kinds if issubclass(kind, c.Command)} - {c.Command}
    assert commands == {*BINARY_FIELDS, *map(type, NAMED)}
    assert {field.name for field in dataclasses.fields(Terms)} == TERMS_FIELDS.keys()


@pytest.mark.skipif(COMPILED, reason="a compiled class does not show its signature")
def test_no_field_is_left_out():
    for kind, fields in BINARY_FIELDS.items():
        assert inspect.signature(kind).parameters.keys() == fields.keys()


def test_a_repeated_order_is_small_and_shares_its_terms():
    terms, writer = Terms(memo=b"1=ACCOUNT"), RecordWriter()
    writer.step(COMMAND, 0, c.NewOrder("ann", "order-1", "ACME", Side.BUY, 100, 100_000, terms))
    size = writer.size()
    writer.step(COMMAND, 0, c.NewOrder("ann", "order-2", "ACME", Side.BUY, 100, 100_000, terms))
    assert writer.size() - size == 19
    first, second = read_back(writer)
    assert first.terms is second.terms


def test_slots_are_reused_when_they_run_out():
    names = [f"S{number}" for number in range(33_000)] + ["S0", "S32999"]
    decoded = round_trip([c.Cancel("ann", "", symbol=name) for name in names])
    assert [(each.participant, each.symbol) for each in decoded] == [("ann", n) for n in names]


def test_a_command_that_cannot_be_written_leaves_no_trace():
    writer = RecordWriter()
    with pytest.raises(ValueError, match="digits"):
        writer.step(COMMAND, 0, c.BreakTrade(10**5000))
    writer.step(COMMAND, 0, c.BreakTrade(1))
    assert read_back(writer) == [c.BreakTrade(1)]
