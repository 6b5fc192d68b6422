"""The command `demo`."""

from typing import Annotated

from typer import Option

from crossdockd.cli import parameters as p

_SPEED = 100


def demo(
    time_limit: p.TimeLimit = 5,
    outputs: p.Outputs = None,
    board: Annotated[
        bool, Option("--board", help="Open the live board on a simulated shift, until Ctrl-C.")
    ] = False,
    speed: Annotated[
        int | None,
        Option(min=1, max=1_000_000, help=f"How many times faster than real time.  [default: {_SPEED}]"),
    ] = None,
) -> None:
    """Start a daemon, send it a grocery day, watch the plans arrive, and stop."""
    from crossdockd.cli import demos, inputs
    from crossdockd.formats.files import refuse

    if board and outputs:
        raise refuse("--output", "does not go with --board, which has its own downloads")
    if speed and not board:
        raise refuse("--speed", "needs --board")
    if board:
        return demos.on_board(time_limit, speed or _SPEED)
    inputs.check_outputs(outputs)
    raise demos.in_terminal(time_limit, outputs)
