"""What depends on where the user sits: their browser, and how their shell finds this program."""

import contextlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path


def own_command() -> str:
    """What to type, in any folder, to run this program again."""
    script = Path(sys.argv[0]).absolute()
    if script.suffix == ".py":
        return shlex.join([sys.executable, "-m", "crossdockd"])
    found = shutil.which(script.name)
    return script.name if found and script.samefile(found) else shlex.quote(str(script))


def open_in_browser(url: str) -> None:
    """Show a page, if a person at a desktop ran this.

    `webbrowser` would fall back on a text browser, which takes over the terminal. The opener here has no
    terminal, and its own session, so that Ctrl-C does not end the browser.
    """
    is_mac = sys.platform == "darwin"
    has_desktop = is_mac or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if has_desktop and sys.stdout.isatty():
        with contextlib.suppress(OSError):
            subprocess.Popen(
                ["open" if is_mac else "xdg-open", url],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
