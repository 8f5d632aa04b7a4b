"""The best values of the continuous variables near a start, by scipy's SLSQP."""

import math
from collections.abc import Sequence
from dataclasses import field
from typing import NamedTuple

import numpy as np

from optirel.algebra.interval import Box, Enclosure, Span
from optirel.base import special
from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.model.blocks.takeover import from_tables
from optirel.model.measures import named
from optirel.optimize.continuous.gradients import Gradients
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.space.assessment import Assessment, assess
from optirel.space.axes import Choice
from optirel.space.problem import Design, Goal, Problem, Variable


class Coordinates:
    """Logits for ranges within (0, 1), logarithms for those that span decades, else linear."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.names = [variable.name for variable in variables]
        self.low, self.high = np.array([(v.low, v.high) for v in variables]).reshape(-1, 2).T
        self._logit = (self.low > 0) & (self.high < 1)
        self._log = (self.low > 0) & ~self._logit & (self.high > 5 * self.low)
        self.bounds = self.of(self.low), self.of(self.high)

    def of(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            linear = 4 * (x - self.low) / (self.high - self.low)
            return np.where(self._logit, special.logit(x), np.where(self._log, np.log(x), linear))

    def point(self, z: Array) -> tuple[Array, Array]:
        """The variables at z, exactly on a bound if z is, and their derivatives by z."""
        span = (self.high - self.low) / 4
        x = np.where(
            self._logit, special.expit(z), np.where(self._log, np.exp(z), self.low + span * z)
        )
        x = np.where(
            z < self.bounds[0] + 1e-12, self.low, np.where(z > self.bounds[1] - 1e-12, self.high, x)
        )
        return x, np.where(self._logit, x * (1 - x), np.where(self._log, x, span))

    def values(self, z: Array) -> dict[str, float]:
        return dict(zip(self.names, self.point(z)[0].tolist()))

    def box(self, low: Array, high: Array | None = None) -> Box:
        """Boxes given as [box, variable] in z; with no `high`, points, which have no slopes."""
        x, stretch = (array.T[..., None] for array in self.point(low))
        if high is None:
            return {name: Enclosure.constant(one) for name, one in zip(self.names, x)}
        top, at_top = (array.T[..., None] for array in self.point(high))
        steepest = self.point(np.clip(0, low, high))[1].T[..., None]  # a logit's, at z = 0
        least, most = np.minimum(stretch, at_top), np.max([stretch, at_top, steepest], axis=0)
        return {
            name: Enclosure(Span(x[i], top[i]), {name: Span(least[i], most[i])})
            for i, name in enumerate(self.names)
        }

    def at(self, fractions: Array | float) -> Array:
        return self.bounds[0] + (self.bounds[1] - self.bounds[0]) * fractions

    def locate(self, design: Design) -> Array:
        return self.of(np.array([design.values[name] for name in self.names]))


@immutable
class Optimum:
    """Where a climb ended. `height` is the objective in the climb's own scale."""

    choices: tuple[Choice, ...]
    z: Array
    height: float
    converged: bool
    marginal: dict[str, float] = field(default_factory=dict)


class _Term(NamedTuple):
    """A measure or a use, by its logarithm."""

    level: float
    slope: Array  # by each variable
    per_level: float = 0.0  # ∂value/∂level


class _Functions(NamedTuple):
    """The climb's objective, and each constraint's slack, with their gradients by z."""

    height: float
    uphill: Array
    slacks: Array
    slack_slopes: Array
    per_height: float  # ∂value/∂height


class Polisher:
    """Climbs for one set of discrete choices.

    Measures and uses enter by their logarithms, in which power laws are straight lines.
    """

    def __init__(
        self, problem: Problem, choices: Sequence[Choice], coordinates: Coordinates
    ) -> None:
        self.problem, self.choices, self.coordinates = problem, tuple(choices), coordinates
        self.gradients = Gradients(problem, choices)

    def assess(self, optimum: Optimum) -> Assessment:
        return assess(self.problem, Design(self.choices, self.coordinates.values(optimum.z)))

    def _functions(self, z: Array, goal: Goal, offset: float) -> _Functions:
        problem = self.problem
        x, stretch = self.coordinates.point(z)
        values = dict(zip(self.coordinates.names, x.tolist()))
        used, use_slopes = self.gradients.uses(values)
        logs = {}
        for name in problem.measures:
            value, slope = self.gradients.measure(name, values)
            value = max(value, 1e-300)
            logs[name] = _Term(math.log(value), slope / value, _per_log(name, value))

        def shortfall(name: str, shift: float) -> _Term:
            # The shift keeps the logarithm tame where a use goes to 0.
            if name not in problem.resources:
                amount, slope = self.gradients.measure(name, values)
            else:
                amount, slope = used[i := problem.resources.index(name)], use_slopes[i]
            amount = min(amount, 1e300) + shift
            return _Term(-math.log(amount), -slope / amount, -amount)

        logs |= {name: shortfall(name, 1e-300) for name in (*problem.tallies, *problem.wholes)}
        objective = (
            shortfall(problem.objective, offset) if problem.minimising else logs[problem.objective]
        )
        terms = [objective]
        for name, limit in goal.budget.items():
            term = shortfall(name, limit or 1.0)
            terms.append(_Term(term.level + math.log(limit + (limit or 1.0)), term.slope))
        for name, target in goal.require.items():
            term = logs[named(name).judged_by.name]
            terms.append(_Term(term.level - math.log(_in_scale(name, target)), term.slope))
        slopes = np.nan_to_num(
            np.array([term.slope for term in terms]) * stretch, posinf=1e9, neginf=-1e9
        )
        slacks = np.array([term.level for term in terms[1:]])
        return _Functions(objective.level, slopes[0], slacks, slopes[1:], objective.per_level)

    def climb(
        self, start: Array, goal: Goal, deadline: Deadline, rough: bool = False
    ) -> Optimum | None:
        """The local optimum that `start` leads to, or None if nothing feasible is met."""
        from scipy.optimize import minimize

        offset = 0.0
        if self.problem.minimising and self.problem.objective not in (
            *self.problem.tallies,
            *self.problem.wholes,
        ):
            used = self.gradients.uses(self.coordinates.values(start))[0]
            offset = 1e-3 * float(used[self.problem.limited_indices[0]]) or 1e-9
        seen: dict[bytes, _Functions] = {}

        def at(z: Array) -> _Functions:
            if (key := z.tobytes()) not in seen:
                with from_tables():
                    seen[key] = self._functions(z, goal, offset)
            return seen[key]

        def depth(z: Array) -> float:
            deadline.check()
            return -at(z).height

        path: list[Array] = []

        def stop_if_stalled(z: Array) -> None:
            # On noise, or with nothing feasible, SLSQP searches one spot until its last iteration.
            path.append(z.copy())
            if len(path) > 3 and np.ptp(path[-4:], axis=0).max() < (1e-6 if rough else 1e-9):
                raise StopIteration

        slack = {
            "type": "ineq",
            "fun": lambda z: at(z).slacks + 2e-14,
            "jac": lambda z: at(z).slack_slopes.copy(),
        }
        try:
            result = minimize(
                depth,
                start,
                jac=lambda z: -at(z).uphill,
                method="SLSQP",
                callback=stop_if_stalled,
                bounds=list(zip(*self.coordinates.bounds)),
                constraints=[slack] if goal.budget or goal.require else [],
                options={"ftol": 1e-6 if rough else 1e-13, "maxiter": 100 + 5 * len(start)},
            )
            z = np.clip(result.x, *self.coordinates.bounds)
            for _ in range(4):
                z = self._step_inside(z, at(z))
        except OutOfTime:
            result = z = None
        feasible = {
            key: found.height for key, found in seen.items() if (found.slacks >= -5e-14).all()
        }
        if z is None or result is None or z.tobytes() not in feasible:
            if not feasible:
                return None
            z, result = np.frombuffer(max(feasible, key=lambda key: feasible[key])), None
        end = at(z)
        per_height = end.per_height
        height = (
            -math.log(max(-per_height - offset, 1e-300)) if self.problem.minimising else end.height
        )
        if result is None or not (
            result.success or self._is_stationary(z, end, result.multipliers)
        ):
            return Optimum(self.choices, z, height, False)
        return Optimum(
            self.choices, z, height, True, _marginal(goal, result.multipliers * per_height)
        )

    def _free(self, z: Array, direction: Array) -> Array:
        low, high = self.coordinates.bounds
        return np.where(direction > 0, z < high - 1e-12, z > low + 1e-12)

    def _is_stationary(self, z: Array, end: _Functions, multipliers: Array) -> bool:
        """SLSQP's line search can stall on rounding noise at a point that is an optimum."""
        pull = end.uphill + multipliers @ end.slack_slopes
        return bool(
            np.abs(pull * self._free(z, pull)).max() < 1e-4 * (np.abs(end.uphill).max() + 1e-9)
        )

    def _step_inside(self, z: Array, here: _Functions) -> Array:
        """A Newton step onto the constraints that SLSQP has left broken by a hair."""
        if not (here.slacks < -5e-14).any() or here.slacks.min() < -1e-3:
            return z
        tight = np.flatnonzero(here.slacks < 1e-10)
        low, high = self.coordinates.bounds
        rows = here.slack_slopes[tight] * ((z > low + 1e-12) & (z < high - 1e-12))
        wanted = np.maximum(-here.slacks[tight], 0) * 1.01 + 1e-14
        return np.clip(z + np.linalg.lstsq(rows, wanted)[0], low, high)


def _in_scale(name: str, value: float) -> float:
    """A chance enters as the odds in its favour."""
    measure = named(name)
    if not measure.is_chance:
        return value if measure.more_is_better else 1 / value
    return value / (1 - value) if measure.more_is_better else (1 - value) / value


def _per_log(name: str, scaled: float) -> float:
    """∂measure/∂log(scaled)."""
    measure, slope = named(name), scaled / (1 + scaled) / (1 + scaled)
    if not measure.is_chance:
        return scaled if measure.more_is_better else -1 / scaled
    return slope if measure.more_is_better else -slope


def _marginal(goal: Goal, per_slack: Array) -> dict[str, float]:
    """What one more unit of each budget or target is worth, from the constraints' multipliers."""
    slack_per_unit = {name: 1 / (limit + (limit or 1.0)) for name, limit in goal.budget.items()}
    for name, target in goal.require.items():
        slack_per_unit[name] = -1 / _per_log(name, _in_scale(name, target))
    return {name: float(m * per) + 0.0 for (name, per), m in zip(slack_per_unit.items(), per_slack)}
