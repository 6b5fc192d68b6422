"""Durations, money and lists in the cells of format 2."""

import pytest

from crossdockd.formats.sheets.durations import Durations
from crossdockd.formats.sheets.money import read_money
from crossdockd.formats.sheets.name_lists import NameLists, new_door_names
from crossdockd.formats.sheets.numbers import CellError


def minutes(text, heading="Unload min", use="work", method="whole_minutes"):
    warnings = []
    value = getattr(Durations(heading, use, lambda *warning: warnings.append(warning[2])), method)(text)
    return value, warnings


SURE = {
    45: "45|45.0|45,00| 45 |45 min|45min|45 Min.|45 mins|45 minutes|45m|45 mn"
    "|45'|45\u2019|45\u2032|0:45|00:45|:45"
    "|00:45:00|0h45|0.75 h|PT45M|2700 s|1899-12-30 00:45:00|45\u00a0min|045",
    90: "1h30|1 h 30|1H30|1h 30m|1 hr 30 min|1 hour, 30 minutes|1.5 h|1,5 h|1.5hrs|1,5 Std."
    "|01:30:00|1:30 h|PT1H30M",
    20: "0.33 h|0,333 h",
    120: "2h|2 hours",
    0: "0|0:00|0 min",
}


@pytest.mark.parametrize("heading", ["Unload min", "Duration"])
def test_durations_that_leave_no_doubt(heading):
    for value, texts in SURE.items():
        for text in texts.split("|"):
            assert minutes(text, heading) == (value, []), text


@pytest.mark.parametrize(
    ("text", "heading", "value", "words"),
    [
        ("1:30", "Unload min", 90, "hours and minutes"),
        ("12:45:00 AM", "Unload min", 45, "hours and minutes"),
        ("0.03125", "Unload min", 45, "part of a day"),
        ("0,020833", "Duration", 30, "part of a day"),
        ("2", "Duration", 2, "for hours, write 2 h"),
        ("0.75", "Unload (h)", 45, "as its heading says"),
        ("2", "UnloadHours", 120, "as its heading says"),
        ("1,5", "unload_hrs", 90, "as its heading says"),
        ("1800", "Unload (s)", 30, "as its heading says"),
        ("22.5", "Unload min", 23, "rounded up"),
        ("06:30:00", "Unload time", 390, "not as a time of day"),
    ],
)
def test_durations_with_a_likely_meaning_get_a_warning(text, heading, value, words):
    read, (warning,) = minutes(text, heading)
    assert read == value
    assert words in warning


def test_a_cells_own_unit_comes_before_its_headings():
    assert minutes("45 min", "Unload hours") == minutes("0:45", "Unload hours") == (45, [])
    assert minutes("1:30", "Unload (h:mm)") == (90, [])
    assert minutes("26:00:00", "late_minutes", "allowance")[0] == 26 * 60


IN_DOUBT = (
    "0.75|0,5|0.750|0.333333|1.5|1.30|1.30 h|1h5|45:00|45:00:00|0130|1,200|1,200 min|-45|30-45|0:75|soon"
    "|45 pallets|1e99|2027-03-15T00:45:00|1:30 PM|h|pt|1.2.3"
)


@pytest.mark.parametrize("text", IN_DOUBT.split("|"))
def test_durations_in_doubt_are_refused_with_their_value(text):
    with pytest.raises(CellError, match=f'"{text}"'):
        minutes(text)


@pytest.mark.parametrize(
    ("text", "heading"), [("1.30", "Unload h"), ("0.03125", "Unload h"), ("3", "Unload (periods)")]
)
def test_numbers_that_do_not_suit_their_headings_unit_are_refused(text, heading):
    with pytest.raises(CellError):
        minutes(text, heading)


def test_the_time_for_a_pallet_keeps_its_decimals():
    for text in ("1.5", "1,5", "90 s", "00:01:30", "1 min 30 s", "1.5 min"):
        assert minutes(text, method="exact_minutes") == (1.5, []), text
    with pytest.raises(CellError, match="minutes and seconds"):
        minutes("1:30", method="exact_minutes")


def test_money():
    warnings = []
    sure = "20000|20 000|20'000|20\u202f000 €|€20,000|$ 20,000.00|20.000,00 EUR"
    sure += "|CHF 20'000.-|£20000/h|20000 ct|US$20000"
    for text in sure.split("|"):
        assert read_money(text, "late", "Cost (€)", lambda *warning: warnings.append(warning)) == 20_000, text
    assert not warnings
    for text in ("20,000", "20.000"):
        assert read_money(text, "cost", "Cost", lambda *warning: warnings.append(warning)) == 20_000
    assert len(warnings) == 2
    refused = [("12.50", "Cost"), ("€0.60", "Cost"), ("20k", "Cost"), ("€", "Cost"), ("5 %", "Cost")]
    for text, heading in [*refused, ("2", "Cost (k€)"), ("2", "Detention (per min)")]:
        with pytest.raises(CellError, match=f'"{text}"'):
            read_money(text, "late", heading, print)
    for text, heading in [("60/h", "Cost"), ("60", "Rate (€ per hour)")]:
        with pytest.raises(CellError, match="paid once"):
            read_money(text, "cost", heading, print)


def test_lists_are_cut_wherever_that_gives_known_names():
    lists = NameLists(["D1", "D2", "D3", "Gate 7", "A/B", "chilled"])
    for separator in (",", ", ", ";", " | ", "/", " + ", " & ", " ", "\n", " or ", " and "):
        assert lists.read(separator.join(["D1", "d2", "Chilled"])) == ["D1", "D2", "chilled"], separator
    assert lists.read("A/B, Gate 7 / D1,") == ["A/B", "Gate 7", "D1"]
    assert lists.read("D1-D3") == lists.read("D1 to 3") == ["D1", "D2", "D3"]
    assert lists.read("D1, D9 D2") == ["D1", "D9 D2"]
    assert [lists.read(text) for text in ("", " ", "-", "Any")] == [None] * 4


def test_a_sites_doors_are_cut_only_where_that_is_sure():
    assert new_door_names("D08-D10; Gate 7|N1 N2, S1/S2") == [
        "D08",
        "D09",
        "D10",
        "Gate 7",
        "N1",
        "N2",
        "S1",
        "S2",
    ]
    assert new_door_names("A1-2, North dock") == ["A1-2", "North dock"]
    assert new_door_names("1-3, 7 to 8, 12") == ["1", "2", "3", "7", "8", "12"]
    for by_hall in (["1-1", "2-3"], ["1-2", "1-3"]):
        assert new_door_names(", ".join(by_hall)) == by_hall


@pytest.mark.parametrize(
    ("heading", "text", "minutes"),
    [
        ("Unload min", "0:45 min", 45),
        ("Unload min", "1 hour and 15 minutes", 75),
        ("Unload min", "1\u00bd h", 90),
        ("Unload min", "\u00be h", 45),
        ("Unload min", "0 days 00:45:00", 45),
        ("Unload min", "30/12/1899 00:45", 45),
        ("Unload (mm:ss)", "45:00", 45),
        ("Unload (mm:ss)", "0:45:00", 45),
    ],
)
def test_durations_as_other_programs_and_hands_write_them(heading, text, minutes):
    assert Durations(heading, "work", pytest.fail).whole_minutes(text) == minutes


@pytest.mark.parametrize(
    ("heading", "text"),
    [("Unload min (per pallet)", "2"), ("Unload (min/plt)", "2"), ("Unload (hh:mm)", "130")],
)
def test_a_duration_that_its_heading_puts_in_doubt_is_refused(heading, text):
    with pytest.raises(CellError, match=text):
        Durations(heading, "work", pytest.fail).whole_minutes(text)
