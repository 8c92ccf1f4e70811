"""One Chromium window, set up to spend little, in which the tests take turns."""

from contextlib import closing, contextmanager

from playwright.sync_api import sync_playwright

from tests.browser.pacing import wait_between_steps
from tests.driver import CHROMIUM, QUIET_FLAGS

VIEWPORT = {"width": 1360, "height": 1100}
# No page lives long enough to repay optimising its scripts, or collecting its garbage early.
_THRIFTY_SCRIPTS = (
    "--js-flags=--no-turbofan --no-maglev --no-flush-bytecode "
    "--min-semi-space-size=64 --max-semi-space-size=64 --initial-old-space-size=600"
)
# Each frame of an animation is drawn in software, and a fading colour would be measured halfway.
_NO_ANIMATION = """{
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(
        "*, *::before, *::after { transition: none !important; animation: none !important; }");
    document.adoptedStyleSheets.push(sheet);
}"""
_OFFLINE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
_LOCAL = ("http://127.0.0.1:", "data:", "blob:")
_IDENTITY_PROVIDERS_STYLES = "https://cdn.jsdelivr.net/npm/@picocss/"


class Window:
    """Its first tab serves every test, since a tab that has run Streamlit loads twice as fast."""

    def __init__(self, context):
        self.context = context
        self.problems = []
        """Errors in the pages' scripts, and addresses on other hosts that they asked for."""
        self._first_tab = self._watched(context.pages[0])
        self._visiting = []

    @classmethod
    @contextmanager
    def open(cls, profile_folder):
        """Start Chromium with a profile on disk, without which it keeps no compiled scripts."""
        with sync_playwright() as playwright:
            context = playwright.chromium.launch_persistent_context(
                profile_folder,
                executable_path=CHROMIUM,
                args=[*QUIET_FLAGS, *_OFFLINE, _THRIFTY_SCRIPTS],
                viewport=VIEWPORT,
                has_touch=True,
                reduced_motion="reduce",
            )
            with closing(context):
                context.add_init_script(_NO_ANIMATION)
                yield cls(context)

    def visit(self, address, viewport=VIEWPORT):
        """Open an address with no cookies. A second visit in one test gets a tab of its own."""
        page = self._watched(self.context.new_page()) if self._visiting else self._first_tab
        self._visiting.append(page)
        self.context.clear_cookies()
        page.set_viewport_size(viewport)
        page.goto(address)
        return page

    def end_visits(self):
        """Close the other tabs, and make the first one forget where it has been."""
        self._visiting.clear()
        page = self._first_tab
        for other in self.context.pages:
            if other is not page:
                other.close()
        page.mouse.up()
        if page.url.startswith("http"):
            page.evaluate("localStorage.clear(); sessionStorage.clear()")
            # A page on the same host keeps the tab's process. Its server may have stopped.
            page.evaluate("address => { location.href = address; }", _empty_page(page))
            page.wait_for_url("blob:**")
        page.emulate_media(color_scheme="light")

    def _watched(self, page):
        def note_if_remote(request):
            if not request.url.startswith((*_LOCAL, _IDENTITY_PROVIDERS_STYLES)):
                self.problems.append(request.url)

        wait_between_steps(page)
        page.on("pageerror", lambda error: self.problems.append(error))
        page.on("request", note_if_remote)
        return page


def _empty_page(page):
    return page.evaluate("URL.createObjectURL(new Blob([''], { type: 'text/html' }))")
