"""Each change does what it says, or a note says what else it did."""

import pytest

from crossdockd.problem import limits
from crossdockd.problem.revision.revise import Revision, revise
from crossdockd.strategy import InvalidInput
from tests.support.days import day, order, plan_for, truck

DAY = day(
    [truck("TRK-07", 2, Apples=6, Pears=2), truck("TRK-08", 3, latest=4, Plums=3)],
    [
        order("Malmö 1", "Apples", "12:10", 2),
        order("Malmö 1", "Apples", "12:40", 4),
        order("Uppsala", "Plums", "13:00", 3),
    ],
    periods=8,
    closures=[{"door": "I2", "from": "10:00", "to": "14:00"}],
    start="2027-06-07T08:00+02:00",
    period_minutes=60,
)
PLAN = plan_for(
    DAY,
    {"TRK-07": 2, "TRK-08": 4},
    ("Malmö 1", 4, {("TRK-07", "Apples"): 6}),
    ("Uppsala", 5, {("TRK-08", "Plums"): 3}),
)


def revised(*changes, now=1):
    return revise(Revision(DAY), PLAN, now, list(changes))


def ordering(*line):
    return {"change": "order", **order(*line)}


def setting(name, **fields):
    return {"change": "truck", "id": name, **fields}


def door(kind, name, first, last):
    return {"change": f"{kind}_door", "door": name, "from": first, "to": last}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([ordering("UPPSALA", "Plums", 5, 1)], '"UPPSALA" is a new destination, though "Uppsala" is known'),
        ([ordering("malmo-01", "Plums", 5, 1)], 'though "Malmö 1" is known'),
        ([ordering("Upsala", "Plums", 5, 1)], 'though "Uppsala" is known'),
        ([ordering("Lund", "Plums", 5, 1), ordering("Lund ", "Plums", 5, 1)], 'though "Lund" is known'),
        ([ordering("Uppsala", "plum", 5, 1)], '"plum" is a new product, though "Plums" is known'),
        ([setting("trk 7", arrival=3, load={})], '"trk 7" is a new truck, though "TRK-07" is known'),
        ([setting("N", arrival=3, load={"PEARS": 1})], '"PEARS" is a new product, though "Pears" is known'),
        ([ordering("Malmö 1", "Apples", "12:40", 0)], "replaces 2 lines, 6 pallets in all, with 0"),
        ([ordering("Uppsala", "Plums", "13:30", 1)], "replaces the 3 pallets"),
        ([ordering("Lund", "Pears", t, 1) for t in ("14:10", "14:20")], "changes[1] replaces changes[0]"),
        ([ordering("Uppsala", "Plums", 5, 3)], "changes nothing"),
        ([ordering("Uppsala", "Plums", 6, 0)], "removes nothing"),
        ([ordering("Uppsala", "Figs", 6, 2)], '"Figs" is ordered (2 pallets) but never supplied'),
        ([{"change": "remove_truck", "id": "TRK-08"}], '"Plums" is ordered (3 pallets) but never supplied'),
        ([setting("TRK-07", load={"Apples": 5})], 'whole load of "TRK-07", which loses "Pears"'),
        ([setting("TRK-07", arrival="08:45")], "changes nothing"),
        ([setting("TRK-07", appointment=3)], "with no reschedule_penalty"),
        ([door("close", "I2", 3, 4)], '"I2" is closed then already'),
        ([door("close", "I2", 9, 12)], "only outside the day"),
        ([door("close", "I2", "06:00", "07:00")], "only outside the day"),
        ([door("open", "I1", 3, 4)], '"I1" is not closed then'),
        ([door("open", "I2", "11:50", "14:00")], 'leaves "I2" closed in period 4'),
    ],
)
def test_what_may_not_be_meant_gets_a_note(changes, words):
    assert any(words in note for note in revised(*changes).notes)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (setting("TRK-07", appointment=5), "it docked in period 2"),
        (setting("TRK-07", appointment=2), None),
        (setting("TRK-07", arrival=5, appointment=5), None),
        (setting("TRK-07", arrival=5, appointment=4), "it arrives in period 5"),
        (setting("TRK-08", appointment=2), "that is past (now is 3)"),
        (setting("TRK-08", appointment=3), None),
        (setting("TRK-08", appointment=5), "its latest is period 4"),
        (setting("TRK-08", latest=None, appointment=9), "that is after the day"),
    ],
)
def test_an_appointment_that_cannot_be_kept_gets_a_note(change, reason):
    reasons = [
        note.partition(", since ")[2] for note in revised(change, now=3).notes if "cannot keep" in note
    ]
    assert reasons == ([reason] if reason else [])


def test_plain_changes_get_no_note():
    outcome = revised(
        ordering("Malmö 2", "Apples", 5, 1),
        ordering("Uppsala", "Plums", "13:00", 2),
        setting("TRK-09", arrival="10:15", load={"Figs": 1}),
        setting("TRK-07", load={"Apples": 5, "Pears": 0}),
        door("close", "O2", "09:10", "09:20"),
        door("open", "I2", "13:00", "15:30"),
    )
    assert outcome.notes == ()


def test_a_flood_of_one_kind_of_note_hides_no_other():
    notes = revised(*[ordering("Uppsala", "Plums", 6, 0)] * 1200, ordering("uppsala", "Plums", 5, 1)).notes
    assert (len(notes), notes[-1]) == (22, "1,180 more notes on changes that do nothing")
    assert '"uppsala" is a new destination' in notes[-2]


@pytest.mark.parametrize(
    ("span", "closed"),
    [
        (("11:50", "14:00"), [3, 4]),
        (("10:00", "12:10"), [5, 6]),
        (("11:10", "11:50"), [3, 4, 5, 6]),
        (("11:00", 4), [3, 5, 6]),
    ],
)
def test_only_whole_periods_open(span, closed):
    instance = revised(door("open", "I2", *span)).revision.instance
    assert [t for t in range(1, 9) if "I2" not in instance.open_doors("inbound", t)] == closed


@pytest.mark.parametrize(("first", "now"), [("09:20", "09:30"), ("09:00", "09:30"), ("09:20", "11:00")])
def test_a_door_that_fails_spares_the_truck_that_was_at_it(first, now):
    outcome = revised(door("close", "I1", first, "11:00"), now=now)
    assert [(c.first, c.last) for c in outcome.revision.instance.closures if c.door == "I1"] == [(3, 3)]
    assert outcome.notes == ('changes[0] leaves "I1" open in period 2, since "TRK-07" used it',)


def test_an_order_sets_its_line_and_a_past_one_may_be_sent_again():
    outcome = revised(ordering("Malmö 1", "Apples", 4, 6), ordering("Uppsala", "Plums", 5, 1), now=5)
    assert outcome.revision.instance.demand == {("Malmö 1", 4): {"Apples": 6}, ("Uppsala", 5): {"Plums": 1}}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (setting("stock", arrival=1, load={}), "reserved"),
        (setting("trk-07", arrival=3), 'the nearest known name is "TRK-07"'),
        (setting("TRK-07", load={"A": 6000, "B": 6000}), "over the limit of 10,000"),
        (door("open", "i2", 3, 4), 'the nearest known name is "I2"'),
        (ordering("Lund", "Pears", 9, 1), "after the last period"),
    ],
)
def test_refusals(change, complaint):
    with pytest.raises(InvalidInput, match=complaint):
        revised(change)


@pytest.mark.parametrize(
    ("limit", "size", "change"),
    [
        ("INBOUND_TRUCKS", 2, setting("N", arrival=3, load={})),
        ("ORDER_LINES", 3, ordering("Lund", "Pears", 5, 1)),
        ("CLOSURES", 1, door("open", "I2", 4, 4)),
    ],
)
def test_changes_cannot_take_a_day_past_a_limit(monkeypatch, limit, size, change):
    monkeypatch.setattr(limits, limit, size)
    revised()
    with pytest.raises(InvalidInput, match=f"over the limit of {size}"):
        revised(change)


@pytest.mark.parametrize(
    ("change", "path"),
    [
        (setting("N", load={}), "arrival"),
        (setting("TRK-07", arrival="soon"), "arrival"),
        (ordering("Lund", "Pears", "soon", 1), "due"),
    ],
)
def test_a_change_with_a_fault_goes_no_further(change, path):
    with pytest.raises(InvalidInput) as caught:
        revised(change, now=3)
    assert [fault.path for fault in caught.value.faults] == [f"changes[0].{path}"]


def test_a_load_may_reach_the_limit_and_an_unloaded_one_may_be_sent_again():
    outcome = revised(
        setting("TRK-07", load={"Apples": 6, "Pears": 2}), setting("TRK-08", load={"Plums": 10_000}), now=3
    )
    assert [t.pallets for t in outcome.revision.instance.inbound] == [8, 10_000]
