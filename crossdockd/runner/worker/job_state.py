"""What the strategies in one job's process have in common: the best plan, and the link to the host."""

import contextlib
import threading
import time

from crossdockd.problem.faults import InvalidInput
from crossdockd.runner.catalogue import Catalogue, StrategyInfo
from crossdockd.runner.ipc.channel import Channel
from crossdockd.runner.ipc.control_pipe import ControlState, take_control_state
from crossdockd.runner.ipc.messages import FromJob, Start
from crossdockd.runner.worker.plugins import LoadedPlugins
from crossdockd.strategy.base import Refusal

_POLL_INTERVAL = 0.005


class JobState:
    """One for each job process. Every `JobContext` in it, on any thread, uses this one."""

    def __init__(
        self, channel: Channel[Start], control_pipe: int, start: Start, loaded: LoadedPlugins
    ) -> None:
        self.task = start.task
        self.best = start.task.start_plan
        self.bound = start.task.start_bound[0] if start.task.start_bound else None
        self.lock = threading.RLock()
        self.loaded = loaded
        self._control_pipe = control_pipe
        self._channel = channel
        self._control = ControlState(start.threads, stop=False)
        self._next_poll = 0.0
        self._catalogue = start.catalogue
        self._unlisted = list(start.loading)

    def control(self) -> ControlState:
        """What the host wants of the job just now."""
        with self.lock:
            if time.monotonic() >= self._next_poll:
                self._next_poll = time.monotonic() + _POLL_INTERVAL
                self._control = take_control_state(self._control_pipe) or self._control
            return self._control

    def send(self, message: FromJob) -> None:
        """Send a message to the host."""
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
