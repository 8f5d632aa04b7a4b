"""A sweep with all else that its study asks: how sure it is, and what if its numbers were
others.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any, NamedTuple

from optirel.analysis.advice import with_recommendation
from optirel.analysis.describe import finished, strict
from optirel.analysis.sweep.checkpoint import Checkpoint
from optirel.analysis.sweep.points import candidate
from optirel.analysis.sweep.run import Options, Sweep, stopping_on_interrupt
from optirel.analysis.sweep.steps import crossovers, exact_steps
from optirel.analysis.sweep.tasks import Workers
from optirel.analysis.uncertainty import run as uncertainty
from optirel.analysis.what_if import variations
from optirel.analysis.what_if.following import follow_paths
from optirel.analysis.what_if.turning import best_of
from optirel.base.forking import side_by_side
from optirel.base.progress import Progress, Step, untold
from optirel.claims.findings import conclusion
from optirel.cost.lifetime import TOTAL_COST
from optirel.errors import CannotCompute, InputError, OptirelError
from optirel.optimize.deadline import Deadline
from optirel.result_types.frontier import loosest
from optirel.result_types.sweep import AnySweep, Point, SweepResult, Variation, judged, points_of
from optirel.result_types.what_if import NOT_REACHED
from optirel.space.assessment import assess
from optirel.space.problem import Goal, Problem
from optirel.study.checking import Checked

_FEW = 25  # variations, up to which each has its runners-up and its spreads
_CROSSING_SECONDS = 8.0  # at most, for the exact frontiers of rivals, or the least total cost
_HALF = 3  # as `Deadline.share` counts


def add_doubts(result: AnySweep, checked: Checked, deadline: Deadline) -> None:
    """`checked` holds the problems whose best designs the result's points are."""
    if any(problem.is_uncertain for problem in checked.problems):
        points, options = points_of(result), result.get("options", {})
        each = [] if result["every_design"] else [*options.values()]  # type: ignore[attr-defined]

        def spreads() -> list[str]:
            with deadline.share(_HALF):
                return uncertainty.add_to_points(checked.problems, points, each, deadline)

        def other_choices() -> tuple[list[str], list[Point]]:
            own = [point.copy() for point in points]
            return uncertainty.add_other_choices(checked.problems, own, deadline), own

        is_simulated = any("method" in point for point in points)
        if is_simulated or not (checked.has_choices and any(p["design"] for p in points)):
            result["warnings"] += spreads()
            return
        # The first job is always done here, so it may write to the points.
        jobs: list[Any] = [spreads, other_choices]
        of_spreads, (of_choices, chosen) = side_by_side(jobs)
        result["warnings"] += of_spreads + of_choices
        for point, own in zip(points, chosen):
            if "other_choice" in own:
                point["other_choice"] = own["other_choice"]


def add_baseline(result: AnySweep, checked: Checked) -> None:
    if checked.baseline:
        problem, design = checked.choosing(checked.baseline[0]).problem, checked.baseline[1]
        try:
            result["baseline"] = strict(candidate(problem, assess(problem.judged, design)))
        except CannotCompute as error:
            result["warnings"].append(f"The baseline is left out: {error}")


def add_least_total_cost(result: AnySweep, checked: Checked, deadline: Deadline) -> None:
    """A point holds the best design by the objective, and another may cost less in all."""
    problems = checked.problems
    if not (result["recommended"] and problems[0].economics) or problems[0].minimises_total:
        return
    goal = Goal(**loosest([asdict(goal) for goal in problems[0].goals]))
    rivals = [replace(one, objective=TOTAL_COST, minimising=True) for one in problems]
    try:
        with deadline.aside(_CROSSING_SECONDS, len(rivals)):
            problem, best, is_proved = best_of(rivals, goal, deadline)
    except CannotCompute as error:
        result["warnings"].append(f"The least total cost is left out: {error}")
        return
    if best:
        own = checked.choosing(problem.option).problem
        found = candidate(own, assess(own.judged, best.design))
        least = {**found, "total_cost": judged(found)["total_cost"], "proved": is_proved}
        result["least_total_cost"] = strict(least)


def add_crossovers(
    result: AnySweep, lines: Mapping[str, Sequence[Problem]], deadline: Deadline
) -> None:
    with deadline.aside(_CROSSING_SECONDS):
        deadline.tell("finding where the lead changes")
        steps = exact_steps(result, lines, deadline)
    result["crossovers"] = None if steps is None else crossovers(result, steps)
    if steps is not None:
        result["steps"] = steps


class _Varied(NamedTuple):
    variation: Variation
    is_cut_short: bool
    faults: Sequence[str] = ()  # that its audit found


class Family:
    """What the sweeps of a study's variations share."""

    def __init__(self, count: int) -> None:
        self.count, self._shelf = count, dict[object, Any]()
        self._audited = None if count <= _FEW else set[object]()

    def sweep(
        self,
        checked: Checked,
        options: Options,
        cluster: Workers | None = None,
        saved: tuple[Checkpoint, Any] | None = None,
    ) -> Sweep:
        """Past a few, none has runners-up, and a design is checked from outside only once."""
        checked = checked.with_each(shelf=self._shelf, ranks=self.count <= _FEW)
        sweep = Sweep(checked, options, cluster, saved)
        for run in sweep.runs:
            run.auditor.passed = self._audited
        return sweep


class Inquiry:
    """Once made, its study's own points are queued on the cluster, so several can share one."""

    def __init__(self, checked: Checked, options: Options, cluster: Workers | None = None) -> None:
        self.checked, self.options, self.cluster = checked, options, cluster
        self.settings = variations.settings(checked) if checked.varied else []
        limit = options.time_limit
        own = replace(options, time_limit=limit / 2) if limit and self.settings else options
        self.sweep, self.family = Sweep(checked, own, cluster), Family(len(self.settings))

    def finish(self, tell: Progress = untold) -> SweepResult:
        deadline, checked = self.options.deadline(1), self.checked
        has_more = self.settings or any(problem.is_uncertain for problem in checked.problems)
        with stopping_on_interrupt(deadline):
            with deadline.share(_HALF if has_more else 1):
                self.sweep.solve(deadline, partial(self._tell, tell, 0) if self.settings else tell)
            result = self.sweep.result(deadline)
            if self.options.recommend is not None:
                with suppress(InputError):  # the caller says so, once the result is safe
                    result = with_recommendation(result, self.options.recommend)
            add_baseline(result, checked)
            add_least_total_cost(result, checked, deadline)
            if len(checked.options) > 1:
                lines = {one.option or "": [one] for one in self.sweep.solved.problems}
                add_crossovers(result, lines, deadline)
            with deadline.share(_HALF if self.settings else 1):
                add_doubts(result, self.sweep.solved, deadline)
            if self.settings:
                self._vary(result, deadline, tell)
        result["stopped"] = "interrupted" if deadline.interrupted else result["stopped"]
        is_added_to = has_more or checked.options or checked.baseline
        result = finished(result) if is_added_to else result
        if not (is_added_to or result["stopped"] or "least_total_cost" in result):
            return result
        return {**result, "recommendation": conclusion(result)}

    def _tell(self, tell: Progress, before: int, step: Step) -> None:
        each = step.total or 1
        tell(step._replace(done=before * each + step.done, total=each * (1 + len(self.settings))))

    def _sweep_of(self, setting: Mapping[str, Any]) -> Sweep | OptirelError:
        count, limit = len(self.settings), self.options.time_limit
        options = replace(self.options, time_limit=limit and limit / (2 * count), patient=False)
        try:
            checked = variations.variation(self.checked, [*setting.values()])
            return self.family.sweep(
                checked, options, self.cluster, (self.sweep.checkpoint, setting)
            )
        except OptirelError as error:
            return error

    def _variation(
        self, place: int, queued: list[Sweep | OptirelError], deadline: Deadline, tell: Progress
    ) -> _Varied:
        setting, count = self.settings[place], len(self.settings)
        is_here = not self.cluster or self.cluster.includes_this_process
        if deadline.run_seconds_left <= 0:
            return _Varied({"set": setting, "points": [], "reason": NOT_REACHED}, True)
        try:
            sweep = queued.pop(0) if queued else self._sweep_of(setting)
            if isinstance(sweep, OptirelError):
                raise sweep
            # Each has a fair chance of a proof, so a tight limit leaves the last ones undone.
            with deadline.share(min(count - place + 1, _FEW) if is_here else 1):
                sweep.solve(deadline, partial(self._tell, tell, place + 1))
        except OptirelError as error:
            return _Varied({"set": setting, "points": [], "reason": str(error)}, False)
        points = sweep.points(deadline)
        if count <= _FEW and any(one.is_uncertain for one in sweep.checked.problems):
            uncertainty.add_to_points(sweep.solved.problems, points, [], deadline)
        faults = [fault for run in sweep.runs for fault in run.auditor.faults]
        return _Varied({"set": setting, "points": points}, sweep.is_cut_short, faults)

    def _vary(self, result: SweepResult, deadline: Deadline, tell: Progress) -> None:
        result["varied"] = variations.described(self.checked)
        if self.cluster and not self.cluster.beats_forking:
            self.cluster = None
        # A cluster is given them all at once. Here, each is built only when its turn comes.
        queued = [*map(self._sweep_of, self.settings)] if self.cluster else []
        places = range(len(self.settings))
        jobs = [partial(self._variation, place, queued, deadline, tell) for place in places]
        self.sweep.checkpoint.begin()
        each = [job() for job in jobs] if self.cluster else side_by_side(jobs)
        result["variations"] = [one.variation for one in each]
        result["warnings"] += [fault for one in each for fault in one.faults]
        if any(one.is_cut_short for one in each):
            result["stopped"] = result["stopped"] or "time limit"
        result["warnings"] = [
            *dict.fromkeys(result["warnings"] + variations.faults(result["variations"]))
        ]
        if not self.options.every_design:
            follow_paths(result, self.checked, deadline)
