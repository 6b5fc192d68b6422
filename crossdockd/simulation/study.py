"""Plays every run under every policy, and then the days on which one truck alone is late."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from typing import NamedTuple

from msgspec import Struct

from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.simulation import lateness
from crossdockd.simulation.luck import Disruptions, Luck, draw, late_alone
from crossdockd.simulation.playing import POLICIES, Outcome, PolicyName, play
from crossdockd.simulation.pool import solve
from crossdockd.simulation.slack import unloading_early

Run = Mapping[PolicyName, Outcome]
Progress = Callable[[str, int, int], None]
"""Takes the name of a stage, and how many of how many steps are done."""


class Settings(Struct, frozen=True, kw_only=True):
    """All that decides a study's result, beside the day and its first plan."""

    runs: int
    seed: int
    effort: int
    """The search's moves for each revision. With 0, the repaired plan stands."""
    worst: int
    """How many trucks to name whose lateness hurts most."""
    disruptions: Disruptions
    early: bool = False
    """Whether plans unload trucks early, or just in time."""

    def planned_as(self, day: Instance) -> Instance:
        """The day with the costs that its plans are made by."""
        return unloading_early(day) if self.early else day


class _Job(NamedTuple):
    luck: Luck
    policies: tuple[PolicyName, ...]
    effort: int


class Study:
    """Its results fill in as they come, so that an interrupted study keeps its complete runs."""

    def __init__(self, day: Instance, first: Plan, settings: Settings) -> None:
        self.day, self.first, self.settings = day, first, settings
        self.runs: list[Run] = []
        self.worst: list[lateness.Harm] = []
        self.failures: list[str] = []
        """Why a search failed, each time that one did. Its best plan so far was then used."""

    def carry_out(self, pool: Executor, progress: Progress) -> None:
        """Do all the work."""
        day, settings = self.day, self.settings
        lucks = (draw(day, settings.disruptions, settings.seed, run) for run in range(settings.runs))
        jobs = [_Job(luck, POLICIES, settings.effort) for luck in lucks]
        for run in self._play(pool, jobs, "Playing the day", progress):
            self.runs.append(run)
        if settings.worst and settings.disruptions.late_minutes:
            self._find_worst(pool, progress)

    def _find_worst(self, pool: Executor, progress: Progress) -> None:
        """The repair alone screens the suspects. The worst of them are played again with the search."""
        day, settings = self.day, self.settings

        def harms(
            names: list[str], policies: tuple[PolicyName, ...], effort: int, stage: str
        ) -> list[lateness.Harm]:
            jobs = [_Job(late_alone(day, name, settings.disruptions), policies, effort) for name in names]
            runs = self._play(pool, jobs, stage, progress)
            return lateness.ranked(self.first, zip(names, runs, strict=True))

        suspects = lateness.suspects(day, self.first, settings.disruptions)
        screened = harms(suspects, ("replanning",), 0, "Making each truck late")
        names = [harm.id for harm in screened[: lateness.FINALISTS_FOR_EACH * settings.worst]]
        finalists = harms(names, ("replanning", "held_order"), settings.effort, "Replanning for the worst")
        self.worst = finalists[: settings.worst]

    def _play(self, pool: Executor, jobs: list[_Job], stage: str, progress: Progress) -> Iterator[Run]:
        progress(stage, 0, len(jobs))
        # `map` would cancel its futures on Ctrl-C, which Python 3.11's pool trips over as it is ended.
        futures = [pool.submit(_play_job, self.day, self.first, self.settings, job) for job in jobs]
        for done, future in enumerate(futures, 1):
            run, failures = future.result()
            self.failures += failures
            yield run
            progress(stage, done, len(jobs))


def _play_job(day: Instance, first: Plan, settings: Settings, job: _Job) -> tuple[Run, list[str]]:
    failures = []

    def search(revised: Instance, repaired: Plan) -> Plan:
        result = solve(revised, repaired, job.effort, settings.seed + revised.rules.now)
        if result.outcome == "failed":
            failures.append(result.message or result.stop_reason)
        return result.plan or repaired

    run = {
        name: play(
            day, first, job.luck, name, search if job.effort else None, settings.planned_as(day)
        ).outcome
        for name in job.policies
    }
    return run, failures
