"""Reading the dashboard and the report as a person would."""

import re

import pytest

MARKUP = "</script><img src=x onerror=alert(1)><!--"


def expect(locator):
    return pytest.importorskip("playwright.sync_api").expect(locator)


def rows(page, table):
    return page.locator(f"#{table} tbody tr")


def cells(page, table):
    return rows(page, table).evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def figure(page, label):
    term = page.locator("dt", has_text=re.compile(f"^{label}$"))
    return page.locator("dl > div").filter(has=term).locator("dd")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def overflow(page):
    """How far the page scrolls sideways."""
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")
