"""The commands for whoever runs the HTTP gateway."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from crossdockd.cli import parameters as p


def web(
    listen: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Where to serve HTTP.  [default: 127.0.0.1:5872]")
    ] = None,
    tls_cert: p.TlsCert = None,
    tls_key: p.TlsKey = None,
    tokens: p.Tokens = None,
    hosts: p.Hosts = None,
    requests: Annotated[
        str | None, Option(help=f"The daemon's address.  [default: {p.LOCAL_DAEMON}]")
    ] = None,
    server_key: Annotated[str | None, Option(help="The daemon's public key file.")] = None,
    client_key: Annotated[str | None, Option(help="The gateway's secret key file.")] = None,
    log_level: p.LogLevel = None,
    config: p.Config = None,
) -> None:
    """Serve the board and the HTTP interface, for a daemon that runs apart."""
    flags = dict(locals())
    import os

    from crossdockd.cli.logs import configure_logs
    from crossdockd.daemon.settings import merge_settings
    from crossdockd.web import server, settings

    chosen = merge_settings(settings.WebSettings, flags, config, os.environ)
    configure_logs(chosen.log_level)
    server.serve(chosen, settings.listen(chosen))


def token(
    name: Annotated[str, Argument(metavar="NAME", help="Who the token is for, such as yard or wall.")],
    tokens: Annotated[
        Path, Option(envvar="CROSSDOCKD_TOKENS", help="The gateway's folder of tokens.", show_default=False)
    ],
    read_only: Annotated[bool, Option("--read-only", help="It may watch, and change nothing.")] = False,
    withdraw: Annotated[bool, Option("--withdraw", help="End the token of this name instead.")] = False,
) -> None:
    """Make a token for the HTTP gateway and print it, or withdraw one."""
    from crossdockd.cli.failures import say
    from crossdockd.cli.inputs import require_file_name
    from crossdockd.formats.files import refuse
    from crossdockd.web.tokens import SUFFIX, create_token

    require_file_name(name)
    path = tokens / f"{name}{SUFFIX}"
    if withdraw:
        if not path.exists():
            known = ", ".join(sorted(file.stem for file in tokens.glob(f"*{SUFFIX}"))) or "none"
            raise refuse("NAME", f"{tokens} has no token {name}; it has {known}")
        path.unlink()
        say(f"removed {path}")
    elif path.exists():
        raise refuse(path, "exists already; end that token first, with --withdraw")
    else:
        made = create_token(path, read_only)
        say(f"wrote {path}. It holds only a hash, so keep the token now.")
        print(made)
