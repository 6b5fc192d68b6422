"""Runs a command under a systemd unit's system call filters, built with libseccomp as systemd builds them.

python -m tests.support.unit UNIT COMMAND...
"""

import ctypes
import errno
import os
import resource
import socket
import stat
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ALLOW, KILL, FAIL_WITH = 0x7FFF0000, 0x80000000, 0x00050000
NOT_EQUAL, EQUAL, MASKED_EQUAL = 1, 4, 7
PROT_WRITE, PROT_EXEC = 2, 4
NAMESPACES = [0x20000, *(1 << bit for bit in range(25, 31))]
FAMILIES = 64


class Comparison(ctypes.Structure):
    _fields_ = (("arg", ctypes.c_uint), ("op", ctypes.c_int), ("a", ctypes.c_uint64), ("b", ctypes.c_uint64))


def directives(path):
    """The values of each directive, in order."""
    found = defaultdict(list)
    for line in Path(path).read_text().splitlines():
        if "=" in line and not line.startswith("#"):
            name, _, value = line.partition("=")
            found[name].append(value)
    return found


def allowed_calls(filters):
    """The calls that `SystemCallFilter` lines leave, if the first is a list of those allowed."""
    listing = subprocess.run(
        ["systemd-analyze", "syscall-filter"], capture_output=True, text=True, check=True
    )
    groups, members = {}, []
    for line in listing.stdout.splitlines():
        if line.startswith("@"):
            members = groups[line.strip()] = []
        elif not line.strip():
            members = []
        elif not line.strip().startswith("#"):
            members.append(line.strip())

    def expand(names):
        return {call for name in names for call in (expand(groups[name]) if name[0] == "@" else [name])}

    calls = expand(["@default"])
    for line in filters:
        named = expand(line.removeprefix("~").split())
        calls = calls - named if line.startswith("~") else calls | named
    return calls


def has_bits(argument, bits):
    return Comparison(argument, MASKED_EQUAL, bits, bits)


def refusals(unit):
    """Yields (call, errno, *comparisons) for the directives that refuse particular uses of a call."""
    if families := " ".join(unit["RestrictAddressFamilies"]).split():
        for family in set(range(FAMILIES)) - {getattr(socket, name) for name in families}:
            yield "socket", errno.EAFNOSUPPORT, Comparison(0, EQUAL, family)
    if unit["RestrictNamespaces"] == ["yes"]:
        yield "clone3", errno.ENOSYS
        yield "setns", errno.EPERM
        for flag in NAMESPACES:
            yield from ((call, errno.EPERM, has_bits(0, flag)) for call in ("clone", "unshare"))
    if unit["RestrictRealtime"] == ["yes"]:
        for policy in (os.SCHED_FIFO, os.SCHED_RR):
            yield "sched_setscheduler", errno.EPERM, Comparison(1, EQUAL, policy)
    if unit["RestrictSUIDSGID"] == ["yes"]:
        yield "openat2", errno.ENOSYS
        for call, mode in (("chmod", 1), ("fchmod", 1), ("fchmodat", 2), ("mkdir", 1), ("mkdirat", 2)):
            yield from ((call, errno.EPERM, has_bits(mode, bit)) for bit in (stat.S_ISUID, stat.S_ISGID))
    if unit["LockPersonality"] == ["yes"]:
        yield "personality", errno.EPERM, Comparison(0, NOT_EQUAL, 0)
    if unit["MemoryDenyWriteExecute"] == ["yes"]:
        yield "mmap", errno.EPERM, has_bits(2, PROT_WRITE | PROT_EXEC)
        yield "mprotect", errno.EPERM, has_bits(2, PROT_EXEC)


def load_filter(default, rules):
    """Each rule is (call, action, *comparisons).

    By libseccomp's defaults this also does what `NoNewPrivileges` and `SystemCallArchitectures=native` do.
    """
    seccomp = ctypes.CDLL("libseccomp.so.2")
    seccomp.seccomp_init.restype = ctypes.c_void_p
    context = ctypes.c_void_p(seccomp.seccomp_init(ctypes.c_uint32(default)))
    for call, action, *comparisons in rules:
        # The lists also name calls of other architectures.
        if (number := seccomp.seccomp_syscall_resolve_name(call.encode())) >= 0:
            array = (Comparison * len(comparisons))(*comparisons)
            added = seccomp.seccomp_rule_add_array(
                context, ctypes.c_uint32(action), number, len(array), array
            )
            assert added == 0, call
    assert seccomp.seccomp_load(context) == 0


def confine(unit):
    calls = allowed_calls(unit["SystemCallFilter"])
    os.umask(int(unit["UMask"][-1], 8))
    for files in unit["LimitNOFILE"]:
        most = min(int(files), resource.getrlimit(resource.RLIMIT_NOFILE)[1])
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    os.chdir("/")
    load_filter(ALLOW, [(call, FAIL_WITH | error, *rest) for call, error, *rest in refusals(unit)])
    errors = [FAIL_WITH | getattr(errno, name) for name in unit["SystemCallErrorNumber"]]
    load_filter(errors[-1] if errors else KILL, [(call, ALLOW) for call in calls])


if __name__ == "__main__":
    confine(directives(sys.argv[1]))
    os.execv(sys.argv[2], sys.argv[2:])
