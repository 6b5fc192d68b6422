"""Measures how long the board takes to redraw a large day, and the gateway to work out its view."""

import argparse
import gzip
import statistics
import time

from benchmarks.board_picture import board_of, wait_for_plan
from benchmarks.common import print_machine, print_markdown
from crossdockd.bench.docks import plant
from crossdockd.web.board.view import encode_view

_ROUNDS = 20
_KEEP_VIEW = """async () => {
    window.board = (await import("/board/static/main.js")).board;
    (window.views ??= []).push(JSON.stringify(board.feed.view));
}"""
_PAINTED = "await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));"
_STEPS = {
    "a new plan": "board.feed.view = JSON.parse(views[round % 2]); board.draw();",
    "the same plan, as the clock moves on": "board.draw();",
    "a truck's card": "board.showTruck([...board.day.trucks.keys()][round]);",
}


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trucks", type=int, default=200, help="inbound trucks; about as many go out")
    day = plant("grocery", parser.parse_args().trucks, 1).instance.to_document()
    print_machine()
    with board_of(day, time_limit=3) as (page, client, job):
        for now, door in enumerate(day["inbound_doors"][:2], 12):
            closure = {"change": "close_door", "door": door, "from": now, "to": now + 8}
            client.request("revise", job=job, now=now, changes=[closure])
            wait_for_plan(page, client, job)
            page.evaluate(_KEEP_VIEW)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        def draw(step: str, round_: int) -> float:
            before = busy()
            page.evaluate(f"async (round) => {{ {step} {_PAINTED} }}", round_)
            return busy() - before

        seconds = {
            f"Browser: {name}": [draw(step, k) for k in range(_ROUNDS)] for name, step in _STEPS.items()
        }
        visits, result = page.locator(".visit").count(), client.request("result", job=job)
    for _ in range(_ROUNDS):
        started, view = time.process_time(), encode_view(result, None)
        seconds.setdefault("Gateway: a view", []).append(time.process_time() - started)
    whole, sent = len(gzip.decompress(view)) >> 10, len(view) >> 10
    print(f"{visits} visits. A view has {whole:,} KiB, and is sent as {sent:,} KiB.\n")
    rows = ([name, round(1000 * statistics.median(s)), round(1000 * max(s))] for name, s in seconds.items())
    print_markdown(["CPU time for", "Median (ms)", f"Longest of {_ROUNDS} (ms)"], rows)


if __name__ == "__main__":
    main()
