from urllib.parse import urljoin

import pytest

from tests import driver
from tests.browser.pacing import wait_between_steps
from tests.conftest import need

VIEWPORT = {"width": 1360, "height": 1100}


@pytest.fixture(scope="package")
def browser():
    need(driver.CHROMIUM, "Chromium on PATH")
    with driver.chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def url():
    with driver.serving("--demo") as url:
        yield url


def watched_page(context, problems):
    """Pages may neither fail nor reach another host."""
    page = context.new_page()
    wait_between_steps(page)
    page.on("pageerror", problems.append)
    local = ("http://127.0.0.1:", "data:", "blob:")
    page.on(
        "request", lambda request: request.url.startswith(local) or problems.append(request.url)
    )
    return page


@pytest.fixture(scope="package")
def problems():
    return []


@pytest.fixture(scope="package")
def warm_page(browser, problems):
    """Shared between tests: a tab that has compiled Streamlit's scripts loads twice as fast."""
    return watched_page(browser.new_context(viewport=VIEWPORT, has_touch=True), problems)


@pytest.fixture
def visit(browser, warm_page, problems):
    """Opens an address as a new visitor."""
    pages = []

    def visit(address, **options):
        page = warm_page
        if options or warm_page in pages:
            page = watched_page(browser.new_context(viewport=VIEWPORT, **options), problems)
        pages.append(page)
        page.goto(address)
        return page

    problems.clear()
    yield visit
    for page in pages:
        if page is warm_page:
            _forget_the_visit(page)
        else:
            page.context.close()
    assert not problems


def _forget_the_visit(page):
    """An empty page on the same host ends the visit, and keeps the tab's process."""
    page.mouse.up()
    page.set_viewport_size(VIEWPORT)
    page.emulate_media(color_scheme="light")
    empty = urljoin(page.url, "/empty")
    page.route(empty, lambda route: route.fulfill(content_type="text/html", body=""), times=1)
    page.goto(empty)
    page.evaluate("localStorage.clear(); sessionStorage.clear()")
    page.context.clear_cookies()


@pytest.fixture
def page(visit, url):
    page = visit(f"{url}/patient")
    driver.expect(driver.day_chart(page)).to_be_visible()
    return page
