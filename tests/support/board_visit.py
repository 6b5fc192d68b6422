"""Plans a workbook on a running daemon's board, in Chromium: python -m tests.support.board_visit STATE DAY"""

import json
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.support.board import Screen
from tests.support.browser import QUIET, find_chromium

if __name__ == "__main__":
    url = json.loads(Path(sys.argv[1], "endpoints.json").read_text())["http"]
    with sync_playwright() as playwright:
        screen = Screen(playwright.chromium.launch(executable_path=find_chromium(), args=QUIET), url, "/")
        screen["input[type=file]"].set_input_files(sys.argv[2])
        expect(screen.bar("T-101")).to_be_attached()
        assert screen.problems == []
        print(f"The board at {url} shows {screen['.visit'].count()} visits.")
