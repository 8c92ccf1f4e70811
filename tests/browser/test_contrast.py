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

# A colour that is still fading would be measured halfway.
_NO_FADING = "*, *::before, *::after { transition: none !important; animation: none !important; }"
_MEASURE = """async (exclude) => {
    const { passes, violations } = await axe.run(
        { exclude }, { runOnly: ["color-contrast"], selectors: false });
    const faint = violations.flatMap((rule) => rule.nodes).map(({ html, any: [{ data }] }) =>
        `${data.contrastRatio}:1, ${data.fgColor} on ${data.bgColor}: ${html.slice(0, 120)}`);
    return { faint, clear: passes.flatMap((rule) => rule.nodes).length };
}"""


@pytest.fixture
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


def test_text_has_enough_contrast_in_light_and_dark(axe_source, visit, url):
    page = visit(f"{url}/patient")
    expect(day_chart(page)).to_be_visible()
    page.evaluate(axe_source)
    page.add_style_tag(content=_NO_FADING)
    found = faint_text(page, "Findings", skipped=[CHARTS])
    for tab in TABS:
        page.get_by_role("tab", name=tab).click()
        found += faint_text(page, tab)
    for screen in SCREENS:
        go(page, screen)
        found += faint_text(page, screen)
    assert not found, "\n".join(found)
