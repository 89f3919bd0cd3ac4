import os

import pytest

from tests.browser import harness


@pytest.fixture(scope="session")
def browser():
    if harness.find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on the PATH")
    # A test's tab is too short-lived to repay the optimizing compiler, and animations are drawn in software.
    with harness.chromium("--js-flags=--max-opt=1", "--force-prefers-reduced-motion") as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser):
    with harness.serve() as running:
        yield running


@pytest.fixture
def app(browser, server):
    """A fresh tab. The test fails if the page showed a traceback, threw an error or reached outside."""
    tab = harness.App(browser, server.url)
    yield tab
    try:
        if not tab.page.is_closed():
            tab.check_clean()
    finally:
        tab.context.close()
