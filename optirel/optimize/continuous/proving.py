"""Continuous variables with a proof: climb to a good design, then show that none is better."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from optirel import limits
from optirel.base.arrays import quietly
from optirel.cost.prices import within
from optirel.errors import CannotCompute
from optirel.model.blocks.method import Curve
from optirel.optimize.continuous.boxes import BoxSearch, loose_bound
from optirel.optimize.continuous.concave.search import TangentSearch, shapes_for
from optirel.optimize.continuous.gridded import Pinned
from optirel.optimize.continuous.polish import Optimum
from optirel.optimize.continuous.proof import TOLERANCE, Proof, Verdict
from optirel.optimize.continuous.series import SeriesSearch, separates
from optirel.optimize.continuous.slsqp import SlsqpSolver, distinct
from optirel.optimize.continuous.space import Space, TooManyChoices
from optirel.optimize.deadline import Deadline
from optirel.optimize.local_search import search_nearby
from optirel.optimize.solution import WITHIN_GAP, Solution
from optirel.space.axes import Choice
from optirel.space.problem import Goal, Problem

_WORK = 2.5e9  # array elements for a point, which is a few seconds
_AFTER_A_MISS = 0.04  # of that, once a neighbouring point has gone unproved
_PLANES = 2  # times that, for tangent planes, which nearly always close
_MOST_BOXED = 5  # variables, past which boxes do not close where tangent planes have not
_STARTS_KEPT = 10
_RECOUNTS = 60  # climbs
_PAIRS = 2000  # of changes, looked at for each design
_NEAR_THE_TOP = 1e-4  # a rough climb that ends this close is worth finishing


class GlobalSolver(SlsqpSolver):
    """A local search, then a proof: by tangent planes where it is concave, or else over boxes."""

    name = "global"

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if problem.has_dependent_blocks:
            return f"its {problem.dependence}"
        return None if problem.variables else "the study has no continuous variables"

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        if not (shapes := shapes_for(self.problem)):
            yield from self._by_boxes(goals, deadline)
            return
        search = TangentSearch(shapes, self.coordinates)
        for goal in goals:
            deadline.next_point()
            proof = Proof(self.problem, goal, self.polisher, deadline, _PLANES * _WORK)
            verdict = search.run(proof)
            solution = self._judged(proof, verdict)
            is_hopeless = proof.best and len(self.problem.variables) > _MOST_BOXED
            if not (verdict.closed or is_hopeless or deadline.expired):
                deadline.points_left += 1
                solution = _better(solution, next(self._by_boxes([goal], deadline)))
            yield solution

    def _by_boxes(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        problem, work = self.problem, _WORK
        # The series' own search meets good designs sooner than a grid would.
        seeded = not (separates(problem) and problem.has_discrete_choices)
        found = self.follow(goals, deadline) if seeded else [([], False)] * len(goals)
        deadline.points_left += len(goals) if seeded else 0
        before: list[Optimum] = []
        for goal, (optima, _) in zip(goals, found):
            deadline.next_point()
            proof = Proof(problem, goal, self.polisher, deadline, work)
            proof.add(optima or self._climb([(o.choices, o.z) for o in before], goal, deadline))
            verdict = self._prove(proof)
            if not verdict.closed:
                work = _WORK * _AFTER_A_MISS
                if not seeded and (not proof.best or len(problem.blocks) < 9):
                    proof.add(self.explore(goal, deadline, []))
                self._recount(proof)
            before = distinct(proof.optima)[:1]
            yield self._judged(proof, verdict)

    def explore(self, goal: Goal, deadline: Deadline, known: Sequence[Optimum]) -> list[Optimum]:
        """Where choices can be neither listed nor gridded, take turns at counts and variables."""
        if not SlsqpSolver.refusal(self.problem):
            return super().explore(goal, deadline, known)
        starts = [self.coordinates.at(fraction) for fraction in (0.5, 0.1, 0.3, 0.7, 0.9)]
        starts += [optimum.z for optimum in known[:1]]
        found: list[Optimum] = []
        for turn in range(len(starts) + 3):
            best_so_far = found[0].z if found else starts[0]
            z = starts[turn] if turn < len(starts) else best_so_far
            if found and deadline.expired:
                break
            pinned = self._pinned_at(tuple(z.tolist()))
            tried = {optimum.choices for optimum in found}
            designs = [d.design.choices for d in pinned.solve_afresh(goal, deadline).designs[:2]]
            fresh = [(choices, z) for choices in designs if choices not in tried]
            found = distinct([*found, *self._climb(fresh, goal, deadline)])
        smallest = tuple(block.smallest for block in self.problem.blocks)
        return found or self._climb([(smallest, starts[0])], goal, deadline)

    @cached_property
    def _pinned_at(self) -> Callable[[tuple[float, ...]], Pinned]:
        """Every goal tries the same starts, and can share their menus."""
        return lru_cache(_STARTS_KEPT)(
            lambda z: Pinned(self.problem, self.coordinates.values(np.array(z)))
        )

    @quietly
    def _prove(self, proof: Proof) -> Verdict:
        if proof.deadline.expired:
            return Verdict(False, None, "there was no time left")
        if self.problem.minimises_total:
            return Verdict(False, None, "a total cost has no enclosure")
        for measure in map(self.problem.measure, (*self.problem.measures, *self.problem.tallies)):
            summed = measure.beating(1.0).measure
            if summed.curve is not Curve.LIFE or not (summed.fixed or summed.spans_the_life):
                return Verdict(False, None, f"the {measure.label} has no enclosure")
        space, verdict = None, Verdict(False, None, "there are too many discrete designs to list")
        try:
            space = Space(self.problem, self.coordinates, [proof.objective, *proof.constraints])
            if space.is_empty:
                return Verdict(True, proof.bound_from(proof.objective, proof.objective.limit))
            search = SeriesSearch if separates(self.problem) else BoxSearch
            verdict = search(proof, space).run()
            # The design that the search has found may now rule the larger counts out.
            if block := space.past_the_limit([proof.objective, *proof.constraints]):
                why = f"block `{block.name}` may need over {limits.UNITS:,} units, the limit"
                return Verdict(False, None, why)
        except TooManyChoices:
            pass
        except CannotCompute as error:
            verdict = Verdict(False, None, str(error).removesuffix("."))
        if space and space.lacks and not verdict.closed:
            verdict = verdict._replace(
                why_open=f"{space.lacks}, for which there is no enclosure", out_of_effort=False
            )
        if space and not verdict.closed:
            with suppress(CannotCompute):
                bounds = [b for b in (verdict.bound, loose_bound(proof, space)) if b is not None]
                tightest = (max if self.problem.minimising else min)(bounds, default=math.inf)
                verdict = verdict._replace(bound=tightest if tightest < math.inf else None)
        return verdict

    def _recount(self, proof: Proof) -> None:
        """With no proof to find them, try the fillings next to the best, polishing each."""
        problem, goal = self.problem, proof.goal
        # A budget that no variable moves rules most changes out at no cost.
        moved = [problem.resources[i] for i in problem.variable_resources]
        fixed = [name for name in goal.budget if name not in moved]

        def is_better(choices: tuple[Choice, ...]) -> bool | None:
            assert proof.best
            used = problem.used(replace(proof.best.design, choices=choices))
            if not all(within(used[name], goal.budget[name]) for name in fixed):
                return None
            z = self.coordinates.locate(proof.best.design)
            rough = self.polisher(choices).climb(z, goal, proof.deadline, rough=True)
            top = max(optimum.height for optimum in proof.optima)
            return bool(
                rough and rough.height > top - _NEAR_THE_TOP and proof.climb(choices, rough.z)
            )

        if proof.best:
            start = proof.best.design.choices
            search_nearby(problem.blocks, start, is_better, _RECOUNTS, _PAIRS, proof.deadline)

    def _judged(self, proof: Proof, verdict: Verdict) -> Solution:
        goal, deadline = proof.goal, proof.deadline
        stopped = deadline.expired and not verdict.closed
        solution = replace(self.solution(goal, proof.optima, False), cut_short=stopped)
        if not solution.best:
            if verdict.closed:
                return Solution(goal, "infeasible")
            why = f"None is ruled out, since {verdict.why_open}."
            return Solution(goal, "unknown", reason=why, cut_short=stopped)
        bound = verdict.bound
        if bound is not None:
            bound = (min if self.problem.minimising else max)(bound, solution.best.value)
        if verdict.closed:
            if deadline.gap > TOLERANCE:
                return replace(solution, status="feasible", bound=bound, reason=WITHIN_GAP)
            return replace(solution, status="optimal", bound=bound, proved_by=verdict.argument)
        reason = f"It is not proved, since {verdict.why_open}."
        if verdict.out_of_effort and not deadline.patient:
            reason += " --time-limit allows more."
        return replace(solution, bound=bound, reason=reason)


def _better(first: Solution, second: Solution) -> Solution:
    """Of two attempts at one goal."""
    if second.status == "optimal" or not first.best:
        return second
    return second if second.best and second.best.rank > first.best.rank else first
