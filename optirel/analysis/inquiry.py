"""A sweep with all else that its study asks: how sure it is, and what if its numbers were
others.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any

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
from optirel.base.progress import Progress, Step, untold
from optirel.claims.findings import conclusion
from optirel.cost.lifetime import TOTAL_COST
from optirel.errors import CannotCompute, InputError, OptirelError
from optirel.optimize.deadline import Deadline
from optirel.result_types.frontier import loosest
from optirel.result_types.sweep import AnySweep, SweepResult, Variation, judged, points_of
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
        with deadline.share(_HALF):
            result["warnings"] += uncertainty.add_to_points(
                checked.problems, points, each, deadline
            )
        if checked.has_choices and any("spread" in point for point in points):
            result["warnings"] += uncertainty.add_other_choices(checked.problems, points, deadline)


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
        result = finished(result) if has_more or checked.options or checked.baseline else result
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

    def _each(self, result: SweepResult, deadline: Deadline, tell: Progress) -> Iterator[Variation]:
        # A cluster is given them all at once. Here, each is built only when its turn comes.
        queued = [*map(self._sweep_of, self.settings)] if self.cluster else []
        is_here = not self.cluster or self.cluster.includes_this_process
        for i, setting in enumerate(self.settings):
            if deadline.run_seconds_left <= 0:
                result["stopped"] = result["stopped"] or "time limit"
                yield {"set": setting, "points": [], "reason": variations.NOT_REACHED}
                continue
            try:
                if isinstance(
                    sweep := queued.pop(0) if queued else self._sweep_of(setting), OptirelError
                ):
                    raise sweep
                # Each has a fair chance of a proof, so a tight limit leaves the last ones undone.
                with deadline.share(min(len(self.settings) - i + 1, _FEW) if is_here else 1):
                    sweep.solve(deadline, partial(self._tell, tell, i + 1))
            except OptirelError as error:
                yield {"set": setting, "points": [], "reason": str(error)}
                continue
            points = sweep.points(deadline)
            result["stopped"] = result["stopped"] or ("time limit" if sweep.is_cut_short else None)
            result["warnings"] += [fault for run in sweep.runs for fault in run.auditor.faults]
            if len(self.settings) <= _FEW and any(p.is_uncertain for p in sweep.checked.problems):
                uncertainty.add_to_points(sweep.solved.problems, points, [], deadline)
            yield {"set": setting, "points": points}

    def _vary(self, result: SweepResult, deadline: Deadline, tell: Progress) -> None:
        result["varied"] = variations.described(self.checked)
        result["variations"] = [*self._each(result, deadline, tell)]
        result["warnings"] = [
            *dict.fromkeys(result["warnings"] + variations.faults(result["variations"]))
        ]
        if not self.options.every_design:
            follow_paths(result, self.checked, deadline)
