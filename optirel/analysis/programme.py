"""A series as a cvxpy problem, for constraints between blocks and a solver of the user's choice.

There is one binary variable for each filling of each block. None is left out as dominated, since a
constraint may forbid the filling that dominates it. -log R is a sum over the blocks.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from optirel import limits
from optirel.analysis.advice import with_recommendation
from optirel.analysis.assumptions import OWN_CONSTRAINTS
from optirel.analysis.describe import finished, header, own_warnings
from optirel.analysis.sweep.points import point_data
from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute, InputError, listing
from optirel.model.measures.measure import Figure
from optirel.model.structure.compiling import compile_structure
from optirel.model.structure.gates import Gate
from optirel.model.survival import Survival
from optirel.optimize.discrete.solvers import MilpSolver
from optirel.optimize.solution import ESTIMATED, Solution
from optirel.result_types.sweep import SweepResult
from optirel.space.assessment import Assessment, assess, is_estimate
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Design, Goal, Problem
from optirel.study.checking import Checked

_SURELY = 1e3  # a cumulative hazard that stands for an infinite one
_SCALE = 1e3  # solvers' tolerances are absolute, so each row's limit is brought to this
_MOST_SOLVES = 50
# The solvers whose gap we know how to close. With any other, a design is only `feasible`.
_NO_GAP: dict[str, dict[str, Any]] = {
    "HIGHS": {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0},
    "SCIPY": {"scipy_options": {"mip_rel_gap": 0.0}},
}


def _refusal(checked: Checked) -> str | None:
    problem = checked.problem
    if checked.options or "vary" in checked.data:
        return "it has rival architectures or a `vary`. Give one case at a time"
    if problem.listed:
        return f"all blocks must agree on {listing(problem.listed)}. Give each one value"
    if reason := MilpSolver.refusal(problem):
        return reason
    if problem.tallies or not all(
        problem.measure(name).is_one_column(problem.intervals) for name in problem.measures
    ):
        return "it asks for more than a reliability or an availability"
    inner = [one.name for block in problem.blocks for one in block.within]
    if len(inner) > len(set(inner)):
        return "several blocks hold one assembly, and must fill it alike"
    return None


def _cumulative_hazard(figure: Figure) -> float:
    hazard = float(Survival(np.array(figure.value), np.array(figure.lost)).cumulative())
    return hazard if hazard < math.inf else _SURELY


def _fits(problem: Problem, goal: Goal, uses: Iterable[float]) -> bool:
    used = dict(zip(problem.resources, uses))
    return goal.affords(used)


def _affordable(problem: Problem, goal: Goal, block: Block) -> Iterator[Choice]:
    """Every filling that does not break the budget alone."""
    if block.counts.open_ended and not block.pinned:
        # No price is below 0, so no mix holds more of a part than could be bought alone.
        most = [
            max(
                (
                    count
                    for count in range(1, limits.UNITS + 1)
                    if _fits(problem, goal, part.prices.of(count, {}))
                ),
                default=0,
            )
            for part in block.parts
        ]
        if limits.UNITS in most:
            raise CannotCompute(
                f"no budget limits the units of `{block.name}`, and cvxpy needs a list of its "
                "fillings. Give its `units` a `max`."
            )
        largest = max(sum(most) if block.counts.mixing else max(most), block.counts.sizes[0])
        block = block.with_counts(sizes=[n for n in block.counts.sizes if n <= largest])
    listed = list(itertools.islice(block.choices(), limits.CVXPY_FILLINGS + 1))
    if len(listed) > limits.CVXPY_FILLINGS:
        raise CannotCompute(
            f"`{block.name}` has over {limits.CVXPY_FILLINGS:,} fillings, which is the limit for "
            "cvxpy. Give its `units` a lower `max`, or offer fewer parts."
        )
    # The first always stays, so that a budget that is too small is the solver's to report.
    yield listed[0]
    yield from (one for one in listed[1:] if _fits(problem, goal, block.uses(one, {})))


@immutable
class _Fillings:
    """Of one block, with a row for each resource and measure and a variable for each column."""

    choices: list[Choice]
    rows: dict[str, Array]
    picked: cp.Variable
    is_estimated: bool

    @classmethod
    def of(cls, problem: Problem, goal: Goal, block: Block) -> "_Fillings":
        choices, gate = list(_affordable(problem, goal, block)), Gate(1, (0,))
        alone = replace(
            problem, blocks=(block,), structure=gate, diagram=compile_structure(gate, 1)
        )
        designs = [Design((choice,)) for choice in choices]
        rows = dict(zip(problem.resources, np.array([block.uses(c, {}) for c in choices]).T))
        matters = block.name not in problem.irrelevant
        for name in problem.measures:
            figures = (problem.measure(name).figure(alone.filled(one)) for one in designs)
            rows[name] = matters * np.array([*map(_cumulative_hazard, figures)])
        picked = cp.Variable(len(choices), boolean=True, name=block.name)
        return cls(choices, rows, picked, any(is_estimate(alone, one) for one in designs))


class Programme:
    """One point of a study, as an integer programme."""

    def __init__(self, checked: Checked, point: int) -> None:
        if reason := _refusal(checked):
            raise CannotCompute(f"this study cannot be written for cvxpy: {reason}.")
        problem = checked.problem.judged
        if not isinstance(point, int) or not -len(problem.goals) <= point < len(problem.goals):
            raise InputError(f"there is no point {point!r}. Give 0 to {len(problem.goals) - 1}.")
        self._checked, self._problem, self._goal = checked, problem, problem.goals[point]
        self._blocks = [_Fillings.of(problem, self._goal, block) for block in problem.blocks]
        self.units: dict[str, dict[str, cp.Expression]] = {}
        self.holds: dict[str, dict[str, cp.Expression]] = {}
        for block, own in zip(problem.blocks, self._blocks):
            counts = np.array([choice.counts for choice in own.choices], dtype=float).T
            each = {part.name: row for part, row in zip(block.parts, counts)}
            self.units[block.name] = {name: row @ own.picked for name, row in each.items()}
            self.holds[block.name] = {name: np.sign(row) @ own.picked for name, row in each.items()}
        objective = self._sum(problem.objective)
        self.problem = cp.Problem(cp.Minimize(objective), self._constraints())

    def _sum(self, name: str, most: float | None = None) -> cp.Expression:
        """Given a limit, the sum in thousandths of it, with what is far over it cut down."""
        rows = [own.rows[name] for own in self._blocks]
        if most is not None:
            rows = [
                np.minimum(row, 2 * most) / most * _SCALE if most else 2 * _SCALE * np.sign(row)
                for row in rows
            ]
        return cp.sum([row @ own.picked for row, own in zip(rows, self._blocks)])

    def _constraints(self) -> list[cp.Constraint]:
        most = dict(self._goal.budget)
        for name, target in self._goal.require.items():
            measure = self._problem.measure(name)
            is_its_complement = measure.read(Figure(1.0, 0.0)) == 0
            lost = (target if is_its_complement else 1 - target) + 2 * measure.allowance(target)
            hazard = _cumulative_hazard(Figure(1 - lost, lost))
            most[measure.judged_by.name] = min(hazard, most.get(measure.judged_by.name, math.inf))
        one_each = [cp.sum(own.picked) == 1 for own in self._blocks]
        return one_each + [self._sum(name, limit) <= _SCALE for name, limit in most.items()]

    def _search(self, constraints: list[cp.Constraint], solver: str) -> tuple[Any, bool]:
        """The best design's assessment, if there is one, and whether the solver finished."""
        name, best = self._problem.objective, None
        scale = sum(float(own.rows[name].max()) for own in self._blocks)
        for _ in range(_MOST_SOLVES):
            posed = cp.Problem(cp.Minimize(self._sum(name, scale)), constraints)
            options = {
                k: dict(v) if isinstance(v, dict) else v for k, v in _NO_GAP.get(solver, {}).items()
            }
            try:
                posed.solve(solver=solver, **options)
            except (cp.SolverError, cp.DCPError) as error:
                raise CannotCompute(f"cvxpy could not solve it with {solver}: {error}") from error
            if posed.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
                return best, best is None and posed.status == cp.INFEASIBLE
            picks = [(own, int(np.argmax(own.picked.value))) for own in self._blocks]
            found = assess(self._problem, Design(tuple(own.choices[i] for own, i in picks)))
            if not found.meets(self._goal):  # but for the solver's tolerance: forbid it
                again = cp.sum([own.picked[i] for own, i in picks]) <= len(picks) - 1
                constraints = [*constraints, again]
                continue
            best, value = found, sum(float(own.rows[name][i]) for own, i in picks)
            if value == 0 or value >= scale / 10:
                return best, posed.status == cp.OPTIMAL
            scale = value  # what is left to tell apart may be below the solver's tolerance
        return best, False

    def _solution(self, best: Assessment | None, is_finished: bool, solver: str) -> Solution:
        reason = None
        if any(own.is_estimated for own in self._blocks):
            reason = ESTIMATED
        elif not is_finished:
            reason = f"{solver} stopped short of a proof."
        elif best and solver not in _NO_GAP:
            reason = f"{solver} stops within its own gap. For a proof, use HIGHS."
        if reason:
            status: Any = "feasible" if best else "unknown"
            return Solution(self._goal, status, [best] if best else [], None, reason)
        if best:
            return Solution(self._goal, "optimal", [best], best.value)
        return Solution(self._goal, "infeasible", reason="No design meets every constraint.")

    def sweep(self, constraints: Iterable[cp.Constraint], solver: str) -> SweepResult:
        own, solver = list(constraints), solver.upper()
        if odd := [one for one in own if not isinstance(one, cp.Constraint)]:
            raise InputError(
                f"{odd[0]!r} is no cvxpy constraint. Compare expressions of `units` or `holds`."
            )
        if solver not in (installed := cp.installed_solvers()):
            raise InputError(f"cvxpy has no solver `{solver}`. It has {listing(installed)}.")
        best, is_finished = self._search([*self.problem.constraints, *own], solver)
        answer: Any = {
            **header(self._checked),
            "kind": "sweep",
            "along": "",
            "recommended": None,
            "recommendation": "",
            "solver": {"name": "cvxpy", "reason": f"asked for, with {solver}"},
            "swept": [],
            "every_design": False,
            "stopped": None,
            "points": [point_data(self._checked, self._solution(best, is_finished, solver))],
        }
        answer["warnings"] += own_warnings(self._checked.problem, best.design) if best else []
        if own:
            answer["rests_on"].insert(0, OWN_CONSTRAINTS)
            answer["warnings"].append(
                "This answer is under constraints that were given to cvxpy. The study does not "
                "hold them, so a sweep of it may choose otherwise."
            )
        return with_recommendation(finished(answer))
