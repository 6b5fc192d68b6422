import json
import shutil
import socket
import ssl
import subprocess

import psutil
import pytest
from starlette.requests import HTTPConnection

from crossdockd.daemon.errors import Refused, StartupError
from crossdockd.web.access import Access
from crossdockd.web.settings import WebSettings
from tests.support.days import SMALL
from tests.support.processes import eventually, is_gone, run
from tests.support.web import http_client, read_events


@pytest.fixture(scope="module")
def tls(needs, tmp_path_factory):
    """The flags for a certificate that is made out to 127.0.0.1."""
    needs(shutil.which("openssl"), "openssl")
    folder = tmp_path_factory.mktemp("tls")
    making = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert"
    naming = "-subj /CN=dock -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{making} {naming}".split(), cwd=folder, check=True, capture_output=True)
    return ["--tls-cert", folder / "cert", "--tls-key", folder / "key"]


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "localhost:{port}", 200),
        ("Host", "[::1]:8000", 200),
        ("Host", "rebound.example:{port}", 403),
        ("Host", "127.0.0.1.rebound.example", 403),
        ("Host", "localhost@rebound.example", 403),
        ("Host", "0.0.0.0:{port}", 403),
        ("Host", "", 403),
        ("Origin", "http://127.0.0.1:{port}", 200),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "http://other.example", 403),
        ("Origin", "null", 403),
    ],
)
def test_hosts_and_origins(http, header, value, status):
    headers = {header: value.format(port=http.base_url.port)}
    replies = [http.get("/v1/jobs", headers=headers), http.post("/v1/check?instance=1", headers=headers)]
    assert [reply.status_code for reply in replies] == [status, status]
    assert all("default-src 'none'" in reply.headers["content-security-policy"] for reply in replies)
    if status == 403:
        assert http.get("/", headers=headers).json()["error"]["path"] == header


def test_beyond_loopback_the_machines_own_name_and_address_are_hosts():
    def admit(listen, host):
        scope = {"type": "http", "method": "GET", "path": "/", "server": ("192.0.2.1", 5872)}
        Access(WebSettings(listen=listen)).admit(HTTPConnection(scope | {"headers": [(b"host", host)]}))

    admit("0.0.0.0:5872", b"192.0.2.1:5872")
    admit("0.0.0.0:5872", socket.gethostname().encode())
    with pytest.raises(Refused):
        admit("0.0.0.0:5872", b"192.0.2.2:5872")


def test_tls_and_tokens_beside_a_daemon_with_keys(start_daemon, keys, tls, tmp_path):
    folder = "--tokens", tmp_path / "tokens"
    yard = run("token", "yard", *folder).stdout.strip()
    wall = run("token", "wall", *folder, "--read-only").stdout.strip()
    (tmp_path / "tokens/damaged.token").write_bytes(b"\xff")
    assert "exists already" in run("token", "yard", *folder, code=2).stderr
    daemon = start_daemon(
        *("--workers", 1, "--secret-key", keys / "server.key_secret", "--allowed-keys", keys / "allowed"),
        *("--http", "127.0.0.1:0", "--hosts", "Dock.example:443, other.example", *tls, *folder),
    )
    trust = ssl.create_default_context(cafile=tls[1])
    with http_client(daemon.endpoints["http"], verify=trust, headers={"Connection": "close"}) as http:

        def status(method, path, headers):
            return http.request(method, path, headers=headers, json={"instance": SMALL}).status_code

        job = http.post("/v1/jobs", headers=bearer(yard), json={"instance": SMALL}).headers["location"]
        for stranger in ({}, bearer(yard[:-1]), {"Authorization": yard}, {"Cookie": f"token={yard}"}):
            assert status("GET", job, stranger) == status("POST", "/v1/jobs", stranger) == 401
        assert status("GET", "/board/static/%2e%2e/%2e%2e/v1/jobs", {}) == 404
        for path in ("/v1/jobs", f"{job}/revisions", f"{job}/cancel"):
            assert status("POST", path, bearer(wall)) == 403
        assert status("POST", "/v1/check", bearer(wall)) == 200
        named = {"Host": "dock.example", "Origin": "https://dock.example"}
        assert status("GET", job, bearer(wall) | named) == 200
        assert status("GET", job, bearer(wall) | named | {"Origin": "http://dock.example"}) == 403

        with http.stream("GET", f"{job}/events", headers=bearer(wall)) as stream:
            events = read_events(stream)
            assert next(events)["seq"] == 1
            run("token", "wall", *folder, "--withdraw")
            list(events)
        assert (status("GET", job, bearer(wall)), status("GET", job, bearer(yard))) == (401, 200)

        def gateway():
            children = psutil.Process(daemon.process.pid).children()
            return next(child for child in children if "crossdockd.cli.gateway_main" in child.cmdline())

        (first := gateway()).kill()
        eventually(lambda: is_gone(first))
        assert status("GET", job, bearer(yard)) == 200
        second = gateway()
    daemon.kill()
    eventually(lambda: is_gone(second))
    written = daemon.log.read_text() + (tmp_path / "tokens/yard.token").read_text()
    assert not any(words in written for words in (yard[4:-1], wall[4:], "Traceback"))
    lines = [json.loads(line) for line in daemon.log.read_text().splitlines()]
    assert next(line for line in lines if line["event"] == "http")["holder"] == "yard"
    assert "token_unreadable" in [line["event"] for line in lines]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--listen 0.0.0.0:0", "other machines may reach"),
        ("--listen 0.0.0.0:0 --tokens .", "--tls-cert"),
        ("--listen [::]:0 --tls-cert a --tls-key b", "--tokens"),
        ("--listen 5872", 'HOST:PORT, not "5872"'),
        ("--listen :0 --hosts dock.example", "through a proxy"),
        ("--listen :0 --tokens nowhere", '"nowhere" is not'),
        ("--listen :0 --tls-cert a --tls-key b", "a and b must be a certificate"),
        ("--listen :0 --tls-key b", "tls_cert and tls_key go together"),
        ("--listen :0 --server-key a", "server_key and client_key go together"),
        ("--listen :0 --server-key a --client-key b", "keys for the daemon"),
        ("--listen :0 --requests 5870", '"5870"'),
    ],
)
def test_settings_that_are_refused(flags, words, tmp_path, monkeypatch):
    from crossdockd.cli import app

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("crossdockd.cli.logs.configure_logs", lambda _: None)
    with pytest.raises(StartupError) as caught:
        app(["web", *flags.split()], standalone_mode=False)
    assert words in str(caught.value)


def test_a_port_in_use_stops_the_daemon_too(gateway, tmp_path):
    ports = "--requests", "tcp://127.0.0.1:*", "--events", "tcp://127.0.0.1:*"
    done = run("serve", *ports, "--state-dir", tmp_path, "--http", gateway.listen, code=1)
    assert f"cannot serve HTTP on {gateway.listen}" in done.stderr
