"""Makes docs/images/board.png: plays the start of a grocery shift, and photographs the board."""

import argparse
import contextlib
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.common import warm_daemon
from benchmarks.report_picture import ROOT, laptop_page
from crossdockd.bench.docks import plant
from crossdockd_client import Client


@contextlib.contextmanager
def board_of(day: dict, time_limit: float) -> Iterator[tuple[Page, Client, str]]:
    """A browser on the board of a day that has been planned, a client of its daemon, and its job."""
    with warm_daemon("--http", "127.0.0.1:0") as (daemon, client), laptop_page() as page:
        job = client.request("submit", instance=day, time_limit=time_limit)["job"]
        page.goto(f"{daemon.endpoints['http']}/?job={job}")
        wait_for_plan(page, client, job)
        yield page, client, job


def wait_for_plan(page: Page, client: Client, job: str) -> None:
    """Return when the search is over and the board has drawn its plan."""
    while (status := client.request("status", job=job))["state"] != "finished":
        page.wait_for_timeout(200)
    page.wait_for_selector(f'#day[data-seq="{status["seq"]}"]')


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "docs/images/board.png")
    output = parser.parse_args().output
    day = plant("grocery", 48, 2).instance.to_document() | {"name": "Grocery, early shift"}
    with board_of(day, time_limit=6) as (page, client, job):
        now = 13
        late = min((truck for truck in day["inbound"] if truck["arrival"] > now), key=lambda t: t["arrival"])
        changes = [
            {"change": "truck", "id": late["id"], "arrival": late["arrival"] + 9},
            {"change": "close_door", "door": day["inbound_doors"][1], "from": now + 8, "to": now + 10},
        ]
        client.request("revise", job=job, now=now, changes=changes)
        page.reload()
        wait_for_plan(page, client, job)
        page.screenshot(path=output)


if __name__ == "__main__":
    main()
