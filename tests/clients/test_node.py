import os
import shutil
import subprocess

import pytest

from tests.support.processes import ROOT

NODE = ROOT / "clients/node"


@pytest.mark.parametrize(("name", "count"), [("client", 5), ("host", 16)])
def test_the_node_client_against_real_daemons(needs, daemon, guarded, keys, name, count):
    needs(
        shutil.which("node") and (NODE / "dist/index.js").exists(),
        "Node.js, with the client built by `make test`,",
    )
    daemons = {"OPEN_DAEMON": daemon.requests, "CURVE_DAEMON": guarded.requests, "KEYS": str(keys)}
    done = subprocess.run(
        ["sh", "-c", f"ulimit -n 1024 && exec node --test-reporter=tap test/{name}.test.js"],
        cwd=NODE,
        env=os.environ | daemons,
        capture_output=True,
        text=True,
        timeout=170,
    )
    assert done.returncode == 0, done.stdout
    assert f"# pass {count}\n" in done.stdout
