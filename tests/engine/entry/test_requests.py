"""Ids, participants, listings, and the operator's requests that are refused."""

import pytest

from engine.vocabulary.commands import Cancel, Invalid, MassCancel, SetListing, SetParticipant
from engine.vocabulary.reasons import Reason
from engine.vocabulary.terms import Side
from tests.engine.harness import TRADER, Sim, play
from tests.engine.telling import tell


def test_an_id_has_at_most_64_characters():
    play(f"""
        {"a" * 64} buy 100 10.00
        {"b" * 65} buy 100 10.00 -> refused bad_order_id
    """)


def test_a_refused_request_uses_up_its_id():
    sim = play("a buy 0 10.00 -> refused bad_quantity \n a buy 100 10.00 -> refused duplicate_id")
    invalid = Invalid(TRADER, "b", "ACME", Reason.UNSUPPORTED, "stop orders are not simulated")
    assert tell(sim.apply(invalid)) == ["refused unsupported"]
    sim.play("b buy 100 10.00 -> refused duplicate_id")


@pytest.mark.parametrize(
    ("details", "result"),
    [
        ({"side": Side.BUY}, "refused unknown_order"),
        ({"symbol": "OTHER"}, "refused unknown_order"),
        ({"shares": -1}, "refused bad_quantity"),
        ({"request_id": "a"}, "refused duplicate_id"),
        ({"side": Side.SELL, "symbol": "ACME", "request_id": "c"}, "a cancelled 100 requested"),
    ],
)
def test_a_cancels_details_must_fit_the_order(details, result):
    assert tell(play("a short 100 10.00").apply(Cancel(TRADER, "a", **details))) == [result]


def test_cancel_on_disconnect_leaves_locked_orders_in_silence():
    sim = play("m buy 100 moc \n b buy 100 10.00 \n at 15:50")
    assert tell(sim.apply(MassCancel(TRADER, disconnected=True))) == [
        "b cancelled 100 disconnected"
    ]


def test_a_participant_without_history_leaves_nothing_behind():
    sim = Sim()
    sim.apply(SetParticipant(TRADER, keeps_history=False))
    sim.play("""
        a buy 100 10.00
        replace a a2 200 10.01
        s sell 200 10.00
        c buy 100 9.00
        cancel c
        r buy 0 9.00 -> refused bad_quantity
    """)
    assert (sim.market.participants[TRADER].ids, sim.market.trades) == ({}, {})


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("o buy 100 10.00 in=acme", "unknown_symbol"),
        ("o buy 100 10.00 in=TOOLONGXX", "unknown_symbol"),
        ("list tier=3", "bad_request"),
        ("list lot=0", "bad_request"),
        ("list close=200000", "bad_price"),
        ("away -1 10.00", "bad_price"),
        ("away 10.001 10.01", "bad_increment"),
        ("away_trade 0 10.00", "bad_request"),
        ("away_trade 1000000000 10.00", "bad_request"),
        ("away_trade 100 200000", "bad_price"),
        ("bands 1 200000", "bad_price"),
        ("auxiliary 0", "bad_request"),
        ("auxiliary 9", "bad_request"),
        ("auxiliary 0 15:51", "bad_request"),
        ("contingency primary 10.00", "bad_request"),
        ("operator_cancel 1", "unknown_order"),
    ],
)
def test_a_bad_value_is_refused(command, reason):
    play(f"{command} -> refused {reason}")


def test_an_id_is_unique_for_its_participant():
    play("""
        a buy 100 10.00
        cancel a
        a buy 100 10.00          -> refused duplicate_id
        a buy 100 10.00 by=OTHER -> a accepted 10.00
    """)


def test_symbols_are_listed_on_first_use_up_to_a_limit():
    sim = Sim()
    sim.apply(SetListing(on_first_use=True, max_symbols=2))
    sim.play("""
        a buy 100 10.00 in=NA  -> listed NA; a accepted 10.00
        b buy 100 10.00 in=ZZZ -> refused too_many_symbols
    """)
    sim.apply(SetListing(on_first_use=False))
    sim.play("c buy 100 10.00 in=ZZZ -> refused unknown_symbol")


def test_a_participants_open_orders_can_be_limited():
    sim = Sim()
    assert tell(sim.apply(SetParticipant("T", max_open_orders=1))) == []
    sim.play("""
        a buy 100 10.00
        b buy 100 10.00 -> refused too_many_orders
        s sell 100 10.00 by=OTHER
        c buy 100 10.00 -> c accepted 10.00
    """)
