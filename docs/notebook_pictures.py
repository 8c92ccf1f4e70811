"""Retake the pictures in python.md from its own code: `python -m docs.notebook_pictures`."""

from tempfile import TemporaryDirectory

from tests.driver import ROOT, chromium
from tests.python_page import run_examples

with TemporaryDirectory() as folder:
    made = run_examples(folder)
pictures = {
    "notebook": made["review"]._repr_html_(),
    "notebook-day": made["review"].day_figure(made["most_unusual"]),
    "notebook-tuning": made["tuning"].figure(made["threshold"]),
}
with chromium() as browser:
    for name, shown in pictures.items():
        page = browser.new_page(viewport={"width": 792, "height": 600}, device_scale_factor=1.5)
        html = shown if isinstance(shown, str) else shown.to_html(full_html=False)
        page.set_content(f'<!doctype html><body style="margin: 0; padding: 16px">{html}')
        page.wait_for_timeout(800)
        page.locator("body").screenshot(path=ROOT / f"docs/pictures/{name}.png")
