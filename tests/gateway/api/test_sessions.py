"""Faults and orders by participant, against a venue in another process."""

from itertools import count

import pytest

from tests.gateway.trader import Trader

NUMBERS = count()
IDLE = {"faults": [], "held_requests": 0, "held_reports": 0, "last_in": 0, "last_out": 0}


@pytest.fixture
def trader(served):
    trader = Trader(f"FAULTY{next(NUMBERS)}").connect(served.fix_port)
    trader.sync()
    yield trader
    trader.close()


def test_a_fault_is_armed_shown_spent_and_cleared(served, trader):
    path = f"/api/sessions/{trader.name}/faults"
    armed = {"fault": "drop", "after": 1, "count": 2, "seconds": None, "only": None}
    assert served.post(path, fault="drop", after=1, count=2)["faults"] == [
        armed | {"protocol": None}
    ]
    trader.send("D", trader.order("a", 1, 100, "9.00"), trader.order("b", 1, 100, "9.00"))
    trader.sync()
    assert [each.get("43") for each in trader.reports()] == [None, "Y"]
    assert [(each["after"], each["count"]) for each in served.get(path)["faults"]] == [(0, 1)]
    assert served.http.delete(path).json() == IDLE


def test_clearing_or_a_reset_lets_go_of_what_is_held(served, trader):
    path = f"/api/sessions/{trader.name}/faults"
    for id, let_go in [("a", served.http.delete), ("b", lambda _: served.post("/api/reset"))]:
        served.post(path, fault="delay_requests", seconds=60, count=5)
        trader.send("D", trader.order(id, 1, 100, "9.00"))
        while not served.get(path)["held_requests"]:
            pass
        assert served.get(path)["last_in"] == len(trader.sent)
        let_go(path)
        trader.sync()
        assert (trader.reports()[-1]["11"], served.get(path)) == (id, IDLE)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({}, "fault"),
        ({"fault": "lose"}, "'drop'"),
        ({"fault": "drop", "count": 0}, "count: it must be at least 1"),
        ({"fault": "drop", "after": True}, "after"),
        ({"fault": "silence"}, "seconds: silence needs it"),
        ({"fault": "garble", "protocol": "ouch"}, "ouch has no garble"),
        ({"fault": "drop", "protocol": "itch", "only": "fill"}, "only: itch"),
    ],
)
def test_a_bad_fault_is_refused(served, trader, body, cause):
    answer = served.http.post(f"/api/sessions/{trader.name}/faults", json=body)
    assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), answer.text


@pytest.mark.parametrize("path", ["sessions/NOBODY/faults", "sessions/mold/faults", "drill"])
def test_what_is_not_there_is_not_found(served, path):
    assert served.http.get(f"/api/{path}").status_code == 404


def test_orders_are_found_by_participant_and_by_any_id_that_they_have_had(served, trader):
    def find(**query):
        found = served.get("/api/orders", participant=trader.name, **query)["orders"]
        return [each["client_order_id"] for each in found]

    other = trader.order("caf\xc3\xa9", 2, 100, "11.00", symbol="BOLT")
    trader.send("D", trader.order("a", 1, 100, "9.00"), other, trader.order("refused", 1, 0))
    trader.send("G", "11=a2|41=a|38=200|")
    trader.sync()
    assert find() == ["a2", "café"]
    assert find(id="a") == find(id="a2") == find(symbol="ACME") == ["a2"]
    assert find(id="café") == find(after=1) == ["café"]
    assert find(id="refused") == []
    [refusal] = served.get("/api/orders", participant=trader.name, id="refused")["refusals"]
    assert (refusal["reason"], "shares" in refusal["text"]) == ("bad_quantity", True)
    assert served.get("/api/orders", participant=trader.name, id="a")["refusals"] == []
    served.post("/api/orders/1/cancel")
    assert "operator" in served.get("/api/orders", participant=trader.name)["orders"][0]["note"]
    nothing = {"orders": [], "refusals": [], "more": False}
    assert served.get("/api/orders", participant="NOBODY") == nothing
    assert served.http.get("/api/orders").status_code == 422


def test_a_flows_rows_arm_a_fault_and_drop_a_line(served, trader, tmp_path):
    rows = f"15:00,fault,{trader.name},drop\n15:46,disconnect,{trader.name}\n"
    (tmp_path / "flow.csv").write_text(f"time,action,participant,fault\n{rows}")
    served.post("/api/reset", flow=str(tmp_path / "flow.csv"))
    trader.send("D", trader.order("a", 1, 100, "9.00"))
    trader.sync()
    assert [each["43"] for each in trader.reports()] == ["Y"]
    served.post("/api/clock", to="15:47")
    while trader.read():
        pass
    assert served.get("/api/orders", participant=trader.name)["orders"][0]["leaves"] == 100
