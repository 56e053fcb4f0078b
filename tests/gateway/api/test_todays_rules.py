"""What `nasdaq-2026` adds to the API."""

import pytest

from tests.gateway.api.test_api import ACME, enter, pick


@pytest.fixture
def today(today_process):
    today_process.post("/api/reset")
    return today_process


def test_an_etp_under_the_short_sale_test(today):
    data = {"etp": True, "short_sale_restricted": True, "previous_close": "300"}
    symbol = today.http.put(ACME, json=data).json()
    assert pick(symbol, "etp short_sale_restricted round_lot") == (True, True, 40)
    enter(today, "buy", 40, "limit", "300.00")
    assert enter(today, "short", 40, "limit", "299.00")["price"] == "300.01"
    symbol = today.http.put(ACME, json={"short_sale_restricted": False}).json()
    assert pick(symbol, "etp short_sale_restricted") == (True, False)


def test_a_resumed_halt_quotes_between_collars(today):
    today.post("/api/reset", start="14:00")
    today.http.put(ACME, json={"previous_close": "100"})
    today.post(f"{ACME}/halt")
    symbol = today.post(f"{ACME}/resume")
    expected = ("halted", True, "90.00", "110.00")
    assert pick(symbol, "state quoting lower_collar upper_collar") == expected


def test_the_circuit_breaker(today):
    today.http.put(ACME)
    late = today.http.post("/api/circuit-breaker", json={"level": 1})
    assert (late.status_code, late.json()["reason"]) == (409, "too_late")
    assert today.http.post("/api/circuit-breaker", json={"level": 4}).status_code == 422
    assert today.post("/api/circuit-breaker", level=3) == {"level": 3, "symbols": 1}
    assert today.get(ACME)["state"] == "halted"


@pytest.mark.parametrize(("joins_etc", "filled"), [(None, 100), (False, 0)])
def test_the_extended_trading_close(today, joins_etc, filled):
    enter(today, "buy", 300, "moc")
    enter(today, "sell", 500, "loc", "10.00", joins_etc=joins_etc)
    today.post("/api/clock", to="16:01")
    assert pick(today.get(ACME), "state etc") == ("after_hours", True)
    assert pick(enter(today, "buy", 100, "etc"), "type filled") == ("etc", filled)


def test_the_rules_of_2018_refuse_it_all(served):
    answers = [
        served.http.post("/api/circuit-breaker", json={"level": 3}),
        served.http.put(ACME, json={"short_sale_restricted": True}),
        served.http.post(
            "/api/orders", json={"symbol": "ACME", "side": "buy", "quantity": 1, "type": "etc"}
        ),
    ]
    assert {answer.json()["reason"] for answer in answers} == {"unsupported"}
