"""Text stands out from its background by WCAG's 4.5:1, as axe-core measures it."""

import os
from pathlib import Path

import pytest

from tests.conftest import need
from tests.driver import day_chart, expect, go, settle

SCREENS = (
    "Patients",
    "Alerts",
    "Threshold",
    "Upload",
    "Generate",
    "Forecast",
    "How it works",
    "Practice",
    "Replay",
)
TABS = ("Metrics", "Weeks", "Trend", "Therapy", "Record")
BACKGROUNDS = {"dark": "rgb(17, 22, 31)", "light": "rgb(255, 255, 255)"}
# axe-core cannot tell what lies behind a chart's text, and the sidebar needs measuring only once.
CHARTS, SIDEBAR = "svg", "[data-testid=stSidebar]"

# axe-core would index every shape of every chart, so they are taken out while it measures.
_MEASURE = """async (exclude) => {
    const drawings = (root) => [...root.querySelectorAll("*")].flatMap((each) =>
        each.matches("svg") ? [each] : each.shadowRoot ? drawings(each.shadowRoot) : []);
    const shapes = drawings(document).map((svg) => [svg, [...svg.childNodes]]);
    for (const [svg] of shapes) svg.replaceChildren();
    const { passes, violations } = await axe.run(
        { exclude },
        { runOnly: ["color-contrast"], selectors: false, resultTypes: ["violations"] });
    for (const [svg, children] of shapes) svg.replaceChildren(...children);
    const faint = violations.flatMap((rule) => rule.nodes).map(({ html, any: [{ data }] }) =>
        `${data.contrastRatio}:1, ${data.fgColor} on ${data.bgColor}: ${html.slice(0, 120)}`);
    return { faint, clear: passes.flatMap((rule) => rule.nodes).length };
}"""


@pytest.fixture(scope="module")
def axe_source():
    path = Path(os.environ.get("GLUCODAY_TEST_AXE", ""))
    need(path.is_file(), "axe-core; set GLUCODAY_TEST_AXE to its axe.min.js")
    return path.read_text("utf-8")


def faint_text(page, place, skipped=(CHARTS, SIDEBAR)):
    settle(page)
    found = []
    # The scheme that is showing comes first, since a change redraws every chart.
    is_dark = page.evaluate("matchMedia('(prefers-color-scheme: dark)').matches")
    for scheme in ("dark", "light") if is_dark else ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        expect(page.get_by_test_id("stApp")).to_have_css("background-color", BACKGROUNDS[scheme])
        measured = page.evaluate(_MEASURE, list(skipped))
        assert measured["clear"], f"nothing was measured on {place}"
        found += [f"{place}, {scheme}: {each}" for each in measured["faint"]]
    return found


class TestTextHasEnoughContrastInLightAndDark:
    @pytest.fixture(scope="class")
    @staticmethod
    def page(axe_source, class_visit, url):
        page = class_visit(f"{url}/patient")
        expect(day_chart(page)).to_be_visible()
        page.evaluate(axe_source)
        return page

    def test_in_the_sidebar_and_the_findings(self, page):
        assert faint_text(page, "Findings", skipped=[CHARTS]) == []

    @pytest.mark.parametrize("tab", TABS)
    def test_on_a_tab(self, page, tab):
        page.get_by_role("tab", name=tab).click()
        assert faint_text(page, tab) == []

    @pytest.mark.parametrize("screen", SCREENS)
    def test_on_a_screen(self, page, screen):
        go(page, screen)
        assert faint_text(page, screen) == []
