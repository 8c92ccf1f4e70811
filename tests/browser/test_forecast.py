from tests.driver import expect, settle

# The grid hands an edit to its form a moment later, and shows no sign of it.
_GRID_DEBOUNCE_MS = 600


def test_a_diary_is_typed_in(visit, url):
    page = visit(f"{url}/forecast?patient=simulated-type1-low-nights")
    expect(page.get_by_text("simulated from their curve")).to_be_visible()
    expect(page.get_by_text("Four times in five")).to_be_visible()
    page.get_by_role("button", name="New diary").click()
    page.get_by_label("The patient's id").fill("typed")
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_text("needs 14 more days")).to_be_visible()
    page.keyboard.press("Escape")
    settle(page)
    page.locator(".dvn-scroller").click(position={"x": 70, "y": 87})
    for column in (1, 2):
        expect(page.get_by_test_id(f"glide-cell-{column}-1")).to_be_focused()
        page.keyboard.press("ArrowRight")
    cell = page.get_by_test_id("glide-cell-3-1")
    expect(cell).to_be_focused()
    page.keyboard.press("Enter")
    page.locator(".gdg-input").fill("120")
    page.locator(".gdg-input").press("Enter")
    expect(cell).to_have_text("120")
    page.wait_for_timeout(_GRID_DEBOUNCE_MS)
    page.get_by_role("button", name="Save this day").click()
    expect(page.get_by_text("needs 13 more days")).to_be_visible()
