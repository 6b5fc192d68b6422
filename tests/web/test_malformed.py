import random

import pytest

from tests.support.fuzz_http import ACCEPTED, SHARES, Fuzzer, live_job, send
from tests.support.logs import logged_faults


@pytest.mark.parametrize("kind", SHARES)
def test_malformed_requests_are_refused_as_the_senders_fault(daemon, client, gateway, kind):
    known = logged_faults(daemon.log, gateway.log)
    fuzzer = Fuzzer(random.Random(0), gateway.url, live_job(client))
    outcomes = {send(gateway.url, fuzzer.request(kind)) for _ in range(10 if SHARES[kind] < 2 else 50)}
    assert outcomes - {ACCEPTED, "broken off"}
    assert logged_faults(daemon.log, gateway.log) == known
