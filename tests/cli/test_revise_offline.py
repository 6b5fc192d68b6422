import json

from tests.support.days import day, order, plan_for, truck
from tests.support.processes import run

DAY = day(
    [truck("P", A=4), truck("Q", 3, latest=3, B=4)],
    [order("X", "A", 1, 4), order("Y", "B", 4, 4)],
    start="2027-06-07T08:00Z",
    period_minutes=60,
)
PLAN = plan_for(DAY, {"P": 1, "Q": 3}, ("X", 1, {("P", "A"): 4}), ("Y", 4, {("Q", "B"): 4}))


def revise(folder, written, plan, now, changes, *flags, code=0):
    """Gives what the command said, and the day and the plan that it wrote."""
    for name, content in {"day": written, "plan": plan, "changes": changes}.items():
        (folder / f"{name}.json").write_text(json.dumps(content))
    files = "day.json", "plan.json", "--changes", "changes.json", "--output-day", "next.json"
    done = run(
        "revise", *files, "--now", now, "--json", "--strategy", "pooled", *flags, cwd=folder, code=code
    )
    if code:
        return done.stderr, None, None
    return done.stderr, json.loads((folder / "next.json").read_text()), json.loads(done.stdout)


def test_a_chain_of_files_keeps_the_record_its_ids_and_a_dropped_latest(tmp_path):
    changes = [
        {"change": "truck", "id": "P", "arrival": "08:05"},
        {"change": "truck", "id": "Q", "arrival": "11:00"},
        {"change": "order", **order("Y", "B", 4, 0)},
    ]
    said, written, plan = revise(tmp_path, DAY.to_document(), PLAN.to_document(), "09:00", changes)
    assert "which is dropped" in said
    changes = [
        {"change": "truck", "id": "Q", "arrival": "10:00"},
        {"change": "order", **order("Z", "B", 4, 4)},
    ]
    record = plan | {"inbound": [plan["inbound"][0] | {"door": "I2"}]}
    (tmp_path / "record.json").write_text(json.dumps(record))
    said, written, plan = revise(tmp_path, written, plan, "09:00", changes, "--plan", "record.json")
    assert [(visit["id"], visit["destination"]) for visit in plan["outbound"]] == [
        ("OUT-1", "X"),
        ("OUT-3", "Z"),
    ]
    assert (written["inbound"][1]["latest"], plan["inbound"][0]["door"]) == (3, "I2")


def test_a_time_with_no_colon_is_no_period(tmp_path):
    said, _, _ = revise(tmp_path, DAY.to_document(), PLAN.to_document(), "0002", [], code=2)
    assert '"0002" is not a time' in said
