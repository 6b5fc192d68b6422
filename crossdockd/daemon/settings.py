"""The daemon's settings: from flags, then the environment, then a TOML file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args

from msgspec import Meta, Struct, field
from msgspec.structs import fields, replace

from crossdockd.formats.documents import read_toml
from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.reading.shape import conform
from crossdockd.runner.machine import DEFAULT_MEMORY_LIMIT, usable_cores

DEFAULT_REQUESTS = "tcp://127.0.0.1:5870"

LogLevel = Literal["debug", "info", "warning", "error"]
S = TypeVar("S", bound=Struct)

_Positive = Annotated[int, Meta(ge=1, le=1_000_000)]
# A warm worker with a middling job.
_MB_FOR_A_WORKER = 512
_BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}


def default_state_dir() -> str:
    """The folder that systemd gives the service, or else the user's own."""
    home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return os.environ.get("STATE_DIRECTORY") or os.path.join(home, "crossdockd")


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How a daemon runs. docs/operating.md gives each setting's meaning."""

    requests: str = DEFAULT_REQUESTS
    events: str = "tcp://127.0.0.1:5871"
    state_dir: str = field(default_factory=default_state_dir)
    cores: _Positive = field(default_factory=usable_cores)
    workers: _Positive | None = None
    memory_mb: _Positive = DEFAULT_MEMORY_LIMIT >> 20
    retention_days: Annotated[float, Meta(ge=0)] = 30.0
    secret_key: str | None = None
    allowed_keys: str | None = None
    insecure: bool = False
    metrics: str | None = None
    dask: str | None = None
    http: str | None = None
    tls_cert: str | None = None
    tls_key: str | None = None
    tokens: str | None = None
    hosts: str | None = None
    log_level: LogLevel = "info"

    def within_memory(self, for_jobs: int | None) -> "Settings":
        """Lower each job's cap, and the default number of workers, to what this many bytes can hold."""
        if for_jobs is None or self.dask:
            return self
        megabytes = max(1, for_jobs >> 20)
        workers = self.workers or max(1, min(self.cores, megabytes // _MB_FOR_A_WORKER))
        return replace(self, memory_mb=min(self.memory_mb, megabytes), workers=workers)


def load_settings(flags: Mapping[str, Any], config: Path | None, environment: Mapping[str, str]) -> Settings:
    """A daemon's settings. With no `config`, the environment may name the file."""
    config = config or (Path(named) if (named := environment.get("CROSSDOCKD_CONFIG")) else None)
    return merge_settings(Settings, flags, config, environment)


def merge_settings(
    kind: type[S], flags: Mapping[str, Any], config: Path | None, environment: Mapping[str, str]
) -> S:
    """Merge the three sources. Raises `InvalidInput`, which names the flag, variable or file at fault."""
    values = read_toml(config) if config else {}
    places = {name: f"{config}: {name}" for name in values}
    for setting in fields(kind):
        name, variable = setting.name, f"CROSSDOCKD_{setting.name.upper()}"
        if flags.get(name) is not None:
            values[name], places[name] = flags[name], f"--{name.replace('_', '-')}"
        elif text := environment.get(variable):
            values[name], places[name] = _from_text(setting.type, text), variable
    try:
        return conform(values, kind)
    except InvalidInput as error:
        raise InvalidInput([Fault(places.get(f.path, f.path), f.message) for f in error.faults]) from None


def _from_text(kind: object, text: str) -> object:
    if kind is bool:
        return (_BOOLEANS | {"1": True, "0": False}).get(text.lower(), text)
    try:
        return text if str in (kind, *get_args(kind)) else float(text)
    except ValueError:
        return text
