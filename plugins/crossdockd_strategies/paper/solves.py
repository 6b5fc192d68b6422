"""Builds and solves each of the paper's models. These run in a solver process, and post what they find.

With a start, a model is first solved in parts. Once the parts gain no more it is solved whole, if it is small
enough, since only that can prove anything. With no start it is solved whole at once.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from crossdockd.strategy import Draft, InvalidPlan, build_plan
from crossdockd_strategies.milp.process import Found, Noted, Post, Proved
from crossdockd_strategies.milp.program import Limits, Observer, Program
from crossdockd_strategies.milp.size import Size
from crossdockd_strategies.paper.aids import neighbourhoods
from crossdockd_strategies.paper.aids.in_parts import Neighbourhood, PartSearch
from crossdockd_strategies.paper.aids.step_two_start import fill, periods_model, periods_model_size
from crossdockd_strategies.paper.models.integrated import IntegratedModel
from crossdockd_strategies.paper.models.notation import Notation, OutboundTruck
from crossdockd_strategies.paper.models.sizes import integrated_size, step_one_size, step_two_size
from crossdockd_strategies.paper.models.step_one import StepOneModel
from crossdockd_strategies.paper.models.step_two import StepTwoModel

_BUILD_SHARE = 0.05
"""CBC needs many times as long to get anywhere with a model as python-mip needs to build it."""
_LEAST_BUILD_SECONDS = 0.05
_PARTS_SHARE = 0.7
"""The most of the time that parts get when the whole model is to follow."""
_PERIODS_SHARE = 0.1
_SMALL_STEP_TWO = 400
"""Up to this many columns, the tie alone usually lets CBC finish step 2 within a second."""
_FIRST_TRY_SHARE = 0.2


@dataclass(frozen=True)
class Solver:
    """The settings of one step of a strategy, and the three models that it may solve."""

    data: Notation
    engine: str
    seed: int
    deadline: float
    memory: int
    as_printed: bool
    post: Post

    def integrated(self, symmetry_breaking: bool, start: Draft | None) -> None:
        """Post better plans, bounds, and that the day is infeasible if it is."""
        data, size = self.data, integrated_size(self.data, symmetry_breaking=symmetry_breaking)
        if start is not None:
            search = PartSearch(
                start,
                self._cost,
                lambda draft: self.post(Found(draft, "mip")),
                [
                    Neighbourhood(partial(neighbourhoods.integrated_loads, data), 6),
                    Neighbourhood(partial(neighbourhoods.integrated_trucks, data, symmetry_breaking), 2),
                ],
                len(data.outbound),
            )
            if not self._solve_in_parts("integrated", search, size):
                return
            start = search.solution
        program = Program(self.engine, self.seed)
        model = IntegratedModel(
            data, program, symmetry_breaking=symmetry_breaking, as_printed=self.as_printed
        )
        observer = Observer(
            lambda: self.post(Found(model.solution(), "mip")), lambda bound: self.post(Proved(bound))
        )
        if start is not None:
            # The parts have done the finding, and CBC's heuristics would take all the time before a bound.
            program.relax(observer)
            program.prove_only()
            model.start_from(start)
        self._solve_whole("integrated", program, observer)
        if program.infeasible:
            self.post(Proved(None))

    def step_one(self, start: list[OutboundTruck] | None) -> None:
        """Post each better list of outbound trucks. No plan is less short than step 1, so its bound holds."""
        data = self.data
        if start is not None and not self.as_printed:
            search = PartSearch(
                start,
                lambda trucks: sum(data.unmet(trucks).values()),
                self.post,
                [Neighbourhood(partial(neighbourhoods.step_one_part, data), 2)],
                len(data.outbound),
            )
            if not self._solve_in_parts("step 1", search, step_one_size(data)):
                return
            start = search.solution
        program = Program(self.engine, self.seed)
        model = StepOneModel(data, program)
        if start is not None:
            model.start_from(start)
        observer = Observer(
            lambda: self.post(model.solution()), lambda short: self.post(Proved(data.least_cost(short)))
        )
        self._solve_whole("step 1", program, observer)

    def step_two(self, trucks: list[OutboundTruck], known: Draft | None) -> None:
        """Post better plans. `known` is any plan for the day, whose periods may lead to a start.

        Step 2's bound, and its being infeasible, hold only for these trucks, so neither is posted.
        """
        data, size = self.data, step_two_size(self.data, trucks)
        if self.as_printed:
            self._whole_step_two(trucks, None)
            return
        first_try = replace(self, deadline=time.monotonic() + _FIRST_TRY_SHARE * self._time_left)
        if size.columns <= _SMALL_STEP_TWO and first_try._whole_step_two(trucks, None):
            return
        start = self._step_two_start(trucks, known)
        if start is None:
            if size.fits(self._time_left, self.memory):
                self._whole_step_two(trucks, None)
            return
        search = PartSearch(
            start,
            self._cost,
            lambda draft: self.post(Found(draft, "step 2")),
            [
                Neighbourhood(partial(neighbourhoods.step_two_by_outbound, data, trucks), 8),
                Neighbourhood(partial(neighbourhoods.step_two_by_inbound, data, trucks), 4),
            ],
            max(len(trucks), len(data.inbound)),
        )
        if self._solve_in_parts("step 2", search, size):
            self._whole_step_two(trucks, search.solution)

    @property
    def _time_left(self) -> float:
        return self.deadline - time.monotonic()

    def _cost(self, draft: Draft) -> int | None:
        try:
            return build_plan(self.data.instance, draft).objective
        except InvalidPlan:
            return None

    def _is_worth_building(self, size: Size) -> bool:
        return size.fits(max(_BUILD_SHARE * self._time_left, _LEAST_BUILD_SECONDS), self.memory)

    def _whole_step_two(self, trucks: list[OutboundTruck], start: Draft | None) -> bool:
        program = Program(self.engine, self.seed)
        model = StepTwoModel(self.data, trucks, program, as_printed=self.as_printed)
        if start is not None:
            model.start_from(start)
        observer = Observer(lambda: self.post(Found(model.solution(), "step 2")))
        return self._solve_whole("step 2", program, observer)

    def _step_two_start(self, trucks: list[OutboundTruck], known: Draft | None) -> Draft | None:
        """Fill the trucks from the known plan's periods, then from periods chosen for them. Post each."""
        starts: list[tuple[int, Draft]] = []

        def try_periods(docked: Mapping[str, int]) -> None:
            draft = fill(self.data, trucks, docked)
            if (cost := self._cost(draft)) is not None:
                starts.append((cost, draft))
                self.post(Found(draft, "start"))

        if known is not None:
            try_periods(known.docked)
        if not starts or self._is_worth_building(periods_model_size(self.data, trucks)):
            program = Program(self.engine, self.seed)
            inbound = periods_model(self.data, trucks, program)
            if starts:
                program.start_from(inbound.start(starts[0][1].docked))
            docked = program.best_by(time.monotonic() + _PERIODS_SHARE * self._time_left, inbound.docked)
            if docked is not None:
                try_periods(docked)
        return min(starts, key=lambda start: start[0])[1] if starts else None

    def _solve_in_parts(self, name: str, search: PartSearch[Any], whole: Size) -> bool:
        """Returns whether the whole model should follow. If not, the parts have had all the time."""
        follows = self._is_worth_building(whole)
        deadline = time.monotonic() + self._time_left * (_PARTS_SHARE if follows else 1)
        patience = search.trucks if follows else math.inf
        solved = search.run(self.engine, self.seed, deadline, patience)
        self.post(Noted("parts_solved", {"model": name, "parts": solved}))
        return follows

    def _solve_whole(self, name: str, program: Program, observer: Observer) -> bool:
        """Returns whether the search was completed."""
        self.post(Noted("model_built", {"model": name, "rows": program.model.num_rows}))
        completed = program.solve(Limits(self.deadline), observer)
        facts = {"completed": completed, "infeasible": program.infeasible, "nodes": program.nodes}
        model = {"model": name, "start_cost": program.start_cost}
        self.post(Noted("model_solved", {**model, **facts}))
        return completed
