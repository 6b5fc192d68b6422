"""Writes a day where the user asked for it."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from crossdockd.cli.display import print_json
from crossdockd.cli.failures import say
from crossdockd.formats.days import day_files, write_day
from crossdockd.formats.files import refuse
from crossdockd.problem.instance import Instance
from crossdockd.problem.upgrade import upgrade, upgrade_warnings


def in_format(
    instance: Instance, version: int | None, arrivals: Mapping[str, datetime] | None = None
) -> Instance:
    """The day in the format that `--format` asks for. An upgrade prints its warnings."""
    if version is None or version == instance.version:
        return instance
    if version == 1:
        raise refuse("--format", "1 cannot hold a format 2 day's handling times, vehicles and windows")
    upgraded = upgrade(instance, arrivals)
    for warning in upgrade_warnings(instance):
        say(f"warning: {warning}")
    return upgraded


def save_day(instance: Instance, target: Path | None, force: bool) -> None:
    """With no `target`, print the day as JSON. Only `force` overwrites a file."""
    if target is None:
        print_json(instance.to_document())
        return
    files = day_files(target, instance.version)
    for file in files:
        if file.exists() and not force:
            raise refuse(file, "exists already; --force overwrites it")
    write_day(instance, target)
    for file in files:
        say(f"wrote {file}")
