import contextlib
import shutil

import msgpack
import pytest
import zmq
import zmq.auth
from zmq.utils.monitor import recv_monitor_message

from crossdockd.daemon.errors import StartupError
from crossdockd.daemon.settings import Settings
from crossdockd.daemon.transport.access import check_exposure
from crossdockd_client import AccessDenied, Client, RequestError
from crossdockd_client.connection import Connection, Keys
from tests.support.days import SMALL
from tests.support.processes import eventually, run
from tests.support.wire import listening, refusal


def files(keys, name, server="server"):
    return {"server_key": name and keys / f"{server}.key", "secret_key": name and keys / f"{name}.key_secret"}


@pytest.mark.parametrize("name", ["yard", "display"])
def test_allowed_keys_read_on_both_sockets(guarded, keys, name):
    with (
        Client(guarded.requests, **files(keys, "yard")) as yard,
        Client(guarded.requests, **files(keys, name)) as reader,
    ):
        job = yard.submit(SMALL, strategy="puppet", options={"act": "finish"})
        assert reader.job(job.id).wait().objective == 2
    public, secret = zmq.auth.load_certificate(keys / f"{name}.key_secret")
    server = zmq.auth.load_certificate(keys / "server.key")[0]
    with listening(
        guarded.events, curve_serverkey=server, curve_publickey=public, curve_secretkey=secret
    ) as live:
        assert len(live.recv_multipart()) == 2


def test_a_read_only_key_changes_nothing(guarded, keys):
    with Client(guarded.requests, **files(keys, "display")) as display:
        job = display.job("any")
        codes = {refusal(*call).code for call in [(display.submit, SMALL), (job.cancel,), (job.revise, 1)]}
    assert codes == {"forbidden"}


@pytest.mark.parametrize(("name", "server"), [("stranger", "server"), ("yard", "stranger"), (None, None)])
def test_wrong_and_missing_keys_are_told_so_on_both_sockets(guarded, keys, name, server):
    with Client(guarded.requests, **files(keys, name, server)) as client, pytest.raises(AccessDenied):
        client.request("hello")
    live = Connection(zmq.SUB, guarded.events, Keys.load(**files(keys, name, server)))
    live.socket.subscribe(b"")
    with pytest.raises(AccessDenied):
        eventually(lambda: live.was_broken() is None)
    assert live.receive() is None
    live.close()


def test_keys_come_and_go_with_no_restart(guarded, keys, tmp_path):
    run("keygen", "guest", "--dir", tmp_path, "--allow", keys / "allowed")
    assert (tmp_path / "guest.key_secret").stat().st_mode & 0o077 == 0
    assert "never overwritten" in run("keygen", "guest", "--dir", tmp_path, code=2).stderr
    with Client(
        guarded.requests, server_key=keys / "server.key", secret_key=tmp_path / "guest.key_secret"
    ) as guest:

        def standing():
            try:
                return guest.request("hello")["ok"] and "admitted"
            except (AccessDenied, RequestError):
                return "refused"

        eventually(lambda: standing() == "admitted")
        (keys / "allowed/guest.key").unlink()
        eventually(lambda: standing() == "refused")


@pytest.mark.parametrize("transport", ["tcp", "ipc"])
def test_a_withdrawn_keys_subscription_is_closed_and_no_other(
    start_daemon, keys, tmp_path_factory, transport
):
    folder = tmp_path_factory.mktemp("w")
    allowed = shutil.copytree(keys / "allowed", folder / "allowed")
    events = f"ipc://{folder}/e" if transport == "ipc" else "tcp://127.0.0.1:*"
    locks = "--secret-key", keys / "server.key_secret", "--allowed-keys", allowed
    daemon = start_daemon("--workers", 1, "--events", events, *locks)
    with contextlib.ExitStack() as stack:

        def subscribe(name):
            public, secret = zmq.auth.load_certificate(keys / f"{name}.key_secret")
            server = zmq.auth.load_certificate(keys / "server.key")[0]
            live = stack.enter_context(
                listening(
                    daemon.events, curve_serverkey=server, curve_publickey=public, curve_secretkey=secret
                )
            )
            monitor = live.get_monitor_socket(zmq.EVENT_DISCONNECTED | zmq.EVENT_HANDSHAKE_FAILED_AUTH)
            stack.enter_context(monitor).rcvtimeo = 60_000
            stack.callback(live.disable_monitor)
            return live, monitor

        (kept, kept_monitor), *withdrawn = map(subscribe, ["yard", "display", "display"])
        (allowed / "read-only/display.key").unlink()
        for _, monitor in withdrawn:
            assert [recv_monitor_message(monitor)["event"] for _ in range(2)] == [
                zmq.EVENT_DISCONNECTED,
                zmq.EVENT_HANDSHAKE_FAILED_AUTH,
            ]
        with Client(daemon.requests, **files(keys, "yard")) as yard:
            yard.submit(SMALL, strategy="puppet", options={"act": "finish"})
        while msgpack.unpackb(kept.recv_multipart()[1])["event"] != "finished":
            pass
        assert not kept_monitor.poll(0)
        for live, _ in withdrawn:
            while live.poll(0):
                assert live.recv_multipart()[0] == b"heartbeat."


def test_the_command_line_uses_keys(guarded, keys):
    address = {"CROSSDOCKD_REQUESTS": guarded.requests}
    assert "needs keys" in run("jobs", env=address, code=1).stderr
    assert (
        "healthy"
        in run(
            "health",
            "--server-key",
            keys / "server.key",
            "--client-key",
            keys / "display.key_secret",
            env=address,
        ).stdout
    )


@pytest.mark.parametrize("setting", ["requests", "events"])
@pytest.mark.parametrize("host", ["*", "0.0.0.0", "[::]", "eth0", "127.0.0.1.example"])
def test_only_loopback_goes_without_keys(setting, host):
    exposed = {setting: f"tcp://{host}:5870"}
    with pytest.raises(StartupError, match="--insecure"):
        check_exposure(Settings(**exposed))
    check_exposure(Settings(**exposed, insecure=True))
    check_exposure(Settings(**exposed, secret_key="key", allowed_keys="folder"))


def test_an_ipc_path_is_not_taken_over(start_daemon, tmp_path_factory):
    path = tmp_path_factory.mktemp("i") / "r"
    start_daemon("--workers", 1, "--requests", f"ipc://{path}")
    with pytest.raises(StartupError, match="another daemon serves"):
        start_daemon("--requests", f"ipc://{path}", state="other")
    with Client(f"ipc://{path}") as client:
        assert client.submit(SMALL, time_limit=60).wait().objective == 2
