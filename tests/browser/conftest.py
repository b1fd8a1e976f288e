"""Headless Chromium. A test fails if its page logs an error or reaches for another origin."""

import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
WAIT_MILLISECONDS = 30_000
expect.set_options(timeout=WAIT_MILLISECONDS)


# Playwright keeps an event loop running, which must end before other modules start their own.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """visit(url, width=360, refusals=[422]) opens a page, whose requests may get those statuses.

    Other keywords are those of a Playwright context, such as `color_scheme`.
    """
    contexts, faults = [], []

    def open_page(url, *, width=1280, height=900, refusals=(), **options):
        context = browser.new_context(viewport={"width": width, "height": height}, **options)
        contexts.append(context)
        context.set_default_timeout(WAIT_MILLISECONDS)
        origin = "{0.scheme}://{0.netloc}/".format(urlsplit(url))
        expected = [f"responded with a status of {status}" for status in refusals]

        def check_message(message):
            if message.type == "error" and not any(text in message.text for text in expected):
                faults.append(f"{message.text} ({message.location['url']})")

        def refuse(route):
            faults.append(f"A request to another origin: {route.request.url}")
            route.abort()

        context.route(lambda address: not address.removeprefix("blob:").startswith(origin), refuse)
        page = context.new_page()
        page.on("console", check_message)
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
