import json
import subprocess
import sys

import pytest

from crossdockd.formats.days import read_day
from crossdockd.formats.files import Reading
from crossdockd.problem.assessment import day_warnings
from tests.formats.test_sheets import TEMPLATE, headed, rewrite
from tests.support.days import day, order, truck


def warnings_of(path):
    read_day(path, reading := Reading())
    return [warning.replace(f"{path}/", "") for warning in reading.warnings]


def test_a_common_kind_takes_one_line_and_hides_no_other(folder):
    rewrite(
        folder, lambda text: text + "T-102,07:00,00417,1\n" * 1500 + "T-102,07:00,,\n" * 1200, ["inbound.csv"]
    )
    rewrite(folder, headed(("Apples", "Appels")), ["orders.csv"])
    repeats, empty, misspelt = warnings_of(folder)
    assert repeats.startswith('inbound.csv, row 10 repeats "00417" on "T-102"')
    assert "(1,500 like this; also row 11, row 12," in repeats
    assert "1,200 like this" in empty
    assert misspelt == '"Appels" is ordered (18 pallets) but never supplied'


def test_the_days_own_warnings_are_grouped_by_kind():
    trucks = [truck(f"T{k}") | {"arrival": 99, "load": {"Tea": 1}} for k in range(1100)]
    orders = [order("X", f"P{k}", 1, 2) for k in range(1100)] + [order("X", "TEA", 1, 1)]
    misspelt, absent, late = day_warnings(day(trucks, orders))
    assert misspelt == '"TEA" is ordered (1 pallet) but never supplied; "Tea" is'
    assert '(1,100 like this; also "P1", "P2"' in absent
    assert '(1,100 like this; also "T1", "T2"' in late


@pytest.mark.parametrize(
    ("again", "headers"),
    [(str, 1), (str.upper, 1), (lambda header: f"\ufeff{header}", 1), (lambda header: "", 0)],
)
def test_a_list_that_is_pasted_twice_gets_a_warning(folder, again, headers):
    def paste(text):
        header, rows = text.split("\n", 1)
        return f"{text}{again(header)}\n{rows}"

    rewrite(folder, paste, ["orders.csv"])
    assert read_day(folder).orders == TEMPLATE.orders * 2
    *repeated_headers, repeats = warnings_of(folder)
    assert ["repeats the header" in warning for warning in repeated_headers] == [True] * headers
    assert "row 13 is the same order as row 2; the rows are added up (10 like this" in repeats


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (headed(("arrival", "ETA (hh:mm UTC)")), '"hh:mm UTC" means'),
        (headed(("pallets", "Qty (half pallets)")), '"half pallets" means'),
        (headed(("appointment", "")), '"09:00" under an empty heading'),
        (headed(("Bread,10", "Bread.,10")), '"Bread" and "Bread." look alike'),
    ],
)
def test_what_is_passed_over_is_named(folder, change, words):
    rewrite(folder, change, ["inbound.csv"])
    (warning,) = warnings_of(folder)
    assert words in warning


def test_a_table_with_no_rows_gets_a_warning(folder):
    rewrite(folder, lambda text: text.splitlines()[0], ["orders.csv"])
    assert warnings_of(folder) == ["orders.csv has no rows below its header"]


@pytest.mark.parametrize("other", ["LIÈGE", " Liège ", "Liege", "Lie\u0300ge", "Liège.", "Liè\u200bge"])
def test_a_json_day_warns_of_a_destination_with_two_spellings(tmp_path, other):
    document = TEMPLATE.to_document()
    document["orders"][5]["destination"] = other
    (tmp_path / "day.json").write_text(json.dumps(document))
    (warning,) = warnings_of(tmp_path / "day.json")
    assert warning.endswith("look alike, and are planned as two destinations")


def test_commands_print_the_readers_warnings_and_check_gives_them_as_json(folder):
    rewrite(folder, lambda text: text + "Lille,Milk,08:00,12\nLille,Rice,08:00,1\n", ["orders.csv"])
    for command in (["convert"], ["check", "--json"]):
        done = subprocess.run(
            [sys.executable, "-m", "crossdockd", *command, folder], capture_output=True, text=True, check=True
        )
        printed = [line.removeprefix("warning: ") for line in done.stderr.splitlines()]
        assert len(printed) == 2
    assert json.loads(done.stdout)["warnings"] == printed
