import contextlib
import os

import pytest
from hypothesis import settings

from crossdockd.daemon.child import ChildDaemon
from crossdockd.runner.host.local import LocalRunner
from crossdockd_client import Client
from tests.support.processes import ROOT, install_plugin, run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def compiled():
    with contextlib.closing(LocalRunner()) as runner:
        assert runner.warm(patience=170)
        yield runner


@pytest.fixture(scope="session")
def puppets(tmp_path_factory):
    """The environment of a process that has the strategies `puppet` and `stairs`."""
    folder = tmp_path_factory.mktemp("puppets")
    install_plugin(folder, "puppets", (ROOT / "tests/support/puppet.py").read_text())
    return {"PYTHONPATH": str(folder)}


@pytest.fixture
def start_daemon(tmp_path, puppets):
    with contextlib.ExitStack() as stack:

        def start(*flags, state="state", **environment):
            daemon = ChildDaemon(tmp_path / state, *map(str, flags), environment=puppets | environment)
            return stack.enter_context(contextlib.closing(daemon))

        yield start


@pytest.fixture(scope="session")
def daemon(tmp_path_factory, puppets, compiled):
    """Shared by the tests that leave a daemon as they found it."""
    with contextlib.closing(
        ChildDaemon(tmp_path_factory.mktemp("state"), "--cores", "2", environment=puppets)
    ) as started:
        yield started


@pytest.fixture
def client(daemon):
    with Client(daemon.requests) as connected:
        yield connected


@pytest.fixture(scope="session")
def needs():
    """Skip for want of a program, except under CI, which must have them all."""

    def check(found, what):
        if not found:
            assert not os.environ.get("CI"), f"{what} is not installed"
            pytest.skip(f"{what} is not installed")
        return found

    return check


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    """A folder of keys: `yard` may do anything, `display` may only read, and `stranger` is unknown."""
    folder = tmp_path_factory.mktemp("keys")
    allow = "--allow", folder / "allowed"
    for arguments in (["server"], ["stranger"], ["yard", *allow], ["display", *allow, "--read-only"]):
        run("keygen", *arguments, "--dir", folder)
    return folder


@pytest.fixture(scope="session")
def guarded(tmp_path_factory, keys, puppets):
    flags = (
        "--workers",
        "1",
        "--secret-key",
        str(keys / "server.key_secret"),
        "--allowed-keys",
        str(keys / "allowed"),
    )
    with contextlib.closing(
        ChildDaemon(tmp_path_factory.mktemp("state"), *flags, environment=puppets)
    ) as started:
        yield started
