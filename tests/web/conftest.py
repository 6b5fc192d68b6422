import contextlib
import itertools

import pytest

from tests.support.web import Gateway, http_client


@pytest.fixture(scope="session")
def gateway(daemon, tmp_path_factory):
    """For the shared daemon, with no tokens."""
    with contextlib.closing(Gateway(daemon.requests, tmp_path_factory.mktemp("web") / "log")) as started:
        yield started


@pytest.fixture(scope="session")
def http(gateway):
    with http_client(gateway.url) as connected:
        yield connected


@pytest.fixture
def start_gateway(tmp_path):
    logs = (tmp_path / f"gateway-{number}.log" for number in itertools.count())
    with contextlib.ExitStack() as stack:

        def start(daemon, *flags, **settings):
            started = Gateway(daemon.requests, next(logs), *flags, **settings)
            return stack.enter_context(contextlib.closing(started))

        yield start
