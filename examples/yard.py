"""A small yard system: it has a shift planned, reports what happens, and starts the next day.

Start `crossdockd serve`, then run this file.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from crossdockd_client import Change, Client, Difference, Job, Plan

# What the yard reports, by the time at which it does. Anything else is taken to go as planned.
REPORTS: dict[str, list[Change]] = {
    "05:05": [{"change": "docked", "id": "T-101", "door": "D1", "at": "05:02"}],
    "05:45": [
        {"change": "done", "id": "T-101", "at": "05:41", "load": {"Dairy": 16}},
        {"change": "arrived", "id": "T-103", "at": "05:44"},
    ],
    "06:00": [{"change": "pin", "id": "T-108", "door": "D2", "period": "09:00"}],
    "07:30": [{"change": "remove_truck", "id": "T-106"}],
    "09:15": [{"change": "docked", "id": "T-109", "door": "D4", "at": "09:08"}],
    "15:00": [],
}


def instructions(changes: Difference, plan: Plan) -> Iterator[str]:
    """What the dock must be told of a new plan."""
    places = {v["id"]: f"{v['door']} at {v['start'][11:16]}" for v in (*plan["inbound"], *plan["outbound"])}
    for name in dict.fromkeys(truck["id"] for truck in (*changes["moved"], *changes["doors"])):
        yield f"{name}: {places.get(name, 'does not dock today')}"
    for name in changes["outbound_added"]:
        yield f"hire {name} for {places[name]}"
    for name in changes["outbound_cancelled"]:
        yield f"cancel {name}"
    for truck in changes["leaves"]:
        yield f"{truck['id']} leaves at another time"
    for load in changes["loads"]:
        yield f"print a new loading list for {load['id']}"
    for line in changes["lost"]:
        yield f"warn {line['destination']}: {line['pallets']} of {line['product']} will not come"


def announce(job: Job, known: set[str]) -> Plan:
    """Follow the current revision to its end, and say what it changes and which breaches are new."""
    *_, best = job.incumbents()
    assert best.plan is not None, "a revision's last incumbent has its plan"
    print(f"  cost {best.objective:,}")
    for text in instructions(cast(Difference, best.changes), best.plan) if best.changes else ():
        print(f"  {text}")
    for breach in best.plan["breaches"]:
        if breach["message"] not in known:
            known.add(breach["message"])
            print(f"  breach: {breach['message']}")
    return best.plan


def main() -> None:
    """Submit the day, send each report at its time, and list what is left at the end."""
    day = json.loads(Path(__file__).with_name("grocery.json").read_text(encoding="utf-8"))
    breaches: set[str] = set()
    with Client() as client:
        job = client.submit(day, time_limit=1)
        print("05:00 planned")
        plan = announce(job, breaches)
        for now, changes in REPORTS.items():
            revision = job.revise(now, changes, time_limit=0.5, key=f"report-{now}")
            kinds = ", ".join(change["change"] for change in changes) or "the shift ends"
            print(f"{now} revision {revision.revision}: {kinds}")
            for note in revision.notes:
                print(f"  note: {note}")
            plan = announce(job, breaches)
        tomorrow = job.next_day().instance
    print("Short at the end of the day:")
    for line in plan["unmet"]:
        print(f"  {line['order']}, {line['pallets']} of {line['product']}: {line['detail']}")
    stock = sum(tomorrow.get("stock", {}).values())
    print(f"The next day starts with {stock} pallets on the floor and {len(tomorrow['orders'])} open lines.")


if __name__ == "__main__":
    main()
