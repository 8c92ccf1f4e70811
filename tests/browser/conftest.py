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


@pytest.fixture(scope="package")
def warm_context(browser):
    """Shared between tests, so that Streamlit's scripts come from its cache."""
    return browser.new_context(viewport=VIEWPORT, has_touch=True)


@pytest.fixture
def visit(browser, warm_context):
    """Opens an address as a new visitor. Pages may neither fail nor reach another host."""
    problems, contexts = [], []

    def visit(address, **options):
        if options or warm_context.pages:
            contexts.append(browser.new_context(viewport=VIEWPORT, **options))
        page = (contexts[-1] if contexts else warm_context).new_page()
        wait_between_steps(page)
        page.on("pageerror", problems.append)
        local = ("http://127.0.0.1:", "data:", "blob:")
        page.on(
            "request", lambda request: request.url.startswith(local) or problems.append(request.url)
        )
        page.goto(address)
        return page

    yield visit
    for each in (*contexts, *warm_context.pages):
        each.close()
    warm_context.clear_cookies()
    assert not problems


@pytest.fixture
def page(visit, url):
    page = visit(f"{url}/patient")
    driver.expect(driver.day_chart(page)).to_be_visible()
    return page
