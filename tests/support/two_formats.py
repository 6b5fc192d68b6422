"""A plugin for days of both formats, built on `construct`."""

import os
import time
from pathlib import Path

import msgspec

from crossdockd.strategy import Option, Refusal, Strategy, construct, hookimpl


class Either(Strategy):
    name = "either"
    summary = "Offers a constructed plan, then calls another strategy or waits."
    formats = (1, 2)
    tidy_plans = True
    options = (
        Option("call", "", "A strategy to run."),
        Option("forgive", False, "Whether to go on after that strategy's refusal."),
        Option("delay", 0.0, "Seconds before the plan, unless it is told to stop."),
        Option("wait", False, "Whether to wait until told to stop."),
    )

    def solve(self, instance, context):
        ready_at = time.monotonic() + context.options["delay"]
        while time.monotonic() < ready_at:
            if context.should_stop:
                return
            time.sleep(0.01)
        context.offer(construct(instance, tidy=False))
        try:
            if context.options["call"]:
                context.run(context.options["call"])
        except Refusal:
            if not context.options["forgive"]:
                raise
        while context.options["wait"] and not context.should_stop:
            time.sleep(0.01)


class FirstOnly(Strategy):
    name = "first-only"
    summary = "Declares no formats."

    def solve(self, instance, context):
        context.offer(construct(instance, tidy=False))


class SecondOnly(FirstOnly):
    name = "second-only"
    summary = "Takes format 2 alone."
    formats = (2,)


@hookimpl
def crossdockd_strategies():
    return [Either(), FirstOnly(), SecondOnly()]


@hookimpl
def crossdockd_job_finished(job):
    if folder := os.environ.get("OBSERVED_JOBS"):
        seen = {
            "instance": job.instance.to_document(),
            "plan": job.plan,
            "lines": len(job.instance.rules.lines),
        }
        partial = Path(folder, f"{job.job}.part")
        partial.write_bytes(msgspec.json.encode(seen))
        partial.replace(partial.with_suffix(".json"))
