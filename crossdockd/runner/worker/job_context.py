"""The `SolveContext` that a strategy gets in a job's process."""

import contextlib
import math
import threading
import time
from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace

from crossdockd.problem.drafting.draft import Draft, build_plan
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.plan import Plan
from crossdockd.runner.catalogue import Catalogue, StrategyInfo
from crossdockd.runner.ipc.channel import Channel
from crossdockd.runner.ipc.messages import Claim, FromJob, Log, Offer, Start
from crossdockd.runner.ipc.steering import Steer, take_steer
from crossdockd.runner.worker.plugins import Loaded
from crossdockd.strategy.base import Refusal, Strategy
from crossdockd.strategy.construction.tidying import tidied
from crossdockd.strategy.options import resolve_options

_POLL_INTERVAL = 0.005
_BOUND_TOLERANCE = 1e-6
_LOG_TEXT = 2000


class Shared:
    """What all the strategies of one job have in common."""

    def __init__(self, channel: Channel[Start], steering: int, start: Start, loaded: Loaded) -> None:
        self.task = start.task
        self.best = start.task.start_plan
        self.bound = start.task.start_bound[0] if start.task.start_bound else None
        self.lock = threading.RLock()
        self.loaded = loaded
        self._steering = steering
        self._channel = channel
        self._steer = Steer(start.threads, stop=False)
        self._next_poll = 0.0
        self._catalogue = start.catalogue
        self._unlisted = list(start.loading)

    def steering(self) -> Steer:
        with self.lock:
            if time.monotonic() >= self._next_poll:
                self._next_poll = time.monotonic() + _POLL_INTERVAL
                self._steer = take_steer(self._steering) or self._steer
            return self._steer

    def send(self, message: FromJob) -> None:
        with self.lock:
            self._channel.send(message)

    def find(self, name: str) -> StrategyInfo:
        """Look in the job's own plugin, then the host's catalogue, then the plugins that it lacks."""
        for strategy in self.loaded.own.info.strategies:
            if strategy.name == name:
                return strategy
        while name not in self._catalogue.strategies and self._unlisted:
            with contextlib.suppress(Exception):
                self._catalogue.add(self.loaded.plugin(self._unlisted.pop(0)).info)
        return self._catalogue.find(name)

    def require_format(self, strategy: StrategyInfo) -> None:
        """Raise `Refusal` unless the strategy takes the job's day. Its caller may catch that."""
        known = Catalogue(self._catalogue.strategies | {strategy.name: strategy})
        try:
            known.require_format(strategy.name, self.task.instance.version)
        except InvalidInput as error:
            raise Refusal(error.faults[0].message) from None


class JobContext:
    def __init__(
        self, shared: Shared, strategy: Strategy, options: Mapping[str, Any], deadline: float
    ) -> None:
        self._shared = shared
        self._name = strategy.name
        self._tidies = strategy.tidy_plans and shared.task.instance.version == 1
        self._deadline = deadline
        self.options = options
        self.seed = shared.task.seed
        self.memory_limit = shared.task.memory_limit

    @classmethod
    def launch(
        cls, shared: Shared, name: str, options: Mapping[str, Any], deadline: float, *, nested: bool = False
    ) -> None:
        """Run a strategy. It is `nested` if another calls it."""
        info = shared.find(name)
        shared.require_format(info)
        resolved = resolve_options(info.options, options)
        strategy = shared.loaded.strategy(info.plugin, name, retry=nested)
        strategy.solve(shared.task.instance, cls(shared, strategy, resolved, deadline))

    @property
    def threads(self) -> int:
        return self._shared.steering().threads

    @property
    def time_left(self) -> float:
        best = self.best
        if self._shared.steering().stop or (best is not None and best.objective == (self.bound or 0)):
            return 0.0
        return max(0.0, self._deadline - time.monotonic())

    @property
    def should_stop(self) -> bool:
        return self.time_left <= 0

    @property
    def best(self) -> Plan | None:
        return self._shared.best

    @property
    def bound(self) -> int | None:
        return self._shared.bound

    def offer(self, plan: Draft | Plan, *, source: str | None = None, fallback: bool = False) -> Plan:
        shared = self._shared
        if not isinstance(plan, Draft | Plan):
            raise TypeError(f"offer takes a Draft or a Plan, not {type(plan).__name__}")
        draft = plan if isinstance(plan, Draft) else Draft.of(plan)
        built = build_plan(shared.task.instance, draft, like=shared.task.start_plan)
        if self._tidies and (shared.best is None or built.objective < shared.best.objective):
            tidy = tidied(shared.task.instance, draft)
            if tidy is not draft:
                built = build_plan(shared.task.instance, tidy, like=shared.task.start_plan)
        built = replace(built, source=f"{self._name}/{source}" if source else self._name)
        with shared.lock:
            if shared.best is None or built.objective < shared.best.objective:
                shared.send(Offer(built, fallback))
                if not fallback:
                    shared.best = built
        return built

    def report_bound(self, bound: float) -> None:
        if not abs(bound) < 2**62:
            raise ValueError(f"a bound must be a finite cost, not {bound}")
        whole = (
            bound if isinstance(bound, int) else math.ceil(bound - _BOUND_TOLERANCE * max(1, bound) ** 0.5)
        )
        shared = self._shared
        with shared.lock:
            if shared.bound is None or whole > shared.bound:
                shared.bound = max(0, int(whole))
                shared.send(Claim(shared.bound, self._name))

    def report_infeasible(self) -> None:
        self._shared.send(Claim(None, self._name))

    def log(self, event: str, **fields: object) -> None:
        self._shared.send(Log(str(_plain(event)), {name: _plain(value) for name, value in fields.items()}))

    def run(self, strategy: str, *, time_limit: float | None = None, **options: Any) -> None:
        deadline = (
            self._deadline if time_limit is None else min(self._deadline, time.monotonic() + time_limit)
        )
        self.launch(self._shared, strategy, options, deadline, nested=True)


def _plain(value: Any) -> bool | int | float | str | None:
    if value is None or (type(value) in (bool, int, float) and abs(value) < 2**63):
        return value  # type: ignore[no-any-return]
    return str(value)[:_LOG_TEXT].encode(errors="replace").decode()
