import platform
import subprocess
import sys

import pytest

HOLES = """
import psutil
from crossdockd.daemon.memory import release_unused_memory

blocks = [b"x" * 50_000 for _ in range(1_000)]
kept = blocks[9::10]
del blocks
before = psutil.Process().memory_info().rss
release_unused_memory()
print(before - psutil.Process().memory_info().rss)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc can be asked to")
def test_free_blocks_between_used_ones_go_back_to_the_system():
    assert int(subprocess.run([sys.executable, "-c", HOLES], capture_output=True).stdout) > 30_000_000
