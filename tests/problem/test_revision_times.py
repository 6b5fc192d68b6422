import random
from datetime import timedelta

import pytest

from crossdockd.problem.revision.revise import Revision, revise
from crossdockd.strategy import InvalidInput, parse_instance
from tests.support.days import day, order, plan_for, truck

WHOLE = {"start": "2027-06-07T00:00", "timezone": "Europe/Berlin", "period_minutes": 60, "periods": 24}
SHIFT = WHOLE | {"start": "2027-06-07T06:00", "periods": 16}
TWO_DAYS = WHOLE | {"periods": 48}
AUTUMN = WHOLE | {"start": "2027-10-31T00:00"}
SPRING = WHOLE | {"start": "2027-03-28T00:00"}


def revised(site, now, *changes, arrival=12):
    instance = day([truck("T", arrival)], **site)
    return revise(Revision(instance), plan_for(instance, {"T": arrival}), now, list(changes))


def eta(**times):
    return {"change": "truck", "id": "T", **times}


def door(kind, first, last):
    return {"change": kind, "door": "I2", "from": first, "to": last}


def closed(outcome):
    instance = outcome.revision.instance
    return [t for t in range(1, instance.periods + 1) if "I2" not in instance.open_doors("inbound", t)]


@pytest.mark.parametrize(
    ("site", "now", "known", "written", "period", "noted"),
    [
        (WHOLE, "21:00", 23, "00:30", 26, "2027-06-08T00:30"),
        (WHOLE, 22, 23, "05:00", 30, "2027-06-08T05:00"),
        (WHOLE, "23:00", 2, "00:30", 26, "2027-06-08T00:30"),
        (WHOLE, "21:00", 23, "24:30", 26, None),
        (WHOLE, "00:30", 2, "23:50", 1, "2027-06-06T23:50"),
        (WHOLE, "01:00", 22, "22:00", 23, "2027-06-07T22:00"),
        (WHOLE, "21:00", 8, "07:00", 8, "2027-06-07T07:00"),
        (SHIFT, "06:00", 3, "21:00", 16, "2027-06-07T21:00"),
        (SHIFT, "09:00", 5, "18:00", 13, None),
        (SHIFT, "06:00", 5, "18:00", 13, None),
        (SHIFT, "15:00", 12, "05:00", 1, "2027-06-07T05:00"),
        (SHIFT, "07:00", 12, "05:00", 1, None),
        (TWO_DAYS, 30, 32, "09:00", 34, None),
        (TWO_DAYS, 30, 32, "15:00", 40, "2027-06-08T15:00"),
    ],
)
def test_an_arrival_with_no_date(site, now, known, written, period, noted):
    outcome = revised(site, now, eta(arrival=written), arrival=known)
    assert outcome.revision.instance.inbound[0].arrival == period
    dates = [note.partition("is read as ")[2][:16] for note in outcome.notes if "is read as" in note]
    assert dates == ([noted] if noted else [])


def test_a_time_in_the_next_six_hours_reads_as_it_does_with_its_date():
    rng = random.Random(1)
    for _ in range(150):
        site = WHOLE | {"start": f"2027-06-07T{rng.randrange(24):02}:00", "periods": rng.choice([12, 24, 60])}
        now = rng.randint(1, site["periods"])
        first = day(**site).clock.begins(now) + timedelta(minutes=rng.randint(0, 360))
        last = first + timedelta(minutes=rng.randint(1, 600))
        days = [
            revised(site, now, eta(arrival=a, latest=b), door("close_door", a, b)).revision.instance
            for a, b in ((f"{first:%H:%M}", f"{last:%H:%M}"), (first.isoformat(), last.isoformat()))
        ]
        assert days[0] == days[1]


@pytest.mark.parametrize(
    ("now", "times", "latest"),
    [
        ("12:00", {"arrival": "22:00", "latest": "01:30"}, 26),
        ("01:00", {"latest": "23:45"}, 24),
        ("01:00", {"arrival": "02:00", "latest": "22:00"}, 23),
    ],
)
def test_a_latest_follows_the_arrival(now, times, latest):
    assert revised(WHOLE, now, eta(**times), arrival=14).revision.instance.inbound[0].latest == latest


@pytest.mark.parametrize(
    ("site", "now", "due", "period"),
    [(WHOLE, "01:00", "23:00", 23), (WHOLE, "01:00", "00:00", 24), (TWO_DAYS, 30, "09:00", 33)],
)
def test_an_order_is_due_inside_the_day(site, now, due, period):
    outcome = revised(site, now, {"change": "order", **order("X", "A", due, 1)})
    assert outcome.revision.instance.orders[0].due == period


@pytest.mark.parametrize(
    ("site", "now", "span", "periods"),
    [
        (WHOLE, "21:00", ("22:00", "02:00"), [23, 24]),
        (WHOLE, "21:00", (23, "02:00"), [23, 24]),
        (WHOLE, "21:00", ("01:00", "03:00"), []),
        (WHOLE, "01:00", ("22:00", "02:00"), [1, 2]),
        (WHOLE, "01:00", ("22:00", "23:00"), [23]),
        (WHOLE, "08:00", ("22:00", "02:00"), [23, 24]),
        (SHIFT, "06:00", ("06:00", "22:00"), list(range(1, 17))),
        (TWO_DAYS, 22, ("23:00", "01:00"), [24, 25]),
    ],
)
def test_a_closure_with_no_date(site, now, span, periods):
    assert closed(revised(site, now, door("close_door", *span))) == periods


@pytest.mark.parametrize(
    ("site", "now", "change", "complaint"),
    [
        (WHOLE, "09:00", door("close_door", "14:00", "12:00"), "must come after from"),
        (WHOLE, "09:00", door("close_door", 15, "12:00"), "must come after from"),
        (WHOLE, "09:00", door("open_door", "10:00-11:00", "12:00"), "could be a range"),
        (WHOLE, "21:00", {"change": "order", **order("X", "A", "01:00", 1)}, "after the day ends"),
        (WHOLE, "09:00", eta(arrival="10:00-11:00"), "could be a range"),
        (WHOLE, "09:00", eta(appointment="2027-06-06T10:00"), "before the day starts"),
        (WHOLE, "07:00-08:00", eta(), "could be a range"),
        (AUTUMN, 1, eta(arrival="02:30"), "repeated by the clock change"),
        (SPRING, 1, eta(arrival="02:30"), "skipped by the clock change"),
        (TWO_DAYS, "09:00", eta(), "occurs twice"),
        ({"periods": 12}, 1, eta(arrival="09:00", latest="10:00"), "needs start"),
        ({"periods": 12}, 1, door("close_door", "09:00", "10:00"), "needs start"),
    ],
)
def test_times_that_are_refused(site, now, change, complaint):
    with pytest.raises(InvalidInput, match=complaint):
        revised(site, now, change)


@pytest.mark.parametrize(
    ("site", "last", "now", "period"),
    [(WHOLE, 1, "00:00", 1), (WHOLE, 24, "00:00", 25), (WHOLE, 3, "23:00", 24), (TWO_DAYS, 24, "01:00", 26)],
)
def test_now_follows_the_last_revision(site, last, now, period):
    first = revised(site, last)
    assert revise(first.revision, first.start, now, []).revision.now == period


def test_any_mix_of_times_gives_a_valid_day_or_a_refusal():
    rng, accepted = random.Random(2), 0

    def when():
        clock = f"{rng.choice([0, 2, 6, 23, 24, 47, rng.randrange(24)])}:{rng.choice(['00', '30'])}"
        rare = [f"{clock}Z", f"{clock}-02:00", f"2027-06-07T{clock}", f"8999-12-31T{clock}", "soon", 10**9]
        return rng.choice([clock, clock, clock, rng.randint(1, 25), rng.choice(rare)])

    for _ in range(600):
        site = rng.choice([WHOLE, SHIFT, TWO_DAYS, AUTUMN, SPRING, WHOLE | {"period_minutes": 10_080}])
        change = rng.choice(
            [
                eta(arrival=when(), latest=when()),
                eta(appointment=when()),
                door(rng.choice(["open_door", "close_door"]), when(), when()),
                {"change": "order", **order("X", "A", when(), 1)},
            ]
        )
        try:
            instance = revised(site, when(), change).revision.instance
        except InvalidInput:
            continue
        assert parse_instance(instance.to_document()) == instance
        accepted += 1
    assert accepted > 150
