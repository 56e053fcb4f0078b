"""Every route, against a venue in another process."""

import pytest
from prometheus_client.parser import text_string_to_metric_families

from engine.vocabulary.terms import ORDER_TYPES, UNPRICED_TYPES
from tests.gateway.trader import Trader

ACME = "/api/symbols/ACME"


def enter(venue, side, quantity, type, price=None, **more):
    ticket = {"symbol": "ACME", "side": side, "quantity": quantity, "type": type, "price": price}
    return venue.post("/api/orders", **ticket, **more)


def pick(view, keys):
    return tuple(view[key] for key in keys.split())


def metrics(venue):
    families = text_string_to_metric_families(venue.http.get("/metrics").text)
    return {
        " ".join([sample.name.removeprefix("closingcross_"), *sample.labels.values()]): sample.value
        for family in families
        for sample in family.samples
    }


@pytest.fixture
def quoted(served):
    """10.00 x 10.03, with 500 to buy and 300 to sell on the close."""
    enter(served, "buy", 100, "limit", "10.00")
    enter(served, "sell", 100, "limit", "10.03")
    enter(served, "buy", 500, "moc")
    enter(served, "sell", 300, "loc", "9.95")
    return served


@pytest.fixture
def trader(served, request):
    trader = Trader(request.node.name[:60]).connect(served.fix_port)
    trader.sync()
    yield trader
    trader.close()


def test_the_clock_runs_all_that_is_due_up_to_and_including_its_time(quoted):
    assert quoted.get("/api/clock") == {
        "date": "2018-06-20",
        "time": "15:45:00",
        "speed": 0,
        "phase": "market_hours",
        "half_day": False,
        "rules": "nasdaq-2018",
    }
    assert quoted.post("/api/clock", to="15:49:59.999999999")["time"] == "15:49:59.999999999"
    assert quoted.get(ACME)["indicator"] is None
    quoted.post("/api/clock", to="15:50")
    symbol = quoted.get(ACME)
    assert pick(symbol, "state bid ask last_sale official_close") == (
        ("trading", "10.00", "10.03", None, None)
    )
    assert symbol["first_reference_price"] == "10.015"
    assert symbol["indicator"] == {
        "time": "15:50:00",
        "cross": "C",
        "reference_price": "10.015",
        "paired_shares": 300,
        "imbalance_shares": 200,
        "imbalance_side": "B",
        "near_price": "10.03",
        "far_price": None,
        "near_flag": "B",
        "far_flag": "B",
    }
    quoted.post("/api/clock", to="16:00")
    assert pick(quoted.get(ACME), "state official_close cross_shares") == (
        ("after_hours", "10.03", 400)
    )


def test_a_running_clock_reaches_the_close_by_itself(served, trader):
    trader.send("D", trader.order("m", "1", 100, more="59=7|"))
    trader.sync()
    before = metrics(served)
    assert served.post("/api/clock", to="15:59:54", speed=100)["speed"] == 100
    while len(trader.reports()) < 2:
        assert trader.read()
    assert pick(trader.reports()[1], "150 60") == ("4", "20180620-20:00:00.000")
    after = metrics(served)
    for name in ("indicator_lateness_seconds_count", "cross_lateness_seconds_count"):
        assert after[name] == before[name] + 1


def test_the_book_and_the_explanation(quoted):
    enter(quoted, "buy", 700, "hidden", "9.99")
    enter(quoted, "sell", 50, "io", "10.50")
    book = quoted.get(f"{ACME}/book")
    assert pick(book, "bids asks") == (
        [{"price": "10.00", "shares": 100}],
        [{"price": "10.03", "shares": 100}],
    )
    assert [pick(order, "type side limit leaves") for order in book["on_close"]] == [
        ("moc", "buy", None, 500),
        ("loc", "sell", "9.95", 300),
        ("io", "sell", "10.50", 50),
    ]
    assert not book["on_close_truncated"]
    assert pick(quoted.get(f"{ACME}/book", levels=0, orders=0), "bids on_close_truncated") == (
        [],
        True,
    )
    assert book["on_close_shares"] == {"buy": 500, "sell": 300, "io_buy": 0, "io_sell": 50}

    quoted.post("/api/clock", to="16:00")
    explained = quoted.get(f"{ACME}/explain", order=3)
    assert pick(explained, "final price shares") == (True, "10.50", 450)
    [chosen] = [each for each in explained["candidates"] if each["lost_at_step"] is None]
    assert pick(chosen, "price demand supply") == ("10.50", 500, 450)
    assert pick(explained["order"], "filled average_price") == (450, "10.50")
    assert explained["order"] == quoted.get("/api/orders/3")
    assert "450" in explained["order"]["explanation"]


def test_reference_data_changes_only_where_it_is_given(served):
    keys = "previous_close luld_tier tick_pilot round_lot"
    data = {"previous_close": 10.1, "luld_tier": "1", "tick_pilot": True, "round_lot": 10}
    assert pick(served.http.put(ACME, json=data).json(), keys) == ("10.10", 1, True, 10)
    cleared = served.http.put(ACME, json={"luld_tier": None}).json()
    assert pick(cleared, keys) == ("10.10", None, True, 10)
    assert served.get("/api/symbols") == [cleared]


def test_the_operators_actions_on_a_symbol(quoted):
    away = quoted.post(f"{ACME}/away-quote", bid="0", ask="10.02")
    assert pick(away, "away_bid away_ask ask") == (None, "10.02", "10.03")
    banded = quoted.post(f"{ACME}/bands", lower="9.50", upper="10.50")
    assert pick(banded, "lower_band upper_band") == ("9.50", "10.50")
    assert quoted.post(f"{ACME}/pause")["state"] == "paused"
    assert quoted.post(f"{ACME}/halt")["state"] == "halted"
    assert quoted.post(f"{ACME}/resume")["state"] != "halted"


@pytest.mark.parametrize(
    ("body", "close"),
    [
        ({"procedure": "primary"}, "10.01"),
        ({"procedure": "secondary", "symbol": "ACME", "price": "10.20"}, "10.20"),
        ({"procedure": "auxiliary", "threshold_percent": 20, "start": "15:46"}, "10.03"),
    ],
)
def test_procedures(quoted, body, close):
    quoted.post(f"{ACME}/away-trade", price="10.01", shares=100)
    assert quoted.post("/api/procedures", **body)["symbols"] == ["ACME"]
    quoted.post("/api/clock", to="16:00")
    assert quoted.get(ACME)["official_close"] == close


def test_the_ticket_takes_every_type_of_order(served):
    served.post("/api/reset", start="09:00")
    types = [name for name in ORDER_TYPES if name != "etc"]  # which these rules lack
    for type in sorted(types, key=lambda name: name not in ("moo", "loo", "oio")):
        if type == "limit":
            served.post("/api/clock", to="10:00")
            served.post(f"{ACME}/away-quote", bid="10.00", ask="10.10")
        order = enter(served, "buy", 100, type, None if type in UNPRICED_TYPES else "10.00")
        assert order["type"] == type.replace("price_to_comply", "limit")


def test_the_ticket_tells_of_a_late_loc(quoted):
    quoted.post("/api/clock", to="15:52")
    late = enter(quoted, "buy", 100, "loc", "12")
    assert pick(late, "limit price") == ("12.00", "10.02")
    assert "re-priced to 10.02" in late["text"]
    with pytest.raises(AssertionError, match="would_reprice"):
        enter(quoted, "buy", 100, "loc", "12", refuse_reprice=True)


def test_outcomes_that_an_oms_must_survive(served, trader):
    trader.send("D", trader.order("b", "1", 300, "10.00"), trader.order("s", "2", 100, "10.00"))
    trader.sync()
    accepted, _, fill, _ = trader.reports()
    broken = served.post(f"/api/trades/{fill['17']}/break")
    assert pick(broken, "symbol price shares") == ("ACME", "10.00", 100)
    assert served.post(f"/api/orders/{accepted['37']}/cancel")["leaves"] == 0
    assert served.post(f"/api/sessions/{trader.name}/disconnect") == {"disconnected": ["fix"]}
    while trader.read():
        pass
    assert [pick(each, "11 20") for each in trader.reports()[4:]] == [
        ("b", "1"),
        ("s", "1"),
        ("b", "0"),
    ]
    assert trader.received[-1]["150"] == "4"  # and no Logout
    assert served.http.post(f"/api/sessions/{trader.name}/disconnect").status_code == 409
    assert served.http.post(f"/api/trades/{broken['match']}/break").is_client_error


def test_the_next_day_carries_over_and_a_reset_does_not(quoted):
    enter(quoted, "buy", 100, "limit", "9.00", time_in_force="mgtc")
    assert pick(quoted.post("/api/next-day", start="10:00"), "date time") == (
        ("2018-06-21", "10:00:00")
    )
    assert pick(quoted.get(ACME), "previous_close official_close bid") == ("10.03", None, "9.00")
    assert quoted.http.post("/api/next-day").json()["time"] == "04:00:00"
    clock = quoted.post("/api/reset", date="2018-11-23")
    assert pick(clock, "date time half_day") == ("2018-11-23", "12:45:00", True)
    assert quoted.get("/api/symbols") == []
    assert pick(quoted.http.post("/api/reset").json(), "date time") == ("2018-06-20", "15:45:00")


def test_a_session_lives_through_a_reset(served, trader):
    for _ in range(2):
        trader.send("D", trader.order("same-id", "1", 100, "10.00"))
        trader.sync()
        served.post("/api/reset")
    assert [report["150"] for report in trader.reports()] == ["0", "0"]


TICKET = '{"symbol": "ACME", "side": "buy", "quantity": 1, %s}'
REFUSED = [
    ("POST /api/clock", '{"to": "15:44"}', "400 bad_request: the clock only moves forward"),
    ("POST /api/clock", '{"to": 1600}', "422 bad_request: to: '1600' is not a New York time"),
    ("POST /api/clock", '{"speed": NaN}', "422 bad_request: speed: Input should be a finite"),
    ("POST /api/clock", '{"sped": 1}', "422 bad_request: sped: is not a known key"),
    ("POST /api/clock", "{}", "422 bad_request: give `to`, `speed` or both"),
    ("POST /api/clock", "{to", "422 bad_request: the body is not valid JSON"),
    ("POST /api/clock", "[]", "422 bad_request: the body must be a JSON object"),
    ("POST /api/reset", '{"date": "2018-07-04"}', "422 bad_request: date: 2018-07-04 is not a"),
    ("DELETE /api/clock", "", "405 method_not_allowed"),
    ("GET /api/nothing", "", "404 not_found"),
    ("GET /api/symbols/NONE", "", "404 unknown_symbol: NONE is not listed"),
    ("PUT /api/symbols/acme", "{}", "404 unknown_symbol: 'acme' is not a symbol"),
    (f"PUT {ACME}", '{"luld_tier": 3}', "422 bad_request: luld_tier:"),
    (f"PUT {ACME}", '{"previous_close": "1.00001"}', "422 bad_request: previous_close: '1.00001'"),
    (f"PUT {ACME}", '{"previous_close": "999999999999"}', "422 bad_"),
    (f"PUT {ACME}", f'{{"round_lot": {10**30}}}', "422 bad_"),
    (f"GET {ACME}/explain?order=99", "", "404 unknown_order"),
    (f"POST {ACME}/away-quote", '{"bid": "-1"}', "422 bad_request: bid: -1 is negative"),
    (f"POST {ACME}/away-trade", f'{{"price": 1, "shares": {10**30}}}', "422 bad_"),
    (f"POST {ACME}/bands", '{"lower": "11", "upper": "9"}', "422 bad_"),
    (f"POST {ACME}/resume", "", "409 wrong_state"),
    ("POST /api/procedures", '{"procedure": "auxiliary", "threshold_percent": 21}', "422 bad_"),
    ("POST /api/orders", TICKET % '"type": "loc"', "422 bad_request: price: a loc order needs"),
    ("POST /api/orders", TICKET % '"type": "moc", "price": 1', "422 bad_request: price: a moc"),
    ("POST /api/orders", TICKET % '"price": "10.001"', "422 bad_increment"),
    ("POST /api/orders", TICKET % '"type": "moo"', "409 moo_cutoff"),
    ("POST /api/orders", (TICKET % '"price": 1').replace("ACME", r"\ud800"), "4"),
    ("POST /api/orders/99/cancel", "", "404 unknown_order"),
    ("POST /api/orders/b1/cancel", "", "404 unknown_order: no order has the OrderID(37) b1"),
    ("POST /api/orders/1/cancel", '{"shares": 5}', "422 bad_request: POST /api/orders/{id}/cancel"),
    (f"POST {ACME}/pause", '{"minutes": 5}', "422 bad_request: POST /api/symbols/{symbol}/pause"),
    ("POST /api/reset?start=10:00", "", "422 bad_request: start: is not a known query parameter"),
    ("POST /api/procedures", '{"procedure": "primary", "symbol": ""}', "422 bad_request: symbol"),
    ("POST /api/procedures", '{"procedure": "primary", "start": "0:00"}', "422 bad_request: start"),
    ("POST /api/trades/1-x/break", "", "404 unknown_trade: 1-x is neither"),
    ("POST /api/trades/99/break", "", "404 unknown_trade"),
    ("POST /api/trades/E1/break", "", "404 unknown_trade: E1 is neither"),
    ("POST /api/sessions/nobody/disconnect", "", "404 unknown_session"),
]


def test_a_refusal_is_a_4xx_with_its_reason_and_changes_nothing(quoted):
    before = quoted.get("/api/clock"), quoted.get("/api/symbols")
    for request, body, expected in REFUSED:
        response = quoted.http.request(*request.split(), content=body)
        assert response.is_client_error, (request, body)
        answer = f"{response.status_code} {response.json()['reason']}: {response.json()['detail']}"
        assert answer.startswith(expected), (request, body)
    assert (quoted.get("/api/clock"), quoted.get("/api/symbols")) == before


def test_another_pages_request_does_nothing(served):
    response = served.http.post("/api/next-day", headers={"Origin": "https://other.example"})
    assert (response.status_code, served.get("/api/clock")["date"]) == (403, "2018-06-20")


def test_metrics_count_what_happened(served, trader):
    before = metrics(served)
    trader.send("D", trader.order("a", "1", 100, "10.00"), trader.order("b", "1", 100, "10.001"))
    while len(trader.reports()) < 2:
        assert trader.read()
    after = metrics(served)
    change = {name: value - before.get(name, 0) for name, value in after.items()}
    assert change["refusals_total bad_increment"] == change["open_orders"] == 1
    assert change["commands_total"] == 2
    assert min(change["fix_messages_total in"], change["fix_messages_total out"]) >= 2
    assert change["batch_seconds_bucket +Inf"] == change["batch_seconds_count"] >= 1
    assert after["journal_bytes"] == max(served.data_dir.iterdir()).stat().st_size
    connected = [each for each in served.get("/api/sessions") if each.get("connected")]
    assert trader.name in [each["name"] for each in connected]
    assert after["sessions fix"] >= 1
    assert served.get("/healthz") == {"status": "ok"}
