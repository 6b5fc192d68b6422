"""Plugins that stop at gates while they import, prepare and solve, for as long as a test wants.

This file is also each plugin's source. A gate is named `import-PLUGIN`, `prepare-STRATEGY`, `solve-STRATEGY`
or `observe-PLUGIN`. It is open unless its file exists, and it records the processes that come to it.
"""

import os
import time
from pathlib import Path

from crossdockd.strategy import Option, Strategy, construct, hookimpl


class Gates:
    def __init__(self, folder):
        self.folder = folder

    def install(self, plugin, observes=False, **strategies):
        """`strategies` gives the names that each says it calls."""
        from tests.support.processes import install_plugin

        ending = f"\nglobals().update(hooks({plugin!r}, {strategies!r}, {observes}))\n"
        install_plugin(self.folder, plugin, Path(__file__).read_text() + ending)

    def path(self, gate):
        return self.folder / f"gate-{gate}"

    def close(self, *gates):
        for gate in gates:
            self.path(gate).touch()

    def spoil(self, gate, fate):
        """Whoever comes will `crash`, `raise`, or ask to come back `later`."""
        self.path(gate).write_text(fate)

    def open(self, gate):
        self.path(gate).unlink()

    def reset(self):
        for path in self.folder.glob("gate-*"):
            path.unlink()

    def visits(self, gate):
        record = self.path(f"{gate}.visits")
        return [int(pid) for pid in record.read_text().split()] if record.exists() else []

    def go_through(self, gate, pause=lambda: time.sleep(0.01)):
        with self.path(f"{gate}.visits").open("a") as record:
            record.write(f"{os.getpid()}\n")
        try:
            while not (fate := self.path(gate).read_text()):
                pause()
        except FileNotFoundError:
            return True
        if fate == "crash":
            os._exit(7)
        if fate == "raise":
            raise OSError("no licence")
        return False


HERE = Gates(Path(__file__).parent)


class Gated(Strategy):
    options = (
        Option("call", "", "A strategy to run in place of offering a plan."),
        Option("chatty", False, "Log while waiting, which keeps the host's loop turning fast."),
    )

    def __init__(self, name, calls):
        self.name, self.calls_strategies = name, calls

    def prepare(self):
        return HERE.go_through(f"prepare-{self.name}")

    def solve(self, instance, context):
        if context.options["call"]:
            context.run(context.options["call"])
        context.offer(construct(instance))
        if context.options["chatty"]:
            HERE.go_through(f"solve-{self.name}", lambda: context.log("waiting"))
        else:
            HERE.go_through(f"solve-{self.name}")
        HERE.path("threads").write_text(str(context.threads))


def hooks(plugin, strategies, observes):
    HERE.go_through(f"import-{plugin}")

    @hookimpl
    def crossdockd_strategies():
        return [Gated(name, calls) for name, calls in strategies.items()]

    @hookimpl
    def crossdockd_job_finished(job):
        HERE.go_through(f"observe-{plugin}")
        HERE.path(f"seen-{job.job}").touch()

    return {hook.__name__: hook for hook in [crossdockd_strategies, crossdockd_job_finished][: 1 + observes]}
