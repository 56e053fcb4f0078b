import json
import re
import shlex
import subprocess
import sys

import pytest

from closingcross.report import Report
from engine.vocabulary.commands import (
    BreakTrade,
    Cancel,
    InvokeProcedure,
    Pause,
    Procedure,
    Replace,
)
from tests.closingcross.replay.samples import INDICATORS, PRINT, SELLS
from tests.gateway.dashboard.markets import Watched
from tests.gateway.dashboard.pages import MARKUP, button, cells, expect, figure, overflow, rows
from tests.support.docs import block


class Reported(Watched):
    def __init__(self, title="a close", **options):
        self.report = Report(title)
        super().__init__(self.report.add, **options)

    def write(self, folder):
        self.do("16:00")
        path = folder / "report.html"
        path.write_text(self.report.page(self.market), "utf-8")
        return path


def contents(path):
    return json.loads(re.search(r'"application/json">(.*?)</script>', path.read_text("utf-8"))[1])


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The report that the manual's example writes."""
    folder = tmp_path_factory.mktemp("example")
    (folder / "close.csv").write_text(block("docs/dashboard.md", "csv", "late-buy"))
    command = shlex.split(block("docs/dashboard.md", "sh", "--report"))
    subprocess.run([sys.executable, "-m", *command], cwd=folder, check=True, capture_output=True)
    return folder / "close.html"


def test_the_manuals_example_tells_how_each_order_ended(example):
    report = contents(example)
    assert report["symbols"] == [["ACME", "10.03", 500]]
    assert report["left_out"] == []
    assert {story["client_order_id"]: story["outcomes"] for story in report["stories"]} == {
        "bid": ["cut_short"],
        "offer": ["cut_short"],
        "fund": ["filled"],
        "early": ["filled"],
        "late-sell": ["filled", "repriced"],
        "late-buy": ["cut_short", "repriced"],
        "too-late": ["refused"],
    }


def test_the_page_draws_the_cross_and_explains_it(example, visit):
    page = visit(example.as_uri())
    expect(figure(page, "Official close")).to_have_text("10.03")
    expect(page.locator("#curves .tag")).to_have_text(["10.03", "500"])
    expect(figure(page, "Step 2")).to_contain_text("No imbalance is left")
    expect(figure(page, "Step 4")).to_contain_text("The anchor is 10.015")
    expect(figure(page, "Step 5")).to_contain_text("not needed")
    assert ["10.02", "600", "500", "500", "100 B", "More imbalance"] in cells(
        page, "candidate-table"
    )

    # Both curves pass through the price of the cross, and the dot lies on the lower: demand.
    assert page.locator("#curves").evaluate("""chart => {
        const dot = chart.querySelector("circle");
        const point = new DOMPoint(dot.cx.baseVal.value, dot.cy.baseVal.value);
        return chart.querySelector(".line.buy").isPointInStroke(point);
    }""")

    legend = page.locator("#noii .legend b")
    page.locator("#noii .plot").press("ArrowRight")
    expect(legend).to_have_text(["15:50:00", "10.015", "10.03 mkt buy", "mkt buy", "200 B"])

    button(page, "Re-priced").click()
    expect(rows(page, "order-table")).to_have_count(2)
    page.locator("#order-table").press("ArrowDown")
    expect(page.locator("#story-caption")).to_contain_text("late-buy")
    expect(page.locator("#story-summary")).to_contain_text("The cross was at 10.03")
    expect(rows(page, "story-table").first).to_contain_text("re-priced to 10.02")
    button(page, "Refused").click()
    expect(page.locator("#story-summary")).to_contain_text("Refused (loc_cutoff)")

    page.set_viewport_size({"width": 390, "height": 800})
    assert overflow(page) == 0


def test_markup_in_ids_names_and_the_title_stays_text(tmp_path, visit):
    day = Reported(f"$script {MARKUP}")
    day.quote_and_imbalance()
    day.order("15:45", MARKUP, "buy", 100, "0", "moc", who=MARKUP)
    day.order("15:45", "odd", "buy", 100, "0", "moc", symbol=MARKUP)
    page = visit(day.write(tmp_path).as_uri())
    expect(page.locator("h1")).to_have_text(f"$script {MARKUP}")
    expect(rows(page, "order-table")).to_have_count(6)
    page.fill("#find", "<IMG")
    assert [row[1:3] for row in cells(page, "order-table")] == [[MARKUP, MARKUP]]
    assert page.locator("img").count() == 0


def test_the_mark_of_a_luld_close_counts_the_io_that_joined(tmp_path, visit):
    day = Reported()
    day.quote_and_imbalance()
    day.order("15:45", "io", "sell", 100, "10.00", "io")
    day.do("15:56", Pause("ACME"))
    page = visit(day.write(tmp_path).as_uri())
    expect(page.locator("#curves-caption")).to_have_text("LULD Closing Cross: 500 at 10.03")
    expect(page.locator("#curves .tag")).to_have_text(["10.03", "500"])


def test_a_contingency_close_has_no_curves_and_says_why(tmp_path, visit):
    day = Reported()
    day.quote_and_imbalance()
    day.order("15:45", "print", "buy", 100, "10.03", "limit")
    day.do("15:56", InvokeProcedure(Procedure.PRIMARY_CONTINGENCY))
    page = visit(day.write(tmp_path).as_uri())
    expect(page.locator("#curves-caption")).to_have_text("Closing Cross: 300 at 10.03")
    expect(page.locator("#curves .empty")).to_contain_text("contingency procedure")


def test_a_recorded_close_and_the_users_part_in_it(replay, visit, tmp_path):
    replay(replay.file(INDICATORS + PRINT), replay.file(SELLS, "mine.csv"), "--report", "page.html")
    page = visit((tmp_path / "page.html").as_uri())
    assert cells(page, "symbol-table")[0][::2] == ["ACME", "10.20"]
    expect(page.locator("#impact")).to_contain_text("3,000 by your orders. Your orders moved")
    expect(page.locator("#totals")).to_contain_text("1 of 2")


def test_an_empty_replay_says_so(tmp_path, visit):
    page = visit(Reported().write(tmp_path).as_uri())
    expect(page.locator("#noii .empty")).to_have_text("The replay listed no symbol.")


def test_a_story_follows_replaces_refusals_fills_and_breaks(tmp_path):
    day = Reported()
    day.order("15:40", "a", "sell", 300, "10.00", "limit")
    day.do("15:41", Replace("DESK", "a", "b", 400, None))
    day.do("15:42", Replace("DESK", "b", "c", None, 100_001))
    day.order("15:43", "taker", "buy", 100, "10.00", "limit", who="OTHER")
    day.do("15:44", BreakTrade(1))
    day.do("15:45", Cancel("DESK", "b"))
    story = contents(day.write(tmp_path))["stories"][0]
    assert story["outcomes"] == ["cancelled", "refused"]
    assert [(what, detail.partition(":")[0]) for _, what, detail in story["steps"]] == [
        ("Accepted", "300 at 10.00"),
        ("Replaced", "a by b, 400 at 10.00"),
        ("Refused", "replace (bad_increment)"),
        ("Filled", "100 at 10.00 (added)"),
        ("Trade broken", "100 at 10.00"),
        ("Cancelled", "300 (requested)"),
    ]


def test_a_long_story_keeps_its_start_and_its_end(tmp_path):
    day = Reported()
    day.order("15:40", "big", "sell", 2_000, "10.00", "limit")
    for number in range(19):
        day.order("15:41", f"t{number}", "buy", 100, "10.00", "limit")
    steps = contents(day.write(tmp_path))["stories"][0]["steps"]
    assert [what for _, what, _ in steps] == ["Accepted", *["Filled"] * 10, "…", "Cancelled"]
    assert steps[-2][2] == "9 more events are left out"


def test_a_large_replay_keeps_the_users_few_orders_and_says_what_it_left_out(tmp_path):
    day = Reported()
    for number in range(6_000):
        side, symbol = ("buy", "sell")[number % 2], f"S{number // 40}"
        day.order("15:40", f"o{number}", side, 100, "10.00", "loc", symbol, who="FUND")
    day.order("15:41", "recorded", "buy", 100, "9.00", "limit", "S0", who="flow:lobster")
    day.order("15:42", "mine", "buy", 100, "1.00", "loc", "ZZZ")
    path = day.write(tmp_path)
    report = contents(path)
    assert (len(report["symbols"]), len(report["charted"])) == (151, 100)
    assert "ZZZ" in report["charted"]
    assert report["stories"][-1]["client_order_id"] == "mine"
    assert [sentence.partition(".")[0] for sentence in report["left_out"]] == [
        "Charts and reasoning for 51 of the 151 symbols",
        "1 recorded or generated order on the continuous book",
        "1,001 accepted orders",
    ]
    assert path.stat().st_size < 4_000_000
