"""What the commands make of clock times that a day keeps only as periods."""

import json

import pytest

from crossdockd.formats.days import read_day, write_day
from crossdockd.formats.files import Reading
from crossdockd.strategy import Draft, build_plan, parse_instance
from tests.support.processes import run

SITE = {"start": "2027-06-07T05:00+02:00", "period_minutes": 60, "periods": 10}
DOORS = {"inbound_doors": 1, "outbound_doors": 1}
FORMAT_2 = {"format": "crossdock-instance/2"} | SITE | DOORS


def tea(arrival="06:00", **times):
    return {
        "inbound": [{"id": "T1", "arrival": arrival, "load": {"Tea": 4}}],
        "orders": [{"id": "A", "destination": "Ghent", "product": "Tea", "pallets": 4} | times],
    }


def folder(path, site, arrival, due):
    (path / "site.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in site.items()))
    (path / "inbound.csv").write_text(f"Truck,ETA,Product,Pallets\nT1,{arrival},Tea,4\n")
    (path / "orders.csv").write_text(f"Store,Product,Pallets,Due\nGhent,Tea,4,{due}\n")
    return path


def test_an_upgrade_keeps_the_arrival_as_it_was_written(tmp_path):
    day = folder(tmp_path, SITE | DOORS | {"truck_capacity": 9}, "05:10", "09:00")
    run("convert", day, tmp_path / "new.xlsx", "--format", 2)
    (truck,) = read_day(tmp_path / "new.xlsx").inbound
    assert (truck.arrival, truck.eta) == (2, "2027-06-07T05:10:00+02:00")


def evening_warnings(path):
    read_day(path, reading := Reading())
    return [warning for warning in reading.warnings if "read as on 2027-06-06" in warning]


@pytest.mark.parametrize(
    ("arrival", "due", "warned"),
    [("06:00", "23:00", 1), ("23:30", "23:00", 2), ("04:30", "04:00", 0), ("06:00", "2027-06-06 23:00", 0)],
)
def test_a_time_with_no_date_that_falls_on_the_evening_before_gets_a_warning(tmp_path, arrival, due, warned):
    (tmp_path / "day.json").write_text(json.dumps(FORMAT_2 | tea(arrival, due=due)))
    assert len(evening_warnings(tmp_path / "day.json")) == warned
    assert len(evening_warnings(folder(tmp_path, FORMAT_2, arrival, due))) == warned


def test_a_due_time_that_takes_the_date_of_its_earliest_gets_no_warning(tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(FORMAT_2 | tea(due="23:00", earliest="14:00")))
    assert evening_warnings(tmp_path / "day.json") == []


@pytest.mark.parametrize("arrival", range(1, 9))
def test_an_arrival_in_a_repeated_hour_comes_back_the_same(tmp_path, arrival):
    night = {"start": "2027-10-31T01:00", "timezone": "Europe/Paris", "period_minutes": 30}
    day = parse_instance(FORMAT_2 | night | tea(arrival, due=10))
    write_day(day, tmp_path / "day")
    assert read_day(tmp_path / "day").inbound == day.inbound


def test_explain_and_report_take_the_further_tables_and_explain_lists_later_lines(tmp_path):
    vehicles = {"vehicles": [{"name": "van", "capacity": 9}]}
    day = parse_instance(FORMAT_2 | vehicles | tea(due="2027-06-08T09:00", vehicles=["van"]))
    write_day(day, tmp_path)
    (tmp_path / "plan.json").write_text(json.dumps(build_plan(day, Draft({"T1": 2}, [])).to_document()))
    tables = ("inbound", "orders", "outbound", "vehicles", "crews")
    flags = [f"--site={tmp_path}/site.toml", *(f"--{name}={tmp_path}/{name}.csv" for name in tables)]
    printed = run("explain", *flags, tmp_path / "plan.json").stdout
    assert "For a later day: 4 pallets on 1 line\n  A for Ghent: 4 of Tea, due Tue 08 09:00" in printed
    refused = run("report", *flags, tmp_path / "plan.json", "--output", tmp_path / "crews.csv", code=2)
    assert "would be overwritten" in refused.stderr
