"""A small yard system: it has a day planned, then reports what goes wrong as the morning passes.

Start `crossdockd serve`, then run this file.
"""

import json
from pathlib import Path
from typing import Any

from crossdockd_client import Client, Job

# What the yard reports, by the time at which it does.
REPORTS: dict[str, list[dict[str, Any]]] = {
    "07:00": [{"change": "truck", "id": "T-102", "arrival": "08:40"}],
    "08:00": [{"change": "close_door", "door": "I1", "from": "08:00", "to": "09:00"}],
    "09:00": [{"change": "order", "destination": "Arras", "product": "Bread", "due": "12:00", "pallets": 6}],
    "10:00": [
        {"change": "truck", "id": "T-104", "arrival": "10:30"},
        {"change": "close_door", "door": "O1", "from": "10:00", "to": "12:00"},
    ],
}


def announce(job: Job) -> None:
    """Follow the current revision to its end, and tell the dock what its best plan changes."""
    *_, best = job.incumbents()
    print(f"  cost {best.objective}")
    changes = best.changes or {}
    for move in changes.get("moved", []):
        print(
            f"  call the carrier: {move['id']} moves from period {move['from']} to {move['to'] or 'tomorrow'}"
        )
    for change in changes.get("doors", []):
        print(f"  update the board: {change['id']} goes to door {change['to']}")
    for line in changes.get("lost", []):
        print(f"  warn {line['destination']}: {line['pallets']} pallets of {line['product']} will not come")


def main() -> None:
    """Submit the day, send each report at its time, and list what is short at the end."""
    day = json.loads(Path(__file__).with_name("day.json").read_text(encoding="utf-8"))
    with Client() as client:
        job = client.submit(day, time_limit=5)
        print("06:00 planned")
        announce(job)
        for now, changes in REPORTS.items():
            revision = job.revise(now, changes, key=f"report-{now}")
            print(f"{now} revision {revision.revision}: {', '.join(change['change'] for change in changes)}")
            for note in revision.notes:
                print(f"  note: {note}")
            announce(job)
        plan = job.result().plan
    print("Short at the end of the day:")
    for line in plan["unmet"] if plan else ():
        print(f"  {line['destination']}, {line['pallets']} of {line['product']}: {line['detail']}")


if __name__ == "__main__":
    main()
