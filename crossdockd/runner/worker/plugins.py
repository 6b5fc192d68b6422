"""Finds plugins by entry point, and loads them. Only worker processes load."""

import re
from collections import Counter
from collections.abc import Collection
from importlib.metadata import EntryPoint, entry_points

import pluggy

from crossdockd.problem.text import show
from crossdockd.runner.catalogue import PluginInfo, StrategyInfo
from crossdockd.runner.ipc.messages import Readiness
from crossdockd.strategy import hookspecs
from crossdockd.strategy.base import Strategy
from crossdockd.strategy.options import resolve_options

LOAD_SECONDS = 60
"""The most that a plugin's import, or one call of `prepare`, may take."""

_STRATEGY_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")


def installed_plugins() -> dict[str, EntryPoint]:
    """Entry points by plugin name. Our own come first, so that no other plugin can take their names."""
    points = sorted(entry_points(group=hookspecs.GROUP), key=lambda p: (not is_built_in(p), p.name))
    uses = Counter(point.name for point in points)
    found: dict[str, EntryPoint] = {}
    for point in points:
        shared = uses[point.name] > 1 and not is_built_in(point)
        found[f"{_package(point)}:{point.name}" if shared else point.name] = point
    return found


def is_built_in(point: EntryPoint) -> bool:
    """Whether a plugin comes with crossdockd itself."""
    return _package(point) == "crossdockd"


def _package(point: EntryPoint) -> str:
    return point.dist.name if point.dist else ""


class Plugin:
    """One loaded plugin, with a plugin manager of its own. Loading may raise anything."""

    def __init__(self, name: str) -> None:
        manager = pluggy.PluginManager(hookspecs.GROUP)
        manager.add_hookspecs(hookspecs)
        manager.register(installed_plugins()[name].load(), name)
        manager.check_pending()
        self.hook = manager.hook
        found = [strategy for group in self.hook.crossdockd_strategies() for strategy in group]
        self.info = PluginInfo(
            name,
            tuple(_describe(strategy, name) for strategy in found),
            observes=bool(self.hook.crossdockd_job_finished.get_hookimpls()),
        )
        self.strategies: dict[str, Strategy] = {strategy.name: strategy for strategy in reversed(found)}


class LoadedPlugins:
    """The plugins that this process has loaded, and how their strategies' `prepare` went.

    A job inherits it from its worker, so that nothing is loaded twice.
    """

    def __init__(self, own: Plugin) -> None:
        self.own = own
        self._plugins = {own.info.name: own}
        self._prepared: dict[tuple[str, str], bool | BaseException] = {}

    def plugin(self, name: str) -> Plugin:
        """Load a plugin, once. This may raise anything."""
        if name not in self._plugins:
            self._plugins[name] = Plugin(name)
        return self._plugins[name]

    def prepare(self, plugin: str, name: str) -> Readiness:
        """Call a strategy's `prepare`. An error is kept for the job that needs the strategy."""
        try:
            ready = self.plugin(plugin).strategies[name].prepare() is not False
        except BaseException as error:
            self._prepared[plugin, name] = error
            return "failed"
        self._prepared[plugin, name] = ready
        return "ready" if ready else "later"

    def strategy(self, plugin: str, name: str, *, retry: bool) -> Strategy:
        """Give a prepared strategy, or raise what preparing it raised.

        With `retry`, one that asked to be prepared again is.
        """
        if (plugin, name) not in self._prepared or (retry and self._prepared[plugin, name] is False):
            self.prepare(plugin, name)
        if isinstance(error := self._prepared[plugin, name], BaseException):
            raise error
        return self._plugins[plugin].strategies[name]


def _describe(strategy: object, plugin: str) -> StrategyInfo:
    if not isinstance(strategy, Strategy):
        raise TypeError(f"crossdockd_strategies must return Strategy instances, not {strategy!r}")
    if not _STRATEGY_NAME.fullmatch(strategy.name):
        raise ValueError(f"the name {show(strategy.name)} must be 1 to 64 letters, digits or ._-")
    resolve_options(strategy.options, {option.name: option.default for option in strategy.options})
    calls = strategy.calls_strategies
    if (
        isinstance(calls, str)
        or not isinstance(calls, Collection)
        or not all(isinstance(name, str) for name in calls)
    ):
        raise TypeError(
            f'calls_strategies of {show(strategy.name)} must be a tuple of names, such as ("anneal",), '
            f"not {calls!r}"
        )
    return StrategyInfo(
        strategy.name,
        str(strategy.summary),
        plugin,
        tuple(strategy.options),
        tuple(dict.fromkeys(calls)),
        _formats(strategy),
    )


def _formats(strategy: Strategy) -> tuple[int, ...]:
    """A number that this version does not know is allowed, so that one plugin can serve several versions."""
    formats = strategy.formats
    if not (
        isinstance(formats, tuple | list | set | frozenset)
        and formats
        and all(type(number) is int and 0 < number < 2**31 for number in formats)
    ):
        raise TypeError(
            f"formats of {show(strategy.name)} must be a tuple of format numbers, such as (1, 2), "
            f"not {formats!r}"
        )
    return tuple(sorted(set(formats)))


def describe_error(error: BaseException) -> str:
    """An exception's type and text, short enough and safe to send."""
    return f"{type(error).__name__}: {str(error)[:2000]}".encode(errors="replace").decode().rstrip(": ")
