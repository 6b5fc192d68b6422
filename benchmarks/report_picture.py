"""Makes docs/images/report.png: solves the example grocery day, and photographs the top of its report."""

import argparse
import contextlib
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
_BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@contextlib.contextmanager
def laptop_page() -> Iterator[Page]:
    """A window of a laptop's size. With no browser on the path, Playwright's own is used."""
    program = next(filter(None, map(shutil.which, _BROWSERS)), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking"]
        )
        yield browser.new_page(viewport={"width": 1366, "height": 768})


def photograph(report: Path, picture: Path) -> None:
    """Save the figures and the door chart."""
    with laptop_page() as page:
        page.goto(report.as_uri())
        bottom = page.evaluate("document.getElementById('doors').getBoundingClientRect().bottom")
        page.screenshot(path=picture, clip={"x": 0, "y": 0, "width": 1366, "height": bottom + 7})


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--day", type=Path, default=ROOT / "examples/grocery.json")
    parser.add_argument("--plan", type=Path, help="a saved plan to show, in place of solving the day")
    parser.add_argument("--output", type=Path, default=ROOT / "docs/images/report.png")
    arguments = parser.parse_args()
    command = ["report", arguments.day, arguments.plan] if arguments.plan else ["solve", arguments.day]
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "plan.html")
        subprocess.run([sys.executable, "-m", "crossdockd", *command, "--output", report], check=True)
        photograph(report, arguments.output)


if __name__ == "__main__":
    main()
