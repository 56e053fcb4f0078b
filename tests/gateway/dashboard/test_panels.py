"""What the pages are told: the indicator's history, the windows, symbols and FIX messages."""

import pytest

from engine.state.events import Noii
from engine.vocabulary.commands import (
    Cancel,
    Halt,
    InvokeProcedure,
    NextDay,
    Pause,
    Procedure,
    Resume,
    SetSymbol,
)
from engine.vocabulary.terms import Cross
from engine.vocabulary.times import parse_time
from gateway.dashboard.history import MOST_CHANGES, Trail
from gateway.dashboard.listing import symbols_page
from gateway.dashboard.messages import MOST_BYTES, message_view
from gateway.dashboard.panels import cross_view, panels_view, trail_view
from gateway.dashboard.watcher import Watcher
from gateway.dashboard.windows import windows
from tests.gateway.dashboard.markets import Watched


@pytest.fixture
def day():
    watcher = Watcher()
    day = Watched(watcher.publish)
    day.watcher = watcher
    day.quote_and_imbalance()
    day.trail = lambda: trail_view(day.market.symbols["ACME"], watcher.history.trails.get("ACME"))
    return day


def test_only_changes_of_the_indicator_are_kept(day):
    day.order("15:50:30", "no-effect", "buy", 100, "9.00", "limit")
    day.order("15:51", "late", "sell", 400, "10.02", "loc")
    day.do("15:53")
    assert day.trail() == {
        "cross": "C",
        "start": "15:50:00",
        "end": "16:00:00",
        "latest": "15:53:00",
        "cut_offs": ["15:55:00"],
        "official_price": None,
        "thinned": False,
        "rows": [
            ("15:50:00", "10.015", "10.03", None, 300, 200, "B", "B"),
            ("15:51:05", "10.02", "10.02", "10.02", 500, -200, "", ""),
        ],
    }


def test_a_long_trail_is_thinned_and_keeps_both_its_ends():
    trail = Trail(Cross.HALT)
    for step in range(5 * MOST_CHANGES):
        trail.add(step, Noii(Cross.HALT, 1 + step, 5_000_000_000, 0))
    changes = trail.changes()
    assert trail.thinned
    assert len(changes) <= MOST_CHANGES
    assert changes[0] == (0, 1, 0, 0, 5_000_000_000, 0, "", "")
    assert changes[-1][0] == 5 * MOST_CHANGES - 1


def test_a_luld_close_continues_the_closing_trail(day):
    day.do("15:56", Pause("ACME"))
    day.do("15:57")
    assert (day.trail()["cross"], day.trail()["rows"][0][0]) == ("L", "15:50:00")


def test_each_halt_has_a_trail_of_its_own(day):
    day.do("15:42", Pause("ACME"))
    day.do("15:43", Resume("ACME"))
    day.do("15:45", Pause("ACME"))
    day.do("15:45:30")
    assert (day.trail()["cross"], day.trail()["start"][:5]) == ("H", "15:45")


def test_the_indicator_of_an_opening_that_is_over_is_not_shown_as_current():
    watcher = Watcher()
    day = Watched(watcher.publish)
    day.do("09:00", SetSymbol("IDLE"))
    day.order("09:00", "b", "buy", 300, "0", "moo")
    day.order("09:00", "s", "sell", 100, "10.00", "loo")

    def shown(name):
        view = panels_view(day.market, day.market.symbols[name], watcher.history)
        return view["symbol"]["indicator"] is not None, view["trail"] is not None

    day.do("09:29")
    assert shown("ACME") == shown("IDLE") == (True, True)
    day.do("15:45")
    assert (shown("ACME"), shown("IDLE")) == ((False, True), (False, False))


def test_a_new_day_has_no_trail(day):
    day.do("16:00")
    assert day.trail()["official_price"] == "10.03"
    day.do("16:00", NextDay("2018-06-21"))
    assert day.trail() is None


def test_refusals_of_background_flow_are_not_listed(day):
    day.order("15:56", "theirs", "buy", 100, "0", "moc", who="flow:fund")
    day.order("15:56", "ours", "buy", 100, "0", "moc")
    assert [refused.command.id for refused in day.watcher.refusals] == ["ours"]


def test_users_newest_on_close_orders_are_kept_while_they_wait(day):
    day.order("15:45", "theirs", "buy", 100, "0", "moc", who="flow:fund")
    day.order("15:45", "io", "sell", 100, "11.00", "io")
    day.do("15:46", Cancel("DESK", "early"))
    acme = day.market.symbols["ACME"]
    assert [order.id for order in day.watcher.latest_on_close(acme)] == ["io", "fund"]
    day.do("16:00")
    assert day.watcher.latest_on_close(acme) == []


def test_a_deep_book_gives_only_the_candidates_around_the_cross():
    day = Watched()
    for cents in range(10_000, 10_400):
        day.order("15:40", f"b{cents}", "buy", 100, f"{cents / 100:.2f}", "loc")
        day.order("15:40", f"s{cents}", "sell", 100, f"{cents / 100:.2f}", "loc")
    view = cross_view(day.market.symbols["ACME"])
    assert len(view["candidates"]) == 121
    assert view["candidates"][60]["price"] == view["price"]


def closing_windows(day, symbol=None):
    found = windows(day.market, symbol)
    return [tuple(each.values()) for each in found if each["start"] >= "09:30"]


def test_the_windows_of_the_filings():
    assert closing_windows(Watched()) == [
        (
            "09:30:00",
            "15:50:00",
            "MOC and LOC cut-off",
            "Market hours",
            "MOC, LOC, IO · free to cancel",
        ),
        (
            "15:50:00",
            "15:55:00",
            "Late LOC cut-off",
            "Late LOC window",
            "Late LOC, IO · cancel for errors only",
        ),
        ("15:55:00", "16:00:00", "Closing Cross", "IO only", "IO · no cancels"),
        ("16:00:00", "20:00:00", "System closes", "After hours", "Continuous trading only"),
        ("20:00:00", "24:00:00", "Day ends", "Closed", "No orders"),
    ]


@pytest.mark.parametrize(
    ("rules", "half_day", "ends"),
    [
        ("nasdaq-2018", True, "12:50 12:55 13:00 17:00 24:00"),
        ("nasdaq-2021", False, "15:50 15:55 15:58 16:00 20:00 24:00"),
        ("bx-2016", False, "16:00 20:00 24:00"),
    ],
)
def test_windows_follow_the_rule_set_and_the_calendar(rules, half_day, ends):
    found = closing_windows(Watched(rules=rules, half_day=half_day))
    assert " ".join(end[:5] for _, end, *_ in found) == ends


def test_auxiliary_procedures_move_one_symbols_windows(day):
    day.do("15:42", InvokeProcedure(Procedure.AUXILIARY, "ACME", start=parse_time("15:45")))
    assert closing_windows(day, day.market.symbols["ACME"])[0][1] == "15:45:00"
    assert closing_windows(day)[0][1] == "15:50:00"


def test_symbols_are_searched_sorted_and_paged(day):
    for name in ["ME", "MEGA", *(f"S{number:03}" for number in range(100))]:
        day.do("15:45", SetSymbol(name))
    day.order("15:45", "big", "sell", 900, "0", "moc", symbol="S070")
    day.order("15:45", "some", "buy", 100, "5.00", "loc", symbol="S070")
    day.do("15:50", Halt("S099"))

    def names(search="", sort="symbol", page=0):
        return [row["symbol"] for row in symbols_page(day.market, search, sort, page)["symbols"]]

    assert names(" me") == ["ME", "MEGA", "ACME"]
    assert names(sort="imbalance")[:3] == ["S070", "ACME", "ME"]
    assert names(sort="state")[:2] == ["S099", "ACME"]
    assert names(page=2) == names(page=99) == ["S097", "S098", "S099"]
    assert names("?") == []


def test_a_message_is_named_field_by_field():
    raw = b"35=D\x0111=caf\xe9\x0118=M f\x0154=Z\x017777=x\x01"
    assert message_view(86_399_999_999_999, True, raw) == {
        "time": "23:59:59.999",
        "incoming": True,
        "fields": [
            (35, "MsgType", "D", "NewOrderSingle"),
            (11, "ClOrdID", "café", ""),
            (18, "ExecInst", "M f", "midpoint peg, intermarket sweep"),
            (54, "Side", "Z", ""),
            (7777, "", "x", ""),
        ],
        "bytes_left_out": 0,
    }


def test_a_huge_message_is_cut_at_a_field():
    view = message_view(0, True, b"35=D\x0158=" + b"x" * MOST_BYTES + b"\x01")
    assert view["fields"] == [(35, "MsgType", "D", "NewOrderSingle")]
    assert view["bytes_left_out"] == MOST_BYTES + 4
