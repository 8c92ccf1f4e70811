import pytest

from tests import driver
from tests.browser.pacing import wait_between_steps
from tests.conftest import need


@pytest.fixture(scope="package")
def browser():
    need(driver.CHROMIUM, "Chromium on PATH")
    with driver.chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def url():
    with driver.serving("--demo") as url:
        yield url


@pytest.fixture
def visit(browser):
    """Opens an address as a new visitor. Pages may neither fail nor reach another host."""
    problems, contexts = [], []

    def visit(address, **options):
        contexts.append(browser.new_context(viewport={"width": 1360, "height": 1100}, **options))
        page = contexts[-1].new_page()
        wait_between_steps(page)
        page.on("pageerror", problems.append)
        local = ("http://127.0.0.1:", "data:", "blob:")
        page.on(
            "request", lambda request: request.url.startswith(local) or problems.append(request.url)
        )
        page.goto(address)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not problems


@pytest.fixture
def page(visit, url):
    page = visit(f"{url}/patient")
    driver.expect(driver.day_chart(page)).to_be_visible()
    return page
