"""Learns what each installed plugin offers, by loading them all side by side."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

import structlog

from crossdockd.runner.catalogue import Catalogue, PluginInfo
from crossdockd.runner.host.worker_handle import LoadError, WorkerHandle
from crossdockd.runner.worker.plugins import describe_error, installed_plugins, is_built_in

LISTING_SECONDS = 15.0
"""How long a listing waits for a plugin. One that loads later still joins the catalogue."""

_PRECEDENCE_SECONDS = 1.5
_TICK = 0.05

log = structlog.get_logger()


class Discovery:
    """Builds the catalogue as plugins load, so that a slow one holds up only those who need it.

    The first plugin to join keeps a strategy's name. So that this is no race, each waits for those before it
    in the order of `installed_plugins`: always for the built-in ones, and briefly for the others.
    """

    def __init__(
        self,
        start: Callable[[str], WorkerHandle] = WorkerHandle,
        keep: Callable[[WorkerHandle], None] = WorkerHandle.close,
        listing_seconds: float = LISTING_SECONDS,
    ) -> None:
        """`start` makes a plugin's worker, and `keep` takes it over if it has strategies."""
        points = installed_plugins()
        self.plugins = list(points)
        self.current = Catalogue()
        """What is known so far. It is replaced, and never changed."""
        self._built_in = {name for name, point in points.items() if is_built_in(point)}
        self._keep = keep
        self._listing_deadline = time.monotonic() + listing_seconds
        self._changed = threading.Condition()
        self._joined: dict[str, PluginInfo] = {}
        self._overdue: set[str] = set()
        self._listings: list[tuple[Callable[[], bool], Future[Catalogue]]] = []
        """The futures of `listing` that are not done, each with the test of whether it can be."""
        self._closed = False
        self._threads = [
            threading.Thread(target=self._load, args=(start(name),), name=f"load-{name}", daemon=True)
            for name in self.plugins
        ]
        for thread in self._threads:
            thread.start()

    def loading(self) -> list[str]:
        """The plugins that have neither loaded nor failed yet."""
        return [name for name in self.plugins if name not in self._joined]

    def awaited(self) -> list[str]:
        """Those of `loading` for which a listing still waits."""
        return [name for name in self.loading() if name not in self._overdue]

    def catalogue(self, until: str | None = None) -> Catalogue:
        """Wait for the strategy `until`, or else for every plugin that is not overdue."""
        return self.listing(until).result()

    def listing(self, until: str | None = None, day_format: int | None = None) -> Future[Catalogue]:
        """The catalogue, once it has the strategy `until`, or else every plugin that is not overdue.

        A strategy that does not take `day_format` does not count, since a refusal names all those that do.
        """

        def is_enough() -> bool:
            found = self.current.strategies.get(until or "")
            return (found is not None and day_format in (None, *found.formats)) or not self.awaited()

        future: Future[Catalogue] = Future()
        with self._changed:
            if is_enough():
                future.set_result(self.current)
            else:
                self._listings.append((is_enough, future))
        return future

    def require_format(self, strategy: str, day_format: int) -> None:
        """Wait for the strategy's `listing`, and raise `InvalidInput` unless it takes days of this format."""
        self.listing(strategy, day_format).result().require_format(strategy, day_format)

    def wait_for(self, plugin: str) -> PluginInfo:
        """Wait until a plugin has loaded or failed."""
        with self._changed:
            self._changed.wait_for(lambda: plugin in self._joined)
            return self._joined[plugin]

    def close(self) -> None:
        """End the workers that are still loading."""
        self._closed = True
        for thread in self._threads:
            thread.join()

    def _load(self, worker: WorkerHandle) -> None:
        try:
            info = self._describe(worker)
            if info.strategies:
                self._keep(worker)
            else:
                worker.close()
        except Exception as error:
            log.exception("host_failed", activity="loading a plugin", plugin=worker.plugin)
            info = PluginInfo(worker.plugin, error=f"could not be loaded: {describe_error(error)}")
            worker.process.kill()
        earlier = set(self.plugins[: self.plugins.index(info.name)])
        with self._changed:
            self._changed.wait_for(lambda: earlier.isdisjoint(self.loading()), _PRECEDENCE_SECONDS)
            self._changed.wait_for(lambda: (earlier & self._built_in).isdisjoint(self.loading()))
            self._publish(self._joined | {info.name: info})

    def _describe(self, worker: WorkerHandle) -> PluginInfo:
        while worker.info is None:
            if self._closed:
                return PluginInfo(worker.plugin, error="was still loading when the host stopped")
            if time.monotonic() >= self._listing_deadline and worker.plugin not in self._overdue:
                with self._changed:
                    self._overdue.add(worker.plugin)
                    self._publish(self._joined)
            try:
                worker.load((), _TICK)
            except LoadError as error:
                return PluginInfo(worker.plugin, error=str(error))
        return worker.info

    def _publish(self, joined: dict[str, PluginInfo]) -> None:
        catalogue = Catalogue()
        for info in joined.values():
            catalogue.add(info)
        for name in sorted(self._overdue - joined.keys()):
            catalogue.add(PluginInfo(name, error="hangs while loading, or is very slow"))
        # In this order, a reader with no lock who finds that nothing is loading has the whole catalogue.
        self.current = catalogue
        self._joined = joined
        self._changed.notify_all()
        waiting, self._listings = self._listings, []
        for is_enough, future in waiting:
            if is_enough():
                future.set_result(catalogue)
            else:
                self._listings.append((is_enough, future))
