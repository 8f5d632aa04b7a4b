"""A proof by tangent planes: one for each discrete design that the budgets allow."""

import math
from collections.abc import Sequence

import numpy as np

from optirel import limits
from optirel.base.arrays import Array, quietly
from optirel.errors import CannotCompute
from optirel.model.blocks.method import Curve
from optirel.optimize.continuous.concave.leftover import MOST_LEFT_OVER, LeftoverSearch
from optirel.optimize.continuous.concave.newton import Iterate
from optirel.optimize.continuous.concave.plane import Plane, amount_of, level_of
from optirel.optimize.continuous.concave.shape import Shapes
from optirel.optimize.continuous.polish import Coordinates, Optimum
from optirel.optimize.continuous.proof import OUT_OF_EFFORT, Proof, Row, Verdict
from optirel.optimize.continuous.series import separates
from optirel.optimize.continuous.space import Space, TooManyChoices
from optirel.optimize.local_search import search_nearby
from optirel.optimize.solution import RUNNERS_UP
from optirel.result_types.sweep import Argument
from optirel.space.axes import Choice
from optirel.space.problem import Problem

FEW_VARIABLES = 3  # up to which boxes, which take many designs at once, do as well
_NEARBY, _PAIRS = 400, 2000  # designs solved, and pairs of changes looked at, before any are listed


def shapes_for(problem: Problem) -> Shapes | None:
    """None if tangent planes do not suit the problem."""
    measures = [problem.measure(name) for name in (*problem.measures, *problem.goals[0].require)]
    if problem.minimises_total or problem.tallies or problem.wholes:
        return None
    for one in measures:
        is_known = one.spans_the_life or (one.fixed and one.is_one_column(()))
        if not (one.curve is Curve.LIFE and one.is_sum and one.more_is_better and is_known):
            return None
    count = len(problem.variables)
    if problem.has_discrete_choices and (count <= FEW_VARIABLES or separates(problem)):
        return None
    means = [measure.spans_the_life for measure in measures]
    shapes = Shapes(problem, any(means), not all(means))
    try:
        shape = shapes.of([block.smallest for block in problem.blocks])
    except CannotCompute:
        return None
    left = len(shape.left_variables)
    if shape.left and (left > MOST_LEFT_OVER or count - left < FEW_VARIABLES or separates(problem)):
        return None
    return shapes


class TangentSearch:
    """For a run of goals, each of which starts from the answer to the last."""

    def __init__(self, shapes: Shapes, coordinates: Coordinates) -> None:
        self.shapes, self.problem, self.coordinates = shapes, shapes.problem, coordinates
        self._choices = tuple(block.smallest for block in self.problem.blocks)
        self._values = coordinates.values(coordinates.at(0.5))
        self._weights: Array | None = None
        self._plane: Plane | None = None  # the last, whose quadrature may suit the next

    @quietly
    def run(self, proof: Proof) -> Verdict:
        self._proof, self._arguments = proof, set[Argument]()
        self._floors: dict[tuple[Choice, ...], float] = {}
        self._leaders: list[tuple[float, Optimum]] = []
        try:
            why = self._every_design()
        except TooManyChoices:
            why = "there are too many discrete designs to list"
        except CannotCompute as error:
            why = str(error).removesuffix(".")
        proof.add([optimum for _, optimum in self._leaders[1:]])
        row = proof.objective
        if why:
            return Verdict(False, None, why, out_of_effort=why == OUT_OF_EFFORT)
        least = min(self._floors.values(), default=math.inf)
        if least <= level_of(row, row.limit) and least < math.inf:
            why = OUT_OF_EFFORT if proof.exhausted else "the bounds do not close"
            return Verdict(
                False, proof.bound_from(row, amount_of(row, least)), why, proof.exhausted
            )
        argument = max(self._arguments, key=_WEAKEST_LAST.index)
        return Verdict(True, proof.bound_from(row, row.limit), argument=argument)

    def _every_design(self) -> str | None:
        """Bound them all, or say why that was not done."""
        proof, problem = self._proof, self.problem
        self._solve(self._choices)
        if not problem.has_discrete_choices:
            return None
        search_nearby(problem.blocks, self._choices, self._solve, _NEARBY, _PAIRS, proof.deadline)
        space = Space(problem, self.coordinates, [proof.objective, *proof.constraints])
        for picks in () if space.is_empty else space.designs():
            if proof.exhausted:
                return OUT_OF_EFFORT
            self._solve(space.choices(picks))
        if block := space.past_the_limit([proof.objective, *proof.constraints]):
            return f"block `{block.name}` may need over {limits.UNITS:,} units, the limit"
        return None

    def _solve(self, choices: tuple[Choice, ...]) -> bool | None:
        """Whether it gives the best design so far; None if it has been solved before."""
        if choices in self._floors:
            return None
        proof, shape, before = self._proof, self.shapes.of(choices), self._proof.best
        if len(shape.left_variables) > MOST_LEFT_OVER or not shape.covered:
            raise CannotCompute(
                "too many variables lie in sections that are not known to be concave"
            )
        rows = [proof.objective, *proof.exact_constraints]
        plane = self._plane_like_the_last(Plane(self.problem, shape, rows))
        start = np.log([self._values[name] for name in plane.names])
        weights = np.ones(len(rows) - 1) if self._weights is None else self._weights

        def stop() -> bool:
            proof.work_left -= plane.quantities.work
            plane.quantities.work = 0.0
            return proof.deadline.overdue or (bool(proof.best) and proof.exhausted)

        if shape.left:
            self._arguments.add("planes and boxes")
            self._floors[choices] = LeftoverSearch(proof, plane, choices, stop).run(start, weights)
        else:
            self._arguments.add("concave in the scales" if shape.by_scales else "log-concave")
            cutoff = self._leaders[-1][0] if len(self._leaders) > RUNNERS_UP else math.inf
            found, self._floors[choices] = plane.solve(start, weights, cutoff, stop)
            if (found.levels.value[1:] <= plane.limits + 1e-13).all():
                self._offer(choices, found, plane, rows)
        if proof.best is before or not proof.best:
            return False
        self._choices, self._values = choices, dict(proof.best.design.values)
        proof.deadline.tell("proving", proof.best.value)
        return True

    def _plane_like_the_last(self, plane: Plane) -> Plane:
        last, own = self._plane and self._plane.quantities, plane.quantities
        if last and last.rule and last.rule.tail == math.inf == own.tail:
            own.rule, own.rule_mean = last.rule, last.rule_mean
        self._plane = plane
        return plane

    def _offer(
        self, choices: tuple[Choice, ...], found: Iterate, plane: Plane, rows: Sequence[Row]
    ) -> None:
        level, objective = float(found.levels.value[0]), rows[0]
        values = np.clip(np.exp(found.y), self.coordinates.low, self.coordinates.high)
        goal, marginal = self._proof.goal, {}
        levels = zip(rows[1:], plane.limits, found.weights)
        for name, (row, limit, weight) in zip([*goal.budget, *goal.require], levels):
            ratio = _per_level(objective, level) / _per_level(row, limit)
            marginal[name] = float(-weight * ratio) + 0.0
        # A climb's height is -level, except that it takes a chance by its odds.
        is_chance = not (isinstance(objective.of, int) or objective.spans_the_life)
        height = -float(np.log(np.expm1(np.exp(level)))) if is_chance else -level
        optimum = Optimum(choices, self.coordinates.of(values), height, found.converged, marginal)
        self._leaders = sorted([*self._leaders, (level, optimum)], key=lambda one: one[0])
        del self._leaders[1 + RUNNERS_UP :]
        if self._leaders[0][1] is optimum:
            self._proof.add([optimum])
            self._weights = found.weights if found.converged else None


_WEAKEST_LAST: list[Argument] = ["log-concave", "concave in the scales", "planes and boxes"]


def _per_level(row: Row, level: float) -> float:
    """∂(the use or the measure)/∂level."""
    if row.spans_the_life:
        return -np.exp(-level)
    return np.exp(level) if isinstance(row.of, int) else -np.exp(level - np.exp(level))
