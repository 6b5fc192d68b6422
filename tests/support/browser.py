"""Real Chromium for tests. It can reach nothing but this machine."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
]


@pytest.fixture(scope="module", name="browser")
def chromium(needs):
    program = needs(
        next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None),
        "Chromium",
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)
