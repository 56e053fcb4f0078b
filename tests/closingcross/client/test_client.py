"""The client against a real venue, through the fixture that users get."""

import socket
from datetime import date, datetime, time
from decimal import Decimal
from typing import get_args

import pytest
import simplefix

from closingcross import Client, Clock, Noii, OrderType, Venue, VenueError, start_venue
from closingcross.client.messages import NEW_YORK
from engine.vocabulary.terms import ORDER_TYPES


def at(hour, minute, second=0):
    return datetime(2018, 6, 15, hour, minute, second, tzinfo=NEW_YORK)


def kinds(order):
    return [report.kind for report in order.reports]


@pytest.fixture
def street(venue):
    """ACME is 10.00 x 10.04."""
    street = venue.connect("STREET")
    street.buy("ACME", 100, "10.00")
    street.sell("ACME", 100, "10.04")
    return street


@pytest.fixture
def algo(venue):
    return venue.connect("ALGO")


@pytest.mark.parametrize("turn", [1, 2])
def test_each_test_gets_a_fresh_market(venue, algo, turn):
    assert venue.clock() == Clock(date(2018, 6, 15), "15:45:00", 0)
    order = algo.buy("ACME", 100, 9 - turn, id="same", time_in_force="sgtc")
    assert (order.status, venue.symbol("ACME").bid) == ("open", 9 - turn)
    venue.next_day("10:00")
    venue.set_speed(1000)


def test_a_reset_lets_an_engine_that_was_left_connected_start_again_from_1(venue):
    def log_on_without_asking_for_a_reset():
        connection = socket.create_connection((venue.host, venue.fix_port), 30)
        logon = simplefix.FixMessage()
        logon.append_strings(["8=FIX.4.2", "35=A", "49=OWN", "56=INET", "34=1", "98=0", "108=0"])
        logon.append_utc_timestamp(52)
        connection.sendall(logon.encode())
        assert {b"35=A", b"34=1"} <= set(connection.recv(4096).split(b"\x01"))
        return connection

    with log_on_without_asking_for_a_reset() as forgotten:
        venue.reset()
        assert forgotten.recv(4096) == b""
    log_on_without_asking_for_a_reset().close()


def test_a_resting_order_shows_its_fill_without_being_asked(algo, street):
    order = algo.buy("ACME", 300, 10.01)
    street.sell("ACME", 100)
    (fill,) = order.fills
    assert (fill.last_shares, fill.last_price, fill.liquidity) == (100, Decimal("10.01"), "A")
    assert (fill.time, fill.symbol, fill.quantity) == (at(15, 45), "ACME", 300)
    assert (order.status, order.filled, order.leaves) == ("open", 100, 200)


def test_the_client_names_every_order_type_of_the_engine():
    assert set(get_args(OrderType)) == set(ORDER_TYPES)


@pytest.mark.parametrize(
    ("type", "limit", "ranked", "shown_bid", "status"),
    [
        ("limit", "10.01", "10.01", "10.01", "open"),
        ("market", None, None, "10.00", "filled"),
        ("hidden", "10.01", "10.01", "10.00", "open"),
        ("price_to_comply", "10.01", "10.01", "10.01", "open"),
        ("price_to_display", "10.01", "10.01", "10.01", "open"),
        ("post_only", "10.04", "10.03", "10.03", "open"),
        ("attributable_post_only", "10.04", "10.03", "10.03", "open"),
        ("primary_peg", None, "10.00", "10.00", "open"),
        ("market_peg", None, "10.04", "10.00", "filled"),
        ("midpoint_peg", None, "10.02", "10.00", "open"),
        ("midpoint_peg_post_only", "10.03", "10.02", "10.00", "open"),
        ("market_maker_peg", "10.00", "7.20", "10.00", "open"),
        ("supplemental", "10.01", "10.01", "10.00", "open"),
        ("retail", "10.01", "10.01", "10.00", "cancelled"),
        ("moc", None, None, "10.00", "open"),
        ("loc", "10.10", "10.10", "10.00", "open"),
        ("io", "10.00", "10.00", "10.00", "open"),
    ],
)
@pytest.mark.usefixtures("street")
def test_each_order_type(venue, algo, type, limit, ranked, shown_bid, status):
    order = algo.buy("ACME", 100, limit, type=type)
    assert (order.status, order.price) == (status, ranked and Decimal(ranked))
    assert venue.symbol("ACME").bid == Decimal(shown_bid)


def test_the_opening_cross(venue):
    venue.next_day("09:00")
    algo = venue.connect()
    orders = [
        algo.buy("ACME", 300, type="moo"),
        algo.sell("ACME", 200, "10.00", type="loo"),
        algo.sell("ACME", 100, "10.00", type="oio"),
    ]
    venue.advance(time(9, 30))
    assert [(order.filled, order.fills[0].liquidity) for order in orders] == [
        (300, "O"),
        (200, "O"),
        (100, "M"),
    ]


@pytest.mark.usefixtures("street")
def test_order_options(venue, algo):
    assert algo.buy("ACME", 100, type="primary_peg", peg_offset="-0.02").price == Decimal("9.98")
    assert algo.buy("ACME", 500, "10.04", min_quantity=200, time_in_force="ioc").filled == 0
    assert algo.order("ACME", "short", 100, "11", account="A-1").reports[0].tags[1] == "A-1"
    algo.buy("ACME", 1000, "10.01", max_floor=200)
    assert venue.book("ACME")["bids"][0] == {"price": "10.01", "shares": 200}

    timed = algo.buy("ACME", 100, "9.00", expire_time=at(15, 47))
    extended = algo.buy("ACME", 100, "9.00", cross="close", time_in_force="sday")
    venue.advance("16:01")
    assert (timed.reason, timed.reports[-1].time) == ("expired", at(15, 47))
    assert (extended.status, venue.symbol("ACME").bid) == ("open", 9)


@pytest.mark.parametrize(
    "options", [{"time_in_force": "sday"}, {"expire_time": datetime(2018, 6, 15, 17)}]
)
@pytest.mark.usefixtures("street")
def test_an_loc_with_a_time_in_force_still_waits_for_the_cross(venue, algo, options):
    order = algo.buy("ACME", 300, "10.04", type="loc", **options)
    assert (order.status, order.filled) == ("open", 0)
    venue.advance("16:30")
    assert (order.status, [fill.liquidity for fill in order.fills]) == ("open", ["C"])


def test_a_get_takes_its_fields_as_the_query(venue, street):
    street.buy("ACME", 100, "9.99")
    assert len(venue.book("ACME")["bids"]) == 2
    assert len(venue.request("GET", "/api/symbols/ACME/book", levels=1)["bids"]) == 1


def test_only_a_sweep_trades_through_the_away_quote(venue, algo, street):
    venue.away_quote("ACME", None, "10.02")
    assert algo.buy("ACME", 100, "10.04", time_in_force="ioc").filled == 0
    assert algo.buy("ACME", 100, "10.04", time_in_force="ioc", intermarket_sweep=True).filled == 100


def test_replace_and_cancel_follow_the_chain(algo):
    order = algo.buy("ACME", 500, "10.00", id="first", type="hidden")
    assert order.replace(price="10.01").kind == "replaced"
    refusal = order.replace(price="10.015")
    assert (refusal.kind, refusal.reason) == ("replace_refused", "bad_increment")
    answer = order.replace(400)
    assert (order.id, order.price, order.leaves) == (answer.id, Decimal("10.01"), 400)
    assert order.cancel().kind == "cancelled"
    assert order.cancel().kind == "cancel_refused"
    assert order.status == "cancelled"


def test_the_error_window(venue, algo):
    order = algo.buy("ACME", 500, type="moc")
    venue.advance("15:50")
    assert order.cancel().reason == "cancel_cutoff"
    assert order.status == "open"
    assert order.cancel(legitimate_error=True).kind == "cancelled"


def test_a_refused_duplicate_leaves_the_first_order_alone(algo):
    first, second = (algo.buy("ACME", 100, "10", id=2) for _ in range(2))
    assert (kinds(first), kinds(second)) == (["accepted"], ["refused"])
    assert (second.status, second.reason) == ("refused", "duplicate_id")


def test_cancel_all(algo):
    orders = [algo.buy("ACME", 100, 9), algo.sell("ACME", 100, 11), algo.buy("BOLT", 100, 9)]
    algo.cancel_all("ACME", "buy")
    assert [order.status for order in orders] == ["cancelled", "open", "open"]
    algo.cancel_all()
    assert [order.status for order in orders] == ["cancelled"] * 3


def test_noii_and_late_locs(venue, algo, street):
    street.buy("ACME", 500, type="moc")
    street.sell("ACME", 500, "10.03", type="loc")
    algo.subscribe("ACME")
    venue.advance("15:50")
    price = Decimal("10.03")
    assert algo.indicators == [
        Noii("ACME", at(15, 50), "C", price, 500, 0, "N", price, price, "", "")
    ]
    assert venue.symbol("ACME").first_reference_price == price
    repriced = algo.buy("ACME", 100, "12", type="loc")
    assert (repriced.price, repriced.reason) == (price, "repriced")
    assert algo.buy("ACME", 100, "12", type="loc", refuse_reprice=True).reason == "would_reprice"


@pytest.mark.usefixtures("street")
def test_halts(venue, algo):
    algo.subscribe()
    venue.halt("ACME")
    assert venue.symbol("ACME").state == "halted"
    venue.resume("ACME")
    venue.advance("15:55")
    assert algo.statuses[0].halted
    assert not algo.statuses[-1].halted


def test_reference_data_and_the_operators_cancel(venue, algo):
    venue.set_symbol("ACME", previous_close=10, tick_pilot=True)
    assert algo.buy("ACME", 100, "10.01").reason == "bad_increment"
    venue.set_bands("ACME", "9.50", "10.50")
    order = algo.buy("ACME", 100, "11")
    assert order.price == Decimal("10.50")
    venue.cancel_order(order)
    assert (order.status, order.reason) == ("cancelled", "operator")


def test_a_contingency(venue, algo):
    orders = [algo.buy("ACME", 100, type="moc"), algo.sell("ACME", 100, type="moc")]
    venue.away_trade("ACME", "12.34", 100)
    venue.invoke("primary")
    venue.advance("16:00")
    assert [order.average_price for order in orders] == [Decimal("12.34")] * 2
    assert venue.symbol("ACME").official_close == Decimal("12.34")


@pytest.mark.parametrize("dropped", [True, False])
def test_reconnecting_fetches_each_missed_report_once(venue, algo, street, dropped):
    order = algo.buy("ACME", 200, "10.01")
    if dropped:
        venue.disconnect("ALGO")
        with pytest.raises(VenueError, match="session of ALGO ended"):
            algo.sync()
    else:
        algo.close()
    street.sell("ACME", 100)
    algo.reconnect()
    street.sell("ACME", 100)
    assert kinds(order) == ["accepted", "fill", "fill"]
    assert algo.buy("ACME", 100, "9").status == "open"


def test_a_gtc_order_is_followed_into_the_next_day(venue, algo):
    order = algo.buy("ACME", 100, "10.00", time_in_force="sgtc")
    venue.next_day("10:00")
    algo.reconnect()
    venue.connect("STREET").sell("ACME", 100)
    assert order.fills[0].time == datetime(2018, 6, 18, 10, tzinfo=NEW_YORK)


def test_waiting_on_a_running_clock(venue, algo, street):
    order = algo.buy("ACME", 100, type="moc")
    with pytest.raises(TimeoutError):
        algo.wait_until(lambda: order.filled, timeout=0.01)
    venue.set_speed(10_000)
    algo.wait_until(lambda: order.filled)
    assert order.average_price == Decimal("10.04")


def test_raw_messages(algo):
    for number in range(3):
        algo.send("D", {11: number, 55: "ACME", 54: 1, 38: 100, 40: 2, 44: "10.00"})
    algo.send("H", {11: 2})
    taken = [(report.id, report.kind) for report in algo.take()]
    assert taken == [("0", "accepted"), ("1", "accepted"), ("2", "accepted"), ("2", "status")]
    assert algo.reports == []


def test_what_the_venue_will_not_take_is_an_error_with_its_cause(venue, algo):
    with pytest.raises(VenueError, match=r"Side\(54\)"):
        algo.buy("ACME", 100, "10", tags={54: "Z"})
    with pytest.raises(VenueError, match="only moves forward"):
        venue.advance("15:00")
    with pytest.raises(VenueError, match="session of ALGO ended"):
        venue.connect("ALGO")
    with pytest.raises(VenueError, match="cannot subscribe to no such"):
        algo.subscribe("no such")
    assert algo.buy("ACME", 100, "10").status == "open"


@pytest.mark.parametrize(
    ("price", "options", "message"),
    [
        ("ten", {}, "not a price"),
        ("10", {"type": "MOC"}, "must be one of limit, market"),
        ("10", {"tif": "ioc"}, "no option of an order"),
        ("10", {"type": "supplemental", "cross": "close"}, "cannot be for the close"),
        ("10", {"type": "loo", "time_in_force": "sday", "cross": "close"}, "cannot be for the"),
        ("10", {"id": "a\x0138=1"}, "separator"),
    ],
)
def test_a_mistake_is_caught_before_it_is_sent(algo, price, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        algo.buy("ACME", 100, price, **options)
    assert algo.reports == []


def test_a_venue_with_a_password_a_token_and_no_vendor_tags(tmp_path, monkeypatch):
    config = tmp_path / "venue.toml"
    config.write_text('[participants.ALGO]\npassword = "sesame"\nvendor_tags = false\n')
    monkeypatch.setenv("CLOSINGCROSS_START", "11:00")
    with start_venue(config=config, token="a-token-for-the-api") as venue:
        assert venue.clock().time == "15:45:00"
        with pytest.raises(VenueError, match="ALGO"):
            venue.connect("ALGO", "wrong")
        algo = venue.connect("ALGO", "sesame")
        algo.subscribe()
        algo.sell("ACME", 100, "10", type="loc")
        algo.buy("ACME", 300, type="moc")
        venue.advance("15:50")
        assert [(noii.paired, noii.imbalance, noii.side) for noii in algo.indicators] == [
            (100, 200, "B")
        ]
        with pytest.raises(VenueError) as refusal:
            Venue(http_port=venue.http_port).clock()
        assert refusal.value.reason == "unauthorized"
    assert venue.process.returncode == 0
    with pytest.raises(VenueError, match="cannot reach FIX"):
        Client(port=venue.fix_port)


def test_an_order_cut_short_and_a_venue_that_started_afresh(tmp_path):
    config = tmp_path / "venue.toml"
    config.write_text('[participants.ALGO]\nself_match = "decrement"\n')
    with start_venue(config=config) as venue:
        algo = venue.connect("ALGO")
        order = algo.buy("ACME", 300, "10")
        algo.sell("ACME", 100, "10")
        assert (kinds(order), order.leaves) == (["accepted", "reduced"], 200)
    afresh = start_venue(fix_port=venue.fix_port)
    with afresh, pytest.raises(VenueError, match="lost its sequence numbers"):
        algo.reconnect()


def test_a_venue_that_cannot_start_says_why():
    with pytest.raises(VenueError, match="neither a file nor a rule set"):
        start_venue(rules="nyse")


def test_orders_reports_and_symbols_say_what_they_are(venue, algo):
    order = algo.order("ACME", "short", 300, "10", type="loc")
    refused = algo.buy("ACME", 200, "10.001")
    algo.buy("ACME", 250, type="moc")
    order.replace(400)
    venue.advance("16:00")
    assert (order.symbol, order.side, order.quantity) == ("ACME", "short", 400)
    assert (refused.symbol, refused.side, refused.quantity) == ("ACME", "buy", 200)
    assert order.cancel().kind == "cancel_refused"
    assert {(report.symbol, report.side) for report in order.reports} == {("ACME", "short")}
    assert venue.symbol("ACME").cross_shares == 250


def test_a_client_that_does_not_wait(venue):
    algo = venue.connect("ALGO", wait=False)
    order = algo.buy("ACME", 100, "10")
    assert (order.replace(200).kind, order.replace(price="9").kind) == ("pending", "pending")
    algo.wait_until(lambda: order.price == 9)
    assert (kinds(order), order.leaves) == (["accepted", "replaced", "replaced"], 200)
    algo.buy("ACME", 100, "10", tags={54: "Z"})
    with pytest.raises(VenueError, match=r"Side\(54\)"):
        algo.sync()


@pytest.mark.venue(
    participants={"ALGO": {"password": "sesame"}, "STREET": {}},
    symbols={"ACME": {"previous_close": "10.00", "tick_pilot": True}, "BOLT": {}},
    comp_id="NSDQ",
)
def test_the_marker_takes_participants_and_symbols_with_their_settings(venue):
    for name, password in [("ALGO", "wrong"), ("OTHER", None)]:
        with pytest.raises(VenueError, match="unknown SenderCompID"):
            venue.connect(name, password)
    algo = venue.connect("ALGO", "sesame")
    orders = [algo.buy(symbol, 100, "10.01") for symbol in ("ACME", "BOLT", "CORE")]
    assert [order.reason for order in orders] == ["bad_increment", "", "unknown_symbol"]
    assert orders[0].reports[0].tags[49] == venue.comp_id == "NSDQ"


@pytest.mark.venue(flow="generated", seed=2, symbols=["ZED"], participants=["ALGO"])
def test_a_reset_takes_a_seed_or_a_flow(venue, tmp_path):
    def book(**changes):
        venue.reset(**changes)
        return venue.book("ZED")

    assert venue.book("ZED") == book(seed=2) != book(seed=3) != book()
    (tmp_path / "day.csv").write_text("time,symbol,side,qty,price\n15:00,ZED,buy,100,7.00\n")
    assert book(flow="day.csv")["bids"] == [{"price": "7.00", "shares": 100}]
    assert book(flow="none")["bids"] == []
    with pytest.raises(VenueError, match=r"missing\.csv"):
        venue.reset(flow="missing.csv")
