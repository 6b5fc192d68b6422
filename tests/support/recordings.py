"""Compares what this version gives with what a release gave."""

VARYING = {
    "version",
    "elapsed",
    "submitted",
    "finished",
    "load",
    "message",
    "detail",
    "summary",
    "help",
    "notes",
}


def assert_holds(new, old, path):
    """A later version may add fields, and reword text for people."""
    if isinstance(old, dict):
        for name in old:
            assert name in new, f"{path}.{name} is gone"
            if name not in VARYING:
                assert_holds(new[name], old[name], f"{path}.{name}")
    elif isinstance(old, list):
        assert len(new) == len(old), path
        for k, (ours, theirs) in enumerate(zip(new, old, strict=True)):
            assert_holds(ours, theirs, f"{path}[{k}]")
    else:
        assert new == old, path
