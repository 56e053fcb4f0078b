"""The dashboard in a real browser, against a real venue."""

import re
import socket
from contextlib import ExitStack

import pytest

from closingcross import Venue
from closingcross.sources.generated.crowd import made_up_symbols
from tests.gateway.api.test_flows import TABLE
from tests.gateway.dashboard.pages import MARKUP, button, cells, expect, figure, overflow, rows
from tests.protocol.soup.wire import login
from tests.support.process import VenueProcess


@pytest.fixture
def market(served):
    with Venue(fix_port=served.fix_port, http_port=served.http_port) as venue:
        yield venue


@pytest.fixture
def desk(market):
    """A client that has made ACME 10.00 x 10.03, with 200 more to buy than to sell at the close."""
    client = market.connect("WEBDESK")
    client.buy("ACME", 100, "10.00")
    client.sell("ACME", 100, "10.03")
    client.buy("ACME", 500, type="moc", id="fund")
    client.sell("ACME", 300, "9.95", type="loc", id="early")
    return client


def send_ticket(page, side, shares, limit):
    button(page, side).click()
    page.get_by_label("Shares").fill(shares)
    page.get_by_role("textbox", name="Limit").fill(limit)
    page.click("#send")


def test_a_close_from_the_first_indicator_to_a_filled_ticket(market, desk, visit):
    page = visit(market.url)
    expect(page.locator("#name")).to_have_text("ACME")
    expect(figure(page, "MOC and LOC cut-off in")).to_have_text("05:00")
    assert cells(page, "depth-table") == [["100", "10.00", "10.03", "100"]]
    assert cells(page, "order-table") == [
        ["Sell", "LOC", "300", "9.95", "WEBDESK", "early"],
        ["Buy", "MOC", "500", "\N{EN DASH}", "WEBDESK", "fund"],
    ]

    button(page, "Next cut-off").click()
    expect(figure(page, "Window")).to_have_text("Late LOC window")
    expect(figure(page, "Imbalance")).to_have_text("200 B")
    expect(page.locator("#noii .legend")).to_contain_text("10.015")
    expect(page.locator("#curves .tag")).to_have_text(["10.03", "400"])

    page.get_by_label("Refuse rather than re-price").check()
    send_ticket(page, "Sell", "200", "9.00")
    expect(page.locator("#sent-order")).to_contain_text("would_reprice")
    page.get_by_label("Refuse rather than re-price").uncheck()
    page.click("#send")
    expect(page.locator("#sent-order")).to_contain_text("re-priced to 10.02")

    page.get_by_label("Time to jump to").fill("15:00")
    button(page, "Jump").click()
    expect(page.get_by_role("alert")).to_contain_text("only moves forward")
    page.get_by_label("Time to jump to").fill("16:00")
    button(page, "Jump").click()
    expect(figure(page, "Official close")).to_have_text("10.02")
    expect(page.locator("#sent-order")).to_contain_text("200 of 200 shares filled, at 10.02")
    expect(page.get_by_role("alert")).to_be_hidden()

    for width in (1366, 1024, 390):
        page.set_viewport_size({"width": width, "height": 768})
        assert overflow(page) == 0


def test_the_operators_buttons(market, desk, visit):
    page = visit(market.url)
    for name, state in [("Halt", "halted"), ("Resume", "trading"), ("LULD pause", "paused")]:
        button(page, name).click()
        expect(page.locator("#state")).to_have_text(state.capitalize())
        assert market.symbol("ACME").state == state

    rows(page, "order-table").filter(has_text="fund").click()
    page.locator("#chosen-order button").click()
    expect(rows(page, "order-table")).to_have_count(1)
    assert desk.reports[-1].reason == "operator"

    for name, speed in [("10\N{MULTIPLICATION SIGN}", 10), ("Pause", 0)]:
        button(page, name).click()
        expect(page.locator("#pace")).to_contain_text("running at 10" if speed else "paused")
        assert market.clock().speed == speed

    button(page, "Disconnect").click()
    expect(rows(page, "session-table").filter(has_text="WEBDESK")).to_contain_text("Down")


def test_messages_are_decoded_and_markup_in_them_stays_text(market, desk, visit):
    desk.buy("ACME", 100, type="moc", id=MARKUP)
    market.advance("15:51")
    desk.buy("ACME", 100, type="moc", id=f"2{MARKUP}")
    page = visit(market.url)
    expect(rows(page, "order-table").first).to_contain_text(MARKUP)

    refusal = rows(page, "message-table").filter(has_text="Report: rejected")
    expect(refusal).to_contain_text(f"2{MARKUP}moc_cutoff: ")
    refusal.click()
    fields = cells(page, "field-table")
    assert ["11", "ClOrdID", f"2{MARKUP}"] in fields
    assert ["150", "ExecType", "8 (rejected)"] in fields

    assert "Heartbeat" not in page.inner_text("#message-table")
    page.get_by_label("Heartbeats").check()
    expect(page.locator("#message-table")).to_contain_text("Heartbeat")

    button(page, "Refusals").click()
    expect(rows(page, "refusals")).to_have_count(1)
    when, who, id, *rest = cells(page, "refusals")[0]
    assert (when, who, id) == ("15:51:00.000", "WEBDESK", f"2{MARKUP}")
    assert rest[:3] == ["ACME", "MOC", "moc_cutoff"]
    assert page.locator("img").count() == 0


def test_every_protocol_is_listed_and_a_fault_is_shown_while_it_is_armed(served, desk, visit):
    page = visit(f"http://127.0.0.1:{served.http_port}/")
    with ExitStack() as stack:
        for protocol in ("ouch", "itch"):
            address = "127.0.0.1", served.ports[f"{protocol}_port"]
            stack.enter_context(socket.create_connection(address)).sendall(login("WEBBIN"))
        page.get_by_label("Search sessions").fill("web")
        expect(rows(page, "session-table")).to_have_count(3)
        assert [row[:3] for row in cells(page, "session-table")] == [
            ["WEBBIN", "ITCH", "Up"],
            ["WEBBIN", "OUCH 4.2", "Up"],
            ["WEBDESK", "FIX 4.2", "Up"],
        ]
        button(page, "Faults").click()
        rows(page, "session-table").filter(has_text="OUCH").click()
        expect(page.locator("#faults option[value=garble]")).to_have_js_property("disabled", True)

    rows(page, "session-table").filter(has_text="WEBDESK").click()
    page.locator("#faults [name=fault]").select_option("duplicate")
    page.get_by_label("Count").fill("2")
    button(page, "Arm").click()
    expect(rows(page, "session-table").filter(has_text="WEBDESK")).to_contain_text("Up, fault")
    desk.buy("ACME", 100, "9.00")
    expect(rows(page, "fault-table").locator("td").nth(3)).to_have_text("1")
    button(page, "Clear faults").click()
    expect(page.locator("#fault-table")).to_contain_text("No fault is armed.")


def test_rules_older_than_the_date_get_a_notice_and_none_of_the_new_controls(served, visit):
    served.post("/api/reset", date="2026-03-12")
    page = visit(f"http://127.0.0.1:{served.http_port}/")
    expect(page.locator("#era")).to_contain_text("those of 2026-03-12 are nasdaq-2026")
    expect(button(page, "Trip")).to_be_hidden()


def test_the_controls_of_todays_rules(today_process, visit):
    today = today_process
    today.post("/api/reset", start="15:00")
    today.http.put("/api/symbols/ACME", json={"previous_close": "100"})
    for side in ("buy", "sell"):
        today.post("/api/orders", symbol="ACME", side=side, quantity=100, type="loc", price="100")
    page = visit(f"http://127.0.0.1:{today.http_port}/")
    button(page, "ETP").click()
    button(page, "Restrict short sales").click()
    button(page, "Trip").click()
    expect(page.locator("#facts")).to_have_text(
        re.compile(r"Collars.95\.00...105\.00 . Quoting . ETP . Short.sales.restricted")
    )
    expect(page.locator("#era")).to_be_hidden()

    today.post("/api/clock", to="16:01")
    expect(figure(page, "Window")).to_have_text("Extended Trading Close")
    page.get_by_label("Type").select_option("etc")
    page.click("#send")
    expect(page.locator("#sent-order")).to_be_visible()
    assert today.get("/api/orders/3")["type"] == "etc"


def test_a_recorded_close_stands_beside_ours(served, visit, tmp_path):
    (tmp_path / "table.csv").write_text(TABLE)
    served.post("/api/reset", flow=str(tmp_path / "table.csv"), start="16:01")
    page = visit(f"http://127.0.0.1:{served.http_port}/")
    expect(figure(page, "Recorded close")).to_have_text("10.05")
    expect(figure(page, "Official close")).to_have_text("10.05")
    expect(page.locator("#steps")).to_contain_text("1,400 shares bought")


def test_an_empty_venue_and_a_reset(market, visit):
    page = visit(market.url)
    expect(page.locator("#symbol-table")).to_contain_text("No symbols yet")
    page.get_by_label("Symbol", exact=True).fill("new")
    page.get_by_label("Type").select_option("limit")
    page.get_by_label("Flag for the Closing Cross").check()
    page.get_by_label("Time in force").select_option("sday")
    send_ticket(page, "Buy", "1,000", "5.25")
    expect(page.locator("#name")).to_have_text("NEW")
    [order] = market.book("NEW")["on_close"]
    assert (order["quantity"], order["price"], order["time_in_force"]) == (1000, "5.25", "sday")

    page.get_by_label("Flag for the Closing Cross").uncheck()
    page.get_by_label("Time in force").select_option("shex")
    page.get_by_label("Expires at").fill("15:58")
    send_ticket(page, "Buy", "100", "5.00")
    expect(page.locator("#sent-order")).to_contain_text("5.00")
    page.get_by_label("Type").select_option("retail")
    send_ticket(page, "Sell", "10", "5.00")
    expect(page.locator("#sent-order")).to_contain_text("10 of 10 shares filled")
    assert market.request("GET", "/api/orders/2")["time_in_force"] == "shex"

    market.reset()
    expect(page.locator("#noii .empty")).to_have_text("NEW is not listed.")
    expect(page.locator("#sent-order")).to_be_hidden()


def test_five_thousand_symbols_behind_a_token_and_through_a_restart(tmp_path, visit):
    names = sorted(made_up_symbols(5_000))
    (tmp_path / "symbols.txt").write_text("\n".join(names))
    options = ["--symbols", tmp_path / "symbols.txt", "--start", "05:00"]
    with VenueProcess(tmp_path, *options, env={"CLOSINGCROSS_API_TOKEN": "sesame"}) as first:
        assert first.http.get("/api/dashboard/symbols").status_code == 401
        page = visit(f"http://127.0.0.1:{first.http_port}/#symbol={names[7]}")
        for token, hint in [("wrong", "kept in this tab"), ("sesame", "did not accept")]:
            expect(page.locator("dialog[open]")).to_contain_text(hint)
            page.get_by_label("API token", exact=True).fill(token)
            button(page, "Connect").click()
        expect(page.locator("#name")).to_have_text(names[7])
        expect(rows(page, "symbol-table")).to_have_count(50)
        button(page, "Next page").click()
        expect(page.locator("#symbol-count")).to_have_text("51\N{EN DASH}100 of 5,000")

        page.keyboard.press("/")
        page.keyboard.type(f"{names[-1].lower()}\n")
        expect(page.locator("#name")).to_have_text(names[-1])

    expect(page.locator("#link")).to_have_text("Reconnecting")
    with VenueProcess(tmp_path, *options, "--http-port", str(first.http_port)) as second:
        second.post("/api/clock", to="05:01")
        expect(page.locator("#time")).to_have_text("05:01:00")
        expect(page.locator("#link")).to_have_text("Live")


def test_the_page_has_a_strict_policy_and_serves_only_its_own_files(served):
    policy = served.http.get("/").headers["content-security-policy"]
    assert policy.startswith("default-src 'none'")
    assert set(re.findall(r"-src ([^;]*)", policy)) == {"'none'", "'self'"}
    assert served.http.get("/static/app.js").headers["content-type"].startswith("text/javascript")
    assert served.http.get("/static/..%2Froutes.py").status_code == 404
