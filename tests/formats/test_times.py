"""No cell becomes a time that its writer did not mean."""

import csv
import random
from datetime import datetime, time, timedelta

import openpyxl
import pytest
import tomli_w
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from crossdockd.formats.days import read_day
from crossdockd.formats.files import Reading
from tests.formats.test_sheets import faults

# Period 1 starts at 05:00, period 3 at 07:00, and period 20 at midnight.
SITE = {
    "periods": 24,
    "start": "2027-06-14T05:00",
    "period_minutes": 60,
    "timezone": "Europe/Berlin",
    "inbound_doors": 2,
    "outbound_doors": 1,
    "truck_capacity": 30,
}
PACIFIC = {"start": "2027-01-14T05:00", "timezone": "America/Los_Angeles"}


class Files:
    """Writes a day with a truck for each of `rows`, and an order for each of `dues`."""

    def __init__(self, path):
        self.path = path

    def _tables(self, rows, dues):
        rows = [row if isinstance(row, dict) else {"arrival": row} for row in rows]
        return {
            "inbound": [["truck", "product", "pallets", *(rows[0] if rows else ["arrival"])]]
            + [[f"T{k}", "Tea", 1, *row.values()] for k, row in enumerate(rows)],
            "orders": [["destination", "product", "pallets", "due"]] + [["X", "Tea", 0, due] for due in dues],
        }

    def csv(self, *rows, dues=(), **site):
        site = {key: value for key, value in (SITE | site).items() if value is not None}
        (self.path / "site.toml").write_text(tomli_w.dumps(site))
        for name, table in self._tables(rows, dues).items():
            with (self.path / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(table)
        return self.path

    def workbook(self, *rows, dues=(), number_format=None, epoch=WINDOWS_EPOCH, **site):
        book = openpyxl.Workbook()
        book.epoch = epoch
        for name, table in {"site": (SITE | site).items(), **self._tables(rows, dues)}.items():
            sheet = book.create_sheet(name)
            for row in table:
                sheet.append(row)
        if number_format:
            book["inbound"]["D2"].number_format = number_format
        book.save(self.path / "day.xlsx")
        return self.path / "day.xlsx"


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


def read(path):
    """Each truck's arrival, latest and appointment, and the warnings as one text."""
    trucks = read_day(path, reading := Reading()).inbound
    return [(t.arrival, t.latest, t.appointment) for t in trucks], "\n".join(reading.warnings)


SEVEN_TO_NINE = [
    *(
        f"07:00{between}09:00"
        for between in ("-", " - ", " -", "- ", "\u2013", " \u2014 ", "\u2212", "--", "/")
    ),
    *(f"07:00{between}09:00" for between in (" / ", "~", "..", "…", " -> ", "→", " to ", " bis ", " à ")),
    *("7:00-9:00", "7-9am", "7am-9", "7 AM - 9 AM", "7:00-9:00 a.m.", "0700-0900", "700-900", "07:00-0900"),
    *("07h00-09h00", "7h-9h", "de 7h à 9h", "7-9 Uhr", "07.00-09.00", "7-9:00", "07:00-09", "06.10-09.10"),
    *("07:00:00-09:00:00", "between 7:00 and 9:00", "von 7 bis 9 Uhr", "05:00-07:00 UTC", "0700-0900 hrs"),
    *("2027-06-14 07:00-09:00", "14.06.2027 07:00 - 09:00", "14/06 7-9am", "Mon 14 June 2027, 7:00 to 9:00"),
    *("14/06/2027 0700-0900", "14/06/2027 07:00 - 14/06/2027 09:00", "2027-06-14T07:00/09:00"),
    "2027-06-14T01:00-04:00/2027-06-14T03:00-04:00",
]


@pytest.mark.parametrize("text", SEVEN_TO_NINE)
def test_a_window_is_an_arrival_and_a_latest_or_a_slot_and_is_refused_elsewhere(files, text):
    trucks, warnings = read(files.csv(text))
    assert trucks == [(3, 5, None)]
    assert "is read as a window" in warnings
    trucks, warnings = read(files.csv({"arrival": "06:45", "slot": text}))
    assert trucks == [(3, None, 3)]
    assert "is read as a slot" in warnings
    found = faults(files.csv({"arrival": "05:00", "latest": text}, dues=[text]))
    assert ["is a window" in fault for fault in found] == [True, True]


@pytest.mark.parametrize(
    ("text", "arrival", "latest"),
    [
        ("22:00-02:00", 18, 22),
        ("10pm-2am", 18, 22),
        ("22:00-26:00", 18, 22),
        ("22:00-02:00+1", 18, 22),
        ("23:00-24:00", 19, 20),
        ("2027-06-14 22:00-02:00", 18, 22),
        ("14.06. 22:00 - 15.06. 02:00", 18, 22),
        ("2027-06-14T13:00-14:00", 9, 10),
        ("11-1pm", 7, 9),
        ("7:00-8:00 PM", 15, 16),
        ("01:00-02:00", 21, 22),
        ("07:10-07:40", 4, 4),
    ],
)
def test_a_windows_end_follows_its_start(files, text, arrival, latest):
    assert read(files.csv(text))[0] == [(arrival, latest, None)]


def test_random_windows_keep_both_ends(files):
    rng = random.Random(5)
    spellings = (
        lambda h: f"{h:02}:00",
        lambda h: f"{h:02}00",
        lambda h: f"{h:02}h00",
        lambda h: f"{h:02}.00",
        lambda h: f"{(h - 1) % 12 + 1}{'am' if h < 12 else 'pm'}",
    )
    spans = [(first := rng.randint(1, 23), min(24, first + rng.randint(1, 11))) for _ in range(400)]
    cells = [
        rng.choice(["-", " - ", "\u2013", " to ", "/", "~"]).join(
            map(rng.choice(spellings), ((period + 4) % 24 for period in span))
        )
        for span in spans
    ]
    assert read(files.csv(*cells))[0] == [(*span, None) for span in spans]


def test_a_window_yields_to_the_rows_other_times_and_meets_the_day(files):
    assert read(files.csv({"arrival": "07:00-08:00", "latest": "11:00"}))[0] == [(3, 7, None)]
    assert read(files.csv({"arrival": "08:00", "slot": "07:00-10:00"}))[0] == [(4, None, 4)]
    assert read(files.csv("00:00-08:00", periods=17))[0] == [(1, 4, None)]
    assert read(files.csv("3-5", start=None))[0] == [(3, 5, None)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("7-8", "hours or of periods"),
        ("7/8", "hours or of periods"),
        ("09:00-08:00", "ends before it starts"),
        ("11:00-1:00", "ends before it starts"),
        ("14.06.2027 09:00 - 13.06.2027 10:00", "ends before it starts"),
        ("07:00:00-08:00", "window or a time with a UTC offset"),
        ("07:00 +10", "unclear number"),
        ("2027-06-14 07:00+1", "UTC offset or be days later"),
        *(
            (text, "duration")
            for text in ("45 min", "2h", "1h30", "1.5h", "+2h", "48h", "8 hrs", "1-2h", "PT2H")
        ),
        ("2h 30m", "duration"),
        ("75:00", "not a time of day"),
        ("0.25", "part of a day"),
        ("0.33", "part of a day"),
        ("46552.33", "too few decimals"),
        ("46552", "date with no time"),
        ("1900-01-01 01:30", "does not have a date"),
        *((text, "must be a period or a time") for text in ("14 June 2027", "14.06.27", "2027-06-14", "7.5")),
        *((text, "must be a period or a time") for text in ("07:00-08:00 / 09:00-10:00", "07:00 or 08:00")),
        *(
            (text, "must be a period or a time")
            for text in ("07:00, 08:00", "after 14/06 07:00", "07:00-", "7:00 +30")
        ),
    ],
)
def test_a_doubtful_cell_gets_one_refusal(files, text, words):
    (fault,) = faults(files.csv(text))
    assert f'"{text}"' in fault
    assert words in fault


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2027-06-14T01:00-04:00",
            "2027-06-13 21:00:00-08:00",
            "2027-06-14 01:00:00-04",
            "20270614T050000Z",
        ),
        *("Mon, 14 Jun 2027 01:00 -0400", "6/14/2027 1:00:00 AM -04:00", "07:00+02:00", "01:00 UTC-4"),
        *(
            "2027-06-13 17:00-12:00",
            "14.06.2027 - 07:00",
            "14 Jun '27 (Mon) 07:00",
            "14 juin à 7h",
            "mar 14/06 07:00",
            "\u200e07:00",
        ),
        *("07:00:00.000003", "2027-06-14T07:00:00,4", "0.292", "0.29166", "46552.2917"),
    ],
)
def test_one_time_stays_one_time(files, text):
    assert read(files.csv(text))[0] == [(3, None, None)]


def test_where_a_window_looks_like_the_sites_offset_the_column_decides(files):
    assert "window or a time with a UTC offset" in faults(files.csv("07:00-08:00", **PACIFIC))[0]
    assert read(files.csv("07:00-08:00", "08:00-09:00", **PACIFIC))[0] == [(3, 4, None), (4, 5, None)]
    assert read(files.csv("09:00-08:00", "07:00:00-08:00", **PACIFIC))[0] == [
        (5, None, None),
        (3, None, None),
    ]
    trucks, warnings = read(files.csv("2027-01-14 07:00-08:00", **PACIFIC))
    assert trucks == [(3, None, None)]
    assert "with a UTC offset" in warnings
    assert "with a UTC offset" in read(files.csv("2027-06-14T07:00-08:00"))[1]


# On this day, 01:00 with no date would be period 2.
FROM_MIDNIGHT = {"start": "2027-06-14T00:00"}


@pytest.mark.parametrize(
    "text",
    ["25:00", "25h00", "01:00+1", "1:00 AM (+1)", "01:00 +1 day", "01:00 J+1", "01:00 next day", "1.041667"],
)
def test_a_time_past_midnight_is_on_the_next_day(files, text):
    assert read(files.csv(text, **FROM_MIDNIGHT))[0] == [(26, None, None)]
    assert read(files.csv("24:00", **FROM_MIDNIGHT))[0] == [(25, None, None)]


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize("number_format", ["[h]:mm", "h:mm", "General"])
def test_a_cell_past_midnight_is_on_the_next_day(files, number_format, epoch):
    path = files.workbook(25.5 / 24, number_format=number_format, epoch=epoch, **FROM_MIDNIGHT)
    assert read(path)[0] == [(27, None, None)]


def test_a_cells_format_tells_a_duration_from_a_time(files):
    assert "is a duration" in faults(files.workbook(timedelta(minutes=45), number_format="[mm]:ss"))[0]
    assert "is a duration" in faults(files.workbook(-1 / 24, number_format="[h]:mm"))[0]
    assert read(files.workbook(700, dues=["10:00"], number_format=r"00\:00")) == ([(3, None, None)], "")


def test_fractions_of_a_second_round_alike_in_every_form(files):
    texts = ["07:59:59.999997", "2027-06-14 07:59:59,5", "7:59:59.9 AM", "2027-06-14T05:59:59.9999999Z"]
    cells = [time(7, 59, 59, 600_000), datetime(2027, 6, 14, 7, 59, 59, 600_000), 0.33333333, 46552.333333]
    assert {order.due for order in read_day(files.workbook(dues=texts + cells)).orders} == {3}
    dues = ["07:59:59.4", "23:59:59.9", "2027-06-14 23:59:59.9"]
    assert [order.due for order in read_day(files.csv(dues=dues)).orders] == [2, 19, 19]
    assert read(files.csv(f"{(7 * 3600 + 20) / 86_400:.9f}"))[0] == [(4, None, None)]


def test_the_column_tells_a_part_of_a_day_from_a_dotted_time(files):
    assert [t[0] for t in read(files.csv("0.25", "0.291667", "0.75", "1.125"))[0]] == [2, 3, 14, 23]
    assert [t[0] for t in read(files.csv("0.25", "7.30"))[0]] == [21, 4]


@pytest.mark.parametrize(
    ("rows", "arrival", "words"),
    [
        (["8h"], 4, "not as a duration"),
        (["2:00"], 1, "for the afternoon, add PM"),
        (["10.00"], 10, "not as an hour"),
        ([{"ETA": 7}, {"ETA": 9}], 7, "read as periods"),
        ([{"arrival": "01:00", "date": "2027-06-14"}], 1, "before the day starts"),
    ],
)
def test_a_likely_other_meaning_gets_a_warning(files, rows, arrival, words):
    trucks, warnings = read(files.csv(*rows, periods=24 if "date" in str(rows) else 12))
    assert trucks[0][0] == arrival
    assert words in warnings


@pytest.mark.parametrize(
    "date", ["2027-06-15", "15.06.2027", "15/06", "6/15/2027 12:00:00 AM", "2027-06-15T00:00:00.000", "46553"]
)
def test_a_rows_date_goes_with_each_of_its_times(files, date):
    row = {"date": date, "arrival": "07:00", "latest": "10:00", "appointment": "08:00-09:00"}
    assert read(files.csv(row, periods=48))[0] == [(27, 30, 28)]


@pytest.mark.parametrize(
    ("row", "periods", "expected"),
    [
        ({"date": "2027-06-14", "arrival": "23:00", "latest": "01:00"}, 48, (19, 21, None)),
        ({"date": "2027-06-14", "arrival": "23:00", "latest": "25:00"}, 48, (19, 21, None)),
        ({"date": "2027-06-15", "arrival": "00:10", "slot": "23:00"}, 24, (21, None, 19)),
        ({"date": "2027-06-14", "arrival": "06:00", "slot": "21:00"}, 48, (2, None, 17)),
        ({"arrival": "2027-06-15 07:00", "slot": "08:00"}, 48, (27, None, 28)),
        (
            {"date": "14.06.27", "arrival": "07:00", "slot date": "15.06.27", "slot": "08:00"},
            48,
            (3, None, 28),
        ),
    ],
)
def test_a_trucks_times_may_lie_on_two_dates(files, row, periods, expected):
    assert read(files.csv(row, periods=periods))[0] == [expected]


def test_a_date_with_no_year_may_be_in_the_next(files):
    assert read(files.csv("1 Jan 02:00", start="2027-12-31T05:00"))[0] == [(22, None, None)]


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        *(
            (text, 3, 4)
            for text in ("3 to 4", "3-4", "07:00-09:00", "7-9am", "0700 to 0900", "07h00 à 09h00")
        ),
        ("2027-06-14 07:00 to 09:00", 3, 4),
        ("20:00 to 02:00", 16, 21),
        ("20:00-26:00", 16, 21),
    ],
)
def test_a_closure_is_a_range_in_any_spelling(files, text, first, last):
    (closure,) = read_day(files.workbook(periods=16, **{"closure.I1": text})).to_document()["closures"]
    assert (closure["from"], closure["to"]) == (first, last)


@pytest.mark.parametrize(
    "site",
    [
        {"truck_capacity": "18 or 33"},
        {"periods": "many"},
        {"start": "Monday"},
        {"start": "2027-06-14 06:00-14:00"},
        {"period_minutes": "30 min"},
        {"inbound_doors": "=1+1"},
        {"closure.I1": "12:00"},
    ],
    ids=str,
)
def test_a_bad_site_value_gets_one_message(files, site):
    (fault,) = faults(files.workbook("07.30", "25:00", "07:00-08:00", dues=["10:00"], **site))
    assert f'key "{next(iter(site))}"' in fault


def test_a_site_value_that_is_read_in_part_gets_a_warning(files):
    assert 'one door named "D1-D7"' in read(files.workbook(inbound_doors="D1-D7"))[1]
    path = files.workbook(**{"closure.I1": "12-13"})
    assert "periods, not as hours" in read(path)[1]
    book = openpyxl.load_workbook(path)
    book["site"]["C5"] = "Gate 9"
    book.save(path)
    assert '"Gate 9" beside its value' in read(path)[1]
