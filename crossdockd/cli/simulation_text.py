"""Prints what a simulation found."""

from pathlib import Path

from crossdockd.cli import display
from crossdockd.cli.failures import say
from crossdockd.formats.files import write_bytes
from crossdockd.problem.text import count
from crossdockd.simulation.summary import TITLES, Summary

_ROWS = {
    "cost": ("Cost", ",.0f"),
    "cost_without_shortfall": ("  without shortfall", ",.0f"),
    "cost_of_changes": ("  for changes to trucks", ",.0f"),
    "detention": ("  for detention", ",.0f"),
    "fill_rate": ("Fill", ".1%"),
    "on_time": ("On time", ".1%"),
    "moved": ("Trucks moved", ",.1f"),
    "door_changes": ("Door changes", ",.1f"),
    "list_changes": ("Loading list changes", ",.1f"),
}
"""Each measure's title, and the format of its numbers."""


def present(summary: Summary, as_json: bool, plot: Path | None) -> None:
    """Print the result as tables or as JSON, and draw the plot if one is asked for."""
    if as_json:
        display.print_json(summary)
    else:
        _print_policies(summary)
        _print_differences(summary)
        _print_worst(summary)
    if plot is not None:
        from crossdockd.simulation.plot import comparison_plot

        write_bytes(plot, comparison_plot(summary, plot.suffix[1:]))
        say(f"wrote {plot}")


def _print_policies(summary: Summary) -> None:
    policies = summary.policies.values()
    display.tell(f"{summary.day}: the first plan costs {summary.first_plan_cost:,} if nothing goes wrong.")
    if summary.planned_with:
        settings = " and ".join(f"{name} {value:,}" for name, value in summary.planned_with.items())
        display.tell(f"Plans unload early. To run the dock like this, give the day {settings}.")
    display.tell(f"Mean of {count(len(summary.runs), 'run')} ± standard deviation:")
    display.tell()
    rows: list[list[object]] = [
        [title, *(_number(p.measures[name].mean, p.measures[name].deviation, style) for p in policies)]
        for name, (title, style) in _ROWS.items()
    ]
    rows += [
        ["Other trucks moved by a report", *(_ratio(p.unnamed_moves_per_report) for p in policies)],
        ["  by a report with news", *(_ratio(p.unnamed_moves_per_news) for p in policies)],
    ]
    display.print_table(["", *(TITLES[name] for name in summary.policies)], rows)


def _print_differences(summary: Summary) -> None:
    against = summary.against.values()
    display.tell()
    display.tell("Replanning less each baseline in the same run, mean ± standard error:")
    display.tell()
    rows = [
        [title, *(_number(a.differences[name].mean, a.differences[name].error, style, "+") for a in against)]
        for name, (title, style) in _ROWS.items()
        if name in ("cost", "detention", "fill_rate", "on_time", "moved")
    ]
    rows.append(["Replanning is cheaper in", *(f"{a.cheaper_runs} of {len(summary.runs)}" for a in against)])
    display.print_table(["", *(TITLES[name] for name in summary.against)], rows)


def _print_worst(summary: Summary) -> None:
    if harms := summary.worst_trucks:
        display.tell()
        display.tell(
            f"Extra cost if one truck alone is {summary.settings.disruptions.late_minutes} minutes late:"
        )
        display.tell()
        display.print_table(
            ["Truck", *(TITLES[name] for name in harms[0].extra_cost)],
            ([harm.id, *(f"{cost:,}" for cost in harm.extra_cost.values())] for harm in harms),
        )


def _number(mean: float, spread: float | None, style: str, sign: str = "") -> str:
    return f"{mean:{sign}{style}}" + ("" if spread is None else f" ± {spread:{style}}")


def _ratio(value: float | None) -> str | None:
    return None if value is None else f"{value:.2f}"
