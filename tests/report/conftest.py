"""A real Chromium, for the HTML report."""

import shutil
from contextlib import ExitStack
from functools import cache

import pytest

from tests.report.comparisons import written


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    installed = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with api.sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=next(installed, None))
        except api.Error:
            pytest.skip("needs Chromium: install it, or run `playwright install chromium`")
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def tab(browser):
    """One for each set of options, as a new one takes longer to open than a report does."""
    return cache(lambda **options: browser.new_page(offline=True, **options))


@pytest.fixture
def visit(tab, tmp_path):
    """Open a report. The test fails if the page asks for any other file, or complains."""
    address, events = (tmp_path / "report.html").as_uri(), []

    def complain(what):
        events.append(str(what))

    listeners = dict.fromkeys(("console", "pageerror", "dialog"), complain)
    listeners["request"] = lambda request: request.url == address or complain(request.url)

    def open_page(comparisons, width=1200, **options):
        written(tmp_path, comparisons, "report.html")
        page = tab(**options)
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media="null")
        leaving.callback(page.goto, "about:blank")
        for event, listener in listeners.items():
            page.on(event, listener)
            leaving.callback(page.remove_listener, event, listener)
        page.goto(address)
        return page

    with ExitStack() as leaving:
        yield open_page
    assert events == []
