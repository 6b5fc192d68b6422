"""The strategies on offer, as plain data."""

from collections.abc import Mapping
from typing import Any

from msgspec import Struct, field
from msgspec.structs import asdict

from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.text import show, suggest
from crossdockd.strategy.options import Option, resolve_options


class StrategyInfo(Struct, frozen=True):
    """What the host knows of a strategy without loading it. `calls` is its `calls_strategies`."""

    name: str
    summary: str
    plugin: str
    options: tuple[Option, ...]
    calls: tuple[str, ...] = ()
    formats: tuple[int, ...] = (1,)

    def to_document(self) -> dict[str, Any]:
        """The strategy as the `strategies` listing gives it."""
        return {
            "name": self.name,
            "summary": self.summary,
            "plugin": self.plugin,
            "formats": list(self.formats),
            "options": [{**asdict(option), "type": option.type} for option in self.options],
        }


class PluginInfo(Struct, frozen=True, tag=True):
    """What loading one plugin gave. With an `error` it gave nothing else."""

    name: str
    strategies: tuple[StrategyInfo, ...] = ()
    observes: bool = False
    error: str | None = None


class Catalogue(Struct):
    """The strategies by name. `problems` has a sentence for each plugin or strategy that was left out."""

    strategies: dict[str, StrategyInfo] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def add(self, plugin: PluginInfo) -> None:
        """Take in a plugin. The first to use a name keeps it."""
        if plugin.error:
            self.problems.append(f"plugin {show(plugin.name)} {plugin.error}")
        for strategy in plugin.strategies:
            holder = self.strategies.setdefault(strategy.name, strategy)
            if holder is not strategy:
                self.problems.append(
                    f"plugin {show(plugin.name)} has a strategy {show(strategy.name)}, which is left out: "
                    f"plugin {show(holder.plugin)} already uses that name"
                )

    def to_document(self) -> dict[str, Any]:
        """The `strategies` listing."""
        return {
            "strategies": [strategy.to_document() for strategy in self.strategies.values()],
            "problems": self.problems,
        }

    def find(self, name: str) -> StrategyInfo:
        """A strategy by its name. Raises `InvalidInput`."""
        if name not in self.strategies:
            message = f"there is no strategy {show(name)}{suggest(name, self.strategies)}"
            raise InvalidInput([Fault("strategy", "; ".join([message, *self.problems]))])
        return self.strategies[name]

    def require_format(self, name: str, day_format: int) -> None:
        """Raise `InvalidInput`, naming the strategies that take days of this format, unless `name` does."""
        if day_format not in self.find(name).formats:
            others = ", ".join(show(s.name) for s in self.strategies.values() if day_format in s.formats)
            instead = f"those that do are {others}" if others else "no installed strategy does"
            message = f"{show(name)} does not take a format {day_format} day; {instead}"
            raise InvalidInput([Fault("strategy", message)])

    def with_callees(self, name: str) -> list[str]:
        """`name`, then all that it says it calls, directly or through others. Some may be unknown."""
        names = [name]
        for caller in names:
            if caller in self.strategies:
                names += [callee for callee in self.strategies[caller].calls if callee not in names]
        return names

    def has_with_callees(self, name: str) -> bool:
        """Whether the strategy is known, and so are all that it says it calls."""
        return all(callee in self.strategies for callee in self.with_callees(name))

    def resolve(self, name: str, options: Mapping[str, Any]) -> dict[str, Any]:
        """Check a strategy's name and options, and return all its options. Raises `InvalidInput`."""
        return resolve_options(self.find(name).options, options)
