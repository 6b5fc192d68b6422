"""The two demonstrations, each on a daemon of its own: one in the terminal, and one on the board."""

import contextlib
import signal
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer

from crossdockd.bench.generate import generate
from crossdockd.cli import connection, demo_shift, desktop
from crossdockd.cli.failures import say
from crossdockd.daemon.child import ChildDaemon
from crossdockd.daemon.errors import StartupError
from crossdockd.problem.instance import Instance
from crossdockd_client import Client, Job

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def in_terminal(time_limit: float, outputs: Sequence[Path] | None) -> typer.Exit:
    """Solve a day, show its plans, and return the exit for the command to raise."""
    with _daemon() as (_, client):
        leave = connection.follow(
            _submit(client, generate("grocery", 18, seed=0), time_limit), False, outputs
        )
    say("Stopped the daemon. To follow a simulated shift on the live board, run:")
    say(f"    {desktop.own_command()} demo --board")
    return leave


def on_board(time_limit: float, speed: int) -> None:
    """Play a shift, and serve its board until a signal comes."""
    for number in _STOP_SIGNALS:
        signal.signal(number, _interrupt_once)
    with contextlib.suppress(KeyboardInterrupt), _daemon("--http", "127.0.0.1:0") as (daemon, client):
        day = demo_shift.shift_day()
        job = _submit(client, day, time_limit)
        url = f"{daemon.endpoints['http'].rstrip('/')}/?job={job.id}"
        say(f"The shift runs at {speed:,} times real time. Ctrl-C stops. Report and pin on the board:")
        print(url, flush=True)
        desktop.open_in_browser(url)
        job.wait()
        demo_shift.play(job, day, speed)
        say("The shift is over. The board stays open until Ctrl-C.")
        daemon.process.wait()
        raise StartupError("the daemon has stopped")
    say("Stopped the daemon.")


def _interrupt_once(*_: object) -> None:
    """A second signal must not cut the clearing up short."""
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


@contextlib.contextmanager
def _daemon(*flags: str) -> Iterator[tuple[ChildDaemon, Client]]:
    with (
        tempfile.TemporaryDirectory(prefix="crossdockd-demo-") as state,
        contextlib.closing(ChildDaemon(Path(state), *flags)) as daemon,
        connection.connect(daemon.requests, None, None) as client,
    ):
        say(f"Started a daemon at {daemon.requests}.")
        for tenths in range(1_200):
            if client.request("hello")["load"]["warm"]:
                break
            if tenths == 30:
                say("Waiting for the search to be compiled. This takes about 20 seconds, and happens once.")
            time.sleep(0.1)
        yield daemon, client


def _submit(client: Client, day: Instance, time_limit: float) -> Job:
    say(
        f"Submitting a grocery day: {len(day.inbound)} inbound trucks, {len(day.rules.doors)} doors, "
        f"and {len(day.orders)} order lines for {len({line.destination for line in day.orders})} stores."
    )
    return client.submit(day.to_document(), time_limit=time_limit)
