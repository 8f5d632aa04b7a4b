"""What several blocks share is chosen once for all, so each way is a case of its own.

That is an assembly's contents, or a variable that takes its value from a list.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from optirel import limits
from optirel.errors import CannotCompute
from optirel.model.lives.template import Values
from optirel.optimize.deadline import Deadline
from optirel.optimize.solution import Solution, Solver, best_first
from optirel.result_types.sweep import Status
from optirel.space.assessment import Assessment
from optirel.space.axes import Choice
from optirel.space.blocks import Block, Part
from optirel.space.fixing import with_values
from optirel.space.problem import Goal, Problem


def _shared(problem: Problem) -> list[Part]:
    """Those with choices left, innermost first."""
    owners: list[Sequence[Block]] = [problem.blocks, *(p.contents for p in problem.parts.values())]
    users = Counter(part.name for blocks in owners for block in blocks for part in block.parts)
    found = (part for name, part in problem.parts.items() if users[name] > 1)
    open_ = [part for part in found if not all(block.is_fixed for block in part.contents)]
    return sorted(open_, key=lambda part: sum(len(block.within) for block in part.contents))


def _pinned(name: str, choices: Sequence[Choice], part: Part) -> Part:
    if part.name != name or not part.assembly:
        return part
    blocks = tuple(replace(block, pinned=own) for block, own in zip(part.contents, choices))
    return replace(part, assembly=replace(part.assembly, blocks=blocks))


def _cases(problem: Problem) -> Iterator[Problem]:
    if not (shared := _shared(problem)):
        yield problem
    elif assembly := shared[0].assembly:
        for choices in assembly.designs():
            yield from _cases(problem.with_parts(partial(_pinned, shared[0].name, choices)))


def cases_of(problem: Problem) -> list[Problem]:
    """The problem with each shared assembly filled in each way."""
    if len(cases := list(itertools.islice(_cases(problem), limits.CASES + 1))) > limits.CASES:
        raise CannotCompute(
            f"the assembly `{_shared(problem)[0].name}` is used in several blocks, and can be "
            f"filled in over {limits.CASES} ways, which is the limit for that. Offer fewer "
            "choices in it, or give each block an assembly of its own."
        )
    return cases


class EveryCase:
    """A solver for each case, and the best of their answers. `fixed` has each case's values."""

    def __init__(self, problem: Problem, solvers: Sequence[Solver], fixed: Sequence[Values]):
        self.problem, self.solvers, self.fixed = problem, solvers, fixed

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        if len(self.solvers) == 1 and not self.fixed[0]:
            yield from self.solvers[0].solve(goals, deadline)
            return
        later = max(deadline.points_left - len(goals), 0)
        deadline.points_left = (later + len(goals)) * len(self.solvers)
        each = [
            [self._with(values, solution) for solution in solver.solve(goals, deadline)]
            for solver, values in zip(self.solvers, self.fixed)
        ]
        deadline.points_left = later
        yield from map(self._best, zip(*each))

    def _with(self, fixed: Values, solution: Solution) -> Solution:
        def whole(found: Assessment) -> Assessment:
            values = {**found.design.values, **fixed}
            listed = tuple(values[name] for name in self.problem.listed)
            return replace(found, design=replace(found.design, values=values), listed=listed)

        return replace(solution, designs=[*map(whole, solution.designs)]) if fixed else solution

    def _best(self, solutions: Sequence[Solution]) -> Solution:
        goal, least = solutions[0].goal, self.solvers[0].problem.minimising
        designs = best_first((one for s in solutions for one in s.designs), goal)
        open_ = [one for one in solutions if one.status not in ("optimal", "infeasible")]
        bounds = [one.bound for one in solutions if one.status != "infeasible"]
        known = [bound for bound in bounds if bound is not None]
        bound = (min if least else max)(known) if bounds and known == bounds else None
        status: Status = "optimal" if designs else "infeasible"
        if open_:
            status = "local" if all(one.status == "local" for one in open_) else "feasible"
            if not designs:
                status = "unknown"
        reason = next((one.reason for one in open_ if one.reason), None)
        stopped = any(one.cut_short for one in solutions)
        ranked = all(one.ranked or one.status == "infeasible" for one in solutions)
        merged = Solution(goal, status, designs, bound, reason, cut_short=stopped, ranked=ranked)
        winner = next((one for one in solutions if one.best is merged.best), merged)
        return replace(merged, proved_by=winner.proved_by)


def solver_for(kind: type[Solver], problem: Problem) -> EveryCase:
    users = Counter(name for block in problem.blocks for name in block.variables)
    shared = [name for name in problem.listed if users[name] > 1 or not kind.takes_lists]
    cases = [
        (kind(case), values)
        for values in problem.listed_values(shared)
        for case in cases_of(with_values(problem, values))
    ]
    return EveryCase(problem, *zip(*cases))
