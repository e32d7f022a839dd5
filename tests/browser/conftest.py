import os

import pytest
from playwright.sync_api import expect, sync_playwright

from support.chromium import FLAGS, HOW_TO_INSTALL, find_chromium
from support.processes import PATIENCE

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        if (path := find_chromium(playwright)) is None:
            (pytest.fail if os.getenv("CI") else pytest.skip)(HOW_TO_INSTALL)
        chromium = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Opens a page in a browser of its own. An error, or a request elsewhere, fails the test."""
    contexts, problems = [], []

    def open_at(url, server_may_vanish=False, size=(1280, 800)):
        contexts.append(browser.new_context(viewport={"width": size[0], "height": size[1]}))
        page = contexts[-1].new_page()
        page.set_default_timeout(1000 * PATIENCE)

        def check_console(message):
            is_network = "net::ERR_" in message.text or "WebSocket" in message.text
            if message.type == "error" and not (server_may_vanish and is_network):
                problems.append(message.text)

        def check_request(request):
            if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:", "file:")):
                problems.append(request.url)

        page.on("console", check_console)
        page.on("request", check_request)
        page.on("pageerror", lambda error: problems.append(error))
        page.problems = problems
        page.goto(url)
        return page

    yield open_at
    for context in contexts:
        context.close()
    assert not problems
