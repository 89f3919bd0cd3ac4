import os

import pytest

from tests.browser import harness


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if harness.find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on the PATH")
    # A test's tab is too short-lived to repay the optimizing compiler, and animations are drawn in software.
    flags = ("--js-flags=--max-opt=1", "--force-prefers-reduced-motion")
    with harness.chromium(*flags, profile=tmp_path_factory.mktemp("profile")) as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser):
    with harness.serve() as running:
        yield running


@pytest.fixture
def app(browser, server):
    """A fresh tab. The test fails if the page showed a traceback, threw an error or reached outside."""
    browser.clear_cookies()
    with harness.App(browser, server.url) as tab:
        forget = {"origin": server.url, "storageTypes": "local_storage"}
        browser.new_cdp_session(tab.page).send("Storage.clearDataForOrigin", forget)
        yield tab
        browser.set_offline(False)
        if not tab.page.is_closed():
            tab.check_clean()
