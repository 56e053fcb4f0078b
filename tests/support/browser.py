"""Fixtures for tests in a real browser."""

import shutil

import pytest

# Chromium otherwise calls home at every start.
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
PATIENCE_MS = 30_000  # only ever waited out by a test that fails


# Playwright runs an event loop of its own, which must be gone before other modules' tests run.
@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if path is None:
        pytest.skip("chromium is not on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    playwright.expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails if it throws, breaks its policy or asks another origin."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(PATIENCE_MS)
    faults = []

    def note(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    def open_page(url):
        home = url if url.startswith("file:") else url.partition("#")[0]
        page.on("request", lambda it: it.url.startswith(home) or faults.append(it.url))
        page.goto(url)
        return page

    page.on("console", note)
    page.on("pageerror", lambda error: faults.append(error.stack))
    yield open_page
    page.close()
    assert faults == []
