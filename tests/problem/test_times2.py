import pytest

from crossdockd.strategy import parse_instance
from tests.problem.format2 import day, document, faults, order, truck

MORNING = {"start": "2027-05-04T05:00+02:00", "end": "15:00", "periods": None}
EVENING = MORNING | {"start": "2027-05-04T14:00+02:00", "end": "22:00"}
NIGHT = MORNING | {"start": "2027-05-04T22:00+02:00", "end": "06:00"}
SPRING = NIGHT | {"start": "2027-03-27T22:00", "timezone": "Europe/Paris"}
AUTUMN = SPRING | {"start": "2027-10-30T22:00"}


@pytest.mark.parametrize(
    ("site", "periods"),
    [
        (MORNING, 40),
        (MORNING | {"end": "15:14"}, 40),
        (MORNING | {"end": "05:00"}, 96),
        (MORNING | {"end": "24:00"}, 76),
        (MORNING | {"end": "2027-05-06T05:00", "periods": 192}, 192),
        (NIGHT, 32),
        (SPRING, 28),
        (AUTUMN, 36),
    ],
)
def test_the_end_gives_the_whole_periods_before_it(site, periods):
    assert day(**site).periods == periods


@pytest.mark.parametrize(
    ("site", "times", "periods"),
    [
        (MORNING, (None, "09:00", None), (None, 16, None)),
        (MORNING, ("08:01", "09:14", "10:14"), (13, 16, 20)),
        (MORNING, ("08:00", "15:00", 50), (12, 40, 50)),
        (MORNING, ("04:00", "05:10", None), (0, 0, None)),
        (MORNING, (None, "2027-05-01T09:00", "16:00"), (None, 0, 44)),
        (MORNING, ("09:05", "09:10", "09:10"), (16, 16, 16)),
        (NIGHT, ("23:00", "01:00", "08:00"), (4, 12, 40)),
        (SPRING, (None, "03:00", None), (None, 16, None)),
        (AUTUMN, ("02:30+02:00", "02:30+01:00", "03:00"), (18, 22, 24)),
        # Alone, each of these would be on the nearest date, which is the day before or after.
        (MORNING, (None, "14:00", "23:00"), (None, 36, 72)),
        (MORNING, ("14:00", "23:00", None), (36, 72, None)),
        (EVENING, ("05:00", "16:00", None), (0, 8, None)),
        (EVENING, ("05:00", 8, "23:00"), (0, 8, 36)),
    ],
)
def test_times_of_leaving(site, times, periods):
    (line,) = day(**site, orders=[order(earliest=times[0], due=times[1], latest=times[2])]).orders
    assert (line.earliest, line.due, line.latest) == periods


def test_a_bookings_window_is_for_leaving_and_its_appointment_for_docking():
    booking = {"id": "R", "destination": "X", "earliest": "07:00", "latest": "07:40", "appointment": "06:40"}
    rule = day(**MORNING, outbound=[booking]).rules.bookings["R"]
    assert (rule.window, rule.appointment) == (range(7, 10), 7)


@pytest.mark.parametrize(
    ("site", "first", "last", "periods"),
    [
        (MORNING, "05:20", "06:05", range(2, 6)),
        (MORNING, "22:00", "06:00", range(1, 5)),
        (MORNING, "01:00", "05:00", range(0)),
        (MORNING, "06:00", "23:00", range(5, 41)),
        (MORNING, "00:00", "23:59", range(1, 41)),
        (EVENING, "00:00", "24:00", range(1, 33)),
        (NIGHT, "23:00", "01:00", range(5, 13)),
    ],
)
def test_a_crew_entry_covers_each_period_that_it_touches(site, first, last, periods):
    assert list(day(**site, crews=[{"from": first, "to": last, "trucks": 1}]).rules.crews) == list(periods)


@pytest.mark.parametrize(
    ("site", "written", "arrival", "eta"),
    [
        (MORNING, "06:20", 7, "2027-05-04T06:20:00+02:00"),
        (MORNING, "06:30", 7, None),
        (MORNING, 7, 7, None),
        (MORNING, "04:10", 1, "2027-05-04T04:10:00+02:00"),
        (AUTUMN, "02:30+01:00", 23, None),
    ],
)
def test_an_arrival_between_two_periods_keeps_its_clock_time(site, written, arrival, eta):
    instance = day(**site, inbound=[truck(arrival=written)])
    assert (instance.inbound[0].arrival, instance.inbound[0].eta) == (arrival, eta)
    assert parse_instance(instance.to_document()) == instance


def test_a_trucks_latest_may_be_late_in_the_evening():
    assert day(**MORNING, inbound=[truck(arrival="14:00", latest="23:00")]).inbound[0].latest == 73


def test_a_date_that_stands_for_never_reads_back():
    never = "8999-12-31T00:00Z"
    trucks, closures = [truck(arrival=never)], [{"door": "I1", "from": 1, "to": never}]
    lines = [order(never, latest=never)]
    instance = day(**MORNING, period_minutes=1, inbound=trucks, orders=lines, closures=closures)
    assert parse_instance(instance.to_document()) == instance


@pytest.mark.parametrize(
    ("site", "line", "expected"),
    [
        (SPRING, order("02:30"), 'orders[0].due: "02:30" is skipped by the clock change'),
        (AUTUMN, order("02:30", latest="04:00"), 'orders[0].due: "02:30" occurs twice in the day'),
        (MORNING, order(earliest="09:00", latest="08:00"), 'latest: "08:00" is before the earliest, "09:00"'),
        (MORNING, order(earliest="14:00", latest="02:00"), "if it is on a later date, write the date"),
    ],
)
def test_a_time_in_doubt_is_refused_once(site, line, expected):
    (message,) = faults(document(**site, orders=[line]))
    assert expected in message
