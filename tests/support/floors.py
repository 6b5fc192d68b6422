"""Prints pip constraints that hold each dependency at the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
EXTRAS_FOR_USERS = ("dask", "highs", "metrics", "plot")


def floors(folder=ROOT):
    """The lowest version of each package that a user may get, by name; None where none is stated."""
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    extras = project.get("optional-dependencies", {})
    needs = project["dependencies"] + [need for name in EXTRAS_FOR_USERS for need in extras.get(name, [])]
    return dict(re.match(r"([\w.-]+)(?:[>=]=([\w.]+))?", need).groups() for need in needs)


if __name__ == "__main__":
    for name, version in floors().items():
        print(f"{name}=={version}")
