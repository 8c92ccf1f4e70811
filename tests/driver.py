"""Running the app and driving it in Chromium. Browser tests and benchmarks share this."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[1]
TEST_DATA = Path(os.environ.get("GLUCODAY_TEST_DATA", ROOT.parent / "shared"))
GLUCODAY = shutil.which("glucoday", path=Path(sys.executable).parent)
CHROMIUM = next(
    filter(
        None,
        map(
            shutil.which,
            ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"),
        ),
    ),
    None,
)
QUIET_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

# Only a failing step waits this long, so it can allow for a busy machine.
PATIENCE_MS = int(os.environ.get("GLUCODAY_TEST_PATIENCE_MS", 90_000))

expect.set_options(timeout=PATIENCE_MS)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def listening(command, port, **popen):
    """Run a server until the block ends."""
    with subprocess.Popen(command, **popen) as server:
        try:
            deadline = time.monotonic() + PATIENCE_MS / 1000
            while True:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                assert server.poll() is None, "the server stopped"
                assert time.monotonic() < deadline, "the server did not start"
                time.sleep(0.1)
            yield server
        finally:
            server.terminate()


@contextmanager
def serving(*flags, glucoday=GLUCODAY, **popen):
    port = free_port()
    with listening([glucoday, "serve", "--no-browser", f"--port={port}", *flags], port, **popen):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET_FLAGS)


def settle(page):
    """Wait until the script has finished and nothing on the page is stale."""
    page.wait_for_timeout(300)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.locator("[data-stale=true], [data-testid=stSkeleton]")).to_have_count(0)


def go(page, screen):
    page.get_by_test_id("stSidebarNav").get_by_text(screen, exact=True).click()
    settle(page)


def upload(page, *paths):
    go(page, "Upload")
    page.locator("input[type=file]").set_input_files(paths)


def day_chart(page):
    return page.locator(".st-key-day_chart .js-plotly-plot").first
