"""The command `demo`."""

from crossdockd.cli import parameters as p


def demo(time_limit: p.TimeLimit = 5, outputs: p.Outputs = None) -> None:
    """Start a daemon, send it a grocery day, watch the plans arrive, and stop."""
    import contextlib
    import tempfile
    import time
    from pathlib import Path

    from crossdockd.bench.generate import generate
    from crossdockd.cli import connection, inputs
    from crossdockd.cli.failures import say
    from crossdockd.daemon.child import ChildDaemon

    inputs.check_outputs(outputs)
    day = generate("grocery", 18, seed=0)
    with (
        tempfile.TemporaryDirectory(prefix="crossdockd-demo-") as state,
        contextlib.closing(ChildDaemon(Path(state))) as daemon,
        connection.connect(daemon.requests, None, None) as client,
    ):
        say(f"Started a daemon at {daemon.requests}.")
        for tenths in range(1_200):
            if client.request("hello")["load"]["warm"]:
                break
            if tenths == 30:
                say("Waiting for the search to be compiled. This takes about a minute, and happens once.")
            time.sleep(0.1)
        say(
            f"Submitting a grocery day: {len(day.inbound)} inbound trucks, {len(day.rules.doors)} doors, "
            f"and {len(day.orders)} order lines for {len({line.destination for line in day.orders})} stores."
        )
        leave = connection.follow(client.submit(day.to_document(), time_limit=time_limit), False, outputs)
    say("Stopped the daemon.")
    raise leave
