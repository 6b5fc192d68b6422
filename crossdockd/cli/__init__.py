"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import os
import signal
import sys
from typing import Annotated

import typer

from crossdockd import __version__
from crossdockd.cli.commands import (
    bench,
    check,
    demo,
    files,
    jobs,
    next_day,
    operate,
    revise,
    simulate,
    solve,
    web,
)

app = typer.Typer(
    help="Plans a cross-dock's day: when and where each truck docks, and which pallets move where.",
    epilog="Exit codes: 0 a plan, 1 no plan or a failure, 2 bad input, 3 proven infeasible.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

for _command in (
    demo.demo,
    solve.solve,
    check.check,
    check.explain,
    files.report,
    files.template,
    files.convert,
    operate.serve,
    web.web,
    jobs.submit,
    jobs.watch,
    jobs.jobs,
    jobs.result,
    jobs.cancel,
    revise.revise,
    next_day.next_day,
    operate.health,
    operate.keygen,
    web.token,
    operate.backup,
    bench.strategies,
    bench.generate,
    bench.bench,
    simulate.simulate,
    files.schema,
):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"crossdockd {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line, and turn each expected error into a message and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # A script's background commands inherit an ignored SIGINT. Each command still stops when sent one.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        app(prog_name="crossdockd")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        from crossdockd.cli.failures import report_failure

        sys.exit(report_failure(error))
