from contextlib import closing

import pytest

from tests.driver import ROOT


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_cookie_is_secure_where_the_page_came_over_https(window, scheme):
    script = ROOT / "pages/components/browser/browser.js"
    with closing(window.context.browser.new_context()) as context:
        context.route("**/", lambda route: route.fulfill(content_type="text/html", body=""))
        context.route("**/browser.js", lambda route: route.fulfill(path=script))
        page = context.new_page()
        page.goto(f"{scheme}://127.0.0.1/")
        page.evaluate(
            "async (data) => (await import('/browser.js')).default({ data })",
            {"signedIn": True, "cookie": "preferences=mmol"},
        )
        (cookie,) = context.cookies()
    assert (cookie["value"], cookie["secure"]) == ("mmol", scheme == "https")
