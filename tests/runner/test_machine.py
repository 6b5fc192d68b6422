"""Control group trees are laid out in a folder, as the kernel shows them."""

import os

import pytest

from crossdockd.runner.machine import job_memory_limit, memory_limit, usable_cores

GIB = 1024**3
NO_LIMIT = 9223372036854771712


@pytest.fixture
def process(tmp_path, monkeypatch):
    """Lays out a process on 64 cores. A mount is (root, folder, type, options)."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)

    def lay_out(groups, mounts, files):
        lines = ["21 1 8:1 / / rw - ext4 /dev/sda1 rw"]
        for root, folder, kind, options in mounts:
            place = str(tmp_path / folder).replace(" ", r"\040")
            lines.append(f"30 21 0:26 {root} {place} rw,nosuid shared:4 - {kind} cgroup {options}")
        for name, text in {"cgroup": groups, "mountinfo": "\n".join(lines), **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return tmp_path

    return lay_out


V2 = [("/", "v2", "cgroup2", "rw,nsdelegate")]


def v1(root="/"):
    return [
        (root, "set", "cgroup", "rw,cpuset"),
        (root, "cpu", "cgroup", "rw,cpu,cpuacct"),
        (root, "mem", "cgroup", "rw,memory"),
    ]


def quota(folder, microseconds):
    return {f"{folder}/cpu.cfs_quota_us": microseconds, f"{folder}/cpu.cfs_period_us": 100_000}


TREES = {
    "v2 container": ("0::/", V2, {"v2/cpu.max": "200000 100000", "v2/memory.max": GIB}, 2, GIB),
    "v2 with no limits": ("0::/a", V2, {"v2/a/cpu.max": "max 100000", "v2/a/memory.max": "max"}, 64, None),
    "v2 slice above a service": (
        "0::/dock.slice/a:b.service",
        V2,
        {
            "v2/dock.slice/cpu.max": "150000 50000",
            "v2/dock.slice/memory.max": 8 * GIB,
            "v2/dock.slice/a:b.service/cpu.max": "800000 100000",
            "v2/dock.slice/a:b.service/memory.max": "max",
            "v2/dock.slice/a:b.service/memory.high": 5 * GIB,
            "v2/dock.slice/other.service/cpu.max": "100000 100000",
        },
        3,
        5 * GIB,
    ),
    "part of a core": ("0::/", V2, {"v2/cpu.max": "5000 100000"}, 1, None),
    "a core and a half": ("0::/", V2, {"v2/cpu.max": "150000 100000"}, 2, None),
    "more than the machine has": ("0::/", V2, {"v2/cpu.max": "9900000 100000"}, 64, None),
    "a space in the mount": ("0::/", [("/", "c g", "cgroup2", "rw")], {"c g/memory.max": GIB}, 64, GIB),
    "moved out of its namespace": ("0::/../b", V2, {"v2/memory.max": GIB}, 64, None),
    "v1 container given its own branch": (
        "5:cpuset:/\n4:cpu,cpuacct:/docker/f00/in\n3:memory:/docker/f00/in",
        v1("/docker/f00"),
        quota("cpu", 600_000) | quota("cpu/in", 400_000) | {"mem/memory.limit_in_bytes": 2 * GIB},
        4,
        2 * GIB,
    ),
    "v1 with no limits": (
        "4:cpu,cpuacct:/\n3:memory:/",
        v1(),
        quota("cpu", -1) | {"mem/memory.limit_in_bytes": NO_LIMIT},
        64,
        None,
    ),
    "v1 nested, beside an empty v2": (
        "4:cpu,cpuacct:/pod/app\n3:memory:/other/app\n0::/pod/app",
        v1() + V2,
        quota("cpu/pod", 300_000) | quota("cpu/pod/app", -1) | {"mem/other/memory.limit_in_bytes": GIB},
        3,
        GIB,
    ),
    "v1 limit above the mount": (
        "3:memory:/pod/app",
        v1("/pod/app"),
        {
            "mem/memory.limit_in_bytes": NO_LIMIT,
            "mem/memory.stat": f"rss 7\nhierarchical_memory_limit {3 * GIB}\ntotal_rss 7",
        },
        64,
        3 * GIB,
    ),
    "another group's mount": ("4:cpu,cpuacct:/ours", v1("/theirs"), quota("cpu", 100_000), 64, None),
    "nonsense": ("?\n0::/", V2, {"v2/cpu.max": "1 0", "v2/memory.max": "lots"}, 64, None),
}


@pytest.mark.parametrize("name", TREES)
def test_the_least_limit_above_the_process_counts(process, name):
    *tree, cores, memory = TREES[name]
    laid_out = process(*tree)
    assert (usable_cores(laid_out), memory_limit(laid_out)) == (cores, memory)


def test_a_system_with_no_control_groups_has_no_limits(process, tmp_path):
    assert (usable_cores(tmp_path), job_memory_limit(process=tmp_path)) == (64, 4 * GIB)


def test_a_jobs_cap_stays_below_the_limit(process):
    laid_out = process("0::/", V2, {"v2/memory.max": 4 * GIB})
    assert (job_memory_limit(process=laid_out), job_memory_limit(GIB, laid_out)) == (3 * GIB, GIB)
