import pytest

from crossdockd.strategy import InvalidInput
from tests.support.days import day, order, plan_for, truck

MORNING = {"start": "2027-03-01T06:00+01:00", "period_minutes": 60}
NIGHT = {"start": "2027-03-01T22:00+01:00", "period_minutes": 60, "periods": 8}
AUTUMN = {"start": "2027-10-31T00:00+02:00", "period_minutes": 60, "periods": 6, "timezone": "Europe/Paris"}
SPRING = AUTUMN | {"start": "2027-03-28T00:00+01:00"}


@pytest.mark.parametrize(
    ("site", "written", "periods"),
    [
        (MORNING, ("06:00", None, None), (1, None, None)),
        (MORNING, ("06:01", "08:59", "07:59"), (2, 3, 2)),
        (MORNING, ("05:00", "05:30", "05:10"), (1, 1, 1)),
        (MORNING, ("06:10", "06:20", "06:30"), (2, 2, 2)),
        (MORNING, ("07:10", None, "06:30"), (3, None, 1)),
        (MORNING, ("09:30", None, None), (5, None, None)),
        (MORNING, ("2027-03-01T06:00Z", None, None), (2, None, None)),
        (NIGHT, ("01:00", "3:30", None), (4, 6, None)),
        (NIGHT, ("21:00", None, None), (1, None, None)),
        (AUTUMN, ("03:00", None, None), (5, None, None)),
        (AUTUMN, ("2027-10-31T02:00+01:00", None, None), (4, None, None)),
        (SPRING, ("03:00", None, None), (3, None, None)),
    ],
)
def test_a_trucks_times(site, written, periods):
    (read,) = day([truck("T", *written)], **site).inbound
    assert (read.arrival, read.latest, read.appointment) == periods


@pytest.mark.parametrize(("due", "period"), [("07:00", 1), ("07:59", 1), ("10:00", 4)])
def test_due_is_the_last_period_that_ends_by_then(due, period):
    assert day(orders=[order("X", "A", due, 1)], **MORNING).orders[0].due == period


def test_the_hour_that_starts_and_ends_a_whole_day():
    instance = day([truck("T", "06:00")], [order("X", "A", "06:00", 1)], **MORNING, periods=24)
    assert (instance.inbound[0].arrival, instance.orders[0].due) == (1, 24)


@pytest.mark.parametrize(
    ("span", "closed"), [(("07:30", "09:00"), [2, 3]), (("05:00", "06:01"), [1]), (("04:00", "06:00"), [])]
)
def test_a_closure_takes_every_period_that_it_overlaps(span, closed):
    instance = day(closures=[{"door": "I1", "from": span[0], "to": span[1]}], **MORNING)
    assert [t for t in range(1, 5) if "I1" not in instance.open_doors("inbound", t)] == closed


@pytest.mark.parametrize(
    ("site", "due", "complaint"),
    [
        (MORNING, "06:59", "before the first period ends"),
        (MORNING, "10:01", "after the day ends"),
        (MORNING | {"periods": 48}, "08:00", "occurs twice"),
        (AUTUMN, "02:30", "occurs twice"),
        (AUTUMN, "2027-10-31T02:30", "repeated by the clock change"),
        (SPRING, "02:30", "skipped by the clock change"),
        (MORNING, "soon", "is not a time"),
        ({}, "08:00", "needs start"),
        (MORNING | {"start": "2027-03-01T06:00"}, 1, "needs an offset"),
        (MORNING | {"timezone": "../Paris"}, 1, "not an IANA time zone"),
    ],
)
def test_times_that_are_refused(site, due, complaint):
    with pytest.raises(InvalidInput, match=complaint):
        day(orders=[order("X", "A", due, 1)], **site)


def test_a_plan_has_local_times_across_a_clock_change():
    (visit,) = plan_for(day([truck("T")], **AUTUMN), {"T": 3}).inbound
    assert (visit.start, visit.end) == ("2027-10-31T02:00:00+02:00", "2027-10-31T02:00:00+01:00")


WHOLE = {"start": "2027-03-01T00:00+01:00", "period_minutes": 60, "periods": 24}
SHIFT = MORNING | {"periods": 16}
PACIFIC = SHIFT | {"start": "2027-03-01T06:00", "timezone": "America/Los_Angeles"}


@pytest.mark.parametrize(
    "written",
    [
        *("07:00-08:00", "7:00-8:00", "07:00-08", "07:00-0800", "07:00 -08:00", "07:00 - 08:00"),
        *(
            "07:00:00-08:00:00",
            "22:00-06:00",
            "23:00-00:00",
            "13:00-14:00",
            "07:00\u201308:00",
            "07:00/08:00",
        ),
        *("07:00 to 08:00", "24:00-02:00", "2027-03-01 07:00-08:00", "2027-03-01T13:00-14:00"),
        *("2027-03-01 22:00-02:00", "2027-03-01 23:00-00:00", "2027-03-01 18:00-06:00"),
    ],
)
def test_a_range_is_never_a_time_with_an_offset(written):
    with pytest.raises(InvalidInput, match="range, write one time in each field"):
        day([truck("T", written)], **SHIFT)


def test_a_typed_offset_stands_if_it_is_the_days_own_or_could_end_no_night():
    assert day([truck("T", "2027-03-01 20:00-08:00")], **PACIFIC).inbound[0].arrival == 15
    assert day([truck("T", "2027-03-01 09:00-05:00")], **PACIFIC).inbound[0].arrival == 1


def test_a_refused_range_says_how_to_write_the_offset_and_a_start_is_no_range():
    with pytest.raises(InvalidInput, match='as in "2027-03-01T07:00:00-08:00"'):
        day([truck("T", "07:00-08:00")], **SHIFT)
    for site in (SHIFT | {"start": "2027-03-01T06:00-14:00"}, PACIFIC | {"start": "2027-03-01 06:00-10:00"}):
        with pytest.raises(InvalidInput, match=r"start: .*range"):
            day(**site)


@pytest.mark.parametrize(
    "written",
    ["2027-03-01 07.30", "2027-03-01T07:30.5", "07:30.5", "07:60", "48:00", "0730", "PT90M", "07:00+15:00"],
)
def test_what_only_looks_like_a_time_is_refused(written):
    with pytest.raises(InvalidInput, match="is not a time"):
        day([truck("T", written)], **SHIFT)


@pytest.mark.parametrize(
    ("site", "written", "period"),
    [
        (SHIFT, "07:00Z", 3),
        (SHIFT, "07:00+01:00", 2),
        (SHIFT, "09:00+0300", 2),
        (SHIFT, "2027-03-01T07:00-08:00", 11),
        (SHIFT, "2027-03-01 07:00:00-08:00", 11),
        (SHIFT, "2027-03-01 09:00-05:00", 10),
        (SHIFT, "20270301T0800", 3),
        (PACIFIC, "07:00-08:00", 2),
        (SHIFT, "08:00:00.000003", 3),
        (SHIFT, "08:00:00.5", 4),
        (SHIFT | {"start": "2027-03-01T05:59:59.9999+01:00"}, "08:00", 3),
        (WHOLE, "24:00", 25),
        (WHOLE, "23:59:59.9999", 25),
        (WHOLE, "25:30", 27),
        (NIGHT, "25:30", 5),
        (NIGHT, "2027-03-01T24:00", 3),
        (WHOLE | {"periods": 72}, "25:00", 26),
    ],
)
def test_offsets_fractions_and_hours_past_midnight(site, written, period):
    assert day([truck("T", written)], **site).inbound[0].arrival == period


@pytest.mark.parametrize(("due", "period"), [("07:59:59.999997", 8), ("07:59:59.4", 7), ("24:00", 24)])
def test_a_due_time_within_a_hair_of_a_boundary(due, period):
    assert day(orders=[order("X", "A", due, 1)], **WHOLE).orders[0].due == period


@pytest.mark.parametrize(
    ("site", "span", "closed"),
    [
        (WHOLE, ("22:00", "02:00"), [23, 24]),
        (WHOLE, ("22:00", "26:00"), [23, 24]),
        (WHOLE, ("2027-03-01T23:00", "01:00"), [24]),
        (NIGHT, ("23:00", "01:00"), [2, 3]),
        (SHIFT, ("20:00", "04:00"), [15, 16]),
        (SHIFT, ("23:00", "08:00"), [1, 2]),
        (SHIFT, ("23:00", "05:00"), []),
    ],
)
def test_a_closure_over_midnight(site, span, closed):
    instance = day(closures=[{"door": "I1", "from": span[0], "to": span[1]}], **site)
    assert [
        t for t in range(1, instance.periods + 1) if "I1" not in instance.open_doors("inbound", t)
    ] == closed


@pytest.mark.parametrize(
    "span", [("14:00", "12:00"), ("09:30", "09:30"), ("22:00", "2027-03-01T02:00"), (3, 2)]
)
def test_a_closure_with_its_ends_swapped_is_refused(span):
    with pytest.raises(InvalidInput, match="must come after from"):
        day(closures=[{"door": "I1", "from": span[0], "to": span[1]}], **WHOLE)
