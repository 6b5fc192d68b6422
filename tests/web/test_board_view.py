"""What the gateway works out for the board."""

import asyncio
import gzip
import json
import re

import pytest

from crossdockd.problem.revision2.revise import revise_day
from crossdockd.web.board import history
from crossdockd.web.board.cache import MOST_JOBS, Cache
from crossdockd.web.board.view import encode_view
from tests.problem.morning import change
from tests.problem.test_shifts2 import play
from tests.support import days
from tests.support.board import Job
from tests.support.processes import ROOT


def test_an_answer_is_made_once_and_a_failure_is_not_kept():
    cache, made = Cache(), []

    def get(job, version, fails=False):
        async def make():
            made.append((job, version))
            await asyncio.sleep(0.01)
            assert not fails
            return f"{job} {version}".encode()

        return asyncio.ensure_future(cache.get(job, version, make))

    async def browsers():
        leaving, *staying = (get("a", version) for version in (1, 1, 1, 2, 2, 2))
        await asyncio.sleep(0)
        leaving.cancel()
        assert await asyncio.gather(*staying) == [b"a 1"] * 2 + [b"a 2"] * 3
        assert (await get("a", 2), made) == (b"a 2", [("a", 1), ("a", 2)])
        assert await get("a", 1) == b"a 1"
        with pytest.raises(AssertionError):
            await get("a", 3, fails=True)
        assert await get("a", 3) == b"a 3"
        await asyncio.gather(*(get(str(k), 1) for k in range(MOST_JOBS)))
        await get("a", 3)
        assert made.count(("a", 3)) == 3

    asyncio.run(browsers())


def test_a_view_has_its_revision_however_many_events_that_has(client, http, monkeypatch):
    job = Job(client, days.stairs(2), settings={"strategy": "stairs", "options": {"pause": 0.06}})
    first = job.settled()
    assert http.get(f"/board/jobs/{job.id}/first-plan").json() is None
    more = {"change": "order", "destination": "X", "product": "A", "due": 1, "pallets": 5}
    job.revise(1, more)
    job.settled()
    for _ in range(4):
        job.revise(3, more | {"due": 4, "pallets": 0})
    job.settled()
    view = http.get(f"/board/jobs/{job.id}/view", headers={"Accept-Encoding": "identity"}).json()
    assert (view["now"], view["revision"], len(view["last_change"]["notes"])) == (2, 5, 1)

    async def ask(op, **fields):
        return client.request(op, **fields)

    monkeypatch.setattr(history, "_FIRST_LOOK_BACK", 1)
    found = asyncio.run(history.last_change(ask, job.settled()))
    assert (found.now, found.notes, found.changes["moved"]) == (3, view["last_change"]["notes"], [])
    (told,) = http.get(f"/board/jobs/{job.id}/first-plan").json().values()
    assert told["load"] == [["A", 2]]
    before = http.get(f"/board/jobs/{job.id}/plan-before/{first['seq'] + 1}").json()
    assert (before["transfers"], before["unmet"]) == (first["plan"]["transfers"], [])
    for seq in ("x", "-1", "99999", "9" * 5000):
        assert http.get(f"/board/jobs/{job.id}/plan-before/{seq}").status_code == 404


def test_trucks_that_are_not_in_the_plan_can_still_be_found(client, http):
    job = Job(client)
    job.settled()
    spare = change("outbound", "Spare", destination="Nowhere")
    job.revise(1, change("remove_truck", "Buns"), change("truck", "Beer", arrival=30), spare)
    job.settled()
    trucks = http.get(f"/board/jobs/{job.id}/view").json()["trucks"]
    assert {truck["id"]: truck["absent"] for truck in trucks} == {
        "Milk": None,
        "OUT-1": None,
        "Buns": "No-show",
        "Beer": "Comes after the day",
        "OUT-2": "Cancelled",
        "RUN": "Booked, not needed",
        "Spare": "Booked, not needed",
    }


@pytest.mark.parametrize("seed", range(8))
def test_in_any_shift_every_truck_that_a_view_points_to_is_in_it_and_can_be_said_again(seed):
    for day, plan, _, _ in play(seed):
        result = {"instance": day.to_document(), "plan": plan.to_document()}
        view = json.loads(gzip.decompress(encode_view(result, None)))
        trucks = {truck["key"]: truck for truck in view["trucks"]}
        others = {move["other"] for truck in trucks.values() for move in truck["moves"] if "other" in move}
        placed = {key for key in view["slots"] if not key.startswith("order:")}
        assert others | placed | {visit["key"] for visit in view["chart"]["visits"]} <= trucks.keys()
        assert [key for key in placed if trucks[key]["absent"]] == []
        # Taking a report back rests on this: removing a truck and saying it all again changes no fact.
        for truck in [truck for truck in trucks.values() if truck["reports"]][-1:]:
            said = [change("remove_truck", truck["id"]), truck.get("restore"), *truck["reports"]]
            again = revise_day(day, plan, day.rules.now, list(filter(None, said))).instance
            assert facts(again, truck["id"]) == facts(day, truck["id"])


def facts(day, name):
    report, truck = day.rules.reports[name], day.trucks.get(name)
    times = report.arrived, report.docked, report.done, report.arrived_at, report.docked_at, report.done_at
    return times, report.door, report.load, truck and (truck.arrival, truck.load)


def test_only_the_boards_files_are_served_and_none_names_another_host(http):
    for path in (ROOT / "crossdockd/web/board/static").iterdir():
        served = http.get(f"/board/static/{path.name}")
        assert served.content == path.read_bytes()
        assert path.suffix == ".svg" or not re.search(r"https?://", served.text)
    for name in ("routes.py", "..%2Froutes.py", "report.html", "%00"):
        assert http.get(f"/board/static/{name}").json()["error"]["code"] == "unknown_route"
