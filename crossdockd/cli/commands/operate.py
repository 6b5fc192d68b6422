"""The commands for whoever runs the daemon."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from crossdockd.cli import parameters as p

_StateDir = Annotated[str | None, Option(help="Where jobs are kept.  [default: ~/.local/state/crossdockd]")]


def serve(
    requests: Annotated[
        str | None, Option(help=f"Where to take requests.  [default: {p.LOCAL_DAEMON}]")
    ] = None,
    events: Annotated[
        str | None, Option(help="Where to publish events.  [default: tcp://127.0.0.1:5871]")
    ] = None,
    state_dir: _StateDir = None,
    workers: Annotated[int | None, Option(help="Jobs at once.  [default: one for each core]")] = None,
    cores: Annotated[int | None, Option(help="Cores that all jobs share.  [default: all]")] = None,
    memory_mb: Annotated[int | None, Option(help="Each job's memory cap, in MiB.  [default: 4096]")] = None,
    retention_days: Annotated[
        float | None, Option(help="How long finished jobs are kept; 0 is for ever.  [default: 30]")
    ] = None,
    secret_key: Annotated[str | None, Option(help="The daemon's secret key file.")] = None,
    allowed_keys: Annotated[str | None, Option(help="The folder of clients' public keys.")] = None,
    insecure: Annotated[
        bool, Option("--insecure", help="Allow an address beyond loopback with no keys.")
    ] = False,
    metrics: Annotated[str | None, Option(metavar="HOST:PORT", help="Serve Prometheus metrics here.")] = None,
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run jobs on this Dask scheduler's cluster.")
    ] = None,
    http: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Serve the board and the HTTP interface here.")
    ] = None,
    tls_cert: p.TlsCert = None,
    tls_key: p.TlsKey = None,
    tokens: p.Tokens = None,
    hosts: p.Hosts = None,
    log_level: p.LogLevel = None,
    config: p.Config = None,
) -> None:
    """Run the daemon."""
    flags = {**locals(), "insecure": insecure or None}
    import os

    from crossdockd.cli.logs import configure_logs
    from crossdockd.daemon import server
    from crossdockd.daemon.settings import load_settings
    from crossdockd.web.companion import gateway_beside

    settings = load_settings(flags, config, os.environ)
    configure_logs(settings.log_level)
    server.serve(settings, gateway_beside)
    # Threads that are still reading requests would hold up the exit, and all that was answered is on disk.
    os._exit(0)


def health(
    as_json: p.Json = False,
    requests: p.Requests = p.LOCAL_DAEMON,
    server_key: p.ServerKey = None,
    client_key: p.ClientKey = None,
) -> None:
    """Ask a daemon how it is. Exits with 1 if it has a problem or does not answer."""
    from crossdockd.cli import connection, display

    with connection.connect(requests, server_key, client_key) as client:
        answer = client.request("health")
    if as_json:
        display.print_json({name: answer[name] for name in ("healthy", "problems", "load")})
    else:
        load = "{running} running, {queued} queued, room for {workers} at once".format_map(answer["load"])
        warming = "; still warming up" if answer["healthy"] and not answer["load"]["warm"] else ""
        display.tell(f"{'healthy' if answer['healthy'] else 'unhealthy'}: {load}{warming}")
        for problem in answer["problems"]:
            display.tell(problem)
    raise Exit(0 if answer["healthy"] else 1)


def keygen(
    name: Annotated[str, Argument(metavar="NAME", help="Who the keys are for, such as server or yard.")],
    folder: Annotated[Path, Option("--dir", help="Where to write them.")] = Path(),
    allow: Annotated[
        Path | None, Option(help="Also copy the public key to this folder of allowed keys.")
    ] = None,
    read_only: Annotated[
        bool, Option("--read-only", help="With --allow: the key may watch, and change nothing.")
    ] = False,
) -> None:
    """Make a pair of CURVE keys: NAME.key and NAME.key_secret."""
    from crossdockd.cli.failures import say
    from crossdockd.cli.inputs import require_file_name
    from crossdockd.daemon.transport.access import READ_ONLY_FOLDER, create_keys
    from crossdockd.formats.files import refuse

    require_file_name(name)
    if read_only and allow is None:
        raise refuse("--read-only", "needs --allow")
    copy = allow and (allow / READ_ONLY_FOLDER if read_only else allow) / f"{name}.key"
    for path in (folder / f"{name}.key", folder / f"{name}.key_secret", copy):
        if path is not None and path.exists():
            raise refuse(path, "exists already, and keys are never overwritten")
    public, secret = create_keys(folder, name)
    if copy is not None:
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(public.read_bytes())
    for written in filter(None, (public, secret, copy)):
        say(f"wrote {written}")


def backup(
    target: Annotated[Path, Argument(metavar="FILE", help="Where to write the copy.")],
    state_dir: _StateDir = None,
    config: p.Config = None,
) -> None:
    """Copy the job store, while the daemon runs or not."""
    import os
    import sqlite3

    from crossdockd.cli.failures import say
    from crossdockd.daemon.settings import load_settings
    from crossdockd.daemon.store import schema
    from crossdockd.formats.files import refuse

    store = Path(load_settings({"state_dir": state_dir}, config, os.environ).state_dir, schema.FILE_NAME)
    if not target.parent.is_dir():
        raise refuse(target, f"cannot be written: there is no folder {target.parent}")
    if not store.exists():
        raise refuse("--state-dir", f"there is no job store at {store}")
    if target.resolve().name.startswith(store.name) and target.resolve().parent == store.resolve().parent:
        raise refuse(target, "is part of the job store itself")
    try:
        schema.back_up(store, target)
    except sqlite3.Error as error:
        raise OSError(f"{store} cannot be copied to {target}: {error}") from None
    say(f"wrote {target}")
